"""Solve a published combline filter from its dimensions, in the library's own cavity solvers.

Usage::

    python -m benchmarks.galileo_combline

It prints the convergence of the full-wave solver on the probe-fed filter, the tap-fed filter, the external Q
against the height of the tap, and the quick solver's figures. It takes about three minutes of one core.
"""

import time

import ngsolve

from filtersynth.design.cavities.full_wave import ORDERS
from tests.support import galileo

#: The finest mesh that `full_wave` uses.
AROUND = 64
HEADER = "| Solution | Unknowns | Time (s) | Resonators (MHz) | k12 | k23 | External Q | 3 dB edges (MHz) |"


def row(name, figures, unknowns="", seconds=""):
    low, high, k12, k23, q, *edges = figures
    values = f"{low:.1f} to {high:.1f} | {k12:.5f} | {k23:.5f} | {q:.1f} | {edges[0]:.1f}, {edges[1]:.1f}"
    print(f"| {name} | {unknowns} | {seconds} | {values} |", flush=True)


def convergence(kind, orders, around):
    """Each order on one mesh, and its limit with the order before. The first time includes the mesh."""
    sizes, space, last = [], ngsolve.HCurl, None

    def counted(*arguments, **options):
        made = space(*arguments, **options)
        sizes.append(sum(made.FreeDofs()))
        return made

    ngsolve.HCurl, start = counted, time.process_time()
    for order, found in zip(orders, galileo.solved(galileo.interior(kind), orders, around), strict=True):
        seconds = f"{time.process_time() - start:.0f}"
        row(f"{kind}, {around} round, order {order}", galileo.figures(found.admittance), sizes[-1], seconds)
        if last is not None:
            limit = galileo.extrapolated(last, found, (order - 1, order))
            row(f"{kind}, {around} round, limit of {order - 1} and {order}", galileo.figures(limit))
        last, start = found, time.process_time()
    ngsolve.HCurl = space


def taps():
    print("\n| Tap (mm) | External Q | CST | Measured |")
    for height, (cst, measured) in galileo.TAPS.items():
        found = galileo.solved(galileo.interior("tap", height, end_only=True), ORDERS, 16)
        q = galileo.external_q(galileo.extrapolated(*found, ORDERS))
        print(f"| {height} | {q:.1f} | {cst} | {measured} |", flush=True)


if __name__ == "__main__":
    ngsolve.SetNumThreads(1)
    print(HEADER)
    convergence("probe", (2, 3, 4), 16)
    convergence("probe", ORDERS, AROUND)
    row("probe, reference", (1575.7, 1577.7, 0.01799, 0.01340, 52.8, 1556.25, 1595.75), 360000)
    convergence("tap", ORDERS, 16)
    print("| tap, measured | | | | 0.0181 | 0.01346 | | 1556.0, 1593.9 |")
    taps()
    print("\nThe quick solver: the middle rod at {:.1f} MHz, and k23 {:.5f}".format(*galileo.quick_middle()))
