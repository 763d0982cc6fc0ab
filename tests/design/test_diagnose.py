"""`diagnose`, on filters whose errors are known."""

import dataclasses
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest

import filtersynth as fs
from filtersynth import coupling, realize
from filtersynth.network import Circuit, Series, Shunt
from filtersynth.network.circuit import value_of
from tests.support import built

SWEEP = np.linspace(1e6, 300e6, 201)


def diagnosed(design, circuit, sweep=SWEEP, **options):
    return fs.diagnose(design, built.measured(circuit, sweep, np.random.default_rng(0), **options))


def by_name(found):
    return {row["name"]: row for row in found.changes}


@pytest.fixture(scope="module")
def ladder():
    return fs.synthesize(fs.Spec.lowpass(100e6, return_loss_db=20), realize.Ladder(inductor_q=80), order=5)


@pytest.mark.parametrize("seed", [0, 1, 2, 4])
def test_the_one_wrong_part_comes_first(seed):
    case = built.one_part(seed)
    found = diagnosed(case.design, case.built, case.sweep, one_path=seed == 1)
    ((name, value),) = case.truth.items()
    assert [row["name"] for row in found.changes] == [name]
    assert found.changes[0]["built"] == pytest.approx(value, rel=0.01)
    assert found.response(case.sweep).s == pytest.approx(case.built.response(case.sweep).s, abs=2e-3)


@pytest.mark.parametrize(
    ("make", "seed"), [(built.all_parts, 0), (built.matrix, 2), (built.matrix, 3), (built.iris, 0)]
)
def test_every_error_is_found_within_its_uncertainty(make, seed):
    case = make(seed)
    found = diagnosed(case.design, case.built, case.sweep[::2])
    rows, effects = by_name(found), [row["effect"] for row in found.changes]
    assert len(set(rows) & set(case.truth)) >= 0.7 * len(case.truth)
    for name in set(rows) & set(case.truth):
        assert rows[name]["built"] == pytest.approx(case.truth[name], abs=4 * rows[name]["uncertainty"])
        assert rows[name]["uncertainty"] < 0.01 * abs(case.truth[name])
    assert effects == sorted(effects, reverse=True)
    assert found.error < 1.2e-3


def test_a_filter_as_designed_has_nothing_to_change(ladder):
    found = diagnosed(ladder, ladder.circuit)
    assert (found.changes, found.circuit, found.medium) == ((), ladder.circuit, None)
    assert "No error stands clear" in str(found)


def test_a_lossy_coil_and_strays_are_told_from_wrong_values(ladder):
    coil = ladder.parts()[1]["value"]
    resonance = 1 / (2 * np.pi * np.sqrt(coil * 1e-12))
    real = ladder.circuit.with_values(
        {"L1.q": 30, "L1.self_resonance": resonance, "L2.self_resonance": resonance}
    )
    rows = by_name(diagnosed(ladder, real, noise=1e-4))
    assert {name: row["built"] for name, row in rows.items()} == pytest.approx(
        {"Q of L1": 30, "stray across each coil": 1e-12}, rel=0.02, abs=0
    )


def test_a_coil_and_its_capacitor_are_confused_in_a_narrow_band():
    spec = fs.Spec.bandpass(100e6, 101e6, return_loss_db=20)
    design = fs.synthesize(spec, realize.CoupledResonators(inductor_q=2000), order=2)
    real = design.circuit.with_values({"L1": 1.0005 * value_of(design.circuit, "L1")})
    found = diagnosed(design, real, np.linspace(98e6, 103e6, 201), noise=5e-3)
    assert "L1" in {found.changes[0]["name"], *found.changes[0]["instead"]}
    assert found.changes[0]["instead"]
    assert "The data cannot tell" in str(found)


