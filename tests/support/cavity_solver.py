"""An independent finite-element solver for the air of a cavity filter, which it reads from a STEP file.

It can solve for the electric or for the magnetic field. At a sharp edge the first finds too much capacitance
and the second too little, so the true frequencies lie between the two, and their mean is much nearer than
either. Lengths are in millimetres, as in the file.
"""

from dataclasses import dataclass
from itertools import combinations

import ngsolve as ng
import numpy as np
import scipy.linalg
import scipy.sparse
from netgen import occ
from scipy.constants import c, mu_0

import filtersynth as fs

ETA, OHMS = mu_0 * c, 50.0
_NEAR = 1e-3


def wavenumber(frequency):
    return 2e-3 * np.pi * frequency / c


@dataclass(frozen=True)
class Solution:
    """A field solution as a sum of modes, with the ports shorted if it is `magnetic` and otherwise open."""

    magnetic: bool
    unknowns: int
    #: For each mode, its squared wavenumber and a row with its amplitude at each port.
    squares: np.ndarray
    ports: np.ndarray
    #: The integral over the metal of the product of each two modes' fields.
    walls: np.ndarray

    def response(self, frequencies, q=np.inf):
        """The S-parameters at the ends of the two lines, if every mode has the unloaded Q `q`."""
        immittance = self.ports.T @ self._amplitudes(frequencies, q)
        s = np.eye(2) - 2 * np.linalg.inv(np.eye(2) + immittance)
        return fs.Response(frequencies, -s if self.magnetic else s, OHMS, OHMS)

    def unloaded_q(self, frequencies, conductivity):
        """The Q of smooth walls, from the energy and the loss over `frequencies`, with port 1 driven."""
        assert self.magnetic, "Only the magnetic field gives the current in the walls."
        amplitudes = self._amplitudes(frequencies, np.inf)
        fields = (amplitudes @ np.linalg.inv(np.eye(2) + self.ports.T @ amplitudes))[..., 0]
        skin_depth = 1e3 / np.sqrt(np.pi * np.mean(frequencies) * mu_0 * conductivity)
        return 2 / skin_depth * np.vdot(fields, fields).real / np.vdot(fields, fields @ self.walls).real

    def _amplitudes(self, frequencies, q):
        k = wavenumber(np.asarray(frequencies))[:, None, None]
        scale = OHMS / ETA if self.magnetic else ETA / OHMS
        return 1j * k * scale * self.ports / (self.squares[:, None] - k**2 * (1 - 1j / q))


class Air:
    """The mesh of a STEP file, with `around` elements round the longest sharp circle, a rod's rim."""

    def __init__(self, path, around):
        air = occ.OCCGeometry(str(path)).shape
        box = _box(air)
        self.lines = sorted(filter(None, (_line_ending_in(face, box) for face in air.faces)))
        assert len(self.lines) == 2, f"The bounding box has {len(self.lines)} coaxial ports."
        half = _half(air, box)
        self.copies, air = (2, half) if half else (1, air)
        for face in air.faces:
            face.name = (
                "mirror" if half and abs(_box(face)[:, 1] - box[:, 1].mean()).max() < _NEAR else "metal"
            )
            for number, (centre, _, outer) in enumerate(self.lines):
                offsets = abs(_box(face) - centre)
                if offsets[:, 0].max() < _NEAR and offsets.max() < outer + _NEAR:
                    face.name = f"port{number}"
        sharp = _sharp_edges(air)
        curved = [each for each in sharp if each.mass > (each.end - each.start).Norm() + _NEAR]
        rim = np.pi * max(np.ptp(_box(each), axis=0).max() for each in curved)
        # The straight edges are those of the windows, along which the field changes slowly.
        for edge in sharp:
            edge.maxh = 2 * max(edge.mass, rim) / around
        for edge in curved:
            edge.maxh = rim / around
        self.mesh = _curved_mesh(air, rim / 3)

    def solve(self, frequency, order, *, magnetic, steps=14):
        """Project the equations on `steps` blocks of their Krylov space at `frequency` (Hz)."""
        space = ng.HCurl(self.mesh, order=order, type1=True, dirichlet="mirror" if magnetic else "metal")
        (u, v), square = space.TnT(), wavenumber(frequency) ** 2
        system, mass, walls = (
            ng.BilinearForm(form, symmetric=True, symmetric_storage=True).Assemble().mat
            for form in (
                (ng.curl(u) * ng.curl(v) - square * u * v) * ng.dx,
                u * v * ng.dx,
                u.Trace() * v.Trace() * ng.ds("metal"),
            )
        )
        inverse = system.Inverse(space.FreeDofs(), inverse="sparsecholesky")
        sources = [self._source(space, number, magnetic) for number in range(2)]
        basis, loads = np.zeros((2 * steps, space.ndof)), list(sources)
        for count in range(len(basis)):
            field = _times(inverse, loads.pop(0))
            for _ in range(2):
                field -= basis[:count] @ _times(mass, field) @ basis[:count]
            load = _times(mass, field)
            basis[count] = field / (norm := np.sqrt(field @ load))
            loads.append(load / norm)
        stiffness, losses = (
            np.array([basis @ _times(each, row) for row in basis]) for each in (system, walls)
        )
        shifts, modes = scipy.linalg.eigh(stiffness)
        ports = np.sqrt(self.copies) * modes.T @ (basis @ np.transpose(sources))
        return Solution(magnetic, sum(space.FreeDofs()), square + shifts, ports, modes.T @ losses @ modes)

    def _source(self, space, number, magnetic):
        """The TEM wave of a port: 1 V for the magnetic field, or 1 A for the electric one."""
        centre, inner, outer = self.lines[number]
        radial = ng.CF((0, ng.y - centre[1], ng.z - centre[2]))
        wave = radial / (radial * radial)
        wave = (
            ng.Cross(ng.specialcf.normal(3), wave) / np.log(outer / inner) if magnetic else wave / (2 * np.pi)
        )
        form = ng.LinearForm(wave * space.TestFunction().Trace() * ng.ds(f"port{number}", bonus_intorder=6))
        return form.Assemble().vec.FV().NumPy().copy()


