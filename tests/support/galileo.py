"""G. Giannetti's combline for the Galileo E1 band (doi 10.5194/ars-22-1-2024), in the library's solvers.

The dimensions are those of the author's tuned CST models. The filter has no windows and no cross couplings.
"""

from dataclasses import replace

import numpy as np
from scipy.constants import c, mu_0

import filtersynth as fs
from filtersynth.cavities.axisymmetric import RoundResonator
from filtersynth.cavities.body import Cavity, Screw, Window
from filtersynth.cavities.cells import FINE, Cell
from filtersynth.cavities.finite_elements import solutions
from filtersynth.cavities.occ import air_of, opencascade
from filtersynth.cavities.ports import with_slope
from filtersynth.cavities.solids import CoaxialPort, Cylinder, Interior, Pocket, Region

MM, CENTRE = 1e-3, 1575e6
#: One rod with its share of the housing. The wall is as long as it takes to give the middle rods their pitch.
CAVITY = Cavity(*MM * np.array([16, 27.8, 0, 9, 7.3, 23.8, 5.5, 20]))
RODS, BETWEEN = MM * np.array([0, 25.0, 47.9]), MM * np.array([12.5, 36.45])
#: The depths (mm) of the screws in the rods and between them, from the middle outwards.
DEPTHS = {"probe": (14.274, 14.283, 13.035, 7.967, 4.109), "tap": (14.287, 14.300, 14.748, 7.657, 3.504)}
#: The external Q in CST and as measured, by the height (mm) of the tap.
TAPS = {6: (65.7, 69.7), 10: (35.8, 45.7), 14: (25.6, 34.7), 18: (20.4, 28.1), 22: (17.0, 22.7)}
PIN, HOLE, LINE = 1.27 * MM, 4.1 * MM, 2 * MM
# The fit starts from this, and keeps its pattern.
_TEMPLATE = fs.coupling.CoupledFilter(
    fs.coupling.generalized_chebyshev(5, 20), fs.Spec.bandpass(1559e6, 1592e6, return_loss_db=20).band, q=1e5
)


def _screw(depth):
    return Screw(3 * MM, 0.5 * MM, depth * MM)


def _feed(kind, side, tap):
    """The regions and the port of a feed. The height (mm) of a `tap` is taken at the pin's axis."""
    if kind == "probe":
        x, wall, outside, end = (
            side * 53.695 * MM,
            CAVITY.height,
            CAVITY.height + LINE,
            CAVITY.height - 15.29 * MM,
        )
    else:
        x, wall, outside, end = side * 59.05 * MM, 0.0, -LINE, tap * MM + 0.6 * PIN
    regions = [
        Region(Cylinder((x, 0, outside), (x, 0, wall), HOLE), True),
        Region(Cylinder((x, 0, outside), (x, 0, end), PIN), False),
    ]
    if kind == "tap":
        in_rod = side * (RODS[-1] + (CAVITY.rod_diameter + CAVITY.bore_diameter) / 4)
        regions.append(Region(Cylinder((x, 0, tap * MM), (in_rod, 0, tap * MM), PIN), False))
    return regions, CoaxialPort((x, 0, outside), 2, PIN, HOLE)


def interior(kind, tap=7.57, *, end_only=False):
    """The filter with "probe" or "tap" feeds, or else its last rod and feed, with a wall for the next rod."""
    sides, left = ((1,), RODS[1]) if end_only else ((-1, 1), -66.55 * MM)
    right = 66.55 * MM
    regions = [
        Region(Pocket((left + right) / 2 + 0j, right - left, CAVITY.width, 0, CAVITY.height, 4 * MM), True)
    ]
    screws = {
        side * x: depth for x, depth in zip([*RODS, *BETWEEN], DEPTHS[kind], strict=True) for side in sides
    }
    rods = sorted({side * x for x in RODS for side in sides if x > left})
    for x in rods:
        regions += map(Region, CAVITY.rod(x + 0j), (False, True))
    regions += [Region(CAVITY.screw(x + 0j, _screw(depth)), False) for x, depth in screws.items() if x > left]
    parts, ports = zip(*(_feed(kind, side, tap) for side in sides), strict=True)
    regions += [region for each in parts for region in each]
    return Interior(tuple(regions), tuple(CAVITY.gap(x + 0j) for x in rods), ports)


