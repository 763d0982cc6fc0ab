import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import filtersynth as fs
from filtersynth import prototype, testing, transforms
from filtersynth.network import (
    Capacitor,
    Circuit,
    CoupledLine,
    Inductor,
    InParallel,
    InSeries,
    Line,
    OpenStub,
    Resistor,
    Series,
    ShortStub,
    Shunt,
    abcd_to_s,
)
from tests.support import peer

# Zero and the multiples of the strategies' frequency put many parts exactly on a pole.
F = np.array([0, 1.0, 0.137e9, 0.5e9, 1e9, 1.61e9, 2e9, 4e9])
ONE_RADIAN = 1 / (2 * np.pi)


@given(testing.circuits())
def test_lossless_circuits_are_unitary_and_reciprocal(circuit):
    testing.assert_lossless(circuit.response(F))
    testing.assert_reciprocal(circuit.response(F), atol=0)


@given(testing.circuits(lossless=False))
def test_lossy_circuits_are_passive_and_reverse(circuit):
    response = circuit.response(F[[0, 2, 5]])
    testing.assert_passive(response)
    np.testing.assert_allclose(
        circuit.reversed().response(response.frequencies).s, response.s[:, ::-1, ::-1], atol=1e-9
    )


@given(testing.circuits(lossless=False, max_elements=3), testing.circuits(lossless=False, max_elements=3))
def test_a_cascade_is_the_product_of_its_matrices(first, second):
    f = np.array([0.137e9, 1.61e9])
    product = np.eye(2)
    for element in (*first.elements, *second.elements):
        product = product @ element.abcd(f)
    expected = abcd_to_s(product, first.z_source, second.z_load)
    np.testing.assert_allclose(first.cascade(second).response(f).s[:, :, 0], expected[:, :, 0], atol=1e-9)


@pytest.mark.parametrize("points", [1001, 20_001])
def test_a_ladder_agrees_with_scikit_rf(points):
    circuit = transforms.ladder(prototype.chebyshev(9, ripple_db=0.1), transforms.Lowpass(1e9))
    f = np.linspace(1e6, 3e9, points)
    np.testing.assert_allclose(circuit.response(f).s, peer.ladder(circuit.parts(), f).s, atol=1e-12)


TANK, TRAP = InParallel(Inductor(1), Capacitor(1)), InSeries(Inductor(1), Capacitor(1))


@pytest.mark.parametrize(
    ("elements", "frequency", "s11", "s22"),
    [
        ([Series(Capacitor(1e-12))], 0, 1, 1),
        ([Series(Capacitor(1e-12))] * 2, 0, 1, 1),
        ([Shunt(Inductor(1e-9)), Series(Capacitor(1e-12))], 0, -1, 1),
        ([Series(Capacitor(1e-12)), Shunt(Capacitor(1e-12)), Series(Capacitor(1e-12))], 0, 1, 1),
        ([Series(Resistor(100)), Shunt(Inductor(1e-9, q=10))], 0, 1 / 3, -1),
        ([CoupledLine(70, 40, 90, 1e9)] * 3, 0, 1, 1),
        ([CoupledLine(70, 40, 90, 1e9)] * 3, 2e9, 1, 1),
        ([Series(TANK)], ONE_RADIAN, 1, 1),
        ([Series(TANK)] * 2, ONE_RADIAN, 1, 1),
        ([Shunt(TRAP), Shunt(TRAP), Series(TANK)], ONE_RADIAN, -1, 1),
        ([Shunt(OpenStub(50, 90, 1e9))] * 2, 1e9, -1, -1),
        ([Shunt(OpenStub(50, 90, 1e9)), Line(50, 90, 1e9)] * 30, 1e9, -1, 1),
        ([Series(ShortStub(50, 90, 1e9)), Shunt(ShortStub(50, 180, 1e9))], 1e9, 1, -1),
        ([Shunt(ShortStub(50, 0, 1e9)), Series(OpenStub(50, 0, 1e9))], 1e9, -1, 1),
    ],
)
def test_poles_are_ordinary_inputs(elements, frequency, s11, s22):
    np.testing.assert_allclose(Circuit(elements).response(frequency).s[0], [[s11, 0], [0, s22]], atol=1e-11)


