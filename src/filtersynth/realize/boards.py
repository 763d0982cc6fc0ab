"""Circuits on a board: from dimensions, or from ideal lines."""

import dataclasses
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .._text import engineering, millimetres
from .._validate import choice, instance, positive
from ..errors import SpecError, UnrealizableError
from ..media import Coplanar
from ..media.planar import gaps
from ..media.planar.base import Planar, Strips, falling_root, metres
from ..media.planar.board import Board
from ..media.planar.junctions import Arm
from ..media.planar.pieces import Gap, GroundedStub, Pair, Piece, Strip, Stub, via_count
from ..media.planar.ranges import warn
from ..media.planar.sizing import accept
from ..network import Capacitor, Circuit, CoupledLine, Element, Line, OpenStub, Series, ShortStub, Shunt
from ..network.conversions import references
from ..network.listing import is_batch
from .board_limits import WaysOut, board_limits
from .topology import Limit, enforce

_KINDS: dict[str, Any] = {piece.kind: piece for piece in (Strip, Stub, GroundedStub, Pair, Gap)}
# What `parts()` lists beside the dimensions. It follows from them, so it is not read back.
_DERIVED = {"name", "kind", "connection", "z0", "z_even", "z_odd", "degrees", "capacitance", "frequency"}
_EXAMPLE = "media.Microstrip(er=3.55, height=0.8e-3)"


def board_circuit(
    medium: Planar,
    parts: Iterable[Mapping[str, Any]],
    *,
    frequency: float | None = None,
    z0: float = 50.0,
    z_load: float | None = None,
    feed_width: float | None = None,
) -> Circuit:
    """The circuit of given dimensions on a board, with its loss, dispersion and junctions.

    Parameters
    ----------
    medium
        The board. Its `min_width` and `min_gap` are not applied.
    parts
        Source to load, as `Circuit.parts` gives them, in metres. Each has a `kind`: "line", "open_stub" or
        "short_stub" with `width` and `length`; "coupled_line" with `width`, `gap` and `length`; or "gap"
        with `gap`. A "short_stub" may give its number of `vias`. Impedances and angles are not read.
    frequency
        Where the feed lines match the terminations and `parts()` lists impedances, in hertz. By default,
        the one in `parts`.
    z0, z_load
        The terminations in ohms; `z_load` defaults to `z0`.
    feed_width
        The width of both feed lines, if it is not that of their termination. It shapes the junctions at the
        two ends; the ports are there, so any length of feed that matters is a "line" of its own.

    Examples
    --------
    >>> from filtersynth.media import Microstrip
    >>> stub = {"kind": "open_stub", "width": 1.1e-3, "length": 12e-3}
    >>> notch = board_circuit(Microstrip(er=3.66, height=0.508e-3), [stub], frequency=3e9)
    >>> notch.response([1e9, 3.7e9]).insertion_loss_db > 20
    array([False,  True])
    """
    instance("medium", medium, Planar, _EXAMPLE)
    example = "[{'kind': 'line', 'width': 1e-3, 'length': 10e-3}]"
    rows: list[Mapping[str, Any]] = list(instance("parts", parts, Iterable, example))
    for row in rows:
        instance("each part", row, Mapping, example[1:-1])
    if not rows:
        raise SpecError(f"parts is empty. Give at least one, such as {example}.")
    frequency = _reference(frequency, [row.get("frequency") for row in rows])
    z0, z_load = references(z0, z_load)
    accept(medium, frequency)
    pieces = tuple(_from_row(medium, number, row) for number, row in enumerate(rows, start=1))
    if feed_width is None:
        feeds = feed_widths(medium, z0, z_load, frequency)
    else:
        feeds = (positive("feed_width", medium._across("feed_width", feed_width)),) * 2
    board = Board(medium, pieces, feeds, frequency)
    warn(board._cautions(frequency))
    return Circuit([board], z0, z_load)


