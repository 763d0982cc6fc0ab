"""The band-pass of shielded helical resonators, tapped at the ends and coupled through apertures."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any

from .._support.text import engineering, millimetres, span
from .._support.types import Value
from .._support.validate import length_under_a_metre, positive, store
from ..errors import SpecError, UnrealizableError
from ..media import Medium
from ..network import Circuit
from ..network.helical import LENGTH, Helix, HelixRow, unloaded_q
from ..parametric.tunable import Free, Tunable, with_start
from ..transforms import Band, Bandpass
from .topology import Structure, Target, Topology

_USUAL_RANGE = (30e6, 500e6)
# With fewer turns a coil is no longer a uniform line, and the formulas fail.
_FEWEST_TURNS = 3.0
# In metres: the thinnest wire that can be space-wound by hand, and the size of a solder joint.
_THINNEST_WIRE, _LOWEST_TAP = 0.1e-3, 2e-3
# The default shield gives at least this Q, which takes 62 mm at 30 MHz and 15 mm at 500 MHz.
_USUAL_Q = 800.0
# By Cohn's formula, this product of Q and fractional bandwidth loses about 0.3 dB in each resonator.
_Q_TIMES_BANDWIDTH = 15.0
# The largest shield (m) that is chosen for the user. Its wire is already a tube at 100 MHz.
_LARGEST_SHIELD = 0.1


@dataclass(frozen=True, kw_only=True)
class Helical(Topology):
    """A band-pass of helical resonators: copper coils in a row of square shields, each with a tuning screw.

    It suits 30 to 500 MHz and bandwidths of 0.2 to 5 %, with an unloaded Q of about 1,000. The ports tap the
    end coils, and neighbours couple over the wall between them. It needs no medium, and takes orders 2 to 10
    and any `z_load`.

    Parameters
    ----------
    shield : float, optional
        Inner side of each square shield, in metres. The Q is proportional to it. By default it gives a Q of
        800, or more for a band under about 2 %, and `synthesize` may enlarge it to meet the mask. A size
        that is chosen is at most 100 mm, and leaves the coil four turns or more.
    q_fraction : float, default 1
        The unloaded Q as a fraction of the formula's, at most 1. The formula is for clean copper with good
        joints. Use 0.55 for a box that is soldered together from circuit board.

    Notes
    -----
    The parts are the taps ``TAP1`` and ``TAP2``, the resonators ``H1``, ``H2`` and so on, and the apertures
    ``AP1``, ``AP2`` and so on. The manual's page on helical filters shows each dimension. A resonator's
    adjustment is its ``screw``, which is the capacitance that the screw adds, in farads.

    The formulas are empirical [1]_ [2]_. A coil must be wound long and trimmed to its frequency [3]_,
    and the taps and the walls are starting points. The response is that of an equivalent circuit, which
    passes again near three times the centre. It leaves out the inductance of the taps and any leakage past
    the resonators.

    References
    ----------
    .. [1] W. W. Macalpine and R. O. Schildknecht, "Coaxial resonators with helical inner conductor", Proc.
       IRE, vol. 47, 1959.
    .. [2] A. I. Zverev, "Handbook of Filter Synthesis", Wiley, 1967, chapter 9.
    .. [3] N. P. Spencer, "A review of the design of helical resonator filters", Journal of the Institution of
       Electronic and Radio Engineers, vol. 57, 1987.

    Examples
    --------
    >>> import filtersynth as fs
    >>> spec = fs.Spec.bandpass(144e6, 146e6, return_loss_db=18)
    >>> design = fs.synthesize(spec, fs.realize.Helical(shield=0.03), order=2)
    >>> coil = design.parts()[1]
    >>> round(coil["turns"], 1), round(coil["q"], -1)
    (9.1, 850.0)
    """

    shield: float | None = None
    q_fraction: float = 1.0
    bands = (Bandpass,)
    mounts = ("helix", "tap", "aperture")
    _highest_order = 10

    def __post_init__(self) -> None:
        store(self, q_fraction=positive("q_fraction", self.q_fraction))
        if self.q_fraction > 1:
            raise SpecError(
                f"q_fraction is the share of the formula's Q, at most 1, got {self.q_fraction:g}. "
                "For a higher Q, use a larger shield."
            )
        store(self, shield=length_under_a_metre("shield", self.shield))

    def inverter_coupled(self, band: Band) -> bool:
        # The taps match any load.
        return True

    def tunable(self, target: Target) -> Tunable:
        # The turns, the taps and the openings are shaped without loss, and then tuned with it.
        band, g = target.band, target.prototype.g
        assert isinstance(band, Bandpass)
        if not 2 <= target.prototype.order <= self._highest_order:
            raise UnrealizableError(f"Helical takes orders 2 to {self._highest_order}.")
        helix = Helix.tuned_to(band.center, self._shield(target.asked or band))
        external_qs = g[0] * g[1] / band.fraction, g[-2] * g[-1] / band.fraction
        taps = list(map(helix.tap_for, external_qs, (target.z0, target.z_load)))
        openings = [helix.opening_for(band.fraction / math.sqrt(a * b)) for a, b in pairwise(g[1:-1])]
        _require_buildable(helix, taps, openings)

        def build(q_fraction: float, turns: Sequence[Value], **rest: Sequence[Value]) -> Circuit:
            coils = [replace(helix, turns=each, q_fraction=q_fraction) for each in turns]
            return Circuit([HelixRow.of(coils, **rest)], target.z0, target.z_load)

        def with_loss(shaped: Any) -> Tunable:
            (row,) = shaped.elements
            start = {
                "turns": [each.turns for each in row.helices],
                "taps": [row.pieces[0].turns, row.pieces[-1].turns],
                "openings": [each.opening for each in row.apertures],
            }
            real = partial(build, self.q_fraction)
            return replace(with_start(lossless, start), build=real, shaped=True, then=None)

        turns = float(helix.turns)
        free = {
            "turns": Free([turns] * target.prototype.order, low=turns / 2),
            "taps": Free(taps, low=_LOWEST_TAP / float(helix.turn_length), high=turns / 2),
            "openings": Free(openings, high=LENGTH * float(helix.shield)),
        }
        lossless = Tunable(partial(build, math.inf), free, symmetric=target.symmetric, then=with_loss)
        return lossless

    def _shield(self, band: Any) -> float:
        """The side of the shield (m): the user's, or one in whole millimetres that suits the band."""
        wanted = max(_USUAL_Q, _Q_TIMES_BANDWIDTH / band.fraction) / float(unloaded_q(1.0, band.center))
        return self.shield or min(math.ceil(1e3 * wanted) / 1e3, _largest_shield(band))

    def _variants(self, structure: Structure, highest: float) -> list[Topology]:
        """Larger shields, which lose less."""
        usual, largest = self._shield(structure.band), _largest_shield(structure.band)
        sides = sorted({min(round(1.5 * usual, 3), largest), largest} - {usual})
        return [] if self.shield else [replace(self, shield=side) for side in sides]

    def _cautions(self, band: Band, medium: Medium | None) -> tuple[str, ...]:
        if _USUAL_RANGE[0] <= band.reference <= _USUAL_RANGE[1]:
            return ()
        where = engineering(band.reference, "Hz", 3)
        return (f"Helical is meant for {span(*_USUAL_RANGE)}, and its dimensions are less sure at {where}.",)


