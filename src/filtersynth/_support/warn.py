"""Warnings that point at the user's own line."""

import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from ..errors import FilterWarning

_PACKAGE = str(Path(__file__).parents[1])
_MUTED = ContextVar("muted", default=False)


@contextmanager
def muted() -> Iterator[None]:
    """Drop warnings during a search, whose trial circuits are not the user's concern."""
    token = _MUTED.set(True)
    try:
        yield
    finally:
        _MUTED.reset(token)


def is_muted() -> bool:
    """Whether warnings are being dropped, so that finding out whether one is due can be spared."""
    return _MUTED.get()


def warn(message: str) -> None:
    """Give a `FilterWarning` at the first caller outside the package."""
    if is_muted():
        return
    level, frame = 1, inspect.currentframe()
    # Generated dataclass methods have no file of their own.
    while frame and frame.f_code.co_filename.startswith((_PACKAGE, "<string>")) and frame.f_back:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, FilterWarning, stacklevel=level)


def warn_once(cautions: Iterable[str]) -> None:
    """One warning for all of `cautions`, if there are any."""
    if text := " ".join(dict.fromkeys(cautions)):
        warn(text)
