"""The errors and the warning that the library raises."""

from typing import Any

__all__ = ["FilterError", "FilterWarning", "SpecError", "UnrealizableError"]


class FilterError(ValueError):
    """Base of every error that the library raises on purpose."""


class SpecError(FilterError):
    """An argument makes no sense. The message names it and its value."""


class UnrealizableError(FilterError):
    """The request makes sense, but this structure cannot meet it.

    `best` is the closest `Design` that was found, or None if nothing could be built.
    """

    def __init__(self, message: str, best: Any = None) -> None:
        super().__init__(message)
        self.best = best


class FilterWarning(UserWarning):
    """A result was returned, but it misses its mask or rests on a model outside its range."""
