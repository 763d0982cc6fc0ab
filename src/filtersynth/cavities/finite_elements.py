"""The full-wave solver: curved edge elements in NGSolve, on the same solid that the STEP file holds.

The mesh is in millimetres, like the solid.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from .._support.extras import import_optional
from .._support.types import Floats
from ..errors import FilterError
from .occ import MM, opencascade
from .ports import PortModel, wavenumber
from .solids import Interior

# In millimetres: more than OpenCASCADE's tolerance, and less than any dimension.
_NEAR = 1e-4
# This many terms of the reduced model make it hold from 0 Hz to about twice its frequency.
_MOMENTS = 6
# Every order of element gets the same curved surfaces, so that only the fields differ.
_CURVE_ORDER = 3


def ngsolve() -> Any:
    """The module `ngsolve`. Without it, the error says what to install."""
    return import_optional("ngsolve", "cavities")


def solutions(
    air: Any, ports: Interior, frequency: float, *, orders: Iterable[int], around: int
) -> Iterator[PortModel]:
    """Solve the OpenCASCADE solid `air` near `frequency` (Hz), between the gaps and the feeds of `ports`.

    One mesh serves each of the polynomial `orders`. It has `around` elements round a rod's rim. Only half of
    an in-line filter is solved.
    """
    ng, halved = ngsolve(), ports.is_in_line
    mesh = _curved_mesh(ng, _geometry(air, ports, around, halved), MM * ports.gaps[0].outer_diameter)
    for order in orders:
        with ng.TaskManager():
            found = _solve(ng, ng.HCurl(mesh, order=order, dirichlet="metal", type1=True), ports, frequency)
        # Back to metres. Half of a filter has twice the impedance.
        yield PortModel(found.eigenvalues * MM**2, found.voltages * math.sqrt(MM / (1 + halved)))


def _solve(ng: Any, space: Any, ports: Interior, frequency: float) -> PortModel:
    (u, v), k = space.TnT(), wavenumber(frequency) / MM
    system, mass = (
        ng.BilinearForm(each * ng.dx, symmetric=True, symmetric_storage=True).Assemble().mat
        for each in (ng.curl(u) * ng.curl(v) - k**2 * u * v, u * v)
    )
    inverse = system.Inverse(space.FreeDofs(), inverse="sparsecholesky")
    sources = np.column_stack([*_gap_sources(ng, space, ports), *_feed_sources(ng, space, ports)])
    return PortModel.reduced(_on_columns(inverse), _on_columns(mass), sources, frequency / MM, _MOMENTS)


def _curved_mesh(ng: Any, geometry: Any, size: float) -> Any:
    """Netgen's mesh, with its elements bent to the curved faces."""
    for elements_per_radius in 1.5, 2.0, 3.0:
        # Netgen fails if flat facets cut through a thin wall.
        with suppress(import_optional("netgen.meshing", "cavities").NgException):
            mesh = ng.Mesh(geometry.GenerateMesh(maxh=size, curvaturesafety=elements_per_radius, grading=0.7))
            break
    else:
        raise FilterError("Netgen made no mesh of this filter. Try a slightly different size.")
    mesh.Curve(_CURVE_ORDER)
    # Bending turns a few slivers inside out, however fine the mesh is. Those stay straight.
    points = mesh.MapToAllElements(ng.IntegrationRule(ng.ET.TET, 2 * _CURVE_ORDER), ng.VOL)
    jacobians = ng.Det(ng.specialcf.JacobianMatrix(3))(points).reshape(mesh.ne, -1)
    mesh.ngmesh.Elements3D().NumPy()["curved"][(jacobians * np.median(jacobians) <= 0).any(axis=1)] = False
    return mesh


