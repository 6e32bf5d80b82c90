"""The best adaptive plan: build a graph of beliefs, solve it, and build the next one around that plan.

A plan learns its own graph, most of all in the tail. So only fresh lives of the continuous model choose
between plans, and say whether one meets a limit.
"""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.degradation.policies.controller import AdaptivePlan, Controller
from inspectopt.models.degradation.problem.calendar import STEPS
from inspectopt.models.degradation.problem.parts import Problem
from inspectopt.models.degradation.search.brief import Brief, Score
from inspectopt.models.degradation.search.pomdp.discretization import discretize, has_broad_beliefs
from inspectopt.models.degradation.search.pomdp.exploration import ActionFrequencies
from inspectopt.models.degradation.search.pomdp.export import by_step, minimized, plan_of
from inspectopt.models.degradation.search.pomdp.graph import build_graph
from inspectopt.models.degradation.search.pomdp.lagrange import (
    Multipliers,
    calibrated,
    no_multipliers,
    solve_within_limits,
)
from inspectopt.models.degradation.search.pomdp.occupancy import action_frequencies
from inspectopt.models.degradation.search.pomdp.solver import Solution, Solver
from inspectopt.models.degradation.simulation.batches import trial
from inspectopt.models.degradation.simulation.simulator import PLAN_TRIAL_LIVES, Simulator

_TASK, _CHECKPOINT = "searching adaptive plans", "rounds of the POMDP"
_ROUNDS, _BROAD_ROUNDS = 3, 4
"""One explores, and the others refine around its plan, each less than the last."""
_TRIAL_SHARE, _SHARP_TRIAL_SHARE = 0.15, 0.6
"""Of the usual lives: to rank the rounds; and to confirm a limit, or tell plans that differ little."""
_ROUND_POWER, _TRIAL_POWER = 0.2, 0.6
"""The rounds and the trials grow with these powers of the effort."""
_MOST_TRIALS = 5
"""Of the last round, under a limit. One that still fails then is reported as the safest plan found."""
_THREADS = 4
"""More would wait on memory, and on the parts of an epoch that are serial."""
_TYPICAL = 0.6
"""The share of sudden lives that must end within `STEPS`. It lies safely above the simulator's half."""


class BestPlan(NamedTuple):
    plan: AdaptivePlan
    rounds: list[Score]
    """Of each round's plan, on fresh lives."""


def can_adapt(problem: Problem, brief: Brief) -> bool:
    """Whether an adaptive plan can be sought, and can do anything that a periodic rule cannot."""
    unit, _, calendar = problem
    if not calendar.step or calendar.horizon == calendar.step:
        return False
    is_blind = not (unit.methods and unit.gains_from_inspection)
    if is_blind and not (calendar.horizon and brief.may_replace_unseen):
        return False
    if unit.is_sudden and not calendar.horizon:
        return calendar.steps(float(unit.life.quantile(_TYPICAL))) < STEPS.most
    return True


def best_plan(simulator: Simulator, brief: Brief, runtime: Runtime) -> BestPlan:
    """The cheapest adaptive plan found that meets the limits, or else the one that comes nearest."""
    problem, limits = simulator.problem, simulator.problem.economics.limits
    model, threads = discretize(simulator, brief.effort), Runtime(min(runtime.workers, _THREADS))
    usual_rounds = _BROAD_ROUNDS if has_broad_beliefs(problem.unit) else _ROUNDS
    rounds = max(round(usual_rounds * brief.effort**_ROUND_POWER), 1)
    multipliers = no_multipliers(simulator.span if problem.calendar.horizon else 1)
    start = {"scores": [], "frequencies": None, "multipliers": list(multipliers)}
    state: dict[str, Any] = runtime.recall(_CHECKPOINT, start)

    while (number := len(state["scores"])) < rounds:
        earlier = ActionFrequencies(*state["frequencies"]) if state["frequencies"] else None
        random, tick = (
            np.random.default_rng([simulator.seed, number]),
            partial(runtime.progress, _TASK, number, rounds),
        )
        graph = build_graph(model, earlier, random, threads, tick)
        solver, multipliers = (
            Solver(problem, graph, brief.may_replace_unseen),
            Multipliers(*state["multipliers"]),
        )
        score, solution, multipliers = _solve_and_try(
            simulator, solver, multipliers, brief.effort, runtime, rounds - number
        )
        # Under a limit, only the last round's plan has been tried on enough lives.
        if not state["scores"] or limits.any or list(score) < min(state["scores"]):
            controller, ages, features = plan_of(graph, solution)
            state = state | {"best": [list(controller), ages, features, solution.births]}
        # A graph built around the bands would hold the next plan to this round's rough ones.
        followed = solution._replace(choices=solution.unbanded)
        state = state | {
            "scores": [*state["scores"], list(score)],
            "frequencies": list(action_frequencies(problem, graph, followed)),
            "multipliers": list(multipliers),
        }
        runtime.keep(_CHECKPOINT, state)

    arrays, ages, features, births = state["best"]
    # Each state's own failure rate is checked on fresh lives, so under a limit on it none may be joined.
    controller = by_step(minimized(Controller(*arrays), joins_states=not limits.unit_failure_rate), births)
    return BestPlan(AdaptivePlan(controller, ages, features), [Score(*score) for score in state["scores"]])


def _solve_and_try(
    simulator: Simulator,
    solver: Solver,
    multipliers: Multipliers,
    effort: float,
    runtime: Runtime,
    rounds_left: int,
) -> tuple[Score, Solution, Multipliers]:
    """Solve, and score on fresh lives. The last round raises the multipliers until those meet the limits."""
    limits = solver.problem.economics.limits
    must_confirm, best = rounds_left == 1 and limits.any, None
    is_sharp = must_confirm or has_broad_beliefs(solver.problem.unit)
    share = (_SHARP_TRIAL_SHARE if is_sharp else _TRIAL_SHARE) * effort**_TRIAL_POWER
    for number in range(_MOST_TRIALS if must_confirm else 1):
        solution, multipliers = solve_within_limits(solver, multipliers, may_fall=number == 0)
        controller = by_step(plan_of(solver.graph, solution).controller, solution.births)
        task = f"trying adaptive plan {rounds_left}.{number + 1}"
        fresh = trial(simulator, controller, runtime, task, PLAN_TRIAL_LIVES, share)
        score = Score(math.log(max(*fresh.over_limits(limits, errors=0), 1)), fresh.cost)
        multipliers = calibrated(solver, solution, multipliers, fresh)
        if best is None or score < best[0]:
            best = score, solution
        if not score.violation:
            break
    assert best is not None
    return *best, multipliers
