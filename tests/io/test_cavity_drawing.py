"""The shop drawing of a cavity filter, read back from its DXF file. Lengths are in millimetres."""

import itertools
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import ezdxf
import numpy as np
import pytest
import shapely
from ezdxf.math import bulge_to_arc
from hypothesis import given
from hypothesis import strategies as st

import filtersynth as fs
from filtersynth.cavities.hardware import fastening
from filtersynth.cavities.shop_views import views
from filtersynth.io import ShopDrawing
from filtersynth.layout.sheet import as_polygon
from tests.support.cavity_bodies import BODIES, body, cavity_filter
from tests.support.drawings import count_separate_texts

# Pockets of 30 by 30 by 40 with corners of 6, walls of 3 and a shell of 6. So the first rod is at (21, 21).
QUADRUPLET = body(4, cross={(1, 4): -1}, windows=(0.3, 0.5, 0.35), post=True)


@pytest.fixture(scope="module")
def space(tmp_path_factory):
    file = ShopDrawing.of(cavity_filter(QUADRUPLET)).to_dxf(tmp_path_factory.mktemp("dxf") / "filter.dxf")
    document = ezdxf.readfile(file)
    assert not document.audit().has_errors
    return document.modelspace()


@pytest.fixture(scope="module")
def lines(space):
    """The lines of the tables and the notes, with a bar between cells."""
    texts = space.query('TEXT[layer=="NOTES"]')
    rows = itertools.groupby(texts, lambda each: each.dxf.insert.y)
    return [" | ".join(each.dxf.text for each in row) for _, row in rows]


def circles(space, layer):
    found = space.query(f'CIRCLE[layer=="{layer}"]')
    return np.array([(*each.dxf.center.vec2, 2 * each.dxf.radius) for each in found])


def test_the_cavity_layer_has_the_air_at_the_floor_and_what_stands_in_it(space):
    (outline,) = space.query('LWPOLYLINE[layer=="CAVITY"]')
    corners, area, arcs = np.array(outline.get_points("xyb")), 0.0, []
    for (*start, bulge), (*end, _) in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        area += (start[0] * end[1] - start[1] * end[0]) / 2
        if bulge:
            arcs.append(bulge_to_arc(start, end, bulge)[3])
            area += 6**2 * (4 * np.arctan(bulge) - np.sin(4 * np.arctan(bulge))) / 2
    assert outline.closed
    assert arcs == pytest.approx([6] * 16)
    assert area == pytest.approx(4 * (30 * 30 - (4 - np.pi) * 6**2) + 3 * (9 + 15 + 10.5))
    rods = [(0, 0, 10.8), (0, 33, 10.8), (33, 33, 10.8), (33, 0, 10.8)]
    assert circles(space, "CAVITY") == pytest.approx(np.array([*rods, (-10.5, 0, 2.032), (43.5, 0, 2.032)]))


def test_each_dimension_measures_what_it_says(space):
    found = {}
    for dimension in space.query("DIMENSION"):
        (text,) = (each.dxf.text for each in dimension.virtual_entities() if each.dxftype() == "TEXT")
        measured, kind = dimension.get_measurement(), "linear"
        if dimension.dimtype == 6:
            kind = "x" if dimension.dxf.dimtype & 64 else "y"
            measured = getattr(measured, kind)
        assert float(text) == pytest.approx(measured, abs=5e-4)
        found.setdefault(kind, []).append(measured)
    assert found["linear"] == pytest.approx([30, 10.8, 30])
    assert found["x"] == pytest.approx([0, 10.5, 21, 37.5, 54, 64.5, 75])
    heights = [-6, 0, 8, 8.8, 9.27, 10.07, 20.4, 24, 30, 34, 40, 46]
    assert found["y"] == pytest.approx([0, 21, 37.5, 54, 75, *heights])


def test_the_tables_give_each_screw_window_probe_and_feed(lines):
    assert set(lines) >= {
        "1 | 21.000 | 21.000 | M4 x 0.5 | 19 | 6.000",
        "3 | 54.000 | 54.000 | M4 x 0.5 | 20 | 6.240",
        "2-3 | 37.500 | 54.000 | M3 x 0.35 | 39 | 19.600 | 15.000 | 40.000 | 0",
        "3-4 | 54.000 | 37.500 | M3 x 0.35 | 38 | 19.200 | 10.500 | 40.000 | 90",
        "1-4 | 37.500 | 21.000 | M3 x 0.35 | 14 | 3.200 | 9.000 | 16.000 | 0",
        "1-4 | 2.400 | 15.000 | 30.000",
        "Load | 8.800 | 2.921 | 1.270 | 10.500 | post 2.032 dia, axis 4.500 from wall",
    }


def test_the_notes_give_the_rest(lines):
    # Three skin depths of silver are 4.95 um at 1.5 GHz.
    facts = (
        "Coaxial cavity filter Aluminium.*5 um of silver.*30.000 across both ways and 40.000 deep.*R6.000.*"
        "3.000 thick.*6.000 thick.*10.800 dia by 34.000.*8.100 dia by 13.600.*R0.324.*foam.*"
        "M3.*3.4 dia.*2.5 dia by 9 deep.*6 deep"
    )
    assert re.search(facts, " ".join(lines))
    bare = ShopDrawing.of(cavity_filter(body(2), metal="brass", plating=None), title="Pair")
    assert re.search("Pair.*Brass, not plated", bare._repr_svg_(), re.DOTALL)
    assert "foam" not in bare._repr_svg_()


