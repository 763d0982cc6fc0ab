"""The four classic dividers and couplers, from their even- and odd-mode design equations."""

import math
from collections.abc import Sequence
from typing import Any

from .._support.validate import number, positive
from ..errors import SpecError
from ..media import Medium
from ..network import Line, Resistor
from ..network.coupled_four_port import CoupledFourPort
from ..network.wiring import Wiring
from .coupler import Coupler
from .printed import print_divider, print_pair, print_ring

_MAX_DB = 100


def wilkinson(
    center: float, *, z0: float = 50.0, split_db: float = 0.0, medium: Medium | None = None
) -> Coupler:
    """The Wilkinson divider: port 1 feeds ports 2 and 3 in phase, and a resistor isolates them.

    Parameters
    ----------
    center
        The design frequency in hertz.
    z0
        The resistance of all ports, in ohms.
    split_db
        How much more power port 2 gets than port 3; negative for less. An unequal split adds a quarter-wave
        transformer to each output, which brings it back to `z0`.
    medium
        A board. The parts then have dimensions, and the response has their dispersion and loss.

    Examples
    --------
    >>> wilkinson(1e9).response(1e9).loss_db(2, 1).round(4)
    array([3.0103])
    """
    center, z0 = positive("center", center), positive("z0", z0)
    second, third = _shares(split_db)
    k = third / second
    ends = ("2", "3") if k == 1 else ("a", "b")
    parts: list[tuple[Any, ...]] = [
        (Line(z0 * math.sqrt(k) / second, 90.0, center), "1", ends[0]),
        (Line(z0 / math.sqrt(k) / third, 90.0, center), "1", ends[1]),
        (Resistor(z0 * (k + 1 / k)), *ends),
    ]
    if k != 1:
        parts.append((Line(z0 * math.sqrt(k), 90.0, center), "a", "2"))
        parts.append((Line(z0 / math.sqrt(k), 90.0, center), "b", "3"))
    ideal = _coupler("Wilkinson divider", center, z0, ("input", "output", "output"), parts)
    return ideal if medium is None else print_divider(ideal, medium)


def branch_line(
    center: float, *, z0: float = 50.0, split_db: float = 0.0, medium: Medium | None = None
) -> Coupler:
    """The branch-line (90 degree) hybrid: port 3 lags port 2 by 90 degrees, and port 4 is isolated.

    The ports run round the square in order. The arguments are those of `wilkinson`.

    >>> [round(part["z0"], 2) for part in branch_line(1e9).parts()]
    [35.36, 50.0, 35.36, 50.0]
    """
    center, z0 = positive("center", center), positive("z0", z0)
    through, coupled = _shares(split_db)
    main, branch = Line(z0 * through, 90.0, center), Line(z0 * through / coupled, 90.0, center)
    roles = ("input", "through", "coupled", "isolated")
    ideal = _coupler("Branch-line hybrid", center, z0, roles, _ring(main, branch, main, branch))
    return ideal if medium is None else print_ring(ideal, medium, square=True)


def rat_race(
    center: float, *, z0: float = 50.0, split_db: float = 0.0, medium: Medium | None = None
) -> Coupler:
    """The rat-race (180 degree) hybrid, with its ports in order round the ring and the long arc from 4 to 1.

    Port 1 feeds ports 2 and 4 in opposite phase and port 3 feeds them in phase, so signals into 2 and 4
    give their difference at 1 and their sum at 3. `split_db` is how much more of port 1's power goes to
    port 2 than to port 4. The other arguments are those of `wilkinson`.

    >>> [part["degrees"] for part in rat_race(1e9).parts()]
    [90.0, 90.0, 90.0, 270.0]
    """
    center, z0 = positive("center", center), positive("z0", z0)
    near, far = _shares(split_db)
    arcs = [Line(z0 / share, 90, center) for share in (near, far, near)] + [Line(z0 / far, 270, center)]
    roles = ("difference", "output", "sum", "inverted output")
    ideal = _coupler("Rat-race hybrid", center, z0, roles, _ring(*arcs))
    return ideal if medium is None else print_ring(ideal, medium, square=False)


def coupled_line(
    center: float, *, coupling_db: float, z0: float = 50.0, medium: Medium | None = None
) -> Coupler:
    """The quarter-wave directional coupler, whose port 3 is `coupling_db` below the input at `center` (Hz).

    Port 1 goes through to port 2. Port 3 lies beside port 1, and port 4, beside port 2, is isolated. In
    microstrip the two modes travel at different speeds, and the response shows the isolation that is left.

    >>> (part,) = coupled_line(1e9, coupling_db=20).parts()
    >>> round(part["z_even"], 2), round(part["z_odd"], 2)
    (55.28, 45.23)
    """
    center, z0 = positive("center", center), positive("z0", z0)
    coupling_db = _decibels("coupling_db", positive("coupling_db", coupling_db))
    # (1 - c) / (1 + c) for the voltage coupling c, without the cancellation near 0 dB.
    spread = math.sqrt(math.tanh(coupling_db * math.log(10) / 40))
    lines = CoupledFourPort(z0 / spread, z0 * spread, 90.0, center, z0=z0)
    roles = ("input", "through", "coupled", "isolated")
    ideal = _coupler("Coupled-line coupler", center, z0, roles, [(lines, "1", "3", "4", "2")])
    return ideal if medium is None else print_pair(ideal, medium)


def _decibels(name: str, value: float) -> float:
    if abs(number(name, value)) > _MAX_DB:
        raise SpecError(f"{name} = {value:g} is beyond any coupler; the most is {_MAX_DB} dB.")
    return float(value)


def _shares(split_db: float) -> tuple[float, float]:
    """The amplitudes of the two outputs for a unit input."""
    ratio = 10 ** (_decibels("split_db", split_db) / 20)
    return ratio / math.hypot(1, ratio), 1 / math.hypot(1, ratio)


def _ring(*sides: Line) -> list[tuple[Any, ...]]:
    return list(zip(sides, "1234", "2341", strict=True))


def _coupler(name: str, center: float, z0: float, roles: tuple[str, ...], parts: Sequence[Any]) -> Coupler:
    ports = [str(port + 1) for port in range(len(roles))]
    return Coupler(name, center, roles, Wiring(parts, ports, z0))
