"""Cavity filters against solvers that share no code with the library, and against a published filter."""

from dataclasses import replace

import numpy as np
import pytest

import filtersynth as fs
from filtersynth.cavities.axisymmetric import RoundResonator
from filtersynth.cavities.body import Cavity, Screw
from filtersynth.cavities.metals import CONDUCTIVITY

pytest.importorskip("ngsolve")

from tests.support import cavity_checks as checks
from tests.support import galileo
from tests.support.round_cavity import resonance

ROUND = Cavity(30e-3, 40e-3, 15e-3, 3e-3, 10e-3, 34e-3, 7.5e-3, 12e-3)
SCREW = Screw(4e-3, 0.5e-3, 8e-3)


def test_a_round_resonator_agrees_with_finite_elements():
    found, exact = RoundResonator(ROUND, SCREW), resonance(ROUND, SCREW, ROUND.width / 2, 0)
    # This solution may use a fifth of the 1 % that the quick design is allowed.
    assert found.frequencies[0] == pytest.approx(exact.frequency, rel=0.002)
    # The report gives a Q to three digits.
    assert found.geometry_factor == pytest.approx(exact.geometry_factor, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("depth", [3e-3, 6e-3, 9e-3])
def test_the_peak_field_is_that_on_rounded_edges(depth):
    screw = replace(SCREW, depth=depth)
    exact = resonance(ROUND, screw, ROUND.width / 2, ROUND.edge_radius)
    # 1.5 dB in the power that it can bear.
    assert RoundResonator(ROUND, screw).peak_field == pytest.approx(exact.peak_field, rel=0.19)


@pytest.fixture(scope="module")
def design():
    spec = fs.Spec.bandpass(1480e6, 1520e6, return_loss_db=20)
    return fs.synthesize(spec, fs.realize.CoaxialCavities(), order=3)


@pytest.fixture(scope="module")
def solutions(design):
    return checks.solved(design, (2, 3))


@pytest.mark.slow
def test_the_exported_air_of_a_quick_design_has_the_values_of_its_matrix(design, solutions):
    # Both estimates must pass, so that the reference's own error counts against the design.
    for ratios in checks.limits(design, *solutions, (2, 3)):
        for each, allowed in zip(checks.by_kind(design, ratios), (0.01, 0.05, 0.1), strict=True):
            assert each == pytest.approx(1, abs=allowed)


@pytest.mark.slow
def test_the_second_pass_band_and_the_unloaded_q_are_as_reported(design, solutions):
    made, magnetic = design.circuit.construction, solutions[-1][1]
    assert checks.second_band(design, magnetic)[0] == pytest.approx(made.spurious, rel=0.05)
    # The windows and their screws may take 10 %, of the 25 % that the design allows for all other loss.
    q = magnetic.unloaded_q(np.linspace(*design.circuit.band.edges, 41), CONDUCTIVITY["silver"])
    assert q == pytest.approx(made.smooth_q, rel=0.1)


@pytest.mark.slow
def test_diagnose_finds_the_screws_and_the_feed_that_were_moved(design, solutions):
    moves = {"2": 0.3e-3, "2-3": -2.5e-3, "S-1": 1e-3}
    after = checks.air_of(checks.moved(design, moves)).solve(design.circuit.band.center, 2, magnetic=True)
    names, before = list(checks.values_of(design.circuit)), solutions[0][1]
    ratios = dict(zip(names, checks.ratios(design, after) / checks.ratios(design, before), strict=True))
    for each in design.circuit.adjusters:
        if each.name in moves:
            # With a fifth left over, two rounds of tuning take 1 % down to 0.04 %.
            distance = each.depth_for(ratios[each.name]) - each.screw.depth
            assert distance == pytest.approx(moves[each.name], rel=0.2)
    advice = str(fs.diagnose(design, checks.measured(design, after)))
    assert "Turn screw 2 out" in advice
    assert "Turn screw 2-3 in" in advice
    assert "Lower the tap" in advice


@pytest.mark.slow
def test_the_full_wave_solver_gives_the_published_combline():
    found = galileo.solved(galileo.interior("probe"), (2, 3), 16)
    lowest, highest, k12, k23, external_q, *edges = galileo.figures(galileo.extrapolated(*found, (2, 3)))
    # The aims are 0.2 %, 2 % and 5 %. The reference itself moves by 0.1 % between its two meshes.
    assert [lowest, highest, *edges] == pytest.approx([1575.7, 1577.7, 1556.25, 1595.75], rel=0.002)
    assert [k12, k23] == pytest.approx([0.01799, 0.01340], rel=0.02)
    assert external_q == pytest.approx(52.8, rel=0.05)


@pytest.mark.slow
def test_the_quick_solver_gives_the_middle_of_the_published_combline():
    frequency, k23 = galileo.quick_middle()
    assert frequency == pytest.approx(1576.7, rel=0.01)
    assert k23 == pytest.approx(0.01340, rel=0.05)
