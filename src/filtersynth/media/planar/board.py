"""A run of printed pieces as one two-port, with every junction between them."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np

from ..._text import engineering, millimetres
from ..._types import Numeric, Row, Value
from ...errors import SpecError
from ...network.chain import Chain, column, rotate
from . import gaps, junctions
from .base import Planar, Printed, Strips
from .coplanar import Coplanar
from .junctions import Arm, Step, Tee
from .modes import Mode
from .pieces import Gap, GroundedStub, Pair, Piece, Strip, Stub
from .ranges import warn

# Radiation that leaves less Q than this ruins any filter narrow enough to be made with gaps.
_RUINOUS_Q = 100.0


class _Model(NamedTuple):
    """A board at some frequencies. Position 0 is the source's feed line, 1 the first piece, and so on."""

    arms: dict[int, Arm]
    pairs: dict[int, tuple[Mode, Mode]]
    #: By the position that each comes before.
    steps: dict[int, Step]
    tees: dict[int, Tee]
    #: Farads across each gap, and to ground before and after it.
    gaps: dict[int, tuple[Numeric, Numeric, Numeric]]


@dataclass(frozen=True)
class Board(Printed):
    """`pieces` on `medium`, between feed lines of the widths `feeds`.

    The ports are the planes where the feed lines meet the first and the last piece. Impedances and angles
    are listed at `frequency`.
    """

    medium: Planar
    pieces: tuple[Piece, ...]
    feeds: tuple[Value, Value]
    frequency: float
    reciprocal = True
    distributed = True
    _no_netlist = "SPICE's lines would leave out its dispersion, skin loss, unequal mode speeds and junctions"

    def __post_init__(self) -> None:
        if not isinstance(self.medium, Strips):
            for piece in self.pieces:
                if not isinstance(piece, Strip):
                    name = type(self.medium).__name__
                    raise SpecError(f"{name} has single lines only, and no {piece.kind}. Use Microstrip.")
                self.medium._admit(column(piece.width))
        for number, (a, b) in enumerate(pairwise(self.pieces), start=1):
            if not (isinstance(a, Strip) or isinstance(b, Strip) or type(a) is type(b) is Pair):
                raise SpecError(
                    f"Parts {number} and {number + 1} ({a.kind} and {b.kind}) meet at one point, and that "
                    "junction has no model. Put a line between them."
                )

    def reversed(self) -> Self:
        """The board turned round."""
        return dataclasses.replace(self, pieces=self.pieces[::-1], feeds=self.feeds[::-1])

    def _leaves(self) -> tuple[Piece, ...]:
        return self.pieces

    def _with_leaves(self, leaves: Iterator[Any]) -> Self:
        return dataclasses.replace(self, pieces=tuple(next(leaves) for _ in self.pieces))

    def _made(self, etch: Value, height: Value, er: Value) -> Self:
        def etched(piece: Any) -> Piece:
            signs = {name: sign for name, sign in (("width", 1), ("gap", -1)) if name in piece._fields()}
            sizes = {name: getattr(piece, name) + sign * etch for name, sign in signs.items()}
            if any(np.min(size) <= 0 for size in sizes.values()):
                raise SpecError(
                    f"An etch error of {millimetres(float(np.max(np.abs(etch))))} removes a strip or "
                    "closes a gap. The tolerance is in metres: lower it, or raise min_width and min_gap."
                )
            return dataclasses.replace(piece, **sizes)  # type: ignore[no-any-return]

        pieces = tuple(map(etched, self.pieces))
        medium = self.medium._batch(column(etch), column(height), column(er))
        return type(self)(medium, pieces, (self.feeds[0] + etch, self.feeds[1] + etch), self.frequency)

    @property
    def _strips(self) -> Strips:
        assert isinstance(self.medium, Strips)
        return self.medium

    @cached_property
    def _widths(self) -> dict[int, Value]:
        own = {
            k: piece.width for k, piece in enumerate(self.pieces, 1) if isinstance(piece, Strip | Stub | Pair)
        }
        return {0: self.feeds[0], **own, len(self.pieces) + 1: self.feeds[1]}

    def _stacked(self, *families: Sequence[Value]) -> list[Numeric]:
        """Each family along a new first axis, so that one call of a model serves the whole board."""
        laminate = np.shape(self.medium.er * self.medium._depth)[:-1]
        shape = np.broadcast_shapes(laminate, *{np.shape(value) for family in families for value in family})
        stacks = np.empty((len(families), len(families[0]), *shape))
        for stack, family in zip(stacks, families, strict=True):
            for index, value in enumerate(family):
                stack[index] = value
        return list(stacks[..., None])

    def _model(self, frequencies: Numeric) -> _Model:
        medium = self.medium
        (widths,) = self._stacked(list(self._widths.values()))
        mode = medium._mode(widths, frequencies)
        rows = _unstacked(widths, medium._open_end(widths, mode), *mode)
        arms = {k: Arm(row[0], Mode(*row[2:]), row[1]) for k, row in zip(self._widths, rows, strict=True)}
        model = _Model(arms, {}, {}, {}, {})

        if pairs := {k: piece for k, piece in enumerate(self.pieces, 1) if isinstance(piece, Pair)}:
            widths, spaces = self._stacked([p.width for p in pairs.values()], [p.gap for p in pairs.values()])
            even, odd = self._strips._modes(widths, spaces, frequencies)
            for k, row in zip(pairs, _unstacked(widths, *even, *odd), strict=True):
                model.pairs[k] = Mode(*row[1:5]), Mode(*row[5:])
        for k, piece in enumerate(self.pieces, 1):
            if isinstance(piece, Stub):
                model.tees[k] = junctions.tee(self._strips, arms[k - 1], arms[k + 1], arms[k], frequencies)
            elif isinstance(piece, Gap):
                model.gaps[k] = gaps.capacitances(
                    self._strips, arms[k - 1], arms[k + 1], column(piece.gap), frequencies
                )
        through = arms.keys() - model.tees.keys()
        for k in through:
            if k - 1 in through:
                model.steps[k] = junctions.step(
                    medium, arms[k - 1], arms[k], flush=k in pairs or k - 1 in pairs
                )
        return model

    @cached_property
    def _at_reference(self) -> _Model:
        return self._model(np.array([self.frequency]))

    def _advance(self, chain: Chain) -> None:
        frequencies = chain.frequencies
        if frequencies.max() > self._reach[0] * (1 + 1e-9):
            warn([self._reach[1]])
        model, omega = self._model(frequencies), 2 * math.pi * frequencies
        for k, piece in enumerate([None, *self.pieces, None]):
            if step := model.steps.get(k):
                chain.series(omega * step.inductance / 2)
                chain.shunt(omega * step.capacitance)
                chain.series(omega * step.inductance / 2)
            if isinstance(piece, Gap):
                across, before, after = model.gaps[k]
                chain.shunt(omega * before)
                chain.series(-1 / (omega * across))
                chain.shunt(omega * after)
            elif isinstance(piece, Stub):
                tee = model.tees[k]
                chain.multiply(1 / tee.turns_before, 0.0, 0.0, tee.turns_before)
                chain.shunt(tee.susceptance + self._stub(piece, model.arms[k], tee.stub, frequencies))
                chain.multiply(tee.turns_after, 0.0, 0.0, 1 / tee.turns_after)
            elif isinstance(piece, Pair):
                end = omega * model.arms[k].open_end * model.arms[k].mode.capacitance
                _coupled(chain, *model.pairs[k], column(piece.length), end)
            else:
                length = _into_tees(model, k) + (column(piece.length) if isinstance(piece, Strip) else 0.0)
                if np.any(length):
                    mode = model.arms[k].mode
                    cos, sin, decay = _rotation(mode, length, frequencies)
                    chain.multiply(cos, sin * mode.z0, sin / mode.z0, cos)
                    chain.transmit(decay, decay)

    def _stub(self, stub: Stub, arm: Arm, extra: Numeric, frequencies: Numeric) -> Numeric:
        """The susceptance at the stub's root."""
        length, z0 = column(stub.length) + extra, arm.mode.z0
        if not isinstance(stub, GroundedStub):
            cos, sin, _ = _rotation(arm.mode, length + arm.open_end, frequencies)
            return sin / (cos * z0)
        cos, sin, _ = _rotation(arm.mode, length, frequencies)
        end = arm.mode.beta(frequencies) * self._via_length(stub, arm)
        return (end * sin - cos) / (z0 * (sin + end * cos))

    def _via_length(self, stub: GroundedStub, arm: Arm) -> Numeric:
        """The length of stub that has the vias' inductance."""
        return junctions.via_inductance(self._strips, arm, stub.vias) / arm.mode.inductance

    def _overhangs(self) -> list[float]:
        """For each piece, the metres that its junctions add to its electrical length."""
        model, found = self._at_reference, []
        for k, piece in enumerate(self.pieces, 1):
            extra: Numeric = 0.0
            if isinstance(piece, Stub):
                arm, tee = model.arms[k], model.tees[k]
                beta = arm.mode.beta(self.frequency)
                if isinstance(piece, GroundedStub):
                    end, weight = self._via_length(piece, arm), np.sin(beta * piece.length) ** 2
                else:
                    end, weight = arm.open_end, np.cos(beta * piece.length) ** 2
                extra = tee.stub + end + weight * tee.susceptance * arm.mode.z0 / beta
            elif isinstance(piece, Pair):
                # Between two pairs lies a resonator's middle, where only inductance counts.
                henries = sum(model.steps[max(k, j)].inductance for j in (k - 1, k + 1) if j in model.pairs)
                extra = model.arms[k].open_end + henries / (2 * model.arms[k].mode.inductance)
                # The even mode is the slower, and weighs more in the resonance, by its higher impedance.
                even, odd = model.pairs[k]
                lag = (np.sqrt(even.eeff) - np.sqrt(odd.eeff)) / (np.sqrt(even.eeff) + np.sqrt(odd.eeff))
                extra = extra + piece.length * lag * (even.z0 - odd.z0) / (even.z0 + odd.z0)
            elif isinstance(piece, Strip):
                extra = _into_tees(model, k) + _beside(model, k, k - 1) + _beside(model, k, k + 1)
            found.append(float(np.squeeze(extra)))
        return found

    def _electrical(self) -> list[Row]:
        """For each piece, what its dimensions amount to at `frequency`, junctions apart."""
        model, rows = self._at_reference, []
        for k, piece in enumerate(self.pieces, 1):
            if isinstance(piece, Strip | Stub | Pair):
                modes = model.pairs.get(k) or (model.arms[k].mode,)
                names = ("z_even", "z_odd") if isinstance(piece, Pair) else ("z0",)
                beta = sum(mode.beta(self.frequency) for mode in modes) / len(modes)
                row = {name: mode.z0 for name, mode in zip(names, modes, strict=True)}
                if isinstance(self.medium, Coplanar):
                    row = {"gap": self.medium._slot(column(piece.width)) + np.zeros(1), **row}
                row["degrees"] = np.degrees(beta * column(piece.length))
            else:
                row = {"capacitance": model.gaps[k][0]}
            rows.append(
                {key: value.item() if value.ndim < 2 else value[..., 0] for key, value in row.items()}
            )
        return rows

    def _rows(self, names: Iterator[str]) -> list[Row]:
        return [
            {
                "name": next(names),
                "kind": piece.kind,
                **({"connection": "shunt"} if isinstance(piece, Stub) else {}),
                **{name: getattr(piece, name) for name in piece._fields()},
                **electrical,
                "frequency": self.frequency,
            }
            for piece, electrical in zip(self.pieces, self._electrical(), strict=True)
        ]

    @cached_property
    def _reach(self) -> tuple[float, str]:
        """The highest frequency at which every model holds, and a sentence on what ends there."""
        medium = self.medium
        widths = {k: float(np.max(width)) for k, width in self._widths.items()}
        at_tees = [
            widths[j] for k, p in enumerate(self.pieces, 1) if isinstance(p, Stub) for j in (k - 1, k, k + 1)
        ]
        ends = [(medium._top_frequency(any(isinstance(p, Pair) for p in self.pieces)), "line model", "")]
        for model, share, group in (
            ("line model", 1, widths.values()),
            ("tee model", junctions.TEE_REACH, at_tees),
        ):
            if group:
                resonance = float(np.min(medium._transverse_resonance(max(group))))
                why = (
                    f": a strip {millimetres(max(group))} wide has a transverse resonance at "
                    f"{engineering(resonance, 'Hz', 3)}"
                )
                ends.append((share * resonance, model, why))
        top, model, why = min(ends)
        return top, f"The {model} holds up to {engineering(top, 'Hz', 3)} on this board{why}."

    def _highest_frequency(self) -> float:
        return self._reach[0]

    def _cautions(self, highest: float) -> tuple[str, ...]:
        """The models that are outside their range, on a board that is used up to `highest` hertz."""
        medium, model = self.medium, self._at_reference
        arms, found = model.arms, [self._reach[1]] if highest > self._reach[0] * (1 + 1e-9) else []
        for k, piece in enumerate(self.pieces, 1):
            if isinstance(piece, Pair):
                found += self._strips._pair_cautions(arms[k].width, column(piece.gap), 0.0)
            elif isinstance(piece, Gap):
                found += gaps.cautions(self._strips, arms[k - 1], arms[k + 1], column(piece.gap))
            else:
                found += medium._line_cautions(arms[k].width, 0.0)
            if isinstance(piece, Stub):
                found += junctions.tee_cautions(arms[k - 1], arms[k + 1], arms[k])
            if isinstance(piece, GroundedStub):
                found += junctions.via_cautions(self._strips, arms[k], piece.vias)
        found += [text for k in model.steps for text in junctions.step_cautions(arms[k - 1], arms[k])]
        return tuple(
            dict.fromkeys([*found, *self._radiation(_RUINOUS_Q), *medium._metal_cautions(self.frequency)])
        )

    def _notes(self) -> tuple[str, ...]:
        feeds = " and ".join(dict.fromkeys(millimetres(float(np.mean(feed))) for feed in self.feeds))
        return (
            f"The feed lines are {feeds} wide.",
            "Radiation, an enclosure, and coupling between parts that are not side by side are not modelled.",
            *self._radiation(math.inf),
        )

    def _radiation(self, below_q: float) -> list[str]:
        """A sentence on open gaps, if they radiate enough to bring a resonator's Q under `below_q`."""
        model = self._at_reference
        if not model.gaps or self.medium._homogeneous:
            return []
        q = min(gaps.radiation_q(self._strips, model.arms[k + 1], self.frequency) for k in model.gaps)
        text = f"Open gaps radiate, which limits a resonator's Q to about {float(f'{q:.2g}'):g}."
        return [f"{text} The loss shown is that of a filter under a cover."] if q < below_q else []


