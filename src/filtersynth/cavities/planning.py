"""Choosing the build of the cavities and the kind of each link for a coupling matrix, or refusing it."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from ..coupling import CoupledFilter
from ..errors import UnrealizableError
from .body import Cavity
from .cells import COARSE, Effect
from .layout import positions
from .links import Link, Links
from .proportions import BUILDS, Proportions
from .sizing import Pair, Sizing, couplings_of
from .tuner import Tuner

# A link must be able to give this much more and less than it is asked for, so that it can be corrected.
_RESERVE = 1.05
# The widest windows, as shares of the wall. Wider ones would leave a sliver at the side of an in-line filter,
# or too thin a pillar in the middle of a quadruplet or a triplet.
_IN_LINE, _FOLDED, _IN_TRIPLET, _ACROSS_TRIPLET = 0.92, 0.8, 0.55, 0.42


def proportions_for(wanted: CoupledFilter, proportions: Proportions) -> Proportions:
    """`proportions`, with the first build whose windows are strong enough for `wanted`, or else the last."""
    shapes = [replace(proportions, build=build) for build in BUILDS]
    return next((each for each in shapes if is_strong_enough(wanted, each)), shapes[-1])


def is_strong_enough(wanted: CoupledFilter, shape: Proportions) -> bool:
    """Whether the widest windows of cavities of this `shape` have the couplings of `wanted`."""
    # Windows shorten the rod, which strengthens them. That takes more solutions to find, so it is counted
    # only for the stoutest builds, which cost the most Q.
    exact = shape.build in BUILDS[-2:]
    cavity, reserve = (_cavity_for(wanted, shape), _RESERVE) if exact else (shape.cavity(), _RESERVE**2)
    couplings, slope = couplings_of(wanted), Tuner(cavity, shape.tuning_screw, shape.frequency).slope
    return all(
        _widest_window(shape, cavity, _widest(pair, couplings)).strength / slope > reserve * k
        for pair, k in couplings.items()
    )


def plan(wanted: CoupledFilter, proportions: Proportions) -> Sizing:
    """The models that size a filter for `wanted`. A coupling that is out of reach is refused."""
    order, fraction, couplings = wanted.order, wanted.band.fraction, couplings_of(wanted)
    cavity = _cavity_for(wanted, proportions)
    tuner, kinds = Tuner(cavity, proportions.tuning_screw, proportions.frequency), Links(proportions, cavity)
    links = {
        pair: _window_for(
            pair, k, tuner.slope, kinds.windows(_widest(pair, couplings)) if k > 0 else kinds.probes()
        )
        for pair, k in couplings.items()
    }
    for pair, ohms in ((0, 1), wanted.z0), ((order, order + 1), wanted.z_load):
        links[pair] = _feed_for(1 / (fraction * wanted.matrix[pair] ** 2), tuner.slope, kinds.feeds(ohms))
    crossing = [(i, j) for i, j in couplings if j > i + 1]
    return Sizing(proportions, tuner, positions(order, crossing, cavity.pitch), links)


def _cavity_for(wanted: CoupledFilter, shape: Proportions) -> Cavity:
    """The cavity whose rod suits the resonator that its windows lower the most. Other screws go deeper."""
    couplings, detunings = couplings_of(wanted), wanted.band.fraction * np.diag(wanted.matrix)[1:-1]
    widest = _widest_window(shape, shape.cavity(), _widest((1, 2), couplings))
    loads = [sum(abs(k) for pair, k in couplings.items() if n + 1 in pair) for n in range(wanted.order)]
    return shape.cavity(float((widest.susceptance / widest.strength * np.array(loads) - detunings).max() / 2))


def _widest(pair: Pair, pairs: Collection[Pair]) -> float:
    """The widest window between this `pair` of resonators, as a share of the wall."""
    triplets = [(i, j) for i, j in pairs if j == i + 2]
    if any(i <= pair[0] and pair[1] <= j for i, j in triplets):
        return _ACROSS_TRIPLET if pair in triplets else _IN_TRIPLET
    return _FOLDED if any(j > i + 1 for i, j in pairs) else _IN_LINE


def _widest_window(proportions: Proportions, cavity: Cavity, share: float) -> Effect:
    link = Links(proportions, cavity).windows(share)[0]
    return link.effect(link.make(link.most), COARSE)


def _first_to_reach(strength: float, kinds: Sequence[Link]) -> Link | float:
    """The first kind of link that can have this strength, or else the nearest that any has, unsigned."""
    ends = []
    for link in kinds:
        least, most = np.sign(strength) * link.reach(strength) * [_RESERVE, 1 / _RESERVE]
        if least < abs(strength) < most:
            return link
        ends += [least, most]
    return float(min(ends, key=lambda end: abs(end - abs(strength))))


def _window_for(pair: Pair, k: float, slope: float, kinds: Sequence[Link]) -> Link:
    if isinstance(found := _first_to_reach(k * slope, kinds), Link):
        return found
    too_strong, crossing = abs(k) > found / slope, pair[1] > pair[0] + 1
    if crossing:
        advice = f"Its zero is too {'near' if too_strong else 'far from'} the band. Use fewer zeros."
    else:
        advice = (
            "Narrow the band, or use a higher order."
            if too_strong
            else "Widen the band, or use a larger size."
        )
    raise UnrealizableError(
        f"Coupling {pair[0]}-{pair[1]} needs k = {k:.2g}, and the {'strongest' if too_strong else 'weakest'} "
        f"{'window' if k > 0 else 'probe'} that can be made gives {np.sign(k) * found / slope:.2g}. {advice}"
    )


def _feed_for(external_q: float, slope: float, kinds: Sequence[Link]) -> Link:
    if isinstance(found := _first_to_reach(slope / external_q, kinds), Link):
        return found
    advice = "Narrow the band" if external_q < slope / found else "Widen the band"
    raise UnrealizableError(
        f"A feed needs an external Q of {external_q:.3g}, and the nearest that a tap gives in this cavity is "
        f"{slope / found:.3g}. {advice}, or use another size."
    )
