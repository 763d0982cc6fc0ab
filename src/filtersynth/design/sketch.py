"""The prototype with its Q, as a stand-in for the real structure that is nearly free to try.

A sketch is matched to one tuned circuit, and agrees with it there: in dissipation, in each limit on the pass
band, and in rejection at every frequency. It then tells which other drawing is worth tuning next.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from .._support.types import Complexes, Floats, Numeric
from ..network.response import DB_PER_NEPER
from ..network.scope import scope_of
from ..numerics.minimax import lower_peak
from ..numerics.space import Space
from ..spec import Requirement
from ..spec.checking import quantity
from ..transforms import Bandpass, Bandstop, Highpass, Lowpass
from .approximations import APPROXIMATIONS
from .attempt import Attempt, Job
from .drawing import LOWER, RIPPLE, STOP, UPPER, Drawing
from .shapes import Shape

# Nepers added to both skirts before their ratio is taken, which is 0 / 0 at the band edge.
_SKIRT_FOOT = 3.0
# A skirt that has this little of the prototype's growth is a spurious band, which no order deepens.
_SPURIOUS_SHARES = (0.35, 0.6)
# A circuit that reflects this many times what its prototype does has not been given its shape yet.
_UNSHAPED = 1.6
_MOST_DIPS = 8


class Outcome(NamedTuple):
    """Decibels at some frequencies (the last axis) for each of a batch of drawings."""

    #: The margins of return loss, of the limits on loss and delay, and of rejection.
    match: Floats
    others: Floats
    rejection: Floats
    #: The insertion loss across the pass band.
    loss: Floats

    @property
    def margins(self) -> Floats:
        """All of them."""
        return np.concatenate(self[:3], axis=-1)


class Allowance(NamedTuple):
    """How much stricter than its mask a drawing is held, for each of a batch."""

    #: The logarithms of the ratios by which the pass band grows at its lower and its upper edge.
    lower: Numeric = 0.0
    upper: Numeric = 0.0
    #: Added to |S11|.
    reflection: Numeric = 0.0
    #: Decibels, for each entry of `reject` along the last axis.
    rejection: Numeric = 0.0


class _Skirts(NamedTuple):
    """The real growth of K is `slope` times the prototype's plus `offset`, by the logarithm of f / centre."""

    places: Floats = np.zeros(1)
    slope: Floats = np.ones(1)
    offset: Floats = np.zeros(1)
    #: Where the real loss is least.
    dips: Floats = np.empty(0)