def test_a_matrix_prints_megahertz_and_per_cent_and_finds_a_stray():
    band = fs.transforms.Bandpass(1.92e9, 1.98e9)
    design = coupling.CoupledFilter(fs.prototype.chebyshev(4, return_loss_db=22), band, q=3000)
    matrix = design.matrix.copy()
    matrix[2, 2] = -band.omega(band.center + 3e6)
    matrix[[3, 4], [4, 3]] *= 1.05
    matrix[[1, 4], [4, 1]] = -0.04
    real = coupling.CoupledFilter(coupling.CouplingMatrix(matrix), band, q=3000)
    found = diagnosed(design, real, np.linspace(1.86e9, 2.04e9, 201), noise=1e-5)
    lines = {line.split("  ")[0]: line for line in str(found).splitlines()}
    assert "+3.000 +/- 0.001 MHz" in lines["resonator 2"]
    assert "+5.000 +/- 0.001 %" in lines["coupling 3-4"]
    assert "-0.0400" in lines["stray coupling 1-4"]


@pytest.mark.parametrize("seed", [0, 3])
def test_a_second_spin_on_the_diagnosed_medium_passes(seed):
    case = built.board(seed)
    design, found = case.design, diagnosed(case.design, case.built, case.sweep[::2])
    truth = dataclasses.replace(design.medium, er=case.truth["er"], tan_delta=case.truth["tan_delta"])
    assert (found.medium.er, found.medium.tan_delta) == pytest.approx((truth.er, truth.tan_delta), rel=5e-3)
    assert found.medium.etch == pytest.approx(case.truth["etch"], abs=2e-6)
    widths = [[row.get("width", 0) for row in circuit.parts()] for circuit in (found.circuit, case.built)]
    assert widths[0] == pytest.approx(widths[1], abs=2e-6)
    again = fs.synthesize(design.spec, design.topology, medium=found.medium, order=3)
    inside = np.linspace(*design.spec.band.edges, 41)
    assert case.built.response(inside).return_loss_db.min() < 10
    assert built.etched(again.circuit, truth, case.truth["etch"]).response(inside).return_loss_db.min() > 14.8


def test_a_75_ohm_filter_measured_at_50():
    design = fs.synthesize(fs.Spec.lowpass(100e6, return_loss_db=20, z0=75), order=3)
    real = design.circuit.with_values({"L1": 1.1 * design.parts()[1]["value"]})
    found = diagnosed(design, Circuit(real.elements, 50), one_path=True)
    assert found.response(SWEEP).s == pytest.approx(real.response(SWEEP).s, abs=2e-3)


def test_what_the_model_lacks_gives_a_warning():
    ladder = fs.synthesize(fs.Spec.lowpass(100e6, return_loss_db=20), order=1)
    trap = fs.network.InSeries(
        fs.network.Inductor(1e-6), fs.network.Capacitor(10e-12), fs.network.Resistor(5)
    )
    real = Circuit([*ladder.circuit.elements, Shunt(trap), Series(fs.network.Resistor(10))])
    with pytest.warns(fs.FilterWarning, match="The fit is poor"):
        assert "The fit is poor" in str(diagnosed(ladder, real, SWEEP[::3]))


def test_a_filter_turned_round_is_named():
    design = fs.synthesize(fs.Spec.lowpass(100e6, return_loss_db=20), order=2)
    with pytest.warns(fs.FilterWarning, match="turned round"):
        diagnosed(design, design.circuit.reversed(), SWEEP[::3])


def test_it_plots_and_pickles(ladder):
    found = diagnosed(ladder, ladder.circuit.with_values({"C2": 47e-12}), noise=0)
    lines = {line.get_label(): line.get_ydata() for line in found.plot().get_lines()}
    plt.close("all")
    assert lines["fit S21"] == pytest.approx(lines["measured S21"], abs=0.01)
    assert abs(lines["design S11"] - lines["measured S11"]).max() > 5
    assert pickle.loads(pickle.dumps(found)) == found
    assert "<td" in found._repr_html_()


def test_bad_requests(ladder):
    data = ladder.response(SWEEP)
    for arguments, options, message in [
        ((data, ladder), {}, "design must be"),
        ((ladder, "built.s2p"), {}, "read_touchstone"),
        ((ladder, ladder.response(SWEEP + 1e9)), {}, "Check that they are of this design"),
        ((ladder, data), {"within": (1, 300)}, "within must be"),
        ((ladder.circuit.with_values({"C1": [1e-11, 2e-11]}), data), {}, "batch"),
    ]:
        with pytest.raises(fs.SpecError, match=message):
            fs.diagnose(*arguments, **options)
