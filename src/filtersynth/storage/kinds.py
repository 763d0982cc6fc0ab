"""How objects are stored: each as a kind with keys, which the format names and a class does not."""

import dataclasses
import difflib
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

from ..errors import SpecError
from .text import require_no_repeats
from .values import Codec, Context, Json, expected, shown

REQUIRED: Any = object()
#: The default of a medium that is the design's.
INHERITED: Any = object()


@dataclass(frozen=True)
class Key:
    """One entry of an object."""

    codec: Codec
    #: What a missing key stands for, as a file would have it. A key with this value is not written.
    default: Json = REQUIRED
    #: The attribute and argument that it is, if that is not the key's own name.
    field: str | None = None
    #: What finds the value, if it is no attribute.
    get: Callable[[Any], Any] | None = None
    #: Whether it was worked out from the other numbers, and so is void once they are edited.
    result: bool = False

    def absent(self, context: Context) -> Json:
        """What it stands for when it is left out."""
        return (context.medium or REQUIRED) if self.default is INHERITED else self.default


class Kind(Codec):
    """An object of `classes`, which `make` builds from its `keys`; by default the first class does.

    A `part` is listed by `parts()`, and carries its name from there.
    """

    def __init__(
        self,
        *classes: type,
        make: Callable[..., Any] | None = None,
        part: bool = False,
        keys: dict[str, Key | Codec],
    ) -> None:
        self.classes, self.make, self.part = classes, make, part
        self.keys = {name: key if isinstance(key, Key) else Key(key) for name, key in keys.items()}

    def bind(
        self, cls: type, make: Callable[..., Any] | None = None, **getters: Callable[[Any], Any]
    ) -> None:
        """Give it its class, from a package that this one cannot import."""
        self.classes, self.make = (cls,), make
        self.keys |= {name: dataclasses.replace(self.keys[name], get=get) for name, get in getters.items()}

    def write(self, value: Any, context: Context) -> Json:
        if type(value) not in self.classes:
            raise _foreign(value)
        data = {"name": name} if (name := self._name(context)) else {}
        with context.unnamed(self.part):
            for name, key in self.keys.items():
                if key.result and not context.sealed:
                    continue
                with context.at(name):
                    found = key.get(value) if key.get else getattr(value, key.field or name)
                    if found is not None and (found := key.codec.write(found, context)) != key.absent(
                        context
                    ):
                        data[name] = found
        return data

    def read(self, data: Json, context: Context) -> Any:
        require_keys(data, ["name"] * self.part + list(self.keys))
        name = self._name(context)
        if self.part and data.get("name", name) != name:
            known = f'the part in this place is "{name}"' if name else "a part in this place has no name"
            raise SpecError(
                f'it is named {shown(data["name"])}, but {known}. Rename it, or leave "name" out.'
            )
        if name:
            context.steps[-1] += f"({name})"
        with context.unnamed(self.part):
            values = {key.field or name: self._value(name, data, context) for name, key in self.keys.items()}
        context.made.append(made := (self.make or self.classes[0])(**values))
        return made

    def _value(self, name: str, data: Json, context: Context) -> Any:
        key = self.keys[name]
        found = data.get(name, key.absent(context))
        if found is REQUIRED:
            raise SpecError(f'the key "{name}" is missing.')
        if found is None and key.default is None:
            return None
        with context.at(name):
            value = key.codec.read(found, context)
        return None if key.result and not context.sealed else value

    def _name(self, context: Context) -> str | None:
        if not self.part or context.names is None:
            return None
        symbol: str = self.classes[0].symbol  # type: ignore[attr-defined]
        context.names[symbol] += 1
        return f"{symbol}{context.names[symbol]}"


class Family(Codec):
    """Any of several `kinds`, which says which under "kind". `other` takes every class that is not listed."""

    def __init__(self, other: str | None = None, /, **kinds: Kind) -> None:
        self.kinds, self.other = kinds, other

    def write(self, value: Any, context: Context) -> Json:
        for name, kind in self.kinds.items():
            if type(value) in kind.classes:
                data = kind.write(value, context)
                return ({"name": data["name"]} if "name" in data else {}) | {"kind": name} | data
        if self.other is None:
            raise _foreign(value)
        return self.write(self.kinds[self.other].classes[0](type(value).__name__), context)

    def read(self, data: Json, context: Context) -> Any:
        if not isinstance(data, dict):
            raise expected('an object with a "kind"', data)
        require_no_repeats(data)
        if "kind" not in data:
            raise SpecError('the key "kind" is missing.')
        if not isinstance(name := data["kind"], str) or name not in self.kinds:
            raise _unknown("kind", name, self.kinds)
        return self.kinds[name].read({key: value for key, value in data.items() if key != "kind"}, context)


@dataclass(frozen=True)
class Shared(Codec):
    """The medium that the boards and guides after it inherit."""

    item: Codec

    def write(self, value: Any, context: Context) -> Json:
        context.medium = self.item.write(value, context)
        return context.medium

    def read(self, data: Json, context: Context) -> Any:
        context.medium = data
        return self.item.read(data, context)


@dataclass(frozen=True)
class Unnamed(Codec):
    """Something whose parts `parts()` does not list."""

    item: Codec

    def write(self, value: Any, context: Context) -> Json:
        with context.unnamed():
            return self.item.write(value, context)

    def read(self, data: Json, context: Context) -> Any:
        with context.unnamed():
            return self.item.read(data, context)


@dataclass(frozen=True)
class Table(Codec):
    """The number, from 1, of one of the file's tables. They stand at its end, each once."""

    item: Codec

    def write(self, value: Any, context: Context) -> Json:
        if (data := self.item.write(value, context)) not in context.tables:
            context.tables.append(data)
        return context.tables.index(data) + 1

    def read(self, data: Json, context: Context) -> Any:
        if type(data) is not float or data not in range(1, len(context.tables) + 1):
            raise expected(f'the number of one of the {len(context.tables)} "tables", from 1', data)
        if (index := int(data) - 1) not in context.used:
            steps, context.steps = context.steps, [f"tables[{index}]"]
            context.used[index] = self.item.read(context.tables[index], context)
            context.steps = steps
        return context.used[index]


def require_keys(data: Json, known: Collection[str]) -> None:
    """Refuse all but an object that has no other keys than these."""
    if not isinstance(data, dict):
        raise expected("an object", data)
    require_no_repeats(data)
    for name in data:
        if name not in known:
            raise _unknown("key", name, known)


def _unknown(what: str, name: Json, known: Collection[str]) -> SpecError:
    near = difflib.get_close_matches(name[:80], known, 1, 0.8) if isinstance(name, str) else []
    hint = f'Was "{near[0]}" meant?' if near else f"Here it may be {', '.join(known)}."
    return SpecError(
        f"the {what} {shown(name)} is not known. {hint} If a newer filtersynth wrote the file, upgrade."
    )


def _foreign(value: Any) -> SpecError:
    return SpecError(
        f"the format has no kind for {type(value).__name__}, and a file holds no code. For an element of "
        "your own, put its data in its place: Tabulated(Circuit([element]).response(frequencies))."
    )
