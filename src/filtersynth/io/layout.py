"""The artwork of a printed circuit."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np

from .._support.text import millimetres
from .._support.validate import instance, positive, reals, store
from .._support.warn import warn
from ..errors import SpecError
from ..layout.artwork import Artwork, Mounted, Polygon, Port, Via
from ..media import Coplanar, Stripline
from ..media.planar.base import Planar, clear_distance, metres
from ..media.planar.board import sole_board
from ..network import Circuit
from . import dxf, kicad, svg
from .files import PathLike, write_whole


@dataclass(frozen=True, repr=False)
class Layout(Artwork):
    """The metal of one layer, seen from above, in metres. Get one from `Layout.of` or `Design.layout`.

    Or give your own, as plain tuples: corners (x, y), ports (x, y, width) and vias (x, y, diameter).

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
    capacitors
        Chips that lie along y, C1 first. Each has the `x` and `y` of its middle; the width of its `body`;
        the `width` of its two pads, their length `pad`, and the `gap` between them; its `value`, and its `q`.
    medium
        That board, or None. It sets how far a footprint keeps other copper away.
    """

    medium: Planar | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        store(
            self,
            polygons=_polygons("polygons", self.polygons),
            ports=tuple(Port(*row) for row in _sized("ports", self.ports, "(x, y, width)")),
            vias=tuple(Via(*row) for row in _sized("vias", self.vias, "(x, y, diameter)")),
            grounds=_polygons("grounds", self.grounds),
            capacitors=tuple(map(_mounted, instance("capacitors", self.capacitors, Iterable, "a list"))),
        )
        if self.medium is not None:
            instance("medium", self.medium, Planar, "media.Microstrip(...)")
        if not self.polygons:
            raise SpecError(
                "polygons is empty. Give each island of metal as a list of (x, y) corners in metres."
            )

    @classmethod
    def of(cls, circuit: Circuit, *, feed_length: float | None = None) -> Self:
        """The layout of a circuit on a board, starting at the origin and running along x.

        The feed lines lie outside the circuit's ports. They are `feed_length` metres long, by default three
        times the wider one's width and at least 2 mm.
        """
        board = sole_board(circuit)
        if feed_length is None:
            feed_length = max(3 * float(max(board.feeds)), 2e-3)
        length = float(metres("feed_length", positive("feed_length", feed_length), 0.5))
        drawn = vars(board.artwork(length))
        allowed = "\nThe drawing allows for that etch: do not compensate it again" * bool(board.medium.etch)
        return cls(**drawn | {"description": drawn["description"] + allowed}, medium=board.medium)

    def __repr__(self) -> str:
        left, bottom, right, top = self.bounds
        chips = f"{len(self.capacitors)} capacitors, " * bool(self.capacitors)
        return (
            f"<Layout: {millimetres(right - left)} by {millimetres(top - bottom)}, "
            f"{len(self.polygons)} polygons, {len(self.vias)} vias, {chips}{len(self.ports)} ports>"
        )

    def _repr_svg_(self) -> str:
        return svg.document(self, "", pixels=720)

    def to_svg(self, path: PathLike, *, comment: str = "") -> Path:
        """Write a drawing that prints at true size, with `comment` under it."""
        return write_whole(path, svg.document(self, comment))

    def to_dxf(self, path: PathLike, *, comment: str = "") -> Path:
        """Write polylines in millimetres, on layers COPPER, GROUND, VIAS, NOTES and PARTS. Needs ezdxf."""
        return write_whole(path, dxf.document(self, comment))

    def to_kicad(
        self,
        path: PathLike,
        *,
        name: str = "filter",
        comment: str = "",
        layer: str | None = None,
        keep_out: float | None = None,
    ) -> Path:
        """Write a footprint (.kicad_mod) for KiCad. The ports are pads 1 and 2; any ground is 3.

        `layer` is "F.Cu" unless given; for stripline, name an inner one such as "In1.Cu". Pours, tracks and
        vias are kept `keep_out` metres from the metal. By default that is five times the distance to the
        ground plane, or three times the widest port if the layout has no `medium`.
        """
        if keep_out is None:
            keep_out = self._keep_out()
        text = kicad.document(
            self,
            name,
            comment,
            layer=self._layer(layer),
            keep_out=float(metres("keep_out", positive("keep_out", keep_out), 0.5)),
            backed=not isinstance(self.medium, Coplanar) or self.medium.grounded,
        )
        return write_whole(path, text)

    def _keep_out(self) -> float:
        if self.medium:
            return clear_distance(self.medium)
        # A line of 50 ohm is from one to three heights wide.
        return 3 * max((port.width for port in self.ports), default=1e-3)

    def _layer(self, layer: str | None) -> str:
        buried = isinstance(self.medium, Stripline)
        if layer is None and buried:
            way_out = "Cover it with a second board"
            way_out += "" if self.capacitors else ', or give an inner layer, such as layer="In1.Cu"'
            warn(
                f"The footprint is on F.Cu, but stripline needs laminate and ground above it too. {way_out}. "
                'With layer="F.Cu" there is no warning.'
            )
        if layer is None or layer == kicad.TOP:
            return kicad.TOP
        if layer not in kicad.INNER:
            raise SpecError(
                f'layer must be "F.Cu" or one of "In1.Cu" to "In30.Cu", got {layer!r}. '
                "For the back of the board, flip the footprint in KiCad."
            )
        if self.capacitors or (self.medium and not buried):
            cause = "Its capacitors cannot be soldered" if self.capacitors else "Only stripline can be put"
            raise SpecError(f'{cause} on an inner layer. Give layer="F.Cu".')
        return layer


def _rows(name: str, given: Any, form: str) -> list[list[float]]:
    rows = reals(name, list(instance(name, given, Iterable, f"a list of {form}")))
    if rows.size and (rows.shape[1:] != (form.count(",") + 1,) or not np.isfinite(rows).all()):
        raise SpecError(f"{name} must be a list of {form} in metres, got {given!r:.80}.")
    return list(rows.tolist())


def _sized(name: str, given: Any, form: str) -> list[list[float]]:
    rows = _rows(name, given, form)
    if any(size <= 0 for *_, size in rows):
        raise SpecError(f"{name} must be {form} with a size above zero, got {given!r:.80}.")
    return rows


def _mounted(given: Any) -> Mounted:
    row = reals("each of capacitors", given)
    if row.shape != (len(Mounted.__annotations__),) or not (
        np.isfinite(row[:-1]).all() and row[2:].min() > 0
    ):
        form = ", ".join(Mounted.__annotations__)
        raise SpecError(f"Each of capacitors must be ({form}), with sizes above zero, got {given!r:.80}.")
    return Mounted(*row.tolist())


def _polygons(name: str, given: Any) -> tuple[Polygon, ...]:
    listed: Iterable[Any] = instance(name, given, Iterable, "a list of polygons")
    polygons = tuple(tuple((x, y) for x, y in _rows(f"each of {name}", each, "(x, y)")) for each in listed)
    if any(len(polygon) < 3 for polygon in polygons):
        raise SpecError(f"Each of {name} needs three corners or more.")
    return polygons
