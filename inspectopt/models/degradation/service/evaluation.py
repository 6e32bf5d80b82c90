"""Plans judged side by side on fresh lives of the continuous model, with errors from groups of lives."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.modelkit.outcome import Estimate, Unsolvable
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.degradation.result import CostSplit, Performance
from inspectopt.models.degradation.schema import DegradationScenario
from inspectopt.models.degradation.service import flows as ledger
from inspectopt.models.degradation.service.flows import COST, COST_BASE, COUNT_BASE, RISK, TOTALS, Calendar
from inspectopt.models.degradation.service.kernel import LAST_STEP, MADE
from inspectopt.models.degradation.service.keys import Policy
from inspectopt.models.degradation.service.lives import Lives, lives_of
from inspectopt.models.degradation.service.plans import Plan, keeps_interval, plan_of
from inspectopt.models.degradation.service.sudden import sudden_flows

_GROUPS = 128
_USUAL_LIVES, _FEWEST_LIVES = 1_000_000, 4096
# Microseconds of work: in a block, in a usual evaluation, and at most where more precision is wanted.
_BLOCK, _USUAL_WORK, _MOST_WORK = 30_000, 3e6, 12e6
_ENOUGH_FAILURES = 4000
_WANTED_ERROR, _FAIR_ERROR = 0.03, 0.06
"""Of the largest failure rate: where it is the answer, and where it only has to be compared."""
_NOTABLE_MOVE = 1e-3


@dataclass(frozen=True)
class Evaluation:
    performance: Performance
    costs: Array
    """The objective as each group of lives has it. Two plans' groups pair up."""
    rates: Array
    rate_errors: Array
    """By step; or the one long-run rate."""
    step: float

    @property
    def cost(self) -> float:
        return self.performance.objective.mean

    def barred(self) -> "Evaluation":
        return replace(self, performance=self.performance.model_copy(update={"meets_limits": False}))

    def saving_on(self, other: "Evaluation") -> Estimate:
        mean, error = _mean_and_error(other.costs - self.costs)
        return Estimate(mean=float(mean), stderr=float(error))


class _Entrant(NamedTuple):
    plan: Plan
    has_shadows: bool


def evaluate(
    scenario: DegradationScenario, plans: Sequence[Policy | Plan], runtime: Runtime
) -> list[Evaluation]:
    """On lives 0, 1, 2 and so on, which no search sees."""
    found = {
        n: exact(scenario, plan)
        for n, plan in enumerate(plans)
        if scenario.is_sudden and isinstance(plan, Policy)
    }
    if sampled := {n: plan for n, plan in enumerate(plans) if n not in found}:
        simulated = simulate(lives_of(scenario), list(sampled.values()), runtime, "simulating lives")
        found |= zip(sampled, simulated, strict=True)
    return [found[n] if keeps_interval(scenario, plan) else found[n].barred() for n, plan in enumerate(plans)]


def simulate(
    lives: Lives,
    plans: Sequence[Policy | Plan],
    runtime: Runtime,
    task: str,
    *,
    first: int = 0,
    share: float = 1.0,
) -> list[Evaluation]:
    """A trial inside a search takes a `share` of the usual lives, from `first` on."""
    scenario, asked = lives.scenario, None if first else lives.scenario.simulation.samples
    has_limit = scenario.limits.on_risk
    entrants, work = [], 0.0
    for one in plans:
        plan = plan_of(scenario, one, lives.span) if isinstance(one, Policy) else one
        pilot = lives.pilot(plan)
        failing = pilot[ledger.FIRST_FAILED].sum()
        # Shadows triple the time. Who names the number of lives gets them only where counting falls short.
        is_common = failing > (0.003 if asked else 0.05)
        has_shadows = has_limit or not (is_common and failing * (asked or _USUAL_LIVES) > _ENOUGH_FAILURES)
        entrants.append(_Entrant(plan, has_shadows))
        work += lives.work(pilot, has_shadows=has_shadows)

    samples = asked or max(round(share * min(_USUAL_LIVES, _USUAL_WORK * len(plans) / work)), _FEWEST_LIVES)
    groups = min(_GROUPS, samples)
    rounds = math.ceil(samples / groups / max(_BLOCK / work, 1))
    block, most_rounds = math.ceil(samples / groups / rounds), rounds * _MOST_WORK * share / (samples * work)
    run = partial(_block_totals, lives, entrants, first, block)
    while True:
        sums = _add_blocks(run, groups, rounds, block, runtime, task)
        found = [
            _evaluation(scenario, rows / rounds, perils, groups * rounds * block) for rows, perils in sums
        ]
        wanted = _WANTED_ERROR if len(plans) == 1 and not has_limit else _FAIR_ERROR
        shortfall = max(_roughness(scenario, one) for one in found) / wanted
        if shortfall <= 1 or first or (asked and not has_limit) or rounds >= int(most_rounds):
            return found
        rounds = min(math.ceil(rounds * min(1.2 * shortfall**2, 8)), int(most_rounds))


