"""Export of a shop drawing as DXF, in millimetres."""

import math
from itertools import pairwise
from typing import Any

from .._support.extras import import_optional
from ..layout.sheet import Dimension, Label, Sheet, Stroke
from .dxf import escape_text, reproducible_text, zoom_to_fit

_LAYER_COLOURS = {
    "CAVITY": 7,
    "VIEWS": 8,
    "CENTRE": 1,
    "DIMENSIONS": 3,
    "ORDINATES": 3,
    "NOTES": 7,
    "HOLES": 5,
}
_STYLE = "FILTER"
# Flags of a DIMENSION entity: it has its own block; an ordinate measures x; the text position is explicit.
_OWN_BLOCK, _ALONG_X, _PLACED = 32, 64, 128


def document(sheet: Sheet) -> str:
    """The shop drawing as the text of a DXF R2010 file, to be saved as UTF-8."""
    ezdxf = import_optional("ezdxf", "dxf")
    drawing, letter = ezdxf.new("R2010", units=ezdxf.units.MM), sheet.style.letter
    height = letter * 1e3
    for layer, colour in _LAYER_COLOURS.items():
        drawing.layers.add(layer, color=colour)
    drawing.linetypes.add("CENTER", [height * share for share in (3.1, 2, -0.4, 0.3, -0.4)])
    drawing.layers.get("CENTRE").dxf.linetype = "CENTER"
    # The dimension style, for CAD programs that regenerate dimensions.
    sizes = {"dimtxt": 1, "dimasz": 0.9, "dimexo": 0.4, "dimexe": 0.4, "dimgap": 0.5}
    digits = {"dimdec": sheet.style.decimals, "dimzin": 0, "dimdsep": ord("."), "dimlfac": 1, "dimtad": 1}
    settings = {name: height * share for name, share in sizes.items()} | digits
    # LibreCAD takes the style from the header alone.
    drawing.dimstyles.new(_STYLE, dxfattribs=settings).copy_to_header(drawing)

    space = drawing.modelspace()
    for layer, outlines in ("CAVITY", sheet.outlines), ("VIEWS", (*sheet.views, *sheet.metal)):
        for outline in outlines:
            corners = [(*_xy_mm(point), math.tan(turn / 4)) for point, turn in outline]
            space.add_lwpolyline(corners, format="xyb", close=True, dxfattribs={"layer": layer})
    for layer, circles in ("CAVITY", sheet.posts), ("HOLES", sheet.holes):
        for centre, radius in circles:
            space.add_circle(_xy_mm(centre), radius * 1e3, dxfattribs={"layer": layer})
    for layer, strokes in ("CENTRE", sheet.centre_lines), ("VIEWS", sheet.lines):
        for stroke in strokes:
            _add_lines(space, stroke, layer)
    for dimension in sheet.dimensions:
        block = drawing.blocks.new_anonymous_block("D")
        _draw_dimension(block, dimension, height, "DIMENSIONS")
        if dimension.kind == "ordinate":  # LibreCAD 2.2 drops this kind of DIMENSION.
            _draw_dimension(space, dimension, height, "ORDINATES")
        space.new_entity("DIMENSION", {"geometry": block.name, **_dimension_attributes(dimension, letter)})
    for note in sheet.notes:
        _add_text(space, note, height, "NOTES")
    zoom_to_fit(
        drawing,
        [(point.real, point.imag - letter * k) for point, k in zip(sheet.bounds, (0.5, 0), strict=True)],
    )
    return reproducible_text(drawing)


def _draw_dimension(space: Any, dimension: Dimension, height: float, layer: str) -> None:
    """Draw a dimension as plain lines, arrowheads and text."""
    for stroke in dimension.strokes:
        _add_lines(space, stroke, layer)
    for arrow in dimension.arrows:
        space.add_solid(map(_xy_mm, arrow), dxfattribs={"layer": layer})
    _add_text(space, dimension.label, height, layer)


def _dimension_attributes(dimension: Dimension, letter: float) -> dict[str, Any]:
    """The attributes of a DIMENSION entity, from which a CAD program can measure and regenerate it."""
    start, end, elbow = map(_xy_mm, (dimension.start, dimension.end, dimension.elbow))
    label = dimension.label
    kinds: dict[str, tuple[int, dict[str, Any]]] = {
        "linear": (0, {"defpoint": elbow, "defpoint2": start, "defpoint3": end, "angle": 90 * label.upright}),
        "radius": (4, {"defpoint": start, "defpoint4": end}),
        "ordinate": (6 | _ALONG_X * label.upright, {"defpoint": start, "defpoint2": end, "defpoint3": elbow}),
    }
    kind, points = kinds[dimension.kind]
    return {
        "layer": "DIMENSIONS",
        "dimstyle": _STYLE,
        "dimtype": kind | _OWN_BLOCK | _PLACED,
        "text": "(<>)" if label.text.startswith("(") else "<>",
        "text_midpoint": _xy_mm(sum(label.box(letter)) / 2),
        **points,
    }


def _xy_mm(point: complex) -> tuple[float, float]:
    return point.real * 1e3, point.imag * 1e3


def _add_lines(space: Any, stroke: Stroke, layer: str) -> None:
    for start, end in pairwise(stroke):
        space.add_line(_xy_mm(start), _xy_mm(end), dxfattribs={"layer": layer})


def _add_text(space: Any, label: Label, height: float, layer: str) -> None:
    place = {"insert": _xy_mm(label.point), "align_point": _xy_mm(label.point), "halign": int(label.centred)}
    space.add_text(
        escape_text(label.text),
        height=height,
        rotation=90 * label.upright,
        dxfattribs={"layer": layer, **place},
    )
