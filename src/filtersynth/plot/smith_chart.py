"""The Smith chart."""

from typing import TYPE_CHECKING

import numpy as np

from .._support.text import hertz
from ..spec import Spec
from ..spec.sweep import default_sweep
from .axes import Subjects, gather, legend, new_axes, sample

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GRID = (0.2, 0.5, 1.0, 2.0, 5.0)


def smith(subjects: Subjects, spec: Spec | None = None, *, ax: "Axes | None" = None) -> "Axes":
    """S11 on a Smith chart, with the circle that the pass band must stay in. Arguments as for `response`."""
    found, spec = gather(subjects, spec)
    sweep = None if spec is None else default_sweep(spec, 30)
    responses = {label: sample(subject, spec, sweep) for label, subject in found.items()}
    ax = new_axes(ax, (6.0, 6.2))
    _grid(ax)
    for label, each in responses.items():
        (line,) = ax.plot(each.s11.real, each.s11.imag, linewidth=1.2, label=f"{label} S11".strip())
        start = f"{label} at {hertz(float(f'{each.frequencies[0]:.4g}'))}".strip()
        ax.plot(each.s11.real[0], each.s11.imag[0], "o", color=line.get_color(), markersize=4, label=start)
    if spec is not None:
        circle = np.exp(2j * np.pi * np.linspace(0, 1, 181)) * spec.epsilon / np.hypot(1, spec.epsilon)
        ax.plot(circle.real, circle.imag, ":", color="red", linewidth=1, label="pass-band limit")
    reach = max(1.17, *(1.05 * abs(each.s11).max() for each in responses.values()))
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    ax.set_axis_off()
    legend(ax)
    return ax


def _grid(ax: "Axes") -> None:
    line = np.tan(np.linspace(-1, 1, 401) * 1.5707)
    for impedance in (
        1j * line,
        abs(line),
        *(z for k in _GRID for z in (k + 1j * line, abs(line) + 1j * k, abs(line) - 1j * k)),
    ):
        reflection = (impedance - 1) / (impedance + 1)
        ax.plot(reflection.real, reflection.imag, color="0.8", linewidth=0.6, zorder=0)
    for k in _GRID:
        ax.text((k - 1) / (k + 1), -0.02, f"{k:g}", color="0.45", fontsize="x-small", ha="center", va="top")
        for sign in (1, -1):
            rim = 1.09 * (1j * sign * k - 1) / (1j * sign * k + 1)
            ax.text(
                rim.real,
                rim.imag,
                f"{sign * k:+g}j",
                color="0.45",
                fontsize="x-small",
                ha="center",
                va="center",
            )
