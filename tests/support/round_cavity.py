"""A round cavity with its rod and screw, by finite elements on its half section, with true rounded edges.

The unknown is r H, and the mesh is in millimetres.
"""

from typing import NamedTuple

import ngsolve as ng
import numpy as np
import scipy.sparse
from netgen import occ
from scipy.constants import c, mu_0
from scipy.sparse.linalg import eigsh


class Resonance(NamedTuple):
    frequency: float
    #: The strongest electric field (V/m, peak) with 1 J stored. It is infinite at a sharp edge.
    peak_field: float
    #: The unloaded Q times the surface resistance (ohms).
    geometry_factor: float


def _section(cavity, screw, pocket_radius, rounding):
    """The outline of the air, anticlockwise from the axis. A leg is a length, a turn and its radius."""
    rod, bore, tip = cavity.rod_diameter / 2, cavity.bore_diameter / 2, screw.diameter / 2
    floor = cavity.rod_length - cavity.bore_depth
    legs = [
        (bore, 90, 0),
        (cavity.bore_depth - rounding, -90, rounding),
        (rod - bore - 2 * rounding, -90, rounding),
        (cavity.rod_length - rounding, 90, 0),
        (pocket_radius - rod, 90, 0),
        (cavity.height, 90, 0),
        (pocket_radius - tip, 90, 0),
        (screw.depth - rounding, -90, rounding),
        (tip - rounding, 90, 0),
    ]
    pen = occ.WorkPlane().MoveTo(0, 1e3 * floor)
    for length, turn, radius in legs:
        pen.Line(1e3 * length, name="metal")
        _ = pen.Arc(1e3 * radius, turn, name="round", maxh=1e3 * radius / 8) if radius else pen.Rotate(turn)
    face = pen.Close("axis").Face()
    for vertex in face.vertices:
        vertex.maxh = 1e3 * bore / 1000
    return face


def resonance(cavity, screw, pocket_radius, rounding, order=4):
    """The first resonance, in a pocket of this radius, with the rim and the tip rounded to `rounding` (m)."""
    geometry = occ.OCCGeometry(_section(cavity, screw, pocket_radius, rounding), dim=2)
    mesh = ng.Mesh(geometry.GenerateMesh(maxh=1e3 * pocket_radius / 5, grading=0.3))
    mesh.Curve(order)
    space = ng.H1(mesh, order=order, dirichlet="axis")
    (u, v), free = space.TnT(), np.array(space.FreeDofs())

    def matrix(form):
        rows, columns, values = ng.BilinearForm(form / ng.x * ng.dx(bonus_intorder=2)).Assemble().mat.COO()
        return scipy.sparse.csc_array((np.array(values), (np.array(rows), np.array(columns))))[free][:, free]

    (square,), modes = eigsh(
        matrix(ng.grad(u) * ng.grad(v)), 1, matrix(u * v), sigma=0, v0=np.ones(free.sum())
    )
    field, k = ng.GridFunction(space), np.sqrt(square)
    field.vec.FV().NumPy()[free] = modes[:, 0]
    # The mode is normalised, so it stores pi mu joules for each metre of the unit of length.
    slope = ng.BoundaryFromVolumeCF(ng.Norm(ng.grad(field)) / ng.x)
    points = mesh.MapToAllElements(ng.IntegrationRule(ng.ET.SEGM, 6), mesh.Boundaries("round"))
    peak = slope(points).max() * mu_0 * c / k / np.sqrt(np.pi * mu_0 * 1e-9) if rounding else np.inf
    walls = ng.Integrate(field**2 / ng.x * ng.ds("metal|round", bonus_intorder=4), mesh)
    return Resonance(1e3 * k * c / (2 * np.pi), peak, k * mu_0 * c / walls)
