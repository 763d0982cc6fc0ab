"""The mask that a filter must meet."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, fields, replace
from numbers import Real
from typing import Any, NamedTuple, Self, TypedDict, Unpack

from .. import prototype
from .._support.tables import Table, Tabular, table_of
from .._support.text import hertz, span
from .._support.validate import flag, instance, non_negative, number, positive, store
from .._support.warn import muted, warn
from ..errors import SpecError
from ..network import Model, Response
from ..network.response import as_two_port
from ..prototype import epsilon, ripple_db
from ..transforms import Band, Bandpass, Bandstop, Highpass, Lowpass
from .checking import Matching, check, flat_loss_db, matches
from .report import Report, Requirement, stated

_HIGHPASS_SPAN = 10
# Frequencies this far apart are more likely to be in different units.
_SLIP = 1e5


class Rejection(NamedTuple):
    """At least `loss_db` of insertion loss from `low` to `high` (Hz), which are equal for a point."""

    low: float
    high: float
    loss_db: float


class MaskOptions(TypedDict, total=False):
    """The keywords of `Spec`."""

    return_loss_db: float | None
    ripple_db: float | None
    vswr: float | None
    edge_loss_db: float | None
    reject: Iterable[Sequence[float]]
    relative_rejection: bool
    max_loss_db: float | None
    flatness_db: float | None
    max_delay_variation: float | None
    pass_to: float | None
    z0: float
    z_load: float | None


@dataclass(frozen=True, init=False)
class Spec(Tabular):
    """A mask. Make one with `Spec.lowpass`, `highpass`, `bandpass` or `bandstop`.

    Their frequencies are the pass-band edges in hertz, and they take the keywords below.

    Parameters
    ----------
    return_loss_db, ripple_db, vswr
        Exactly one: the least return loss at either port, the most loss from mismatch, or the most VSWR, in
        the pass band. A VSWR is kept as its return loss. For a monotonic response the limit is the value at
        the edge. Between unequal terminations a ladder matches only a band-pass. In any other band
        `ripple_db` and `reject` count from its least loss.
    edge_loss_db
        Makes the edges the points that lose this much more than the best in the pass band, such as 3. The
        limits on ripple and on loss then hold only inside the skirts. A monotonic response needs neither.
    reject
        Entries `(f, dB)` or `(f_low, f_high, dB)`: the least insertion loss there. `f_high` may be infinite.
    relative_rejection
        True counts every entry of `reject` from the least loss in the pass band, as data sheets do (dBc).
    max_loss_db
        The most insertion loss in the pass band, dissipation included.
    flatness_db
        The most that the insertion loss may vary over the pass band, dissipation included. With no limit on
        the match, it is `ripple_db` as well.
    max_delay_variation
        The most that the group delay may vary across a pass band, in seconds.
    pass_to
        Where the upper pass band of a high-pass or band-stop ends (Hz). By default it is checked to ten
        times the cut-off, or to `low + high`.
    z0, z_load
        The source and the load in ohms; the load defaults to `z0`.

    Examples
    --------
    >>> print(Spec.lowpass(150e6, return_loss_db=20, reject=[(288e6, 450e6, 45)]))
    requirement  range               limit
    -----------  ------------------  --------
    return loss  0 Hz to 150 MHz     >= 20 dB
    rejection    288 MHz to 450 MHz  >= 45 dB
    A low-pass 150 MHz, from 50 ohm into 50 ohm.
    """

    band: Band
    _: KW_ONLY
    return_loss_db: float | None
    ripple_db: float | None
    edge_loss_db: float | None
    reject: tuple[Rejection, ...]
    relative_rejection: bool
    max_loss_db: float | None
    max_delay_variation: float | None
    pass_to: float | None
    z0: float
    z_load: float
    flatness_db: float | None

    def __init__(
        self,
        band: Band,
        *,
        return_loss_db: float | None = None,
        ripple_db: float | None = None,
        edge_loss_db: float | None = None,
        reject: Iterable[Sequence[float]] = (),
        relative_rejection: bool = False,
        max_loss_db: float | None = None,
        max_delay_variation: float | None = None,
        pass_to: float | None = None,
        z0: float = 50.0,
        z_load: float | None = None,
        flatness_db: float | None = None,
        vswr: float | None = None,
    ) -> None:
        if vswr is not None:
            return_loss_db = prototype.return_loss_db(
                epsilon(ripple_db=ripple_db, return_loss_db=return_loss_db, vswr=vswr)
            )
        elif return_loss_db is None and ripple_db is None:
            ripple_db = flatness_db
        optional = {
            "flatness_db": flatness_db,
            "return_loss_db": return_loss_db,
            "ripple_db": ripple_db,
            "edge_loss_db": edge_loss_db,
            "max_loss_db": max_loss_db,
            "max_delay_variation": max_delay_variation,
            "pass_to": pass_to,
        }
        store(self, **{name: None if v is None else positive(name, v) for name, v in optional.items()})
        if any(isinstance(z, Real) and z in (0, math.inf) for z in (z0, z_load)):
            raise SpecError(
                f"z0 must be above zero and finite, and so must z_load; got {z0} and {z_load}. "
                "For a voltage source give z0=1e-6, and for an open load z_load=1e9."
            )
        store(self, band=instance("band", band, Band, "transforms.Lowpass(1e9)"), z0=positive("z0", z0))
        store(self, z_load=self.z0 if z_load is None else positive("z_load", z_load))
        self._check_losses()
        if self.pass_to is not None:
            if not isinstance(band, Highpass | Bandstop):
                raise SpecError(f"pass_to is for a high-pass or a band-stop; a {band.kind} ends at its edge.")
            if self.pass_to <= band.edges[-1]:
                raise SpecError(f"pass_to must be above {hertz(band.edges[-1])}, got {hertz(self.pass_to)}.")
        entries: Iterable[Any] = instance("reject", reject, Iterable, "[(2e9, 40), (3e9, 4e9, 30)]")
        store(self, reject=tuple([self._rejection(entry) for entry in entries]))
        store(self, relative_rejection=flag("relative_rejection", relative_rejection))
        if doubt := self._slip():
            warn(doubt)

    @classmethod
    def lowpass(cls, cutoff: float, **options: Unpack[MaskOptions]) -> Self:
        """Pass from 0 Hz to `cutoff` (Hz). See `Spec` for the keywords."""
        return cls(Lowpass(cutoff), **options)

    @classmethod
    def highpass(cls, cutoff: float, **options: Unpack[MaskOptions]) -> Self:
        """Pass from `cutoff` (Hz) up. See `Spec` for the keywords."""
        return cls(Highpass(cutoff), **options)

    @classmethod
    def bandpass(
        cls,
        low: float | None = None,
        high: float | None = None,
        *,
        center: float | None = None,
        bandwidth: float | None = None,
        **options: Unpack[MaskOptions],
    ) -> Self:
        """Pass from `low` to `high`, or over half of `bandwidth` to either side of `center` (all in Hz).

        See `Spec` for the keywords.
        """
        return cls(Bandpass(*_edges(low, high, center, bandwidth)), **options)

    @classmethod
    def bandstop(
        cls,
        low: float | None = None,
        high: float | None = None,
        *,
        center: float | None = None,
        bandwidth: float | None = None,
        **options: Unpack[MaskOptions],
    ) -> Self:
        """Pass up to `low` and from `high`, which may be given as for `bandpass`; `reject` lies between.

        See `Spec` for the keywords.
        """
        return cls(Bandstop(*_edges(low, high, center, bandwidth)), **options)

    @property
    def epsilon(self) -> float:
        """The ripple factor that the pass band allows."""
        return epsilon(ripple_db=self._ripple_db, return_loss_db=self.return_loss_db)

    @property
    def passbands(self) -> tuple[tuple[float, float], ...]:
        """The one or two ranges (Hz) over which the pass band is checked."""
        low, high = self.band.edges[0], self.band.edges[-1]
        match self.band:
            case Lowpass():
                return ((0.0, high),)
            case Highpass():
                return ((low, self.pass_to or _HIGHPASS_SPAN * low),)
            case Bandstop():
                return ((0.0, low), (high, self.pass_to or low + high))
        return ((low, high),)

    @property
    def requirements(self) -> tuple[Requirement, ...]:
        """Everything that is asked, pass band first."""
        limits = {
            "return loss": self.return_loss_db,
            "ripple": self._ripple_db,
            "insertion loss": self.max_loss_db,
            "flatness": self.flatness_db,
            "delay variation": self.max_delay_variation,
        }
        mismatched = self._ripple_db is not None and flat_loss_db(self) > 0
        passing = [
            Requirement(
                name, low, high, limit, relative=name == "flatness" or (mismatched and name == "ripple")
            )
            for name, limit in limits.items()
            if limit is not None
            for low, high in self.passbands
        ]
        if self.edge_loss_db is not None:
            passing += [
                Requirement("edge loss", f, f, self.edge_loss_db, relative=True) for f in self.band.edges
            ]
        relative = self.relative_rejection or mismatched
        stopping = [Requirement("rejection", *entry, relative=relative) for entry in self.reject]
        return (*passing, *stopping)

    def check(self, response: Response | Model) -> Report:
        """Hold a response, or a circuit, against the mask.

        A computed response is searched for the true worst point of each requirement, whatever frequencies
        it was sampled at. Measured data is judged on its samples, and nothing is extrapolated.
        """
        subject = response if isinstance(response, Model) else as_two_port("response", response)
        return check(as_met_by(self, subject), subject)

    @property
    def _ripple_db(self) -> float | None:
        """With no other limit, the pass band may lose as much as its edges."""
        return self.ripple_db or (None if self.return_loss_db else self.edge_loss_db)

    def _check_losses(self) -> None:
        inner_db, edge_db = ripple_db(self.epsilon), self.edge_loss_db
        if edge_db is not None and edge_db < inner_db * (1 - 1e-12):
            raise SpecError(
                f"edge_loss_db = {edge_db:g} is less than the {inner_db:.4g} dB that the pass band may lose "
                "to mismatch. Raise it, or leave it out: the edges are then those of the ripple."
            )

    def _slip(self) -> str:
        """A question, if the mask is legal but looks like a slip of units or of keywords."""
        first, last = self.band.edges[0], self.band.edges[-1]
        if last > _SLIP * first or any(entry.low > _SLIP * last for entry in self.reject):
            return (
                f"The edge at {hertz(first)} is far below the rest of the mask. Was it meant as MHz or GHz?"
            )
        if (self.ripple_db or 0) > 10 or (self.return_loss_db or 1) < 1:
            given, other = ("ripple_db", "return_loss_db")[:: 1 if self.ripple_db else -1]
            allowed = f"allows {ripple_db(self.epsilon):.3g} dB of loss in the pass band"
            return f"{given} = {getattr(self, given):g} {allowed}. Was {other} meant?"
        if (delay := self.max_delay_variation or 0) * (last - first or last) > _SLIP:
            return f"max_delay_variation is in seconds, and {delay:g} s limits nothing. Was ns meant?"
        return ""

    def _rejection(self, entry: Any) -> Rejection:
        values = tuple(entry) if isinstance(entry, Iterable) and not isinstance(entry, str) else ()
        if len(values) not in (2, 3):
            raise SpecError(
                f"Each entry of reject must be (f, dB) or (f_low, f_high, dB), got {entry!r}. "
                "Even one entry goes in a list: reject=[(2e9, 40)]."
            )
        low = non_negative("a frequency in reject", values[0])
        high = number("a frequency in reject", values[-2], infinite=True)
        loss_db = positive("a reject entry's loss_db", values[-1])
        where = f"reject entry ({span(low, high)}, {loss_db:g} dB)"
        if low > high:
            raise SpecError(f"The {where} has its frequencies swapped; give the lower one first.")
        if loss_db > 1e5:
            raise SpecError(f"The {where} asks for an absurd loss. The frequency comes first, the dB last.")
        first, last = self.band.edges[0], self.band.edges[-1]
        clear = {
            Lowpass.kind: low > last,
            Highpass.kind: high < first,
            Bandpass.kind: high < first or low > last,
            Bandstop.kind: first < low and high < last,
        }
        slipped = 0 < _SLIP * high < first
        hint = f"Frequencies are in hertz: was {high:g} meant as MHz or GHz?"
        if not clear[self.band.kind]:
            advice = "Move it into the stop band."
            if isinstance(self.band, Bandstop):
                advice = (
                    "low and high are where the pass bands end: move them outward, clear of what is rejected."
                )
            raise SpecError(
                f"The {where} reaches into the pass band of this {self.band}. "
                + (hint if slipped else advice)
            )
        if loss_db <= (edge_db := self.edge_loss_db or ripple_db(self.epsilon)):
            raise SpecError(
                f"The {where} asks for no more than the pass band's own {edge_db:.4g} dB. "
                "Ask for more rejection or less ripple."
            )
        if slipped:
            warn(f"The {where} is far below the edge at {hertz(first)}. {hint}")
        return Rejection(low, high, loss_db)


def _edges(low: Any, high: Any, center: Any, bandwidth: Any) -> tuple[float, float]:
    """The two edges, from either way of stating them."""
    given = [each is not None for each in (low, high, center, bandwidth)]
    if given == [True, True, False, False]:
        return low, high
    if given != [False, False, True, True]:
        raise SpecError("Give the two edges, low and high, or else center= and bandwidth=, in hertz.")
    center, bandwidth = positive("center", center), positive("bandwidth", bandwidth)
    if bandwidth >= 2 * center:
        raise SpecError(
            f"A bandwidth of {hertz(bandwidth)} around {hertz(center)} reaches 0 Hz. Were the two swapped?"
        )
    if bandwidth < 2 and center > _SLIP:
        raise SpecError(
            f"bandwidth is in hertz, got {bandwidth:g}. For that fraction, write {bandwidth * center:g}."
        )
    return center - bandwidth / 2, center + bandwidth / 2


class MatchedSpec(Spec, Matching):
    """The same mask, with `ripple_db` as the loss from mismatch and `reject` counted from no loss."""


def matched(spec: Spec) -> Spec:
    """`spec` for a circuit that is to match its terminations."""
    if not spec.requirements[0].relative:
        return spec
    with muted():
        return MatchedSpec(**{each.name: getattr(spec, each.name) for each in fields(spec)})


def as_met_by(spec: Spec, subject: Response | Model) -> Spec:
    """`spec` for a circuit or data of the user's, which may or may not match unequal terminations."""
    doubtful = spec.requirements[0].relative and spec.edge_loss_db is None
    return matched(spec) if doubtful and matches(spec, subject) else spec


