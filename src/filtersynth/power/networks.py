"""Driving a whole network from one port, with a mismatched load at another."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import singledispatch
from typing import Any

import numpy as np

from .._support.types import Complexes, Floats, Numeric
from ..cavities.filter import CavityFilter
from ..couplers.parallel import ParallelJunction
from ..coupling.junction import Matrices, filters_of
from ..coupling.matrix import node_names
from ..errors import SpecError
from ..network import Circuit
from ..network.branches import TAU
from ..network.chain import Chain
from ..network.circuit import components
from ..network.power_waves import Terminations
from .chain import from_load, from_source, planes_of, stages_of
from .elements import read_cascade
from .lines import solve_at_each_frequency
from .phasors import Plane, heat, reflected_wave, rms
from .reading import Reading

_MATRIX = (
    "A coupling matrix does not say how its resonators are built, so their voltages, currents and fields are "
    "not known. In a resonator of capacitance C, the peak voltage is sqrt(2 * stored energy / C)."
)
_CAVITY = (
    "The peak field is that of a field solution of one cavity, scaled to the stored energy. It holds with "
    "the screw at its nominal depth and the edges rounded. A burr raises it."
)


@dataclass(frozen=True)
class Drive:
    """`power` (W) available at the port `source`, and a load of this `vswr` at the port `load`.

    Ports count from 1, and one of the two is port 1. Any other port has its own termination.
    """

    power: float
    vswr: float = 1.0
    source: int = 1
    load: int = 2
    #: Those of every port. If they are real, or are not given, the network's own resistances apply.
    terminations: Terminations | None = None

    def impedances(self, own: tuple[float, float], port: int, frequencies: Floats) -> tuple[Numeric, Numeric]:
        """The impedances (ohms) at port 1 and at `port`, for a path whose references are `own`."""
        if self.terminations is None or self.terminations.is_real:
            return own
        ends = self.terminations.ends
        return ends[0].impedance(frequencies), ends[port - 1].impedance(frequencies)

    def waves(self, s: Complexes) -> tuple[Complexes, Complexes]:
        """The phasors of the power waves that enter the two ends of a path, given its S shaped (2, 2, F)."""
        near, far = (0, 1) if self.source == 1 else (1, 0)
        sent = math.sqrt(self.power) * np.array([[1.0], [0.0]])
        returned = math.sqrt(self.power) * reflected_wave(s[far, near], s[far, far], self.vswr)
        return (sent, returned) if self.source == 1 else (returned, sent)


@singledispatch
def read_network(network: Any, drive: Drive, frequencies: Floats) -> dict[str, Reading]:
    """Each part's reading by its name. The `frequencies` (Hz) must be above zero and off every pole."""
    raise SpecError(
        "The voltages and fields in this kind of junction are not modelled. Design each channel as a filter "
        "on its own, and find the stress of that as a guide."
    )


def is_readable(network: Any) -> bool:
    """Whether `network` has parts, and is of a class that `read_network` knows."""
    return read_network.dispatch(type(network)) is not read_network.registry[object] and bool(network.parts())


@read_network.register
def _circuit(circuit: Circuit, drive: Drive, frequencies: Floats) -> dict[str, Reading]:
    ohms = drive.impedances((circuit.z_source, circuit.z_load), 2, frequencies)
    planes = _driven(stages_of(circuit.elements, frequencies), ohms, drive)
    return dict(zip(components(circuit), read_cascade(circuit.elements, planes, frequencies), strict=True))


@read_network.register
def _parallel(joined: ParallelJunction, drive: Drive, frequencies: Floats) -> dict[str, Reading]:
    """The driven channel is a cascade, with the idle ones as a shunt arm at the common port."""
    idle = dict(enumerate(joined.circuits))
    own = idle.pop(index := max(drive.source, drive.load) - 2)
    ohms = [
        drive.impedances((c.z_source, c.z_load), k, frequencies) for k, c in enumerate(joined.circuits, 2)
    ]
    units = {k: from_source(stages_of(each.elements, frequencies), *ohms[k]) for k, each in idle.items()}
    (junction := Chain(frequencies)).shunt(-1j * sum(unit[0, 1] / unit[0, 0] for unit in units.values()))
    common, *driven = _driven([junction, *stages_of(own.elements, frequencies)], ohms[index], drive)
    planes = {index: driven} | {k: planes_of((unit, common.volts / unit[0, 0])) for k, unit in units.items()}
    readings = (read_cascade(each.elements, planes[k], frequencies) for k, each in enumerate(joined.circuits))
    return dict(zip(components(joined), (reading for each in readings for reading in each), strict=True))