def _add_blocks(
    run: "partial[list[tuple[Array, Array]]]",
    groups: int,
    rounds: int,
    block: int,
    runtime: Runtime,
    task: str,
) -> list[tuple[Array, Array]]:
    """For each plan, rows[group] and perils, summed over the rounds. Blocks go to the groups in turn."""
    nothing: tuple[int, list[tuple[Array, Array]]] = (0, [])
    done, sums = runtime.recall(f"{task} {rounds}", runtime.recall(task, nothing))
    for_groups: list[list[tuple[Array, Array]]] = []
    for totals in runtime.map(run, range(done * groups, rounds * groups)):
        for_groups.append(totals)
        runtime.progress(task, (done * groups + len(for_groups)) * block, rounds * groups * block)
        if len(for_groups) == groups:
            new: list[tuple[Array, Array]] = [
                (np.array([row for row, _ in plan]), np.sum([perils for _, perils in plan], axis=0))
                for plan in zip(*for_groups, strict=True)
            ]
            sums = [(x[0] + y[0], x[1] + y[1]) for x, y in zip(sums, new, strict=True)] if sums else new
            done, for_groups = done + 1, []
            runtime.keep(task, (done, sums))
    runtime.keep(f"{task} {rounds}", (done, sums))
    return sums


def _block_totals(
    lives: Lives, entrants: Sequence[_Entrant], first: int, block: int, number: int
) -> list[tuple[Array, Array]]:
    calendar, totals = Calendar(lives.service.process.step), []
    for plan, has_shadows in entrants:
        flows, perils = lives.flows(plan, first + number * block, block, has_shadows=has_shadows)
        totals.append((_row(lives.scenario, calendar, flows), np.vstack([perils, perils[LAST_STEP] ** 2])))
    return totals


def _row(scenario: DegradationScenario, calendar: Calendar, flows: Array) -> Array:
    totals = ledger.add_up(scenario, calendar, flows)
    return np.concatenate([totals, ledger.failure_rates(scenario, calendar, flows, totals)])


def exact(scenario: DegradationScenario, policy: Policy) -> Evaluation:
    calendar, unit = sudden_flows(scenario, policy)
    row = _row(scenario, calendar, ledger.renewed(scenario, unit))
    peril = (
        ledger.hazards(scenario, unit).max() / calendar.step if scenario.limits.unit_failure_rate else None
    )
    return _evaluation(scenario, row[None], peril, 0, calendar.step)


