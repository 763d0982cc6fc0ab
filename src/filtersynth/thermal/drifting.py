"""A network as it is at another temperature. Each kind of part says here which coefficients move it."""

import copy
from dataclasses import replace
from functools import singledispatch
from itertools import combinations, product
from typing import Any, Protocol

import numpy as np

from .._support.types import Floats
from .._support.validate import store
from ..cavities.filter import CavityFilter
from ..couplers.parallel import InputImpedance, ParallelJunction
from ..couplers.printed_diplexer import PrintedDiplexer
from ..coupling import CoupledFilter
from ..coupling.batch import CoupledBatch
from ..coupling.junction import CoupledJunction
from ..fields.solved_board import CorrectedBoard
from ..media.planar.board import Board
from ..media.planar.piece import Piece
from ..media.planar.resonators import ChipCapacitor
from ..media.waveguide.iris_run import IrisRun
from ..media.waveguide.parts import Cavity, Iris
from ..media.waveguide.rectangular import RectangularGuide
from ..media.waveguide.tee import Post
from ..media.waveguide.tee_junction import TeeJunction, TeePath
from ..network import Capacitor, Circuit, Crystal, Inductor, Model
from ..network.assembly import Assembly
from ..network.base import Component, Wrapper, fields_of, with_each_part
from ..network.branches import TemLength
from ..network.catalogue_parts import CatalogueCapacitor, CatalogueInductor
from ..network.helical import Aperture, Helix
from ..network.power_waves import Terminated
from ..network.response import DerivedModel
from ..network.scope import scope_of
from ..network.tabulated import Tabulated, TabulatedBranch
from ..transforms import Band, Bandpass
from ..winding.coils import Toroid, WoundInductor
from ..winding.cores import size_and_mix
from .coefficients import (
    AIR_CORE,
    CAPACITOR,
    CRYSTAL,
    INDUCTOR,
    LAMINATES,
    METALS,
    MIXES,
    RESISTIVITY,
    Coefficient,
)
from .corners import ROOM, Corner, Drift

# A step (K) that moves the narrowest filter by a small part of its band, and is far above rounding error.
_SMALL_STEP = 0.1
# Of the usual metals, this is the commonest and grows the most.
_USUAL_METAL = "aluminium"


class Conditions(Protocol):
    """The attributes of a mask that say at which temperatures it applies."""

    @property
    def band(self) -> Band: ...
    @property
    def temperature(self) -> tuple[float, float] | None: ...
    @property
    def drift(self) -> Drift: ...


def over_temperature(mask: Conditions, model: Model) -> list[tuple[float | None, Model]]:
    """`model` at each corner at which `mask` must hold, with the temperature (C) if the mask has a range.

    The drift is linear, so the corners are the ends of the range, with each coefficient at either of its
    limits. Room temperature is added if it lies in the range, since filters are tested there.
    """
    if mask.temperature is None:
        return [(None, model)]
    low, high = mask.temperature
    found: list[tuple[float | None, Model]] = [(ROOM, model)] if low <= ROOM <= high else []
    for end, most in product(sorted({low, high} - {ROOM}), _extremes(mask, model)):
        found.append((end, at_corner(model, Corner(end, mask.drift, most))))
    return found


def coefficients_of(mask: Conditions, model: Model) -> list[tuple[str, Coefficient | None]]:
    """The coefficients that move `model`, each with its key. None stands for one that is not known."""
    at_corner(model, corner := Corner(ROOM, mask.drift))
    return list(corner.used)


def _extremes(mask: Conditions, model: Model) -> list[tuple[str, ...]]:
    """Every choice of the keys to take at their most, among those whose coefficient is a range."""
    keys = sorted({key for key, each in coefficients_of(mask, model) if each and each.least != each.most})
    return [chosen for count in range(len(keys) + 1) for chosen in combinations(keys, count)]


def highest_loss_db(mask: Conditions, model: Model, frequencies: Any) -> Floats:
    """The insertion loss (dB) at each frequency, at whichever temperature it is highest."""
    losses = [each.response(frequencies).insertion_loss_db for _, each in over_temperature(mask, model)]
    return np.asarray(np.max(losses, axis=0))


