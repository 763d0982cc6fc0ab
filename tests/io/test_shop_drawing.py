import itertools
import os
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import ezdxf
import numpy as np
import pytest
from ezdxf import bbox
from ezdxf.math import bulge_to_arc

import filtersynth as fs
from filtersynth.io import ShopDrawing
from filtersynth.media import RectangularGuide
from filtersynth.realize import WaveguideIris, iris_circuit
from tests.support.drawings import count_separate_texts

WR90 = RectangularGuide.standard("WR90")
# In millimetres. The last fin, of 2.43, is lower than the radius.
APERTURES, THICKNESSES, LENGTHS, RADIUS, FEED = [12.0, 7.5, 18.0], [1.0, 0.2, 2.5], [16.25, 17.125], 3.0, 10.0
FACES = np.array([0, 10, 11, 27.25, 27.45, 44.575, 47.075, 57.075])


def uneven(radius=RADIUS):
    sizes = {"apertures": APERTURES, "cavities": LENGTHS, "thickness": THICKNESSES, "corner_radius": radius}
    return iris_circuit(WR90, **{key: np.multiply(value, 1e-3) for key, value in sizes.items()})


@pytest.fixture(scope="module")
def drawing():
    return ShopDrawing.of(uneven(), feed_length=FEED * 1e-3, title="Uneven")


@pytest.fixture(scope="module")
def document(drawing, tmp_path_factory):
    return ezdxf.readfile(drawing.to_dxf(tmp_path_factory.mktemp("dxf") / "filter.dxf", comment="rev B"))


