"""A mask that some filter meets is not refused, and gets no higher order."""

import dataclasses
import math

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import filtersynth as fs
from filtersynth import prototype, realize, transforms
from tests.support import everyday, witnesses
from tests.support.everyday import BP, LP, RO


def swept_margins(spec, circuit):
    """The margins on a plain, dense sweep."""
    inside = circuit.response(np.concatenate([np.linspace(*each, 2001) for each in spec.passbands]))
    reflection = max(abs(inside.s11).max(), abs(inside.s22).max())
    margins = [20 * np.log10(spec.epsilon / math.hypot(1, spec.epsilon) / reflection)]
    margins += [spec.max_loss_db - inside.insertion_loss_db.max()] if spec.max_loss_db else []
    for low, high, loss_db in spec.reject:
        margins.append(circuit.response(np.linspace(low, high, 2001)).insertion_loss_db.min() - loss_db)
    return np.array(margins)


@pytest.mark.parametrize(
    ("spec", "topology", "options", "order"),
    [
        (everyday.ISM, realize.Ladder(inductor_q=50), {}, 2),
        (everyday.ISM, realize.CoupledResonators(inductor_q=50), {}, 3),
        (everyday.TWENTY_METRES, realize.Ladder(inductor_q=150), {}, 3),
        (everyday.FM_TRAP, realize.Ladder(), {}, 5),
        (everyday.FM_TRAP, realize.Ladder(), {"approximation": "elliptic"}, 4),
        (everyday.WIDE_STUBS, realize.QuarterWaveStubs(z_min=15), {}, 9),
        (
            everyday.STEEP_AND_LOSSY,
            realize.Ladder(inductor_q=50, capacitor_q=1500),
            {"approximation": "elliptic"},
            5,
        ),
    ],
)
def test_the_order_is_no_higher_than_that_of_a_known_design(spec, topology, options, order):
    design = fs.synthesize(spec, topology, **options)
    assert design.order <= order
    assert swept_margins(spec, design.circuit).min() > -1e-4
    assert fs.synthesize(spec, topology, order=design.order, **options).circuit == design.circuit


def test_a_wider_textbook_ladder_is_the_witness_for_the_ism_mask():
    start = prototype.chebyshev(2, return_loss_db=15, equal_terminations=True)
    wide = realize.Ladder(inductor_q=50).circuit(start, transforms.Bandpass(421e6, 447e6))
    assert swept_margins(everyday.ISM, wide).min() > 0


def test_the_design_says_which_band_it_is_drawn_for():
    design = fs.synthesize(everyday.FM_TRAP)
    assert 70e6 < design.band.low < 88e6
    assert "Drawn for" in str(design)
    edges = design.response(design.band.edges).return_loss_db
    assert edges == pytest.approx(14, abs=0.05)


def test_the_masks_own_band_is_kept_where_it_serves():
    spec = BP(2.3e9, 2.5e9, return_loss_db=20, reject=[(2.0e9, 35), (2.8e9, 4.0e9, 30)])
    design = fs.synthesize(spec, realize.CoupledLines())
    assert design.band == spec.band
    assert design.response(spec.band.edges).return_loss_db == pytest.approx(20, abs=1e-3)
    assert "Drawn for" not in str(design)


def test_open_impedances_are_searched_and_given_ones_are_not():
    design = fs.synthesize(everyday.LONG_STOP, realize.SteppedImpedance(), medium=RO)
    assert swept_margins(everyday.LONG_STOP, design.circuit).min() > -1e-4
    assert design.topology == realize.SteppedImpedance()
    with pytest.raises(fs.UnrealizableError, match="spurious"):
        fs.synthesize(everyday.LONG_STOP, realize.SteppedImpedance(25, 90), medium=RO)


def test_a_coupling_matrix_is_drawn_wider_to_meet_a_limit_on_loss():
    spec = BP(1.995e9, 2.005e9, max_loss_db=1, reject=[(1.9e9, 40), (2.1e9, 2.3e9, 40)])
    own_band = fs.coupling.CoupledFilter(fs.coupling.generalized_chebyshev(2, 15), spec.band, q=1000)
    assert own_band.response(2e9).insertion_loss_db[0] > 1
    design = fs.synthesize_matrix(spec, 0, q=1000)
    assert design.order <= 3
    assert swept_margins(spec, design.circuit).min() > -1e-4


def test_a_bessel_filter_with_no_skirt_keeps_its_band():
    spec = fs.Spec.lowpass(1e9, ripple_db=3, max_loss_db=4, max_delay_variation=1e-12)
    design = fs.synthesize(spec, approximation="bessel")
    assert design.response(1e9).insertion_loss_db[0] == pytest.approx(3, abs=1e-6)


def test_a_delay_limit_that_is_out_of_reach_is_refused_without_advising_a_lower_order():
    with pytest.raises(fs.UnrealizableError, match="delay variation") as refusal:
        everyday.LABORIOUS["a delay limit out of reach"]()
    assert "lower order" not in str(refusal.value).lower()


def test_relative_rejection_can_cost_an_order():
    plain = LP(100e6, reject=[(200e6, 34)])
    lossy = realize.Ladder(inductor_q=15, capacitor_q=100)
    relative = dataclasses.replace(plain, relative_rejection=True)
    design = fs.synthesize(relative, lossy)
    level = design.response(np.linspace(0, 100e6, 501)).insertion_loss_db.min()
    assert level > 0.1
    assert design.response(200e6).insertion_loss_db[0] - level >= 34 - 1e-4


@settings(max_examples=16)
@given(st.integers(0, 549).filter(lambda seed: witnesses.kind_of(seed) not in ("board", "guide")))
@example(7)  # A guide, and then boards; the benchmark has hundreds.
@example(518)
@example(614)
def test_a_mask_drawn_around_a_filter_gets_no_higher_order(seed):
    case = witnesses.draw(seed)
    assert swept_margins(case.spec, case.witness.circuit).min() > 0
    design = case.solve()
    assert design.order <= case.witness.order
    assert swept_margins(case.spec, design.circuit).min() > -1e-4
