"""Argument checks. Each returns the cleaned value, or raises a `SpecError` that names the argument."""

import math
import numbers
from collections.abc import Collection, Iterable
from typing import Any, TypeVar

import numpy as np

from ..errors import SpecError
from .limits import MAX_POINTS, require_within
from .types import Floats, Value

T = TypeVar("T")


def short_repr(value: Any) -> str:
    """A shortened `repr` of a user's value, for a message. Python refuses to print very long integers."""
    try:
        text = repr(value)
    except ValueError:
        return "a number with thousands of digits"
    return text if len(text) <= 80 else f"{text[:77]}..."


def number(name: str, value: Any, *, infinite: bool = False) -> float:
    """Check for one real number, which must be finite unless `infinite` is set."""
    if type(value) is not float:
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = value.item()
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise SpecError(f"{name} must be a real number, got {short_repr(value)}.")
        try:
            value = float(value)
        except OverflowError:
            raise SpecError(f"{name} must be a number below 1e308, got {short_repr(value)}.") from None
    if math.isnan(value) or (math.isinf(value) and not infinite):
        raise SpecError(f"{name} must be a finite number, got {value}.")
    return float(value)


def positive(name: str, value: Any, *, infinite: bool = False) -> float:
    """Check for one number above zero."""
    result = number(name, value, infinite=infinite)
    if result <= 0:
        hint = " Losses are written as positive decibels." if name.endswith("_db") and result < 0 else ""
        raise SpecError(f"{name} must be above zero, got {result:g}.{hint}")
    return result


def non_negative(name: str, value: Any) -> float:
    """Check for one finite number, zero or more."""
    result = number(name, value)
    if result < 0:
        raise SpecError(f"{name} must be zero or more, got {result:g}.")
    return result


def require_within_size_limit(name: str, values: Any, per_point: int = 1) -> None:
    """Refuse an array or a range that is over the size limit, before it is copied into memory."""
    count = values.size if isinstance(values, np.ndarray) else 0
    if isinstance(values, range):
        count = min((values.stop - values.start) // values.step, 10**30)
    if count > (most := per_point * MAX_POINTS):
        require_within(count, most, f"numbers in {name}", "Give fewer, or take them in parts.")


def reals(name: str, values: Any) -> Floats:
    """Convert to a new float array of any shape. The caller must check for NaN and infinity."""
    require_within_size_limit(name, values)
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "fiu":
        raise SpecError(f"{name} must be real numbers, got {short_repr(values)}.")
    return array.astype(np.float64)


def omegas(values: Any) -> Floats:
    """Convert normalised frequencies to a new float array of any shape. They may be infinite."""
    array = reals("omega", values)
    if np.isnan(array).any():
        raise SpecError("omega must be numbers, got nan.")
    return array


def positive_values(name: str, value: Any, *, infinite: bool = False, zero: bool = False) -> Value:
    """Check for a positive number, or an array of them for a batch, which is returned read-only."""
    if type(value) is float and 0 < value < math.inf:
        return value
    if not isinstance(value, list | tuple | range) and np.ndim(value) == 0:
        return non_negative(name, value) if zero else positive(name, value, infinite=infinite)
    array = reals(name, value)
    if array.size == 0:
        raise SpecError(f"{name} is empty; give at least one value.")
    for extreme in (array.min(), array.max()):
        positive_values(name, float(extreme), infinite=infinite, zero=zero)
    array.flags.writeable = False
    return array


def whole_number(name: str, value: Any, low: int, high: int) -> int:
    """Check for a whole number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not low <= int(value) <= high:
        raise SpecError(f"{name} must be a whole number from {low} to {high}, got {short_repr(value)}.")
    return int(value)


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """Check for one of the strings in `options`."""
    if not isinstance(value, str) or value not in options:
        raise SpecError(f"{name} must be one of {', '.join(map(repr, options))}, got {short_repr(value)}.")
    return value


def flag(name: str, value: Any) -> bool:
    """Check for True or False."""
    if not isinstance(value, numbers.Integral | np.bool_) or value not in (True, False):
        raise SpecError(f"{name} must be True or False, got {short_repr(value)}.")
    return bool(value)


def instance(name: str, value: Any, kind: type[T] | Any, example: str) -> T:
    """Check for an instance of `kind`. The error message shows `example`."""
    if isinstance(value, kind):
        if kind is Iterable:
            require_within_size_limit(name, value)
        return value
    if isinstance(value, type) and issubclass(value, kind):
        raise SpecError(f"{name} is the class {value.__name__} itself. Call it: {value.__name__}(...).")
    raise SpecError(f"{name} must be something like {example}, got {short_repr(value)}.")


def frequency_axis(frequencies: Any) -> Floats:
    """Convert one or more frequencies (Hz) to a new, read-only, one-dimensional array."""
    axis = reals("frequencies", frequencies)
    if axis.ndim > 1 or axis.size == 0:
        raise SpecError(f"frequencies must be one number or a flat, non-empty list, got shape {axis.shape}.")
    axis = axis.reshape(-1)
    # argmin and argmax stop at a NaN too, and cost a third of min and max.
    if not (axis[axis.argmin()] >= 0 and axis[axis.argmax()] < math.inf):
        bad = axis[~(np.isfinite(axis) & (axis >= 0))][0]
        raise SpecError(f"frequencies must be finite and at least 0 Hz, got {bad}.")
    axis.flags.writeable = False
    return axis


def store(frozen: object, **values: Any) -> None:
    """Set fields of a frozen dataclass, usually to the values that these checks return."""
    for name, value in values.items():
        object.__setattr__(frozen, name, value)


def length_under_a_metre(name: str, given: float | None) -> float | None:
    """An optional length (m). One of 1 or more was surely meant in millimetres, and is refused."""
    if given is not None and (given := positive(name, given)) >= 1:
        raise SpecError(f"{name} is in metres, got {given:g}. For {given:g} mm, write {given:g}e-3.")
    return given