@dataclass(frozen=True)
class Sketch:
    """The response that drawings of `job` are expected to have. Until it is `matched`, the ideal one."""

    job: Job
    #: 1 / (2 Q).
    damping: float = 0.0
    #: What the real circuit has over the prototype: added to |S11|, and factors on the rest.
    reflection: float = 0.0
    loss: float = 1.0
    delay: float = 1.0
    skirts: _Skirts = _Skirts()  # noqa: RUF009
    #: The rejection ranges as far as they are judged.
    stops: tuple[Requirement, ...] = ()

    @classmethod
    def ideal(cls, job: Job) -> "Sketch":
        """The lossless prototype itself."""
        stops = (r for r in job.spec.requirements if r.name == "rejection")
        return cls(job, stops=tuple(replace(r, high=min(r.high, 1e3 * r.low) or r.high) for r in stops))

    @classmethod
    def matched(cls, job: Job, attempt: Attempt) -> "Sketch":
        """The sketch that agrees with `attempt`."""
        circuit, requirements = attempt.design.circuit, attempt.report.requirements
        stops = tuple(r for r in requirements if r.name == "rejection")
        drawn = _Drawn(job, attempt.drawing.order, point_of(attempt)[:, None])
        omega = drawn.passing(Allowance())
        real = circuit.response(attempt.design.band.frequency(omega[0]).clip(1e-9, 1e3 * drawn.high.item()))
        damping, heat = 0.0, float(np.mean(real.dissipated_loss_db))
        for _ in range(4 if heat > 1e-9 else 0):
            damping = damping or 1e-4 / drawn.pace(omega).max()
            s11, log_s21 = drawn.response(omega, damping)
            expected = np.mean(-DB_PER_NEPER * log_s21.real + 10 * np.log10(1 - s11**2))
            damping = min(damping * heat / expected, 0.5)

        sketch = cls(job, damping, stops=stops)
        s11, loss, delay = sketch._passband(drawn, Allowance())
        worst = {r.name: r for r in sorted(requirements, key=lambda r: -(r.margin or 0))}
        reflection = 10 ** (-attempt.least_margin("return loss", "ripple") / 20) * sketch._reflection_limit
        if reflection < _UNSHAPED * s11.max() + 0.01:
            sketch = replace(sketch, reflection=reflection - s11.max(), loss=attempt.loss_db / loss.max())
        if timed := worst.get("delay variation"):
            sketch = replace(sketch, delay=(timed.worst or 0) / max(delay.max(), 1e-30))
        return replace(sketch, skirts=sketch._skirts_of(attempt, drawn)) if stops else sketch

    def outcome(self, order: int, points: Floats, allowance: Allowance = Allowance()) -> Outcome:  # noqa: B008
        """What is expected of the drawings at the columns of `points`."""
        spec, drawn = self.job.spec, _Drawn(self.job, order, points)
        with np.errstate(all="ignore"):
            s11, loss, delay = self._passband(drawn, allowance)
            s11 = (
                s11
                + allowance.reflection
                + self.reflection * np.minimum(s11 / -min(2 * self.reflection, -1e-30), 1)
            )
            loss = loss * self.loss
            others = [loss[:, :0]]
            if spec.max_loss_db is not None:
                others.append(_headroom(loss / spec.max_loss_db))
            if spec.max_delay_variation is not None:
                others.append(_headroom(delay * self.delay / spec.max_delay_variation))
            level = loss.min(axis=1, keepdims=True) * spec.relative_rejection
            asked = np.array([[r.limit for r in self.stops]]) + allowance.rejection + level
            rejection = [self._stopband(drawn, r) - asked[:, k, None] for k, r in enumerate(self.stops)]
            rows = (
                _headroom(s11 / self._reflection_limit),
                np.hstack(others),
                np.hstack([loss[:, :0], *rejection]),
            )
        return Outcome(*(np.nan_to_num(row, nan=-1e3).clip(-1e3, 1e3) for row in rows), loss)

    def best(self, near: Drawing, aim: "Aim", *, fixed_edges: bool = False) -> tuple[Drawing, float]:
        """The drawing of the order and topology of `near` that does best by `aim`, and its worst margin."""
        low, high = self.job.latitude.bounds(lossy=self.damping > 0)
        if fixed_edges:
            low[[LOWER, UPPER]] = high[[LOWER, UPPER]] = near.point[LOWER : UPPER + 1]
        starts = self._starts(near, low, high)
        if not self.job.family.has_zeros:
            low[STOP] = high[STOP] = 0.0
        space = _Drawings(lambda points: self.outcome(near.order, points), low, high, aim)
        start = space.best_of(starts)
        found = space.best_of(np.column_stack([start, space.lowest(start)]))
        point = (*found[:STOP].tolist(), float(found[STOP]) if self.job.family.has_zeros else math.nan)
        return near._replace(point=point), float(self.outcome(near.order, found[:, None]).margins.min())

    @cached_property
    def _reflection_limit(self) -> float:
        return self.job.spec.epsilon / math.hypot(1, self.job.spec.epsilon)

    def _starts(self, near: Drawing, low: Floats, high: Floats) -> Floats:
        """Points all over the latitude, with any equal-ripple stop band starting about where the mask's does."""
        points = np.column_stack([self.job.latitude.survey(low, high), near.point[:STOP]])
        if not self.job.family.has_zeros:
            return np.vstack([points, np.zeros(points.shape[1])])
        ends = np.array([[end for r in self.stops for end in (r.low, r.high)]])
        gaps = np.log(abs(_Drawn(self.job, 1, np.vstack([points, points[0]])).omega(ends)).min(axis=1) - 1)
        # On a coarse scale, so that drawings share their roots.
        stops = np.concatenate([np.floor(4 * gaps) / 4 + step for step in (0, 0.75)])
        starts = np.vstack([np.tile(points, 2), stops.clip(low[STOP], high[STOP])])
        return starts if math.isnan(near.point[STOP]) else np.column_stack([starts, near.point])

    def _passband(self, drawn: "_Drawn", allowance: Allowance) -> tuple[Floats, Floats, Floats]:
        """The prototype's |S11|, its loss, and its delay over the least in the same pass band."""
        omega = drawn.passing(allowance)
        s11, log_s21 = drawn.response(omega, self.damping)
        delay = omega[:, :0]
        if self.job.spec.max_delay_variation is not None:
            bands = np.split(drawn.delay(omega, self.damping), len(self.job.spec.passbands), axis=1)
            delay = np.hstack([each - each.min(axis=1, keepdims=True) for each in bands])
        return s11, -DB_PER_NEPER * log_s21.real, delay

    def _stopband(self, drawn: "_Drawn", stop: Requirement) -> Floats:
        """The loss at the ends of a range, along it, and where the real structure dips."""
        band, low, high = self.job.spec.band, max(stop.low, 1e-4 * stop.high), stop.high
        zeros = self.job.family.has_zeros
        if low == high and not isinstance(band, Bandstop):
            # A notch that happens to sit on one frequency is no stop band.
            edge = band.edges[-1] if low > band.edges[-1] else band.edges[0]
            low, high = sorted([low, edge * (low / edge) ** (30 if zeros else 1.1)])
        ends = np.arcsin(np.clip(1 / band.omega([low, high]), -1, 1))
        along = band.frequency(1 / np.sin(np.linspace(*ends, 6 * drawn.order if zeros else 4)))[1:-1]
        fixed = np.tile([low, *along, high], (drawn.centre.size, 1))
        frequencies = np.hstack([fixed, drawn.anchor * np.exp(self.skirts.dips)]).clip(low, high)
        places = np.log(frequencies / drawn.anchor)
        slope, offset = (np.interp(places, self.skirts.places, table) for table in self.skirts[1:3])
        growth = slope * drawn.growth(frequencies, self.damping) + offset
        return np.asarray(DB_PER_NEPER / 2 * np.logaddexp(0, 2 * (growth + np.log(drawn.epsilon))))

    def _skirts_of(self, attempt: Attempt, drawn: "_Drawn") -> _Skirts:
        circuit, marks = (
            attempt.design.circuit,
            [f for r in self.stops for f in (r.low, r.high, r.frequency) if f],
        )
        first, last = scope_of(circuit).known
        wide = np.geomspace(min(*marks, drawn.low.item()) / 1.6, max(*marks, drawn.high.item()) * 1.6, 120)
        near = attempt.design.band.frequency(np.outer([-1, 1], 1 + np.geomspace(0.02, 30, 20)))
        frequencies = np.unique(
            np.concatenate([wide, near.ravel().clip(wide[0], wide[-1]), marks]).clip(first, last)
        )
        frequencies = frequencies[abs(drawn.omega(frequencies[None])[0]) > 1]
        loss = quantity("rejection", circuit.response(frequencies))
        with np.errstate(all="ignore"):
            real = np.maximum(_log_k(loss / DB_PER_NEPER) - np.log(drawn.epsilon.item()), -1)
            ideal = drawn.growth(frequencies[None], self.damping)[0]
        # At a notch both are rounding.
        usable = (real < 25) | (np.isin(frequencies, marks) & np.isfinite(real + ideal))
        frequencies, loss, real, ideal = (each[usable] for each in (frequencies, loss, real, ideal))
        if not frequencies.size:
            return _Skirts()
        share = (real + _SKIRT_FOOT) / (np.maximum(ideal, 0) + _SKIRT_FOOT)
        slope = np.minimum(share, 2.0) * np.interp(share, _SPURIOUS_SHARES, [0, 1])
        places = np.log(frequencies / drawn.anchor.item())
        (dips,) = np.nonzero((loss[1:-1] < loss[:-2]) & (loss[1:-1] <= loss[2:]) & (share[1:-1] < 0.9))
        lowest = dips[np.argsort(loss[dips + 1])[:_MOST_DIPS]] + 1
        return _Skirts(places, slope, real - slope * ideal, places[lowest])


