"""The artwork of a printed circuit."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from .._support.text import millimetres
from .._support.validate import instance, positive
from ..errors import SpecError
from ..layout.artwork import Artwork
from ..media.planar.base import metres
from ..media.planar.board import Board
from ..network import Circuit
from ..network.listing import is_batch
from . import dxf, kicad, svg
from .files import PathLike, write_whole


@dataclass(frozen=True, repr=False)
class Layout(Artwork):
    """The metal of one layer, seen from above, in metres. Get one from `Layout.of` or `Design.layout`.

    Attributes
    ----------
    polygons
        One for each island of signal metal, feed lines included: a tuple of (x, y) corners, anticlockwise.
    ports
        Source first, each with `x`, `y` and `width`: the middle of a feed line's outer end.
    vias
        Plated holes to ground, each with `x`, `y` and `diameter`.
    grounds
        Polygons of ground on the same layer; only coplanar waveguide has them.
    description
        The board that the dimensions are for. Every file carries it.
    """

    @classmethod
    def of(cls, circuit: Circuit, *, feed_length: float | None = None) -> Self:
        """The layout of a circuit on a board, starting at the origin and running along x.

        The feed lines lie outside the circuit's ports. They are `feed_length` metres long, by default three
        times the wider one's width and at least 2 mm.
        """
        board = _board(circuit)
        if feed_length is None:
            feed_length = max(3 * float(max(board.feeds)), 2e-3)
        length = float(metres("feed_length", positive("feed_length", feed_length), 0.5))
        return cls(**vars(board.artwork(length)))

    def __repr__(self) -> str:
        left, bottom, right, top = self.bounds
        return (
            f"<Layout: {millimetres(right - left)} by {millimetres(top - bottom)}, "
            f"{len(self.polygons)} polygons, {len(self.vias)} vias, {len(self.ports)} ports>"
        )

    def _repr_svg_(self) -> str:
        return svg.document(self, "", pixels=720)

    def to_svg(self, path: PathLike, *, comment: str = "") -> Path:
        """Write a drawing that prints at true size, with `comment` under it."""
        return write_whole(path, svg.document(self, comment))

    def to_dxf(self, path: PathLike, *, comment: str = "") -> Path:
        """Write closed polylines in millimetres, on layers COPPER, GROUND, VIAS and NOTES. Needs ezdxf."""
        return write_whole(path, dxf.document(self, comment))

    def to_kicad(self, path: PathLike, *, name: str = "filter", comment: str = "") -> Path:
        """Write a footprint (.kicad_mod) for KiCad 7 or later. The ports are pads 1 and 2; ground is 3."""
        return write_whole(path, kicad.document(self, name, comment))


def _board(circuit: Circuit) -> Board:
    instance("circuit", circuit, Circuit, "design.circuit")
    boards = [element for element in circuit.elements if isinstance(element, Board)]
    if not boards:
        raise SpecError(
            "This circuit is not on a board, so it has no layout. Synthesize a line topology with "
            "medium=media.Microstrip(...), or convert ideal lines with realize.to_board. "
            "For an iris filter, plot.waveguide draws the dimensions."
        )
    if len(circuit.elements) > 1:
        raise SpecError(
            "A layout is drawn for one board and nothing else. To join two, with the junction between them "
            "modelled, use realize.board_circuit(medium, first.parts() + second.parts(), frequency=...)."
        )
    if is_batch(circuit.parts()):
        raise SpecError("circuit is a batch, and a layout holds one circuit. Build it with plain numbers.")
    return boards[0]