def _curved_mesh(air, size):
    """The coarsest mesh in which curving turns no element inside out."""
    for safety in 1.2, 1.5, 2, 3:
        mesh = ng.Mesh(occ.OCCGeometry(air).GenerateMesh(maxh=size, curvaturesafety=safety, grading=0.7))
        mesh.Curve(4)
        points = mesh.MapToAllElements(ng.IntegrationRule(ng.ET.TET, 6), ng.VOL)
        volumes = ng.Det(ng.specialcf.JacobianMatrix(3))(points)
        if volumes.min() * volumes.max() > 0:
            return mesh
    raise AssertionError("Every mesh has an inverted element.")


def _times(matrix, values):
    given, found = matrix.CreateRowVector(), matrix.CreateColVector()
    given.FV().NumPy()[:] = values
    found.data = matrix * given
    return found.FV().NumPy().copy()


def _box(shape):
    return np.array([tuple(corner) for corner in shape.bounding_box])


def _line_ending_in(face, box):
    """The centre and the two radii of a face, if it is a ring on the left or the right of `box`."""
    ends, radii = _box(face)[:, 0], sorted(edge.mass / (2 * np.pi) for edge in face.edges)
    if len(radii) == 2 and any(abs(ends - side).max() < _NEAR for side in box[:, 0]):
        return tuple(face.center), *radii
    return None


def _half(air, box):
    """The half of `air` on one side of its middle in y, if the other half is the mirror image of that."""
    middle = box.mean(axis=0)
    first, second = (air * occ.HalfSpace(occ.Pnt(*middle), way) for way in (occ.Y, -occ.Y))
    moments = [each.mass * (np.array(tuple(each.center)) - middle) for each in (first, second)]
    return first if np.allclose(moments[0], moments[1] * [1, -1, 1], atol=1e-4 * abs(moments[0][1])) else None


def _sharp_edges(air):
    """The edges round which the air spans well over 180 degrees, by the dihedral angles of a first mesh."""
    edges = list(air.edges)
    for number, edge in enumerate(edges):
        edge.name = str(number)
    mesh = ng.Mesh(occ.OCCGeometry(air).GenerateMesh(curvaturesafety=1.5, grading=0.9, optsteps3d=0))
    points, corners = mesh.ngmesh.Coordinates(), mesh.ngmesh.Elements3D().NumPy()["nodes"][:, :4] - 1
    angles = scipy.sparse.csr_array((len(points), len(points)))
    for pair in combinations(range(4), 2):
        start, end, *others = (corners[:, each] for each in (*pair, *set(range(4)) - set(pair)))
        first, second = (
            np.cross(points[end] - points[start], points[each] - points[start]) for each in others
        )
        angle = np.arctan2(np.linalg.norm(np.cross(first, second), axis=1), (first * second).sum(axis=1))
        angles += scipy.sparse.csr_array((angle, (start, end)), shape=angles.shape)
    angles += angles.T
    names = {
        each.mat
        for each in mesh.Elements(ng.BBND)
        if angles[tuple(vertex.nr for vertex in each.vertices)] > np.radians(235)
    }
    return [edges[int(name)] for name in names]
