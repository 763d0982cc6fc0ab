"""What one window or one feed does to a resonator, from the quick solver on part of a single cavity.

Everything is an admittance at the resonator's gap, at the centre frequency. Admittances add, where shifts of
frequency do not. Each is taken against the closed cavity on the same grid, which cancels most of its error.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._support.types import Floats
from .body import POST_DIAMETER, POST_OVERHANG, Body, Cavity, Feed, Resonator, Screw, Window
from .grid import Grid, graded_lines
from .ports import PortModel, loaded, with_slope
from .solids import Interior

#: Grids that find a strength to about 10 % and 3 %. The second takes about seven times as long.
COARSE, FINE = 0.7, 1.25
# Places along one axis that need fine cells, each with the size of the detail that is there.
_Details = list[tuple[float, float]]


class Effect(NamedTuple):
    """A window's mutual susceptance or a feed's conductance, and what it adds to each of its resonators.

    All three are in siemens. `slope` is the susceptance slope, f/2 dB/df.
    """

    strength: float
    susceptance: float
    slope: float


@dataclass(frozen=True)
class Cell:
    """One cavity, to be solved at `frequency` (Hz), with its tuning `screw` at the mouth of the bore.

    A deeper screw only adds an admittance inside the ring of the gap, so it changes no effect.
    """

    cavity: Cavity
    screw: Screw
    frequency: float

    def window_effect(self, window: Window, fineness: float) -> Effect:
        """The effect of a window. The strength is negative for an electric coupling.

        A quarter of the cavity is solved, which stands for an endless row with all its rods in phase or in
        alternate phases.
        """
        grid = self._window_grid(window, fineness)
        walls = [grid.solved(self.frequency, electric_wall=each) for each in (False, True)]
        even, odd, closed = (4 * self._at_gap(each).imag for each in (*walls, self._closed(grid)))
        return Effect((even - odd)[0] / 4, *((even + odd) / 2 - closed) / 2)

    def feed_effect(self, feed: Feed, shell: float, ohms: float, fineness: float) -> Effect:
        """The effect of a feed that ends in `ohms`. Half of the cavity is solved."""
        cavity, (across, up) = self.cavity, self._details()
        wall, pin, hole = -cavity.width / 2, feed.pin / 2, feed.hole / 2
        along = [*across, *((-place, size) for place, size in across), (wall, 2 * feed.hole)]
        across += [(pin, 1.5 * feed.pin), (hole, 2 * feed.pin)]
        up += [(feed.height + side * place, size) for place, size in across[-2:] for side in (-1, 1)]
        if feed.post is not None:
            along += [(wall + feed.post + side * POST_DIAMETER * pin, 2 * feed.pin) for side in (-1, 1)]
            up += [(feed.height + POST_OVERHANG * feed.pin, 2 * feed.pin)]
        # The grid starts just inside the line, so that its first plane is open and not the metal beyond.
        lines = self._lines((along, across, up), wall - 0.999 * shell, -wall, fineness)
        grid = Grid(self._interior(feeds=(feed,), shell=shell), lines)
        fed = 2 * self._at_gap(grid.solved(self.frequency), 2 * ohms)
        return Effect(fed[0].real, *(fed - 2 * self._at_gap(self._closed(grid))).imag)

    def row(self, window: Window) -> "Row":
        """An endless row of these cavities and windows, tuned by a capacitance at each gap."""
        grid = self._window_grid(window, COARSE)
        even, odd = (grid.solved(2 * self.frequency, 8, electric_wall=each) for each in (False, True))
        susceptance = float((self._at_gap(even) + self._at_gap(odd))[0].imag / 2)
        return Row(even, odd, self.frequency, -susceptance / (2 * np.pi * self.frequency))

    def _window_grid(self, window: Window, fineness: float) -> Grid:
        cavity, (across, up), screw = self.cavity, self._details(), window.screw
        # The field is singular at the edges of a window and a probe, so their cells shrink fastest.
        middle, edge = cavity.pitch / 2, window.width / (5 * fineness**2)
        along = [*across, (cavity.width / 2, edge), (middle - screw.diameter / 2, screw.diameter)]
        across += [(window.width / 2, edge), (screw.diameter / 2, screw.diameter)]
        up += [(cavity.height - screw.depth, screw.diameter)]
        if probe := window.probe:
            end, rod = middle - probe.length / 2, cavity.rod_diameter / 2
            rim = min(probe.diameter, 2 * (end - rod)) / max(1.25 * fineness**2, 1)
            along += [(end, rim), (rod, 2 * (end - rod))]
            across += [(probe.diameter / 2, rim)]
            up += [(probe.height + side * probe.diameter / 2, rim) for side in (-1, 1)]
            up += [(cavity.height - window.depth, edge)]
        pair = self._interior(windows=(replace(window, between=(1, 2)),))
        return Grid(pair, self._lines((along, across, up), 0.0, middle, fineness))

    def _details(self) -> tuple[_Details, _Details]:
        """The details of the rod: along a radius, and upwards."""
        cavity, size = self.cavity, self.cavity.rod_diameter / 2
        diameters = self.screw.diameter, cavity.bore_diameter, cavity.rod_diameter
        return [(each / 2, size) for each in diameters], [(cavity.rod_length, size)]

    def _lines(self, details: Iterable[_Details], left: float, right: float, fineness: float) -> list[Floats]:
        """Lines along x, y and z. At a fineness of 1, a detail gets five cells and the width twelve."""
        cavity, lines = self.cavity, []
        spans = [(left, right, 1), (0.0, cavity.width / 2, 1), (0.0, cavity.height, 2)]
        for each, (low, high, stretch) in zip(details, spans, strict=True):
            marks = [(place, size / 5 / fineness) for place, size in each]
            lines.append(
                graded_lines(marks, low, high, stretch * cavity.width / 12 / fineness, 0.5 / fineness)
            )
        return lines

    def _interior(
        self, *, windows: tuple[Window, ...] = (), feeds: tuple[Feed, ...] = (), shell: float = 0.0
    ) -> Interior:
        """The cavity with its gap, and a neighbour if it has a window."""
        cavity, pitch = self.cavity, self.cavity.pitch
        rods = tuple(Resonator(k * pitch, 0.0, self.screw) for k in range(1 + len(windows)))
        # The grid makes a cage of the rod's thin wall. A shallow bore keeps that cage from resonating.
        whole = Body(replace(cavity, bore_depth=cavity.bore_diameter), rods, windows, feeds, shell).interior()
        return replace(whole, gaps=whole.gaps[:1])

    def _closed(self, grid: Grid) -> PortModel:
        return Grid(self._interior(), grid.lines).solved(self.frequency)

    def _at_gap(self, model: PortModel, *loads: float) -> np.ndarray:
        """The admittance at the gap and its slope, with any feed ending in its load (ohms)."""
        return with_slope(lambda f: loaded(model.admittance(f), loads)[0, 0], self.frequency)


class Row(NamedTuple):
    """A quarter of a cavity in an endless row that passes `centre` (Hz), in its even and its odd mode."""

    even: PortModel
    odd: PortModel
    centre: float
    #: What the screw must add at the gap (F) to tune the row to `centre`.
    capacitance: float

    @property
    def spurious(self) -> float:
        """The lowest frequency (Hz) of the second pass band."""
        found = np.hstack([each.resonances([self.capacitance]) for each in (self.even, self.odd)])
        # Above any static field, the first two are the edges of the wanted band.
        return float(np.sort(found[found > self.centre / 2])[2])

    def lost_rejection_db(self, frequency: float) -> float:
        """How much less each cavity rejects at `frequency` (Hz) than it would with constant couplings."""

        def detuning(f: float) -> float:
            even, odd = (each.admittance(f)[0, 0].imag for each in (self.even, self.odd))
            return float((even + odd + 4 * np.pi * f * self.capacitance) / (even - odd))

        constant = with_slope(detuning, self.centre)[1] * (frequency / self.centre - self.centre / frequency)
        return float(20 * np.log10(abs(constant / detuning(frequency))))
