"""A diplexer as two paths through one list of parts, so that it is tuned and tried as a filter is."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

from .._support.validate import instance
from ..couplers import Isolator
from ..couplers.diplexer import channel
from ..errors import SpecError
from ..network import Circuit
from ..network.circuit import terminated
from ..spec import Requirement, Spec
from ..spec.checking import Restated
from .subject import Joined, Path

#: A matched crossover is in its place if neither channel loses less than this there. Half power is 3 dB.
CROSSOVER_DB = 2.0


@dataclass(frozen=True)
class _View:
    """One channel of the filters `like`, with other parts. With `isolated`, its own port is not judged."""

    like: tuple[Circuit, Circuit]
    index: int
    isolated: bool

    def __call__(self, parts: Circuit) -> Circuit:
        circuits = split(parts, self.like)
        path = channel(circuits[self.index], circuits[1 - self.index])
        return replace(path, elements=(*path.elements, Isolator(path.z_load))) if self.isolated else path


def pooled(circuits: Sequence[Circuit]) -> Circuit:
    """The parts of both filters in one circuit, which serves only to name and to change them."""
    return Circuit([element for circuit in circuits for element in circuit.elements])


def split(parts: Circuit, like: tuple[Circuit, Circuit]) -> tuple[Circuit, Circuit]:
    """The inverse of `pooled`."""
    count = len(like[0].elements)
    return replace(like[0], elements=parts.elements[:count]), replace(
        like[1], elements=parts.elements[count:]
    )


def pair(specs: Any) -> tuple[Spec, Spec]:
    """Two masks that can share a port."""
    if not isinstance(specs, list | tuple) or len(specs) != 2:
        raise SpecError("A diplexer takes a pair of masks, one for each channel.")
    first: Spec = instance("each mask", specs[0], Spec, "Spec.lowpass(1e9, return_loss_db=20)")
    second: Spec = instance("each mask", specs[1], Spec, "Spec.highpass(2e9, return_loss_db=20)")
    if first.z0 != second.z0:
        raise SpecError(
            f"z0 is the common port, so it must be the same, got {first.z0:g} and {second.z0:g} ohm."
        )
    for one in first.passbands:
        if any(max(one[0], other[0]) < min(one[1], other[1]) for other in second.passbands):
            raise SpecError(
                f"The {first.band} and the {second.band} overlap. Their edges may meet, but not cross."
            )
    return first, second


def between_masks(diplexer: Joined, specs: Any) -> tuple[tuple[Spec, Spec], tuple[Circuit, Circuit]]:
    """The masks that a user gave, or else the diplexer's own, and its filters between their terminations."""
    masks = pair(diplexer.specs if specs is None else specs)
    first, second = (terminated(c, m.z0, m.z_load) for c, m in zip(diplexer.circuits, masks, strict=True))
    return masks, (first, second)


def crossovers(specs: tuple[Spec, Spec]) -> list[float]:
    """The frequencies at which the two pass bands meet."""
    return sorted(set(specs[0].band.edges) & set(specs[1].band.edges))


def channel_masks(specs: tuple[Spec, Spec], crossover_db: float = CROSSOVER_DB) -> list[Spec]:
    """What each channel is held to: its mask, and where the two meet, its share of the power."""
    floors = [Requirement("rejection", f, f, crossover_db, relative=True) for f in crossovers(specs)]
    return [
        cast(Spec, Restated(spec, (*replace(spec, edge_loss_db=None).requirements, *floors)))
        if floors
        else spec
        for spec in specs
    ]


def paths(
    specs: tuple[Spec, Spec], circuits: tuple[Circuit, Circuit], crossover_db: float = CROSSOVER_DB
) -> list[Path]:
    """The two channels, each with its mask.

    Where they meet they share the power, and no lossless three-port can then match more than its common port.
    """
    masks, shared = channel_masks(specs, crossover_db), bool(crossovers(specs))
    return [Path(mask, _View(circuits, index, shared)) for index, mask in enumerate(masks)]
