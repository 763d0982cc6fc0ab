"""What can be wrong with a circuit of parts, a board, or an iris filter."""

import dataclasses
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._support.text import engineering, millimetres
from ..._support.types import Floats, Numeric
from ...errors import SpecError
from ...fields.solved_board import rebased
from ...media import Medium
from ...media.planar.board import Board
from ...media.planar.sizing import depth_name
from ...media.waveguide.iris_run import IrisRun
from ...network import Circuit, Inductor, Shunt
from ...network.base import fields_of
from ...network.circuit import components
from ...network.listing import cell
from ...network.mounting import Grounded
from ..tolerance.variation import kind_of, moved, varied_fields, varied_value
from .causes import Cause, Factor, Quality, show_q

# Where a lossless design has no frequency at which to hold Q, and a part with skin effect no Q below this.
_LEAST_Q = 2.0
_COPPER = 5.8e7


class Suspects(NamedTuple):
    """`build` makes the circuit from an x for each cause, or a batch from a row of them for each."""

    causes: Sequence[Cause]
    build: Callable[[Floats], Circuit]
    #: Causes that are often off together, by their indices.
    families: Sequence[Sequence[int]] = ()
    #: The medium as it proved to be.
    medium: Callable[[Floats], Medium | None] = lambda x: None
    remarks: Sequence[str] = ()


def suspects_of(circuit: Circuit, frequency: float) -> Suspects:
    """For a circuit that works near `frequency` (Hz)."""
    kinds = {type(element) for element in circuit.elements if isinstance(element, Board | IrisRun)}
    if kinds and len(circuit.elements) > 1:
        raise SpecError(
            "diagnose takes one board or one iris filter and nothing else. It finds the feed lines' delay "
            "itself; to join two boards, use realize.board_circuit."
        )
    if not kinds:
        return _of_parts(circuit, frequency)
    (element,) = circuit.elements
    if isinstance(element, Board):
        return _of_board(circuit, element)
    assert isinstance(element, IrisRun)
    return _of_irises(circuit, element)


def _of_parts(circuit: Circuit, frequency: float) -> Suspects:
    parts, causes = components(circuit), list[Cause]()
    values = [(name, field) for name, part in parts.items() for field in varied_fields(part)]
    if not values:
        raise SpecError("No part of this circuit has a value that could be off. Compare it with design.plot.")
    families: dict[tuple[str, str], list[int]] = defaultdict(list)
    for index, (name, field) in enumerate(values):
        kind, label = kind_of(parts[name]), name if field == "value" else f"{name}.{field}"
        blunder = math.log(12) if field == "value" else 0.4
        show = partial(cell, kind, field)
        causes.append(Factor(label, varied_value(parts[name], field), show, spread=0.02, blunder=blunder))
        families[kind if field == "value" else "", field].append(index)

    lossy: dict[str, list[str]] = defaultdict(list)
    for name, part in parts.items():
        if "q" in fields_of(part):
            lossy["line" if part.distributed else kind_of(part)].append(name)
    coils = [name for name, part in parts.items() if isinstance(part, Inductor)]
    groups = {f"Q of the {kind}s": names for kind, names in lossy.items()}
    groups |= {f"Q of {name}": [name] for name in coils if len(coils) > 1}
    for label, names in groups.items():
        losses = [1 / parts[name].q for name in names]
        q = 1 / mean if (mean := float(np.mean(losses))) else math.inf
        spread = 0.1 * mean + 3e-4
        causes.append(
            Quality(label, q, show_q, spread=spread, blunder=0.05, lowest=-min(losses), scanned=False)
        )

    # The strays are scaled to a reactance of the terminations' size at the frequency.
    farads, henries = (
        1 / (2 * math.pi * frequency * circuit.z_source),
        circuit.z_source / (2 * math.pi * frequency),
    )
    stray: dict[str, Any] = {"spread": 1e-3, "blunder": 0.05, "lowest": 0.0, "scanned": False}
    shunts = [k for k, each in enumerate(circuit.elements) if type(each) in (Shunt, Grounded)]
    strays = {}
    if coils:
        show = partial(cell, "capacitor", "value")
        strays["winding"] = Cause("stray across each coil", 0.0, show, scale=farads, unit="F", **stray)
    if shunts and not any(part.distributed for part in parts.values()):
        show = partial(cell, "inductor", "value")
        strays["ground"] = Cause("stray in each ground", 0.0, show, scale=henries, unit="H", **stray)

    def build(x: Floats) -> Circuit:
        changes = moved(parts, dict(zip(values, np.expm1(x), strict=False)))
        added: dict[str, Numeric] = defaultdict(float)
        for names, loss in zip(groups.values(), x[len(values) :], strict=False):
            for name in names:
                added[name] = added[name] + loss
        for name, loss in added.items():
            if np.any(loss):
                changes[f"{name}.q"] = 1 / np.clip(1 / parts[name].q + loss, 1e-12, 1 / _LEAST_Q)
        extra = {
            key: cause.built(row) for (key, cause), row in zip(strays.items(), x[len(causes) :], strict=True)
        }
        for name in coils if np.any(extra.get("winding", 0)) else ():
            coil, value = parts[name], changes[f"{name}.value"]
            # The design's own capacitance stays with a coil whose value is off.
            inverse = (
                coil.self_resonance**-2.0 * value / coil.value + (2 * math.pi) ** 2 * value * extra["winding"]
            )
            changes[f"{name}.self_resonance"] = np.maximum(inverse, 1e-60) ** -0.5
        made = circuit.with_values(changes)
        elements: list[Any] = list(made.elements)
        for k in shunts if np.any(extra.get("ground", 0)) else ():
            path = np.maximum(getattr(elements[k], "inductance", 0.0) + extra["ground"], 1e-30)
            elements[k] = Grounded(elements[k].branch, path if path.ndim else float(path))
        return dataclasses.replace(made, elements=tuple(elements))

    return Suspects([*causes, *strays.values()], build, list(families.values()))