def test_the_listed_holes_for_the_lid_are_those_drawn(space, lines):
    rows = (re.fullmatch(r"y = (\S+): x = (.*)", line) for line in lines)
    listed = [(float(x) - 21, float(row[1]) - 21, 2.5) for row in rows if row for x in row[2].split(",")]
    bores, holes = np.split(circles(space, "HOLES"), [4])
    assert bores[:, 2] == pytest.approx(8.1)
    assert np.array(sorted(listed)) == pytest.approx(np.array(sorted(holes.round(6).tolist())))
    assert f"with {len(listed)} screws" in " ".join(lines)


def air_in_plan(made, depth):
    """The air of the pockets and of the windows that are at least this deep, by shapely."""
    cavity, radius = made.cavity, made.cavity.corner_radius
    x = y = cavity.width / 2 - radius
    centres = [(each.x, each.y) for each in made.resonators]
    cores = (np.add(centre, [(x, y), (-x, y), (-x, -y), (x, -y)]) for centre in centres)
    pockets = [shapely.MultiPoint(core).convex_hull.buffer(radius, quad_segs=64) for core in cores]
    slots = [
        shapely.LineString([centres[k - 1] for k in each.between]).buffer(each.width / 2, cap_style="flat")
        for each in made.windows
        if each.depth >= depth
    ]
    return shapely.union_all(pockets + slots, grid_size=1e-10)


def polygons(outlines):
    return [shapely.Polygon(np.c_[points.real, points.imag]) for points in map(as_polygon, outlines)]


def enclosed(outlines):
    rings = polygons(outlines)
    assert all(each.is_valid for each in rings)
    air, islands = ([each for each in rings if each.exterior.is_ccw == way] for way in (True, False))
    return shapely.union_all(air) - shapely.union_all([shapely.Polygon(), *islands])


# A window of 0.6 ends where the corners start, and one of 1 is flush with the walls.
_WIDTHS = st.lists(st.sampled_from([0.6, 1.0]) | st.floats(0.2, 0.95), min_size=1, max_size=4)
_CROSS = st.sampled_from([{}, {(1, 3): 1}, {(2, 4): -1}, {(1, 4): 1}, {(1, 4): -1}])


@pytest.mark.slow
@given(_WIDTHS, _CROSS)
def test_windows_of_any_width_have_the_outlines_that_shapely_finds(windows, cross):
    test_the_outlines_are_those_that_shapely_finds(body(4, windows=windows, cross=cross))


@pytest.mark.parametrize("made", [BODIES["triplet"], BODIES["triplets"], body(4, windows=(0.6, 0.8, 1))])
def test_the_outlines_are_those_that_shapely_finds(made):
    sheet, floor = views(made), air_in_plan(made, made.cavity.height)
    # The polygons cut each quarter circle into 16 chords, which lose 0.16 % of its area.
    error = 0.002 * len(made.resonators) * np.pi * made.cavity.corner_radius**2
    assert (enclosed(sheet.outlines) ^ floor).area < error
    assert (enclosed(sheet.views) ^ (air_in_plan(made, 0) - floor)).area < error / 4


def test_pockets_that_only_a_probe_joins_have_an_outline_each():
    made = body(3, cross={(1, 3): -1})
    sheet = views(replace(made, windows=made.windows[-1:]))
    assert [sum(turn for _, turn in each) for each in sheet.outlines] == pytest.approx([2 * np.pi] * 3)


@pytest.mark.parametrize("name", ["post", "triplets"])
def test_the_section_shows_metal_where_the_solver_has_it(name):
    made = BODIES[name]
    sheet, (low, high) = views(made), made.bounds
    floor = min(point.imag for outline in sheet.metal for point, _ in outline) + made.shell
    # The lid's screws are in the outer wall, and the solver does not have them.
    limits = [(low.real + made.shell, -made.shell), (high.real - made.shell, made.cavity.height + made.shell)]
    x, z = np.random.default_rng(1).uniform(*limits, (20000, 2)).T
    drawn = sum(shapely.contains_xy(each, x, z + floor) for each in polygons(sheet.metal[1:]))
    np.testing.assert_array_equal(drawn, ~made.interior().is_air(x, 0 * x, z, 0))


@pytest.mark.parametrize("name", BODIES)
def test_the_lids_screws_are_in_solid_metal_and_near_every_pocket(name):
    made = BODIES[name]
    held, air, (low, high) = fastening(made), air_in_plan(made, 0), made.bounds
    metal = shapely.box(low.real, low.imag, high.real, high.imag) - air
    places = np.array(held.places)
    # A quarter of a diameter of metal is left round each thread.
    assert metal.contains(shapely.MultiPoint(np.c_[places.real, places.imag]).buffer(0.75 * held.diameter))
    for each in made.resonators:
        assert (abs(places - each.centre) < made.cavity.width + made.shell).sum() >= 2
    for feed, end in zip(made.feeds, (made.resonators[0], made.resonators[-1]), strict=True):
        if (abs(places.imag - end.y) < feed.hole).any():
            assert made.cavity.height - held.hole_depth > feed.height + feed.hole / 2


@pytest.mark.parametrize("name", ["post", "triplets", "6 GHz"])
def test_no_text_overlaps(name):
    assert count_separate_texts(ShopDrawing.of(cavity_filter(BODIES[name]))) > 80


def test_a_feed_length_is_refused():
    with pytest.raises(fs.SpecError, match="Leave it out"):
        ShopDrawing.of(cavity_filter(QUADRUPLET), feed_length=0.01)


@pytest.mark.slow
def test_the_drawing_needs_no_extra():
    code = (
        "import sys; sys.modules.update(dict.fromkeys(['netgen', 'ngsolve', 'shapely', 'ezdxf']));"
        "from tests.support.cavity_bodies import *; fs.io.ShopDrawing.of(cavity_filter(body()))._repr_svg_()"
    )
    subprocess.run([sys.executable, "-c", code], check=True, cwd=Path(__file__).parents[2])
