"""The best adaptive plan: build a graph of beliefs, solve it, and build the next one around that plan.

A plan learns its own graph, most of all in the tail. So only fresh lives of the continuous model choose
between plans, and say whether one meets a limit.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.degradation.adaptive.bound import lower_bound
from inspectopt.models.degradation.adaptive.export import adaptive_of, by_step, shortened
from inspectopt.models.degradation.adaptive.graph import Habits, World, build_graph
from inspectopt.models.degradation.adaptive.paths import sample_paths
from inspectopt.models.degradation.adaptive.sight import sight_of
from inspectopt.models.degradation.adaptive.values import Problem, Solution
from inspectopt.models.degradation.periodic.lines import Score
from inspectopt.models.degradation.schema import STEPS, USUAL_BUDGET, DegradationScenario
from inspectopt.models.degradation.service.evaluation import Evaluation, overshoots, simulate
from inspectopt.models.degradation.service.lives import Lives, lives_of
from inspectopt.models.degradation.service.plans import Plan
from inspectopt.models.degradation.service.stored import Adaptive
from inspectopt.models.degradation.service.sudden import longest_life

_TASK = "searching adaptive plans"
_TRIAL_LIVES, _TRIAL_SHARE = 2**57, 0.15
_PATHS, _STATES, _MEMBERS, _ROUNDS = 32_768, 3600, 800, 3
_THREADS = 4
_PRICINGS, _LAST_TRIALS = 7, 4
_AIM = 0.985


class Found(NamedTuple):
    adaptive: Adaptive
    lower_bound: float
    rounds: list[Score]


class _Pressure(NamedTuple):
    """What pushes a plan inside the limits."""

    factors: Array
    """By step: how many times its cost a failure is charged."""
    corrections: Array
    """By step: the failure rate of fresh lives over the graph's."""
    unit_share: float


def has_choices(scenario: DegradationScenario) -> bool:
    """Whether an adaptive plan can do anything that a periodic rule cannot."""
    if scenario.optimizer.plan == "periodic" or not scenario.step or scenario.horizon == scenario.step:
        return False
    is_blind = not scenario.inspections or (scenario.is_sudden and scenario.after_failure != "hidden")
    if is_blind and (not scenario.horizon or scenario.bounds.replace_at == "never"):
        return False
    return (
        not scenario.is_sudden
        or bool(scenario.horizon)
        or scenario.steps(longest_life(scenario, 0.4)) < STEPS.most
    )


def best_plan(scenario: DegradationScenario, runtime: Runtime) -> Found:
    lives, effort = lives_of(scenario), scenario.optimizer.budget / USUAL_BUDGET
    world = _world(lives, effort, runtime)
    rounds = max(round(_ROUNDS * effort**0.2), 1)
    ones = np.ones(lives.span if scenario.horizon else 1)
    state: dict[str, Any] = runtime.recall(
        _TASK, {"scores": [], "habits": None, "pressure": [ones, ones, 1.0]}
    )
    while (number := len(state["scores"])) < rounds:
        habits = state["habits"] and Habits(*state["habits"])
        graph = build_graph(
            world, habits, [scenario.seed, number], lambda: runtime.progress(_TASK, number, rounds)
        )
        problem, scores = Problem(scenario, graph), [Score(*score) for score in state["scores"]]
        trials = _trials(lives, problem, _Pressure(*state["pressure"]), runtime, number, number == rounds - 1)
        score, solution, pressure = min(trials, key=lambda trial: trial[0])
        if not scores or score < min(scores):
            plan, ages, outlooks = adaptive_of(graph, solution)
            state = state | {"best": [list(plan), ages, outlooks, solution.births]}
        state = state | {
            "scores": [*state["scores"], list(score)],
            "habits": list(problem.habits(solution)),
            "pressure": list(pressure),
        }
        runtime.keep(_TASK, state)
    arrays, ages, outlooks, births = state["best"]
    best = shortened(Adaptive(Plan(*arrays), ages, outlooks))
    scores = [Score(*score) for score in state["scores"]]
    return Found(best._replace(plan=by_step(best.plan, births)), lower_bound(lives, world.paths), scores)


