"""From a band-pass mask to a coupling matrix: the zeros, and the least order."""

import math
from dataclasses import dataclass

from .. import prototype
from .._support.types import Complexes, Floats
from .._support.validate import instance, positive, whole
from .._support.warn import warn
from ..coupling import CoupledFilter, CouplingMatrix
from ..coupling.chebyshev import MAX_ORDER
from ..coupling.placement import Stop, place
from ..coupling.refinement import Limits, Shape, refine
from ..errors import SpecError, UnrealizableError
from ..spec import Requirement, Spec
from ..spec.margins import margin_db
from ..spec.report import missed
from ..transforms import Bandpass
from .finished import Finished

# A miss within this is shared among the limits; see `presentable`.
_NEAR_DB = 3.0
# The search ends after this many orders in a row that bring no gain.
_PATIENCE = 3
_GAIN_DB = 0.01
_ADVICE = {
    "rejection": "Allow more zeros, move the stop band away from the edge, or ask for less.",
    "insertion loss": "The cause is dissipation: raise q, widen the band, or allow more loss.",
    "delay variation": "The delay peaks at the band edges: relax the rejection beside them, or equalise it "
    "with complex zeros in coupling.generalized_chebyshev.",
}


@dataclass(frozen=True, repr=False, kw_only=True)
class MatrixDesign(Finished):
    """Coupled resonators with the mask they were made for. `print` it for the table and the verdict.

    Attributes
    ----------
    spec
        As given to `synthesize_matrix`.
    circuit
        The folded matrix in the mask's band, with the resonators' Q.
    """

    spec: Spec
    circuit: CoupledFilter

    @property
    def order(self) -> int:
        """The number of resonators."""
        return self.circuit.order

    @property
    def couplings(self) -> CouplingMatrix:
        """The folded matrix, normalised to the mask's band."""
        return self.circuit.couplings

    @property
    def zeros(self) -> Floats | Complexes:
        """The transmission zeros in normalised frequency; `circuit.zero_frequencies` has them in hertz."""
        return self.couplings.zeros

    def _title(self) -> str:
        return f"Generalised Chebyshev {self.spec.band}, order {self.order}, {_count(self.zeros.size)}"


def synthesize_matrix(
    spec: Spec, zeros: int, *, order: int | None = None, q: float = math.inf
) -> MatrixDesign:
    """The coupled-resonator filter of the least order that meets a band-pass mask with so many zeros.

    Parameters
    ----------
    spec
        A band-pass mask, with different demands on its two sides if need be. An entry of `reject` at one
        frequency can be met by a notch on it; give a range where a range is meant.
    zeros
        How many transmission zeros to place. Each goes to the side on which it does the most good.
    order
        By default the least that passes, from `zeros` up to 20.
    q
        The resonators' unloaded Q.

    Raises
    ------
    UnrealizableError
        No order meets the mask. The message gives the shortfall, and `best` holds the closest design.

    Warns
    -----
    FilterWarning
        The design of the `order` given misses the mask.

    Examples
    --------
    >>> spec = Spec.bandpass(1.92e9, 1.98e9, return_loss_db=22, reject=[(0, 1.8e9, 40), (2e9, 2.2e9, 60)])
    >>> design = synthesize_matrix(spec, zeros=2)
    >>> design.order, design.check().passed
    (6, True)
    """
    instance("spec", spec, Spec, "Spec.bandpass(1.9e9, 2e9, return_loss_db=20, reject=[(2.05e9, 3e9, 50)])")
    if not isinstance(spec.band, Bandpass):
        raise SpecError(f"spec must be a band-pass for a coupling matrix, got a {spec.band}. Use synthesize.")
    count, q = whole("zeros, the number to place,", zeros, 0, MAX_ORDER), positive("q", q, infinite=True)
    if not spec.reject and (count or order is None):
        raise SpecError(
            f"Nothing {'places the zeros' if count else 'sets the order'}: "
            "give the Spec reject=[(f_low, f_high, dB)], or use coupling.generalized_chebyshev."
        )
    search = _Search(spec, spec.band, count, q)
    if order is None:
        return search.least()
    order = whole(f"order, with {count} zeros,", order, max(count, 1), MAX_ORDER)
    design = search.presentable(search.design(search.start(order)[0]))
    if not design.check().passed:
        warn(f"The design misses its mask: {_explain(design)}")
    return design


