"""The layering of the package, the contracts between its layers, and what importing it costs."""

import ast
import graphlib
import importlib.metadata
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import pytest

import filtersynth

SOURCE = Path(filtersynth.__file__).parent
LAYERS = [
    ["errors"],
    ["_support"],
    ["numerics"],
    ["network", "layout"],
    ["prototype", "parametric", "winding"],
    ["media"],
    ["fields"],
    ["transforms"],
    ["alignment"],
    ["coupling", "matching", "couplers"],
    ["cavities"],
    ["realize", "thermal"],
    ["power"],
    ["spec"],
    ["io", "plot"],
    ["tuning"],
    ["tolerance"],
    ["storage"],
    ["results"],
    ["stock", "optimization"],
    ["diagnosis", "search"],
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


def test_every_package_has_a_layer():
    packages = {path.stem for path in SOURCE.glob("*.py")} | {
        path.parent.name for path in SOURCE.glob("*/*.py")
    }
    assert packages - {"__init__"} == {package for layer in LAYERS for package in layer}


def is_private(name):
    # One underscore at each end is Jupyter's protocol, and two are Python's.
    return name.startswith("_") and not name.endswith("_")


def foreign_private_names(tree, own_members):
    """The private names that a module imports, or reads though no class of its own package has them."""
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            yield from (alias.name for alias in node.names if is_private(alias.name))
        elif isinstance(node, ast.Attribute) and is_private(node.attr) and node.attr not in own_members:
            yield node.attr


def private_members(tree):
    """What the classes of a module define, in their bodies or on `self`."""
    for cls in (node for node in ast.walk(tree) if isinstance(node, ast.ClassDef)):
        for node in ast.walk(cls):
            if isinstance(node, ast.FunctionDef):
                yield node.name
            elif isinstance(getattr(node, "ctx", None), ast.Store):
                yield getattr(node, "attr", getattr(node, "id", ""))


def test_no_package_uses_a_private_name_of_another():
    trees, members = {}, defaultdict(lambda: {"_replace", "_asdict"})
    for path in SOURCE.rglob("*.py"):
        trees[name := path.relative_to(SOURCE)] = tree = ast.parse(path.read_text(encoding="utf-8"))
        members[name.parts[0]].update(private_members(tree))
    found = {
        (str(name), each)
        for name, tree in trees.items()
        for each in foreign_private_names(tree, members[name.parts[0]])
    }
    assert found == set()


@pytest.mark.parametrize("code", ["circuit._fused", "from .base import _HIDDEN"])
def test_the_use_of_a_private_name_would_be_seen(code):
    assert len(list(foreign_private_names(ast.parse(code), set()))) == 1


def test_no_class_overrides_a_private_member_of_another_package():
    def package(cls):
        return cls.__module__.split(".")[:2]

    classes = {
        cls
        for name, module in sys.modules.copy().items()
        for cls in vars(module).values()
        if name.startswith("filtersynth") and isinstance(cls, type) and cls.__module__ == name
    }
    overridden = [
        (cls.__name__, member)
        for cls in classes
        for base in classes.intersection(cls.__mro__)
        for member in vars(cls).keys() & vars(base).keys() - {"_abc_impl", "_is_protocol"}
        if is_private(member) and package(base) != package(cls)
    ]
    assert len(classes) > 100
    assert overridden == []


def test_what_another_package_imports_has_a_docstring():
    trees = {
        path.relative_to(SOURCE).with_suffix("").parts: ast.parse(path.read_text(encoding="utf-8"))
        for path in SOURCE.rglob("*.py")
    }
    bare = set()
    for name, tree in trees.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.level and node.module:
                owner = (*name[: -node.level], *node.module.split("."))
                for each in trees[owner].body if owner in trees and owner[0] != name[0] else ():
                    if getattr(each, "name", "") in {a.name for a in node.names} and not ast.get_docstring(
                        each
                    ):
                        bare.add((owner, each.name))
    assert bare == set()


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


def test_it_states_the_version_that_is_installed():
    assert filtersynth.__version__ == importlib.metadata.version("filtersynth")


def test_it_ships_its_types():
    assert (SOURCE / "py.typed").is_file()
