"""`CavityDesign`, the result of `synthesize` for coaxial cavities."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

import numpy as np

from .._support.tables import Table
from .._support.text import engineering, significant
from ..cavities.filter import CavityFilter
from ..cavities.listing import dimensions_table, screws_table, size_of
from ..errors import SpecError
from ..io import ShopDrawing
from ..io.files import PathLike
from ..io.step import write_step
from ..power.figures import figure_text
from ..realize.coaxial_cavities import CoaxialCavities
from ..spec.power import stress_under
from ..storage.vocabulary import CAVITY_FILTER
from ..tolerance.tolerances import describe_tolerance
from .base import register_stored_kind, tolerance_of
from .matrix import MatrixDesign, count_of_zeros
from .summary import is_poor, percent, verdict


@dataclass(frozen=True, repr=False, kw_only=True)
class CavityDesign(MatrixDesign):
    """A coaxial cavity filter with the mask that it was designed for, as `synthesize` returns it.

    ``print(design)`` shows a summary, the coupling matrix, the dimensions, the screws and the report. The
    response is that of the filter once it is tuned, which `alignment` and `diagnose` guide. `drawing` and
    `to_step` give the files for the machine shop.

    Each row of `parts` is an entry of the matrix, with the dimensions (m) of what realises it. Places
    and heights are measured as on the drawing.

    Attributes
    ----------
    spec : Spec
        The band-pass mask.
    topology : realize.CoaxialCavities
        The topology, as it was given to `synthesize`.
    circuit : coupling.CoupledFilter
        The matrix that the screws are set to, with the unloaded Q that is assumed.
    tolerance : float, Tolerance, dict or None
        How closely the filter is tuned, if it was designed for yield. By default each coupling is set to 1 %,
        and each resonator to 1 % of the bandwidth. To see what the screws make of the errors of machining,
        give those to `monte_carlo`, with ``align=True``.
    min_yield : float or None
        The yield that was asked for, as a fraction.

    See Also
    --------
    synthesize, diagnose, stress, monte_carlo
    """

    topology: CoaxialCavities
    circuit: CavityFilter

    @property
    def medium(self) -> None:
        """None, as the cavities need no board or guide."""
        return None

    @property
    def approximation(self) -> str:
        """The name of the approximation, which is "chebyshev" with or without zeros."""
        return "chebyshev"

    def drawing(self) -> ShopDrawing:
        """Make the dimensioned shop drawing.

        Returns
        -------
        io.ShopDrawing
            The drawing, which can be written as SVG or DXF.
        """
        return ShopDrawing.of(self.circuit, title=self._title())

    def to_step(self, path: PathLike, solid: str = "metal") -> Path:
        """Write the filter as a STEP file in millimetres, with the screws at their nominal depths.

        This needs NGSolve, for its OpenCASCADE.

        Parameters
        ----------
        path : str or os.PathLike
            The file to write, such as "filter.step".
        solid : {"metal", "air"}, default "metal"
            The metal, as one named solid for each part, or the air alone, for a field solver. In the air each
            feed is a 50 ohm coaxial line that ends flat on the bounding box.

        Returns
        -------
        pathlib.Path
            The file that was written.

        Raises
        ------
        SpecError
            `solid` is neither of these.
        ImportError
            NGSolve is not installed. The message says what to install.
        """
        return write_step(self.circuit.construction.body, path, solid)

    def layout(self, *, feed_length: float | None = None) -> NoReturn:
        """Refuse, as a cavity filter is not on a board.

        Parameters
        ----------
        feed_length : float, optional
            As for `Design.layout`. It is ignored.

        Returns
        -------
        NoReturn
            It never returns.

        Raises
        ------
        SpecError
            Always. The message names the exports that suit it.
        """
        raise SpecError("A cavity filter is machined, and has no layout. Use drawing() or to_step.")

    def _title(self) -> str:
        zeros = f", {count_of_zeros(self.zeros.size)}" if self.zeros.size else ""
        return f"Chebyshev {self.spec.band}, order {self.order}{zeros}, CoaxialCavities"

    def _heading(self) -> list[str]:
        made = self.circuit.construction
        return [
            self._title(),
            f"In {made.metal}, {f'plated with {made.plating}' if made.plating else 'bare'}",
        ]

    def _size(self) -> str:
        return " x ".join(f"{1e3 * side:.1f}" for side in size_of(self.circuit.construction.body)) + " mm"

    def _summary(self) -> list[str]:
        """The filter is always tuned, so a poor yield only means that it is hard to tune."""
        estimate, opening = self._known_yield(), verdict(self._verdicts, None, None)
        if self._verdicts.passed and self._reaches_spurious_band:
            opening = "PASS, but only below its spurious band"
        elif self._verdicts.passed and self.circuit.construction.solution_misses:
            opening = "PASS, but not in the field solution"
        elif estimate and estimate.yield_fraction < (self.min_yield or 0):
            opening = f"PASS, but below min_yield = {self.min_yield:g}"
        elif is_poor(estimate):
            opening = "PASS, but with little room for tuning"
        lines = [f"{opening}: {', '.join(self._facts())}."]
        if estimate:
            within = describe_tolerance(tolerance_of(self))
            lines.append(f"Tuned to {within}, it has a yield of {percent(estimate.yield_fraction)}.")
        if is_poor(estimate) and self.min_yield is None:
            lines.append("For a design that is easier to tune, ask for one with min_yield=0.9.")
        return lines

    def _tables(self) -> list[Table]:
        circuit = self.circuit
        return [
            *super()._tables(),
            dimensions_table(circuit.construction.body),
            screws_table(circuit.adjusters),
        ]

    @property
    def _reaches_spurious_band(self) -> bool:
        return any(entry.high >= self.circuit.construction.spurious for entry in self.spec.reject)

    def _notes(self) -> Iterator[str]:
        made, q = self.circuit.construction, float(np.mean(self.circuit.q))
        frequency, coupling, external_q = (significant(100 * error, 2) for error in made.errors)
        method = "the full-wave solution" if made.full_wave else "the quick method"
        yield (
            f"The response is that of the filter once its screws are set. Before that, {method} puts each "
            f"resonator within {frequency} %, each coupling within {coupling} % and each external Q within "
            f"{external_q} %. No screw sets an external Q, so a feed's pin may have to be bent."
        )
        if self.zeros.size:
            yield (
                "A weak cross coupling can be further off, by up to 3 % of the main couplings. If its screw "
                "cannot take that up, change the probe's length or the window."
            )
        if self.spec.reject:
            yield (
                "Real couplings vary with frequency, so the skirts differ a little from the matrix's. The "
                "design leaves room for that at each rejection of the mask that it was made for."
            )
        yield (
            f"The unloaded Q is taken as {q:.0f}, which is {100 * q / made.smooth_q:.0f} % of the "
            f"{made.smooth_q:.0f} of one closed cavity in smooth metal with perfect joints."
        )
        yield (
            f"The first spurious band is near {engineering(made.spurious, 'Hz', 3)}."
            + (" The mask reaches that far, and the response leaves it out. Add a low-pass filter.")
            * self._reaches_spurious_band
        )
        yield self._power_note()
        if self.spec.temperature:
            yield "The drift is that of a filter whose body, rods and screws are all of one metal."

    def _power_note(self) -> str:
        (channel,) = self._channels()
        ratings = [
            (10 ** ((each.margin_db or 0) / 10), name, each.limit)
            for name, part in stress_under(channel, self.circuit, 1.0).items()
            for each in part.ratings
            if each.quantity == "peak_field"
        ]
        watts, name, limit = min(ratings)
        return (
            f"It bears {engineering(watts, 'W', 3)} before the field in resonator {name} reaches "
            f"{figure_text('peak_field', limit)}, with a matched load and no reserve. stress() gives the "
            "heat, and allows for mismatch and altitude."
        )


register_stored_kind(CAVITY_FILTER, CavityDesign)
