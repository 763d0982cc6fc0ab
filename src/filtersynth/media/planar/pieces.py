"""The rectangles that a printed filter is made of. They hold dimensions in metres, and no model."""

from dataclasses import dataclass
from typing import ClassVar

from ..._types import Value
from ..._validate import positive_values, store, whole
from ...network.base import Component


class Piece(Component):
    """A part of a board."""

    #: Its `kind` in a parts list.
    kind: ClassVar[str]
    distributed = True

    def __post_init__(self) -> None:
        for name in self._fields():
            value = getattr(self, name)
            store(
                self,
                **{name: whole(name, value, 1, 1000) if name == "vias" else positive_values(name, value)},
            )


@dataclass(frozen=True)
class Strip(Piece):
    """A length of the through line. Beside a stub, `length` ends at the stub's edge."""

    width: Value
    length: Value
    kind = "line"
    symbol = "TL"


@dataclass(frozen=True)
class Stub(Piece):
    """An open stub. `length` starts at the edge of the wider of the two lines that it stands between."""

    width: Value
    length: Value
    kind = "open_stub"
    symbol = "ST"


@dataclass(frozen=True)
class GroundedStub(Stub):
    """A stub whose `length` ends at the centres of a row of `vias`, evenly spread across it."""

    vias: int
    kind = "short_stub"


@dataclass(frozen=True)
class Pair(Piece):
    """Two equal strips side by side, entered and left at opposite corners."""

    width: Value
    gap: Value
    length: Value
    kind = "coupled_line"
    symbol = "CL"


@dataclass(frozen=True)
class Gap(Piece):
    """A break in the through line."""

    gap: Value
    kind = "gap"
    symbol = "GAP"


def via_count(width: float, diameter: float) -> int:
    """As many vias as fit across a stub, five diameters apart."""
    return max(1, int(width / (5 * diameter)))
