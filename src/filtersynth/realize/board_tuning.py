"""The stages that carry a tuned filter of ideal lines onto a board."""

import dataclasses
import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from .._types import Value
from ..errors import UnrealizableError
from ..media.planar.base import Planar, Strips
from ..media.planar.board import Board
from ..media.planar.pieces import Gap, Pair
from ..network import Circuit
from ..transforms import Band, Bandpass, Bandstop, Lowpass
from .board_limits import board_of, impedance_span, passes_to
from .boards import nearest, shortened
from .topology import Free, Limit, Target, Tunable, enforce

# A band-stop's lengths are set by its notch, so its other parts can make up only this much in impedance.
_HOPELESS = 1.65


def on_board(ideal: Circuit, target: Target, limits: Sequence[Limit], *, held: tuple[str, ...]) -> Tunable:
    """The dimensions of `ideal`: shaped without loss, where the ripple is sharp, and finished with it."""
    medium = target.medium
    assert isinstance(medium, Planar)
    drawn = nearest(ideal, medium, target.band.reference)
    start = dataclasses.replace(ideal, elements=(shortened(drawn),))
    objection = _objection(limits, start)
    stage = partial(_stage, limits=limits, symmetric=_mirrored(ideal), held=held)
    if all(piece.kind in held for piece in drawn.pieces):
        enforce([limit for limit in limits if "length" not in limit.fields], start)
    elif objection and not isinstance(target.band, Bandpass):
        eased, shortfall = _eased(ideal, medium, target.band)
        if shortfall > _HOPELESS and isinstance(target.band, Bandstop):
            raise UnrealizableError(objection)
        start = dataclasses.replace(
            ideal, elements=(shortened(nearest(eased, medium, target.band.reference)),)
        )
    if isinstance(target.band, Bandstop):
        return stage(start, medium, shaped=True)
    lossless = medium._lossless()
    first = stage(start, lossless, obstacle=objection)
    if lossless == medium:
        return first
    return dataclasses.replace(first, then=lambda circuit: stage(circuit, medium, shaped=True))


def _eased(ideal: Circuit, medium: Planar, band: Band) -> tuple[Circuit, float]:
    """Lines and open stubs at impedances that the board makes, and the most that one is divided by.

    In a low-pass, a part of another impedance does the same work at the cut-off if its length changes too.
    """
    low, high = impedance_span(medium, band.reference, highest=passes_to(band))
    changes: dict[str, Value] = {}
    shortfall = 1.0
    for row in ideal.parts():
        z0, angle = min(max(row["z0"], low), high), math.radians(row["degrees"])
        shortfall = max(shortfall, row["z0"] / z0)
        changes[f"{row['name']}.z0"] = z0
        if isinstance(band, Lowpass):
            if row["kind"] == "line":
                angle = math.asin(min(math.sin(angle) * row["z0"] / z0, 0.95))
            else:
                angle = math.atan(math.tan(angle) * z0 / row["z0"])
            changes[f"{row['name']}.degrees"] = math.degrees(angle)
    return ideal.with_values(changes), shortfall


def _objection(limits: Sequence[Limit], circuit: Circuit) -> str:
    try:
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
    owners = {
        name: [
            k
            for k, piece in enumerate(board.pieces)
            if name in piece._fields() and not (name == "width" and piece.kind in held)
        ]
        for name in ("width", "gap", "length")
    }

    def build(**values: Sequence[Value]) -> Circuit:
        changes: list[dict[str, Value]] = [{} for _ in board.pieces]
        for name, family in values.items():
            for k, value in zip(owners[name], family, strict=True):
                changes[k][name] = value
        pieces = (type(piece)(**vars(piece) | new) for piece, new in zip(board.pieces, changes, strict=True))
        return dataclasses.replace(circuit, elements=(dataclasses.replace(board, pieces=tuple(pieces)),))

    free = {name: _family(board, name, positions) for name, positions in owners.items() if positions}
    return Tunable(build, free, **options)


def _family(board: Board, name: str, positions: list[int]) -> Free:
    medium, start = board.medium, [getattr(board.pieces[k], name) for k in positions]
    if name == "length":
        # A length that has nearly vanished cannot be found again through its logarithm.
        return Free(np.maximum(start, medium.min_gap).tolist(), low=1e-6, high=3 * max(start) + medium._depth)
    if name == "gap":
        assert isinstance(medium, Strips)
        return Free(start, low=medium._gap_span[0], high=medium._gap_span[1])
    # Gaps and lengths can shape a filter that has gaps; its widths are the impedance level, kept for need.
    reserve = any(isinstance(piece, Pair | Gap) for piece in board.pieces)
    return Free(start, low=medium._width_span[0], high=medium._width_span[1], reserve=reserve)
