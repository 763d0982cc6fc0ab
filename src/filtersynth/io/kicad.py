"""A layout as a KiCad footprint."""

import re

from ..errors import SpecError
from ..layout.artwork import Artwork, Polygon, Port
from .lettering import caption_lines, mm

_FONT = "(effects (font (size 1 1) (thickness 0.15)))"
_MARGIN = 0.25e-3


def document(artwork: Artwork, name: str, comment: str) -> str:
    """The footprint in KiCad 7's format. The pads that its metal may join are declared a net tie."""
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w.+ -]*", name):
        raise SpecError(f"name must be letters, digits, spaces and any of _ . + -, got {name!r}.")
    left, bottom, right, top = artwork.bounds
    ground = len(artwork.ports) + 1
    pads = range(1, ground + bool(artwork.vias and not artwork.grounds))
    lines = [
        f'(footprint "{name}" (version 20221018) (generator filtersynth) (layer "F.Cu")',
        f'(descr "{_literal("; ".join(caption_lines(artwork, comment)))}")',
        "(attr exclude_from_pos_files exclude_from_bom allow_soldermask_bridges)",
        f'(net_tie_pad_groups "{", ".join(map(str, pads))}")',
        f'(fp_text reference "REF**" (at {_at((left + right) / 2, top + 1.5e-3)}) (layer "F.Fab") {_FONT})',
        f'(fp_text value "{name}" (at {_at((left + right) / 2, bottom - 1.5e-3)}) (layer "F.Fab") {_FONT})',
    ]
    corners = f"(start {_at(left - _MARGIN, top + _MARGIN)}) (end {_at(right + _MARGIN, bottom - _MARGIN)})"
    lines.append(f'(fp_rect {corners} (stroke (width 0.05) (type solid)) (fill none) (layer "F.CrtYd"))')
    # The models assume bare metal, so the solder mask is opened over all of it.
    lines.append(f'(fp_rect {corners} (stroke (width 0) (type solid)) (fill solid) (layer "F.Mask"))')
    lines += [
        f'(fp_poly {_points(polygon)} (stroke (width 0) (type solid)) (fill solid) (layer "F.Cu"))'
        for polygon in artwork.polygons
    ]
    lines += [_port(artwork, number, port) for number, port in enumerate(artwork.ports, start=1)]
    lines += [
        f'(pad "{ground}" thru_hole circle (at {_at(x, y)}) (size {mm(2 * d)} {mm(2 * d)}) (drill {mm(d)}) '
        '(layers "*.Cu") (zone_connect 2))'
        for x, y, d in artwork.vias
    ]
    for polygon in artwork.grounds:
        (x0, y0), (x1, y1) = min(polygon), max(polygon)
        lines.append(
            f'(pad "{ground}" smd rect (at {_at((x0 + x1) / 2, (y0 + y1) / 2)}) '
            f'(size {mm(x1 - x0)} {mm(y1 - y0)}) (layers "F.Cu") (zone_connect 2))'
        )
    return "\n  ".join(lines) + "\n)\n"


def _port(artwork: Artwork, number: int, port: Port) -> str:
    """A pad that lies wholly within the end of its feed line."""
    columns = [x for polygon in artwork.polygons for x, _ in polygon if abs(x - port.x) > 1e-9]
    reach = min(columns, key=lambda x: abs(x - port.x)) - port.x
    length = max(min(reach, port.width), -port.width)
    return (
        f'(pad "{number}" smd rect (at {_at(port.x + length / 2, port.y)}) '
        f'(size {mm(abs(length))} {mm(port.width)}) (layers "F.Cu"))'
    )


def _at(x: float, y: float) -> str:
    """KiCad's y runs down."""
    return f"{mm(x)} {mm(-y)}"


def _points(polygon: Polygon) -> str:
    return f"(pts {' '.join(f'(xy {_at(*corner)})' for corner in polygon)})"


def _literal(words: str) -> str:
    """Quoted, and with no ${NAME} for KiCad to expand."""
    return words.replace("\\", "\\\\").replace('"', '\\"').replace("${", "$ {")
