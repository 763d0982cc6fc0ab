"""Coaxial cavity filters whose dimensions and screws are made up, so that they need no field solution."""

import numpy as np

import filtersynth as fs
from filtersynth.cavities.body import Body, Cavity, Feed, Probe, Resonator, Screw, Window
from filtersynth.cavities.filter import CavityFilter, Construction, Errors
from filtersynth.cavities.layout import positions
from filtersynth.coupling import CoupledFilter, CouplingMatrix
from filtersynth.realize.coaxial_cavities import CoaxialCavities

MASK = fs.Spec.bandpass(1.98e9, 2.02e9, return_loss_db=20, reject=[(1.9e9, 30), (2.1e9, 30)])
CAVITY = Cavity(30e-3, 30e-3, 30e-3, 4e-3, 3e-3, 10e-3, 26e-3, 7e-3, 12e-3)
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
    places = positions(order, cross_couplings, (1 + 1j) * (CAVITY.length + CAVITY.wall))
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


def cavity_design(spec=MASK, *, order=4, zeros=(), stray=0.0, metal="aluminium", post=None):
    """A filter with 25 dB of return loss over a little more than the band of `MASK`.

    With a pair of `zeros` it is a quadruplet. A `stray` coupling joins resonators 1 and 3.
    """
    matrix = fs.coupling.generalized_chebyshev(order, return_loss_db=25, zeros=zeros).folded().matrix.copy()
    matrix[1, 3] = matrix[3, 1] = stray
    band = fs.transforms.Bandpass(1.978e9, 2.022e9)
    tuned = CoupledFilter(CouplingMatrix(matrix), band, q=0.75 * SMOOTH_Q)
    circuit = cavity_filter(tuned, [(1, 4)] * bool(zeros), metal, post)
    return fs.CavityDesign(spec=spec, topology=CoaxialCavities(metal=metal), circuit=circuit)
