"""Descents by quasi-gradient or by Newton's step, from several rules at once, on common lives."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from inspectopt import sqg
from inspectopt.models.inspection.gradients.branch import follow_close_calls
from inspectopt.models.inspection.gradients.estimators import gradient_of
from inspectopt.models.inspection.life.kernel import COST, RISK
from inspectopt.models.inspection.life.rules import INTERCEPTS, INTERVAL, Array
from inspectopt.models.inspection.life.sampler import jobs_for
from inspectopt.models.inspection.life.tilts import NO_TILTS
from inspectopt.models.inspection.search import newton
from inspectopt.models.inspection.search.bench import FIRST_LIFE, Bench
from inspectopt.models.inspection.search.goals import Goal
from inspectopt.models.inspection.search.space import Space

_FLATTEST = 0.01

Mask = NDArray[np.bool_]
Probe = Callable[[Array, Array, Array], tuple[Array, Array, Array]]
"""From rules, widths and boosts: the first rule's cost and risk, the gradient, and the next boosts."""


class Schedule(NamedTuple):
    """How one descent runs. Steps and windows are in the units of the space."""

    stage: str
    iterations: int
    batch: int
    step: float
    window: float
    last_window: float
    tolerance: float = 0.0


class Descent(NamedTuple):
    rules: Array
    boosts: Array
    """What each search learnt of the weight of a failure, as a logarithm."""
    has_settled: bool


def descend(
    bench: Bench, goal: Goal, space: Space, starts: Array, schedule: Schedule, is_held: Mask | None = None
) -> Descent:
    """A search that `is_held` keeps its interval, and the age at which its stop line crosses."""
    settings, step = bench.scenario.optimizer, schedule.step
    estimator = gradient_of(bench.scenario, settings.gradient, space.widths(starts))
    batch = bench.scaled(schedule.batch, estimator.work / 2)

    def probe(rules: Array, widths: Array, boosts: Array) -> tuple[Array, Array, Array]:
        sample = partial(estimator.sample, bench.lives, rules, widths)
        means = bench.mean(sample, estimator.work * len(starts), batch)
        gradient, boosts = goal.gradient(means, boosts)
        return means[0, :, 0], space.gradient(rules, gradient), boosts

    step_rule = sqg.Uryasev(step, 2.5 * step) if settings.step == "uryasev" else sqg.Adam(step)
    project = sqg.box(*space.box())
    if is_held is not None and is_held.any():
        project = _holding(project, project(space.coordinates(starts)), is_held)
    return _iterate(
        bench, space, starts, schedule, step_rule, project, probe, len(starts) * batch * estimator.lives
    )


def leap(bench: Bench, goal: Goal, space: Space, start: Array, schedule: Schedule) -> Descent:
    """A few Newton steps from one rule."""
    batch, risk_price = bench.scaled(schedule.batch), goal.failure_cost - bench.scenario.costs.failure

    def probe(rules: Array, widths: Array, boosts: Array) -> tuple[Array, Array, Array]:
        widths[:, INTERCEPTS] *= newton.reach(space.coordinates(rules[0]))
        jobs = jobs_for(1, FIRST_LIFE + bench.ledger.spent, batch)
        figures, calls, gains, _ = follow_close_calls(bench.lives.tilted(NO_TILTS), rules, widths, jobs)
        products = newton.cross_products(space, calls, gains[COST] + risk_price * gains[RISK])
        return figures.mean(axis=1), products, boosts

    return _iterate(
        bench, space, start[None], schedule, newton.Newton(schedule.step), sqg.box(*space.box()), probe, batch
    )


def _iterate(
    bench: Bench,
    space: Space,
    starts: Array,
    schedule: Schedule,
    step_rule: sqg.StepRule,
    project: sqg.Projection,
    probe: Probe,
    cost: int,
) -> Descent:
    """`cost` is the lives that one probe takes."""
    ledger, key = bench.ledger, bench.ledger.next_move()
    history: list[list[Any]] = []
    initial = sqg.start(project(space.coordinates(starts)), step_rule), np.zeros(len(starts)), history
    state, boosts, history = bench.runtime.recall(key, initial)
    ledger.spent += cost * state["iteration"]
    while (
        state["iteration"] < schedule.iterations
        and not sqg.has_settled(state, schedule.tolerance)
        and ledger.allows(cost)
    ):
        rules = space.rules(state["x"])
        figures, gradient, boosts = probe(
            rules, _window(schedule, state["iteration"]) * space.widths(rules), boosts
        )
        state = sqg.advance(state, gradient, step_rule, project)
        # The history follows the first search, which starts from the best so far.
        row = [*figures.tolist(), float(state["q"][0]), *space.rules(state["average"])[0].tolist()]
        history = [*history, [schedule.stage, ledger.spent + cost, len(starts), *row]]
        bench.runtime.keep(key, (state, boosts, history))
        bench.spend(cost)
    found = space.rules(state["average"]) if state["iteration"] else starts
    ledger.iterations += history
    ledger.visited += list(found)
    return Descent(found, boosts, sqg.has_settled(state, schedule.tolerance))


def _holding(box: sqg.Projection, first: Array, is_held: Mask) -> sqg.Projection:
    """The stop line may only turn about its crossing, which scales both its coordinates alike."""
    stop = first[is_held, :2]
    ray = stop / np.maximum(np.hypot(*stop.T), 1e-300)[:, None]

    def project(x: Array) -> Array:
        x[is_held, :2] = ray * np.maximum((x[is_held, :2] * ray).sum(axis=1, keepdims=True), _FLATTEST)
        x[is_held, INTERVAL] = first[is_held, INTERVAL]
        return box(x)

    return project


def _window(schedule: Schedule, iteration: int) -> float:
    """Wide at first, to feel distant decisions; narrower as the search settles, to shed the bias."""
    return schedule.last_window + (schedule.window - schedule.last_window) / (1 + iteration / 10)
