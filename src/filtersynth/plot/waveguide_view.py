"""An iris filter from above."""

from ..errors import SpecError
from ..media.waveguide.iris_run import IrisRun
from ..network import Circuit
from .axes import Axes, Designed, circuit_of, new_axes


def waveguide(subject: Designed | Circuit, *, ax: "Axes | None" = None) -> "Axes":
    """The top view of an iris filter, with apertures above and cavity lengths below, in millimetres."""
    circuit = circuit_of(subject)
    runs = [element for element in circuit.elements if isinstance(element, IrisRun)]
    if len(runs) != 1 or len(circuit.elements) != 1:
        raise SpecError(
            "subject must be one iris filter, from WaveguideIris or iris_circuit. Try plot.schematic."
        )
    half, parts = runs[0].guide.a * 500, circuit.parts()
    total = 1e3 * sum(part["thickness" if part["kind"] == "iris" else "length"] for part in parts)
    lead, wall = 0.7 * half, 0.1 * half
    inches = max(7.0, 0.45 * len(parts))
    ax = new_axes(ax, (inches, 1.1 + inches * 3.2 * half / (total + 2 * lead)))

    def metal(start: float, end: float, inner: float, outer: float) -> None:
        for side in (1, -1):
            edges = side * inner, side * outer
            ax.fill_between([start, end], *edges, facecolor="0.6", edgecolor="0.3", linewidth=0.8)

    metal(-lead, total + lead, half, half + wall)
    z, beside = 0.0, half + 1.6 * wall
    for part in parts:
        if part["kind"] == "iris":
            step, aperture = 1e3 * part["thickness"], 1e3 * part["aperture"]
            metal(z, z + step, aperture / 2, half)
            ax.text(z + step / 2, beside, f"{aperture:.3f}", ha="center", va="bottom", fontsize="small")
        else:
            step = 1e3 * part["length"]
            ax.text(z + step / 2, -beside, f"{step:.3f}", ha="center", va="top", fontsize="small")
        z += step
    ax.set(xlim=(-lead, total + lead), ylim=(-1.6 * half, 1.6 * half), aspect="equal")
    ax.set(xlabel="mm (apertures above, cavity lengths below)", ylabel="mm", yticks=[-half, 0, half])
    return ax
