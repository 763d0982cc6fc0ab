"""The alignment procedure of a coupling matrix, in the terms of a coaxial cavity filter."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..alignment.planning import plan_alignment
from ..alignment.steps import Alignment
from ..coupling import CoupledFilter
from ..coupling.batch import CoupledBatch
from ..coupling.resonators import matrix_resonators
from .screws import Adjuster

# At the end of its travel a screw leaves the resonator a few per cent off. From there it would still pull its
# neighbour by a good part of the bandwidth, and by an amount that depends on how it was machined.
_DETUNING = "short its rod, by running its screw, or a longer one, in until it touches the bottom of the bore"
_REMARKS = (
    "Start with every screw at its nominal depth. A screw that does not touch does not detune enough.",
    "A resonator that has no window to one that resonates need not be shorted. Before you move a screw "
    "that is set, measure its height above the lid, so that it can go back to the same depth.",
    "Turning a resonator's screw in lowers it. If the delay of an end resonator alone is too long, its feed "
    "is too weak: raise the tap, or bow the pin upwards.",
    "Finish with diagnose, which needs no shorts, and says how far to turn each screw.",
)


def cavity_alignment(
    tuned: CoupledFilter, adjusters: Sequence[Adjuster], feeds: Sequence[str], adjustable: Any
) -> Alignment:
    """The procedure that sets the screws, or else the `adjustable` ones of the screws and the `feeds`."""
    names = {each.key: f"screw {each.name}" for each in adjusters}
    names |= {f"{name}.external_q": f"feed {name}" for name in feeds}
    resonators = [
        replace(each, detuning=_DETUNING, remarks=_REMARKS)
        for each in matrix_resonators(tuned.matrix, tuned.band.center)
    ]
    chosen = [each.name for each in adjusters] if adjustable is None else adjustable
    planned = plan_alignment(CoupledBatch.of(tuned), tuned.parts(), resonators, tuned.band, chosen)
    return replace(planned, _names=names, _reaches={each.key: each.reach for each in adjusters})
