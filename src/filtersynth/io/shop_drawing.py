"""The dimensioned shop drawing of a machined filter."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce, singledispatch
from pathlib import Path
from typing import Any, NamedTuple, Self

from .._support.validate import instance
from .._support.values import hide_private
from ..cavities import shop_notes, shop_views
from ..cavities.filter import CavityFilter
from ..errors import SpecError
from ..layout.sheet import Sheet
from ..media.waveguide import tee_view, top_view
from ..media.waveguide.tee_junction import TeeJunction
from ..network import Circuit
from . import sheet_dxf, sheet_svg
from .files import PathLike, write_atomically
from .lettering import printable_lines

_DEFAULT_TITLE = "Iris filter"


class _Drawn(NamedTuple):
    sheet: Sheet
    notes: Iterable[str]
    default_title: str = _DEFAULT_TITLE


@singledispatch
def _drawn(circuit: Any, feed_length: float | None) -> _Drawn:
    sheet = top_view.drawing_sheet(run := top_view.sole_run(circuit), feed_length)
    return _Drawn(sheet, top_view.instructions(run, sheet.style))


@_drawn.register
def _drawn_tee(tee: TeeJunction, feed_length: float | None) -> _Drawn:
    sheet = tee_view.tee_sheet(tee, feed_length)
    return _Drawn(sheet, tee_view.tee_instructions(tee, sheet))


@_drawn.register
def _drawn_cavities(cavities: CavityFilter, feed_length: float | None) -> _Drawn:
    if feed_length is not None:
        raise SpecError("feed_length is a length of waveguide, and a cavity filter has none. Leave it out.")
    construction = cavities.construction
    views = shop_views.views(construction.body)
    sheet = reduce(Sheet.tabulated, shop_notes.tables(construction.body, views.style), views)
    notes = shop_notes.notes(construction, cavities.band.center, sheet.style)
    return _Drawn(sheet, notes, "Coaxial cavity filter")


@hide_private
@dataclass(frozen=True, repr=False)
class ShopDrawing:
    """The dimensioned shop drawing of a waveguide iris filter or diplexer, or of a coaxial cavity filter.

    Get one from `ShopDrawing.of`, or from a design's `drawing`. In Jupyter it displays as a picture.

    Notes
    -----
    A waveguide part has a top view and an end view, in millimetres. Every face has an ordinate from the
    source end, so that tolerances do not add up. Lengths and thicknesses are in brackets, for reference.

    Dimensions are given to 0.001 mm, or to 0.01 mm in guides wider than 100 mm and to 0.0001 mm in guides of
    2 mm or less. The outline itself is not rounded. Flanges, lid and screws are not drawn.

    A cavity filter has a plan of the housing and a section through the feeds, to 0.001 mm. Tables give the
    screws, windows, probes and feeds, and the notes give the metal, the plating and the lid's fastening.
    """

    _sheet: Sheet = None  # type: ignore[assignment]
    _caption: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not isinstance(self._sheet, Sheet):
            raise SpecError("Get a ShopDrawing from ShopDrawing.of(circuit) or design.drawing().")

    @classmethod
    def of(
        cls,
        circuit: Circuit | TeeJunction | CavityFilter,
        *,
        feed_length: float | None = None,
        title: str = _DEFAULT_TITLE,
    ) -> Self:
        """Make the shop drawing of an iris filter or a cavity filter.

        Parameters
        ----------
        circuit : Circuit
            One iris filter and nothing else, from `realize.WaveguideIris` or `realize.iris_circuit`. The
            `network` of a waveguide diplexer or of a coaxial cavity design is taken too.
        feed_length : float, optional
            Length (m) of plain guide beyond each end iris. It must be at least the corner radius, and at
            least a tenth of the broad wall. By default it is the width of the broad wall, rounded to two
            digits. A cavity filter takes none.
        title : str, default "Iris filter"
            The first line of the caption. For a cavity filter the default reads "Coaxial cavity filter".

        Returns
        -------
        ShopDrawing
            The drawing, ready for export.

        Raises
        ------
        SpecError
            The circuit is not one iris filter, is a batch or has an iris of zero thickness, or `feed_length`
            is out of range.

        Examples
        --------
        >>> import filtersynth as fs
        >>> from filtersynth.io import ShopDrawing
        >>> guide = fs.media.RectangularGuide.standard("WR90")
        >>> circuit = fs.realize.iris_circuit(guide, apertures=[9e-3, 9e-3], cavities=[17e-3], thickness=2e-3)
        >>> ShopDrawing.of(circuit, title="Test cavity")
        <ShopDrawing: Test cavity>
        """
        sheet, notes, default_title = _drawn(circuit, feed_length)
        instance("title", title, str, "'Receive filter'")
        return cls(sheet, (default_title if title == _DEFAULT_TITLE else title, *notes))

    def __repr__(self) -> str:
        return f"<ShopDrawing: {self._caption[0]}>"

    def _repr_svg_(self) -> str:
        return sheet_svg.document(self._sheet_with_caption(""), pixels=960)

    def to_svg(self, path: PathLike, *, comment: str = "") -> Path:
        """Write the drawing as an SVG file for printing.

        The coordinates are the part's own, in millimetres. The page is scaled so that the lettering is
        legible, and so is not at true size.

        Parameters
        ----------
        path : str or os.PathLike
            The file to write. Its folder must exist. An existing file is replaced only once the write has
            succeeded.
        comment : str, optional
            Plain text to add to the caption, such as the material, finish and tolerance.

        Returns
        -------
        pathlib.Path
            The file that was written.
        """
        return write_atomically(path, sheet_svg.document(self._sheet_with_caption(comment)))

    def to_dxf(self, path: PathLike, *, comment: str = "") -> Path:
        """Write the drawing as a DXF (R2010) file in millimetres. This needs the ``dxf`` extra.

        Parameters
        ----------
        path : str or os.PathLike
            The file to write. Its folder must exist. An existing file is replaced only once the write has
            succeeded.
        comment : str, optional
            Plain text to add to the caption, such as the material, finish and tolerance.

        Returns
        -------
        pathlib.Path
            The file that was written.

        Notes
        -----
        The layers are:

        - ``CAVITY``: one closed polyline with true arcs, for CAM. Its ends are the open ports, so run the
          cutter out past them. For a diplexer it also has a circle, which is the metal post in the tee.
          For a cavity filter it has the outlines of the air at the floor, anticlockwise, and of any
          islands of metal, clockwise. Its circles are the rods and the feeds' posts.
        - ``HOLES``: a cavity filter's bores, and the tapping holes for its lid.
        - ``DIMENSIONS``: linear, ordinate and radius DIMENSION entities.
        - ``ORDINATES``: the ordinates again as plain lines and text, for programs such as LibreCAD that drop
          ordinate dimensions. Turn it off in other programs.
        - ``VIEWS``, ``CENTRE`` and ``NOTES``: the other views, the centre lines and the text.
        """
        return write_atomically(path, sheet_dxf.document(self._sheet_with_caption(comment)))

    def _sheet_with_caption(self, comment: str) -> Sheet:
        lines = [*self._caption, instance("comment", comment, str, "'rev B'")]
        return self._sheet.captioned(printable_lines("\n".join(lines)))