def test_a_pole_that_does_not_block_passes():
    circuit = Circuit(
        [Shunt(InSeries(Resistor(1), Capacitor(1e-12))), Series(InParallel(Inductor(1e-9), Resistor(5)))]
    )
    np.testing.assert_allclose(circuit.response(0).s[0], [[0, 1], [1, 0]], atol=1e-14)


@pytest.mark.parametrize("ratio", [10, 30, 1e2, 1e3, 1.2e3, 1e4, 1e8])
def test_any_depth_of_stop_band(ratio):
    order = 100
    response = transforms.ladder(prototype.butterworth(order), transforms.Lowpass(1e9)).response(
        [0.5e9, ratio * 1e9]
    )
    with mpmath.workdps(40):
        poles = [mpmath.expjpi(mpmath.mpf(2 * k + order + 1) / (2 * order)) for k in range(order)]
        expected = 1 / mpmath.fprod(1j * ratio - pole for pole in poles)
    assert response.s21[1] == response.s12[1] == pytest.approx(complex(expected), rel=1e-10, abs=1e-320)
    assert response.insertion_loss_db[1] == pytest.approx(20 * order * np.log10(ratio), rel=1e-12)
    testing.assert_lossless(response, atol=1e-12)


def test_a_very_lossy_line_does_not_overflow():
    response = Circuit([Line(75, 3.6e6, 1e9, q=10)]).response(1e9)
    assert response.s11[0] == pytest.approx(0.2)
    assert response.s21[0] == 0


@pytest.mark.parametrize(
    "frequencies",
    [
        2e9,
        2_000_000_000,
        [2e9],
        (2e9,),
        np.array(2e9),
        np.array([2e9], dtype=np.float32),
        range(2 * 10**9, 2 * 10**9 + 1),
    ],
)
def test_any_form_of_frequencies(frequencies):
    response = Circuit([Line(50, 45, 1e9)]).response(frequencies)
    assert response.s.shape == (1, 2, 2)
    assert response.s21[0] == pytest.approx(-1j)


@pytest.mark.parametrize(
    "frequencies", [[], -1, [1, np.nan, 2], [1, np.inf], [[1, 2]], "1e9", None, [1j], [1, [2]], True]
)
def test_bad_frequencies(frequencies):
    with pytest.raises(fs.SpecError, match="frequencies"):
        Circuit([]).response(frequencies)


def test_a_response_does_not_share_the_callers_array():
    frequencies = np.array([1e9, 2e9])
    response = Circuit([]).response(frequencies)
    frequencies[0] = 5
    assert response.frequencies[0] == 1e9


def test_array_values_evaluate_many_circuits():
    def build(c, z):
        return Circuit([Series(Capacitor(c)), Line(z, 30, 1e9), Shunt(Inductor(4e-9, q=50))])

    values, impedances = np.array([1e-12, 2e-12, 3e-12]), np.array([[40.0], [90.0]])
    batch = build(values, impedances).response(F)
    assert batch.s.shape == (2, 3, F.size, 2, 2)
    for i, k in np.ndindex(2, 3):
        single = build(values[k], impedances[i, 0]).response(F)
        np.testing.assert_allclose(batch.s[i, k], single.s, atol=1e-14)
        np.testing.assert_allclose(batch.group_delay[i, k, 2:], single.group_delay[2:], rtol=1e-6)


@given(
    testing.prototypes(min_order=4, max_order=40),
    testing.bands(["lowpass", "highpass"]),
    st.sampled_from(["shunt", "series"]),
)
def test_a_long_sweep_gives_what_short_ones_give(made, band, first):
    circuit = Circuit([Line(70, 10, band.cutoff), *transforms.ladder(made, band, first=first).elements])
    f = band.cutoff * np.concatenate([[0], np.linspace(0.01, 3, 600), np.geomspace(1e-40, 1e40, 299)])
    short = np.concatenate([circuit.response(piece).s for piece in np.split(f, 9)])
    long = circuit.response(f).s
    np.testing.assert_allclose(long, short, rtol=0, atol=1e-10)
    np.testing.assert_allclose(long[:, 1, 0], short[:, 1, 0], rtol=1e-10, atol=1e-300)
