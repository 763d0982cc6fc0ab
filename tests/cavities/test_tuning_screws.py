"""Tuning a built cavity filter by `diagnose` and by `alignment`, on a simulated bench."""

import re

import numpy as np
import pytest

import filtersynth as fs
from tests.support.cavity_filters import MASK, Bench, cavity_design

IN_LINE, QUADRUPLET = cavity_design(), cavity_design(zeros=(-2.5, 2.5))
MACHINING = {"frequency": 0.01, "coupling": 0.05}


def remedies_for(bench, bandwidths=3):
    found = fs.diagnose(bench.design, bench.measure(bandwidths))
    return {row["name"]: row["remedy"] for row in found.changes if row["remedy"]}


def test_screws_that_were_turned_are_found():
    bench, moves = Bench(QUADRUPLET), {"2": 0.6e-3, "3": -0.4e-3, "2-3": 3e-3, "1-4": -4e-3}
    for name, move in moves.items():
        bench.depths[name] += move
    # Noise at -60 dB would hide a seventh of a turn of the probe's screw.
    found = fs.diagnose(QUADRUPLET, bench.measure(noise=1e-4))
    assert type(found.circuit) is fs.coupling.CoupledFilter
    said = re.findall(r"Turn screw (\S+) (.*) by (\S+) turns, which is (\S+) mm", str(found))
    assert {name for name, *_ in said} == set(moves)
    for name, way, turns, millimetres in said:
        assert way == ("out (anticlockwise)" if moves[name] > 0 else "in (clockwise)")
        # A hand sets a screw to about a twentieth of a turn.
        assert float(turns) == pytest.approx(abs(moves[name]) / 0.5e-3, abs=0.05)
        assert float(millimetres) == pytest.approx(1e3 * abs(moves[name]), abs=0.025)
    assert "measure again" in str(found)


def tunes_within(rounds, design, bandwidths, seed):
    """Whether the advice tunes resonators that are up to `bandwidths` off, with couplings 5 % off."""
    random, detuning = np.random.default_rng(seed), bandwidths * design.circuit.band.fraction
    errors = {
        row["name"]: 1 + random.uniform(-1, 1) * (detuning if row["kind"] == "resonator" else 0.05)
        for row in design.parts()
    }
    bench = Bench(design, errors, pull=0.2, seed=seed)
    assert not MASK.check(bench.circuit()).passed
    for _ in range(rounds):
        bench.follow(fs.diagnose(design, bench.measure()))
        if MASK.check(bench.circuit()).passed:
            return True
    return False


def test_the_advice_tunes_a_filter_as_it_comes_from_the_shop():
    assert tunes_within(3, QUADRUPLET, 0.3, seed=0)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("bandwidths", [0.3, 1.0])
@pytest.mark.parametrize("design", [IN_LINE, QUADRUPLET, cavity_design(order=6)], ids=repr)
def test_the_advice_tunes_filters_that_are_far_off(design, bandwidths, seed):
    assert tunes_within(3, design, bandwidths, seed)


def test_an_error_beyond_the_travel_says_what_to_machine():
    found = remedies_for(Bench(QUADRUPLET, {"2": 0.94, "1-2": 0.7, "3-4": 1.4, "1-4": 0.6}), bandwidths=5)
    # Right out, the screw raises the resonator by a factor of 0.9**-0.5, which leaves it 0.915 % low.
    assert "Turn screw 2 out (anticlockwise) by 10.000 turns" in found["resonator 2"]
    assert "depth of 1.000 mm, stop there, and shorten rod 2 for the last 18.3 MHz" in found["resonator 2"]
    assert "widen the window" in found["coupling 1-2"]
    assert "narrow the window" in found["coupling 3-4"]
    assert "fit a longer probe" in found["coupling 1-4"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("post", "stronger", "weaker"), [(None, "Raise the tap", "Lower the tap"), (5e-3, "upwards", "downwards")]
)
def test_an_external_q_is_corrected_at_its_feed(post, stronger, weaker):
    found = remedies_for(Bench(cavity_design(order=3, post=post), {"S-1": 0.9, "3-L": 1.1}))
    assert stronger in found["coupling S-1"]
    assert weaker in found["coupling 3-L"]


def adjusted_by(alignment):
    return {key.partition(".")[0] for step in alignment.steps for key in (step.tuner, step.coupling) if key}


def test_the_alignment_sets_every_screw_and_nothing_else():
    alignment = QUADRUPLET.alignment()
    assert adjusted_by(alignment) == {"1", "2", "3", "4", "1-2", "2-3", "3-4", "1-4"}
    assert "screw 2 for phase, screw 1-2 for delay" in str(alignment)
    assert "touches the bottom of the bore" in str(alignment)


def test_a_feed_can_be_named_as_adjustable_but_a_coupling_with_no_window_cannot():
    assert "feed S-1 for delay" in str(QUADRUPLET.alignment(["resonator", "S-1"]))
    with pytest.raises(fs.SpecError, match="'1-3' is not a part"):
        QUADRUPLET.alignment(["1-3"])


def test_alignment_takes_up_the_errors_of_machining():
    runs = (fs.monte_carlo(IN_LINE, MACHINING, trials=30, seed=0, align=align) for align in (False, True))
    assert [each.yield_fraction for each in runs] == [0, 1]


@pytest.mark.slow
def test_an_aligned_trial_stops_at_the_end_of_a_screw_s_travel():
    # The screw sets 0.802 to 1.312 times the coupling, so it cannot correct most errors of up to 60 %.
    found = fs.monte_carlo(IN_LINE, {"2-3": 0.6}, trials=40, seed=0, align=True)
    assert found.yield_fraction < 0.75
    assert re.search(r"at its end: coupling 2-3 in \d+\. If such a filter fails, machine", str(found))
