"""The ideal isolator."""

from dataclasses import dataclass

from .._support.validate import positive, store
from .base import Element
from .chain import Chain


@dataclass(frozen=True)
class Isolator(Element):
    """A two-port, matched to `z0` ohms, that passes all power towards the load and absorbs all that returns.

    >>> from filtersynth.network import Circuit
    >>> abs(Circuit([Isolator()]).response(1e9).s[0]).round(9)
    array([[0., 0.],
           [1., 0.]])
    """

    z0: float = 50.0
    symbol = "ISO"

    def __post_init__(self) -> None:
        store(self, z0=positive("z0", self.z0))

    def _advance(self, chain: Chain) -> None:
        chain.scatter(0.0, 0.0, 1.0, 0.0, self.z0, self.z0)