class _Search:
    def __init__(self, spec: Spec, band: Bandpass, count: int, q: float) -> None:
        self.spec, self.band, self.count, self.q = spec, band, count, q
        epsilon = spec.epsilon
        if spec.max_loss_db is not None:
            epsilon = min(epsilon, prototype.epsilon(ripple_db=spec.max_loss_db))
        stops = tuple(
            Stop(float(band.omega(r.low)), float(band.omega(r.high)), r.loss_db) for r in spec.reject
        )
        self.limits = Limits(epsilon, stops, spec.max_loss_db, spec.max_delay_variation, band)

    def start(self, order: int) -> tuple[Shape, float]:
        """The best lossless response of this order, and its least margin of rejection in nepers."""
        zeros, margin = place(order, self.count, self.limits.epsilon, self.limits.stops)
        return Shape(order, self.limits.epsilon, zeros), margin

    def design(self, start: Shape) -> MatrixDesign:
        """The lossless optimum if it passes or nothing can improve on it; else the best near it."""
        plain = self._build(start)
        if plain.check().passed or (math.isinf(self.q) and self.limits.delay_variation is None):
            return plain
        try:
            refined = self._build(refine(start, self.limits, 1 / (self.band.fraction * self.q)))
        except UnrealizableError:
            return plain
        return min(refined, plain, key=_shortfall)

    def presentable(self, design: MatrixDesign) -> MatrixDesign:
        """A near miss as it is. A wide one, shared among all the limits, would leave no pass band at all."""
        return design if _shortfall(design) < _NEAR_DB else self._build(self.start(design.order)[0])

    def least(self) -> MatrixDesign:
        """The passing design of the least order."""
        first = max(self.count, 1)
        # Without loss, no order below this one has the rejection.
        likely = next((n for n in range(first, MAX_ORDER) if self.start(n)[1] > -1e-6), MAX_ORDER)
        best, last = self._walk(range(likely, MAX_ORDER + 1))
        # Loss lowers the reflection and can add to the rejection, so with it a lower order may do.
        if math.isfinite(self.q) and likely > first and (best.order == likely or not best.check()):
            best = self._descend(best, range(likely - 1, first - 1, -1))
        if best.check().passed:
            return best
        best = self.presentable(best)
        raise UnrealizableError(
            f"No coupling matrix with {_count(self.count)} meets this mask (orders up to {last} were tried). "
            f"In the best, of order {best.order}, {_explain(best)} The error's `best` holds that design.",
            best,
        )

    def _walk(self, orders: range) -> tuple[MatrixDesign, int]:
        """The first design that passes, or else the closest; and the last order tried."""
        best = self.design(self.start(order := orders[0])[0])
        while not best.check() and order < min(orders[-1], best.order + _PATIENCE):
            design = self.design(self.start(order := order + 1)[0])
            if design.check() or _shortfall(design) < _shortfall(best) - _GAIN_DB:
                best = design
        return best, order

    def _descend(self, best: MatrixDesign, orders: range) -> MatrixDesign:
        for order in orders:
            design = self.design(self.start(order)[0])
            if not design.check() and _shortfall(design) >= _shortfall(best):
                break
            best = design
        return best

    def _build(self, shape: Shape) -> MatrixDesign:
        spec = self.spec
        placed = CoupledFilter(shape.couplings(), self.band, q=self.q, z0=spec.z0, z_load=spec.z_load)
        return MatrixDesign(spec=spec, circuit=placed)


def _shortfall(design: MatrixDesign) -> float:
    return -min(map(_margin_db, design.check().requirements))


def _margin_db(requirement: Requirement) -> float:
    """Insertion loss counts by its ratio to the limit, as it does in the refinement."""
    if requirement.name == "insertion loss" and requirement.worst and requirement.margin:
        return 20 * math.log10(requirement.limit / max(requirement.worst, 1e-12))
    return margin_db(requirement)


def _count(zeros: int) -> str:
    return f"{zeros} finite zero{'' if zeros == 1 else 's'}"


def _explain(design: MatrixDesign) -> str:
    """Every miss, the worst first, and what to try."""
    misses = sorted(design.check().failures, key=_margin_db)
    names = {miss.name for miss in misses}
    advice = [_ADVICE[name] for name in ("insertion loss", "delay variation") if name in names]
    if not advice:
        advice = [_ADVICE["rejection"]]
        if design.circuit.q != math.inf:
            advice.append("A higher q sharpens the band edges and deepens the notches.")
    return " ".join(["; ".join(missed(miss) for miss in misses) + ".", *advice])
