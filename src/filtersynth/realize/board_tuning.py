"""The stages that carry a tuned filter of ideal lines onto a board."""

import dataclasses
import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from .._text import millimetres
from .._types import Value
from ..errors import UnrealizableError
from ..media.planar.base import Planar, Strips
from ..media.planar.board import Board
from ..media.planar.pieces import Gap, Pair
from ..network import Circuit
from ..transforms import Band, Bandpass, Bandstop, Lowpass
from .board_limits import board_of, impedance_span, passes_to
from .boards import exactly, nearest, shortened
from .topology import Free, Limit, Target, Tunable, enforce

# The factor in impedance that a filter's other parts can make up for. Only a low-pass is free in its lengths.
_WITHIN_REACH: dict[type[Band], float] = {Lowpass: math.inf, Bandpass: 1.25, Bandstop: 1.65}
# How much thinner resonators may get once there is loss, unless min_gap needs more. Left free, they thin
# until dissipation alone meets the rejection.
_FINISH = 1.25


def on_board(ideal: Circuit, target: Target, limits: Sequence[Limit], *, held: tuple[str, ...]) -> Tunable:
    """The dimensions of `ideal`: shaped without loss, where the ripple is sharp, and finished with it."""
    medium = target.medium
    assert isinstance(medium, Planar)
    frequency = target.band.reference
    drawn = exactly(ideal, medium, frequency, limits) if held else nearest(ideal, medium, frequency)
    start = dataclasses.replace(ideal, elements=(shortened(drawn),))
    objection = _out_of_reach(ideal, start, medium, limits) or _objection(limits, start)
    stage = partial(_stage, limits=limits, symmetric=_mirrored(ideal), held=held)
    if all(piece.kind in held for piece in drawn.pieces):
        enforce(_across(limits), start)
    elif objection and not held and not any(isinstance(piece, Pair | Gap) for piece in drawn.pieces):
        eased, factor = _eased(ideal, medium, target.band)
        if factor < _WITHIN_REACH[type(target.band)]:
            drawn, objection = nearest(eased, medium, frequency), ""
            start = dataclasses.replace(ideal, elements=(shortened(drawn),))
        elif isinstance(target.band, Bandstop):
            raise UnrealizableError(objection)
    if isinstance(target.band, Bandstop):
        return stage(start, medium, shaped=True)
    lossless = medium._lossless()
    first = stage(start, lossless, obstacle=objection)
    if lossless == medium:
        return first
    return dataclasses.replace(first, then=lambda circuit: stage(circuit, medium, shaped=True))


def _eased(ideal: Circuit, medium: Planar, band: Band) -> tuple[Circuit, float]:
    """Lines and open stubs at impedances that the board makes, and the largest factor that one moves by.

    In a low-pass, a part of another impedance does the same work at the cut-off if its length changes too.
    """
    low, high = impedance_span(medium, band.reference, highest=passes_to(band))
    changes: dict[str, Value] = {}
    factor = 1.0
    for row in ideal.parts():
        z0, angle = min(max(row["z0"], low), high), math.radians(row["degrees"])
        factor = max(factor, row["z0"] / z0, z0 / row["z0"])
        changes[f"{row['name']}.z0"] = z0
        if isinstance(band, Lowpass):
            if row["kind"] == "line":
                angle = math.asin(min(math.sin(angle) * row["z0"] / z0, 0.95))
            else:
                angle = math.atan(math.tan(angle) * z0 / row["z0"])
            changes[f"{row['name']}.degrees"] = math.degrees(angle)
    return ideal.with_values(changes), factor


def _across(limits: Sequence[Limit]) -> list[Limit]:
    """The limits on widths, gaps and impedances."""
    return [limit for limit in limits if "length" not in limit.fields]


