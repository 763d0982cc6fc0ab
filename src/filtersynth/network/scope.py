"""What a model says of itself beyond its S-parameters: where it holds, and what it leaves out."""

import math
from collections.abc import Callable, Iterable
from functools import singledispatch
from typing import NamedTuple


class Scope(NamedTuple):
    """The small print of a part, an element, a circuit or a multi-port."""

    #: The frequencies (Hz) outside which something made from data has no response at all.
    known: tuple[float, float] = (0.0, math.inf)
    #: Where its formulas end.
    reach: float = math.inf
    #: Whether it has length, and so a response that comes back at higher frequencies.
    distributed: bool = False
    #: Facts about the structure that a report should show.
    notes: Callable[[], Iterable[str]] = tuple
    #: Sentences on the models that are outside their range when it is used up to some frequency.
    cautions: Callable[[float], Iterable[str]] = lambda highest: ()
    #: Up to this frequency its ports carry no wave, as in a guide.
    cutoff: float = 0.0

    @property
    def spurious_limit(self) -> float:
        """How far up (Hz) a search for spurious bands may go; zero if there are none to find."""
        return self.reach if self.distributed else 0.0


@singledispatch
def scope_of(subject: object) -> Scope:
    """The scope of anything with a response. A class that has more to say registers a function here."""
    return Scope(distributed=getattr(subject, "distributed", False))


def joint_scope(subjects: Iterable[object]) -> Scope:
    """The scope of something that is made of `subjects`."""
    known, reach, distributed, notes, cautions, cutoff = zip(Scope(), *map(scope_of, subjects), strict=True)
    lows, highs = zip(*known, strict=True)
    return Scope(
        (max(lows), min(highs)),
        min(reach),
        any(distributed),
        lambda: dict.fromkeys(text for each in notes for text in each()),
        lambda highest: dict.fromkeys(text for each in cautions for text in each(highest)),
        max(cutoff),
    )
