"""A cascade of elements between two resistances."""

import dataclasses
import math
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

from numpy.typing import ArrayLike

from .._html import Tabular
from .._types import Complexes, Floats, Row, Value
from .._validate import frequency_axis, instance, store
from .._warn import warn
from ..errors import SpecError
from . import cascade
from .base import Branch, Component, Element
from .conversions import references
from .fusion import fuse
from .listing import LENGTHS, parts_cells
from .response import Model, Response

# A sweep this short does not repay the search for shortcuts.
_FEW_POINTS = 500


@dataclasses.dataclass(frozen=True, init=False)
class Circuit(Tabular, Model):
    """Elements in order from the source to the load.

    Parameters
    ----------
    elements
        Two-ports such as `Series(Inductor(10e-9))` or `Line(50, 90, 1e9)`.
    z_source, z_load
        The terminations in ohms; `z_load` defaults to `z_source`.
    reference_wave
        The guided wave that S is referred to, if the terminations are only nominal.

    Examples
    --------
    >>> from filtersynth.network import Line
    >>> quarter_wave = Circuit([Line(100, 90, 1e9)], z_source=50, z_load=200)
    >>> quarter_wave.response([0, 1e9]).vswr.round(6)
    array([4., 1.])
    """

    elements: tuple[Element, ...]
    z_source: float
    z_load: float
    reference_wave: str | None

    def __init__(
        self,
        elements: Iterable[Element],
        z_source: float = 50.0,
        z_load: float | None = None,
        *,
        reference_wave: str | None = None,
    ) -> None:
        elements = tuple(instance("elements", elements, Iterable, "a list, [Series(Inductor(1e-9))]"))
        for element in elements:
            if isinstance(element, Branch):
                raise SpecError(f"{element!r} is a one-port. Place it with Series(...) or Shunt(...).")
            instance("each element", element, Element, "Series(Inductor(1e-9))")
        z_source, z_load = references(z_source, z_load)
        store(self, elements=elements, z_source=z_source, z_load=z_load, reference_wave=reference_wave)

    def _cells(self) -> tuple[list[str], list[list[str]]]:
        return parts_cells(self.parts())

    def _remarks(self) -> list[str]:
        ports = self.reference_wave or f"source {self.z_source:.6g} ohm, load {self.z_load:.6g} ohm"
        return [f"Ports: {ports}", *self._notes()]

    def response(self, frequencies: ArrayLike) -> Response:
        """S-parameters at a number, list or array of hertz. Array values add leading axes to the result."""
        axis = frequency_axis(frequencies)
        elements = self._fused if axis.size > _FEW_POINTS else self.elements
        s = cascade.scattering(elements, axis, self.z_source, self.z_load)
        return Response.__new__(Response)._fill(
            axis, s, self.z_source, self.z_load, self, self.reference_wave
        )

    def cascade(self, *others: "Circuit") -> "Circuit":
        """This circuit followed by `others`, from this source to the last one's load."""
        circuits: list[Circuit] = [self, *(instance("other", c, Circuit, "Circuit([...])") for c in others)]
        waves = sorted({circuit.reference_wave or "TEM" for circuit in circuits})
        if len(waves) > 1:
            raise SpecError(
                f"These circuits refer S to different waves ({', '.join(waves)}), "
                "and the transition between them is not modelled. Join circuits of one kind."
            )
        elements = [element for circuit in circuits for element in circuit.elements]
        return dataclasses.replace(self, elements=tuple(elements), z_load=circuits[-1].z_load)

    def reversed(self) -> "Circuit":
        """The circuit seen from the load."""
        elements = [element.reversed() for element in self.elements[::-1]]
        return Circuit(elements, self.z_load, self.z_source, reference_wave=self.reference_wave)

    def parts(self) -> list[Row]:
        """One plain dict a part, source to load, in SI units. Each has a `name` and a `kind`."""
        names = iter(self._components())
        return [row for element in self.elements for row in element._rows(names)]

    def with_values(self, values: Mapping[str, Value]) -> "Circuit":
        """A copy with some values changed; an array of values makes a batch.

        A key is a name from `parts()` and one of that part's fields, such as "TL2.degrees". "C1" is short
        for "C1.value".
        """
        components = self._components()
        changes: dict[str, dict[str, Value]] = {}
        for key, value in values.items():
            name, field = _locate(components, key)
            changes.setdefault(name, {})[field] = value
            old = getattr(components[name], field)
            if (
                field in LENGTHS
                and isinstance(old, float)
                and isinstance(value, int | float)
                and value > 300 * old > 0
            ):
                warn(f"{key} is in metres, and goes from {old:g} to {value:g}. Was mm meant?")
        for name, fields in changes.items():
            components[name] = dataclasses.replace(components[name], **fields)
        leaves = iter(components.values())
        return dataclasses.replace(self, elements=tuple(e._with_leaves(leaves) for e in self.elements))

    @cached_property
    def _fused(self) -> tuple[Element, ...]:
        return fuse(self.elements)

    def _value(self, key: str) -> Any:
        """The value that `with_values` would replace."""
        components = self._components()
        name, field = _locate(components, key)
        return getattr(components[name], field)

    def _components(self) -> dict[str, Any]:
        """Every leaf by its name: C1, L1, C2, and so on."""
        counts: Counter[str] = Counter()
        named = {}
        for element in self.elements:
            for leaf in element._leaves():
                counts[leaf.symbol] += 1
                named[f"{leaf.symbol}{counts[leaf.symbol]}"] = leaf
        return named

    def _log_s21(self, frequencies: Floats) -> Complexes:
        return cascade.log_transmission(self.elements, frequencies, self.z_source, self.z_load)

    def _notes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(note for element in self.elements for note in element._notes()))

    def _known_range(self) -> tuple[float, float]:
        ranges = [leaf._known_range() for element in self.elements for leaf in element._leaves()]
        lows, highs = zip((0.0, math.inf), *ranges, strict=True)
        return max(lows), min(highs)

    def _cautions(self, highest: float) -> tuple[str, ...]:
        return tuple(dict.fromkeys(text for element in self.elements for text in element._cautions(highest)))

    def _spurious_limit(self) -> float:
        if not any(leaf.distributed for leaf in self._components().values()):
            return 0.0
        return min((element._highest_frequency() for element in self.elements), default=math.inf)


def _locate(components: Mapping[str, Component], key: str) -> tuple[str, str]:
    name, _, field = str(key).partition(".")
    if name not in components:
        raise SpecError(f"The circuit has no part {name!r}. Its parts are {', '.join(components)}.")
    fields = components[name]._fields()
    if (field or "value") not in fields:
        known = ", ".join(f"'{name}.{each}'" for each in fields) or "none, as it is not a dataclass"
        raise SpecError(f"{key!r} names no value of {name}. Its values are {known}.")
    return name, field or "value"
