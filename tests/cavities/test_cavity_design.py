"""What a cavity design prints, lists, bears and exports."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest

import filtersynth as fs
from filtersynth import testing
from filtersynth.spec.derived import with_metal
from tests.support.cavity_filters import MASK, PEAK_FIELD, cavity_design, cavity_filter

QUADRUPLET = cavity_design(zeros=(-2.5, 2.5))
HOT = replace(MASK, temperature=(125, 125))


def rows_of(subject):
    return {row["name"]: row for row in subject.parts()}


def test_the_printout_has_what_the_shop_and_the_bench_need():
    text = " ".join(str(QUADRUPLET).split())
    # Two cavities of 30 mm, a wall of 3 and a shell of 5. The made-up screw moves 2 GHz by 1 % for each mm.
    for words in (
        "PASS: order 4, 73.0 x 73.0 x 40.0 mm",
        "order 4, 2 finite zeros, CoaxialCavities In aluminium, plated with silver",
        "window 1-4 width 8.000, depth 18.000, probe diameter 2.000",
        "2 M4 x 0.5 6.000 1.000 to 11.000 +108 MHz to -93.1 MHz -10 MHz",
        "1-2 M4 x 0.5 10.000 1.000 to 16.000 -19.8 % to +31.2 % +2 %",
        "once its screws are set. Before that, the quick method puts each resonator within 1 %",
        "taken as 3000, which is 75 % of the 4000",
        "spurious band is near 6.1 GHz.",
        "It bears ",
    ):
        assert words in text
    assert QUADRUPLET._repr_html_().count("<table>") == 4


def test_the_report_names_the_method_of_the_dimensions():
    solved = replace(QUADRUPLET.circuit.construction, full_wave=True)
    design = replace(QUADRUPLET, circuit=replace(QUADRUPLET.circuit, construction=solved))
    assert "the full-wave solution puts" in str(design.check())


@pytest.mark.slow
def test_a_poor_yield_does_not_call_for_the_tuning_that_is_always_done():
    text = str(cavity_design(replace(MASK, return_loss_db=25)))
    assert text.startswith("PASS, but with little room for tuning")
    assert "alignment" not in text


def test_a_mask_that_reaches_the_spurious_band_qualifies_the_verdict():
    text = str(cavity_design(replace(MASK, reject=[(2.1e9, 7e9, 30)])))
    assert text.startswith("PASS, but only below its spurious band")
    assert "low-pass" in text


def test_each_row_of_the_matrix_has_the_dimensions_that_realise_it():
    rows, plain = rows_of(QUADRUPLET), rows_of(QUADRUPLET.circuit.plain)
    assert list(rows) == list(plain)
    assert rows["3"].items() >= (plain["3"] | {"rod_length": 26e-3, "screw_depth": 6e-3}).items()
    assert (rows["2"]["x"], rows["2"]["y"]) == pytest.approx((20e-3, 53e-3))
    assert rows["1-4"].items() >= {"width": 8e-3, "probe_length": 16e-3, "screw_pitch": 0.5e-3}.items()
    assert rows["4-L"].items() >= {"height": 5e-3, "pin_diameter": 1.3e-3}.items()


def test_the_field_in_a_lone_resonator_follows_from_its_loaded_q():
    band = fs.transforms.Bandpass.centered(2e9, 0.01)
    lone = cavity_filter(fs.coupling.CoupledFilter(fs.prototype.butterworth(1), band))
    (row,) = fs.stress(lone, 50, frequency=band.center).parts()
    # The load takes all the power, through an external Q of twice the loaded Q: Qe = w U / P.
    field = PEAK_FIELD * np.sqrt(200 * 50 / (2 * np.pi * band.center))
    assert row["peak_field"] == pytest.approx(field)
    assert row["margin_db"] == pytest.approx(20 * np.log10(3e6 / field))


def test_the_mask_fails_above_the_power_that_the_report_gives():
    strongest = max(row["peak_field"] for row in fs.stress(cavity_design(), 1).parts())
    borne = (3e6 / strongest) ** 2
    assert f"It bears {borne / 1e3:.3g} kW" in str(cavity_design().check())
    within, beyond = (cavity_design(replace(MASK, power=share * borne)).check() for share in (0.99, 1.01))
    assert within.passed
    assert not beyond.passed
    assert "resonator 2 is overloaded" in str(beyond)


@pytest.mark.parametrize(
    ("metal", "drift", "per_kelvin"),
    [("brass", {}, 20.5e-6), ("invar", {}, 1.3e-6), ("brass", {"metal": 5e-6}, 5e-6)],
)
def test_it_drifts_with_its_own_metal_unless_the_mask_has_another(metal, drift, per_kelvin):
    design = cavity_design(mask := replace(HOT, drift=drift), metal=metal)
    cold, grown = design.circuit, 1 + 100 * per_kelvin
    band = fs.transforms.Bandpass(cold.band.low / grown, cold.band.high / grown)
    hot = fs.coupling.CoupledFilter(cold.couplings, band, q=cold.q / 1.385**0.5)
    expected = [each.worst for each in MASK.check(hot).requirements]
    for report in design.check(), with_metal(mask, metal).check(cold.plain):
        assert [each.worst for each in report.requirements] == pytest.approx(expected)


@pytest.mark.slow
def test_monte_carlo_trials_drift_with_the_metal_too():
    # Over 175 K aluminium moves the band by 8 MHz, and it has 2 MHz to spare.
    mask = replace(MASK, temperature=(25, 200))
    designs = (cavity_design(mask, metal=metal) for metal in ("invar", "aluminium"))
    assert [fs.monte_carlo(each, 0.001, trials=20, seed=0).yield_fraction for each in designs] == [1, 0]
    assert with_metal(MASK, "invar") is MASK


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda design: design.layout(feed_length=1e-3), r"drawing\(\) or to_step"),
        (lambda design: design.to_bom("parts.csv"), r"drawing\(\).*to_step"),
        (lambda design: design.to_kicad_schematic("filter.kicad_sch"), r"drawing\(\).*to_step"),
        (fs.optimize, "call synthesize again"),
        (lambda design: fs.optimize(design.circuit, MASK), "call synthesize again"),
    ],
)
def test_what_does_not_suit_it_is_refused_with_advice(call, advice):
    with pytest.raises(fs.SpecError, match=advice):
        call(QUADRUPLET)


@pytest.mark.slow
def test_the_matrix_alone_can_be_optimised_as_the_refusal_says():
    design = cavity_design(order=2, spec=replace(MASK, reject=[(2.3e9, 15)]))
    assert type(fs.optimize(design.circuit.plain, design.spec, ["1-2"])) is fs.coupling.CoupledFilter


def test_it_exports_the_response_of_its_matrix(tmp_path):
    design, plain = QUADRUPLET, QUADRUPLET.circuit.plain
    read = fs.read_touchstone(design.to_touchstone(tmp_path / "filter.s2p"))
    np.testing.assert_allclose(read.s, plain.response(read.frequencies).s, atol=1e-6)
    netlists = design.to_spice(tmp_path / "a.cir"), fs.write_spice(plain, tmp_path / "b.cir")
    ours, theirs = ([line for line in each.read_text().splitlines() if line[:1] != "*"] for each in netlists)
    assert ours == theirs
    testing.assert_meets_spec(design)
    assert (design.order, design.medium, design.approximation) == (4, None, "chebyshev")


def test_the_drawing_has_the_design_s_title():
    assert "order 4, 2 finite zeros, CoaxialCavities" in repr(QUADRUPLET.drawing())


@pytest.mark.slow
def test_the_step_file_has_the_size_that_is_printed(tmp_path):
    occ = pytest.importorskip("netgen.occ")
    design = cavity_design(order=2)
    assert design._size() == "73.0 x 40.0 x 40.0 mm"
    files = design.to_step(tmp_path / "air.step", "air"), design.to_step(tmp_path / "metal.step")
    air, metal = (occ.OCCGeometry(str(each)).shape for each in files)
    (low, high), (front, back) = air.bounding_box, metal.bounding_box
    assert (high.x - low.x, back.y - front.y) == pytest.approx((73, 40), abs=1e-3)


def test_the_metal_is_part_of_its_identity():
    assert pickle.loads(pickle.dumps(design := cavity_design())) == design == cavity_design()
    assert hash(design) == hash(cavity_design())
    assert design.circuit not in (cavity_design(post=5e-3).circuit, design.circuit.plain)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda body: body["resonators"].pop(), "needs that many resonators"),
        (lambda body: body["windows"][0].update(between=[1, 5]), "Window 1-5 must join"),
        (lambda body: body["windows"][0]["screw"]["ratios"].pop(), "a ratio for each"),
    ],
)
@pytest.mark.filterwarnings("ignore::filtersynth.FilterWarning")
def test_a_file_whose_dimensions_do_not_fit_its_matrix_is_refused(tmp_path, damage, cause):
    document = json.loads((path := QUADRUPLET.save(tmp_path / "filter.json")).read_text())
    damage(document["design"]["circuit"]["construction"]["body"])
    path.write_text(json.dumps(document))
    with pytest.raises(fs.SpecError, match=cause):
        fs.load(path)


def test_a_miss_of_the_field_solution_is_in_the_first_line():
    solved = replace(QUADRUPLET.circuit.construction, full_wave=True, solution_misses=True)
    design = replace(QUADRUPLET, circuit=replace(QUADRUPLET.circuit, construction=solved))
    assert str(design).startswith("PASS, but not in the field solution: order 4")
