"""A plan's figures, their standard errors and the verdict on its limits, by the method of batch means.

Each batch of lives gives a tally. A figure that is a ratio of two means, R = mean(x) / mean(y), gets its
error by the delta method: batch i counts as (x_i - R (y_i - mean(y))) / mean(y), whose mean is R.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.modelkit.outcome import Estimate, Unsolvable
from inspectopt.models.degradation.accounting.events import FEW_SOUND
from inspectopt.models.degradation.accounting.performance import CostSplit, Performance
from inspectopt.models.degradation.accounting.tally import (
    COST_BASE,
    COSTS,
    COUNT_BASE,
    COUNTS,
    DOWNTIME,
    RISK,
    UNFOUND,
    Tally,
    long_run,
)
from inspectopt.models.degradation.problem.limits import TOLERANCE, RiskLimits, Risks
from inspectopt.models.degradation.problem.parts import Problem

FAR_INSIDE = 5
"""Standard errors. A figure so far under its limit meets it, however wide its error."""
BEYOND_DOUBT = 3
"""Standard errors. Of the many steps that sit on a limit, some pass it by fewer through noise alone."""
_LIMIT_OVER_ERROR = 10
"""Nearer to its limit, a figure's error must be this many times smaller than the limit."""


@dataclass(frozen=True)
class Evaluation:
    performance: Performance
    costs: Array
    """The objective as each batch has it. Two plans' batches pair up."""
    rates: Array
    rate_errors: Array
    """Among sound units, which is what a limit caps: by step, or the one long-run rate."""
    curve: tuple[Array, Array]
    """The same two among all units, failed or not."""
    grid_error: float = 0.0
    """The share by which computed figures moved on the finest grid of time."""

    @property
    def cost(self) -> float:
        return self.performance.objective.mean

    def as_infeasible(self) -> "Evaluation":
        """The same, marked as breaking a limit."""
        return replace(self, performance=self.performance.model_copy(update={"meets_limits": False}))

    def saving_on(self, other: "Evaluation") -> Estimate:
        """The other plan's cost less this one's, paired on common random numbers."""
        return _estimate(other.costs - self.costs)

    def over_limits(self, limits: RiskLimits, errors: float = 1) -> Risks:
        """Each risk, less so many standard errors, over its limit. Without a limit, 0."""
        caps = limits.caps
        unit, down = self.performance.largest_unit_failure_rate, self.performance.unavailability
        return Risks(
            float((self.rates - errors * self.rate_errors).max()) / caps.failure_rate,
            (unit.mean - errors * unit.stderr if unit else 0.0) / caps.unit_failure_rate,
            (down.mean - errors * down.stderr if down else 0.0) / caps.unavailability,
        )

    def relative_error(self, limits: RiskLimits) -> float:
        """The largest error of a risk, as a share of that risk or of its limit."""
        rates, errors = (self.rates, self.rate_errors) if limits.any else self.curve
        pairs = [(errors.max(), max(rates.max(), limits.failure_rate or 0))]
        if limits.unavailability and (down := self.performance.unavailability) and down.mean:
            pairs.append((down.stderr, max(down.mean, limits.unavailability)))
        return max((float(error / level) for error, level in pairs if level), default=0.0)


