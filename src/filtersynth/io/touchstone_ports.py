"""The port impedances that field solvers state in comments, whatever the option line says."""

import numpy as np

from .._support.types import Complexes
from .._support.warn import warn
from ..errors import FilterError
from ..network.conversions import rereferenced
from .touchstone_scan import Scan

# Ports that reflect more than this against the new reference were hardly meant to be used at it.
_FAR = 0.25


def port_impedances(scan: Scan) -> Complexes | None:
    """Ohms, shaped (comments, ports), if the file states any."""
    count, rows, odd = scan.ports, [], []
    for line, numbers in scan.comments.ports:
        if len(numbers) in (2 * count, 2 * count**2):
            values = np.array(numbers).view(np.complex128)
            # Terminal data state a whole matrix.
            rows.append(values[:: 1 if values.size == count else count + 1])
        else:
            odd.append(line)
    if len(odd) > 1:  # One alone is somebody's remark.
        warn(
            f"{scan.name}, line {odd[0]}: {len(odd)} 'Port Impedance' comments are ignored, as they do not "
            f"have two numbers for each of {count} ports. Export the file again."
        )
    return np.array(rows) if rows else None


def are_resistances(ohms: Complexes) -> bool:
    """Whether they are real and the same at every frequency."""
    return bool((abs(ohms - ohms[0].real) < 1e-6 * ohms[0].real).all())


def renormalized(scan: Scan, s: Complexes, ohms: Complexes) -> Complexes:
    """S against the option line's resistances, from S against `ohms`."""
    advice = "Export S renormalised to a fixed resistance, such as 50 ohm."
    if scan.parameter != "s":
        raise scan.error(f"it has {scan.parameter.upper()} data and complex or changing ports. {advice}")
    if len(ohms) != len(s):
        raise scan.error(
            f"its port impedances are complex or change, but are stated for {len(ohms)} of its {len(s)} "
            f"frequencies. It may be cut short. {advice}",
            scan.comments.ports[-1][0],
        )
    usable = np.isfinite(ohms) & (ohms != 0) & (ohms.real >= 0)
    if scan.comments.waves != "traveling":
        usable &= ohms.real > 0
    if not usable.all():
        row, port = np.argwhere(~usable)[0]
        raise scan.error(f"port {port + 1} is {ohms[row, port]:.4g} ohm here. {advice}", scan.row_lines[row])
    new = np.array(scan.references)
    if (far := np.median(abs((ohms - new) / (ohms + new)), axis=0) > _FAR).any():
        port = int(far.argmax())
        warn(
            f"{scan.name}: port {port + 1} is about {np.median(abs(ohms[:, port])):.0f} ohm, and S is "
            f"renormalised to {new[port]:g} ohm. For a waveguide, give renormalize=False."
        )
    try:
        return rereferenced(s, ohms, scan.references, scan.comments.waves)
    except FilterError as error:
        raise scan.error(f"at some frequency it has no S against {new[0]:g} ohm. {advice}") from error