@read_network.register
def _matrices(network: Matrices, drive: Drive, frequencies: Floats) -> dict[str, Reading]:
    """Each resonator's amplitude comes from the same inverse as S does; see `CouplingMatrix`."""
    filters, driven = filters_of(network), max(drive.source, drive.load)
    # The source is node 0. The resonators and the load of each filter follow in turn.
    loads = np.cumsum([each.order + 1 for each in filters.values()])
    matrices = np.zeros((frequencies.size, loads[-1] + 1, loads[-1] + 1), dtype=complex)
    matrices[:, 0, 0], resonators = -1j, {}
    for port, ((prefix, each), load) in enumerate(zip(filters.items(), loads, strict=True), start=2):
        band, nodes = each.band, np.append(0, np.arange(load - each.order, load + 1))
        damping = 1 / (band.fraction * np.broadcast_to(each.q, each.order))
        matrices[:, nodes[:, None], nodes] += each.matrix - 1j * np.diag([0, *damping, 0])
        # An idle port gets its termination here, and the driven path gets its own from `_incident`.
        ohms = drive.impedances((each.z0, each.z_load), port, frequencies)[1]
        matrices[:, load, load] -= 1j if port == driven else 1j * ohms / each.z_load
        matrices[:, nodes[1:-1], nodes[1:-1]] += band.omega(frequencies)[:, None]
        # The stored energy goes as the slope of the normalised frequency, as that of an LC resonator does.
        seconds = (1 + (band.center / frequencies) ** 2) / (2 * TAU * (band.high - band.low))
        for name, node, loss in zip(node_names(each.order)[1:-1], nodes[1:-1], damping, strict=True):
            resonators[prefix + name] = node, loss, seconds
    path = list(filters.values())[driven - 2]
    ends, own = [0, loads[driven - 2]], (path.z0, path.z_load)
    unit = 2 * np.moveaxis(np.linalg.inv(matrices)[..., ends], 0, -1)
    signs = np.array([[1, -1], [-1, 1]])[..., None]
    s = np.eye(2)[..., None] + 1j * signs * unit[ends]
    first, last = _incident(s, own, drive.impedances(own, driven, frequencies), drive)
    amplitudes = unit[:, :1] * first - unit[:, 1:] * last
    return {
        name: Reading(
            None,
            None,
            heat(amplitudes[node], loss),
            {"stored_energy": rms(amplitudes[node]) ** 2 * seconds},
            ("stored_energy", "dissipation"),
            (_MATRIX,),
        )
        for name, (node, loss, seconds) in resonators.items()
    }


@read_network.register
def _cavities(network: CavityFilter, drive: Drive, frequencies: Floats) -> dict[str, Reading]:
    """The field in a resonator goes as the square root of the energy that it stores."""
    found, fields = _matrices(network, drive, frequencies), network.construction.peak_fields
    for (name, each), field in zip(found.items(), fields, strict=True):
        others = each.others | {"peak_field": field * np.sqrt(np.asarray(each.others["stored_energy"]))}
        found[name] = replace(each, others=others, rated=("peak_field", "dissipation"), notes=(_CAVITY,))
    return found


def _incident(
    s: Complexes, own: tuple[float, float], ohms: tuple[Numeric, Numeric], drive: Drive
) -> Complexes:
    """The waves that enter a two-port between the impedances `ohms`. They and `s` are referred to `own`."""
    r, z = np.array(own)[:, None], np.array([np.broadcast_to(each, s.shape[-1]) for each in ohms])
    identity, turns = np.eye(2)[..., None], np.sqrt(z.real / r)[:, None]
    # A unit power wave sends this wave into a matched port, and its termination reflects what comes out.
    sent, reflection = 2 * turns * (r / (z + r))[:, None], ((z - r) / (z + r))[:, None]
    units = solve_at_each_frequency(identity - reflection * s, identity * sent)
    inwards = units - np.einsum("mkf,knf->mnf", s, units)
    waves = drive.waves(identity - turns * inwards)
    return np.asarray(np.einsum("mnf,npf->mpf", units, np.broadcast_arrays(*waves)))


def _driven(stages: Sequence[Chain], ohms: tuple[Numeric, Numeric], drive: Drive) -> list[Plane]:
    """Every plane of a cascade between the impedances `ohms`."""
    units = from_source(stages, *ohms), from_load(stages, *ohms)
    # A unit power wave comes from this emf, and the wave that leaves a port follows from its current.
    emfs = [2 * np.sqrt(np.real(each)) for each in ohms]
    inwards = [[unit[0, 1] for unit in units], [-unit[-1, 1] for unit in units]]
    s = np.array([[(m == n) - emfs[m] * emfs[n] / 2 * inwards[m][n] for n in (0, 1)] for m in (0, 1)])
    return planes_of(
        *((unit, emf * wave) for unit, emf, wave in zip(units, emfs, drive.waves(s), strict=True))
    )
