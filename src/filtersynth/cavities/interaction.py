"""How the windows of a triplet or a quadruplet change each other's couplings.

They meet at an angle, so their screws see each other, which solving one window at a time leaves out. The
section is solved on a very coarse grid with all its windows, and again with each alone. The grid errs alike
in both, but only for a window along its lines, so the two slanted windows of a triplet stay uncorrected.
"""

from collections.abc import Sequence
from dataclasses import replace

from .._support.types import Floats
from .body import Body, Screw, Window
from .grid import Grid, graded_lines
from .solids import Cylinder, above

# The cells across a cavity and across a rod, screw or probe, and how fast they grow. With half as many again,
# the corrections change by under 2 % of a coupling.
_CELLS, _CELLS_IN_A_BAR, _GROWTH = 9, 3, 0.7


def added_couplings(body: Body, frequency: float) -> dict[tuple[int, int], float]:
    """The mutual susceptance (S) that each window of a section gains from the others."""
    added = {}
    for first, last in (each.between for each in body.windows):
        if last > first + 1:
            windows = [each for each in body.windows if first <= each.between[0] and each.between[1] <= last]
            lines = _lines(body, windows)
            together = _couplings(body, windows, lines, frequency)
            for window in windows:
                pair, direction = window.between, body.place_of(window)[1]
                if direction.real * direction.imag == 0:
                    added[pair] = together[pair] - _couplings(body, [window], lines, frequency)[pair]
    return added


def _couplings(
    body: Body, windows: Sequence[Window], lines: Sequence[Floats], frequency: float
) -> dict[tuple[int, int], float]:
    """The mutual susceptances with only these windows and their resonators."""
    numbers = sorted({number for each in windows for number in each.between})
    # The grid would miss a rod's rim, so the rods are solid and their screws are drawn out of the cavity.
    cavity = replace(body.cavity, bore_diameter=body.cavity.rod_diameter / 4, bore_depth=0.0)
    rods = (replace(body.resonators[number - 1], screw=Screw(0.0, 0.0, -cavity.wall)) for number in numbers)
    rows = {
        each.between: (numbers.index(each.between[0]), numbers.index(each.between[1])) for each in windows
    }
    kept = (
        replace(each, between=(i + 1, j + 1)) for each, (i, j) in zip(windows, rows.values(), strict=True)
    )
    grid = Grid(Body(cavity, tuple(rods), tuple(kept), (), 0.0).interior(), lines)
    y = grid.solved(frequency, 1).admittance(frequency)
    return {pair: float(y[row].imag) for pair, row in rows.items()}


def _lines(body: Body, windows: Sequence[Window]) -> list[Floats]:
    """Lines along x, y and z, on the faces of these windows' pockets, rods, screws and probes."""
    cavity = body.cavity
    centres = [body.resonators[number - 1].centre for each in windows for number in each.between]
    bars = [
        *(Cylinder(above(centre, 0.0), above(centre, cavity.height), cavity.width) for centre in centres),
        *(cavity.rod(centre)[0] for centre in centres),
        *(cavity.screw(body.place_of(each)[0], each.screw) for each in windows),
        *filter(None, map(body.probe, windows)),
    ]
    lines = []
    for axis, cells in enumerate((_CELLS, _CELLS, _CELLS / 2)):
        marks = [(face, bar.diameter / _CELLS_IN_A_BAR) for bar in bars for face in _faces(bar, axis)]
        lines.append(graded_lines(marks, min(marks)[0], max(marks)[0], cavity.width / cells, _GROWTH))
    return lines


def _faces(bar: Cylinder, axis: int) -> tuple[float, float]:
    """The two ends of a bar that lies along this `axis`, or else its two sides."""
    start, end = bar.start[axis], bar.end[axis]
    return (start, end) if start != end else (start - bar.diameter / 2, start + bar.diameter / 2)
