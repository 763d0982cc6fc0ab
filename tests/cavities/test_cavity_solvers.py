"""The three field solvers, against closed forms and against each other."""

import math
from dataclasses import replace

import numpy as np
import pytest

from filtersynth.cavities.axisymmetric import RoundResonator, equivalent_radius
from filtersynth.cavities.body import Body, Cavity, Feed, Probe, Resonator, Screw, Window
from filtersynth.cavities.cells import FINE, Cell
from filtersynth.cavities.finite_elements import solutions
from filtersynth.cavities.occ import air_of, opencascade
from filtersynth.cavities.ports import PortModel, loaded, wavenumber, with_slope

C, ETA = 299_792_458.0, 376.730313
# A rod 25 widths long is a TEM line, as its ends then count for little.
LONG = Cavity(0.01, 0.252, 0.005, 1e-3, 3e-3, 0.25, 2e-3, 2e-3)
FLUSH = Screw(1e-3, 0.25e-3, 0.2e-3)
USUAL = Cavity(0.036, 0.062, 5e-3, 3.6e-3, 0.012, 0.055, 9e-3, 0.01)
SCREW, COUPLING_SCREW = Screw(4e-3, 0.5e-3, 7e-3), Screw(3e-3, 0.35e-3, 0.03)


def test_a_square_has_the_tabulated_conformal_radius_and_a_circle_its_own():
    # The square coaxial line has Z0 = 60 ln(1.0787 D / d).
    assert equivalent_radius(replace(LONG, corner_radius=0.0)) == pytest.approx(1.0787 * 0.005, rel=1e-3)
    assert equivalent_radius(LONG) == pytest.approx(0.005, rel=1e-9)


def test_a_long_resonator_is_a_shorted_coaxial_line():
    resonator, ratio = RoundResonator(LONG, FLUSH), 10 / 3
    quarter_wave, z0 = C / 4 / 0.25, ETA / (2 * math.pi) * math.log(ratio)
    # The end adds less capacitance than a rod's diameter of line, which is 1.2 % of its length.
    assert resonator.frequencies / quarter_wave == pytest.approx([0.994, 2.982], rel=0.006)
    # The port's current runs on from the rod to the lid, so it sees a line as long as the cavity.
    shorted = -1 / z0 / math.tan(math.pi / 12 * 0.252 / 0.25)
    assert resonator.susceptance(quarter_wave / 6) == pytest.approx(shorted, rel=0.002)
    # The rod, the wall and the floor lose in these proportions.
    walls = 1 / 1.5e-3 + 1 / 5e-3 + 2 * math.log(ratio) / 0.25
    assert resonator.geometry_factor == pytest.approx(
        ETA * math.pi / 0.5 * math.log(ratio) / walls, rel=0.012
    )


def test_the_peak_field_is_above_that_of_the_line_round_a_deep_screw():
    deep = RoundResonator(replace(USUAL, bore_depth=0.04), replace(SCREW, depth=0.03))
    frequency = deep.frequencies[0]
    # With 1 J stored, V**2 = 2 omega / b. The edges of the tip concentrate the field a few times.
    volts = math.sqrt(4 * math.pi * frequency / with_slope(deep.susceptance, frequency)[1])
    assert 1 < deep.peak_field / (volts / 2e-3 / math.log(9 / 4)) < 3


def test_a_row_of_rods_between_plates_has_the_mutual_admittance_of_its_images():
    cavity, frequency = (
        replace(LONG, corner_radius=0.0, rod_diameter=2e-3, bore_diameter=1e-3),
        C / 4 / 0.25 / 6,
    )
    window = Window((1, 2), 0.999 * cavity.width, cavity.height, FLUSH)
    found = Cell(cavity, replace(FLUSH, diameter=0.5e-3), frequency).window_effect(window, 0.7).strength
    # A thin rod between plates, and the mutual impedance of each of the others.
    steps = np.arange(1, 9)
    mutual = -np.log(np.tanh(steps * math.pi * cavity.pitch / 2 / cavity.width))
    even, odd = (math.log(4 * 5 / math.pi) + 2 * (sign**steps * mutual).sum() for sign in (1, -1))
    assert found == pytest.approx(
        2 * math.pi / ETA * (1 / odd - 1 / even) / 4 / math.tan(math.pi / 12), rel=0.05
    )


def test_the_reduced_model_has_the_impedance_of_the_whole_system():
    random = np.random.default_rng(0)
    mass, squares = random.uniform(1, 2, 60), np.linspace(0, 59, 60) ** 2 * wavenumber(1e9) ** 2 * 0.9
    sources = random.normal(size=(60, 2))

    def solve(loads, frequency=1e9):
        return loads / (mass * (squares - wavenumber(frequency) ** 2))[:, None]

    model = PortModel.reduced(solve, lambda x: mass[:, None] * x, sources, 1e9, 6)
    exact = 1j * wavenumber(1.3e9) * ETA * sources.T @ solve(sources, 1.3e9)
    assert np.linalg.inv(model.admittance(1.3e9)) == pytest.approx(exact, rel=1e-6)


def by_finite_elements(*, windows=(), feeds=()):
    """The admittances at 1 GHz and their slopes, of one cavity or of two with a window."""
    pytest.importorskip("ngsolve")
    rods = tuple(Resonator(k * USUAL.pitch, 0.0, SCREW) for k in range(1 + len(windows)))
    interior = Body(USUAL, rods, windows, feeds, 7e-3).interior()
    (model,) = solutions(air_of(opencascade(), interior.regions), interior, 1e9, orders=[3], around=48)
    return with_slope(lambda f: loaded(model.admittance(f), [50] * len(feeds)), 1e9)


@pytest.mark.slow
def test_a_square_cavity_resonates_as_the_round_one_of_its_conformal_radius():
    susceptance, slope = by_finite_elements()[:, 0, 0].imag
    expected = with_slope(RoundResonator(USUAL, SCREW).susceptance, 1e9)
    assert abs(susceptance - expected[0]) / (2 * slope) < 0.002
    assert slope == pytest.approx(expected[1], rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    "window",
    [
        *(Window((1, 2), width, USUAL.height, COUPLING_SCREW) for width in (7e-3, 18e-3, 33e-3)),
        Window((1, 2), 7e-3, 12.6e-3, replace(COUPLING_SCREW, depth=5e-3), Probe(4.3e-3, 21e-3, 52.85e-3)),
    ],
    ids=["narrow", "half", "wide", "probe"],
)
def test_the_grid_finds_the_coupling_of_finite_elements(window):
    found, pair = (
        Cell(USUAL, SCREW, 1e9).window_effect(window, FINE),
        by_finite_elements(windows=(window,)).imag,
    )
    assert found.strength == pytest.approx(pair[0, 0, 1], rel=0.05)
    assert abs(found.susceptance - (pair - by_finite_elements().imag)[0, 0, 0]) / (2 * pair[1, 0, 0]) < 0.005


@pytest.mark.slow
@pytest.mark.parametrize(("height", "post"), [(2.5e-3, None), (20e-3, None), (4e-3, 6e-3)])
def test_the_grid_finds_the_external_q_of_finite_elements(height, post):
    feed = Feed(1.27e-3, 2.92e-3, height, post)
    found, fed = Cell(USUAL, SCREW, 1e9).feed_effect(feed, 7e-3, 50, FINE), by_finite_elements(feeds=(feed,))
    assert found.strength == pytest.approx(fed[0, 0, 0].real, rel=0.1)
    assert (
        abs(found.susceptance - (fed - by_finite_elements())[0, 0, 0].imag) / (2 * fed[1, 0, 0].imag) < 0.005
    )