def drift_rates(mask: Conditions, model: Model) -> tuple[float, float]:
    """The least and the greatest fraction by which the response moves up in frequency per kelvin.

    It is the change in the phase of S21 at the band edges, over the slope of that phase with log frequency.
    """
    edges = np.clip(mask.band.edges, *scope_of(model).data_range)
    slope = float((2 * np.pi * edges * model.response(edges).group_delay).sum()) or np.inf
    rates = []
    for most in _extremes(mask, model):
        cold, warm = (
            at_corner(model, Corner(ROOM + step, mask.drift, most)).response(edges).s21
            for step in (-_SMALL_STEP, _SMALL_STEP)
        )
        rates.append(float(np.angle(warm * cold.conj()).sum()) / slope / (2 * _SMALL_STEP))
    return min(rates), max(rates)


@singledispatch
def at_corner(network: Any, corner: Corner) -> Any:
    """A network, a part or a batch of either, as it is at `corner`. A class that drifts registers here."""
    corner.used[type(network).__name__, None] = None
    return network


@at_corner.register
def _container(part: Component, corner: Corner) -> Any:
    if (container := with_each_part(part, lambda each: at_corner(each, corner))) is not None:
        return container
    # The library's other parts are ideal, or do not set a frequency.
    foreign = not type(part).__module__.startswith("filtersynth.")
    if foreign or isinstance(part, Assembly | Tabulated | TabulatedBranch):
        corner.used[type(part).__name__, None] = None
    return part


@at_corner.register
def _circuit(circuit: Circuit | ParallelJunction | PrintedDiplexer, corner: Corner) -> Any:
    return replace(circuit, elements=tuple(at_corner(each, corner) for each in circuit.elements))


@at_corner.register
def _wrapper(wrapper: Wrapper, corner: Corner) -> Any:
    return replace(wrapper, element=at_corner(wrapper.element, corner))


@at_corner.register
def _derived(derived: DerivedModel, corner: Corner) -> Any:
    return replace(derived, model=at_corner(derived.model, corner))


@at_corner.register
def _holder(holder: InputImpedance | Terminated, corner: Corner) -> Any:
    return replace(holder, circuit=at_corner(holder.circuit, corner))


@at_corner.register
def _capacitor(part: Capacitor | CatalogueCapacitor | ChipCapacitor, corner: Corner) -> Any:
    return replace(part, value=part.value * corner.factor("capacitor", CAPACITOR))


@at_corner.register
def _catalogue_inductor(part: CatalogueInductor, corner: Corner) -> Any:
    return replace(part, value=part.value * corner.factor("inductor", INDUCTOR))


@at_corner.register
def _inductor(part: Inductor, corner: Corner) -> Any:
    usual: Coefficient | None = INDUCTOR
    if isinstance(part, WoundInductor):
        usual = MIXES.get(size_and_mix(part.form.name)[1]) if isinstance(part.form, Toroid) else AIR_CORE
    factor = corner.factor("inductor", usual)
    return replace(
        part,
        value=part.value * factor,
        q=q_at(part.q, corner),
        self_resonance=part.self_resonance / factor**0.5,
    )


@at_corner.register
def _crystal(part: Crystal, corner: Corner) -> Any:
    return replace(part, frequency=part.frequency * corner.factor("crystal", CRYSTAL))


@at_corner.register
def _ideal_line(part: TemLength, corner: Corner) -> Any:
    return replace(part, degrees=part.degrees * corner.factor("line", None))  # type: ignore[type-var]


@at_corner.register
def _helix(part: Helix, corner: Corner) -> Any:
    grown = corner.factor("metal", METALS["copper"])
    return replace(
        part, shield=part.shield * grown, screw=part.screw * grown, q_fraction=q_at(part.q_fraction, corner)
    )


@at_corner.register
def _helix_aperture(part: Aperture, corner: Corner) -> Any:
    return replace(part, opening=part.opening * corner.factor("metal", METALS["copper"]))


