"""Every way out that an error names is followed here, as a user would."""

import dataclasses
import re
import warnings

import pytest

import filtersynth as fs
from filtersynth import realize
from tests.support.everyday import ADS_B, BP, BS, FR4, LP, RO
from tests.support.margins import swept_margins

UNITS = {"ohm": 1, "mm": 1e-3, "MHz": 1e6, "GHz": 1e9, "": 1}
WIDE = BP(0.8e9, 1.2e9, return_loss_db=20)


def followed(way, spec, topology, options):
    """The arguments of `synthesize`, changed as the words say."""
    options = dict(options)
    if edges := re.search(r"band to run from (\S+) (\w+) to (\S+) (\w+)", way):
        low, high = (float(edges[k]) * UNITS[edges[k + 1]] for k in (1, 3))
        return dataclasses.replace(spec, band=type(spec.band)(low, high)), topology, options
    if name := re.fullmatch(r"[Uu]se (\w+)", way):
        kind = getattr(realize, name[1])
        kept = {key: getattr(topology, key) for key in ("z_min", "z_max") if hasattr(kind, key)}
        return spec, kind(**kept), options
    if "order by one" in way:
        return spec, topology, options | {"order": options["order"] + 1}
    settings = re.findall(r"(\w+) to ([\d.]+) ?(ohm|mm|)", way)
    values = {name: float(value) * UNITS[unit] for name, value, unit in settings}
    assert values, way
    if "board's" in way:
        return spec, topology, options | {"medium": dataclasses.replace(options["medium"], **values)}
    if "return_loss_db" in values:
        return dataclasses.replace(spec, **values), topology, options
    return spec, dataclasses.replace(topology, **values), options


@pytest.mark.parametrize(
    ("spec", "topology", "options"),
    [
        (
            BP(2e9, 3e9),
            realize.CoupledLines(),
            {"order": 3, "medium": dataclasses.replace(RO, min_gap=0.3e-3)},
        ),
        (ADS_B, realize.EndCoupled(), {"medium": FR4}),
        (LP(2e9), realize.SteppedImpedance(20, 170), {"order": 3, "medium": RO}),
        (LP(5e9), realize.SteppedImpedance(8, 100), {"order": 3, "medium": FR4}),
        (BS(2.3e9, 2.5e9, return_loss_db=20), realize.QuarterWaveStubs(), {"order": 3, "medium": FR4}),
        (WIDE, realize.CoupledLines(z_min=45, z_max=60), {"order": 5}),
        (WIDE, realize.QuarterWaveStubs(z_min=40), {"order": 5}),
        (LP(1e9, reject=[(2e9, 40)]), realize.KurodaStubs(z_max=70), {}),
        (BP(0.75e9, 1.25e9, return_loss_db=30), realize.CoupledLines(), {"order": 2}),
        (BP(50e6, 200e6), realize.CoupledResonators(), {"order": 4}),
    ],
)
def test_each_way_out_meets_the_mask(spec, topology, options):
    with pytest.raises(fs.UnrealizableError, match="the mask is then met") as refusal:
        fs.synthesize(spec, topology, **options)
    sentence = str(refusal.value).partition(": the mask is then met")[0].rpartition(". ")[2]
    for way in re.split(", or |, ", sentence):
        changed, other, keywords = followed(way, spec, topology, options)
        with warnings.catch_warnings(action="ignore", category=fs.FilterWarning):
            design = fs.synthesize(changed, other, **keywords)
        assert swept_margins(changed, design.circuit).min() > -1e-4, way


def test_nothing_is_advised_where_nothing_was_found_to_help():
    # A stop band of 0.1 % needs stubs of tens of kilohms, which no board or nearby band brings within reach.
    spec = BS(1.999e9, 2.001e9)
    with pytest.raises(fs.UnrealizableError, match=r"min_width = 0\.100 mm has only [\d.]+ ohm\.$"):
        fs.synthesize(spec, realize.QuarterWaveStubs(), order=3, medium=FR4)


def test_a_closed_form_is_only_promised_to_exist():
    with pytest.raises(fs.UnrealizableError, match="can then be built, though it misses") as refusal:
        fs.synthesize(WIDE, realize.CoupledLines(z_max=60), order=5, tune=False)
    z_max = float(re.search(r"Raise z_max to (\S+) ohm", str(refusal.value))[1])
    with pytest.warns(fs.FilterWarning, match="closed form"):
        fs.synthesize(WIDE, realize.CoupledLines(z_max=z_max), order=5, tune=False)
