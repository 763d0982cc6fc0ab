"""Joining blocks at nodes, in any arrangement.

The solution is in waves, not voltages: a passive block always has an S matrix, while its Y and Z are
infinite at 0 Hz and at half and quarter waves.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._support.limits import MOST_POINTS, require_within
from .._support.types import Complexes, Floats
from .._support.validate import frequency_axis, instance, store
from ..errors import FilterError, SpecError
from .base import Branch, Element
from .circuit import Circuit
from .elements import Series
from .multiport import Multiport, MultiportResponse, port_references
from .response import Model, Response, both_paths, require_single
from .scope import Scope, joint_scope, scope_of

Block: TypeAlias = Branch | Element | Model | Multiport

GROUND, OPEN = "ground", "open"
# A lossless loop can trap a wave that no port sees, such as a direct current round a ring. A loss of a few
# rounding errors at each node keeps the equations regular there.
_SURVIVING = 1 - 2.0**-48
# Points in one pass, so that the working matrices do not grow with the sweep.
_BLOCK = 2048


@dataclass(frozen=True, init=False)
class Wiring(Multiport):
    """Blocks joined at named nodes, over a common ground.

    Parameters
    ----------
    connections
        For each block, a tuple of the block and a node name for each of its ports. A block is an element,
        a circuit or a multi-port; a branch, such as a resistor, lies between two nodes. The name "ground"
        shorts a port, and "open" leaves it open.
    ports
        The nodes that are ports 1, 2 and so on.
    z0
        The reference resistance in ohms, or one for each port.

    Examples
    --------
    The resistive divider is matched at every port, and loses half the power:

    >>> from filtersynth.network import Resistor
    >>> star = Wiring([(Resistor(50 / 3), port, "middle") for port in "abc"], ports=["a", "b", "c"])
    >>> abs(star.response(1e9).s[0, 0]).round(9)
    array([0. , 0.5, 0.5])
    """

    connections: tuple[tuple[Any, ...], ...]
    ports: tuple[str, ...]
    z0: tuple[float, ...]

    def __init__(
        self, connections: Iterable[Sequence[Any]], ports: Sequence[str], z0: float | Sequence[float] = 50.0
    ) -> None:
        example = "a list, [(Line(50, 90, 1e9), 'a', 'b')]"
        checked = tuple(map(_connection, instance("connections", connections, Iterable, example)))
        names: tuple[str, ...] = tuple(instance("ports", ports, (list, tuple), "['a', 'b']"))
        _check_nodes([node for _, *nodes in checked for node in nodes], names)
        store(self, connections=checked, ports=names, z0=port_references(z0, len(names)))

    def response(self, frequencies: ArrayLike) -> MultiportResponse:
        """S-parameters at a number, list or array of hertz."""
        axis = frequency_axis(frequencies)
        points = axis.size * len(self.ports) ** 2
        require_within(points, 4 * MOST_POINTS, "S-parameters in one response", "Take the sweep in parts.")
        s = [self._solve(axis[start : start + _BLOCK]) for start in range(0, axis.size, _BLOCK)]
        return MultiportResponse(axis, np.concatenate(s), self.z0, model=self)

    def _models(self) -> list[Model | Multiport]:
        """Each block as something with a response."""
        blocks = (Series(block) if isinstance(block, Branch) else block for block, *_ in self.connections)
        return [Circuit([block], self.z0[0]) if isinstance(block, Element) else block for block in blocks]

    def _solve(self, frequencies: Floats) -> Complexes:
        nodes = [node for _, *ends in self.connections for node in ends]
        inner, references = len(nodes), list[float]()
        blocks = np.zeros((frequencies.size, inner, inner), dtype=np.complex128)
        for model, (_, *ends) in zip(self._models(), self.connections, strict=True):
            s, z0 = _scattering(model, frequencies, len(ends))
            own = slice(len(references), len(references) + len(ends))
            blocks[:, own, own] = s
            references += z0
        junctions = _junctions([*nodes, *self.ports], [*references, *self.z0])

        # The waves into the blocks, for a unit wave at each port. A block's port that is matched directly
        # is left out of the equations, so that rounding cannot put a floor under a deep stop band.
        fed = junctions[:inner, inner:]
        looped = np.flatnonzero(junctions[:inner, :inner].any(axis=1))
        echo = _SURVIVING * junctions[looped, :inner] @ blocks
        try:
            returned = np.linalg.solve(np.eye(looped.size) - echo[:, :, looped], echo @ fed)
        except np.linalg.LinAlgError as error:
            raise FilterError(
                "The wired network oscillates: a loop in it has a gain of exactly 1."
            ) from error
        leaving = blocks @ fed + blocks[:, :, looped] @ returned
        return np.asarray(junctions[inner:, inner:] + junctions[inner:, :inner] @ leaving)


def _connection(entry: Any) -> tuple[Any, ...]:
    if not isinstance(entry, list | tuple) or len(entry) < 2:
        raise SpecError(
            f"Each connection must be a block and its nodes, (line, 'a', 'b'), got {entry!r:.80}."
        )
    block, *nodes = entry
    instance("each block", block, (Branch, Element, Model, Multiport), "Line(50, 90, 1e9) or design.circuit")
    if not isinstance(block, Multiport):
        _check_count(block, 2, len(nodes))
    return (block, *nodes)


def _check_count(block: Block, needed: int, given: int) -> None:
    if given != needed:
        raise SpecError(f"A {type(block).__name__} needs {needed} nodes in its connection, got {given}.")


def _check_nodes(nodes: Sequence[str], ports: Sequence[str]) -> None:
    for node in (*nodes, *ports):
        instance("each node", node, str, "'a' or 'ground'")
    if not ports or {GROUND, OPEN} & set(ports):
        raise SpecError(
            f"ports must name one node or more, other than 'ground' and 'open', got {list(ports)}."
        )
    for node, uses in Counter([*nodes, *ports]).items():
        if uses == 1 and node not in (GROUND, OPEN):
            raise SpecError(
                f"Node {node!r} is named only once, so it joins nothing. Check its spelling, or write 'open'."
            )


def _scattering(model: Model | Multiport, axis: Floats, count: int) -> tuple[Complexes, Sequence[float]]:
    """A block's S and its own reference resistances."""
    response = model.response(axis)
    if not isinstance(response, Response):
        _check_count(model, len(response.z0), count)
        return response.s, response.z0
    both_paths(require_single(response, "Wiring"), "Wiring")
    if response.reference_wave is not None:
        raise SpecError(
            f"A block's S is referred to {response.reference_wave}, and junctions of such guides are not "
            "modelled. Export each block with to_skrf() and join it to a field solver's junction."
        )
    return response.s, (response.z_source, response.z_load)


def _junctions(nodes: Sequence[str], references: Sequence[float]) -> Floats:
    """The S matrix of all nodes: terminals at one node share a voltage, and their currents cancel."""
    names, conductances = np.array(nodes), 1 / np.array(references)
    shared = (names[:, None] == names) & (names != OPEN) | np.eye(names.size, dtype=bool)
    coupled = 2 * np.sqrt(np.outer(conductances, conductances)) / (shared @ conductances)
    return np.asarray(np.where(shared & (names != GROUND), coupled, 0.0) - np.eye(names.size))


@scope_of.register
def _scope(wiring: Wiring) -> Scope:
    return joint_scope(wiring._models())
