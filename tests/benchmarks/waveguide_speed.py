"""Iris filters beside the tests' second solver: python -m tests.benchmarks.waveguide_speed"""

import time
import timeit
import tracemalloc

import numpy as np

import filtersynth as fs
from filtersynth import media, realize
from tests.support import iris_solver

SPEC = fs.Spec.bandpass(9.8e9, 10.2e9, return_loss_db=20)
SWEEP = np.linspace(9e9, 11e9, 401)


def best(call, repeat=5):
    return min(timeit.repeat(call, number=1, repeat=repeat, timer=time.process_time))


def measure(thickness, conductivity, peer):
    guide = media.RectangularGuide.standard("WR90", conductivity=conductivity)

    def synthesize():
        return fs.synthesize(SPEC, realize.WaveguideIris(thickness), order=6, medium=guide)

    design = synthesize()
    tuning, sweep = best(synthesize), best(lambda: design.response(SWEEP))
    print(
        f"{thickness * 1e3:g} mm, {conductivity:g} S/m: design {tuning:.3f} s ({tuning / peer:.3f} of the "
        f"peer's sweep), 401 points {sweep:.3f} s ({peer / sweep:.0f} times as fast)"
    )


def main():
    guide = media.RectangularGuide.standard("WR90")
    start = time.process_time()
    design = fs.synthesize(SPEC, realize.WaveguideIris(2e-3), order=6, medium=guide)
    print(
        f"Six cavities in WR-90. First design, with imports and tables: {time.process_time() - start:.2f} s"
    )
    peer = best(lambda: iris_solver.solve_design(design, SWEEP), repeat=2)
    print(f"Peer, 401 points without loss: {peer:.2f} s")
    for thickness in 2e-3, 1e-5, 0.0:
        for conductivity in np.inf, 5.8e7:
            measure(thickness, conductivity, peer)
    tracemalloc.start()
    design.response(np.linspace(9e9, 11e9, 100_001))
    print(f"100,001 points: peak memory {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