@at_corner.register
def _matrix(network: CoupledFilter, corner: Corner) -> Any:
    q = q_at(np.asarray(network.q), corner).tolist()
    return CoupledFilter(
        network.couplings, band_at(network.band, corner), q=q, z0=network.z0, z_load=network.z_load
    )


@at_corner.register
def _cavities(network: CavityFilter, corner: Corner) -> Any:
    band = band_at(network.band, corner, network.construction.metal)
    return replace(network, band=band, q=q_at(np.asarray(network.q), corner).tolist())


@at_corner.register
def _matrices(batch: CoupledBatch, corner: Corner) -> Any:
    q, others = [q_at(q, corner) for q in batch.q], tuple(at_corner(each, corner) for each in batch.others)
    return replace(batch, nominal=at_corner(batch.nominal, corner), q=q, others=others)


@at_corner.register
def _joined_matrices(joined: CoupledJunction, corner: Corner) -> Any:
    return CoupledJunction(tuple(at_corner(each, corner) for each in joined.filters))


@at_corner.register
def _irises(run: IrisRun, corner: Corner) -> Any:
    return replace(
        run,
        guide=_guide_at(run.guide, corner),
        irises=tuple(_expanded(each, corner) for each in run.irises),
        cavities=tuple(_expanded(each, corner) for each in run.cavities),
        corner_radius=run.corner_radius * _expansion(corner),
    )


@at_corner.register
def _tee(tee: TeeJunction, corner: Corner) -> Any:
    guide, grown = _guide_at(tee.guide, corner), _expansion(corner)
    arms = (
        (replace(section, guide=guide, length=section.length * grown), at_corner(run, corner))
        for section, run in tee.arms
    )
    return TeeJunction(
        tuple(each for arm in arms for each in arm), Post(*(size * grown for size in tee.post))
    )


@at_corner.register
def _tee_path(path: TeePath, corner: Corner) -> Any:
    return replace(path, tee=at_corner(path.tee, corner))


@at_corner.register
def _board(board: Board, corner: Corner) -> Any:
    usual = LAMINATES.get(board.medium.material or "", {})
    length, height, er = (corner.factor(key, usual.get(key)) for key in ("length", "height", "er"))
    pieces: list[Piece] = [at_corner(each, corner) for each in board.pieces]
    grown = board.with_members(
        [each.resized(size.value * length for size in each.sizes()) for each in pieces]
    )
    return _with_warmer_metal(grown, corner).with_errors(0.0, height - 1, er - 1)


def q_at(q: Any, corner: Corner) -> Any:
    """A Q that the skin effect sets, at `corner`."""
    return q / corner.factor("resistivity", RESISTIVITY) ** 0.5 if np.isfinite(q).any() else q


def band_at(band: Bandpass, corner: Corner, metal: str = _USUAL_METAL) -> Bandpass:
    """The band of air-filled metal resonators at `corner`."""
    return Bandpass(*(edge / _expansion(corner, metal) for edge in band.edges))


def _expansion(corner: Corner, metal: str = _USUAL_METAL) -> float:
    """The growth of a part that is machined from `metal`, unless the mask names another."""
    return corner.factor("metal", METALS[metal])


def _expanded(part: Iris | Cavity, corner: Corner) -> Any:
    return replace(part, **{name: getattr(part, name) * _expansion(corner) for name in fields_of(part)})


def _conductivity(at_room: float, corner: Corner) -> float:
    return float(q_at(at_room**0.5, corner) ** 2)


def _guide_at(guide: RectangularGuide, corner: Corner) -> RectangularGuide:
    return replace(
        guide,
        a=guide.a * _expansion(corner),
        b=guide.b * _expansion(corner),
        er=guide.er if guide.er == 1 else max(guide.er * corner.factor("er", None), 1.0),
        conductivity=_conductivity(guide.conductivity, corner),
    )


def _with_warmer_metal(board: Board, corner: Corner) -> Board:
    # The medium of a batch holds arrays, which its constructor would refuse.
    medium = copy.copy(board.medium)
    store(medium, conductivity=_conductivity(medium.conductivity, corner))
    if isinstance(board, CorrectedBoard):
        board = replace(board, surrogate=_with_warmer_metal(board.surrogate, corner))
    return replace(board, medium=medium)