def solved(inside, orders, around):
    """The library's full-wave solution at each of the `orders`, one by one."""
    return solutions(air_of(opencascade(), inside.regions), inside, CENTRE, orders=orders, around=around)


def extrapolated(coarse, fine, orders):
    """The admittance matrix against frequency, in the limit that `full_wave` takes from two orders."""
    remaining = 1 / ((orders[1] / orders[0]) ** (8 / 3) - 1)
    return lambda f: (1 + remaining) * fine.admittance(f) - remaining * coarse.admittance(f)


def _line(frequencies):
    """The impedance of a feed's hole, and the tangent of its length. The real one is filled, for 50 ohms."""
    return mu_0 * c / (2 * np.pi) * np.log(HOLE / PIN), np.tan(2 * np.pi * frequencies * LINE / c)


def _response(admittance, frequencies):
    """The response at the walls of the housing, without the air lines in the holes."""
    z, (ohms, tangent) = (
        np.linalg.inv(admittance(frequencies))[:, -2:, -2:],
        _line(frequencies[:, None, None]),
    )
    z = ohms * np.linalg.solve(ohms * np.eye(2) - 1j * tangent * z, z - 1j * ohms * tangent * np.eye(2))
    return fs.Response(frequencies, np.eye(2) - 2 * np.linalg.inv(np.eye(2) + z / 50), 50, 50)


def figures(admittance):
    """From S alone: the lowest and highest resonator, k12, k23, the external Q and the 3 dB edges (MHz)."""
    response = _response(admittance, np.linspace(1480e6, 1670e6, 951))
    rows = {row["name"]: row for row in fs.diagnose(_TEMPLATE, response).circuit.parts()}
    tunings = [rows[name]["frequency"] / 1e6 for name in "12345"]
    fine = _response(admittance, np.arange(1480e6, 1670e6, 0.02e6))
    passed = fine.frequencies[abs(fine.s[:, 1, 0]) ** 2 > 0.5] / 1e6

    def mean(key, *names):
        return np.mean([abs(rows[name][key]) for name in names])

    couplings = mean("k", "1-2", "4-5"), mean("k", "2-3", "3-4"), mean("external_q", "S-1", "5-L")
    return min(tunings), max(tunings), *couplings, passed[0], passed[-1]


def external_q(admittance):
    """The external Q of the last rod by itself, once a capacitance at its gap has retuned it."""

    def at_gap(frequency):
        y, (ohms, tangent) = admittance(frequency), _line(frequency)
        load = (ohms - 50j * tangent) / (ohms * (50 - 1j * ohms * tangent))
        return y[0, 0] - y[0, 1] ** 2 / (y[1, 1] + load)

    value, slope = with_slope(at_gap, CENTRE)
    return (slope.imag - value.imag / 2) / value.real


def quick_middle():
    """The frequency (MHz) of the middle rod and k23 of the probe-fed filter, by the quick design's method."""
    screw, between = _screw(DEPTHS["probe"][0]), _screw(DEPTHS["probe"][3])
    cell = Cell(CAVITY, replace(screw, depth=CAVITY.height - CAVITY.rod_length), CENTRE)
    effect = cell.window_effect(Window((1, 2), CAVITY.width, CAVITY.height, between), FINE)
    closed = with_slope(RoundResonator(CAVITY, screw).susceptance, CENTRE)
    susceptance, slope = closed + 2 * np.array([effect.susceptance, effect.slope])
    return CENTRE * (1 - susceptance / (2 * slope)) / 1e6, effect.strength / slope
