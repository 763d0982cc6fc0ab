"""Printed lines as blocks of a wiring: plain strips, without the junctions at their ends."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from numpy.typing import ArrayLike

from .._types import Row
from .._validate import frequency_axis
from ..media.planar.base import Strips
from ..media.planar.board import Board
from ..media.planar.pieces import Pair
from ..media.planar.ranges import warn
from ..network import Circuit, Multiport, MultiportResponse
from ..network.base import SymmetricElement
from ..network.chain import Chain, rotate
from ..network.coupled_four_port import mode_response


@dataclass(frozen=True)
class PrintedLine(SymmetricElement):
    """A board of one strip. `drawn_length` is the metres between the middles of the tees at its ends."""

    board: Board
    drawn_length: float | None = None
    symbol = "TL"
    distributed = True

    def parts(self) -> list[Row]:
        """One row, with the strip's dimensions and what they amount to."""
        return [_row(self.board) | ({} if self.drawn_length is None else {"drawn_length": self.drawn_length})]

    def _advance(self, chain: Chain) -> None:
        self.board._advance(chain)

    def _highest_frequency(self) -> float:
        return self.board._highest_frequency()


@dataclass(frozen=True)
class PrintedPair(Multiport):
    """Two strips side by side, numbered as `CoupledFourPort` is, and listed at `frequency`."""

    medium: Strips
    pair: Pair
    frequency: float
    z0: float
    symbol: ClassVar[str] = "CL"

    @cached_property
    def board(self) -> Board:
        """The pair as a board, which knows its electrical values and the range of its models."""
        return Board(self.medium, (self.pair,), (self.pair.width, self.pair.width), self.frequency)

    def response(self, frequencies: ArrayLike) -> MultiportResponse:
        """S-parameters at a number, list or array of hertz."""
        axis, (top, why) = frequency_axis(frequencies), self.board._reach
        if axis.max() > top * (1 + 1e-9):
            warn([why])
        even, odd = (_ModeLine(self.medium, self.pair, index) for index in range(2))
        return mode_response(even, odd, self.z0, axis, self)

    def parts(self) -> list[Row]:
        """One row, with the pair's dimensions and what they amount to."""
        return [_row(self.board)]

    def _spurious_limit(self) -> float:
        return self.board._highest_frequency()


@dataclass(frozen=True)
class _ModeLine(SymmetricElement):
    """What the even (0) or the odd (1) mode sees of a pair."""

    medium: Strips
    pair: Pair
    index: int

    def _advance(self, chain: Chain) -> None:
        mode = self.medium._modes(self.pair.width, self.pair.gap, chain.frequencies)[self.index]
        cos, sin, decay = rotate(mode.wavenumber(chain.frequencies) * self.pair.length)
        chain.multiply(cos, sin * mode.z0, sin / mode.z0, cos)
        chain.transmit(decay, decay)


def _row(board: Board) -> Row:
    (row,) = Circuit([board]).parts()
    return {key: value for key, value in row.items() if key != "name"}
