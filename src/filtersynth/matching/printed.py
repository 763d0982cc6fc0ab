"""A transformer on a board, with the steps between its strips, dispersion and loss in place."""

import dataclasses
import math
from typing import Any

import numpy as np

from .._support.text import hertz, span
from .._support.types import Floats
from .._support.warn import warn, warn_once
from ..errors import UnrealizableError
from ..media.planar.base import Planar
from ..media.planar.board import Board
from ..media.planar.pieces import Strip
from ..media.planar.sizing import planar, strip_for
from ..network import Circuit, Line
from ..network.scope import scope_of
from .fitting import Fitter

# A flat transformer's band is where it leaves less than this share of the bare junction's reflection.
_FLAT_SHARE = 0.3
# The shares of the ideal band that are tried, until the limit holds; below the last quiet one, it is said.
_SHARES = (1.0, 0.995, 0.99, 0.98, 0.96, 0.93, 0.88, 0.8)
_QUIET_SHARE = 0.98


def flat_on_board(ideal: Circuit, medium: Any, center: float) -> Circuit:
    """The maximally flat transformer `ideal`, in dimensions."""
    board = _drawn(ideal, planar(medium, center), center)
    edge = _FLAT_SHARE ** (1 / len(board.pieces))
    if ideal.z_source != ideal.z_load:
        board = Fitter(ideal).like_ideal(board, _band(board, edge, 8), flat=True)
    return _finished(ideal, board, edge)


def rippled_on_board(ideal: Circuit, medium: Any, center: float, edge: float, limit: float) -> Circuit:
    """The transformer `ideal` in dimensions. It is to reflect at most `limit` where |cos theta| < `edge`."""
    board = _drawn(ideal, planar(medium, center), center)
    fitter = Fitter(ideal)
    if edge == 1 and abs(fitter.response(board, np.array([center])).s11[0]) <= limit:
        # The bare junction meets the limit, so there is no band to centre.
        return _finished(ideal, board, 0.0)
    board = fitter.like_ideal(board, _band(board, edge, 8), flat=False)
    return _finished(ideal, _held(fitter, board, edge, limit), edge)


def _drawn(ideal: Circuit, medium: Planar, center: float) -> Board:
    """Each line at its ideal impedance and length."""
    lines: Any = ideal.elements
    fewer = "Use fewer sections, whose impedances are less extreme"
    way_out = fewer if len(lines) > 1 else "Choose terminations nearer to 50 ohm"
    strips = tuple(strip_for(medium, line, f"Section {n}", way_out) for n, line in enumerate(lines, start=1))
    source = _feed(medium, "z_source", Line(ideal.z_source, 90.0, center), strips[0])
    load = _feed(medium, "z_load", Line(ideal.z_load, 90.0, center), strips[-1])
    return Board(medium, strips, (source, load), center)


def _feed(medium: Planar, name: str, line: Line, beside: Strip) -> float:
    try:
        return float(strip_for(medium, line, name, "").width)
    except UnrealizableError:
        warn(
            f"No line of {name} = {line.z0:g} ohm can be made on this board, so that termination must sit "
            "right at the end of its section. A layout draws a feed line there: cut it off."
        )
        return float(beside.width)


def _band(board: Board, edge: float, density: int, share: float = 1.0) -> Floats:
    """Frequencies that follow the ripple, `density` to each, as far as the board's models reach."""
    angles = np.linspace(0, math.pi, density * (len(board.pieces) + 1) + 1)
    band = board.frequency * (1 - share * np.arcsin(edge * np.cos(angles)) / (math.pi / 2))
    return np.asarray(band[band <= max(scope_of(board).reach, board.frequency)])


def _held(fitter: Fitter, start: Board, edge: float, limit: float) -> Board:
    """Dispersion and steps cost a little of the ideal trade. The limit is kept, and the band gives way."""

    def reflection(board: Board, band: Floats) -> Floats:
        return np.asarray(abs(fitter.response(board, band).s11))

    board, whole = start, _band(start, edge, 64)
    if reflection(start, whole).max() <= limit:
        return start
    for share in _SHARES:
        # Aimed a little low, for the peaks that fall between samples.
        board = fitter.within(board, _band(start, edge, 16, share), 0.995 * limit)
        band = _band(start, edge, 128, share)
        if reflection(board, band).max() <= limit:
            if share < _QUIET_SHARE:
                warn(
                    f"On this board the reflection stays within {limit:g} from {span(band[0], band[-1])}, "
                    f"{share:.0%} of the band of ideal lines. A thinner substrate loses less of it."
                )
            return board
    worst = reflection(start, whole)
    raise UnrealizableError(
        f"On this board the reflection cannot be held within {limit:g} from {span(whole[0], whole[-1])}, or "
        f"over most of that band: it reaches {worst.max():.3g} at {hertz(whole[worst.argmax()])}. Use a "
        "thinner or less lossy substrate, fewer sections, or a higher max_reflection."
    )


def _finished(ideal: Circuit, board: Board, edge: float) -> Circuit:
    warn_once(scope_of(board).cautions(board.frequency * (1 + math.asin(edge) / (math.pi / 2))))
    return dataclasses.replace(ideal, elements=(board,))
