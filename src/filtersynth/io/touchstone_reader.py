"""Reading two-port Touchstone files."""

import codecs
import os
import re
from pathlib import Path

import numpy as np

from .._support.extras import require
from .._support.text import hertz
from .._support.types import Complexes, Floats
from .._support.validate import instance
from .._support.warn import warn
from ..errors import FilterError
from ..network import Response, y_to_s
from .files import PathLike
from .touchstone_scan import Scan, text_stream

_MAX_BYTES = 256_000_000
# The UTF-32 marks come first: one of them starts with a UTF-16 mark.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Without a mark, wide encodings show in which of the first four bytes are zero.
_ZEROS = {"0111": "utf-32-le", "1110": "utf-32-be", "0101": "utf-16-le", "1010": "utf-16-be"}
# For each port, 1 where the matrix takes its voltage and -1 where it takes its current.
_DRIVES = {"y": (1, 1), "z": (-1, -1), "h": (-1, 1), "g": (1, -1)}


def read_touchstone(path: PathLike) -> Response:
    """The S-parameters in a two-port Touchstone file of version 1 or 2. Needs the `skrf` extra.

    The response is in rising frequency and has the file's own reference resistances. Z, Y, H and G data
    are converted to S, and noise data are skipped. The encoding and the decimal mark are found from the file.

    Raises
    ------
    SpecError
        The file is empty, cut short, ambiguous, not of a two-port, or over 256 MB. The message names the
        file, the cause and, where there is one, the line.
    """
    file = Path(instance("path", path, (str, os.PathLike), "'filter.s2p'"))
    scan = Scan(str(file))
    if ports := re.fullmatch(r"\.[sghyz](\d+)p", file.suffix.lower()):
        scan.require_two_ports(int(ports[1]), f"its name ends in {file.suffix}")
    scan.read(_decoded(_contents(file, scan)))
    frequencies, s = _parsed(scan)
    keep = _rising(scan, frequencies, s)
    return Response(frequencies[keep], s[keep], *scan.references)


def _contents(file: Path, scan: Scan) -> bytes:
    if file.is_dir():
        raise IsADirectoryError(f"Cannot read {file}: it is a folder. Add the file's name.")
    if file.stat().st_size <= _MAX_BYTES:
        with file.open("rb") as stream:
            # A pipe has no size to ask for.
            contents = stream.read(_MAX_BYTES + 1)
        if len(contents) <= _MAX_BYTES:
            return contents
    raise scan.error("it is larger than 256 MB. Save the sweep with fewer points.")


def _decoded(contents: bytes) -> str:
    marked = [encoding for mark, encoding in _MARKS.items() if contents.startswith(mark)]
    zeros = "".join("0" if byte else "1" for byte in contents[:4])
    if wide := marked[0] if marked else _ZEROS.get(zeros):
        return contents.decode(wide, errors="replace")
    contents = contents.removeprefix(codecs.BOM_UTF8)
    try:
        return contents.decode("utf-8")
    except UnicodeDecodeError:
        # Code pages differ only outside ASCII, and so only in comments.
        return contents.decode("latin-1")


def _parsed(scan: Scan) -> tuple[Floats, Complexes]:
    """Hertz and S, from scikit-rf's parser."""
    parser = require("skrf.io.touchstone", "skrf").Touchstone
    with np.errstate(all="ignore"):
        frequencies, matrices = parser(text_stream(scan.standard_form())).get_sparameter_arrays()
    if scan.unit != "hz":
        # 1.1 * 1e9 is not 1.1e9, and a sweep must not miss a mask's edge by that.
        frequencies = np.array([float(f"{frequency:.15g}") for frequency in frequencies.tolist()])
    bad = ~(np.isfinite(matrices).all(axis=(1, 2)) & np.isfinite(frequencies))
    if bad.any():
        raise scan.error(
            "a number in this row is not finite. Correct or remove it.", scan.row_lines[bad.argmax()]
        )
    return frequencies, matrices if scan.parameter == "s" else _as_s(scan, matrices)


def _as_s(scan: Scan, matrices: Complexes) -> Complexes:
    """S from Z, Y, H or G. scikit-rf misscales version 1's Y, and has no S for a series part's H."""
    signs = np.array(_DRIVES[scan.parameter])
    if scan.version_2:  # Version 1 has normalised them already.
        scales = np.sqrt(scan.references) ** signs
        matrices = matrices * np.outer(scales, scales)
    try:
        return np.asarray(signs[:, None] * y_to_s(matrices, 1.0))
    except FilterError as error:
        raise scan.error(f"its {scan.parameter.upper()} data have no S matrix at some frequency.") from error


def _rising(scan: Scan, frequencies: Floats, s: Complexes) -> np.ndarray:
    """The rows to keep. A sweep may run downward, and its segments may share their end points."""
    steps = np.diff(frequencies)
    moves = steps[steps != 0]
    if (turns := steps * np.sign(moves[:1].sum()) < 0).any():
        row = int(turns.argmax()) + 1
        raise scan.error(
            f"the frequency turns back, from {hertz(frequencies[row - 1])} to {hertz(frequencies[row])}. "
            "Put the rows in order, or if these are several sweeps, give each its own file.",
            scan.row_lines[row],
        )
    if (clashes := (steps == 0) & (s[1:] != s[:-1]).any(axis=(1, 2))).any():
        row = int(clashes.argmax()) + 1
        warn(
            f"{scan.name}, line {scan.row_lines[row]}: {hertz(frequencies[row])} comes again with other "
            "values. The first row of each frequency is kept."
        )
    return np.unique(frequencies, return_index=True)[1]
