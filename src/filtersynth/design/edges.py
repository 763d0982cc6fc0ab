"""The design band that gives a filter the mask's `edge_loss_db` at the mask's edges."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._support.types import Floats
from ..errors import UnrealizableError
from ..network import Model
from ..numerics.roots import threshold
from ..numerics.space import LONGEST_STEP
from ..prototype import Prototype
from ..spec import Spec
from ..spec.channel import Channel, network_of
from ..spec.report import ROUNDING, is_floor
from ..spec.ripple_band import edges_of
from ..transforms import Band, Bandpass, Bandstop

T = TypeVar("T")
# Each step takes a whole design, so each accepts a larger error than the last.
_MOST_STEPS, _EASING = 9, 1.6
_UNPLACED = "No band puts edge_loss_db at the edges: dissipation or a spurious response shapes the skirts."


def ripple_band(spec: Spec, made: Prototype) -> Band:
    """The band over which to lay the prototype `made`."""
    band, loss_db = spec.band, spec.edge_loss_db or 0.0
    blocked = min(made.zeros, default=np.inf)
    omega = threshold(lambda omega: bool(made.loss_db(omega) >= loss_db), 1.0, min(blocked, 1e15), 1e-14)
    return type(band)(*_points(band, np.array(1 / omega)).tolist())


def with_edge_loss(spec: Spec, band: Band, build: Callable[[Band], T], close: float = 2e-4) -> T:
    """What `build` makes for the band that puts the edges in place, as real skirts are not the prototype's.

    It starts from `band`. An edge may lack the share `close` of its loss. Raises if no band will do.
    """
    built, channel, wanted = build(band), Channel(spec), np.log(spec.band.edges)
    if (loss_db := spec.edge_loss_db) is None:
        return built
    # Broyden's method, in the middle and the logarithm of the width, which the edges follow closely.
    slopes, last = np.eye(wanted.size), None
    for _ in range(_MOST_STEPS):
        level, lost = _edge_level(channel, built)
        if all(level - lost >= -ROUNDING * loss_db) and all(level - lost < close * loss_db):
            return built
        close *= _EASING
        level -= loss_db * close / 2
        here, miss = (
            _place(f, wanted) for f in (band.edges, _crossings(spec, network_of(built), band, level))
        )
        if last is not None and (step := here - last[0]).any():
            slopes += np.outer(miss - last[1] - slopes @ step, step) / (step @ step)
        last, place = (here, miss), here - np.linalg.solve(slopes, miss).clip(-LONGEST_STEP, LONGEST_STEP)
        middle = wanted.mean() + place[0] * (np.ptp(wanted) or 1)
        built = build(band := type(band)(*np.exp(middle + (wanted - wanted.mean()) * np.exp(place[-1]))))
    raise UnrealizableError(_UNPLACED)


def _edge_level(channel: Channel, built: Any) -> tuple[float, Floats]:
    """The insertion loss that the edges should have, and that which each has."""
    report = channel.judge(built)
    match, edge = report.requirements[0], next(r for r in report.requirements if r.name == "edge loss")
    at_edges = channel.path(built).response(channel.mask.band.edges)
    least_db = (report.passband_loss_db or (0.0,))[0]
    # Where the limit on mismatch holds out to the edges, what the middle of the band reflects counts too.
    if not (edges_of(report.requirements) or match.relative or is_floor(match)):
        least_db = min(least_db, float(at_edges.dissipated_loss_db.min()))
    return least_db + edge.limit, at_edges.insertion_loss_db


def _place(edges: ArrayLike, wanted: Floats) -> Floats:
    """How one or two edges (Hz) differ from those whose logarithms are `wanted`."""
    logs, width = np.log(edges), np.ptp(wanted)
    if not width:
        return np.asarray(logs - wanted)
    return np.array([(logs.mean() - wanted.mean()) / width, np.log(np.ptp(logs) / width)])


def _points(band: Band, omega: Floats) -> Floats:
    """The frequencies of `omega` at each edge, the lower first, along a new first axis."""
    sides = [-1, 1] if isinstance(band, Bandpass) else [1, -1] if isinstance(band, Bandstop) else [1]
    return band.frequency(np.multiply.outer(sides, omega))


def _crossings(spec: Spec, model: Model, band: Band, level_db: float) -> Floats:
    """Where each skirt of a filter that is designed for `band` first loses `level_db`."""
    found = []
    # Above its pass band, a band-stop of lines stops again.
    top = spec.passbands[-1][1] if isinstance(band, Bandstop) else np.inf
    for outwards in np.minimum(_points(band, np.geomspace(0.05, 1000, 250)), top):
        for _ in range(3):
            passing = model.response(outwards).insertion_loss_db < level_db
            if not (rises := passing[:-1] & ~passing[1:]).any():
                raise UnrealizableError(_UNPLACED)
            outwards = np.linspace(outwards[rises.argmax()], outwards[rises.argmax() + 1], 65)
        found.append(outwards[32])
    return np.array(found)