def _unstacked(*stacks: Numeric) -> list[list[Numeric]]:
    """The rows of arrays along the first one's first axis. An array without that axis is in every row."""
    count, ndim = len(stacks[0]), stacks[0].ndim
    return [[stack[k] if np.ndim(stack) == ndim else stack for stack in stacks] for k in range(count)]


def _rotation(mode: Mode, length: Numeric, frequencies: Numeric) -> tuple[Numeric, Numeric, Numeric]:
    # A junction can take more than a short piece has; the lack of line must not turn its loss into gain.
    angle = mode.beta(frequencies) * length
    alpha = mode.metal + mode.substrate
    return rotate(angle - 1j * alpha * np.maximum(length, 0) if np.any(alpha) else angle)


def _into_tees(model: _Model, k: int) -> Numeric:
    """The metres that the line at position `k` runs on into the tees at its ends."""
    start = model.tees[k - 1].after if k - 1 in model.tees else 0.0
    return start + (model.tees[k + 1].before if k + 1 in model.tees else 0.0)


def _beside(model: _Model, k: int, other: int) -> Numeric:
    """The metres of the line at `k` that a step or a gap towards its neighbour is worth."""
    mode = model.arms[k].mode
    if other in model.gaps:
        return model.gaps[other][1 if other > k else 2] / mode.capacitance
    if other in model.tees:
        return 0.0
    step, neighbour = model.steps[max(k, other)], model.arms[other].mode
    return np.where(
        mode.z0 < neighbour.z0,
        step.capacitance / (mode.capacitance + neighbour.capacitance),
        step.inductance / (mode.inductance + neighbour.inductance),
    )


def _coupled(chain: Chain, even: Mode, odd: Mode, length: Numeric, end: Numeric) -> None:
    """Append a pair whose idle ends have the susceptance `end`.

    It is the same turned half a circle, so it splits at the middle into two one-ports: in each, one mode
    finds an open there and the other a short.
    """
    halves = [(*_rotation(mode, length / 2, chain.frequencies)[:2], 1 / mode.z0) for mode in (even, odd)]
    fractions = []
    for (cos_open, sin_open, y_open), (cos_short, sin_short, y_short) in halves, halves[::-1]:
        own = (y_open * sin_open * sin_short - y_short * cos_open * cos_short) / 2
        fractions.append(
            (own * end - y_open * y_short * sin_open * cos_short, own + end * cos_open * sin_short)
        )
    (n1, d1), (n2, d2) = fractions
    scale = 1 / (n2 * d1 - n1 * d2)
    a = (n1 * d2 + n2 * d1) * scale
    chain.multiply(a, -2 * d1 * d2 * scale, 2 * n1 * n2 * scale, a)
