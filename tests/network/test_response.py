import sys

import numpy as np
import pytest
import skrf
from scipy import signal

import filtersynth as fs
from filtersynth import network, prototype, testing, transforms
from filtersynth.network import Capacitor, Circuit, Inductor, Line, Resistor, Series, Shunt

F = np.array([0.3e9, 1e9, 2.2e9])
RANDOM = np.random.default_rng(1).normal(scale=0.3, size=(3, 2, 2, 2)) @ [1, 1j]


def test_figures_of_a_series_resistor():
    response = Circuit([Series(Resistor(100))]).response(F)  # S11 = S21 = 1/2
    np.testing.assert_allclose(response.insertion_loss_db, 20 * np.log10(2))
    np.testing.assert_allclose(response.return_loss_db, 20 * np.log10(2))
    np.testing.assert_allclose(response.reflected_loss_db, 10 * np.log10(4 / 3))
    np.testing.assert_allclose(response.dissipated_loss_db, 10 * np.log10(3))
    np.testing.assert_allclose(response.vswr, 3)
    np.testing.assert_allclose(response.input_impedance, 150)
    np.testing.assert_allclose(response.group_delay, 0, atol=1e-20)


def test_a_lossless_filter_dissipates_nothing_at_any_depth():
    response = transforms.ladder(prototype.butterworth(30), transforms.Highpass(1e9)).response(
        [0, 1e-3, 1e8, 1e9, 1e10]
    )
    np.testing.assert_array_equal(response.dissipated_loss_db, 0)
    np.testing.assert_allclose(
        response.reflected_loss_db, [np.inf, 7200, 600, 10 * np.log10(2), 0], atol=1e-9
    )
    for curve in (response.vswr, response.input_impedance, response.phase_degrees, response.group_delay):
        assert not np.isnan(curve).any()


def test_phase_and_delay_of_a_long_line():
    line = Circuit([Line(50, 3600, 1e9)])
    np.testing.assert_allclose(
        line.response(np.linspace(0, 1e9, 101)).phase_degrees, np.linspace(0, -3600, 101), atol=1e-9
    )
    np.testing.assert_allclose(line.response([0, 0.77e9, 30e9]).group_delay, 10e-9, rtol=1e-7)


@pytest.mark.parametrize(
    "band",
    [
        transforms.Lowpass(1e9),
        transforms.Highpass(1e3),
        transforms.Bandpass.centered(1e9, 1e-3),
        transforms.Bandstop(1e9, 2e9),
    ],
)
def test_group_delay_on_a_coarse_grid_is_that_of_the_poles(band):
    omega = np.array([-5, -0.99, 0.01, 0.6, 1.0, 1.3])
    f = band.frequency(omega)
    poles = signal.cheb1ap(7, 0.5)[1]
    by_omega = (-poles.real / abs(1j * omega[:, None] - poles) ** 2).sum(axis=1)
    slope = (band.omega(f * (1 + 1e-7)) - band.omega(f * (1 - 1e-7))) / (2e-7 * f * 2 * np.pi)
    response = transforms.ladder(prototype.chebyshev(7, ripple_db=0.5), band).response(f)
    np.testing.assert_allclose(response.group_delay, by_omega * slope, rtol=1e-5)


def test_group_delay_at_transmission_zeros_is_the_limit():
    assert Circuit([Series(Capacitor(1e-12))]).response(0).group_delay[0] == pytest.approx(100e-12, rel=1e-6)
    notch = transforms.ladder(prototype.butterworth(3), transforms.Bandstop(1e9, 4e9))
    at, beside = notch.response([2e9, 2.00001e9]).group_delay
    assert at == pytest.approx(beside, rel=1e-4)


def test_group_delay_of_bare_data():
    f = np.linspace(1e9, 2e9, 51)
    bare = fs.Response(f, Circuit([Line(50, 360, 1e9)]).response(f).s)
    np.testing.assert_allclose(bare.group_delay, 1e-9)
    with pytest.raises(fs.FilterError, match="two or more"):
        _ = fs.Response(1e9, [np.eye(2)]).group_delay


def test_shifting_planes_adds_matched_lines():
    core = [Series(Inductor(8e-9)), Shunt(Capacitor(2e-12))]
    longer = Circuit([Line(50, 36, 1e9), *core, Line(75, 108, 1e9)], 50, 75).response(F)
    shifted = Circuit(core, 50, 75).response(F).shifted(0.1e-9, 0.3e-9)
    testing.assert_equivalent(shifted, longer)
    np.testing.assert_allclose(shifted.group_delay, longer.group_delay, rtol=1e-6)


def test_renormalising_agrees_with_scikit_rf():
    response = fs.Response(F, RANDOM, 50, 30)
    other = response.to_skrf()
    other.renormalize(np.tile([75, 200], (3, 1)))
    np.testing.assert_allclose(response.renormalized(75, 200).s, other.s, atol=1e-9)


def test_renormalising_needs_no_z_matrix():
    elements = [Series(Capacitor(1e-12))]
    testing.assert_equivalent(
        Circuit(elements).response([0, 1e9]).renormalized(75, 20),
        Circuit(elements, 75, 20).response([0, 1e9]),
    )


def test_conversions_agree_with_scikit_rf():
    z0 = np.tile([50.0, 120.0], (3, 1))
    known = {
        "s": RANDOM,
        "z": skrf.network.s2z(RANDOM, z0),
        "y": skrf.network.s2y(RANDOM, z0),
        "abcd": skrf.network.s2a(RANDOM, z0),
    }
    for start, matrix in known.items():
        for end in known.keys() - {start}:
            references = (50, 120) if "s" in (start, end) else ()
            np.testing.assert_allclose(
                getattr(network, f"{start}_to_{end}")(matrix, *references), known[end], rtol=1e-9
            )
        np.testing.assert_allclose(getattr(fs.Response(F, RANDOM, 50, 120), start), matrix, rtol=1e-9)


def test_a_matrix_that_does_not_exist_is_refused():
    with pytest.raises(fs.FilterError, match="no Z matrix"):
        _ = Circuit([Series(Inductor(7e-9))]).response(F).z
    with pytest.raises(fs.FilterError, match="no Y matrix"):
        _ = Circuit([Shunt(Inductor(7e-9))]).response(F).y
    with pytest.raises(fs.FilterError, match="no ABCD matrix at point 0"):
        _ = Circuit([Series(Capacitor(1e-12))]).response([0, 1]).abcd


def test_tee_and_pi_of_a_line():
    response, theta = Circuit([Line(70, 40, 1e9)]).response(F), np.radians(40) * F / 1e9
    arms = [1j * np.tan(theta / 2), -1j / np.sin(theta), 1j * np.tan(theta / 2)]
    np.testing.assert_allclose(network.tee_equivalent(response.z), np.multiply(arms, 70))
    np.testing.assert_allclose(network.pi_equivalent(response.y), np.divide(arms, 70))
    with pytest.raises(fs.FilterError, match="reciprocal"):
        network.tee_equivalent([[50, 0], [100, 50]])


def test_to_skrf_names_the_extra_when_it_is_missing(monkeypatch):
    monkeypatch.setitem(sys.modules, "skrf", None)
    with pytest.raises(ImportError, match=r"pip install \"\.\[skrf\]\""):
        Circuit([]).response(F).to_skrf()


@pytest.mark.parametrize("s", [np.zeros((2, 2, 2)), np.zeros((3, 3, 3)), np.full((3, 2, 2), np.nan), "s"])
def test_bad_matrices(s):
    with pytest.raises(fs.SpecError, match="s must be"):
        fs.Response(F, s)
