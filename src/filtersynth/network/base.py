"""What every branch and element has in common, and the bases that users subclass."""

import dataclasses
import re
from collections.abc import Iterator
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from .._support.types import Complexes, Floats, Numeric, Row
from .._support.validate import frequency_axis
from .._support.values import ByValue
from ..errors import SpecError
from .chain import Chain
from .scope import Scope, scope_of


class Component(ByValue):
    """Something that appears in a parts list: a leaf, or a holder of leaves."""

    #: The letters that the part's name starts with.
    symbol: ClassVar[str] = "X"
    #: Whether it has length, and so a response that comes back at higher frequencies.
    distributed: ClassVar[bool] = False

    def parts(self) -> list[Row]:
        """Rows for `Circuit.parts`. By default one: the class name as `kind`, and any dataclass fields."""
        kind = re.sub(r"(?<=.)(?=[A-Z][a-z])", "_", type(self).__name__).lower()
        return [{"kind": kind, **{name: getattr(self, name) for name in fields_of(self)}}]

    def _leaves(self) -> tuple["Component", ...]:
        """The named parts inside, source to load."""
        return (self,)

    def _with_leaves(self, leaves: Iterator[Any]) -> Self:
        """The same arrangement around other leaves, taken in the order of `_leaves`."""
        return next(leaves)  # type: ignore[no-any-return]


class Branch(Component):
    """A one-port, placed in a circuit by `Series` or `Shunt`. To write one, override `impedance`."""

    def impedance(self, frequencies: Floats) -> Complexes:
        """Complex ohms at an array of hertz."""
        if type(self)._reactance is Branch._reactance:
            raise SpecError(f"{type(self).__name__} must define impedance(self, frequencies).")
        chain = Chain(frequency_axis(frequencies))
        with np.errstate(all="ignore"):
            reactance = self._reactance(chain) + np.zeros(chain.frequencies.shape)
            return np.where(np.isfinite(reactance), 1j * reactance, np.inf)

    def _reactance(self, chain: Chain) -> Numeric:
        """Impedance over j: real for a lossless branch."""
        return -1j * np.asarray(self.impedance(chain.frequencies))

    def _susceptance(self, chain: Chain) -> Numeric:
        """Admittance over j."""
        return -1 / self._reactance(chain)


class Element(Component):
    """A two-port that cascades. To write one, override `abcd`.

    >>> from filtersynth.network import Circuit
    >>> class Gyrator(Element):
    ...     def abcd(self, frequencies):
    ...         return [[0, 50], [1 / 50, 0]]
    >>> response = Circuit([Gyrator()]).response(1e9)
    >>> response.s21.real, response.s12.real
    (array([1.]), array([-1.]))
    """

    #: Set True if AD - BC = 1. S12 is then S21 exactly, however deep the element's own stop band.
    reciprocal: ClassVar[bool] = False

    def abcd(self, frequencies: Floats) -> ArrayLike:
        """The chain matrix at an array of F hertz, shaped (F, 2, 2), or (2, 2) if it is constant.

        An override may also return [[A, B], [C, D]] with a number or an array for each entry, and may be
        infinite at a pole.
        """
        if type(self)._advance is Element._advance:
            raise SpecError(f"{type(self).__name__} must define abcd(self, frequencies).")
        chain = Chain(frequency_axis(frequencies))
        with np.errstate(all="ignore"):
            self._advance(chain)
            entries = (chain.a + 0j, 1j * chain.b, 1j * chain.c, chain.d + 0j)
            flat = np.broadcast_arrays(*(entry / chain.forward for entry in entries), chain.frequencies)[:4]
        return np.stack(flat, axis=-1).reshape(*flat[0].shape, 2, 2)

    def reversed(self) -> "Element":
        """The element with its ports swapped."""
        return Reversed(self)

    def _advance(self, chain: Chain) -> None:
        """Append this element to the chain."""
        a, b, c, d = self._entries(self.abcd(chain.frequencies), chain.frequencies.size)
        chain.multiply(a, -1j * b, -1j * c, d)
        if not self.reciprocal:
            chain.transmit(1.0, a * d - b * c)

    def _entries(self, matrix: Any, count: int) -> list[Complexes]:
        try:
            if isinstance(matrix, np.ndarray) and matrix.ndim > 2:
                if matrix.shape[-2:] != (2, 2):
                    raise ValueError(f"shape {matrix.shape}")
                matrix = np.moveaxis(matrix, (-2, -1), (0, 1))
            (a, b), (c, d) = matrix
            return [np.asarray(entry, dtype=np.complex128) + np.zeros(count) for entry in (a, b, c, d)]
        except (TypeError, ValueError) as error:
            raise SpecError(
                f"{type(self).__name__}.abcd must return an array shaped (F, 2, 2), or [[A, B], [C, D]] with "
                f"one number or F numbers for each entry ({error})."
            ) from error

    def _rows(self, names: Iterator[str]) -> list[Row]:
        """Rows of the parts list, given the name of each leaf."""
        named = [(next(names), leaf) for leaf in self._leaves()]
        return [{"name": name, **row} for name, leaf in named for row in leaf.parts()]


class SymmetricElement(Element):
    """A reciprocal element that is the same from both ends."""

    reciprocal = True

    def reversed(self) -> Self:
        """The element itself."""
        return self


@dataclasses.dataclass(frozen=True)
class Wrapper(Element):
    """An element made from another, whose parts it shows."""

    element: Element

    def _matrix(self, frequencies: Floats) -> Chain:
        inner = Chain(frequencies)
        self.element._advance(inner)
        return inner

    def _leaves(self) -> tuple[Component, ...]:
        return self.element._leaves()

    def _with_leaves(self, leaves: Iterator[Any]) -> Self:
        return dataclasses.replace(self, element=self.element._with_leaves(leaves))


@dataclasses.dataclass(frozen=True)
class Reversed(Wrapper):
    """`element` with its ports swapped."""

    def reversed(self) -> Element:
        """The element as it was."""
        return self.element

    def _advance(self, chain: Chain) -> None:
        chain.extend_reversed(self._matrix(chain.frequencies))

    def _rows(self, names: Iterator[str]) -> list[Row]:
        return [{**row, "reversed": True} for row in self.element._rows(names)[::-1]]


@scope_of.register
def _scope(wrapper: Wrapper) -> Scope:
    return scope_of(wrapper.element)


def fields_of(part: Any) -> list[str]:
    """The names of a part's values, which `Circuit.with_values` can change."""
    return [field.name for field in dataclasses.fields(part)] if dataclasses.is_dataclass(part) else []
