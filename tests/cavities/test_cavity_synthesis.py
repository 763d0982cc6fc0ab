"""From a mask to a coaxial cavity filter. `test_against_field_solutions` checks the dimensions."""

import math
import sys
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import filtersynth as fs
from filtersynth.cavities.layout import positions
from filtersynth.design.cavities.sections import sections_for, zeros_of
from filtersynth.realize import CoaxialCavities

BAND = 3.4e9, 3.5e9
EASY = fs.Spec.bandpass(*BAND, return_loss_db=20, reject=[(3.1e9, 25), (3.8e9, 25)])


def body_of(design):
    return design.circuit.construction.body


def cross_couplings(design):
    """Each cross coupling's name, and whether it is a probe."""
    return {each.name: bool(each.probe) for each in body_of(design).windows if np.ptp(each.between) > 1}


def require_room_to_tune(design):
    """Every screw can take up the errors that the design states, either way."""
    errors = design.circuit.construction.errors
    for each in design.circuit.adjusters:
        error = errors.frequency if each.tunes else errors.coupling
        assert each.reaches(1 + error), each.name
        assert each.reaches(1 - error), each.name


def test_a_mask_alone_gives_a_filter_with_every_dimension(tmp_path):
    design = fs.synthesize(EASY, CoaxialCavities())
    assert isinstance(design, fs.CavityDesign)
    assert design.order == fs.synthesize_matrix(EASY, zeros=0).order == 3
    assert design.check().passed
    assert design.check().requirements[0].worst > 21
    assert cross_couplings(design) == {}
    require_room_to_tune(design)
    first, second = body_of(design).windows
    assert first.width == second.width < body_of(design).cavity.width
    # The rule for a copper coaxial cavity is Q = 1650 b sqrt(f), with its diameter b in cm and f in GHz.
    rule = 1650 * 100 * body_of(design).cavity.width * math.sqrt(3.45)
    assert 0.6 * rule < design.circuit.construction.smooth_q < rule
    assert fs.load(design.save(tmp_path / "filter.json")) == design


@pytest.mark.parametrize("order", range(2, 13))
def test_in_every_layout_coupled_cavities_are_neighbours_and_none_overlap(order):
    for sections in sections_for(order):
        places = positions(order, sections, 1.0)
        coupled = [*((k, k + 1) for k in range(1, order)), *sections]
        assert [abs(places[i - 1] - places[j - 1]) for i, j in coupled] == pytest.approx([1] * len(coupled))
        assert min(abs(a - b) for a, b in combinations(places, 2)) > 0.999
        # The feeds need the two ends of the row.
        assert places[0] == 0
        assert places[-1] == max(place.real for place in places)


def test_the_simplest_sections_come_first():
    assert sections_for(2) == [()]
    assert sections_for(5) == [(), ((2, 4),), ((1, 4),), ((1, 3), (3, 5))]
    assert {zeros_of(each) for each in sections_for(12)} == set(range(7))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("reject", "order", "expected"),
    [
        ([(3.58e9, 3.7e9, 30)], 3, {"1-3": False}),
        ([(3.2e9, 3.34e9, 30)], 3, {"1-3": True}),
        ([(3.2e9, 3.32e9, 30), (3.58e9, 3.7e9, 30)], 4, {"1-4": True}),
    ],
    ids=["above", "below", "both"],
)
def test_the_mask_chooses_the_section_and_the_sign_of_its_coupling(reject, order, expected):
    design = fs.synthesize(replace(EASY, reject=reject), CoaxialCavities(), order=order)
    assert design.check().passed
    assert cross_couplings(design) == expected
    assert all(any(low < f < high for low, high, _ in reject) for f in design.circuit.zero_frequencies)
    require_room_to_tune(design)


@pytest.mark.slow
def test_a_steep_mask_gets_zeros_that_save_resonators():
    steep = replace(EASY, reject=[(3.53e9, 3.7e9, 45)])
    design = fs.synthesize(steep, CoaxialCavities())
    assert design.check().passed
    assert 0 < len(cross_couplings(design)) < fs.synthesize_matrix(steep, zeros=0).order - design.order


@pytest.mark.slow
def test_a_lower_loss_gets_larger_cavities_and_a_worse_metal_loses_more():
    mask = fs.Spec.bandpass(900e6, 910e6, return_loss_db=18, reject=[(880e6, 30), (930e6, 30)])
    usual, low = (fs.synthesize(replace(mask, max_loss_db=db), CoaxialCavities()) for db in (2.0, 0.27))
    assert low.check().passed
    assert body_of(low).cavity.width > body_of(usual).cavity.width
    brass = fs.synthesize(
        mask, CoaxialCavities(size=body_of(usual).cavity.width, metal="brass", plating=None)
    )
    assert brass.circuit.q / usual.circuit.q == pytest.approx(math.sqrt(1.5 / 6.2), rel=0.01)


@pytest.mark.slow
def test_more_power_gets_larger_cavities():
    mask = fs.Spec.bandpass(900e6, 920e6, return_loss_db=18, reject=[(840e6, 25), (990e6, 25)])
    usual, strong = (fs.synthesize(replace(mask, power=watts), CoaxialCavities()) for watts in (10, 1500))
    assert strong.check().passed
    assert body_of(strong).cavity.width > body_of(usual).cavity.width


