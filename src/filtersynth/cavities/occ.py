"""The solids of a cavity filter in OpenCASCADE, which comes with NGSolve. Its lengths are millimetres."""

import cmath
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._support.extras import import_optional
from .solids import Cylinder, Pocket, Region

MM = 1e3


def opencascade() -> Any:
    """The module `netgen.occ`. Without it, the error says what to install."""
    return import_optional("netgen.occ", "cavities")


def shape_of(occ: Any, solid: Cylinder | Pocket) -> Any:
    """One solid as an OpenCASCADE shape."""
    if isinstance(solid, Cylinder):
        axis = MM * np.subtract(solid.end, solid.start)
        start, radius = occ.Pnt(*(MM * each for each in solid.start)), MM * solid.diameter / 2
        return occ.Cylinder(start, occ.Dir(*axis), radius, float(np.linalg.norm(axis)))
    radius, length, width = MM * solid.corner_radius, MM * solid.length, MM * solid.width
    pen = occ.WorkPlane(occ.Axes((0, 0, MM * solid.bottom), occ.Z, occ.X))
    if math.isclose(2 * radius, max(length, width)):
        pen.Circle(0, 0, radius)
    else:
        pen.MoveTo(radius - length / 2, -width / 2)
        for side in length, width, length, width:
            if not math.isclose(side, 2 * radius):
                pen.Line(side - 2 * radius)
            _ = pen.Arc(radius, 90) if radius else pen.Rotate(90)
    prism = pen.Face().Extrude(MM * (solid.top - solid.bottom))
    turned = prism.Rotate(occ.Axis((0, 0, 0), occ.Z), math.degrees(cmath.phase(solid.direction)))
    return turned.Move((MM * solid.centre.real, MM * solid.centre.imag, 0))


def air_of(occ: Any, regions: Iterable[Region]) -> Any:
    """The air that `regions` leave, as one solid. The first region is air."""
    first, *others = regions
    air = shape_of(occ, first.solid)
    for solid, is_air in others:
        air = air + shape_of(occ, solid) if is_air else air - shape_of(occ, solid)
    return air
