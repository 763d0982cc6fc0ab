"""How far a lossless response is from that of a coupling matrix, for fitting another network to it."""

from collections.abc import Callable

import numpy as np

from .._support.types import Floats
from ..network import Model
from .bandpass import CoupledFilter
from .matrix import reflection_zeros


def errors_from(ideal: CoupledFilter, depth_db: float) -> Callable[[Model], Floats]:
    """A function that says how far a two-port is from the lossless filter `ideal`.

    K = S11 / S21 must vanish at each reflection zero and keep its size between them, and S21 must vanish at
    each notch. The errors are in units of the ripple of K and of the rejection `depth_db`.
    """
    matched = ideal.band.frequency(np.sort(reflection_zeros(ideal.couplings).real))
    # With one reflection zero, there is no ripple between zeros to set the bandwidth, so the edges do.
    between = (matched[1:] + matched[:-1]) / 2 if matched[1:].size else np.array(ideal.band.edges)
    wanted = ideal.response(between)
    ripple = abs(wanted.s11 / wanted.s21)
    frequencies = np.concatenate([matched, between, ideal.zero_frequencies])

    def errors(other: Model) -> Floats:
        found, inside = other.response(frequencies), matched.size + between.size
        k = found.s11[..., :inside] / found.s21[..., :inside] / ripple.max()
        notches = found.s21[..., inside:] * 10 ** (depth_db / 20)
        zeros = np.concatenate([k[..., : matched.size], notches], axis=-1)
        sizes = abs(k[..., matched.size :]) - ripple / ripple.max()
        return np.concatenate([zeros.real, zeros.imag, sizes], axis=-1)

    return errors
