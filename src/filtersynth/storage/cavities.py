"""The part of the stored format that holds the construction of a coaxial cavity filter."""

from ..cavities import body
from ..cavities.filter import Construction, Errors
from ..cavities.metals import METALS, PLATINGS
from .kinds import Key, Kind
from .values import Flag, ListOf, Number, Whole, Word

_LENGTH, _OR_ZERO = Number(high=1e3), Number(high=1e3, zero=True)
_PLACE, _POSITIVE = Number(-1e3, 1e3), Number()
METAL, PLATING = Word(*METALS), Key(Word(*PLATINGS), None)

_SCREW = Kind(
    body.Screw,
    keys={
        **dict.fromkeys(("diameter", "pitch"), _LENGTH),
        "depth": _OR_ZERO,
        "depths": ListOf(_OR_ZERO, 2, 100),
        "ratios": ListOf(_POSITIVE, 2, 100),
    },
)
_CAVITY = Kind(
    body.Cavity,
    keys={
        **dict.fromkeys(("width", "height"), _LENGTH),
        "corner_radius": _OR_ZERO,
        **dict.fromkeys(("wall", "rod_diameter", "rod_length", "bore_diameter", "bore_depth"), _LENGTH),
    },
)
_RESONATOR = Kind(body.Resonator, keys={"x": _PLACE, "y": _PLACE, "screw": _SCREW})
_PROBE = Kind(body.Probe, keys=dict.fromkeys(("diameter", "length", "height"), _LENGTH))
_WINDOW = Kind(
    body.Window,
    keys={
        "between": ListOf(Whole(1, 100), 2, 2),
        **dict.fromkeys(("width", "depth"), _LENGTH),
        "screw": _SCREW,
        "probe": Key(_PROBE, None),
    },
)
_FEED = Kind(
    body.Feed, keys={**dict.fromkeys(("pin", "hole", "height"), _LENGTH), "post": Key(_LENGTH, None)}
)
_BODY = Kind(
    body.Body,
    keys={
        "cavity": _CAVITY,
        "resonators": ListOf(_RESONATOR, 1, 100),
        "windows": ListOf(_WINDOW, 0, 200),
        "feeds": ListOf(_FEED, 2, 2),
        "shell": _LENGTH,
    },
)
CONSTRUCTION = Kind(
    Construction,
    keys={
        "body": _BODY,
        "metal": METAL,
        "plating": PLATING,
        "smooth_q": _POSITIVE,
        "spurious": _POSITIVE,
        "peak_fields": ListOf(_POSITIVE, 1, 100),
        "errors": Kind(
            Errors, keys=dict.fromkeys(("frequency", "coupling", "external_q"), Number(zero=True))
        ),
        **dict.fromkeys(("full_wave", "solution_misses"), Key(Flag(), False)),
    },
)