def _out_of_reach(ideal: Circuit, drawn: Circuit, medium: Planar, limits: Sequence[Limit]) -> str:
    """If some impedance is too high for a strip of any width, the highest, since no width can be quoted."""
    pairs = enumerate(zip(ideal.parts(), drawn.parts(), strict=True), start=1)
    short = [(row["z0"], k, row) for k, (row, made) in pairs if "z0" in row and row["z0"] > 1.01 * made["z0"]]
    floor = next((limit for limit in limits if limit.argument == "min_width"), None)
    if not short or floor is None or floor.bound == 0:
        return ""
    z0, section, row = max(short, key=lambda entry: (round(entry[0], 6), -entry[1]))
    most = float(np.max(medium._mode(floor.bound, row["frequency"]).z0))
    return (
        f"Section {section} ({row['name']}) needs {z0:.4g} ohm, but a strip of min_width = "
        f"{millimetres(floor.bound)} has only {most:.4g} ohm. {floor.advice}"
    )


def _objection(limits: Sequence[Limit], circuit: Circuit) -> str:
    try:
        # A line that has no length left is a symptom, if the stubs beside it are too wide.
        enforce(_across(limits), circuit)
        enforce(limits, circuit)
    except UnrealizableError as error:
        return str(error)
    return ""


def _mirrored(circuit: Circuit) -> bool:
    rows = [[value for key, value in row.items() if key != "name"] for row in circuit.parts()]
    return math.isclose(circuit.z_source, circuit.z_load) and all(
        a == b or (isinstance(a, float) and isinstance(b, float) and math.isclose(a, b, rel_tol=1e-7))
        for row, twin in zip(rows, rows[::-1], strict=True)
        for a, b in zip(row, twin, strict=False)
    )


def _stage(circuit: Circuit, medium: Planar, *, held: tuple[str, ...], **options: Any) -> Tunable:
    board = dataclasses.replace(board_of(circuit), medium=medium)
    pieces, free = board.pieces, {}
    # A family is one dimension of a piece and of its mirror image, so that each has bounds of its own.
    owners: dict[str, tuple[str, list[int]]] = {}
    for k, piece in enumerate(pieces):
        twins = sorted({k, len(pieces) - 1 - k}) if options["symmetric"] else [k]
        for name in ("width", "gap", "length"):
            if k == twins[0] and name in piece._fields() and not (name == "width" and piece.kind in held):
                owners[f"{name}{k}"] = name, twins
                free[f"{name}{k}"] = _family(
                    board, name, getattr(piece, name), finish=options.get("shaped", False)
                )

    def build(**values: Sequence[Value]) -> Circuit:
        fields = [vars(piece).copy() for piece in pieces]
        for key, (value,) in values.items():
            name, twins = owners[key]
            for k in twins:
                fields[k][name] = value
        moved = tuple(type(piece)(**own) for piece, own in zip(pieces, fields, strict=True))
        return dataclasses.replace(circuit, elements=(dataclasses.replace(board, pieces=moved),))

    return Tunable(build, free, **options)


def _family(board: Board, name: str, start: float, *, finish: bool) -> Free:
    medium = board.medium
    if name == "length":
        # A length that has nearly vanished cannot be found again through its logarithm.
        return Free([max(start, medium.min_gap)], low=1e-6, high=3 * start + 10 * medium._depth)
    gaps = [piece.gap for piece in board.pieces if isinstance(piece, Pair | Gap)]
    if name == "gap":
        assert isinstance(medium, Strips)
        (low, high), finest = medium._gap_span, medium.min_gap
    else:
        (low, high), finest = medium._width_span, medium.min_width
    if finish or (not gaps and start >= finest):
        # A search that does not converge may end a hair outside a limit, but never outside a bound.
        low = max(low, finest * (1 + 1e-7))
        if name == "width" and gaps and min(gaps) > 1.1 * medium.min_gap:
            low = max(low, start / _FINISH)
    # Gaps and lengths can shape a filter that has gaps; its widths are the impedance level, kept for need.
    return Free([start], low=low, high=high, reserve=name == "width" and bool(gaps))
