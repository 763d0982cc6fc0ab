"""Responses over frequency, against their mask."""

from collections.abc import Sequence
from typing import Any, Protocol, runtime_checkable

import numpy as np

from .._support.types import Floats
from .._support.validate import instance
from ..errors import SpecError
from ..network import Model, MultiportResponse, Response
from ..network.response import dissipated, measured_of
from ..prototype import return_loss_db, ripple_db
from ..spec import Report, Requirement, Spec
from ..spec.checking import check
from ..spec.report import measure
from ..spec.sweep import default_sweep, shown_end
from ..transforms import Bandpass
from .axes import Axes, Multiplexed, Subjects, frequency_axis, gather, legend, new_axes, sample, unit_for

_DEEPEST_DB = 400.0
_FAR = 1e4
_CROSS: Any = {"color": "red", "markersize": 9, "markeredgewidth": 2, "clip_on": False, "zorder": 5}


def response(subjects: Subjects, spec: Spec | None = None, *, ax: "Axes | None" = None) -> "Axes":
    """S21 (solid) and S11 (dashed) in dB, with the mask shaded and each violation marked at its worst.

    `subjects` is a design, circuit or response, or a dict of them by label to overlay. `spec` defaults to
    that of the first design. Of a diplexer, `spec` picks the channel; without it, both are drawn.
    Returns the axes drawn on.
    """
    if isinstance(subjects, Multiplexed) and spec is None:
        return channels(subjects.response(), subjects.specs, subjects.check(), ax=ax)
    found, spec = gather(subjects, spec)
    misses = _misses(found, spec)
    marked = [miss.frequency or 0.0 for miss in misses]
    sweep = None if spec is None else np.union1d(default_sweep(spec), marked)
    responses = {label: sample(subject, spec, sweep) for label, subject in found.items()}
    ax = new_axes(ax)
    modelled = any(isinstance(subject, Model) for subject in found.values())
    shown = [sweep] if sweep is not None and modelled else [r.frequencies for r in responses.values()]
    scale = frequency_axis(ax, min(f[0] for f in shown), max(f[-1] for f in shown))
    for label, each in responses.items():
        x, has, colour = each.frequencies / scale, measured_of(each), None
        if has.s21:
            (line,) = ax.plot(x, _gain(each.insertion_loss_db), label=f"{label} S21".strip())
            colour = line.get_color() if len(responses) > 1 else None
        if has.s11:
            ax.plot(
                x, _gain(each.return_loss_db), "--", color=colour, linewidth=1, label=f"{label} S11".strip()
            )
    deepest = max(float(np.minimum(each.insertion_loss_db, 90).max()) for each in responses.values())
    _finish(ax, spec, scale, misses, max(deepest + 5, 40), next(iter(responses.values())))
    return ax


def passband(subjects: Subjects, spec: Spec | None = None, *, ax: "Axes | None" = None) -> "Axes":
    """S21 in dB, close up across the pass band, with the limit on loss. Arguments as for `response`."""
    responses, spec, ax, scale = _close_up(subjects, spec, ax)
    worst, first = 0.0, next(iter(responses.values()))
    flat = _least_loss(first, spec) if spec.requirements[0].relative else 0.0
    for label, each in responses.items():
        ax.plot(each.frequencies / scale, _gain(each.insertion_loss_db), label=label or None)
        losses = _in_band(each, spec, np.minimum(each.insertion_loss_db - flat, 30))
        worst = max(worst, float(losses.max(initial=0)))
    limit = spec.max_loss_db or flat + ripple_db(spec.epsilon)
    allowed = "ripple allowed" if flat else "mismatch allowed"
    for low, high in _ripple_bands(first, spec):
        if spec.flatness_db:
            lowest = -_least_loss(first, spec) - spec.flatness_db
            ax.hlines(lowest, low / scale, high / scale, "0.2", "--", label=_once(ax, "flatness limit"))
        if spec.max_loss_db:
            _shade(ax, low / scale, high / scale, -limit, -_FAR, "mask")
        elif flat or all(abs(dissipated(each)).max() < 1e-6 for each in responses.values()):
            # With dissipation S21 lies below this line even where the mismatch is within it.
            ax.hlines(-limit, low / scale, high / scale, "0.4", ":", label=_once(ax, allowed))
    _mark_edges(ax, spec, scale, _least_loss(first, spec))
    depth = (1.2 if spec.edge_loss_db else 2) * max(worst, limit - flat, spec.flatness_db or 0)
    above = max(_highest(ax) + flat, 0)
    ax.set(ylim=(-flat - depth, above + 0.05 * (depth + above) - flat), ylabel="S21 (dB)")
    legend(ax)
    return ax


