"""The generalised scattering matrix of one thick, centred, inductive iris.

The iris is the same from both sides, so it is solved twice: driven in phase (even) and in opposition (odd).
Each time the field in the aperture is a sum over `aperture_basis`, and matching the magnetic field of the
guide's TE10, TE30, ... modes to that of the modes inside the iris gives a small admittance matrix. The first
modes enter it exactly. All the rest are far below cut-off and enter as a straight line in k**2, whose two
coefficients are found once for a whole sweep. The `fillets` of milled corners add to that matrix.
"""

import math
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from ..._support.types import Complexes, Floats, Numeric
from .aperture_basis import MOST_FUNCTIONS, ApertureBasis, aperture_basis, products
from .fillets import Coupling, Cut, Fillets, eliminated, fillet_heights, fillet_size
from .parts import propagation
from .rectangular import RectangularGuide

# Functions are added until the rest would change the aperture's reactance by less than this share.
_TOLERANCE = 1e-6
# No thickness is taken as this share of the aperture, which S cannot tell from none.
_THINNEST = 1e-13


class Waves(NamedTuple):
    """The guide at F frequencies."""

    #: Shaped (F,). The loss of the broad walls and of the filling is its imaginary part.
    k_squared: Numeric
    #: Of TE10, TE30 and so on, shaped (F, modes).
    gamma: Complexes
    #: The skin depth, shaped (F,).
    skin: Floats
    #: `Cut.decays` of `gamma`; empty if there are no fillets.
    decays: Complexes


def waves(guide: RectangularGuide, frequencies: Floats, count: int, cut: Cut | None = None) -> Waves:
    """The first `count` modes that a centred iris can excite."""
    skin = np.asarray(guide._skin(frequencies))
    k_squared = guide._wavenumber(frequencies) ** 2 * (1 - 1j * (guide.tan_delta + skin / guide.b))
    cutoffs = (np.arange(1, 2 * count, 2) * math.pi / guide.a) ** 2 * (1 + 2j * skin[:, None] / guide.a)
    gamma = propagation(cutoffs, k_squared[:, None])
    return Waves(k_squared, gamma, skin, cut.decays(gamma) if cut else gamma[:, :0])


def _inner_admittances(gamma: Numeric, thickness: Floats) -> Numeric:
    """For modes inside the iris, along a new first axis: the even admittance, and the odd less the even.

    The difference carries all the transmission, and keeps its digits however thick the iris is.
    """
    decay, rest = np.exp(-gamma * thickness), -np.expm1(-gamma * thickness)
    return np.stack([gamma * rest / (1 + decay), 4 * gamma * decay / (rest * (1 + decay))])


class _Matrices:
    """The admittance matrices of B irises in perfect metal. `aperture` and `thickness` are shaped (B, 1)."""

    def __init__(
        self, a: Numeric, aperture: Floats, thickness: Floats, basis: ApertureBasis, exact: int
    ) -> None:
        ratio, orders = aperture / a, np.arange(1, 2 * exact, 2)
        self.thickness = np.maximum(thickness, _THINNEST * aperture)
        #: The overlap of each mode of the guide with each function, shaped (B, modes, functions).
        self.overlaps = np.sqrt(ratio)[..., None] * basis.transform(orders * math.pi * ratio / 2)

        # Far below cut-off, gamma = kc - k**2 / (2 kc).
        first = products(self.overlaps)
        rising, falling = basis.guide_sums(ratio)
        constant = (ratio * rising - orders @ first) * (math.pi / a)
        slope = (ratio * falling - (1 / orders) @ first) * (-a / (2 * math.pi))
        self._guide_terms = np.concatenate([first, constant[:, None], slope[:, None]], axis=1)

        cutoffs = (basis.inner_orders * math.pi / aperture) ** 2
        typical = 2 * (math.pi / a) ** 2
        still, driven = (
            _inner_admittances(np.sqrt(cutoffs[:, exact:] - k_squared), self.thickness)
            for k_squared in (0.0, typical)
        )
        rest = np.stack([still, (driven - still) / typical], axis=2) @ basis.inner_products[exact:]
        first = np.broadcast_to(basis.inner_products[:exact], (2, *first.shape))
        self._inner_terms, self._inner_cutoffs = np.concatenate([first, rest], axis=2), cutoffs[:, :exact]

    def at(self, k_squared: Numeric, gamma: Complexes) -> Complexes:
        """The even matrix and the odd less the even, shaped (2, B, F, functions, functions)."""
        k_squared = k_squared[:, None]
        inner_gamma = propagation(self._inner_cutoffs[:, None], k_squared)
        inner = _inner_admittances(inner_gamma, self.thickness[:, None])
        result = _combine(inner, k_squared, self._inner_terms)
        result[0] += _combine(gamma, k_squared, self._guide_terms)
        size = self.overlaps.shape[-1]
        return result.reshape(*result.shape[:-1], size, size)


def _combine(admittances: Complexes, k_squared: Numeric, terms: Floats) -> Complexes:
    """The sum of `terms`, weighted by each exact mode's admittance, then by 1 and by k**2."""
    weights = np.empty((*admittances.shape[:-1], terms.shape[-2]), dtype=np.complex128)
    weights[..., :-2], weights[..., -2], weights[..., -1:] = admittances, 1, k_squared
    return np.asarray(weights @ terms)


