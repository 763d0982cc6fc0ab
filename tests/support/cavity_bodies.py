"""Cavity filters of typical proportions, made without any field solution. They are not tuned."""

import math

import filtersynth as fs
from filtersynth.cavities.body import Body, Cavity, Feed, Probe, Resonator, Screw, Window
from filtersynth.cavities.filter import CavityFilter, Construction, Errors
from filtersynth.cavities.layout import positions
from filtersynth.coupling import CoupledFilter, CouplingMatrix

_PITCHES = {1.2: 0.25, 2: 0.25, 3: 0.35, 4: 0.5, 5: 0.5, 8: 0.75, 12: 1, 20: 1}


def _screw(diameter, depth):
    size = min(_PITCHES, key=lambda each: abs(each - 1e3 * diameter))
    depths = tuple(share * depth for share in (0.5, 1, 1.5))
    return Screw(size / 1e3, _PITCHES[size] / 1e3, depth, depths, (1.02, 1, 0.98))


def body(order=3, *, a=0.03, height=0.04, windows=(0.45,), cross=None, post=False):
    """A body whose pockets are `a` wide. The `windows`, which repeat, are shares of `a`.

    `cross` gives the sign of each cross coupling, such as {(1, 4): -1}. A triplet makes the pockets round.
    """
    cross = cross or {}
    radius = a / 2 if any(last - first == 2 for first, last in cross) else 0.2 * a
    rod_length = height - 0.2 * a
    cavity = Cavity(a, height, radius, 0.1 * a, 0.36 * a, rod_length, 0.27 * a, 0.4 * rod_length)
    resonators = [
        Resonator(place.real * 1.1 * a, place.imag * 1.1 * a, _screw(0.15 * a, (0.2 + 0.004 * k) * a))
        for k, place in enumerate(positions(order, list(cross), 1.0))
    ]
    openings = [
        Window(
            (k + 1, k + 2), windows[k % len(windows)] * a, height, _screw(0.1 * a, (0.5 - 0.01 * k) * height)
        )
        for k in range(order - 1)
    ]
    for between, sign in cross.items():
        if sign > 0:
            openings.append(Window(between, 0.25 * a, height, _screw(0.1 * a, 0.3 * height)))
        else:
            probe = Probe(0.08 * a, 0.5 * cavity.width, 0.75 * height)
            openings.append(Window(between, 0.3 * a, 0.4 * height, _screw(0.1 * a, 0.08 * height), probe))
    pin = 3.04e-3 if a > 0.05 else 1.27e-3
    feeds = [Feed(pin, 2.3 * pin, share * height, 0.15 * a if post else None) for share in (0.2, 0.22)]
    return Body(cavity, tuple(resonators), tuple(openings), tuple(feeds), max(0.2 * a, 5e-3))


BODIES = {
    "in line": body(3, windows=(0.45, 0.8)),
    "post": body(2, post=True),
    "quadruplet": body(4, cross={(1, 4): 1}, windows=(0.7, 0.4, 0.55)),
    "probe": body(6, cross={(2, 5): -1}),
    "triplet": body(3, cross={(1, 3): 1}),
    "triplets": body(6, cross={(1, 3): -1, (3, 5): 1}, windows=(0.5, 0.6, 0.9, 0.9)),
    "400 MHz": body(9, a=0.13, height=0.15, windows=(0.9, 0.7, 0.6)),
    "6 GHz": body(2, a=0.008, height=0.01),
}


def cavity_filter(made, frequency=1.5e9, metal="aluminium", plating="silver"):
    """A filter with the body `made`, and a matrix that has only its pattern in common with it."""
    band = fs.transforms.Bandpass(frequency / math.sqrt(1.02), frequency * math.sqrt(1.02))
    order = len(made.resonators)
    construction = Construction(
        made, metal, plating, 4000.0, 3 * frequency, (1.0,) * order, Errors(0.01, 0.05, 0.1)
    )
    matrix = CouplingMatrix.from_prototype(fs.prototype.butterworth(order)).matrix.copy()
    for i, j in (window.between for window in made.windows):
        matrix[i, j] = matrix[j, i] = matrix[i, j] or 0.1
    return CavityFilter.of(CoupledFilter(CouplingMatrix(matrix), band), construction)
