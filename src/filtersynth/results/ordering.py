"""The parts list and the schematic of a result, and the refusal of a result that has none."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .._support.types import Row
from .._support.validate import choice
from ..cavities.filter import CavityFilter
from ..coupling.junction import Matrices
from ..errors import SpecError
from ..io import bom, kicad_schematic
from ..io.files import PathLike, write_atomically
from ..io.kicad_footprints import CHIP_SIZES
from ..io.parts import DISCRETE, parts_of
from ..io.placement import TWO_PINS
from ..media import Medium
from ..media.planar.base import Planar
from ..network.listing import cell, is_batch
from ..spec.channel import Channel
from ..spec.power import stress_under
from ..tolerance.running import variation_of
from ..tolerance.tolerances import Tolerances

_LUMPED = {*TWO_PINS, "transformer", "coil_tap"}


def with_tolerances(rows: list[Row], network: Any, medium: Medium | None, tolerance: Tolerances) -> list[Row]:
    """`rows`, with the `tolerance` of each part's value as text. Of two limits, the wider one is given."""
    if is_batch(rows) or not any(row["kind"] in DISCRETE for row in rows):
        return rows
    named = {row["name"]: dict(row) for row in rows}
    for (name, field), size in variation_of(network, medium, tolerance).of_parts.items():
        row = named[name]
        if row["kind"] not in DISCRETE or field not in ("value", "frequency", "ratio", "turns"):
            continue
        if size.absolute > size.relative * row[field]:
            row["tolerance"] = cell(row["kind"], field, size.absolute)
        elif size.relative:
            scale, unit = (1e6, "ppm") if field == "frequency" else (100, "%")
            row["tolerance"] = f"{scale * size.relative:.3g} {unit}"
    return list(named.values())


def with_ratings(rows: list[Row], network: Any, channels: Sequence[Channel]) -> list[Row]:
    """`rows`, with the highest `peak_voltage` and `rms_current` that any channel's power gives each part."""
    found = [] if is_batch(rows) else [stress_under(each, network) for each in channels]

    def highest(name: str) -> Row:
        own = [parts[name].figures for parts in found if name in parts]
        most = {
            key: max((each[key] or 0 for each in own), default=0) for key in ("peak_voltage", "rms_current")
        }
        return {key: value for key, value in most.items() if value}

    return [{**row, **highest(row["name"])} for row in rows]


def write_bom(
    rows: Sequence[Row], network: Any, medium: Medium | None, path: PathLike, package: str | None
) -> Path:
    """Write the parts list. The strips of a board are left out, because its layout has them."""
    if package is not None:
        choice("package", package, CHIP_SIZES)
    if not (discrete := [row for row in rows if row["kind"] in DISCRETE]):
        raise SpecError(f"This design has no parts to buy or wind. {_what_suits(rows, network, medium)}")
    return write_atomically(path, bom.document(parts_of(discrete if medium else rows), package))


def write_schematic(
    rows: Sequence[Row],
    network: Any,
    medium: Medium | None,
    title: str,
    path: PathLike,
    package: str,
    symbols: PathLike | None,
) -> Path:
    """Write the KiCad schematic of a circuit, or of a junction of several `circuits`."""
    choice("package", package, CHIP_SIZES)
    if others := [row for row in rows if row["kind"] not in _LUMPED]:
        raise SpecError(
            f"A KiCad schematic is for lumped parts, and {others[0]['name']} "
            f"({others[0]['kind'].replace('_', ' ')}) is not one. {_what_suits(rows, network, medium)}"
        )
    circuits = getattr(network, "circuits", [network])
    text = kicad_schematic.document(circuits, parts_of(rows), title, package=package, symbols=symbols)
    return write_atomically(path, text)


def _what_suits(rows: Sequence[Row], network: Any, medium: Medium | None) -> str:
    """A sentence on the export that suits a design which is not lumped."""
    kinds = {row["kind"] for row in rows}
    if isinstance(network, CavityFilter):
        return "It is machined: drawing() gives its shop drawing, and to_step its solid model."
    if isinstance(network, Matrices):
        return "A coupling matrix does not say how its resonators are built. Use parts() or to_spice."
    if isinstance(medium, Planar):
        return "It is printed: layout().to_kicad writes it as one footprint."
    if medium:
        return "It is machined: drawing() gives its shop drawing."
    if kinds & DISCRETE.keys():
        return "Use to_bom for its parts, and plot.schematic for a diagram."
    return "Ideal lines have no size yet. Give synthesize a medium and use layout(), or use to_spice."
