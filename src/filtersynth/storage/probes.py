"""The few points of its response that a file keeps."""

import math
from typing import Any

import numpy as np

from .._support.types import Complexes, Floats
from ..errors import SpecError
from ..network.scope import scope_of
from ..spec import Spec

_STOPS = 4


def masks_of(design: Any) -> tuple[Spec, ...]:
    """A filter has one, a diplexer two, and a bare circuit none."""
    return (design.spec,) if hasattr(design, "spec") else getattr(design, "specs", ())


def probes(design: Any) -> Floats:
    """Hertz in the pass band and where the rejection starts; without a mask, where the parts suggest."""
    scope, masks = scope_of(getattr(design, "circuit", design)), masks_of(design)
    if masks:
        points = [f for mask in masks for ends in mask.passbands for f in np.linspace(*ends, 4)]
        points += [entry.low or entry.high for mask in masks for entry in mask.reject[:_STOPS]]
    elif centres := [row["frequency"] for row in design.parts() if "frequency" in row]:
        points = [centres[0] * share for share in (0.5, 0.9, 0.99, 1, 1.1)]
    elif scope.reach < math.inf:
        points = [scope.reach * share for share in (0.4, 0.45, 0.5, 0.55, 0.6)]
    else:
        points = [10.0**power for power in range(3, 11)]
    return np.unique(np.clip([float(f"{f:.9g}") for f in points if f > 0], *scope.known))


def first_column(design: Any, frequencies: Floats) -> Complexes:
    """S11, S21 and so on, a row for each frequency."""
    s: Complexes = design.response(frequencies).s[:, :, 0]
    if not np.isfinite(s).all():
        raise SpecError("its numbers give no finite response.")
    return s
