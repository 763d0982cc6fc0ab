"""Running an exported subcircuit in ngspice."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest

import filtersynth as fs


def require_ngspice():
    if shutil.which("ngspice") is None:
        reason = "ngspice is not installed (on Debian: apt-get install ngspice)"
        if os.environ.get("FILTERSYNTH_REQUIRE_NGSPICE"):
            pytest.fail(reason)
        pytest.skip(reason)


def simulate_file(netlist, sweeps, z_source=50.0, z_load=50.0, name="filter"):
    """Frequencies and S from ngspice, for `sweeps` of (low, high, points) with three or more points each."""
    require_ngspice()
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(netlist, Path(folder, "filter.cir"))
        runs = [
            f"sp lin {points} {low:.17g} {high:.17g}\nwrdata run{index}.txt S_1_1 S_1_2 S_2_1 S_2_2"
            for index, (low, high, points) in enumerate(sweeps)
        ]
        bench = [
            "bench",
            ".include filter.cir",
            f"V1 a 0 dc 0 ac 1 portnum 1 z0 {z_source:.17g}",
            f"V2 b 0 dc 0 ac 0 portnum 2 z0 {z_load:.17g}",
            f"X1 a b {name}",
            ".control\nset numdgt=17\nset wr_singlescale",
            *runs,
            "quit\n.endc\n.end\n",
        ]
        Path(folder, "bench.cir").write_text("\n".join(bench))
        run = subprocess.run(
            ["ngspice", "-b", "bench.cir"], cwd=folder, capture_output=True, text=True, timeout=120
        )
        log = run.stdout + run.stderr
        assert not any(word in log.lower() for word in ("error", "singular", "warning")), log
        data = np.vstack(
            [np.loadtxt(Path(folder, f"run{index}.txt"), ndmin=2) for index in range(len(sweeps))]
        )
    return data[:, 0], (data[:, 1::2] + 1j * data[:, 2::2]).reshape(-1, 2, 2)


def simulate(circuit, sweeps):
    """Export `circuit`, and return ngspice's frequencies and S between the circuit's own terminations."""
    with tempfile.TemporaryDirectory() as folder:
        netlist = fs.write_spice(circuit, Path(folder, "filter.cir"))
        return simulate_file(netlist, sweeps, circuit.z_source, circuit.z_load)


def assert_matches_ngspice(circuit, low, high, points=41):
    frequencies, s = simulate(circuit, [(low, high, points)])
    np.testing.assert_allclose(circuit.response(frequencies).s, s, rtol=0, atol=1e-6)
