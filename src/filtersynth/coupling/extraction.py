"""Couplings read back from a field solver or a network analyser."""

import math
from collections.abc import Sequence

from .._support.text import engineering, hertz
from .._support.validate import positive, reals, whole
from ..errors import SpecError


def coefficient_from_resonances(
    f_even: float, f_odd: float, *, uncoupled: Sequence[float] | None = None
) -> float:
    """The coupling coefficient of two resonators: k = (f_odd**2 - f_even**2) / (f_odd**2 + f_even**2).

    Parameters
    ----------
    f_even, f_odd
        The pair's resonances (Hz) with a magnetic and with an electric wall between them. k is positive if
        the even one is the lower, as with a mutual inductance.
    uncoupled
        For resonators that are tuned apart, the two frequencies (Hz) at which they resonate alone. The split
        that is due to the tuning is then taken out. The even mode is the one in which they swing in phase.

    Examples
    --------
    >>> round(coefficient_from_resonances(0.99e9, 1.01e9), 5)
    0.02
    """
    f_even, f_odd = positive("f_even", f_even), positive("f_odd", f_odd)
    if not 1e-2 < f_even / f_odd < 1e2:
        raise SpecError(
            f"f_even = {hertz(f_even)} and f_odd = {hertz(f_odd)} are no pair. Give both in hertz."
        )
    split = _split(f_even, f_odd)
    if uncoupled is None:
        return split
    alone = reals("uncoupled", uncoupled)
    if alone.shape != (2,):
        raise SpecError(f"uncoupled must be two frequencies in hertz, got {uncoupled!r:.80}.")
    first, second = (positive("each of uncoupled", f) for f in alone.tolist())
    if abs(tuning := _split(first, second)) > abs(split):
        raise SpecError(
            f"uncoupled, {hertz(first)} and {hertz(second)}, are further apart than f_even and f_odd, but "
            "coupling can only push resonances apart. Check that the two pairs are not swapped."
        )
    return math.copysign((first / second + second / first) / 2 * math.sqrt(split**2 - tuning**2), split)


def external_q_from_width(frequency: float, width: float, *, ports: int, q: float = math.inf) -> float:
    """The external Q of each port of one resonator, from the 3 dB `width` (Hz) of its peak at `frequency`.

    The loaded Q is frequency / width, and its inverse is ports / external Q + 1 / q.

    Parameters
    ----------
    frequency, width
        The resonance, and the distance between the points 3 dB below the peak of S21, in hertz.
    ports
        2 for a resonator between two equal ports; 1 for one port and a probe too weak to load it.
    q
        The resonator's unloaded Q, if the width includes its loss.

    Examples
    --------
    >>> external_q_from_width(1e9, 20e6, ports=2)
    100.0
    """
    frequency, width = positive("frequency", frequency), positive("width", width)
    ports, q = whole("ports", ports, 1, 2), positive("q", q, infinite=True)
    if width > 2 * frequency:
        raise SpecError(
            f"width = {hertz(width)} is no resonance at frequency = {hertz(frequency)}. "
            "Give the frequency first, and both in hertz."
        )
    if frequency / width >= q:
        raise SpecError(
            f"width = {hertz(width)} means a loaded Q of {frequency / width:.6g}, but a port can only lower "
            f"the unloaded q = {q:g}. Check q, or leave it out if the resonator was lossless."
        )
    return ports / (width / frequency - 1 / q)


def external_q_from_delay(frequency: float, delay: float, *, q: float = math.inf) -> float:
    """The external Q of a resonator with one port, from the group `delay` (s) of S11 at `frequency` (Hz).

    Without loss it is pi * frequency * delay / 2. With an unloaded `q`, the delay is longer by
    1 / (1 - (external Q / q)**2), and that is taken out. Remove the feed line's own delay first.

    >>> round(external_q_from_delay(1e9, 10e-9), 3)
    15.708
    """
    frequency, delay = positive("frequency", frequency), positive("delay", delay)
    lossless = math.pi * frequency * delay / 2
    if delay >= 0.1 or not 1e-2 < lossless < 1e7:
        raise SpecError(
            f"delay = {engineering(delay, 's')} at frequency = {hertz(frequency)} means an external Q of "
            f"{lossless:.3g}. Give the frequency in hertz and the delay in seconds."
        )
    return 2 * lossless / (1 + math.hypot(1, 2 * lossless / positive("q", q, infinite=True)))


def _split(low: float, high: float) -> float:
    return (high - low) * (high + low) / (high**2 + low**2)
