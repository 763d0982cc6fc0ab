"""Transformers made of lines that are each a quarter wave long at the centre frequency."""

from .._support.validate import choice, positive
from ..media import Medium
from ..network import Circuit, Line
from .exact import exact_impedances
from .mismatch import improvement, reflection_limit, section_count, terminations
from .printed import flat_on_board, rippled_on_board
from .shapes import EqualRipple, Flat, Shape
from .small_reflections import approximate_impedances, approximate_improvement

_METHODS = ("exact", "small_reflection")


def quarter_wave(z_source: float, z_load: float, *, center: float, medium: Medium | None = None) -> Circuit:
    """One line that matches `z_source` to `z_load` (ohms) at `center` (Hz): `binomial` with one section.

    >>> round(quarter_wave(50, 200, center=1e9).parts()[0]["z0"], 9)
    100.0
    """
    return binomial(z_source, z_load, 1, center=center, medium=medium)


def binomial(
    z_source: float,
    z_load: float,
    sections: int,
    *,
    center: float,
    medium: Medium | None = None,
    method: str = "exact",
) -> Circuit:
    """The maximally flat transformer.

    Parameters
    ----------
    z_source, z_load
        The resistances to match, in ohms. Either may be the larger.
    sections
        The number of lines, 1 to 40.
    center
        Where each line is a quarter wave (Hz): the arithmetic middle of the band.
    medium
        A board. The parts then have widths and lengths, fitted with the steps between them, dispersion
        and loss in place.
    method
        "exact", or "small_reflection" for the textbook approximation with binomial steps in ln Z.

    Examples
    --------
    >>> [round(part["z0"], 2) for part in binomial(50, 100, 3, center=1e9).parts()]
    [54.53, 70.71, 91.69]
    """
    z_source, z_load = terminations(z_source, z_load)
    shape = Flat(section_count(sections))
    ideal = _transformer(z_source, z_load, shape, center, choice("method", method, _METHODS))
    return ideal if medium is None else flat_on_board(ideal, medium, center)


def chebyshev(
    z_source: float,
    z_load: float,
    sections: int,
    *,
    center: float,
    max_reflection: float,
    medium: Medium | None = None,
    method: str = "exact",
) -> Circuit:
    """The equal-ripple transformer: the widest band over which |S11| stays within `max_reflection`.

    The other arguments are those of `binomial`. If the bare junction already meets the limit, every line
    has the geometric mean of the two resistances, and the limit holds at all frequencies.

    >>> [round(part["z0"], 2) for part in chebyshev(50, 100, 3, center=1e9, max_reflection=0.05).parts()]
    [57.49, 70.71, 86.98]
    """
    z_source, z_load = terminations(z_source, z_load)
    needed = improvement if choice("method", method, _METHODS) == "exact" else approximate_improvement
    shape = EqualRipple(section_count(sections), needed(z_source, z_load, reflection_limit(max_reflection)))
    ideal = _transformer(z_source, z_load, shape, center, method)
    return ideal if medium is None else rippled_on_board(ideal, medium, center, shape.edge, max_reflection)


def _transformer(z_source: float, z_load: float, shape: Shape, center: float, method: str) -> Circuit:
    center = positive("center", center)
    impedances = (exact_impedances if method == "exact" else approximate_impedances)(z_source, z_load, shape)
    return Circuit([Line(z0, 90.0, center) for z0 in impedances.tolist()], z_source, z_load)
