"""Imports point down, no model imports another, and nothing outside a model knows its inside."""

import ast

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


def imports():
    """Pairs of importing and imported module, each as its path below the package."""
    for path in PACKAGE.glob("*/**/*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert not getattr(node, "level", 0), f"{path} has a relative import"
                prefix = node.module.split(".") if isinstance(node, ast.ImportFrom) else []
                for root, *imported in (prefix + alias.name.split(".") for alias in node.names):
                    if root == "inspectopt":
                        yield path.relative_to(PACKAGE).parts, imported


def files_in(folder):
    return {path.name for path in folder.iterdir() if path.is_file()}


def test_imports_point_down():
    pairs = [(own, other) for own, other in imports() if own[0] != other[0]]
    assert len(pairs) > 100
    assert [(own, other) for own, other in pairs if LEVEL[other[0]] >= LEVEL[own[0]]] == []


def test_nothing_outside_a_model_imports_from_inside_it():
    named = [(own, other) for own, other in imports() if other[0] == "models" and other[1] in MODELS]
    assert len(named) > 100
    assert [(own, other) for own, other in named if list(own[:2]) != other[:2]] == []


def test_the_models_folder_holds_the_table_and_the_models():
    names = {path.name for path in (PACKAGE / "models").iterdir()}
    assert names - {"__pycache__"} == {"__init__.py", *MODELS}


@pytest.mark.parametrize("model", MODELS)
def test_every_model_has_the_same_front(model):
    assert files_in(PACKAGE / "models" / model) - {"advice.py", "whatif.py"} == FRONT


def test_no_room_is_a_heap():
    sizes = {path.parent: len(files_in(path.parent) - {path.name}) for path in PACKAGE.rglob("__init__.py")}
    assert {room: size for room, size in sizes.items() if size > MOST_FILES_IN_ROOM} == {}
