"""The CSV files beside an inspection result, from which the report is drawn."""

import math
from functools import partial

import numpy as np

from inspectopt.modelkit.montecarlo import average, estimate
from inspectopt.modelkit.outcome import Cell, Csv
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.inspection.findings.thresholds import as_size, retire_size
from inspectopt.models.inspection.life.evaluation import unseen_risk
from inspectopt.models.inspection.life.kernel import LIFE_TALLIES, RISK
from inspectopt.models.inspection.life.pilot import lives_for
from inspectopt.models.inspection.life.rules import ACTIONS, Array, policy_of
from inspectopt.models.inspection.life.sampler import Lives, repeated
from inspectopt.models.inspection.schema import LINES, InspectionScenario

_AGES = 20
_SAMPLE_LIVES = 10
_MOST_DECISIONS = 1000


def csvs_of(scenario: InspectionScenario, rule: Array, runtime: Runtime) -> dict[str, Csv]:
    lives = lives_for(scenario, rule[None])
    ages = [scenario.horizon * step / _AGES for step in range(_AGES + 1)]
    return {
        "thresholds": _thresholds(scenario, rule, ages),
        "survival": _survival(scenario, lives, rule, ages, runtime),
        "lives": _sample_lives(lives, rule),
    }


def _thresholds(scenario: InspectionScenario, rule: Array, ages: list[float]) -> Csv:
    policy = policy_of(rule)
    columns: dict[str, list[Cell]] = {"age": list(ages)}
    for name in LINES:
        line = getattr(policy, name)
        columns[f"{name}_rate"] = [line and line.at(age) for age in ages]
        columns[f"{name}_size"] = [line and as_size(line.at(age), scenario.failure_rate, age) for age in ages]
    if policy.retire and policy.retire.per_size:
        columns["retire_size"] = [retire_size(policy.retire, age) for age in ages]
    return columns


def _survival(
    scenario: InspectionScenario, lives: Lives, rule: Array, ages: list[float], runtime: Runtime
) -> Csv:
    """The same few lives, cut short at each age in turn. Where rare ones matter, it takes more."""
    samples, block = scenario.simulation.samples, lives.block(_AGES / 4)
    count = max(2, 2 * samples // _AGES if lives.is_tilted else min(samples // _AGES, block))
    moments = average(partial(_cut_short, lives, rule, ages), count, block, runtime, "tracing survival")
    risks = [estimate(moments, (n, RISK)) for n in range(len(ages))]
    unseen = unseen_risk(lives, risks[-1], count)
    return {
        "age": ages,
        "survival": [1 - risk.mean for risk in risks],
        "survival_stderr": [math.hypot(risk.stderr, unseen * (n > 0)) for n, risk in enumerate(risks)],
        "retired": moments["mean"][:, LIFE_TALLIES.index("retirements")].tolist(),
    }


def _cut_short(lives: Lives, rule: Array, ages: list[float], first: int, count: int) -> Array:
    cut = map(lives.until, ages)
    repeats = math.ceil(lives.repeats / 4)
    return np.concatenate([repeated(partial(one.figures, rule[None]), repeats, first, count) for one in cut])


def _sample_lives(lives: Lives, rule: Array) -> Csv:
    decisions = lives.decisions(rule, 0, _SAMPLE_LIVES, _MOST_DECISIONS)
    return {
        "life": decisions["life"].astype(int).tolist(),
        "age": decisions["age"].tolist(),
        "inspection": ["large" if is_large else "small" for is_large in decisions["is_large"]],
        "estimate": decisions["estimate"].tolist(),
        "action": [ACTIONS[int(action)] for action in decisions["action"]],
    }