def test_the_dxf_outline_is_what_the_cutter_leaves(document):
    (outline,) = document.modelspace().query('*[layer=="CAVITY"]')
    assert outline.closed
    assert document.units == ezdxf.units.MM
    corners = np.array(outline.get_points("xyb"))
    area, centres = 0.0, []
    for (*start, bulge), (*end, _) in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        assert start != end
        area += (start[0] * end[1] - start[1] * end[0]) / 2
        if bulge:
            centre, _, _, radius = bulge_to_arc(start, end, bulge)
            assert (radius, abs(centre.y)) == pytest.approx((RADIUS, 11.43 - RADIUS))
            area += radius**2 * (4 * np.arctan(bulge) - np.sin(4 * np.arctan(bulge))) / 2
            centres.append(centre.x)
    low = np.sqrt(RADIUS**2 - (RADIUS - 2.43) ** 2)
    expected = FACES[1:-1] + np.array([-3, 3, -3, 3, -low, low])
    np.testing.assert_allclose(sorted(centres), np.repeat(expected, 2))
    for k, side in itertools.product(range(6), (1, -1)):
        assert np.hypot(*(corners[:, :2] - [FACES[1 + k], side * APERTURES[k // 2] / 2]).T).min() < 1e-9
    fillets = sum(
        np.mean(RADIUS - np.sqrt(RADIUS**2 - (d * (np.arange(1e5) + 0.5) / 1e5) ** 2)) * d
        for d in (3, 3, low)
    )
    fins = (22.86 - np.array(APERTURES)) @ THICKNESSES
    assert area == pytest.approx(22.86 * FACES[-1] - fins - 4 * fillets, abs=1e-5)


def test_each_dimension_measures_what_it_says(document):
    assert not document.audit().has_errors
    found = {}
    for dimension in document.modelspace().query("DIMENSION"):
        (text,) = (each.dxf.text for each in dimension.virtual_entities() if each.dxftype() == "TEXT")
        measured = dimension.get_measurement()
        measured = getattr(measured, "x", measured)
        assert text.strip("(R)") == f"{measured:.3f}"
        found.setdefault(dimension.dimtype, []).append(measured)
    assert sorted(found[0]) == pytest.approx(
        sorted([*APERTURES, *THICKNESSES, *LENGTHS, FEED, FEED, 22.86, 10.16])
    )
    assert found[4] == pytest.approx([RADIUS])
    assert found[6] == pytest.approx(FACES)


def test_the_header_has_the_dimension_style(document):
    header, style = document.header, document.dimstyles.get("FILTER").dxf
    assert (header["$DIMSTYLE"], header["$DIMDEC"], header["$DIMZIN"]) == ("FILTER", 3, 0)
    assert (header["$DIMTXT"], header["$DIMDSEP"]) == (style.dimtxt, ord("."))


def test_the_ordinates_are_plain_text_too(document):
    texts = document.modelspace().query('TEXT[layer=="ORDINATES"]')
    assert [float(each.dxf.text) for each in texts] == pytest.approx(FACES)


@pytest.mark.slow
def test_another_process_exports_the_same_dxf(tmp_path):
    here, there = ShopDrawing.of(uneven()).to_dxf(tmp_path / "a.dxf"), tmp_path / "b.dxf"
    code = (
        "import sys; from tests.io.test_shop_drawing import *; ShopDrawing.of(uneven()).to_dxf(sys.argv[1])"
    )
    environment = os.environ | {"PYTHONHASHSEED": "1"}
    subprocess.run(
        [sys.executable, "-c", code, there], check=True, cwd=Path(__file__).parents[2], env=environment
    )
    assert here.read_bytes() == there.read_bytes()


def test_the_dxf_opens_on_the_whole_drawing(document):
    box, low, high = (
        bbox.extents(document.modelspace()),
        document.header["$EXTMIN"],
        document.header["$EXTMAX"],
    )
    assert all(low[k] - 1e-6 <= box.extmin[k] < box.extmax[k] <= high[k] + 1e-6 for k in (0, 1))
    assert box.size.y < document.viewports.get("*Active")[0].dxf.height < 2 * box.size.x
    notes = " ".join(each.dxf.text for each in document.modelspace().query("TEXT"))
    assert re.search(r"Uneven.*WR-90.*22\.860 x 10\.160.*in mm.*Depth 10\.160.*3\.000 mm.*rev B", notes)


def test_the_svg_has_the_same_outline_and_numbers(drawing, document, tmp_path):
    root = ElementTree.parse(drawing.to_svg(tmp_path / "filter.svg", comment="<a & b>\x00")).getroot()
    groups = {group.get("id"): list(group) for group in root}
    steps = [step.split() for step in re.findall(r"[LA][^LAZ]+", groups["cavity"][0].get("d"))]
    corners = np.array(document.modelspace().query('*[layer=="CAVITY"]')[0].get_points("xyb"))
    ends = [(float(step[-2]), -float(step[-1])) for step in steps]
    np.testing.assert_allclose(ends, np.roll(corners[:, :2], -1, axis=0), atol=1e-6)
    assert [step[:6] == ["A", "3", "3", "0", "0", "0"] for step in steps] == (corners[:, 2] > 0).tolist()
    assert {"R3.000", "7.500", "(0.200)", "(17.125)", "44.575"} <= {
        text.text for text in groups["dimensions"]
    }
    assert groups["notes"][-1].text == r"<a & b>\x00"


@pytest.mark.parametrize("order", [0, 1, 2, 5, 20])
@pytest.mark.parametrize(
    ("name", "length", "radius"), [("WR2300", 0.3, 0.15), ("WR90", 0.8, 0), ("WR3", 1.5, 0.3)]
)
def test_no_text_overlaps(name, length, radius, order):
    guide, random = RectangularGuide.standard(name), np.random.default_rng(order)
    circuit = iris_circuit(
        guide,
        apertures=guide.a * random.uniform(0.1, 0.9, order + 1),
        cavities=guide.a * length * random.uniform(1, 1.2, order),
        thickness=guide.a * 10 ** random.uniform(-3, -0.5, order + 1),
        corner_radius=guide.a * radius,
    )
    assert count_separate_texts(ShopDrawing.of(circuit)) > 5 * order + 10


def test_a_design_gives_its_shop_drawing():
    design = fs.synthesize(
        fs.Spec.bandpass(9.8e9, 10.2e9, return_loss_db=20), WaveguideIris(2e-3), order=2, medium=WR90
    )
    svg = design.drawing()._repr_svg_()
    assert all(
        words in svg
        for words in ("order 2", "corners are sharp", f">{design.parts()[0]['aperture'] * 1e3:.3f}<")
    )
    with pytest.raises(fs.SpecError, match=r"design\.drawing\(\)"):
        design.layout()


@pytest.mark.parametrize(
    ("circuit", "options", "message"),
    [
        (WR90.section(0.01), {}, "not one iris filter"),
        (uneven().with_values({"CAV1.length": [0.016, 0.017]}), {}, "batch"),
        (uneven().with_values({"IR1.thickness": 0}), {}, "no thickness"),
        (uneven(), {"feed_length": 2e-3}, r"Give 3\.000 mm or more"),
        (uneven(), {"feed_length": 20}, "millimetres meant"),
        (uneven(), {"title": 1}, "title"),
    ],
)
def test_what_cannot_be_drawn_is_refused(circuit, options, message):
    with pytest.raises(fs.SpecError, match=message):
        ShopDrawing.of(circuit, **options)


def test_the_constructor_says_where_to_get_a_drawing():
    with pytest.raises(fs.SpecError, match=r"ShopDrawing\.of\(circuit\)"):
        ShopDrawing(uneven())