class IrisSolver:
    """B irises in `guide`, with `functions` across each aperture and `exact` modes taken exactly."""

    def __init__(
        self,
        guide: RectangularGuide,
        aperture: Floats,
        thickness: Floats,
        functions: int,
        exact: int,
        cut: Cut | None,
    ) -> None:
        # A batch for a derivative moves one dimension at a time, so most of its irises are alike.
        distinct, self._members = np.unique(aperture + 1j * thickness, return_inverse=True)
        aperture, thickness, basis = distinct.real[:, None], distinct.imag[:, None], aperture_basis(functions)
        self._matrices = _Matrices(guide.a, aperture, thickness, basis, exact)
        self._plated, self._fillets, self._advance = None, [], np.ones(aperture.shape)
        if cut:
            heights, self._shapes = fillet_heights(guide.a, cut.radius, aperture)
            fillets = partial(Fillets, heights=heights, shapes=self._shapes, basis=basis)
            self._fillets.append(fillets(guide.a, cut, aperture, self._matrices.overlaps))
            # The tip of a fin that is all fillet gets only this share thicker as its sloping sides advance.
            self._advance = np.divide(*fillet_size(cut.radius, heights))[self._shapes, None]
        if guide.conductivity < math.inf:
            # Resistive metal acts as perfect metal whose faces have all advanced by j skin / 2 (Wheeler's
            # rule). The slope comes from a real step of one skin depth, which also blunts a knife edge.
            step = np.minimum(guide._skin(1.5 * guide.cutoff()), aperture / 100)
            self._step = step = step.min(keepdims=True) if cut else step
            thicker = thickness + step * self._advance
            self._plated = _Matrices(guide.a - step, aperture - step, thicker, basis, exact)
            if cut:
                tighter = cut._replace(radius=max(cut.radius - step.item() / 2, cut.radius / 2))
                self._fillets.append(
                    fillets(guide.a - step.item(), tighter, aperture - step, self._plated.overlaps)
                )

    def scatter(self, waves: Waves, count: int) -> Complexes:
        """Reflection and transmission among the first `count` modes, shaped (2, count, count, B, F).

        They are ratios of electric field at the faces, with the outgoing mode first.
        """
        matrices = self._matrices.at(waves.k_squared, waves.gamma)
        overlaps: Numeric = self._matrices.overlaps[:, None, :count]
        couplings = [
            fillets.at(waves.k_squared, waves.gamma, waves.decays, count) for fillets in self._fillets
        ]
        if self._plated is not None:
            share = (1j * waves.skin / self._step)[..., None, None]
            matrices += share * (self._plated.at(waves.k_squared, waves.gamma) - matrices)
            overlaps = overlaps + share * (self._plated.overlaps[:, None, :count] - overlaps)
            if couplings:
                couplings = [Coupling(*(x + share * (y - x) for x, y in zip(*couplings, strict=True)))]
        even, difference = matrices
        gamma = waves.gamma[:, None, :count]
        closed: Numeric = np.eye(count)
        if couplings:
            gained, lost, reflected = eliminated(couplings[0], self._shapes)
            even, overlaps, closed = even + gained, overlaps - lost, closed + 2 * reflected * gamma
        drive = np.broadcast_to(overlaps.swapaxes(-1, -2), (*even.shape[:-1], count))
        even_field, odd_field = np.linalg.solve(even, drive), np.linalg.solve(even + difference, drive)
        reflection = overlaps @ (even_field + odd_field) * gamma - closed
        transmission = even_field.swapaxes(-1, -2) @ (difference @ odd_field) * gamma
        result = np.stack([reflection, transmission])
        if self._plated is not None and self._advance.min() < 1:
            # `cascade` takes every face to have advanced in full.
            rest = np.exp(-0.5j * (waves.skin * (1 - self._advance))[..., None, None] * gamma)
            result *= rest * rest.swapaxes(-1, -2)
        return result.transpose(0, 3, 4, 1, 2).take(self._members, axis=3)


@lru_cache(maxsize=256)
def functions_needed(ratio: float, thickness: float, strengths: tuple[float, ...]) -> int:
    """How many functions converge the static field in an iris; `ratio` and `thickness` are over a.

    `strengths` says how much each of TE10, TE30 and so on matters. The Cholesky factor of the largest matrix
    holds that of every smaller one, so one solution shows what each function adds.
    """
    count = len(strengths)
    basis = aperture_basis(MOST_FUNCTIONS)
    matrices = _Matrices(1.0, np.array([[ratio]]), np.array([[thickness]]), basis, count)
    static = matrices.at(np.zeros(1), math.pi * np.arange(1, 2 * count, 2)[None] + 0j)[:, 0, 0].real
    even_and_odd = np.linalg.cholesky(np.cumsum(static, axis=0))
    fields = np.linalg.solve(even_and_odd, matrices.overlaps.swapaxes(1, 2))
    gains = (fields**2).sum(axis=0) @ np.array(strengths)
    left = np.cumsum(gains[::-1])[::-1]
    # One more, for what frequency does to the shape of the field.
    return min(int(np.count_nonzero(left > _TOLERANCE * left[0])) + 1, MOST_FUNCTIONS)
