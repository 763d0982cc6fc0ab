"""Coupled strips with thickness against finite differences: python -m tests.benchmarks.board_accuracy"""

import math
from itertools import product

import numpy as np

from filtersynth import media
from tests.support.cross_section import solve, squares

# Thicknesses, widths and gaps, over the laminate's thickness.
GRIDS = {
    media.Microstrip: ((0.022, 0.07), (0.06, 0.3, 2), (0.06, 0.3, 1.5)),
    media.Stripline: ((0.02, 0.06), (0.1, 0.6), (0.06, 0.2, 0.6)),
}


def pairs():
    for kind, grid in GRIDS.items():
        errors = []
        for t, u, g in product(*grid):
            pair = kind(3.55, 1e-3, thickness=t * 1e-3).coupled(u * 1e-3, g * 1e-3, 0)
            even, odd = (
                solve(u, t, 3.55, gap=g, odd=o, stripline=kind is media.Stripline) for o in (False, True)
            )
            errors.append(
                np.array([pair.z_even, pair.eeff_even, pair.z_odd, pair.eeff_odd]) / [*even, *odd] - 1
            )
        rms = np.sqrt(np.mean(np.square(errors)))
        print(f"{kind.__name__} pairs: {rms:.1%} rms, {np.abs(errors).max():.1%} at most")


def conductor_loss():
    sheet, errors = math.sqrt(math.pi * 1e9 * 4e-7 * math.pi / 5.8e7), []
    for t, u, g in product(*GRIDS[media.Microstrip]):
        board = media.Microstrip(3.55, 1e-3, thickness=t * 1e-3, conductivity=5.8e7)
        line, pair = board.line(u * 1e-3, 1e9), board.coupled(u * 1e-3, g * 1e-3, 1e9)
        ours = line.z0 * line.alpha_conductor, pair.z_even * pair.alpha_even, pair.z_odd * pair.alpha_odd
        rule = [squares(u, t, **mode) for mode in ({}, {"gap": g}, {"gap": g, "odd": True})]
        errors.append(2e-3 * np.array(ours) / (sheet * np.array(rule)) - 1)
    print(f"Metal loss against Wheeler's rule (single, even, odd), at most: {np.abs(errors).max(0).round(3)}")


if __name__ == "__main__":
    pairs()
    conductor_loss()
