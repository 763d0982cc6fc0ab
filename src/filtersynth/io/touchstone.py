"""Writing Touchstone files."""

import re
from pathlib import Path

import numpy as np

from .._validate import instance
from ..errors import SpecError
from ..network import Response
from .files import PathLike, comment_lines, write_whole

# Readers act on comments that start with words such as "Port Impedance" or "Gamma"; the bar prevents that.
_COMMENT = "! | "


def write_touchstone(response: Response, path: PathLike, *, comment: str = "") -> Path:
    """Write S in hertz and real-imaginary form, to full precision, in rising frequency.

    The file is version 1, or version 2 if the two reference resistances differ.
    """
    instance("response", response, Response, "circuit.response(frequencies)")
    response._require_single("A Touchstone file")
    if (ports := re.search(r"\.s(\d+)p$", str(path), re.IGNORECASE)) and int(ports[1]) != 2:
        raise SpecError(f"path ends in {ports[0]}, which readers take for a {ports[1]}-port. Use .s2p.")
    # A frequency that does not rise would be read as the start of noise data.
    frequencies, index = np.unique(response.frequencies, return_index=True)
    s = response.s[index]
    if not np.array_equal(s[np.searchsorted(frequencies, response.frequencies)], response.s):
        raise SpecError(
            "response has different values at one frequency, and a Touchstone file holds only one."
        )

    lines = ["! Written by filtersynth", *comment_lines(comment, _COMMENT)]
    if response.reference_wave is not None:
        note = f"S is referred to {response.reference_wave}. The resistance below is nominal."
        lines += comment_lines(note, _COMMENT)
    options = f"# Hz S RI R {response.z_source!r}"
    columns = np.ascontiguousarray(s.transpose(0, 2, 1)).reshape(-1, 4).view(np.float64)
    data = [" ".join(map(repr, row)) for row in np.column_stack([frequencies, columns]).tolist()]
    if response.z_source == response.z_load:
        lines += [options, *data]
    else:
        lines += [
            "[Version] 2.0",
            options,
            "[Number of Ports] 2",
            "[Two-Port Data Order] 21_12",
            f"[Number of Frequencies] {frequencies.size}",
            f"[Reference] {response.z_source!r} {response.z_load!r}",
            "[Network Data]",
            *data,
            "[End]",
        ]
    return write_whole(path, "\n".join(lines) + "\n")
