"""STEP files, read back with gmsh. Lengths are in millimetres."""

import re
import sys
from math import pi, sqrt
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad

import filtersynth as fs
from filtersynth.cavities.hardware import fastening
from filtersynth.io.step import write_step
from tests.support.cavity_bodies import BODIES, body
from tests.support.step_reader import read_step

# Pockets of 30 by 30 by 40 with corners of 6, a wall of 3 with a window of 13.5, and a shell of 6. The
# rods are 10.8 by 34, bored 8.1 by 13.6. Two M4 screws are 6 and 6.12 deep, and an M3 screw 20.
PAIR = body(2)
FOLDED = ["quadruplet", "probe", "triplet", "triplets"]


def disc(diameter):
    return pi * diameter**2 / 4


def written(made, folder):
    return [write_step(made, folder / f"{solid}.step", solid) for solid in ("air", "metal")]


def names_in(file):
    return re.findall(r"MANIFOLD_SOLID_BREP\('([^']*)'", file.read_text())


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return written(PAIR, tmp_path_factory.mktemp("step"))


@pytest.fixture(scope="module")
def solids(files):
    (air,), metal = read_step(*files)
    return {"air": air} | dict(zip(names_in(files[1]), metal, strict=True))


def assert_the_feeds_end_on_the_bounding_box(air, made):
    for side, feed in zip((0, 3), made.feeds, strict=True):
        end = pytest.approx((air["box"][side],) * 2, abs=1e-5)
        (port,) = (face for face in air["faces"] if tuple(face["box"][::3]) == end)
        assert port["size"] == pytest.approx(disc(1e3 * feed.hole) - disc(1e3 * feed.pin))
        assert np.mean(port["box"][2::3]) == pytest.approx(1e3 * feed.height)


def volume_of_the_assembly(made, metal):
    """The block with the ends of the screws that stand above it, less the holes for the lid's screws."""
    (low, high), held, top = made.bounds, fastening(made), 1e3 * (made.cavity.height + made.shell)
    block = (high - low).real * (high - low).imag * (made.cavity.height + 2 * made.shell)
    holes = len(held.places) * (disc(held.tap_drill) * held.hole_depth + disc(held.clearance) * made.shell)
    screws = [each.screw for each in (*made.resonators, *made.windows)]
    ends = (
        disc(1e3 * screw.diameter) * (solid["box"][5] - top)
        for screw, solid in zip(screws, metal[2:], strict=False)
    )
    return 1e9 * (block - holes) + sum(ends)


def test_the_air_has_its_volume_and_its_size(solids):
    pocket = (30 * 30 - (4 - pi) * 6**2) * 40 - disc(10.8) * 34 + disc(8.1) * 13.6
    # A pin runs from the outer face to the round side of its rod.
    pin, _ = quad(lambda y: 2 * sqrt(0.635**2 - y**2) * (21 - sqrt(5.4**2 - y**2)), -0.635, 0.635)
    volume = 2 * (pocket + disc(2.921) * 6 - pin) + 3 * 13.5 * 40 - disc(4) * 12.12 - disc(3) * 20
    assert solids["air"]["size"] == pytest.approx(volume)
    assert solids["air"]["box"] == pytest.approx([-21, -15, 0, 54, 15, 40], abs=1e-5)
    assert_the_feeds_end_on_the_bounding_box(solids["air"], PAIR)


def test_no_face_of_the_air_is_split(solids):
    floor_and_lid, corners, sides, fins, rods, screws, feeds = 2, 8, 6, 2 * 3, 2 * 4, 3 * 2, 2 * 3
    assert len(solids["air"]["faces"]) == floor_and_lid + corners + sides + fins + rods + screws + feeds


def test_the_metal_is_named_parts(solids):
    boxes = {
        "housing": [-21, -21, -6, 54, 21, 40],
        "lid": [-21, -21, 40, 54, 21, 46],
        # Each screw can go half as deep again, and still stand a diameter above the lid.
        "tuning screw 1": [-2, -2, 34, 2, 2, 34 + 19],
        "tuning screw 2": [31, -2, 33.88, 35, 2, 33.88 + 20],
        "coupling screw 1-2": [15, -1.5, 20, 18, 1.5, 20 + 39],
        "source pin": [-21, -0.635, 7.365, -4.725, 0.635, 8.635],
        "load pin": [37.725, -0.635, 8.165, 54, 0.635, 9.435],
    }
    assert list(solids) == ["air", *boxes]
    for name, box in boxes.items():
        assert solids[name]["box"] == pytest.approx(box, abs=1e-5)
    holes = 12 * disc(3.4) + 2 * disc(4) + disc(3)
    assert solids["lid"]["size"] == pytest.approx((75 * 42 - holes) * 6)


def test_the_volumes_of_the_air_and_the_metal_add_up_to_the_block(solids):
    air, *metal = solids.values()
    assert sum(each["size"] for each in (air, *metal)) == pytest.approx(volume_of_the_assembly(PAIR, metal))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["in line", "post", "6 GHz", *FOLDED])
def test_the_air_and_the_metal_fill_the_block_and_do_not_overlap(name, tmp_path):
    made, files = BODIES[name], written(BODIES[name], tmp_path)
    (air,), metal, (union,) = read_step(*files, fuse=True)
    probes = [f"probe {each.name}" for each in made.windows if each.probe]
    assert names_in(files[1])[4 + len(made.resonators) + len(made.windows) :] == probes
    volume = pytest.approx(volume_of_the_assembly(made, metal), abs=0.01 * metal[-1]["size"])
    assert sum(each["size"] for each in (air, *metal)) == volume
    assert union["size"] == volume
    assert_the_feeds_end_on_the_bounding_box(air, made)


@pytest.mark.slow
@pytest.mark.parametrize("made", [BODIES["post"], BODIES["triplet"], body(4, cross={(1, 4): -1})])
def test_netgen_meshes_the_air_that_it_reads_back(made, tmp_path):
    import ngsolve
    from netgen.occ import OCCGeometry

    file = write_step(made, tmp_path / "air.step", "air")
    mesh = ngsolve.Mesh(OCCGeometry(str(file)).GenerateMesh(curvaturesafety=2, grading=0.7))
    mesh.Curve(3)
    # One screw is about this share of the air.
    assert ngsolve.Integrate(1, mesh) == pytest.approx(read_step(file)[0][0]["size"], rel=5e-4)


def test_a_second_export_is_the_same_and_prints_nothing(files, tmp_path, capfd):
    assert write_step(PAIR, tmp_path / "füße.step", "air").read_bytes() == files[0].read_bytes()
    assert capfd.readouterr() == ("", "")


def test_an_unknown_solid_is_refused(tmp_path):
    with pytest.raises(fs.SpecError, match="solid must be one of 'metal', 'air', got 'vacuum'"):
        write_step(PAIR, tmp_path / "filter.step", "vacuum")


def test_without_ngsolve_the_error_names_the_extra_and_an_old_file_stays(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "netgen.occ", None)
    (file := tmp_path / "filter.step").write_text("old")
    with pytest.raises(ImportError, match=r"\[cavities\]"):
        write_step(PAIR, file)
    assert file.read_text() == "old"


def test_a_file_that_opencascade_cuts_short_is_not_kept(tmp_path, monkeypatch):
    def write_part(_, name):
        Path(name).write_text("ISO-10303-21;\nHEADER;")

    monkeypatch.setattr("netgen.occ.TopoDS_Shape.WriteStep", write_part)
    with pytest.raises(OSError, match="cut short"):
        write_step(PAIR, tmp_path / "filter.step", "air")
    assert not list(tmp_path.iterdir())
