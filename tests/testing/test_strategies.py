import pytest
from hypothesis import find, given, settings

import filtersynth as fs
from filtersynth import testing, transforms

SEARCH = settings(max_examples=300)


@given(testing.specs(max_order=6))
def test_specs_can_be_met_within_the_order(spec):
    design = fs.synthesize(spec)
    assert design.order <= 6
    testing.assert_meets_spec(design)


@given(testing.bands("bandstop", min_fraction=0.2, max_fraction=0.3))
def test_bands_keep_to_their_kind_and_width(band):
    assert isinstance(band, transforms.Bandstop)
    assert 0.2 - 1e-12 <= band.fraction <= 0.3 + 1e-12


def test_they_shrink_to_small_cases():
    assert find(testing.prototypes(), lambda p: p.order > 2, settings=SEARCH).order == 3
    assert find(testing.bands(), lambda band: True, settings=SEARCH) == transforms.Lowpass(1e9)
    spec = find(testing.specs(), lambda spec: True, settings=SEARCH)
    assert (spec.return_loss_db, spec.z0, len(spec.reject)) == (20, 50, 1)
    lossy = find(
        testing.circuits(lossless=False), lambda c: c.response(1e9).dissipated_loss_db[0] > 0, settings=SEARCH
    )
    assert len(lossy.elements) == 1


@pytest.mark.parametrize(
    "call",
    [
        lambda: testing.bands("notch"),
        lambda: testing.bands([]),
        lambda: testing.bands(min_fraction=0.5, max_fraction=0.1),
        lambda: testing.prototypes(min_order=5, max_order=3),
        lambda: testing.circuits(frequency=-1),
    ],
)
def test_bad_arguments(call):
    with pytest.raises(fs.SpecError):
        call()
