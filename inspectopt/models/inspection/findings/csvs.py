"""The CSV files beside an inspection result, from which the report is drawn."""

from dataclasses import replace

import numpy as np

from inspectopt.modelkit.montecarlo import moments_of, stderr
from inspectopt.modelkit.outcome import Cell, Csv
from inspectopt.models.inspection.findings.thresholds import as_size
from inspectopt.models.inspection.life.kernel import LIFE_TALLIES, RISK, Array
from inspectopt.models.inspection.life.rules import ACTIONS
from inspectopt.models.inspection.life.sampler import Lives, policy_of
from inspectopt.models.inspection.schema import LINES, InspectionScenario

_AGES = 20
_SAMPLE_LIVES = 10
_MOST_DECISIONS = 1000


def csvs_of(scenario: InspectionScenario, lives: Lives, rule: Array) -> dict[str, Csv]:
    ages = [scenario.horizon * step / _AGES for step in range(_AGES + 1)]
    return {
        "thresholds": _thresholds(scenario, rule, ages),
        "survival": _survival(scenario, lives, rule, ages),
        "lives": _sample_lives(lives, rule),
    }


def _thresholds(scenario: InspectionScenario, rule: Array, ages: list[float]) -> Csv:
    policy = policy_of(rule)
    columns: dict[str, list[Cell]] = {"age": list(ages)}
    for name in LINES:
        line = getattr(policy, name)
        columns[f"{name}_rate"] = [line.at(age) for age in ages]
        columns[f"{name}_size"] = [as_size(line.at(age), scenario.failure_rate, age) for age in ages]
    return columns


def _survival(scenario: InspectionScenario, lives: Lives, rule: Array, ages: list[float]) -> Csv:
    """The same few lives, cut short at each age in turn."""
    count = max(2, min(scenario.simulation.samples // _AGES, lives.block(_AGES / 4)))
    cut = (replace(lives, component=lives.component._replace(horizon=age)) for age in ages)
    figures = np.array([short.figures(rule[None], 0, count)[0] for short in cut])
    survival = 1 - figures[:, RISK]
    moments = moments_of(survival)
    retired = figures[:, LIFE_TALLIES.index("retirements")].mean(axis=-1)
    return {
        "age": ages,
        "survival": moments["mean"].tolist(),
        "survival_stderr": stderr(moments).tolist(),
        "retired": retired.tolist(),
    }


def _sample_lives(lives: Lives, rule: Array) -> Csv:
    decisions = lives.decisions(rule, 0, _SAMPLE_LIVES, _MOST_DECISIONS)
    return {
        "life": decisions["life"].astype(int).tolist(),
        "age": decisions["age"].tolist(),
        "inspection": ["large" if is_large else "small" for is_large in decisions["is_large"]],
        "estimate": decisions["estimate"].tolist(),
        "action": [ACTIONS[int(action)] for action in decisions["action"]],
    }