def to_board(circuit: Circuit, medium: Planar, *, frequency: float | None = None) -> Circuit:
    """An ideal circuit on a board, each length shortened by what its junctions add. It is not tuned.

    `circuit` may hold `Line`, `CoupledLine`, `OpenStub` and `ShortStub` in `Shunt`, and `Capacitor` in
    `Series`, which becomes a gap. Impedances and angles are matched at `frequency` (Hz), by default the
    lines' own. A part that the board's limits do not allow raises `UnrealizableError`.

    >>> from filtersynth.media import Microstrip
    >>> ideal = Circuit([Line(70.71, 90, 2e9)], z_source=50, z_load=100)
    >>> made = to_board(ideal, Microstrip(er=3.55, height=0.813e-3))
    >>> bool(made.response(2e9).return_loss_db[0] > 40)
    True
    """
    instance("circuit", circuit, Circuit, "Circuit([Line(70, 90, 1e9)])")
    instance("medium", medium, Planar, _EXAMPLE)
    rows = circuit.parts()
    if not rows or is_batch(rows):
        raise SpecError("circuit must be one circuit of at least one part, with plain numbers for values.")
    frequency = _reference(frequency, [row.get("frequency") for row in rows])
    accept(medium, frequency)
    limits = board_limits(medium, frequency, WaysOut())
    board = shortened(exactly(circuit, medium, frequency, limits))
    made = enforce(limits, dataclasses.replace(circuit, elements=(board,)))
    warn(board._cautions(frequency))
    return made


def feed_widths(medium: Planar, z_source: float, z_load: float, frequency: float) -> tuple[float, float]:
    """The widths of the lines that match the two terminations."""
    widths = medium._width([z_source, z_load], frequency)
    for z0, width, found in zip((z_source, z_load), widths, medium._mode(widths, frequency).z0, strict=True):
        if width < medium.min_width or not math.isclose(found, z0, rel_tol=1e-6):
            raise UnrealizableError(
                f"No feed line of {z0:g} ohm can be made: the nearest has {found:.4g} ohm and is "
                f"{millimetres(width)} wide, with min_width = {millimetres(medium.min_width)}. "
                "Use another termination or another laminate."
            )
    return float(widths[0]), float(widths[1])


def nearest(circuit: Circuit, medium: Planar, frequency: float) -> Board:
    """The dimensions whose impedances and angles are the ideal ones, or as near as the models reach."""
    parts = [_ideal_part(medium, number, element) for number, element in enumerate(circuit.elements, start=1)]
    feeds = feed_widths(medium, circuit.z_source, circuit.z_load, frequency)
    pieces: dict[int, Piece] = {}

    def length(part: Any, beta: float) -> float:
        return float(2 * math.pi * frequency * part.delay / beta)

    if singles := {k: part for k, part in enumerate(parts) if isinstance(part, Line | OpenStub | ShortStub)}:
        widths = medium._width([part.z0 for part in singles.values()], frequency)
        betas = medium._mode(widths, frequency).beta(frequency) + 0 * widths
        for (k, part), width, beta in zip(singles.items(), widths.tolist(), betas, strict=True):
            if isinstance(part, ShortStub):
                pieces[k] = GroundedStub(width, length(part, beta), via_count(width, medium.via_diameter))
            else:
                pieces[k] = (Strip if isinstance(part, Line) else Stub)(width, length(part, beta))
    if isinstance(medium, Strips):
        if pairs := {k: part for k, part in enumerate(parts) if isinstance(part, CoupledLine)}:
            impedances = np.array([(part.z_even, part.z_odd) for part in pairs.values()]).T
            widths, spaces = medium._width_and_gap(impedances[0], impedances[1], frequency)
            betas = (
                sum(mode.beta(frequency) for mode in medium._modes(widths, spaces, frequency)) / 2
                + 0 * widths
            )
            for (k, pair), width, gap, beta in zip(pairs.items(), widths, spaces, betas, strict=True):
                pieces[k] = Pair(float(width), float(gap), length(pair, beta))
        sides = {-1: feeds[0], len(parts): feeds[1]} | {
            k: vars(piece)["width"] for k, piece in pieces.items()
        }
        for k, part in enumerate(parts):
            if isinstance(part, Capacitor):
                beside = sides.get(k - 1, feeds[0]), sides.get(k + 1, feeds[1])
                pieces[k] = Gap(_gap(medium, float(part.value), beside, frequency))
    return Board(medium, tuple(pieces[k] for k in range(len(parts))), feeds, frequency)


def exactly(circuit: Circuit, medium: Planar, frequency: float, limits: Sequence[Limit]) -> Board:
    """`nearest`, or an error that names a part whose value no dimensions give."""
    board = nearest(circuit, medium, frequency)
    for number, (row, made) in enumerate(zip(circuit.parts(), board._electrical(), strict=True), start=1):
        for key in ("z0", "z_even", "z_odd", "value"):
            found = made.get("capacitance" if key == "value" else key)
            if found is not None and not math.isclose(found, row[key], rel_tol=1e-5):
                # A limit that the nearest dimensions break is the plainer reason.
                enforce(limits, Circuit([board]))
                unit = "F" if key == "value" else "ohm"
                raise UnrealizableError(
                    f"Section {number} ({row['name']}) needs {key} = {engineering(row[key], unit, 4)}, and "
                    f"the nearest that this board makes is {engineering(found, unit, 4)}. Change the "
                    "bandwidth or the impedance level, or use another laminate."
                )
    return board


