"""A few hundred copies of a design, as a quick and smooth measure of its yield for an optimiser."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._support.blocks import blocks
from .._support.types import Floats
from ..spec.channel import Channel, reports
from ..tuning.objective import Objective
from .variation import Variation

#: They estimate a yield to about 3 %, and the difference between two designs more closely.
COPIES = 256
# No run of `monte_carlo` draws from this stream, so no design is judged on the copies that it was centred on.
_STREAM = np.random.SeedSequence(0)
# A copy goes from failing to passing over about this share of the spread of its margin.
_SOFTNESS = 0.2
# A margin that tolerances hardly move still needs a step that is not sharp.
_LEAST_SPREAD_DB = 0.02
# The circuits in one call of the engine, which bounds its memory.
_AT_ONCE = 1024


class Copies:
    """The same random errors, applied to `varied.circuit` or to that network with other values."""

    def __init__(self, varied: Variation, channels: Sequence[Channel], order: int) -> None:
        self.build = varied.batch(_STREAM, COPIES)[0]
        self._objective = Objective(channels, order, proportional=True)
        self.follow(varied.circuit)

    def follow(self, network: Any) -> None:
        """Sample the worst points of `network` too, and measure each margin against its spread there."""
        self._objective.include(network, reports(self._objective.channels, network))
        #: For each requirement (a row) and each copy of that network.
        self.margins_db = self.margins_of(self.build(slice(None), network))
        #: For each requirement, the standard deviation.
        self.spreads_db = np.maximum(self.margins_db.std(axis=1), _LEAST_SPREAD_DB)

    @property
    def share_passing(self) -> float:
        """Of the copies of the network that was last followed."""
        return float(np.mean(self.margins_db.min(axis=0) >= 0))

    def margins_of(self, network: Any) -> Floats:
        """Decibels for each requirement (a row); a batch adds a second axis."""
        return self._objective.sampled_margins(network)

    def risks(self, networks: Callable[[Floats], Any], points: Floats) -> Floats:
        """Minus the logarithm of how surely each copy (a column) passes, for each design (a row).

        The designs are those that `networks` builds from the columns of `points`.
        """
        design, copy = np.divmod(np.arange(points.shape[1] * COPIES), COPIES)
        batches = (self.build(copy[k], networks(points[:, design[k]])) for k in blocks(copy.size, _AT_ONCE))
        return self._risks(np.hstack([*map(self.margins_of, batches)])).reshape(-1, COPIES)

    def soft_yield(self, network: Any) -> float:
        """The share of the copies of one network that pass, with the step from fail to pass smoothed."""
        return float(np.exp(-self._risks(self.margins_of(self.build(slice(None), network)))).mean())

    def _risks(self, margins_db: Floats) -> Floats:
        steps = margins_db / (_SOFTNESS * self.spreads_db[:, None])
        return np.asarray(np.logaddexp(0, -steps).sum(axis=0))
