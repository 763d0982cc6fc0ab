"""A printed circuit from above."""

from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

import numpy as np

from .._support.validate import instance
from .axes import new_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COPPER, _GROUND = "#c87533", "#e6c9ae"


@runtime_checkable
class Drawn(Protocol):
    """A `Layout`, as far as drawing goes."""

    @property
    def polygons(self) -> Any: ...
    @property
    def grounds(self) -> Any: ...
    @property
    def vias(self) -> Any: ...
    @property
    def ports(self) -> Any: ...
    @property
    def bounds(self) -> Any: ...


class Printed(Protocol):
    """A design that has a layout."""

    def layout(self) -> Drawn: ...


def layout(subject: Printed | Drawn, *, ax: "Axes | None" = None) -> "Axes":
    """The metal, vias and ports of a design on a board, or of a `Layout`, to scale in millimetres."""
    drawn = subject.layout() if hasattr(subject, "layout") else subject
    artwork: Drawn = instance("subject", drawn, Drawn, "a Design on a board, or a Layout")
    left, bottom, right, top = (1e3 * bound for bound in artwork.bounds)
    margin = 0.05 * max(right - left, top - bottom)
    shape = (top - bottom + 2 * margin) / (right - left + 2 * margin)
    ax = new_axes(ax, (8.0, min(0.8 + 7.2 * shape, 8.0)))
    for polygons, colour in ((artwork.grounds, _GROUND), (artwork.polygons, _COPPER)):
        for polygon in polygons:
            ax.fill(*(1e3 * np.array(polygon).T), color=colour, linewidth=0)
    turn = np.linspace(0, 2 * np.pi, 33)
    for via in artwork.vias:
        radius = via.diameter / 2
        ax.fill(
            1e3 * (via.x + radius * np.cos(turn)), 1e3 * (via.y + radius * np.sin(turn)), "0.15", linewidth=0
        )
    for number, port in enumerate(artwork.ports, start=1):
        side = -1 if number == 1 else 1
        ax.text(1e3 * port.x + side * margin / 2, 1e3 * port.y, str(number), ha="center", va="center")
    ax.set(xlim=(left - margin, right + margin), ylim=(bottom - margin, top + margin), aspect="equal")
    ax.set(xlabel="mm", ylabel="mm")
    return ax
