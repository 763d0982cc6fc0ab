"""What a board allows: the maker's finest strip and gap, and widths that carry one mode."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._types import Value
from ..media import Coplanar
from ..media.planar.base import Planar, Strips, falling_root
from ..media.planar.board import Board
from ..media.planar.junctions import TEE_REACH
from ..media.planar.pieces import Strip, Stub
from ..media.planar.sizing import width_range
from ..network import Circuit
from ..transforms import Band, Bandstop
from .topology import Limit

_Found = Iterator[tuple[int, str, str, Value]]


def board_of(circuit: Circuit) -> Board:
    """The one element of a printed filter."""
    (board,) = circuit.elements
    assert isinstance(board, Board)
    return board


@dataclass(frozen=True)
class ImpedanceLimit(Limit):
    """A limit on the impedances that a board's dimensions amount to."""

    def _values(self, circuit: Circuit) -> _Found:
        for section, row in enumerate(circuit.parts(), start=1):
            yield from ((section, row["name"], key, row[key]) for key in self.fields if key in row)


@dataclass(frozen=True)
class _LengthLimit(Limit):
    """A limit on the lines that hold stubs apart if `between_stubs`, or else on all other lengths."""

    between_stubs: bool = False

    def _values(self, circuit: Circuit) -> _Found:
        pieces = [None, *board_of(circuit).pieces, None]
        for found in super()._values(circuit):
            before, piece, after = pieces[found[0] - 1 : found[0] + 2]
            if self.between_stubs == (
                isinstance(piece, Strip) and isinstance(before, Stub) and isinstance(after, Stub)
            ):
                yield found


@dataclass(frozen=True)
class _SlotLimit(Limit):
    """A limit on the slots between a coplanar strip and its grounds."""

    def _values(self, circuit: Circuit) -> _Found:
        for section, row in enumerate(circuit.parts(), start=1):
            yield section, row["name"], "gap", row["gap"]


def passes_to(band: Band) -> float:
    """The top of the pass band, in hertz; a band-stop's upper one is taken to its middle."""
    return sum(band.edges) if isinstance(band, Bandstop) else band.edges[-1]


def widest(medium: Planar, frequency: float) -> float:
    """The strip whose transverse resonance is just far enough above `frequency` for every model to hold."""
    return float(falling_root(medium._transverse_resonance, frequency / TEE_REACH, *medium._width_span))


def impedance_span(medium: Planar, frequency: float, *, highest: float) -> tuple[float, float]:
    """The lowest and the highest impedance at `frequency` of a line that is used up to `highest` hertz."""
    narrowest, most = width_range(medium)
    if isinstance(medium, Coplanar):
        # The model also wants a slot of two and a half times the metal's thickness.
        most = min(most, (medium.opening or math.inf) - 5 * medium.thickness)
    else:
        most = widest(medium, highest)
    # A hair inside, so that finding the widths again cannot cross a limit.
    low, high = medium._mode(np.array([most * (1 - 1e-6), narrowest * (1 + 1e-6)]), frequency).z0
    return float(low), float(high)


class WaysOut(NamedTuple):
    """What a topology's user can change when a strip is too narrow, a gap too close, or a strip too wide."""

    narrow: str = ""
    close: str = ""
    wide: str = ""


def board_limits(medium: Planar, highest: float, ways: WaysOut) -> list[Limit]:
    """The limits for a pass band that ends at `highest` hertz."""
    thicker, finer = "use a thicker substrate", "lower {} if the board maker allows"
    thinner = _any_of(ways.wide, "use a thinner substrate")
    shortest = max(medium.min_gap, 1e-5)
    limits = [
        Limit(
            "min_width",
            ("width",),
            medium.min_width,
            advice=_any_of(ways.narrow, thicker, finer.format("min_width")),
        ),
        Limit(
            "min_gap", ("gap",), medium.min_gap, advice=_any_of(ways.close, thicker, finer.format("min_gap"))
        ),
        _LengthLimit(
            "min_gap",
            ("length",),
            shortest,
            True,
            advice=f"The stubs at its two ends would overlap. {thinner}",
        ),
        _LengthLimit(
            "min_gap", ("length",), shortest, advice=f"Its junctions already do all its work. {thinner}"
        ),
    ]
    if isinstance(medium, Strips):
        advice = f"A wider strip has a transverse resonance in or near the pass band. {thinner}"
        limits.append(
            Limit("the single-mode width", ("width",), widest(medium, highest), upper=True, advice=advice)
        )
    else:
        advice = _any_of(ways.wide, "widen the opening", finer.format("min_gap"))
        limits.append(_SlotLimit("min_gap", ("gap",), medium.min_gap, advice=advice))
    return [limit for limit in limits if limit.bound > 0]


def _any_of(*ways: str) -> str:
    *others, last = filter(None, ways)
    text = ", ".join([*others, f"or {last}"]) if others else last
    return f"{text[0].upper()}{text[1:]}."