def _geometry(air: Any, ports: Interior, around: int, halved: bool) -> Any:
    """The solid with its faces named, and with a fine mesh asked for where the field is singular."""
    occ = opencascade()
    (_, _, floor), (_, _, lid) = _corners(air)
    if halved:
        air = air * occ.HalfSpace(occ.Pnt(0, 0, 0), -occ.Y)
    for face in air.faces:
        low, high = _corners(face)
        face.name = "mirror" if halved and abs(low[1]) + abs(high[1]) < _NEAR else "metal"
        for number, feed in enumerate(ports.feeds):
            offsets = abs(np.array([low, high]) - MM * np.array(feed.centre))
            if offsets[:, feed.axis].max() < _NEAR and offsets.max() < MM * feed.outer_diameter:
                face.name = f"feed{number}"
    gap = ports.gaps[0]
    rod, bore, rim = (MM * each for each in (gap.outer_diameter, gap.inner_diameter, gap.bottom))
    for edge in air.edges:
        low, high = _corners(edge)
        # The bottom of a bore has no field.
        in_bore = high[2] < rim - _NEAR and any(
            abs(abs(complex(edge.start.x, edge.start.y) - MM * each.centre) - bore / 2) < _NEAR
            for each in ports.gaps
        )
        if floor + _NEAR < low[2] and high[2] < lid - _NEAR and not (in_bore or _is_straight(edge)):
            edge.maxh = math.pi * rod / around
    return occ.OCCGeometry(air)


def _is_straight(edge: Any) -> bool:
    return bool(math.isclose(math.dist(tuple(edge.start), tuple(edge.end)), edge.mass))


def _corners(shape: Any) -> Floats:
    return np.array([tuple(corner) for corner in shape.bounding_box])


def _gap_sources(ng: Any, space: Any, ports: Interior) -> Iterator[Floats]:
    """For each gap, a current of 1 A that rises from the rim to the lid."""
    mesh = space.mesh.ngmesh
    places = (mesh.Coordinates()[:, :2] @ [1, 1j] / MM)[mesh.Elements3D().NumPy()["nodes"][:, :4] - 1]
    for gap in ports.gaps:
        radius = ng.sqrt((ng.x / MM - gap.centre.real) ** 2 + (ng.y / MM - gap.centre.imag) ** 2)
        density = gap.share(radius) * ng.IfPos(ng.z - MM * gap.bottom, 1, 0)
        near = ng.BitArray((abs(places - gap.centre) < gap.outer_diameter).any(axis=1).tolist())
        rule = {ng.ET.TET: ng.IntegrationRule(ng.ET.TET, 10)}
        volume = ng.dx(definedonelements=near, intrules=rule)
        source = _assembled(ng, density * space.TestFunction()[2] * volume)
        yield source * MM * (gap.top - gap.bottom) / ng.Integrate(density * volume, space.mesh)


def _feed_sources(ng: Any, space: Any, ports: Interior) -> Iterator[Floats]:
    """For each feed, a current of 1 A that spreads from the pin like the TEM wave's."""
    for number, feed in enumerate(ports.feeds):
        offsets = [each - MM * start for each, start in zip((ng.x, ng.y, ng.z), feed.centre, strict=True)]
        radial = ng.CF(tuple(offsets))
        field = radial / (radial * radial) / math.log(feed.outer_diameter / feed.inner_diameter)
        face = ng.ds(f"feed{number}", bonus_intorder=4)
        source = _assembled(ng, field * space.TestFunction().Trace() * face)
        yield source / ng.Integrate(field * field * face, space.mesh)


def _assembled(ng: Any, form: Any) -> Floats:
    return np.array(ng.LinearForm(form).Assemble().vec.FV().NumPy())


def _on_columns(matrix: Any) -> Callable[[Floats], Floats]:
    """An NGSolve operator as a function of a numpy array's columns."""
    given, found = matrix.CreateColVector(), matrix.CreateColVector()

    def applied(column: Floats) -> Floats:
        given.FV().NumPy()[:] = column
        found.data = matrix * given
        return np.array(found.FV().NumPy())

    return lambda block: np.column_stack([applied(column) for column in block.T])
