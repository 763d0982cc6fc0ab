"""The text in a layout's files."""

import unicodedata

from .._support.validate import instance
from ..layout.artwork import Artwork
from ..network.listing import cell


def letter_height(artwork: Artwork) -> float:
    """Metres, in proportion to the drawing."""
    left, bottom, right, top = artwork.bounds
    return max(right - left, top - bottom) / 55


def caption_lines(artwork: Artwork, comment: str) -> list[str]:
    """The description, any capacitors and the comment."""
    instance("comment", comment, str, "'rev B'")
    values = [cell("capacitor", "value", chip.value) for chip in artwork.capacitors]
    listed = f"{len(values)} of {values[0]}" if len(set(values)) == 1 else ", ".join(values)
    chips = f"Capacitors: {listed}" * bool(values)
    return printable_lines(f"{artwork.description}\n{chips}\n{comment}")


def printable_lines(text: str) -> list[str]:
    """The lines that are not blank, with what no file can hold written as an escape."""
    return ["".join(map(_printable, line)) for line in text.expandtabs().splitlines() if line.strip()]


def _printable(character: str) -> str:
    unfit = unicodedata.category(character) in ("Cc", "Cs") or character in "\ufffe\uffff"
    return ascii(character)[1:-1] if unfit else character


def mm(length: float) -> str:
    """Metres as millimetres, to the nanometre and with no exponent."""
    return f"{round(length * 1e3, 6) + 0.0:.6f}".rstrip("0").rstrip(".")
