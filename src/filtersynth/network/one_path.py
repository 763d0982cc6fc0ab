"""Data from an analyser that drives only port 1, and so knows S11 and S21 alone."""

import numpy as np

from .._support.text import hertz, span
from .._support.types import Complexes, Floats
from .._support.warn import warn
from ..errors import SpecError

WAYS_OUT = (
    "If the part is the same from both ends, use measured.symmetric(); if not, sweep it turned round too, "
    "and use measured.joined(reverse). If S12 and S22 are true, as an ideal isolator's zeros are, give "
    "one_path=False to read_touchstone or Response."
)
# No instrument sees -180 dB. A filler of up to -80 dB gives itself away by never changing.
_UNSEEN, _FAINT = 1e-9, 1e-4
# What a passive part's waves may seem to gain through a cheap analyser's errors.
_SEEMING_GAIN = 1.1


def is_blank(entry: Complexes) -> bool:
    """Whether an S-parameter is next to nothing at every frequency."""
    size = abs(entry).max()
    return bool(size <= _UNSEEN or (size <= _FAINT and (entry == entry.flat[0]).all()))


def is_one_path(s: Complexes) -> bool:
    """Whether S12 and S22 only fill their columns."""
    s11, s21, s12, s22 = s[..., 0, 0], s[..., 1, 0], s[..., 0, 1], s[..., 1, 1]
    if not is_blank(s22):
        # Zeros in a file of decibels read as 1.
        return bool((s[..., 1] == 1).all())
    flat = max(np.ptp(abs(s11)), np.ptp(abs(s21))) <= _UNSEEN
    if flat and (is_blank(s11) or abs(s21).max() > _SEEMING_GAIN):
        return False  # An ideal pad, isolator or amplifier: no real one is flat.
    if is_blank(s12):
        return True
    # Some programs copy S21 to S12. An ideal part that is matched at port 2 has no S11, or a flat one.
    return bool(np.ptp(abs(s11)) > _FAINT and (s22 == s22.flat[0]).all() and (s12 == s21).all())


def doubt_symmetry(frequencies: Floats, s11: Complexes, s21: Complexes) -> None:
    """Warn if a passive part, taken as symmetric, would amplify waves fed to both ends."""
    gain = np.maximum(abs(s11 + s21), abs(s11 - s21))
    if gain.max() > _SEEMING_GAIN >= np.hypot(abs(s11), abs(s21)).max():
        where = hertz(frequencies[gain.argmax() % frequencies.size])
        warn(
            f"These data are not those of a symmetric part: at {where} it would have "
            f"{20 * np.log10(gain.max()):.1f} dB of gain. Even orders and unequal leads are not symmetric. "
            "Even out the leads with shifted(), or sweep it turned round too, and use joined()."
        )


def require_same_sweep(first: Floats, second: Floats) -> None:
    """Refuse to make one network of sweeps that differ by more than a file's rounding."""
    if first.size != second.size or not np.allclose(first, second, rtol=1e-7, atol=0):
        one, other = (f"{f.size} points, {span(f.min(), f.max())}" for f in (first, second))
        raise SpecError(
            f"The sweeps must have the same frequencies, got {one} and {other}. Take both with one setting."
        )