def group_delay(subjects: Subjects, spec: Spec | None = None, *, ax: "Axes | None" = None) -> "Axes":
    """Group delay around the pass band, or for responses with no mask, over their own frequencies."""
    found, spec = gather(subjects, spec)
    if spec is None:
        responses = {label: sample(subject, None, None) for label, subject in found.items()}
        ax = new_axes(ax)
        ends = [end for each in responses.values() for end in each.frequencies[[0, -1]]]
        scale = frequency_axis(ax, min(ends), max(ends))
    else:
        responses, spec, ax, scale = _close_up(found, spec, ax)
    # Beside a transmission zero the delay of measured data is noise, so the scale follows what is passed.
    passed = [
        each.group_delay[each.insertion_loss_db < each.insertion_loss_db.min() + 20]
        for each in responses.values()
    ]
    seen = np.concatenate([[0.0], *passed])
    seconds, unit = unit_for(float(abs(seen).max()), "s")
    for label, each in responses.items():
        ax.plot(each.frequencies / scale, each.group_delay / seconds, label=label or None)
    for low, high in spec.passbands if spec else ():
        label = _once(ax, "pass band")
        ax.axvspan(low / scale, high / scale, color="C2", alpha=0.08, linewidth=0, label=label)
    ax.set(ylim=(1.1 * seen.min() / seconds, 1.1 * seen.max() / seconds or 1), ylabel=f"Group delay ({unit})")
    legend(ax)
    return ax