def loss_limit_db(spec: Spec) -> float:
    """The tighter of its limits on the loss and on the flatness; infinite if it has neither."""
    return min(spec.max_loss_db or math.inf, spec.flatness_db or math.inf)


def design_epsilon(spec: Spec) -> float:
    """The mask's ripple factor, or less if that ripple alone would break its limit on loss or flatness."""
    limit_db = loss_limit_db(spec)
    return epsilon(ripple_db=limit_db) if limit_db < ripple_db(spec.epsilon) else spec.epsilon


def match_alone(spec: Spec) -> Spec:
    """`spec` with no other limit than that on its match."""
    return replace(spec, reject=(), max_loss_db=None, flatness_db=None, max_delay_variation=None)


def held_outward(spec: Spec) -> Spec:
    """A notch that sits on one frequency is no stop band, so such an entry is held from there outward."""
    reject = []
    for low, high, loss_db in spec.reject:
        below, above = low == high < spec.band.edges[0], low == high > spec.band.edges[-1]
        reject.append(Rejection(0.0 if below else low, math.inf if above else high, loss_db))
    return replace(spec, reject=tuple(reject))


def with_return_loss(spec: Spec, return_loss_db: float) -> Spec:
    """`spec` with the ripple that goes with this return loss, counted as its own is."""
    if spec.requirements[0].relative:
        return replace(spec, ripple_db=ripple_db(epsilon(return_loss_db=return_loss_db)))
    return replace(spec, return_loss_db=return_loss_db, ripple_db=None)


@table_of.register
def _table(spec: Spec) -> Table:
    ports = f"A {spec.band}, from {spec.z0:g} ohm into {spec.z_load:g} ohm."
    return Table(["requirement", "range", "limit"], [stated(each) for each in spec.requirements], [ports])