def _largest_shield(band: Band) -> float:
    """The largest side (m), in whole millimetres, that leaves the coil a turn more than it must have."""
    side = Helix.tuned_to(band.reference, 1.0).turns / (_FEWEST_TURNS + 1)
    return min(max(math.floor(1e3 * side), 1) / 1e3, _LARGEST_SHIELD)


def _require_buildable(helix: Helix, taps: Sequence[float], openings: Sequence[float]) -> None:
    """Refuse dimensions that cannot be made, with the cause and what to try."""
    shield, turns, wire = float(helix.shield), float(helix.turns), float(helix.wire)
    lowest_tap = min(taps) * float(helix.turn_length)
    if turns < _FEWEST_TURNS:
        fault = (
            f"the coil has {turns:.3g} turns, and the formulas need {_FEWEST_TURNS:g}. Use a shield under "
            f"{millimetres(shield * turns / _FEWEST_TURNS)}, or CoaxialCavities for a higher Q."
        )
    elif wire < _THINNEST_WIRE:
        fault = (
            f"the coil needs {turns:.0f} turns of {millimetres(wire)} wire, which is too thin to wind. Use a "
            f"shield over {millimetres(shield * math.sqrt(_THINNEST_WIRE / wire))}, or CoupledResonators."
        )
    elif max(openings) > LENGTH * shield:
        fault = (
            f"an aperture must uncover {millimetres(max(openings))} of a coil that is "
            f"{millimetres(LENGTH * shield)} long. The band is too wide for a shield of any size, so use "
            "CoupledResonators."
        )
    elif max(taps) > turns / 2:
        fault = "a tap is over half way up its coil. Use lower terminations or a narrower band."
    elif lowest_tap < _LOWEST_TAP:
        fault = (
            f"a tap is {millimetres(lowest_tap)} from the grounded end, and a solder joint needs "
            f"{millimetres(_LOWEST_TAP)}. Use a wider band, a larger shield or higher terminations."
        )
    else:
        return
    raise UnrealizableError(f"In a shield of {millimetres(shield)}, {fault}")
