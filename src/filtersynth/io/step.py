"""Export of a cavity filter as a STEP file, in millimetres."""

import re
import tempfile
from pathlib import Path
from typing import Any

from .._support.validate import choice
from ..cavities.body import Body
from ..cavities.hardware import moulds
from ..cavities.occ import air_of, opencascade
from .files import PathLike, write_atomically


def write_step(body: Body, path: PathLike, solid: str = "metal") -> Path:
    """Write the "metal" of a cavity filter as one named solid for each part, or its "air" as one solid."""
    choice("solid", solid, ("metal", "air"))
    occ = opencascade()
    parts = moulds(body) if solid == "metal" else {"air": list(body.interior().regions)}
    shapes = []
    for name, regions in parts.items():
        shapes.append(air_of(occ, regions))
        shapes[-1].solids.name = name
    return write_atomically(path, _document(occ.Compound(shapes), f"Cavity filter, {solid}"))


def _document(shape: Any, product: str) -> str:
    """The text of the STEP file. Its date and product name are fixed, so that every export is the same."""
    with tempfile.TemporaryDirectory() as folder:
        # OpenCASCADE writes only to a file, and netgen does not say when that has failed.
        shape.WriteStep(str(file := Path(folder, "filter.step")))
        text = file.read_text(encoding="ascii")
    if not text.rstrip().endswith("END-ISO-10303-21;"):
        raise OSError(f"The STEP file was cut short. Is there free space in {tempfile.gettempdir()}?")
    text = re.sub(r"'\d{4}-\d\d-\d\dT[\d:]+'", "'2000-01-01T00:00:00'", text, count=1)
    return re.sub(r"'Open CASCADE STEP translator[^']*'", f"'{product}'", text)
