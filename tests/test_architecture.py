"""Imports point down and form no circle, and nothing outside a model knows its inside."""

import ast
from functools import cache
from graphlib import CycleError, TopologicalSorter

import pytest

from inspectopt.models import MODELS
from tests.support import ROOT

PACKAGE = ROOT / "inspectopt"
LAYERS = [
    {"version", "inputs", "sqg"},
    {"compiled", "modelkit"},
    {"models", "estimation", "uncertainty"},
    {"store"},
    {"report", "batch"},
    {"cli"},
]
"""A package may import those of the layers before its own."""
LEVEL = {name: level for level, layer in enumerate(LAYERS) for name in layer}
FRONT = {"__init__.py", "schema.py", "solve.py", "result.py", "present.py", "plots.py", "starter.yaml"}
MOST_FILES_IN_ROOM = 12
DEGRADATION_ROOMS = [
    *("unit", "problem", "policies", "inference", "accounting", "quadrature", "simulation", "search"),
    *("planner", "register", "plant", "sensitivity", "findings", "showing", "presenting"),
]
"""A room may import those before it."""


@cache
def imports_in(text):
    return [node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Import | ast.ImportFrom)]


def imports(package=PACKAGE):
    """Pairs of importing and imported module, each as its path below the package.

    Imports inside functions, and for types only, count too.
    """
    for path in package.glob("*/**/*.py"):
        for node in imports_in(path.read_text(encoding="utf-8")):
            assert not getattr(node, "level", 0), f"{path} has a relative import"
            prefix = node.module.split(".") if isinstance(node, ast.ImportFrom) else []
            for root, *imported in (prefix + alias.name.split(".") for alias in node.names):
                if root == "inspectopt":
                    yield path.relative_to(package).parts, imported


def circle_in(package):
    """Modules that import each other in a circle, or None."""

    def module(parts):
        while not ((path := package.joinpath(*parts)).is_dir() or path.with_suffix(".py").is_file()):
            parts = parts[:-1]
        return ".".join(parts)

    order = TopologicalSorter()
    for own, other in imports(package):
        order.add(module([part.removesuffix(".py") for part in own]).removesuffix(".__init__"), module(other))
    try:
        order.prepare()
    except CycleError as error:
        return error.args[1]
    return None


def files_in(folder):
    return {path.name for path in folder.iterdir() if path.is_file()}


def test_imports_point_down():
    pairs = [(own, other) for own, other in imports() if own[0] != other[0]]
    assert len(pairs) > 100
    assert [(own, other) for own, other in pairs if LEVEL[other[0]] >= LEVEL[own[0]]] == []


def test_no_import_circle():
    assert circle_in(PACKAGE) is None


def test_a_circle_is_found_through_a_function_and_a_package(tmp_path):
    (room := tmp_path / "room").mkdir()
    (room / "__init__.py").write_text("from inspectopt.room.first import name")
    (room / "first.py").write_text("def name():\n    from inspectopt.room import second")
    (room / "second.py").write_text("")
    assert circle_in(tmp_path) is None
    (room / "second.py").write_text("if TYPE_CHECKING:\n    from inspectopt.room import name")
    assert set(circle_in(tmp_path)) == {"room", "room.first", "room.second"}


def test_the_rooms_of_degradation_import_in_order_and_never_the_scenario():
    """But `findings` may name the keys of the result, and `presenting` words a result with its scenario."""
    order = {room: number for number, room in enumerate(DEGRADATION_ROOMS)}
    inside = [
        (own[2], other[2]) for own, other in imports() if own[1] == "degradation" and other[0] == "models"
    ]
    pairs = {(own, other) for own, other in inside if not own.endswith(".py")}
    assert {own for own, _ in pairs} == set(order)
    assert {(own, other) for own, other in pairs if order.get(other, len(order)) > order[own]} == {
        ("findings", "result"),
        ("presenting", "result"),
        ("presenting", "schema"),
    }


def test_nothing_outside_a_model_imports_from_inside_it():
    named = [(own, other) for own, other in imports() if other[0] == "models" and other[1] in MODELS]
    assert len(named) > 100
    assert [(own, other) for own, other in named if list(own[:2]) != other[:2]] == []


def test_the_models_folder_holds_the_table_and_the_models():
    names = {path.name for path in (PACKAGE / "models").iterdir()}
    assert names - {"__pycache__"} == {"__init__.py", *MODELS}


@pytest.mark.parametrize("model", MODELS)
def test_every_model_has_the_same_front(model):
    assert files_in(PACKAGE / "models" / model) - {"advice.py", "whatif.py", "plant_starter.yaml"} == FRONT


def test_no_room_is_a_heap():
    sizes = {path.parent: len(files_in(path.parent) - {path.name}) for path in PACKAGE.rglob("__init__.py")}
    assert {room: size for room, size in sizes.items() if size > MOST_FILES_IN_ROOM} == {}
