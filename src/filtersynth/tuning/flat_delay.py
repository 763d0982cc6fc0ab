"""The goals that keep the delay of a Bessel or a Gaussian filter flat."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from .. import prototype
from .._support.types import Complexes, Floats
from ..network import Circuit, Response
from ..spec import Spec
from ..transforms import Band, Lowpass, ladder
from .following import UNMATCHED, Following

# What is still a flat delay: how much more it may vary than the prototype's, as a part of the delay.
_UNEVEN = 0.1
# How far the delay variation may grow, as a part of the delay, while the minimax stage works on the mask.
_GIVE = 0.01
# A delay limit that is missed by more than this factor needs a higher order, not a search.
_REACH = 1.5


class FlatDelay(Following):
    """The delay follows the Bessel prototype's, plus a constant, and so does the loss.

    The usual band-pass mapping would tilt the delay by about the fractional bandwidth.
    """

    model: Callable[..., prototype.Prototype] = staticmethod(prototype.bessel)
    skirt_weight = 0.2  # The errors of the delay weigh against the skirts too.

    def __init__(self, band: Band, order: int, epsilon: float, *, symmetric: bool) -> None:
        super().__init__(band, order, epsilon, symmetric=symmetric)
        s21 = ladder(self.ideal, Lowpass(1.0)).response(abs(self.positions)).s21
        self.delays = self._delays(np.where(self.positions < 0, s21.conj(), s21))

    @classmethod
    def guarded(cls, spec: Spec, circuit: Circuit) -> Spec:
        """Also with the delay held as flat as it is."""
        delays = [circuit.response(np.linspace(*band, 101)).group_delay for band in spec.passbands]
        variation = max(float(np.ptp(delay)) for delay in delays)
        held = variation + _GIVE * max(float(abs(delay).mean()) for delay in delays)
        asked = spec.max_delay_variation or math.inf
        limit = min(asked, held) if variation < _REACH * asked else held
        return dataclasses.replace(super().guarded(spec, circuit), max_delay_variation=limit)

    def errors(self, response: Response, parameters: Floats) -> Floats:
        """Those of the delay too, less their mean: lines add a delay of their own, which does no harm."""
        errors = self._delays(response.s21[..., : self.positions.size]) - self.delays
        # A low order's delay droops anyway, and is not worth spoiling the match for.
        errors = (errors - errors.mean(axis=-1, keepdims=True)) / (2 * np.ptp(self.delays) + _UNEVEN)
        return np.concatenate([errors, super().errors(response, parameters)], axis=-1)

    def exchange(self, circuit: Circuit) -> float:
        """See that the delay is flat, and that no mismatch is worse than the edges'."""
        response = self.response(circuit, self.positions)
        sizes, delays = self.mismatch(response), self._delays(response.s21)
        uneven = np.ptp(delays) > delays.mean() * (np.ptp(self.delays) / self.delays.mean() + _UNEVEN)
        unmatched = sizes.min() > UNMATCHED and not response.dissipated_loss_db.any()
        return math.inf if uneven or unmatched else max(math.sqrt(sizes.max()) - 1, 0.0)

    def _delays(self, s21: Complexes) -> Floats:
        """The mean delay from each position to the next, over the prototype's delay at DC."""
        turns = np.angle(s21[..., :-1] * s21[..., 1:].conj())
        return np.asarray(turns / np.diff(self.positions) / (sum(self.ideal.g[1:-1]) / 2))


class GaussianLoss(FlatDelay):
    """The loss and the delay follow the Gaussian prototype's."""

    model = staticmethod(prototype.gaussian)
