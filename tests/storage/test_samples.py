"""Files of every released version of the format open as they always did.

The samples and their expected values are NEVER regenerated: users hold files like them. If a test here fails,
fix the reader. If a model was corrected on purpose, list the samples that it changes in `CORRECTED`.
"""

import dataclasses
import json
import re
import sys
from pathlib import Path

import numpy as np
import pytest

import filtersynth as fs
from filtersynth import media, realize
from filtersynth.design.chain.approximations import APPROXIMATIONS
from filtersynth.fields.solved_board import Correction
from filtersynth.media.planar.piece import Piece
from filtersynth.network import Response, Wiring
from filtersynth.network.base import Component
from filtersynth.network.catalogue_parts import CatalogueItem, VendorImpedance
from filtersynth.numerics.barycentric import Barycentric
from filtersynth.prototype import Prototype
from filtersynth.results.base import Result
from filtersynth.storage import vocabulary as words
from filtersynth.storage.kinds import INHERITED, REQUIRED, Kind
from filtersynth.transforms import Band
from tests.support.samples import SAMPLES, values_of, vocabulary

#: Samples whose response a corrected model has changed. They must still load, with a warning.
CORRECTED = {
    *("branch_line", "combline", "coplanar", "coupled_lines", "estimated", "etched", "hairpin"),
    *("half_wave_stubs", "interdigital", "mixed", "printed_directional", "quarter_wave_stubs", "stepped"),
    *("transformer", "wilkinson"),
}


