import math

import numpy as np
import pytest

from filtersynth import Circuit, FilterError, Response, prototype, transforms
from filtersynth.network import Capacitor, Inductor, InSeries, Line, Resistor, Series, resonance

F0 = 2e9


def series_resonator(reactance, ohms):
    omega = 2 * math.pi * F0
    return Circuit(
        [Series(InSeries(Inductor(reactance / omega), Capacitor(1 / (reactance * omega)), Resistor(ohms)))]
    )


@pytest.mark.parametrize(("reactance", "ohms"), [(500, 2), (1e5, 900), (1e8, 1e3)])
def test_a_series_resonator_gives_its_three_qs(reactance, ohms):
    loaded = reactance / (ohms + 100)
    found = resonance(
        series_resonator(reactance, ohms).response(F0 * (1 + np.linspace(1.3, -1, 30) / loaded))
    )
    assert found.frequency == pytest.approx(F0, rel=1e-10)
    assert found.loaded_q == pytest.approx(loaded, rel=1e-7)
    assert found.unloaded_q == pytest.approx(reactance / ohms, rel=1e-7)
    assert found.external_q == pytest.approx(reactance / 50, rel=1e-7)


def test_a_loosely_coupled_line_gives_its_own_q_through_noise():
    gap, frequencies = Series(Capacitor(0.02e-12)), np.linspace(1.96e9, 2.01e9, 801)
    s = Circuit([gap, Line(50, 180, F0, q=200), gap]).response(frequencies).s
    noisy = s * (1 + 0.003 * np.random.default_rng(1).normal(size=s.shape))
    assert resonance(Response(frequencies, noisy)).unloaded_q == pytest.approx(200, rel=0.015)


def test_what_is_not_one_resolved_peak_is_refused():
    circuit = series_resonator(1e4, 1)
    with pytest.raises(FilterError, match="Sweep wider"):
        resonance(circuit.response(np.linspace(1e9, F0, 500)))
    with pytest.raises(FilterError, match="more finely"):
        resonance(circuit.response(np.linspace(1e9, 3e9, 51)))
    wide = transforms.ladder(prototype.butterworth(2), transforms.Bandpass(1.9e9, 2.1e9))
    with pytest.raises(FilterError, match="shape of one resonance"):
        resonance(wide.response(np.linspace(1e9, 3e9, 501)))
