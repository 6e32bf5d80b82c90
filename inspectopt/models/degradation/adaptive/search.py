"""The best adaptive plan: build a graph of beliefs, solve it, and build the next one around that plan.

A plan learns its own graph, most of all in the tail. So only fresh lives of the continuous model choose
between plans, and say whether one meets a limit.
"""

import math
from functools import partial
from typing import Any, NamedTuple

from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.degradation.adaptive.export import adaptive_of, by_step, shortened
from inspectopt.models.degradation.adaptive.graph import Habits, World, build_graph
from inspectopt.models.degradation.adaptive.paths import sample_paths
from inspectopt.models.degradation.adaptive.pressure import Pressure, corrected, no_pressure, solve_under
from inspectopt.models.degradation.adaptive.sight import sight_of
from inspectopt.models.degradation.adaptive.values import Problem, Solution
from inspectopt.models.degradation.periodic.lines import Score
from inspectopt.models.degradation.schema import STEPS, USUAL_BUDGET, DegradationScenario
from inspectopt.models.degradation.service.evaluation import simulate
from inspectopt.models.degradation.service.figures import overshoots
from inspectopt.models.degradation.service.lives import Lives, lives_of
from inspectopt.models.degradation.service.plans import Plan
from inspectopt.models.degradation.service.stored import Adaptive
from inspectopt.models.degradation.service.sudden import longest_life

_TASK = "searching adaptive plans"
_TRIAL_LIVES, _TRIAL_SHARE = 2**57, 0.15
_PATHS, _STATES, _MEMBERS, _ROUNDS = 32_768, 3600, 800, 3
_THREADS, _MOST_TRIALS = 4, 5


class Found(NamedTuple):
    adaptive: Adaptive
    rounds: list[Score]


def has_choices(scenario: DegradationScenario) -> bool:
    """Whether an adaptive plan is wanted, and can do anything that a periodic rule cannot."""
    if scenario.optimizer.plan == "periodic" or not scenario.step or scenario.horizon == scenario.step:
        return False
    is_blind = not scenario.inspections or (scenario.is_sudden and scenario.after_failure != "hidden")
    if is_blind and (not scenario.horizon or scenario.bounds.replace_at == "never"):
        return False
    is_endless = scenario.is_sudden and not scenario.horizon
    return not is_endless or scenario.steps(longest_life(scenario, 0.4)) < STEPS.most


def best_plan(scenario: DegradationScenario, runtime: Runtime) -> Found:
    lives, effort = lives_of(scenario), scenario.optimizer.budget / USUAL_BUDGET
    world, rounds = _world(lives, effort, runtime), max(round((_ROUNDS + _is_dim(scenario)) * effort**0.2), 1)
    pressure = no_pressure(lives.span if scenario.horizon else 1)
    state: dict[str, Any] = runtime.recall(_TASK, {"scores": [], "habits": None, "pressure": list(pressure)})
    while (number := len(state["scores"])) < rounds:
        habits, tick = (
            state["habits"] and Habits(*state["habits"]),
            partial(runtime.progress, _TASK, number, rounds),
        )
        problem = Problem(scenario, build_graph(world, habits, [scenario.seed, number], tick))
        score, solution, pressure = _try(
            lives, problem, Pressure(*state["pressure"]), runtime, rounds - number
        )
        # Under a limit, only the last round's plan has been tried on enough lives.
        if not state["scores"] or scenario.limits.on_risk or list(score) < min(state["scores"]):
            plan, ages, outlooks = adaptive_of(problem.graph, solution)
            state = state | {"best": [list(plan), ages, outlooks, solution.births]}
        scores = [*state["scores"], list(score)]
        state = state | {
            "scores": scores,
            "habits": list(problem.habits(solution)),
            "pressure": list(pressure),
        }
        runtime.keep(_TASK, state)
    arrays, ages, outlooks, births = state["best"]
    # Each state's own failure rate is checked on fresh lives, so under a limit on it none may be joined.
    best = shortened(
        Adaptive(Plan(*arrays), ages, outlooks), joins_states=not scenario.limits.unit_failure_rate
    )
    best = best._replace(plan=by_step(best.plan, births))
    return Found(best, [Score(*score) for score in state["scores"]])


def _is_dim(scenario: DegradationScenario) -> bool:
    """With only hits and misses, beliefs stay broad and plans differ little. Both take more lives to tell."""
    methods = scenario.inspections.values()
    return bool(methods) and not scenario.is_sudden and not any(method.reads_size for method in methods)


def _world(lives: Lives, effort: float, runtime: Runtime) -> World:
    is_dim = _is_dim(lives.scenario)
    paths = sample_paths(lives, max(round(_PATHS * (1 + is_dim) * effort**0.4), 2048))
    states = max(round(effort**0.5 * min(_STATES / min(len(paths.ages), 40), 160, 8000 / len(paths.ages))), 8)
    members = round(_MEMBERS * (1 + 4 * is_dim) * states * effort**0.3)
    threads = Runtime(min(runtime.workers, _THREADS))
    return World(lives, paths, sight_of(lives, paths), states, members, threads)


def _try(
    lives: Lives, problem: Problem, pressure: Pressure, runtime: Runtime, rounds_left: int
) -> tuple[Score, Solution, Pressure]:
    """Solve, and score on fresh lives. The last round presses harder until they meet the limits."""
    scenario = problem.scenario
    is_strict, best = rounds_left == 1 and scenario.limits.on_risk, None
    share = (
        _TRIAL_SHARE
        * (4 if is_strict or _is_dim(scenario) else 1)
        * (scenario.optimizer.budget / USUAL_BUDGET) ** 0.6
    )
    for trial in range(_MOST_TRIALS if is_strict else 1):
        solution, pressure = solve_under(problem, pressure, may_ease=not trial)
        plan = by_step(adaptive_of(problem.graph, solution).plan, solution.births)
        task = f"trying adaptive plan {rounds_left}.{trial + 1}"
        (fresh,) = simulate(lives, [plan], runtime, task, first=_TRIAL_LIVES, share=share)
        score = Score(math.log(max(*overshoots(scenario, fresh, errors=0), 1)), fresh.cost)
        pressure = corrected(problem, solution, pressure, fresh)
        best = (score, solution) if best is None or score < best[0] else best
        if not score.excess:
            break
    assert best is not None
    return *best, pressure