def point_of(attempt: Attempt) -> Floats:
    """Its point, with the stop band's edge where the prototype really has it."""
    omega_stop = getattr(attempt.design.prototype, "omega_stop", 2.0)
    return np.array([*attempt.drawing.point[:STOP], math.log(omega_stop - 1)])


class Aim(NamedTuple):
    """The least of `raised` is to be as high as it can, while every one of `kept` stays above zero (dB)."""

    raised: Callable[[Outcome], Floats]
    kept: Callable[[Outcome], Floats] = lambda outcome: outcome.loss[:, :0]


class _Drawings(Space[Outcome]):
    """The points of a latitude, by what is expected of them."""

    step = 1e-6

    def __init__(self, outcome: Callable[[Floats], Outcome], low: Floats, high: Floats, aim: Aim) -> None:
        self._outcome, self._aim, self._free, self._fixed = outcome, aim, low < high, low
        super().__init__(self._at, low[self._free], high[self._free])

    def excess(self, built: Outcome) -> Floats:
        return _single(-self._aim.kept(built) / DB_PER_NEPER)

    def best_of(self, points: Floats) -> Floats:
        """The best column."""
        outcome = self._outcome(points)
        short = np.maximum(-self._aim.kept(outcome), 0).max(axis=1, initial=0)
        return np.asarray(
            points[:, np.argmax(self._aim.raised(outcome).min(axis=1) - 1e3 * np.maximum(short - 1e-3, 0))]
        )

    def lowest(self, start: Floats) -> Floats:
        """The best point near `start`."""
        found, origin = start.copy(), self.clip(start[self._free])
        levels = lambda outcome: _single(-self._aim.raised(outcome) / DB_PER_NEPER)  # noqa: E731
        found[self._free] = lower_peak(self, levels, origin, pull=1e-4, tolerance=1e-4, steps=25)
        return found

    def _at(self, free: Floats) -> Outcome:
        points = np.tile(self._fixed[:, None], free.size // len(free))
        points[self._free] = free.reshape(len(free), -1)
        return self._outcome(points)


def _single(rows: Floats) -> Floats:
    return rows[0] if len(rows) == 1 else rows


def _headroom(ratio: Floats) -> Floats:
    """The decibels by which a quantity is below its limit. It stays smooth where the quantity vanishes."""
    return np.asarray(20 * np.log10(math.hypot(1, 1e-4) / np.hypot(ratio, 1e-4)))


def _log_k(nepers: Floats) -> Floats:
    """ln |K| for this loss."""
    return np.asarray(nepers + np.log(-np.expm1(-2 * nepers)) / 2)


@lru_cache(maxsize=512)
def _shape(approximation: str, order: int, epsilon: float, equal_terminations: bool, stop: float) -> Shape:
    return APPROXIMATIONS[approximation].shape(order, epsilon, equal_terminations, 1 + math.exp(stop))


class _Drawn:
    """The prototypes of a batch of drawings, laid over their bands. Every array has the batch as its first axis."""

    def __init__(self, job: Job, order: int, points: Floats) -> None:
        self.job, self.order, self.band = job, order, job.spec.band
        self.epsilon = job.latitude.epsilon * np.exp(points[RIPPLE, :, None])
        self.low, self.high = (edge[:, None] for edge in job.latitude.edges(points))
        self.centre = np.sqrt(self.low * self.high)
        self._stops = points[STOP]

    @property
    def anchor(self) -> Floats:
        """What spurious bands move with. To dodge one, a centre moves no further than the mask is wide."""
        edges, middle = self.band.edges, self.band.reference
        ratio = edges[1] / edges[0] if isinstance(self.band, Bandpass) else math.inf
        return np.clip(self.centre, middle / ratio, middle * ratio)

    @cached_property
    def _roots(self) -> Shape:
        job, equal = self.job, not self.job.topology.inverter_coupled(self.band)
        pairs = zip(self.epsilon[:, 0].tolist(), self._stops.tolist(), strict=True)
        shapes = [_shape(job.approximation, self.order, epsilon, equal, stop) for epsilon, stop in pairs]
        return Shape(*(np.array(roots).T[..., None] for roots in zip(*shapes, strict=True)))

    def omega(self, frequencies: Floats) -> Floats:
        """Normalised frequency."""
        ratio = np.maximum(frequencies / self.centre, 1e-12)
        if isinstance(self.band, Lowpass | Highpass):
            return np.asarray(ratio if isinstance(self.band, Lowpass) else -1 / ratio)
        detuning = (ratio - 1 / ratio) / self._fraction
        return np.asarray(detuning if isinstance(self.band, Bandpass) else -1 / (detuning + 1e-30))

    def pace(self, omega: Floats) -> Floats:
        """The slope of normalised frequency against the logarithm of frequency."""
        if isinstance(self.band, Lowpass | Highpass):
            return abs(omega)
        if isinstance(self.band, Bandpass):
            return np.hypot(omega, 2 / self._fraction)
        return abs(omega) * np.hypot(1, 2 * omega / self._fraction)

    def passing(self, allowance: Allowance) -> Floats:
        """Normalised frequencies across each of the mask's pass bands, which take in the ripple's peaks."""
        one_sided = not isinstance(self.band, Bandpass)
        peaks = np.cos(np.linspace(0, np.pi / (1 + one_sided), 4 * self.order // (1 + one_sided) + 1))
        grids = []
        for low, high in self.job.spec.passbands:
            # Towards the stop band a pass band ends at one of the mask's edges.
            lower, upper = allowance[:2] if not isinstance(self.band, Bandstop) else allowance[1::-1]
            first, last = (
                self.omega(low * np.exp(-lower) + 0 * self.low),
                self.omega(high * np.exp(upper) + 0 * self.low),
            )
            signs = np.sign(first + last) if one_sided else 1.0
            grids.append(np.hstack([first, np.clip(signs * peaks, first, last), last]))
        return np.hstack(grids)

    def response(self, omega: Floats, damping: float) -> tuple[Floats, Complexes]:
        """|S11| and ln S21, but for a constant phase."""
        poles, matches, zeros = self._roots
        at = omega - 1j * damping * self.pace(omega)
        size = np.maximum(abs(at), 1)
        below = ((at - poles) / size).prod(axis=0)
        gain = abs((1 - poles).prod(axis=0) / (1 - zeros).prod(axis=0)) / np.hypot(1, self.epsilon)
        log_s21 = np.log(abs(gain * ((at - zeros) / size).prod(axis=0) / below)) + (
            len(zeros) - len(poles)
        ) * np.log(size)
        return abs(((at - matches) / size).prod(axis=0) / below), log_s21

    def growth(self, frequencies: Floats, damping: float) -> Floats:
        """ln |K / epsilon| for the loss at these frequencies."""
        return _log_k(-self.response(self.omega(frequencies), damping)[1].real) - np.log(self.epsilon)

    def delay(self, omega: Floats, damping: float) -> Floats:
        """The group delay in seconds."""
        poles, _, zeros = self._roots
        at = omega - 1j * damping * self.pace(omega)
        normalised = (1 / (at - poles)).imag.sum(axis=0) - (1 / (at - zeros)).imag.sum(axis=0)
        if isinstance(self.band, Lowpass | Highpass):
            ratio = abs(omega) ** (1 if isinstance(self.band, Lowpass) else -1)
        else:
            ratio = np.exp(
                np.arcsinh((omega if isinstance(self.band, Bandpass) else -1 / omega) * self._fraction / 2)
            )
        return np.asarray(normalised * self.pace(omega + 1e-30) / (2 * np.pi * self.centre * (ratio + 1e-30)))

    @property
    def _fraction(self) -> Floats:
        return np.asarray((self.high - self.low) / self.centre)
