import pickle

import pandas as pd
import pytest

import filtersynth as fs
from filtersynth.network import (
    Capacitor,
    Circuit,
    CoupledLine,
    Inductor,
    InParallel,
    Line,
    OpenStub,
    Series,
    Shunt,
)

CIRCUIT = Circuit(
    [
        Shunt(Capacitor(2.2e-12)),
        Series(InParallel(Inductor(10e-9, q=50), Capacitor(1e-12))),
        Line(75, 90, 2.4e9),
        Shunt(OpenStub(30, 45, 2.4e9)),
        CoupledLine(70, 40, 90, 2.4e9),
    ],
    50,
    75,
)


def test_parts_are_plain_rows_from_source_to_load():
    assert CIRCUIT.parts() == [
        {"name": "C1", "kind": "capacitor", "value": 2.2e-12, "connection": "shunt"},
        {
            "name": "L1",
            "kind": "inductor",
            "value": 10e-9,
            "q": 50,
            "connection": "series",
            "branch": "L1 || C2",
        },
        {"name": "C2", "kind": "capacitor", "value": 1e-12, "connection": "series", "branch": "L1 || C2"},
        {"name": "TL1", "kind": "line", "z0": 75, "degrees": 90, "frequency": 2.4e9},
        {
            "name": "ST1",
            "kind": "open_stub",
            "z0": 30,
            "degrees": 45,
            "frequency": 2.4e9,
            "connection": "shunt",
        },
        {"name": "CL1", "kind": "coupled_line", "z_even": 70, "z_odd": 40, "degrees": 90, "frequency": 2.4e9},
    ]
    assert pd.DataFrame(CIRCUIT.parts())["value"].count() == 3


def test_it_prints_in_engineering_units():
    for text in ("2.2 pF", "10 nH", "2.4 GHz", "75 ohm", "load 75 ohm"):
        assert text in str(CIRCUIT)


def test_reversal_swaps_the_terminations():
    back = CIRCUIT.reversed()
    assert (back.z_source, back.z_load, back.parts()[0]["kind"]) == (75, 50, "coupled_line")
    assert back.reversed() == CIRCUIT


def test_with_values_changes_only_what_is_named():
    changed = CIRCUIT.with_values({"C2": 3e-12, "TL1.degrees": 80, "TL1.z0": 60})
    expected = CIRCUIT.parts()
    expected[2]["value"] = 3e-12
    expected[3] |= {"degrees": 80, "z0": 60}
    assert changed.parts() == expected


@pytest.mark.parametrize(
    ("key", "message"), [("C9", "C1, L1, C2"), ("TL1", "TL1.degrees"), ("C1.size", "C1.value")]
)
def test_an_unknown_name_lists_the_known_ones(key, message):
    with pytest.raises(fs.SpecError, match=message):
        CIRCUIT.with_values({key: 1.0})


def test_it_pickles_and_hashes():
    CIRCUIT.response(1e9)
    assert {pickle.loads(pickle.dumps(CIRCUIT))} == {CIRCUIT}


def test_circuits_on_different_waves_do_not_join():
    with pytest.raises(fs.SpecError, match="different waves"):
        CIRCUIT.cascade(Circuit([], reference_wave="the TE10 wave"))
