"""Check coaxial cavity filters in an independent finite-element solver, which reads their STEP files.

Usage::

    python -m benchmarks.coaxial_cavities [quick | full_wave | finer | screws | edges] [name ...]

`quick` and `full_wave` design each of the named masks, and print the errors that the design states beside
those that are found, with the spurious band and the unloaded Q. `finer` repeats `full_wave` with reference
elements of a higher order. `screws` moves screws and a feed, and `edges` checks the peak field on rounded
edges. By default it runs everything, which takes about an hour of one core and 8 GB of memory.
"""

import sys
import time
from functools import cache

import ngsolve
import numpy as np

import filtersynth as fs
from filtersynth.cavities.axisymmetric import RoundResonator, equivalent_radius
from filtersynth.cavities.metals import CONDUCTIVITY
from tests.support import cavity_checks as checks
from tests.support.round_cavity import resonance


def mask(low, high, *reject, **limits):
    """A mask for 20 dB of return loss, with its frequencies in MHz."""
    stops = [(*(1e6 * each for each in edges), loss_db) for *edges, loss_db in reject]
    return fs.Spec.bandpass(1e6 * low, 1e6 * high, return_loss_db=20, reject=stops, **limits)


#: Each mask, with its order and its number of zeros if those are fixed.
CASES = {
    "uhf": (mask(440, 446, (425, 45), (460, 45), max_loss_db=0.6), None, None),
    "gsm": (mask(925, 960, (880, 40), (1010, 40)), None, None),
    "quadruplet": (mask(1000, 1020, (900, 985, 30), (1035, 1100, 30)), 4, None),
    "small": (mask(1480, 1520), 3, None),
    "triplet": (mask(1920, 1980, (2030, 2100, 25)), 3, 1),
    "wide": (mask(3300, 3650, (2700, 30), (4300, 30)), 4, 0),
    "narrow": (mask(5785, 5815, (5700, 30), (5900, 30)), None, None),
}


@cache
def designed(name, full_wave):
    """The design, and the processor time (s) that it took."""
    (spec, order, zeros), start = CASES[name], time.process_time()
    topology = fs.realize.CoaxialCavities(zeros=zeros)
    design = fs.synthesize(spec, topology, order=order, full_wave=full_wave, progress=False)
    return design, time.process_time() - start


def percentages(values):
    return ", ".join(f"{100 * each:.2f}" for each in values)


def accuracy(name, full_wave, orders=(2, 3)):
    design, seconds = designed(name, full_wave)
    made, band = design.circuit.construction, design.circuit.band
    coarse, fine = checks.solved(design, orders)
    limits = checks.limits(design, coarse, fine, orders)
    errors, doubts = limits.mean(axis=0) - 1, np.ptp(limits, axis=0) / 2
    bracket = np.ptp([checks.ratios(design, each) for each in fine], axis=0) / 2

    def worst(values):
        return percentages(abs(each).max() for each in checks.by_kind(design, values))

    print(f"\n{name}, {'full wave' if full_wave else 'quick'}: {band}, order {design.order}, {seconds:.0f} s")
    print(f"  frequency, coupling, external Q (%): stated {percentages(made.errors)}; found {worst(errors)}")
    print(f"  the two limits are within {worst(doubts)} of their mean, the last solutions {worst(bracket)}")
    named = zip(design.parts(), errors, strict=True)
    print("  each (%):", ", ".join(f"{row['name']} {100 * error:+.2f}" for row, error in named))
    fit = fs.diagnose(design, checks.measured(design, fine[1]))
    rows = (row for row in fit.circuit.parts() if row["name"] not in checks.values_of(design.circuit))
    strays = [f"{row['name']} {row['m']:.3f}" for row in rows]
    print(f"  {fine[1].unknowns} unknowns; the fit leaves {fit.error:.1e} in S; stray M: {', '.join(strays)}")
    peaks = (checks.second_band(design, each) for each in fine)
    found = " to ".join(f"{frequency / 1e6:.0f} MHz ({loss:.0f} dB)" for frequency, loss in peaks)
    print(f"  spurious band: stated {made.spurious / 1e6:.0f} MHz, first peak {found}")
    q = fine[1].unloaded_q(np.linspace(*band.edges, 41), CONDUCTIVITY[made.plating or made.metal])
    print(f"  smooth Q: stated {made.smooth_q:.0f}, found {q:.0f} ({q / made.smooth_q - 1:+.1%})", flush=True)


def curves(design):
    """Take a tuning screw and a coupling screw along their travel, together."""
    names, adjusters = list(checks.values_of(design.circuit)), {a.name: a for a in design.circuit.adjusters}

    def ratios(changes):
        (pair,) = checks.solved(checks.moved(design, changes), [2])
        return dict(
            zip(names, np.mean([checks.ratios(design, each, 0.1) for each in pair], axis=0), strict=True)
        )

    nominal = ratios({})
    for points in {"2": 0, "2-3": 0}, {"2": 6, "2-3": 2}, {"2": -1, "2-3": -1}:
        screws = {name: adjusters[name].screw for name in points}
        changes = {name: screw.depths[points[name]] - screw.depth for name, screw in screws.items()}
        found = {name: ratio / nominal[name] - 1 for name, ratio in ratios(changes).items()}
        for name, screw in screws.items():
            stated = screw.ratios[points[name]] - 1
            print(
                f"  {name} by {1e3 * changes[name]:+.2f} mm: stated {stated:+.2%}, found {found[name]:+.2%}"
            )
        print("    all:", ", ".join(f"{name} {change:+.2%}" for name, change in found.items()), flush=True)


def screws(name):
    design, _ = designed(name, False)
    print(f"\n{name}: the screws' curves")
    curves(design)
    for changes in {}, {"2": 0.5e-3, "2-3": -3e-3}, {"S-1": 1e-3}:
        air = checks.air_of(checks.moved(design, changes))
        sweep = checks.measured(design, air.solve(design.circuit.band.center, 3, magnetic=True))
        print(f"\nMoved in or up by {changes} (m):\n{fs.diagnose(design, sweep)}", flush=True)


def edges(name):
    made = designed(name, False)[0].circuit.construction
    cavity, screw = made.body.cavity, made.body.resonators[1].screw
    stated, radius = RoundResonator(cavity, screw), equivalent_radius(cavity)
    sharp, rounded = (resonance(cavity, screw, radius, each) for each in (0, cavity.edge_radius))
    print(
        f"{name}: peak field stated {stated.peak_field:.3g}, found {rounded.peak_field:.3g} V/m at 1 J "
        f"({rounded.peak_field / stated.peak_field - 1:+.1%}); rounding to {1e3 * cavity.edge_radius:.2f} mm "
        f"moves the frequency by {rounded.frequency / sharp.frequency - 1:+.2%}; with sharp edges the quick "
        f"solver is off by {stated.frequencies[0] / sharp.frequency - 1:+.3%}"
    )


PARTS = {
    "quick": (lambda name: accuracy(name, False), CASES),
    "full_wave": (lambda name: accuracy(name, True), ["gsm", "quadruplet", "triplet", "wide", "narrow"]),
    "finer": (lambda name: accuracy(name, True, (3, 4)), ["narrow"]),
    "screws": (screws, ["small"]),
    "edges": (edges, CASES),
}

if __name__ == "__main__":
    ngsolve.SetNumThreads(1)
    for part in sys.argv[1:2] or PARTS:
        run, usual = PARTS[part]
        for case in sys.argv[2:] or usual:
            run(case)
