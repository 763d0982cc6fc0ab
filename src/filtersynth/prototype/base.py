"""The normalised low-pass ladder that every filter starts from."""

import math
from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._support.tables import Table, Tabular, table_of
from .._support.types import Floats
from .._support.validate import choice, instance, omegas, positive, reals, store
from ..errors import FilterError, SpecError
from ..network import Branch, Capacitor, Circuit, Element, Inductor, InParallel, InSeries, Series, Shunt

MAX_ORDER = 100
FORMS = ("shunt", "series")
HALF_POWER_DB = 10 * math.log10(2)


@dataclass(frozen=True)
class Prototype(Tabular):
    """A low-pass ladder whose pass band ends at omega = 1 rad/s.

    Parameters
    ----------
    g
        g0 to g(N+1): the source, N arms that alternate between shunt C and series L, and the load. A
        termination is a resistance beside a shunt arm and a conductance beside a series arm.
    zeros
        Empty for an all-pole ladder. Otherwise, for each arm, the omega at which it blocks: a series L has
        a capacitor across it, and a shunt C an inductor in series with it. Infinity for a plain arm.
    """

    g: tuple[float, ...]
    _: KW_ONLY
    zeros: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        g = reals("g", self.g)
        if g.ndim != 1 or not 3 <= g.size <= MAX_ORDER + 2:
            raise SpecError(
                f"g must list g0 to g(N+1) for an order from 1 to {MAX_ORDER}, got {g.size} values."
            )
        given: Iterable[float] = instance("zeros", self.zeros, Iterable, "a list with an entry for each arm")
        zeros = tuple(positive("each of zeros", zero, infinite=True) for zero in given)
        if len(zeros) not in (0, g.size - 2):
            raise SpecError(f"zeros must have one entry for each of the {g.size - 2} arms, got {len(zeros)}.")
        store(self, g=tuple(positive(f"g{k}", value) for k, value in enumerate(g.tolist())))
        store(self, zeros=zeros if any(map(math.isfinite, zeros)) else ())

    @property
    def order(self) -> int:
        """N, the number of arms."""
        return len(self.g) - 2

    def loss_db(self, omega: ArrayLike) -> Floats:
        """The ideal insertion loss (dB) at normalised frequencies of either sign, shaped like `omega`."""
        magnitude = abs(omegas(omega))
        with np.errstate(all="ignore"):
            return self._loss_db(magnitude.reshape(-1)).reshape(magnitude.shape)[()]

    @property
    def omega_3db(self) -> float:
        """The normalised frequency at which the skirt passes half power."""
        omega = np.geomspace(1e-6, 1e6, 4001)
        for _ in range(5):
            passing = np.flatnonzero(self.loss_db(omega) <= HALF_POWER_DB)
            if passing.size == 0 or passing[-1] == omega.size - 1:
                raise FilterError("This prototype's loss never rises through 3 dB.")
            omega = np.linspace(omega[passing[-1]], omega[passing[-1] + 1], 501)
        return float(omega[250])

    def _loss_db(self, omega: Floats) -> Floats:
        ladder = scaled_ladder(self, Inductor, Capacitor, 1.0, "shunt")
        loss = ladder.response(np.minimum(omega, 1e100) / (2 * math.pi)).insertion_loss_db
        return np.where(np.isinf(omega), np.inf, loss)


@table_of.register
def _table(prototype: Prototype) -> Table:
    rows = [[str(k), f"{value:.6g}"] for k, value in enumerate(prototype.g)]
    if not prototype.zeros:
        return Table(["k", "g"], rows)
    zeros = ["", *(f"{zero:.6g}" if math.isfinite(zero) else "" for zero in prototype.zeros), ""]
    return Table(["k", "g", "zero"], [[*row, zero] for row, zero in zip(rows, zeros, strict=True)])


def scaled_ladder(
    prototype: Prototype,
    inductor: Callable[[float], Branch],
    capacitor: Callable[[float], Branch],
    z0: float,
    first: str,
) -> Circuit:
    """The ladder from a source of `z0` ohms, with each L and C (at omega = 1) mapped to a branch."""
    shunt = choice("first", first, FORMS) == "shunt"
    level = z0 / prototype.g[0] if shunt else z0 * prototype.g[0]
    arms: list[Element] = []
    for g, zero in zip(prototype.g[1:-1], prototype.zeros or [math.inf] * prototype.order, strict=True):
        trap = 1 / (g * zero**2)
        if shunt:
            branch = capacitor(g / level)
            arms.append(Shunt(InSeries(inductor(trap * level), branch) if trap else branch))
        else:
            branch = inductor(g * level)
            arms.append(Series(InParallel(branch, capacitor(trap / level)) if trap else branch))
        shunt = not shunt
    return Circuit(arms, z0, level / prototype.g[-1] if shunt else level * prototype.g[-1])
