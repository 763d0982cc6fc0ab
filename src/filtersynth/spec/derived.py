"""Limits and modified masks that synthesis derives from a user's mask."""

import math
from dataclasses import replace

from ..network import Model
from ..prototype import epsilon, ripple_db
from ..thermal.corners import Override
from .checking import terminations_of
from .mask import Rejection, Spec
from .temperature import drifts_with_metal


def loss_limit_db(spec: Spec) -> float:
    """The tighter of the mask's limits on loss and on flatness (dB); infinite if it has neither."""
    return min(spec.max_loss_db or math.inf, spec.flatness_db or math.inf)


def design_epsilon(spec: Spec) -> float:
    """The mask's ripple factor, reduced if that ripple alone would exceed the limit on loss or flatness."""
    limit_db = loss_limit_db(spec)
    return epsilon(ripple_db=limit_db) if limit_db < ripple_db(spec.epsilon) else spec.epsilon


def with_match_only(spec: Spec) -> Spec:
    """`spec` without its limits on rejection, loss, flatness and delay."""
    return replace(spec, reject=(), max_loss_db=None, flatness_db=None, max_delay_variation=None)


def with_metal(spec: Spec, metal: str) -> Spec:
    """`spec`, under which a coupling matrix drifts as cavities of `metal` do, unless it has its own metal."""
    if spec.temperature is None or "metal" in dict(spec.drift):
        return spec
    return replace(spec, drift=(*spec.drift, Override("metal", metal)))


def extend_point_rejections(spec: Spec) -> Spec:
    """`spec` with each single-frequency rejection outside the band edges extended to 0 Hz or infinity.

    This stops a design from meeting such an entry with a narrow notch.
    """
    reject, lowest = [], terminations_of(spec).data_range[0]
    for low, high, loss_db in spec.reject:
        below, above = low == high < spec.band.edges[0], low == high > spec.band.edges[-1]
        reject.append(Rejection(lowest if below else low, math.inf if above else high, loss_db))
    return replace(spec, reject=tuple(reject))


def with_return_loss(spec: Spec, return_loss_db: float) -> Spec:
    """`spec` with another return loss. If its ripple is measured from a flat loss, the new limit is too."""
    if spec.requirements[0].relative:
        return replace(spec, ripple_db=ripple_db(epsilon(return_loss_db=return_loss_db)))
    return replace(spec, return_loss_db=return_loss_db, ripple_db=None)


def steadier_masks(spec: Spec, model: Model | None) -> list[tuple[str, Spec]]:
    """Masks under which `model` would drift less, each with the advice in words."""
    if model is None or dict(spec.drift).get("metal") == "invar" or not drifts_with_metal(spec, model):
        return []
    words = 'make it of Invar, with drift={"metal": "invar"} in the mask'
    return [(words, replace(spec, drift={**dict(spec.drift), "metal": "invar"}))]  # type: ignore[arg-type]