def _world(lives: Lives, effort: float, runtime: Runtime) -> World:
    is_dim = not any(method.reads_size for method in lives.scenario.inspections.values())
    paths = sample_paths(lives, max(round(_PATHS * (1 + is_dim) * effort**0.4), 2048))
    states = max(round(effort**0.5 * min(_STATES / min(len(paths.ages), 40), 160, 8000 / len(paths.ages))), 8)
    sight = sight_of(lives, paths)
    # Where readings say little, beliefs stay broad; and their few outcomes leave time for longer lists.
    members = round(_MEMBERS * (1 + 4 * is_dim) * states * effort**0.3)
    return World(lives, paths, sight, states, members, Runtime(min(runtime.workers, _THREADS)))


def _trials(
    lives: Lives, problem: Problem, pressure: _Pressure, runtime: Runtime, number: int, is_last: bool
) -> Iterator[tuple[Score, Solution, _Pressure]]:
    """Solutions scored on fresh lives, each with the pressure that those lives call for next."""
    scenario = problem.scenario
    has_limit = bool(scenario.limits.failure_rate or scenario.limits.unit_failure_rate)
    count, has_met = (2 * _LAST_TRIALS if is_last else 2) if has_limit else 1, False
    for trial in range(count):
        if has_met and trial >= _LAST_TRIALS:
            return
        solution, rates, factors = _priced(problem, pressure, may_ease=trial < _LAST_TRIALS)
        plan = by_step(adaptive_of(problem.graph, solution).plan, solution.births)
        task, share = (
            f"trying adaptive plan {number + 1}.{trial + 1}",
            _TRIAL_SHARE * (1 + has_limit * is_last),
        )
        (fresh,) = simulate(lives, [plan], runtime, task, first=_TRIAL_LIVES, share=share)
        over = overshoots(scenario, fresh)
        excess = math.log(max(*over, 1))
        pressure, has_met = _corrected(scenario, pressure, factors, rates, fresh), has_met or not excess
        yield Score(excess, fresh.cost), solution, pressure


def _priced(problem: Problem, pressure: _Pressure, *, may_ease: bool) -> tuple[Solution, Array, Array]:
    """Raise the price of a failure in each step that passes the limit, and ease it in the others."""
    scenario, factors = problem.scenario, pressure.factors
    costs, limit = scenario.costs, scenario.limits.failure_rate
    if not limit:
        return problem.solve(0.0, pressure.unit_share), factors, factors
    tried = []
    for attempt in range(_PRICINGS):
        price = max(costs.failure, costs.repair, 1e-9)
        solution = problem.solve(price * (factors - 1), pressure.unit_share)
        rates, _ = problem.service(solution)
        ratios = rates * pressure.corrections / (_AIM * limit)
        tried.append((max(ratios.max(), 1), -attempt, solution, rates, factors))
        # The risk that is worth taking falls about as its price rises.
        is_easing = may_ease and attempt < _PRICINGS - 3
        pushes = (
            np.clip(ratios, 0.5, 20) ** 0.7 if is_easing else np.clip(ratios, 1, 20) * 1.04 ** (ratios > 1)
        )
        if not is_easing and ratios.max() <= 1:
            break
        factors = np.clip(factors * pushes, 1, 1e9)
    _, _, solution, rates, chosen = min(tried[-4:], key=lambda one: one[:2])
    return solution, rates, chosen if ratios.max() <= 1 else factors


def _corrected(
    scenario: DegradationScenario, pressure: _Pressure, factors: Array, rates: Array, fresh: Evaluation
) -> _Pressure:
    limits, (_, peril) = scenario.limits, overshoots(scenario, fresh)
    slight = (limits.failure_rate or 1) / 20
    corrections = (fresh.rates + slight) / (rates + slight) if limits.failure_rate else pressure.corrections
    unit_share = pressure.unit_share / min(1.1 * peril, 3) if peril > 1 else pressure.unit_share
    return _Pressure(factors, corrections, unit_share)
