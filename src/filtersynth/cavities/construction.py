"""What is known of a cavity before it is sized, and the finished `CavityFilter`."""

from functools import lru_cache

from ..coupling import CoupledFilter
from ..media.conductors import surface_resistance
from .axisymmetric import RoundResonator
from .body import Body
from .cells import Row
from .filter import CavityFilter, Construction, Errors
from .links import Links
from .metals import CONDUCTIVITY
from .proportions import Proportions
from .tuner import Tuner


def smooth_q(proportions: Proportions, surface: str) -> float:
    """The unloaded Q of a cavity whose `surface` is that metal, smooth and with perfect joints."""
    resistance = surface_resistance(proportions.frequency, CONDUCTIVITY[surface])
    return float(_tuned(proportions).geometry_factor / resistance)


@lru_cache(256)
def row_of(proportions: Proportions) -> Row:
    """An endless row of these cavities, with half of each wall open, for the response far from the band."""
    links = Links(proportions, proportions.cavity())
    window = links.windows(0.5)[0]
    return links.cell.row(window.make(window.most))


def spurious_of(proportions: Proportions) -> float:
    """The lowest unwanted resonance (Hz), which is that of the coupling screws or the rod's second."""
    return min(row_of(proportions).spurious, float(_tuned(proportions).frequencies[1]))


def constructed(
    wanted: CoupledFilter,
    proportions: Proportions,
    body: Body,
    metals: tuple[str, str | None],
    errors: Errors,
) -> CavityFilter:
    """The filter whose `body`, of a metal and its plating, realises `wanted` within these `errors`."""
    (metal, plating), cavity = metals, body.cavity
    fields = [RoundResonator(cavity, each.screw).peak_field for each in body.resonators]
    # A probe's end faces the rod as the screw's tip does, and may be closer to it.
    clearance = (cavity.bore_diameter - body.resonators[0].screw.diameter) / 2
    for window in body.windows:
        if window.probe:
            gap = (cavity.pitch - cavity.rod_diameter - window.probe.length) / 2
            for number in window.between:
                fields[number - 1] *= max(clearance / gap, 1.0)
    q, spurious = smooth_q(proportions, plating or metal), spurious_of(proportions)
    widest = max((each for each in body.windows if not each.probe), key=lambda each: each.width)
    spurious = min(spurious, Links(proportions, cavity).cell.row(widest).spurious)
    made = Construction(body, metal, plating, q, spurious, tuple(fields), errors)
    return CavityFilter.of(wanted, made)


@lru_cache(256)
def _tuned(proportions: Proportions) -> RoundResonator:
    """The closed cavity, with its screw set to the centre frequency."""
    tuner = Tuner(proportions.cavity(), proportions.tuning_screw, proportions.frequency)
    return tuner.at(tuner.resonant_depth)
