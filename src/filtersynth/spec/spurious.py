"""Finding where a filter made of lines passes, or stops, again."""

from collections.abc import Iterator

import numpy as np

from .._support.text import hertz
from .._support.types import Floats
from ..network import Model
from ..network.scope import scope_of
from ..transforms import Band, Bandpass, Lowpass
from .survey import survey

THRESHOLD_DB = 10.0
_REACH = 32


def search(
    model: Model, band: Band, level: float, *, below: bool
) -> tuple[list[tuple[float, float]], list[str]]:
    """The nearest spurious pass bands, and notes on what else the search found.

    Losses count from `level`, the least in the pass band.
    """
    edge = band.edges[-1]
    first, last = scope_of(model).known
    limit = min(scope_of(model).spurious_limit, _REACH * edge, last)
    if limit <= edge or first > band.edges[0]:
        return [], []
    if not isinstance(band, Lowpass | Bandpass):
        return [], _next_stop_band(model, level, edge, limit)
    lower = _first_band(model, level, band.edges[0], first) if below and isinstance(band, Bandpass) else None
    upper = _first_band(model, level, edge, limit)
    notes = [] if upper else [f"No spurious pass band up to {hertz(limit)}."]
    return [found for found in (lower, upper) if found], notes


def _outward(model: Model, level: float, start: float, end: float) -> Iterator[tuple[Floats, Floats]]:
    """Frequencies and losses from `start` towards `end`, longer by an octave each time."""
    frequencies, loss, reached = np.empty(0), np.empty(0), start
    while reached != end:
        step = min(2 * reached, end) if end > start else end
        (found,) = survey(model, [(min(reached, step), max(reached, step))], tolerance=1e-4)
        order = slice(None, None, 1 if end > start else -1)
        frequencies = np.append(frequencies, found.frequencies[order])
        loss = np.append(loss, -20 * np.log10(np.maximum(abs(found.s21[order]), 1e-300)) - level)
        reached = step
        yield frequencies, loss


def _crossing(frequencies: Floats, loss: Floats, index: int) -> float:
    """Where the loss passes the threshold just before `index`, or the sample itself if it does not."""
    before, after = loss[index - 1] - THRESHOLD_DB, loss[index] - THRESHOLD_DB
    share = before / (before - after) if index and before * after < 0 else 1.0
    return float(f"{frequencies[index - 1] + share * (frequencies[index] - frequencies[index - 1]):.12g}")


def _first_band(model: Model, level: float, start: float, end: float) -> tuple[float, float] | None:
    found = None
    for frequencies, loss in _outward(model, level, start, end):
        deepest = np.maximum.accumulate(loss)
        (back,) = np.nonzero((loss < THRESHOLD_DB) & (loss < deepest - 3))
        if back.size == 0:
            continue
        opens = _crossing(frequencies, loss, back[0])
        (shut,) = np.nonzero(loss[back[0] :] > THRESHOLD_DB)
        closes = _crossing(frequencies, loss, back[0] + shut[0]) if shut.size else float(frequencies[-1])
        found = (min(opens, closes), max(opens, closes))
        if shut.size:
            break
    return found


def _next_stop_band(model: Model, level: float, start: float, end: float) -> list[str]:
    for frequencies, loss in _outward(model, level, start, end):
        (lost,) = np.nonzero((loss > THRESHOLD_DB) & (np.minimum.accumulate(loss) < THRESHOLD_DB))
        if lost.size:
            where = hertz(_crossing(frequencies, loss, lost[0]))
            return [f"The next stop band starts at {where} (loss over {THRESHOLD_DB:g} dB)."]
    return []
