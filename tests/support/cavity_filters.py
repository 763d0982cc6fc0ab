"""Coaxial cavity filters whose dimensions and screws are made up, so that they need no field solution."""

import re

import numpy as np

import filtersynth as fs
from filtersynth.cavities.body import Body, Cavity, Feed, Probe, Resonator, Screw, Window
from filtersynth.cavities.filter import CavityFilter, Construction, Errors
from filtersynth.cavities.layout import positions
from filtersynth.coupling import CoupledFilter
from filtersynth.coupling.values import with_values
from filtersynth.realize.coaxial_cavities import CoaxialCavities

MASK = fs.Spec.bandpass(1.98e9, 2.02e9, return_loss_db=20, reject=[(1.9e9, 30), (2.1e9, 30)])
CAVITY = Cavity(30e-3, 30e-3, 4e-3, 3e-3, 10e-3, 26e-3, 7e-3, 12e-3)
SMOOTH_Q, PEAK_FIELD = 4000.0, 1e9
TUNING_DEPTH, COUPLING_DEPTH = 6e-3, 10e-3


def frequency_ratio(depth):
    """A resonator's frequency with its screw at `depth`, if the screw adds capacitance in proportion."""
    return (1 + 20 * (depth - TUNING_DEPTH)) ** -0.5


def coupling_ratio(depth, probe=False):
    """A coupling with its screw at `depth`. The screw strengthens a window, and weakens a probe."""
    return ((1 + (depth / 20e-3) ** 2) / (1 + (COUPLING_DEPTH / 20e-3) ** 2)) ** (-1 if probe else 1)


def _screw(depth, depths, ratios):
    return Screw(4e-3, 0.5e-3, depth, tuple(depths.tolist()), tuple(ratios.tolist()))


def _window(first, second, negative):
    depths = np.linspace(1e-3, 16e-3, 9)
    screw = _screw(COUPLING_DEPTH, depths, coupling_ratio(depths, negative))
    if negative:
        return Window((first, second), 8e-3, 18e-3, screw, Probe(2e-3, 16e-3, 16e-3))
    return Window((first, second), 16e-3, CAVITY.height, screw)


def cavity_filter(tuned, cross_couplings=(), metal="aluminium", post=None):
    """`tuned` in cavities, with a window for the main line and for each of `cross_couplings`."""
    order, depths = tuned.order, np.linspace(1e-3, 11e-3, 9)
    screw = _screw(TUNING_DEPTH, depths, frequency_ratio(depths))
    places = positions(order, cross_couplings, CAVITY.pitch)
    pairs = sorted([*((k, k + 1) for k in range(1, order)), *cross_couplings])
    body = Body(
        CAVITY,
        tuple(Resonator(place.real, place.imag, screw) for place in places),
        tuple(_window(*pair, tuned.matrix[pair] < 0) for pair in pairs),
        (Feed(1.3e-3, 3e-3, 5e-3, post),) * 2,
        5e-3,
    )
    errors, fields = Errors(0.01, 0.05, 0.1), (PEAK_FIELD,) * order
    return CavityFilter.of(tuned, Construction(body, metal, "silver", SMOOTH_Q, 6.1e9, fields, errors))


def cavity_design(spec=MASK, *, order=4, zeros=(), metal="aluminium", post=None):
    """A filter with 25 dB of return loss over a little more than the band of `MASK`.

    With a pair of `zeros` it is a quadruplet.
    """
    matrix = fs.coupling.generalized_chebyshev(order, return_loss_db=25, zeros=zeros).folded()
    band = fs.transforms.Bandpass(1.978e9, 2.022e9)
    tuned = CoupledFilter(matrix, band, q=0.75 * SMOOTH_Q)
    circuit = cavity_filter(tuned, [(1, 4)] * bool(zeros), metal, post)
    return fs.CavityDesign(spec=spec, topology=CoaxialCavities(metal=metal), circuit=circuit)


class Bench:
    """A built copy of a design, with screws to turn and an analyser.

    `errors` multiply the values that the metal gives, by the part's name. `curve(name, depth)` is the ratio
    that a screw sets. A coupling screw also lowers the resonators beside it, by the fraction `pull` a metre.
    """

    def __init__(self, design, errors=(), *, curve=None, pull=0.0, seed=0):
        self.design, self.errors, self.pull = design, dict(errors), pull
        self.curve, self.random = curve or self._made_up_curve, np.random.default_rng(seed)
        self.rows = {row["name"]: row for row in design.parts()}
        self.depths = {name: row["screw_depth"] for name, row in self.rows.items() if "screw_depth" in row}

    def _made_up_curve(self, name, depth):
        return coupling_ratio(depth, self.rows[name]["m"] < 0) if "-" in name else frequency_ratio(depth)

    def circuit(self):
        """The filter as it now is."""
        ratios = dict.fromkeys(self.rows, 1.0) | self.errors
        for name, depth in self.depths.items():
            ratios[name] *= self.curve(name, depth)
            for beside in name.split("-") if "-" in name else ():
                ratios[beside] *= 1 - self.pull * (depth - self.rows[name]["screw_depth"])
        fields = {name: "frequency" if "frequency" in row else "m" for name, row in self.rows.items()}
        values = {f"{name}.{key}": self.rows[name][key] * ratios[name] for name, key in fields.items()}
        return with_values(self.design.circuit.plain, values)

    def measure(self, bandwidths=3, noise=1e-3):
        """A sweep this many `bandwidths` to each side, through cables, by default with noise at -60 dB."""
        band = self.design.circuit.band
        sweep = band.frequency(np.linspace(-2, 2, 401) * bandwidths)
        s = self.circuit().response(sweep).shifted(1.2e-9, 2.1e-9).s
        return fs.Response(sweep, s + self.random.normal(0, noise / 2**0.5, (*s.shape, 2)) @ [1, 1j])

    def follow(self, diagnosis):
        """Do what the printed diagnosis says to the screws and the feeds."""
        for name, way, turns in re.findall(r"Turn screw (\S+) (in|out) .*? by (\S+) turns", str(diagnosis)):
            row = self.rows[name]
            depth = self.depths[name] + float(turns) * row["screw_pitch"] * (1 if way == "in" else -1)
            self.depths[name] = np.clip(depth, row["screw_least_depth"], row["screw_most_depth"])
        for name, found, wanted in re.findall(r"feed (\S+) .* Q from (\S+) to (\S+)\.", str(diagnosis)):
            self.errors[name] = self.errors.get(name, 1.0) * (float(found) / float(wanted)) ** 0.5