def shortened(board: Board) -> Board:
    """The board with each length cut by what its junctions add. One that has too little keeps a trace."""
    pieces = [
        piece if isinstance(piece, Gap) else _cut(piece, extra)
        for piece, extra in zip(board.pieces, board._overhangs(), strict=True)
    ]
    return dataclasses.replace(board, pieces=tuple(pieces))


def _cut(piece: Any, extra: float) -> Any:
    return dataclasses.replace(piece, length=max(piece.length - extra, 1e-6))


def _gap(medium: Strips, capacitance: float, widths: tuple[float, float], frequency: float) -> float:
    a, b = (Arm(width, medium._mode(width, frequency), 0.0) for width in widths)
    return float(
        falling_root(
            lambda gap: gaps.capacitances(medium, a, b, gap, frequency)[0], capacitance, *medium._gap_span
        )
    )


def _ideal_part(medium: Planar, number: int, element: Element) -> Any:
    part: Any
    match element:
        case Line() | CoupledLine():
            part = element
        case Shunt(branch=OpenStub() | ShortStub()) | Series(branch=Capacitor()):
            part = element.branch
        case _:
            raise SpecError(
                f"Element {number}, {element!r:.80}, has no printed form. A board takes lines, coupled "
                "lines, stubs in shunt and capacitors in series; kuroda turns a series stub into a shunt one."
            )
    if not isinstance(part, Line) and not isinstance(medium, Strips):
        raise SpecError(f"{type(medium).__name__} has single lines only, and element {number} is not one.")
    if math.isfinite(part.q) or getattr(part, "degrees", 1) == 0:
        raise SpecError(f"Element {number} must have a length, and no q of its own: the board sets the loss.")
    return part


def _reference(frequency: float | None, listed: list[Any]) -> float:
    if frequency is not None:
        return positive("frequency", frequency)
    found = {positive("a part's frequency", each) for each in listed if not _blank(each)}
    if len(found) != 1:
        raise SpecError("Give frequency, in hertz: the parts do not name one at which to size the lines.")
    return found.pop()


def _blank(value: Any) -> bool:
    """Whether a cell is empty, as those of a table that went through pandas are."""
    return value is None or (isinstance(value, float) and math.isnan(value))


def _from_row(medium: Planar, number: int, row: Mapping[str, Any]) -> Piece:
    kind = _KINDS[choice(f"The kind of part {number}", row.get("kind"), _KINDS)]
    given = {key: value for key, value in row.items() if key not in _DERIVED and not _blank(value)}
    needed = [field.name for field in dataclasses.fields(kind) if field.name != "vias"]
    vias = given.pop("vias", None) if kind is GroundedStub else None
    if isinstance(medium, Coplanar) and kind is Strip and "gap" in given and "width" in given:
        _check_slot(medium, number, given.pop("gap"), given["width"])
    if set(given) != set(needed):
        raise SpecError(
            f"Part {number} ({kind.kind}) takes {' and '.join(needed)} in metres, "
            f"got {', '.join(map(str, given)) or 'no dimension'}."
        )
    if not _blank(row.get("connection")) and row["connection"] != (
        "shunt" if issubclass(kind, Stub) else None
    ):
        raise SpecError(f"Part {number} cannot have connection = {row['connection']!r}: stubs are in shunt.")
    sizes = {
        key: metres(f"The length of part {number}", value, _longest(medium))
        if key == "length"
        else medium._across(f"The {key} of part {number}", value)
        for key, value in given.items()
    }
    if kind is GroundedStub:
        if vias is None:
            vias = via_count(float(np.min(sizes["width"])), medium.via_diameter)
        sizes["vias"] = int(vias) if isinstance(vias, float) and vias.is_integer() else vias
    return kind(**sizes)  # type: ignore[no-any-return]


def _check_slot(medium: Coplanar, number: int, gap: Any, width: Any) -> None:
    slot = medium._slot(medium._across("width", width))
    if not np.allclose(medium._across("gap", gap), slot, rtol=0, atol=1e-6):
        raise SpecError(
            f"The gap of part {number} is not what its width leaves of the opening. Leave it out."
        )


def _longest(medium: Planar) -> float:
    """A length beyond any panel, which must be a slip of units."""
    return max(2.0, 2000 * float(medium._depth))