def _of_board(circuit: Circuit, board: Board) -> Suspects:
    medium, depth = board.medium, depth_name(board.medium)
    plain = "{:.4g}".format
    always: dict[str, Any] = {"certain": True, "batched": False}
    causes = [
        Factor("er", medium.er, plain, spread=0.03, blunder=0.3, lowest=-math.log(medium.er), **always),
        Cause(
            "etch",
            getattr(medium, "etch", 0.0),
            _micrometres,
            scale=1e-3,
            unit="m",
            spread=0.02,
            blunder=0.06,
            **always,
        ),
        Cause(
            "tan_delta",
            medium.tan_delta,
            "{:.2g}".format,
            unit="",
            spread=0.002,
            blunder=0.03,
            lowest=-medium.tan_delta,
            scanned=False,
            **always,
        ),
        Factor(
            depth, getattr(medium, depth), millimetres, spread=0.03, blunder=0.1, batched=False, scanned=False
        ),
    ]

    def real(x: Floats) -> Any:
        return dataclasses.replace(
            medium,
            **{
                c.name: float(c.built(each))
                for c, each in zip(causes, x, strict=True)
                if c.name != "etch" or hasattr(medium, "etch")
            },
        )

    def build(x: Floats) -> Circuit:
        found = real(x)
        etched = rebased(
            board,
            dataclasses.replace(found, **({"etch": 0.0} if hasattr(medium, "etch") else {})),
            float(causes[1].built(x[1])),
        )
        return dataclasses.replace(circuit, elements=(etched,))

    remark = (
        "Design the second spin with the diagnosis's medium. Its figures are those with which this model fits: "
        "er takes up the solder mask and the model's own error, and tan_delta any rough copper or radiation."
    )
    return Suspects(causes, build, medium=real, remarks=[remark])


def _of_irises(circuit: Circuit, run: IrisRun) -> Suspects:
    parts, guide = components(circuit), run.guide
    size: dict[str, Any] = {"scale": guide.a, "unit": "m", "spread": 20e-6 / guide.a}
    keys = [(name, "aperture" if index % 2 == 0 else "length") for index, name in enumerate(parts)]
    irises = {name: parts[name].thickness for name, _ in keys[::2]}
    causes = [
        *(Cause(f"{n}.{f}", getattr(parts[n], f), millimetres, blunder=0.04, **size) for n, f in keys),
        Cause(
            "thickness of the irises",
            min(irises.values()),
            millimetres,
            blunder=0.01,
            scanned=False,
            lowest=-min(irises.values()) / guide.a,
            **size,
        ),
        _Conductivity(
            "conductivity",
            guide.conductivity,
            partial(engineering, unit="S/m", digits=3),
            spread=0.1,
            blunder=3.0,
            lowest=-math.sqrt(_COPPER / guide.conductivity),
            scanned=False,
            batched=False,
        ),
    ]

    def real(x: Floats) -> Any:
        return dataclasses.replace(guide, conductivity=float(np.max(causes[-1].built(x[-1]))))

    def build(x: Floats) -> Circuit:
        changes = {cause.name: cause.built(row) for cause, row in zip(causes[:-2], x, strict=False)}
        changes |= {f"{name}.thickness": np.maximum(own + x[-2] * guide.a, 0) for name, own in irises.items()}
        rewalled = dataclasses.replace(circuit, elements=(dataclasses.replace(run, guide=real(x)),))
        return rewalled.with_values(changes)

    return Suspects(causes, build, [range(0, len(keys), 2), range(1, len(keys), 2)], real)


class _Conductivity(Quality):
    """The walls' conductivity, whose loss is the design's plus x times that of copper."""

    def built(self, x: Numeric) -> Numeric:
        with np.errstate(divide="ignore"):
            return _COPPER / np.maximum(math.sqrt(_COPPER / self.designed) + x, 0.0) ** 2

    def slope(self, x: float) -> float:
        return float(2 * self.built(x) ** 1.5 / math.sqrt(_COPPER))

    def error(self, x: float, deviation: float | None = None) -> str:
        doubt = (
            deviation
            and math.isfinite(self.slope(x))
            and f", +/- {engineering(deviation * self.slope(x), 'S/m', 2)}"
        )
        return super().error(x) + (doubt or "")


def _micrometres(length: float) -> str:
    return f"{length * 1e6:z.0f} um"