def assert_holds(found, expected, place=""):
    """A later version may add keys, and lose none."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_holds(found[key], value, f"{place}.{key}")
    elif isinstance(expected, list):
        for index, pair in enumerate(zip(found, expected, strict=True)):
            assert_holds(*pair, f"{place}[{index}]")
    else:
        assert found == (
            pytest.approx(expected, rel=1e-12, abs=0) if type(expected) is float else expected
        ), place


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_sample_opens_with_the_values_that_it_was_saved_with(path):
    expected = json.loads(path.with_suffix(".expected.json").read_text())
    passed, frequencies, s = (expected.pop(key) for key in ("passed", "frequencies", "s"))
    if path.stem in CORRECTED:
        with pytest.warns(fs.FilterWarning, match="by this version's models"):
            design = fs.load(path)
    else:
        design = fs.load(path)
        found = design.response(frequencies).s.reshape(2, -1)
        np.testing.assert_allclose(found, np.array(s).view(complex), atol=1e-6)
        assert passed is None or design.check().passed == passed
    assert_holds(values_of(design), expected)


@pytest.mark.filterwarnings("ignore::filtersynth.FilterWarning")
def test_the_samples_use_every_kind_and_key(monkeypatch):
    used, read = set(), Kind.read

    def noting(kind, data, context):
        used.update((kind, key) for key in ["", *data])
        return read(kind, data, context)

    monkeypatch.setattr(Kind, "read", noting)
    for path in SAMPLES:
        fs.load(path)
    unused = [
        f"{at} {key}"
        for kind, at in vocabulary().items()
        for key in ["", *kind.keys]
        if (kind, key) not in used
    ]
    assert not unused, f"No sample has {unused}. Add one: see tests/support/samples.py."


def test_a_default_always_means_none():
    defaults = [key.default for kind in vocabulary() for key in kind.keys.values()]
    assert all(default in (REQUIRED, INHERITED, None, False, 0.0, "inf", []) for default in defaults)


#: Fields that have no key of their own, since `storage.shapes` builds them from other keys.
RESHAPED = {
    "PrintedDiplexer": {"elements"},
    "Diplexer": {"network", "medium"},
    "Multiplexer": {"circuits"},
    "ParallelJunction": {"elements", "templates"},
    "TeeJunction": {"elements"},
    "MultiportResponse": {"measured", "frequencies", "s", "z0", "model"},
    "ImpedanceTable": {"frequencies", "reflections"},
    "CatalogueCapacitor": {"items"},
    "CatalogueInductor": {"items"},
    "CorrectedBoard": {"correction", "surrogate", "medium", "pieces", "feeds", "frequency"},
    "Coupler": {"wiring"},
    "Design": {"_adviser"},
    "Factors": {"roots"},
    "FiniteZeros": {"_family"},
    "IrisRun": {"irises", "cavities"},
    "Sweep": {"curves"},
    "Tabulated": {"data"},
    # All-pole prototypes have none.
    **{name: {"zeros"} for name in ("Butterworth", "Chebyshev", "Legendre", "Bessel", "Gaussian")},
}
#: The fields of the helper classes that those reshaped fields hold.
INSIDE = {
    Barycentric: {"points", "values", "weights"},
    Correction: {"frequencies", "residual", "degrees", "ohms"},
    CatalogueItem: {"name", "value", "data", "edges", "top"},
    Response: {"frequencies", "s", "z_source", "z_load", "model", "reference_wave", "one_path", "measured"},
    VendorImpedance: {"table", "coil"},
    Wiring: {"connections", "ports", "z0"},
}
#: Base classes, and classes that exist only during a calculation.
NEVER_HELD = {
    *(
        "Component",
        "Branch",
        "Element",
        "SymmetricElement",
        "Wrapper",
        "Assembly",
        "PrintedElement",
        "RefusingTopology",
        "Arm",
        "CataloguePart",
    ),
    *(
        "_Reactive",
        "TemLength",
        "TemLine",
        "Combination",
        "Piece",
        "InlinePiece",
        "JunctionPiece",
        "ArrayPart",
        "_Single",
        "ArrayStrip",
    ),
    *(
        "ShortedStrip",
        "Medium",
        "Planar",
        "StripMedium",
        "Guide",
        "Band",
        "_OneEdge",
        "_TwoEdges",
        "Topology",
        "Result",
        "TwoPort",
    ),
    *("LumpedTopology", "LineTopology", "SideCoupled", "_SpacedStubs"),
    "TeePath",
    *("_Polynomial", "InputImpedance", "_ModeLine", "_Feed", "CoupledLineArray", "Termination"),
}
CLASSES = {
    cls
    for name, module in sys.modules.copy().items()
    if name.startswith("filtersynth")
    for cls in vars(module).values()
    if isinstance(cls, type) and cls.__module__ == name
}


def fields_of(cls):
    return (
        {f.name for f in dataclasses.fields(cls)}
        if dataclasses.is_dataclass(cls)
        else set(getattr(cls, "_fields", ()))
    )


def test_every_class_that_a_design_can_hold_has_a_kind():
    roots = (
        Component,
        media.Medium,
        realize.Topology,
        Prototype,
        Band,
        fs.Spec,
        Result,
    )
    stored = {cls for kind in vocabulary() for cls in kind.classes}
    left = {cls.__name__ for cls in CLASSES - stored - INSIDE.keys() if issubclass(cls, roots)}
    assert left == NEVER_HELD, "Give it a kind in storage/vocabulary.py."


def test_every_field_has_a_key():
    for kind, place in vocabulary().items():
        keyed = {key.field or name for name, key in kind.keys.items()}
        for cls in kind.classes:
            left = fields_of(cls) - keyed - RESHAPED.get(cls.__name__, set())
            assert not left, f"Give {left} a key in storage/vocabulary.py, under {place}."
    assert {cls: fields_of(cls) for cls in INSIDE} == INSIDE


def test_every_approximation_has_a_word_and_every_printed_part_the_kind_that_parts_shows():
    assert set(words.APPROXIMATION.meanings) == set(APPROXIMATIONS)
    assert all(Piece.kinds[name] is kind.classes[0] for name, kind in words.PIECE.kinds.items())


def test_the_manual_names_every_kind():
    page = (Path(__file__).parents[2] / "docs/background/file-format.md").read_text(encoding="utf-8")
    names = {place.partition(":")[2] for place in vocabulary().values()} - {""}
    assert names - set(re.findall(r"`(\w+)`", page)) == set()