def _evaluation(
    scenario: DegradationScenario, rows: Array, perils: Array | float | None, samples: int, step: float = 0
) -> Evaluation:
    if not np.isfinite(rows).all():
        raise Unsolvable("A figure overflowed. Check the scenario's magnitudes and units.")
    step, limits = step or scenario.step or 0, scenario.limits
    costs, counts = (
        _ratio(rows[:, COST], rows[:, COST_BASE]),
        _ratio(rows[:, ledger.COUNT], rows[:, COUNT_BASE]),
    )
    rates, rate_errors = _mean_and_error(_ratio(rows[:, TOTALS:], rows[:, COUNT_BASE]))
    # What was never seen may still happen once in as many lives as were simulated.
    unseen = 1 / samples if samples and not rows[:, RISK].any() else 0.0
    per_count, per_cost = unseen / rows[:, COUNT_BASE].mean(), unseen / rows[:, COST_BASE].mean()
    worst, risk = int(rates.argmax()), _estimate(rows[:, RISK], unseen)
    extras = {}
    if limits.unit_failure_rate and perils is not None:
        extras["largest_unit_failure_rate"] = (
            Estimate(mean=perils, stderr=0) if isinstance(perils, float) else _peril(perils, step)
        )
    performance = Performance(
        objective=_estimate(costs.sum(axis=1), per_cost * scenario.costs.failure),
        failure_probability=Estimate(mean=min(risk.mean, 1), stderr=risk.stderr),
        **{name: _estimate(counts[:, n], per_count * (n == 0)) for n, name in enumerate(ledger.COUNTS)},
        largest_failure_rate=Estimate(
            mean=rates[worst], stderr=rate_errors[worst] or per_count / (step if scenario.horizon else 1)
        ),
        cost_split=CostSplit(
            **{
                name: _estimate(costs[:, n], per_cost * scenario.costs.failure * (n == 0))
                for n, name in enumerate(ledger.COSTS)
            }
        ),
        meets_limits=_is_within(rates, rate_errors, limits.failure_rate)
        and all(
            one.mean - 3 * one.stderr <= 1.000001 * (limits.unit_failure_rate or 0) for one in extras.values()
        ),
        samples=samples,
        **extras,
    )
    return Evaluation(performance, costs.sum(axis=1), rates, rate_errors, step)


def overshoots(scenario: DegradationScenario, evaluation: Evaluation) -> tuple[float, float]:
    """The largest failure rate, less its noise, over its limit; and the same for a unit's. Without one, 0."""
    limits, peril = scenario.limits, evaluation.performance.largest_unit_failure_rate
    return (
        float((evaluation.rates - evaluation.rate_errors).max()) / (limits.failure_rate or math.inf),
        (peril.mean - 2 * peril.stderr if peril else 0.0) / (limits.unit_failure_rate or math.inf),
    )


def move_perils(perils: Array) -> Array:
    """By move: the chance of a failure in the last step of its wait, or 0 where the move is itself rare."""
    made = perils[MADE]
    return np.where(made >= _NOTABLE_MOVE * made.max(), perils[LAST_STEP] / np.maximum(made, 1e-300), 0.0)


def _peril(perils: Array, step: float) -> Estimate:
    """The greatest failure rate at the end of a wait, among the moves that are not themselves rare."""
    made, failures, squares = perils
    is_notable = made >= _NOTABLE_MOVE * made.max()
    rates, errors = (
        values[is_notable] / (made[is_notable] * step) for values in (failures, np.sqrt(squares))
    )
    errors = np.sqrt(np.maximum(errors**2 - rates**2 / _GROUPS, 0))
    worst = int(np.argmax(rates - 3 * errors))
    return Estimate(mean=rates[worst], stderr=errors[worst])


def _is_within(rates: Array, errors: Array, limit: float | None) -> bool:
    """No rate passes the limit by three errors, and no error that matters is over a tenth of it."""
    if limit is None:
        return True
    is_sharp = np.less(errors, limit / 10) | np.less(rates + 5 * errors, limit)
    return bool(np.all(np.less_equal(rates - 3 * errors, limit * (1 + 1e-6)) & is_sharp))


def _roughness(scenario: DegradationScenario, evaluation: Evaluation) -> float:
    """The largest error of a failure rate, as a share of the largest rate or of its limit."""
    level = max(evaluation.rates.max(), scenario.limits.failure_rate or 0)
    return float(evaluation.rate_errors.max() / level) if level else 0.0


def _ratio(values: Array, base: Array) -> Array:
    """Each group's share in the ratio of the means, by the delta method."""
    ratio = values.mean(axis=0) / base.mean()
    return ratio + (values - ratio * base[:, None]) / base.mean()


def _mean_and_error(values: Array) -> tuple[Array, Array]:
    # Working from the first group gives a constant its exact mean and no error.
    centred, count = values - values[0], len(values)
    return values[0] + centred.mean(axis=0), centred.std(axis=0) / math.sqrt(max(count - 1, 1))


def _estimate(values: Array, least_error: float) -> Estimate:
    mean, error = _mean_and_error(values)
    return Estimate(mean=float(mean), stderr=max(float(error), least_error))
