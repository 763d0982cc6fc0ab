"""What an engineer would read from the S-parameters of a cavity filter, as solved from its STEP file."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import filtersynth as fs
from filtersynth.coupling import CoupledFilter
from tests.support.cavity_solver import Air


def air_of(design, around=32):
    """The mesh of the design's exported air."""
    with tempfile.TemporaryDirectory() as folder:
        return Air(design.to_step(Path(folder) / "air.step", solid="air"), around)


def solved(design, orders, around=32):
    """For each of the `orders`, the solutions for the electric and for the magnetic field."""
    air, centre = air_of(design, around), design.circuit.band.center
    return [[air.solve(centre, order, magnetic=each) for each in (False, True)] for order in orders]


def measured(design, solution, margin=0.01):
    """A sweep of three bandwidths, and of the fraction `margin` of the centre more on each side."""
    band = design.circuit.band
    frequencies = band.center * np.exp((1.5 * band.fraction + margin) * np.linspace(-1, 1, 601))
    return solution.response(frequencies, np.mean(design.circuit.q))


def values_of(circuit):
    """Each resonator's frequency, each coupling coefficient and each external Q, by name."""
    rows = CoupledFilter.parts(circuit)
    return {row["name"]: row.get("frequency") or row.get("k") or row.get("external_q") for row in rows}


def ratios(design, solution, margin=0.01):
    """Each value that `diagnose` fits to the solution, over the design's own."""
    found = values_of(fs.diagnose(design, measured(design, solution, margin)).circuit)
    return np.array([found[name] / value for name, value in values_of(design.circuit).items()])


def limits(design, coarse, fine, orders):
    """Two estimates of each ratio, from the electric and the magnetic solutions at two `orders`.

    At a right-angled edge the error falls as the order to the power of -8/3. The two estimates come from
    opposite sides, so their difference shows how far that can be trusted.
    """
    first, second = (np.array([ratios(design, each) for each in pair]) for pair in (coarse, fine))
    return second + (second - first) / ((orders[1] / orders[0]) ** (8 / 3) - 1)


def by_kind(design, values):
    """`values`, which has one for each row of the design, as those of the resonators, couplings and feeds."""
    keys = "frequency", "k", "external_q"
    return [values[[bool(row.get(key)) for row in design.parts()]] for key in keys]


def moved(design, changes):
    """The design with some screws deeper, or some feeds higher, by these distances (m)."""
    made, order = design.circuit.construction, design.order

    def turned(name, part):
        return replace(part, screw=replace(part.screw, depth=part.screw.depth + changes.get(name, 0)))

    feeds = zip(("S-1", f"{order}-L"), made.body.feeds, strict=True)
    body = replace(
        made.body,
        resonators=tuple(turned(str(number), each) for number, each in enumerate(made.body.resonators, 1)),
        windows=tuple(turned(each.name, each) for each in made.body.windows),
        feeds=tuple(replace(each, height=each.height + changes.get(name, 0)) for name, each in feeds),
    )
    return replace(design, circuit=design.circuit.of(design.circuit.plain, replace(made, body=body)))


def second_band(design, solution):
    """The frequency (Hz) and the loss (dB) of the first peak of S21 above one and a half times the centre."""
    frequencies = design.circuit.band.center * np.geomspace(1.5, 4, 20000)
    loss = solution.response(frequencies, np.mean(design.circuit.q)).insertion_loss_db
    first = 1 + np.flatnonzero((loss[1:-1] < loss[:-2]) & (loss[1:-1] < loss[2:]))[0]
    return frequencies[first], loss[first]
