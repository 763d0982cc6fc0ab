"""Coupled strips with thickness against finite differences: python -m tests.benchmarks.board_accuracy"""

import math
from itertools import product

import numpy as np

from filtersynth import media
from tests.support.cross_section import ETA, solve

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


def resistance(u, t, **mode):
    """Ohms a metre over ohms a square, 1 mm above the ground, by Wheeler's incremental inductance rule."""

    def air_impedance(d):
        gap = {"gap": (mode["gap"] + d) / (1 + d)} if mode else {}
        return solve((u - d) / (1 + d), (t - d) / (1 + d), 1, **mode | gap)[0]

    return (air_impedance(0.004) - air_impedance(-0.004)) / 4e-6 / ETA


def conductor_loss():
    board = media.Microstrip(3.55, 1e-3, thickness=0.043e-3, conductivity=5.8e7)
    surface = math.sqrt(math.pi * 1e9 * 4e-7 * math.pi / 5.8e7)
    for u in 0.3, 2.2:
        line, pair = board.line(u * 1e-3, 1e9), board.coupled(u * 1e-3, 0.2e-3, 1e9)
        ratios = [
            2 * z0 * alpha / (surface * resistance(u, 0.043, **mode))
            for z0, alpha, mode in [
                (line.z0, line.alpha_conductor, {}),
                (pair.z_even, pair.alpha_even, {"gap": 0.2}),
                (pair.z_odd, pair.alpha_odd, {"gap": 0.2, "odd": True}),
            ]
        ]
        print(f"Metal loss over Wheeler's rule, width {u} (single, even, odd): {np.round(ratios, 2)}")


if __name__ == "__main__":
    pairs()
    conductor_loss()
