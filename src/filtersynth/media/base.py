"""What all media have in common."""

from collections.abc import Callable
from typing import ClassVar

from .._types import Value
from ..network import Circuit


class Medium:
    """Something a filter is built in: a board, or a waveguide."""

    #: The kinds of making error that `_vary` asks for.
    _tolerances: ClassVar[tuple[str, ...]] = ()

    def _vary(self, circuit: Circuit, error: Callable[[str, str], Value]) -> Circuit:
        """`circuit` as a batch, with the errors of making it in this medium.

        Each call of `error(kind, label)` draws one independent error for every trial, or gives 0.0 if that
        kind has no tolerance. `label` names the quantity in the yield's list of what matters most.
        """
        return circuit
