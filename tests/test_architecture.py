"""Imports point down, and no model imports another."""

import ast

from inspectopt.models import MODELS
from tests.support import ROOT

BELOW = {
    "version": set(),
    "inputs": set(),
    "sqg": set(),
    "compiled": {"inputs"},
    "models": {"inputs", "sqg", "compiled"},
    "store": {"version", "inputs", "models"},
    "batch": {"version", "inputs", "models", "store"},
    "report": {"version", "inputs", "models", "store"},
    "cli": {"version", "inputs", "models", "store", "batch", "report"},
}


def imports():
    """Pairs of importing and imported module, each as its path below the package."""
    for path in (ROOT / "inspectopt").glob("*/**/*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert not getattr(node, "level", 0), f"{path} has a relative import"
                prefix = node.module.split(".") if isinstance(node, ast.ImportFrom) else []
                for root, *imported in (prefix + alias.name.split(".") for alias in node.names):
                    if root == "inspectopt":
                        yield path.relative_to(ROOT / "inspectopt").parts, imported


def test_imports_point_down():
    pairs = list(imports())
    assert len(pairs) > 100
    assert [(own, other) for own, other in pairs if other[0] not in {own[0], *BELOW[own[0]]}] == []


def test_only_the_command_line_names_a_model_from_outside():
    named = [(own, other) for own, other in imports() if other[0] == "models" and other[1] in MODELS]
    assert [(own, other) for own, other in named if own[0] != "cli" and own[1] != other[1]] == []
