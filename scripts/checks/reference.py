"""The reference scenarios, their known answers, and a fair judge of a policy."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

import inspectopt
from inspectopt.models.inspection.life.kernel import COST
from inspectopt.models.inspection.life.rules import Array, row_of
from inspectopt.models.inspection.life.sampler import Lives, lives_of
from inspectopt.models.inspection.schema import InspectionScenario, Policy
from scripts.benchmarks.measuring import ROOT

ANSWERS = json.loads((ROOT / "tests" / "reference.json").read_text())
NAMES = ("vessel", "bearing", "tubes")
JUDGING_SEED = 987_654_321


def scenario(name: str, overrides: Mapping[str, Any] | None = None) -> InspectionScenario:
    loaded = inspectopt.load(ROOT / "configs" / f"{name}.yaml", overrides)
    assert isinstance(loaded, InspectionScenario)
    return loaded


def rule_in(answer: Mapping[str, Any], name: str) -> Array:
    """The policy of a result or of a reference answer."""
    return row_of(
        Policy(**answer["policy"]), answer.get("interval", scenario(name).inspections.large.interval)
    )


def distance(name: str) -> float:
    """From the written policy's cost down to the best known."""
    return ANSWERS[name]["as_written"]["objective"]["mean"] - ANSWERS[name]["best_known"]["objective"]["mean"]


def judging_lives(name: str) -> Lives:
    """Lives that no search has seen."""
    return lives_of(scenario(name, {"seed": JUDGING_SEED}))


def costs(lives: Lives, rule: Array, first: int, count: int) -> Array:
    blocks = range(first, first + count, 8192)
    return np.concatenate(
        [lives.figures(rule[None], at, min(8192, first + count - at))[0, COST] for at in blocks]
    )
