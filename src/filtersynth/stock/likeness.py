"""Whether a mask holds a filter's skirts in place, and how far another circuit is from being that filter.

Both are read from the circuit's own response, since a design may be drawn wider than its mask. The band only
gives the axis, omega, which is 1 at an edge of the pass band and rises into the stop band.
"""

import math

import numpy as np

from .. import prototype
from .._support.types import Complexes, Floats
from ..network import Circuit, Response
from ..network.scope import scope_of
from ..spec import Spec
from ..spec.checking import flat_loss_db, quantity
from ..spec.margins import return_loss_of

# From an edge of the pass band outwards, finely enough at first for an elliptic skirt.
_OUTWARDS = 1 + np.append(0, np.geomspace(1e-3, 1e3, 600))
# A mask pins the skirts if they can move out, and in, by no more than these factors before they meet it.
_PLAY_OUT, _PLAY_IN = 1.45, 1.2
# Spare rejection is traded for return loss. More than the return loss itself, or this, makes another filter.
_SPARE_DB = 6.0
# Differences are measured against those that a shift of the response by this share of its width makes.
_SHIFT = 0.05
# Below this share of the pass band's level, notches and lobes are the mask's business.
_DEPTH = 10 ** (-45 / 20)
_FLAT_DB = 0.05
# A delay of another shape distorts a signal, and one that is only longer does not.
_DISTORTION = 2.0
_SKIRT = 1 + np.geomspace(0.02, 10, 14)


def _sides(spec: Spec) -> Floats:
    """The sign of omega on each skirt."""
    return np.sign(spec.band.omega(spec.band.edges))


def _response(circuit: Circuit, frequencies: Floats) -> Response:
    """A measured part is known only over its data, whose ends stand in for what lies beyond."""
    return circuit.response(np.clip(frequencies, *scope_of(circuit).known))


def _first(reached: np.ndarray) -> float:
    """The first of `_OUTWARDS` at which something is `reached`."""
    return float(_OUTWARDS[reached.argmax() if reached.any() else -1])


def pins_skirts(spec: Spec, circuit: Circuit) -> bool:
    """Whether `spec` lies so close around `circuit` that whatever meets it is much the same filter."""
    return_loss_db, flat_db = prototype.return_loss_db(spec.epsilon), flat_loss_db(spec)
    outwards, inwards, spare_db = [], [], []
    for side in _sides(spec):
        response = _response(circuit, spec.band.frequency(side * _OUTWARDS))
        inwards.append(_first(return_loss_of(quantity("ripple", response) - flat_db) < return_loss_db))
        loss, play, spare = response.insertion_loss_db - flat_db, math.inf, math.inf
        for entry in spec.reject:
            # A range across the middle of a band-stop has an end on each side.
            ends = side * spec.band.omega([entry.low, entry.high])
            if (start := float(ends[ends > 0].min(initial=math.inf))) < _OUTWARDS[-1]:
                play = min(play, start / _first(loss >= entry.loss_db))
                spare = min(spare, float(loss[_OUTWARDS.searchsorted(start) :].min()) - entry.loss_db)
        outwards.append(play)
        spare_db.append(spare)
    return bool(
        np.mean(outwards) <= _PLAY_OUT
        and np.mean(inwards) <= _PLAY_IN
        and np.mean(spare_db) <= max(return_loss_db, _SPARE_DB)
    )


def edge_error(spec: Spec, circuit: Circuit) -> float:
    """How far beyond its edge, in omega, the furthest skirt first loses any `edge_loss_db`; else 0."""
    if spec.edge_loss_db is None:
        return 0.0
    inside = np.linspace(0.02, 1, 50)
    loss = [
        _response(circuit, spec.band.frequency(side * np.append(inside, _OUTWARDS))).insertion_loss_db
        for side in _sides(spec)
    ]
    level = min(each[: inside.size].min() for each in loss) + spec.edge_loss_db
    return max(_first(each[inside.size :] >= level) for each in loss) - 1


class Likeness:
    """The loss and the delay of `circuit`, a design of this `order` for `spec`, to hold others against.

    They are compared where those others are `known` (Hz).
    """

    def __init__(
        self, circuit: Circuit, spec: Spec, order: int, known: tuple[float, float] = (0.0, math.inf)
    ) -> None:
        self.spec = spec
        band, inside = spec.band, np.sin(np.linspace(0.03, math.pi / 2, 3 * order + 4))
        passing, skirts = [], []
        for side in _sides(spec):
            least = _response(circuit, band.frequency(side * inside)).insertion_loss_db.min()
            corner = _first(
                _response(circuit, band.frequency(side * _OUTWARDS)).insertion_loss_db > least + 3
            )
            passing.append(band.frequency(side * corner * inside))
            skirts.append(band.frequency(side * corner * _SKIRT))
        corners = np.array(passing)[:, -1]
        width = min(np.ptp(np.log(corners)) / 2, 1) or 1
        # What self-resonance does above the last pass band is no part of the filter.
        top = max(spec.passbands[-1][1], 1.5 * corners.max())
        self._passing = np.minimum(passing, top)
        self._frequencies = np.append(self._passing, skirts).clip(*scope_of(circuit).known).clip(*known)

        shifts = 1 + _SHIFT * width * np.linspace(-1, 1, 5)
        s21 = np.array([_response(circuit, self._frequencies * shift).s21 for shift in shifts])
        self._floor = _DEPTH * abs(s21[2]).max()
        loss, turns = self._loss_db(s21), self._turns(s21[2])
        self._own = s21[2]
        # A shift does nothing where the response is level, so each unit also has a floor.
        self._loss_unit = abs(loss - loss[2]).max(axis=0) + _FLAT_DB + _SHIFT * (loss[2] + loss[2].min()) / 2
        shifted = self._turns(s21 * s21[2].conj())
        self._turn_unit = abs(shifted).max(axis=0) + _SHIFT * np.maximum(abs(turns), abs(turns).mean() / 4)
        harmless = np.array([2 * _SHIFT * turns, shifted[-1] - shifted[0]]) / self._turn_unit
        along = np.linalg.pinv(harmless, rcond=0.05) @ harmless
        self._turn_weights = along + _DISTORTION * (np.eye(turns.size) - along)

    def __call__(self, circuit: Circuit) -> Floats:
        """Each difference, as the shift of the response, in shares of its width, that would make as much."""
        s21 = circuit.response(self._frequencies).s21
        loss = (self._loss_db(s21) - self._loss_db(self._own)) / self._loss_unit
        delay = (self._turns(s21 * self._own.conj()) / self._turn_unit) @ self._turn_weights
        return np.asarray(_SHIFT * np.concatenate([loss, delay], axis=-1))

    def drift(self, circuit: Circuit) -> float:
        """The largest difference."""
        return float(abs(self(circuit)).max())

    def _loss_db(self, s21: Complexes) -> Floats:
        return np.asarray(-20 * np.log10(np.hypot(abs(s21), self._floor)))

    def _turns(self, s21: Complexes) -> Floats:
        """The phase from each point of a pass band to the next, which stands for the delay."""
        rows = s21[..., : self._passing.size].reshape(*s21.shape[:-1], *self._passing.shape)
        return np.angle(rows[..., 1:] * rows[..., :-1].conj()).reshape(*s21.shape[:-1], -1)
