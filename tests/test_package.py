"""The layering of the package, and what importing it costs."""

import ast
import graphlib
import subprocess
import sys
from pathlib import Path

import filtersynth

SOURCE = Path(filtersynth.__file__).parent
LAYERS = [
    ["errors"],
    ["network"],
    ["prototype"],
    ["media"],
    ["transforms"],
    ["coupling", "matching", "couplers"],
    ["realize"],
    ["spec"],
    ["io", "plot"],
    ["design"],
    ["testing"],
]


def imports():
    """For each module, the modules that it imports, inside functions too."""
    modules = {path.relative_to(SOURCE).with_suffix("").parts: path for path in SOURCE.rglob("*.py")}
    graph = {}
    for name, path in modules.items():
        graph[name] = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert not (node.module or "").startswith("filtersynth") or node.level, name
                if node.level:
                    base = (*name[: -node.level], *(node.module.split(".") if node.module else ()))
                    for alias in node.names:
                        options = (
                            (*base, alias.name),
                            (*base, alias.name, "__init__"),
                            base,
                            (*base, "__init__"),
                        )
                        graph[name].add(next(option for option in options if option in modules))
    return graph


def test_there_is_no_import_cycle():
    graph = imports()
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(graph)


def test_a_package_imports_only_from_those_below_it():
    level = {package: index for index, layer in enumerate(LAYERS) for package in layer}
    upward = [
        (name, target)
        for name, targets in imports().items()
        for target in targets
        if name[0] in level and target[0] != name[0] and level.get(target[0], -1) >= level[name[0]]
    ]
    assert upward == []


def test_importing_loads_nothing_heavy():
    code = "import sys, filtersynth, filtersynth.testing; print(*sys.modules)"
    loaded = set(
        subprocess.run(
            [sys.executable, "-c", code], capture_output=True, text=True, check=True
        ).stdout.split()
    )
    assert "filtersynth.plot" in loaded
    assert not loaded & {
        "matplotlib",
        "scipy.optimize",
        "scipy.signal",
        "skrf",
        "hypothesis",
        "ezdxf",
        "schemdraw",
    }


def test_it_ships_its_types():
    assert (SOURCE / "py.typed").is_file()