@pytest.mark.slow
@pytest.mark.parametrize("center", [400e6, 6e9])
@pytest.mark.parametrize("fraction", [0.005, 0.1])
def test_the_corners_of_the_range_are_designed(center, fraction):
    mask = fs.Spec.bandpass(center=center, bandwidth=fraction * center, return_loss_db=20)
    design = fs.synthesize(mask, CoaxialCavities(), order=5)
    assert design.check().passed
    require_room_to_tune(design)


@pytest.mark.slow
def test_a_given_height_is_kept_and_the_screws_go_into_the_rods():
    mask = fs.Spec.bandpass(440e6, 450e6, return_loss_db=20)
    design = fs.synthesize(mask, CoaxialCavities(size=0.05, height=0.1), order=3)
    cavity = body_of(design).cavity
    assert (cavity.width, cavity.height) == (0.05, 0.1)
    assert all(each.screw.depth > 2 * (0.1 - cavity.rod_length) for each in body_of(design).resonators)
    require_room_to_tune(design)


@pytest.mark.slow
def test_an_order_that_is_too_low_is_returned_with_a_warning():
    with pytest.warns(fs.FilterWarning, match=r"misses its mask.*Order 3 meets the mask"):
        design = fs.synthesize(EASY, CoaxialCavities(), order=2)
    assert not design.check().passed
    assert len(body_of(design).resonators) == 2


@pytest.mark.slow
def test_the_full_wave_design_states_errors_within_its_aims(capsys):
    pytest.importorskip("ngsolve")
    design = fs.synthesize(EASY, CoaxialCavities(), full_wave=True, progress=True)
    assert "field solutions" in capsys.readouterr().err
    assert np.less(design.circuit.construction.errors, (0.003, 0.02, 0.05)).all()
    assert "the field solution meets the mask too" in str(design)


def test_full_wave_without_the_extra_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "ngsolve", None)
    with pytest.raises(ImportError, match=r'pip install "\.\[cavities\]"'):
        fs.synthesize(EASY, CoaxialCavities(), full_wave=True)


@pytest.mark.parametrize(
    ("mask", "settings", "words"),
    [
        (EASY, {"size": 5e-3}, "no room for a screw.*from 9"),
        (EASY, {"size": 0.04}, "acts as a waveguide.*to 21.7"),
        (EASY, {"size": 0.015, "height": 0.05}, "height must be from"),
        (
            fs.Spec.bandpass(440e6, 450e6, return_loss_db=20),
            {"size": 0.015, "height": 0.12},
            "No cutter reaches",
        ),
        (fs.Spec.bandpass(10e9, 10.1e9, return_loss_db=20), {}, "Use WaveguideIris"),
        (replace(EASY, reject=[(3.8e9, 12e9, 25)]), {}, "pass again near.*add a low-pass"),
        (replace(EASY, reject=[(3.8e9, math.inf, 25)]), {}, "up to infinity.*add a low-pass"),
        (EASY, {"zeros": 2}, "no room for 2 zeros"),
    ],
)
def test_what_cannot_be_made_is_refused_with_its_cause(mask, settings, words):
    with pytest.raises(fs.UnrealizableError, match=words):
        fs.synthesize(mask, CoaxialCavities(**settings), order=3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("low", "high", "words"),
    [(0.85e9, 1.15e9, "strongest window.*Narrow the band"), (1e9, 1.00001e9, "Widen")],
)
def test_a_coupling_that_nothing_reaches_is_refused(low, high, words):
    with pytest.raises(fs.UnrealizableError, match=words):
        fs.synthesize(fs.Spec.bandpass(low, high, return_loss_db=20), CoaxialCavities(), order=3)


@pytest.mark.parametrize(
    ("mask", "options", "words"),
    [
        (fs.Spec.lowpass(1e9, return_loss_db=20), {"order": 3}, "makes band-pass filters"),
        (replace(EASY, reject=()), {}, "Nothing sets the order"),
        (replace(EASY, z_load=50 + 20j), {}, "resistances"),
        (EASY, {"order": 1}, "orders 2 to 12"),
        (EASY, {"approximation": "elliptic"}, "zeros="),
        (EASY, {"tune": False}, "no closed form"),
        (EASY, {"medium": fs.media.RectangularGuide.standard("WR90")}, "needs no medium"),
    ],
)
def test_a_request_that_means_nothing_for_cavities_is_refused(mask, options, words):
    with pytest.raises(fs.SpecError, match=words):
        fs.synthesize(mask, CoaxialCavities(), **options)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"size": 30}, "write 30e-3"),
        ({"height": -1}, "height"),
        ({"metal": "tin"}, "metal"),
        ({"metal": "invar", "plating": None}, "magnetic"),
        ({"q_fraction": 75}, "at most 1"),
        ({"zeros": 7}, "zeros"),
    ],
)
def test_bad_settings_are_refused(settings, words):
    with pytest.raises(fs.SpecError, match=words):
        CoaxialCavities(**settings)


@pytest.mark.slow
def test_a_yield_is_reached_even_if_its_wider_band_needs_thinner_walls():
    design = fs.synthesize(EASY, CoaxialCavities(), min_yield=0.9)
    assert fs.monte_carlo(design, trials=500, seed=1).yield_fraction > 0.87
