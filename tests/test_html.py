from dataclasses import dataclass
from xml.etree import ElementTree

import pytest

import filtersynth as fs
from filtersynth import prototype
from filtersynth.network import Circuit, Element

DESIGN = fs.synthesize(fs.Spec.lowpass(1e9, return_loss_db=20, reject=[(2e9, 30)]))


def parsed(result):
    return ElementTree.fromstring(f"<div>{result._repr_html_()}</div>")


@pytest.mark.parametrize(
    ("result", "cell"),
    [
        (DESIGN.spec, ">= 30 dB"),
        (prototype.butterworth(2), "1.41421"),
        (DESIGN.circuit, "inductor"),
        (DESIGN, "inductor"),
        (DESIGN, "pass"),
        (DESIGN.check(), "pass"),
        (fs.monte_carlo(DESIGN, 0.01, trials=10, seed=1), "rejection"),
        (fs.couplers.wilkinson(1e9), "resistor"),
        (fs.compare(DESIGN.spec), "KurodaStubs"),
    ],
    ids=lambda each: type(each).__name__,
)
def test_results_show_as_tables(result, cell):
    assert cell in [each.text for each in parsed(result).iter("td")]


@dataclass(frozen=True)
class Labelled(Element):
    note: str


def test_a_users_text_is_escaped():
    text = "<script>alert(1)</script> & co"
    page = parsed(Circuit([Labelled(text)], reference_wave=text))
    assert list(page.iter("script")) == []
    assert "".join(page.itertext()).count(text) == 2