def channels(
    response: MultiportResponse,
    specs: Sequence[Spec],
    report: Report,
    *,
    design: MultiportResponse | None = None,
    fit: MultiportResponse | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """A diplexer's S21 and S31, each against its mask in its own colour, and the S11 of its common port.

    If `response` was measured, that of the `design` is drawn in grey behind it, and a `fit` in black.
    """
    ax = new_axes(ax)
    # A high-pass is checked far beyond what there is to see.
    marks = [shown_end(low, high) for spec in specs for low, high, _ in spec.reject]
    marks += [miss.frequency or miss.low for miss in report.failures]
    top = 1.5 * max([*marks, *(spec.band.edges[-1] for spec in specs)])
    scale = frequency_axis(ax, response.frequencies[0], min(top, response.frequencies[-1]))
    x, depth = (
        response.frequencies / scale,
        25 + max((e.loss_db for spec in specs for e in spec.reject), default=35),
    )
    for port, spec in enumerate(specs, start=2):
        loss, colour = response.loss_db(port, 1), f"C{2 * port - 4}"
        ax.plot(x, _gain(loss), color=colour, label=f"S{port}1")
        level = spec.relative_rejection * loss.min()
        for low, high, loss_db in spec.reject:
            _shade(
                ax,
                low / scale,
                shown_end(low, high) / scale,
                -loss_db - level,
                _FAR,
                f"S{port}1 mask",
                colour,
            )
        for low, high in np.divide(spec.passbands, scale):
            _shade(ax, low, high, -return_loss_db(spec.epsilon), _FAR, "S11 mask", "C1")
    ax.plot(x, _gain(response.loss_db(1, 1)), "--", color="C1", linewidth=1, label="S11")
    for port in range(1, len(specs) + 2):
        if design is not None:
            curve = design.frequencies / scale, _gain(design.loss_db(port, 1))
            ax.plot(*curve, ":", color="0.3", linewidth=1, zorder=1.5, label=_once(ax, "design"))
        if fit is not None:
            curve = fit.frequencies / scale, _gain(fit.loss_db(port, 1))
            ax.plot(*curve, color="black", linewidth=0.6, label=_once(ax, "fit"))
    for miss in report.failures:
        ax.axvline(
            (miss.frequency or miss.low) / scale, color="red", linewidth=1, label=_once(ax, "violation")
        )
    _magnitude_axis(ax, depth)
    return ax


@runtime_checkable
class Spread(Protocol):
    """A `YieldEstimate`, as far as drawing goes."""

    @property
    def spec(self) -> Spec: ...
    @property
    def nominal(self) -> Response: ...
    @property
    def insertion_loss_db(self) -> Floats: ...
    @property
    def return_loss_db(self) -> Floats: ...


def envelope(estimate: Spread, *, ax: "Axes | None" = None) -> "Axes":
    """The nominal S21 and S11 of a `monte_carlo` result, inside the range that its trials covered."""
    instance("estimate", estimate, Spread, "the result of monte_carlo(design, ...)")
    nominal, order = estimate.nominal, np.argsort(estimate.nominal.frequencies)
    ax = new_axes(ax)
    scale = frequency_axis(ax, nominal.frequencies.min(), nominal.frequencies.max())
    x = nominal.frequencies[order] / scale
    for name, style, losses, extremes in (
        ("S21", "-", nominal.insertion_loss_db, estimate.insertion_loss_db),
        ("S11", "--", nominal.return_loss_db, estimate.return_loss_db),
    ):
        (line,) = ax.plot(x, _gain(losses[order]), style, linewidth=1, label=name)
        (least, most), colour = _gain(extremes[:, order]), line.get_color()
        ax.fill_between(x, least, most, color=colour, alpha=0.4, linewidth=0, label=f"{name} trials")
    _finish(ax, estimate.spec, scale, [], 60, nominal)
    return ax


def _gain(loss_db: Floats) -> Floats:
    return -np.minimum(loss_db, _DEEPEST_DB)


def _highest(ax: "Axes") -> float:
    """The top of the curves in view, with those that an earlier call drew."""
    left, right = ax.get_xlim()
    curves = [np.asarray(line.get_xydata()).T for line in ax.lines if line.get_transform() == ax.transData]
    x, y = np.hstack(curves)
    return float(y[(x >= left) & (x <= right) & np.isfinite(y)].max(initial=-np.inf))


def _magnitude_axis(ax: "Axes", depth: float) -> None:
    """From `depth` dB of loss up to 0 dB, or to the highest gain."""
    gain = max(_highest(ax), 0)
    ax.set(ylim=(-depth, gain + 0.04 * (depth + gain)), ylabel="Magnitude (dB)")
    legend(ax)


def _misses(found: dict[str, Model | Response], spec: Spec | None) -> list[Requirement]:
    failures = (
        [miss for subject in found.values() for miss in check(spec, subject, radiation=False).failures]
        if spec
        else []
    )
    return [miss for miss in failures if (miss.margin or 0) < 0 and miss.name != "delay variation"]


def _in_band(each: Response, spec: Spec, values: Floats) -> Floats:
    inside = [(each.frequencies >= low) & (each.frequencies <= high) for low, high in spec.passbands]
    return np.asarray(values[np.any(inside, axis=0)])


def _least_loss(each: Response, spec: Spec) -> float:
    return float(min(_in_band(each, spec, each.insertion_loss_db), default=0.0))


def _ripple_bands(each: Response, spec: Spec) -> Sequence[tuple[float, float]]:
    if spec.edge_loss_db is None:
        return spec.passbands
    return [(r.low, r.high) for r in check(spec, each, radiation=False).requirements[: len(spec.passbands)]]


def _mark_edges(ax: "Axes", spec: Spec, scale: float, least_db: float) -> None:
    for edge in spec.band.edges if spec.edge_loss_db else ():
        level = -least_db - (spec.edge_loss_db or 0.0)
        ax.plot(edge / scale, level, "^", color="0.3", markersize=5, label=_once(ax, "edge loss"))


def _close_up(
    subjects: Subjects, spec: Spec | None, ax: "Axes | None"
) -> tuple[dict[str, Response], Spec, "Axes", float]:
    found, spec = gather(subjects, spec)
    if spec is None:
        raise SpecError("Nothing says where the pass band is. Give spec=, or a design.")
    if isinstance(spec.band, Bandpass):
        low, high = spec.band.frequency([-1.3, 1.3]).tolist()
    else:
        low, high = 0.7 * spec.passbands[0][0], max(spec.passbands[-1][1], 1.2 * spec.band.edges[-1])
    sweep = np.union1d(np.linspace(low, high, 1201), default_sweep(spec).clip(low, high))
    responses = {label: sample(subject, spec, sweep) for label, subject in found.items()}
    ax = new_axes(ax)
    return responses, spec, ax, frequency_axis(ax, low, high)


def _once(ax: "Axes", label: str) -> str:
    return "_" if label in ax.get_legend_handles_labels()[1] else label


def _shade(
    ax: "Axes", low: float, high: float, limit: float, beyond: float, label: str, colour: str = "0.4"
) -> None:
    if low == high:
        ax.vlines(low, limit, beyond, colour, linewidth=4, alpha=0.3)
        ax.plot(low, limit, "v", color=colour, markersize=5, clip_on=False)
    else:
        ax.fill_between(
            [low, high], limit, beyond, color=colour, alpha=0.18, linewidth=0, label=_once(ax, label)
        )


def _finish(
    ax: "Axes", spec: Spec | None, scale: float, misses: list[Requirement], depth: float, first: Response
) -> None:
    """Shade where the curves may not go, mark the misses, and set the loss axis.

    A relative rejection is drawn from the pass band of the `first` curve.
    """
    least = 0.0 if spec is None else _least_loss(first, spec)
    if spec is not None:
        top = least * spec.requirements[-1].relative
        match = return_loss_db(spec.epsilon)
        down = max(top, 0)
        depth = max(match + down + 20, max((e.loss_db + down + 25 for e in spec.reject), default=depth))
        for low, high, loss_db in spec.reject:
            _shade(ax, low / scale, shown_end(low, high) / scale, -loss_db - top, _FAR, "S21 mask")
        for low, high in np.divide(_ripple_bands(first, spec), scale):
            if not spec.requirements[0].relative:
                _shade(ax, low, high, -match, _FAR, "S11 mask", "C1")
            if spec.max_loss_db:
                ax.hlines(-spec.max_loss_db, low, high, "0.3", ":", label=_once(ax, "loss limit"))
        _mark_edges(ax, spec, scale, least)
        # A sweep that ends on a requirement would hide half of its mark.
        left, right = ax.get_xlim()
        ax.set_xlim(max(left - 0.02 * (right - left), min(left, 0)), right + 0.02 * (right - left))
    for miss in misses:
        loss = (miss.worst or 0.0) + least * miss.relative
        level = -10 * np.log10(1 - 10 ** (-loss / 10)) if measure(miss) == "ripple" else loss
        x = (miss.frequency or 0) / scale
        ax.plot(x, -min(level, depth), "x", label=_once(ax, "violation"), **_CROSS)
    _magnitude_axis(ax, depth)