def evaluation_of(
    problem: Problem, batches: Tally, unit_rates: tuple[Array, Array], samples: int
) -> Evaluation:
    """From the tallies [batch, ...] of `samples` lives; or from one exact tally, with 0 samples.

    `unit_rates` are the failure rates of units given their readings, and the errors of those.
    """
    if not all(np.isfinite(part).all() for part in batches):
        raise Unsolvable("A figure overflowed. Check the scenario's magnitudes and units.")
    unit, economics, calendar = problem
    totals, limits, caps = _in_the_long_run(problem, batches.totals), economics.limits, economics.limits.caps
    base = totals[:, COUNT_BASE, None]
    costs, counts = _ratio(totals[:, COSTS], totals[:, COST_BASE, None]), _ratio(totals[:, COUNTS], base)

    # What was never seen may still happen once in as many lives as were simulated. That bounds the errors.
    unseen = 1 / samples if samples and not totals[:, RISK].any() else 0.0
    unseen_count = unseen / base.mean()
    unseen_cost = economics.failure_cost * unseen / totals[:, COST_BASE].mean()
    unseen_rate = unseen_count / (calendar.step or 1) if calendar.horizon else unseen_count

    risk = _estimate(totals[:, RISK], unseen)
    curve = _mean_and_error(batches.failing if calendar.horizon else counts[:, :1])
    rates, errors = _mean_and_error(_ratio(batches.failing, batches.sound, FEW_SOUND * base.mean()))
    extras, meets = {}, is_within(rates, errors, caps.failure_rate)
    if limits.failure_rate and not unit.renews_on_failure:
        extras["largest_conditional_failure_rate"] = _largest(rates, errors, unseen_rate)
    if limits.unit_failure_rate:
        if samples:
            # The rate of all sound units is a mean of their own, so it shows a risk split among small sets.
            unit_rates = np.append(unit_rates[0], rates), np.append(unit_rates[1], errors)
            meets &= is_within(rates, errors, caps.unit_failure_rate)
        worst = extras["largest_unit_failure_rate"] = largest_beyond_doubt(*unit_rates, unseen_rate)
        meets &= worst.mean - BEYOND_DOUBT * worst.stderr <= caps.unit_failure_rate * (1 + TOLERANCE)
    if unit.hides_failure:
        down = _estimate(_ratio(totals[:, DOWNTIME, None], base)[:, 0], unseen)
        extras["unavailability"] = Estimate(mean=min(down.mean, 1), stderr=down.stderr)
        meets &= not down.mean or is_within(down.mean, down.stderr, caps.unavailability)

    (failures, inspections, repairs), split = counts.T, costs.T
    performance = Performance(
        objective=_estimate(costs.sum(axis=1), unseen_cost),
        failure_probability=Estimate(mean=min(risk.mean, 1), stderr=risk.stderr),
        failures=_estimate(failures, unseen_count),
        inspections=_estimate(inspections),
        repairs=_estimate(repairs),
        largest_failure_rate=_largest(*curve, unseen_rate),
        cost_split=CostSplit(
            failures=_estimate(split[0], unseen_cost),
            downtime=_estimate(split[1]),
            inspections=_estimate(split[2]),
            repairs=_estimate(split[3]),
        ),
        meets_limits=bool(meets),
        samples=samples,
        **extras,
    )
    return Evaluation(performance, costs.sum(axis=1), rates, errors, curve)


def is_within(figures: Array | float, errors: Array | float, limit: float) -> bool:
    """No figure passes the limit beyond doubt, and no error that matters is too wide to tell."""
    is_sharp = np.less(errors, limit / _LIMIT_OVER_ERROR) | np.less(figures + FAR_INSIDE * errors, limit)
    is_under = np.less_equal(figures - BEYOND_DOUBT * errors, limit * (1 + TOLERANCE))
    return bool(np.all(is_under & is_sharp))


def _in_the_long_run(problem: Problem, totals: Array) -> Array:
    """A failure that stays hidden in one batch would in the others too, given time."""
    pooled = totals.copy()
    pooled[:, [UNFOUND, RISK]] = totals[:, [UNFOUND, RISK]].mean(axis=0)
    pooled = long_run(problem, pooled)
    pooled[:, RISK] = totals[:, RISK]
    return pooled


def _largest(rates: Array, errors: Array, least_error: float) -> Estimate:
    worst = int(rates.argmax())
    return Estimate(mean=rates[worst], stderr=errors[worst] or least_error)


def largest_beyond_doubt(rates: Array, errors: Array, least_error: float) -> Estimate:
    """Of very many rates, the highest as sampled is the luckiest. This is the one of highest lower bound."""
    if not rates.any():
        return Estimate(mean=0, stderr=least_error)
    worst = int(np.argmax(np.where(rates > 0, rates - BEYOND_DOUBT * errors, -np.inf)))
    return Estimate(mean=rates[worst], stderr=errors[worst])


def _ratio(values: Array, bases: Array, least_base: float = 0.0) -> Array:
    """[batch, ...]: each batch's share in the ratio of the means, by the delta method."""
    mean = bases.mean(axis=0)
    base = np.maximum(mean, least_base)
    ratio = values.mean(axis=0) / base
    return (values - ratio * (bases - mean)) / base


def _mean_and_error(values: Array) -> tuple[Array, Array]:
    # Working from the first batch gives a constant its exact mean and no error.
    centred, count = values - values[0], len(values)
    return values[0] + centred.mean(axis=0), centred.std(axis=0) / math.sqrt(max(count - 1, 1))


def _estimate(values: Array, least_error: float = 0.0) -> Estimate:
    mean, error = _mean_and_error(values)
    return Estimate(mean=float(mean), stderr=max(float(error), least_error))
