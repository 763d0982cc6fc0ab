"""Export of a shop drawing as SVG, whose y axis runs down."""

import math
from collections.abc import Iterable
from html import escape

from ..layout.sheet import Circle, Label, Outline, Sheet, Stroke, edges
from .lettering import mm

# Height of a capital letter: on paper (m), and as a fraction of the font size.
_CAP_HEIGHT_ON_PAPER, _CAP_HEIGHT_RATIO = 2.5e-3, 0.73


def document(sheet: Sheet, *, pixels: int | None = None) -> str:
    """The SVG text, scaled so that the lettering is legible in print, or `pixels` wide for a screen."""
    letter, (low, high) = sheet.style.letter, sheet.bounds
    corner, size = complex(low.real - 2 * letter, high.imag + 2 * letter), high - low + (4 + 4j) * letter
    page, box = size * _CAP_HEIGHT_ON_PAPER / letter, f"{_xy(corner)} {_xy(size.conjugate())}"
    extent = f'width="{pixels}"' if pixels else f'width="{mm(page.real)}mm" height="{mm(page.imag)}mm"'
    thick, thin = (f'stroke="#000" stroke-width="{mm(letter * share)}"' for share in (0.14, 0.06))
    dashes = " ".join(mm(letter * share) for share in (2, 0.4, 0.3, 0.4))

    def group(name: str, style: str, members: Iterable[str]) -> str:
        return "\n".join([f'<g id="{name}" {style}>', *members, "</g>"])

    def text(label: Label) -> str:
        # Use a large font and scale it down, because renderers round small font sizes.
        scale = mm(letter / _CAP_HEIGHT_RATIO / 20)
        place = f"translate({_xy(label.point)}) rotate({-90 * label.upright}) scale({scale})"
        anchor = "middle" if label.centred else "start"
        return f'<text transform="{place}" text-anchor="{anchor}">{escape(label.text)}</text>'

    font, dimensions = 'font-family="monospace" font-size="20"', sheet.dimensions
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {extent} viewBox="{box}">',
        f'<rect x="{mm(corner.real)}" y="{mm(-corner.imag)}" width="100%" height="100%" fill="#fff"/>',
        group("metal", f'fill="#ccc" {thick}', map(_path, sheet.metal)),
        group("cavity", f'fill="#e8eef4" {thick}', [_path(*sheet.outlines), *map(_circle, sheet.posts)]),
        group("views", f'fill="#e8eef4" {thick}', map(_path, sheet.views)),
        group("details", f'fill="none" {thin}', [*map(_circle, sheet.holes), *map(_polyline, sheet.lines)]),
        group(
            "centre", f'fill="none" {thin} stroke-dasharray="{dashes}"', map(_polyline, sheet.centre_lines)
        ),
        group(
            "leaders",
            f'fill="none" {thin}',
            (_polyline(line) for each in dimensions for line in each.strokes),
        ),
        group("arrows", 'fill="#000"', (_polyline(arrow) for each in dimensions for arrow in each.arrows)),
        group("dimensions", font, (text(each.label) for each in dimensions)),
        group("notes", font, map(text, sheet.notes)),
    ]
    return "\n".join([*lines, "</svg>", ""])


def _xy(point: complex) -> str:
    return f"{mm(point.real)} {mm(-point.imag)}"


def _polyline(stroke: Stroke) -> str:
    return f'<polyline points="{" ".join(map(_xy, stroke))}"/>'


def _circle(circle: Circle) -> str:
    x, y = _xy(circle.centre).split()
    return f'<circle cx="{x}" cy="{y}" r="{mm(circle.radius)}" fill="#fff"/>'


def _path(*outlines: Outline) -> str:
    """One path, so that an outline that runs the other way inside another is not filled."""
    return f'<path d="{" ".join(map(_steps, outlines))}"/>'


def _steps(outline: Outline) -> str:
    steps = [f"M {_xy(outline[0].point)}"]
    for start, end, turn in edges(outline):
        radius = mm(abs((end - start) / (2 * math.sin(turn / 2)))) if turn else ""
        steps.append(f"A {radius} {radius} 0 0 {int(turn < 0)} {_xy(end)}" if turn else f"L {_xy(end)}")
    return " ".join([*steps, "Z"])
