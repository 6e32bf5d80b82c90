"""A plan's figures, with their errors and the verdict on its limits, from the tallies of groups of lives."""

import math
from dataclasses import dataclass, replace

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.modelkit.outcome import Estimate, Unsolvable
from inspectopt.models.degradation.result import CostSplit, Performance
from inspectopt.models.degradation.schema import DegradationScenario
from inspectopt.models.degradation.service import flows as ledger
from inspectopt.models.degradation.service.flows import COST, COST_BASE, COUNT, COUNT_BASE, RISK, Tally
from inspectopt.models.degradation.service.limits import ROUNDING, Risks, caps_of, is_within
from inspectopt.models.degradation.service.risk_sets import largest_of


@dataclass(frozen=True)
class Evaluation:
    performance: Performance
    costs: Array
    """The objective as each group of lives has it. Two plans' groups pair up."""
    rates: Array
    rate_errors: Array
    """Among sound units, which is what a limit caps: by step, or the one long-run rate."""
    curve: tuple[Array, Array]
    """The same two among all units, failed or not."""
    unsettled: float = 0.0
    """The share by which computed figures moved on the finest grid of time."""

    @property
    def cost(self) -> float:
        return self.performance.objective.mean

    def barred(self) -> "Evaluation":
        return replace(self, performance=self.performance.model_copy(update={"meets_limits": False}))

    def saving_on(self, other: "Evaluation") -> Estimate:
        return _estimate(other.costs - self.costs, 0)


def evaluation_of(
    scenario: DegradationScenario, groups: Tally, unit_rates: tuple[Array, Array], samples: int
) -> Evaluation:
    """`groups` is [group, ...]. `unit_rates` are those of the risk sets, and their errors."""
    if not all(np.isfinite(part).all() for part in groups):
        raise Unsolvable("A figure overflowed. Check the scenario's magnitudes and units.")
    totals, caps = _in_the_long_run(scenario, groups.totals), caps_of(scenario)
    base = totals[:, COUNT_BASE, None]
    costs, counts = _ratio(totals[:, COST], totals[:, COST_BASE, None]), _ratio(totals[:, COUNT], base)
    # What was never seen may still happen once in as many lives as were simulated.
    unseen = 1 / samples if samples and not totals[:, RISK].any() else 0.0
    per_count, per_cost = unseen / base.mean(), scenario.costs.failure * unseen / totals[:, COST_BASE].mean()
    per_rate = per_count / (scenario.step or 1) if scenario.horizon else per_count

    risk = _estimate(totals[:, RISK], unseen)
    curve = _mean_and_error(groups.failing if scenario.horizon else counts[:, :1])
    rates, errors = _mean_and_error(_ratio(groups.failing, groups.sound, ledger.FEW_SOUND * base.mean()))
    extras, meets = {}, is_within(rates, errors, caps.failure_rate)
    if scenario.limits.failure_rate and scenario.after_failure != "renew":
        extras["largest_conditional_failure_rate"] = _largest(rates, errors, per_rate)
    if scenario.limits.unit_failure_rate:
        # The rate of all sound units is a mean of their own, so it shows a risk split among small sets.
        both = (
            unit_rates if not samples else (np.append(unit_rates[0], rates), np.append(unit_rates[1], errors))
        )
        worst = extras["largest_unit_failure_rate"] = largest_of(*both, per_rate)
        meets &= worst.mean - 3 * worst.stderr <= caps.unit_failure_rate * (1 + ROUNDING)
        meets &= not samples or is_within(rates, errors, caps.unit_failure_rate)
    if scenario.after_failure == "hidden":
        down = _estimate(_ratio(totals[:, ledger.DOWN, None], base)[:, 0], unseen)
        extras["unavailability"] = Estimate(mean=min(down.mean, 1), stderr=down.stderr)
        meets &= not down.mean or is_within(down.mean, down.stderr, caps.unavailability)

    performance = Performance(
        objective=_estimate(costs.sum(axis=1), per_cost),
        failure_probability=Estimate(mean=min(risk.mean, 1), stderr=risk.stderr),
        **{name: _estimate(counts[:, n], 0 if n else per_count) for n, name in enumerate(ledger.COUNTS)},
        largest_failure_rate=_largest(*curve, per_rate),
        cost_split=CostSplit(
            **{name: _estimate(costs[:, n], 0 if n else per_cost) for n, name in enumerate(ledger.COSTS)}
        ),
        meets_limits=bool(meets),
        samples=samples,
        **extras,
    )
    return Evaluation(performance, costs.sum(axis=1), rates, errors, curve)


def overshoots(scenario: DegradationScenario, evaluation: Evaluation, errors: float = 1) -> Risks:
    """Each risk, less so many standard errors, over its limit. Without a limit, 0."""
    caps, figures = caps_of(scenario), evaluation.performance
    unit, down = figures.largest_unit_failure_rate, figures.unavailability
    return Risks(
        float((evaluation.rates - errors * evaluation.rate_errors).max()) / caps.failure_rate,
        (unit.mean - errors * unit.stderr if unit else 0.0) / caps.unit_failure_rate,
        (down.mean - errors * down.stderr if down else 0.0) / caps.unavailability,
    )


def roughness(scenario: DegradationScenario, evaluation: Evaluation) -> float:
    """The largest error of a risk, as a share of that risk or of its limit."""
    limits, figures = scenario.limits, evaluation.performance
    rates, errors = (evaluation.rates, evaluation.rate_errors) if limits.on_risk else evaluation.curve
    pairs = [(errors.max(), max(rates.max(), limits.failure_rate or 0))]
    if limits.unavailability and (down := figures.unavailability) and down.mean:
        pairs.append((down.stderr, max(down.mean, limits.unavailability)))
    return max((float(error / level) for error, level in pairs if level), default=0.0)


def _in_the_long_run(scenario: DegradationScenario, totals: Array) -> Array:
    """A failure that stays hidden in one group of lives would in the others too, given time."""
    pooled = totals.copy()
    pooled[:, [ledger.UNFOUND, RISK]] = totals[:, [ledger.UNFOUND, RISK]].mean(axis=0)
    pooled = ledger.long_run(scenario, pooled)
    pooled[:, RISK] = totals[:, RISK]
    return pooled


def _largest(rates: Array, errors: Array, least_error: float) -> Estimate:
    worst = int(rates.argmax())
    return Estimate(mean=rates[worst], stderr=errors[worst] or least_error)


def _ratio(values: Array, bases: Array, least_base: float = 0.0) -> Array:
    """[group, ...]: each group's share in the ratio of the means, by the delta method."""
    mean = bases.mean(axis=0)
    base = np.maximum(mean, least_base)
    ratio = values.mean(axis=0) / base
    return (values - ratio * (bases - mean)) / base


def _mean_and_error(values: Array) -> tuple[Array, Array]:
    # Working from the first group gives a constant its exact mean and no error.
    centred, count = values - values[0], len(values)
    return values[0] + centred.mean(axis=0), centred.std(axis=0) / math.sqrt(max(count - 1, 1))


def _estimate(values: Array, least_error: float) -> Estimate:
    mean, error = _mean_and_error(values)
    return Estimate(mean=float(mean), stderr=max(float(error), least_error))
