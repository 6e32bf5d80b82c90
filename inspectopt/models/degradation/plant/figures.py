"""One plan's figures, from the tallies of one group or of all. Groups are independent, so variances add."""

import math
from collections.abc import Sequence
from functools import cached_property, reduce
from typing import Any, Literal

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.modelkit.montecarlo import stderr
from inspectopt.modelkit.outcome import Estimate, Unsolvable
from inspectopt.models.degradation.accounting.evaluation import BEYOND_DOUBT, is_within, largest_beyond_doubt
from inspectopt.models.degradation.accounting.performance import CostSplit, Performance
from inspectopt.models.degradation.plant.groups import Stage
from inspectopt.models.degradation.plant.kernel import ledger as book
from inspectopt.models.degradation.plant.records import Alternative
from inspectopt.models.degradation.plant.tallies import COUNTS, OBJECTIVE, Tally
from inspectopt.models.degradation.problem.limits import Risks

_Part = Literal["totals", "savings", "steps", "classes"]
_RANGE = (0.05, 0.95)
_FEW_SOUND = 1e-3
"""A smaller share of sound units says nothing of their failure rate."""
_FEW_EXPOSED = 5
"""A class that was met in fewer steps of all the services has no error that could be trusted."""


class Outturn:
    """What one plan does in some groups."""

    def __init__(self, stage: Stage, tallies: Sequence[Tally], plan: int, size: int) -> None:
        """`size` is that of a batch."""
        self.stage, self.tallies, self.plan, self.size = stage, tallies, plan, size
        self._step = stage.problem.calendar.step or 1
        self._units = np.array([one["units"]["mean"].shape[1] for one in tallies])
        self._samples = size * np.array([one["totals"]["count"] for one in tallies])
        self._totals, self._steps = self._by_group("totals"), self._by_group("steps")
        if not np.isfinite(self._totals).all():
            raise Unsolvable("A figure overflowed. Check the scenario's magnitudes and units.")

    def of_group(self, group: int) -> "Outturn":
        return Outturn(self.stage, self.tallies[group : group + 1], self.plan, self.size)

    @property
    def cost(self) -> float:
        return float(self._totals[0][:, OBJECTIVE].sum())

    @property
    def in_brief(self) -> Alternative:
        return Alternative(objective=self.performance.objective, failures=self.performance.failures)

    def saving_on(self, other: "Outturn") -> Estimate:
        """The two must come from the same tallies."""
        return _sum(*(part[:, other.plan] for part in self._by_group("savings")))

    def total(self, field: int, least_error: float = 0.0) -> Estimate:
        return _sum(self._totals[0][:, field], self._totals[1][:, field], least_error)

    def by_step(self, kind: int) -> tuple[Array, Array]:
        """[group, step]: the means, and their errors."""
        return self._steps[0][:, kind], self._steps[1][:, kind]

    def repair_range(self, step: int) -> tuple[int, int]:
        """Of the number of repairs in this step, in all the groups together."""
        chances = (
            np.trim_zeros(one["repairs"][self.plan, step], "b") / one["totals"]["count"]
            for one in self.tallies
        )
        low, high = np.cumsum(reduce(np.convolve, chances)).searchsorted(_RANGE).tolist()
        return low, high

    @cached_property
    def performance(self) -> Performance:
        (unit, economics, _), extras = self.stage.problem, dict[str, Any]()
        # What was never seen may still happen once in as many services as were simulated.
        unseen = 0.0 if self.total(COUNTS + book.FAILURES).mean else 1 / self._samples.min()
        if economics.limits.failure_rate and unit.hides_failure:
            extras["largest_conditional_failure_rate"] = _largest(*self.rates, unseen / self._step)
        if economics.limits.unit_failure_rate:
            extras["largest_unit_failure_rate"] = largest_beyond_doubt(*self._unit_rates, unseen / self._step)
        if unit.hides_failure:
            extras["unavailability"] = _largest(*self._unavailability, unseen)
        unseen_cost = unseen * economics.failure_cost
        return Performance(
            objective=self.total(OBJECTIVE, unseen_cost),
            failure_probability=self._chance_of_any(unseen),
            failures=self.total(COUNTS + book.FAILURES, unseen),
            inspections=self.total(COUNTS + book.INSPECTIONS),
            repairs=self.total(COUNTS + book.REPAIRS),
            campaigns=self.total(COUNTS + book.CAMPAIGNS),
            largest_failure_rate=_largest(*self.by_step(book.FAILURES), unseen).times(1 / self._step),
            cost_split=CostSplit(
                **{
                    part: self.total(n, 0.0 if n else unseen_cost)
                    for n, part in enumerate(CostSplit.model_fields)
                }
            ),
            meets_limits=not self.broken,
            samples=int(self._samples.min()),
            **extras,
        )

    @cached_property
    def rates(self) -> tuple[Array, Array]:
        """[group, step]: failures in a unit of time, were all its units sound; and the errors of those."""
        sound = np.maximum(1 - self.by_step(book.DOWN_AT_START)[0] / self._units[:, None], _FEW_SOUND)
        means, errors = self.by_step(book.FAILURES)
        return means / sound / self._step, errors / sound / self._step

    @cached_property
    def broken(self) -> list[str]:
        """The keys of the limits that it is not shown to meet."""
        caps, late = self.stage.problem.economics.limits.caps, self._totals[0].sum(axis=0)[COUNTS:]
        of_mean_unit = np.array(self.rates) / self._units[:, None]
        risks = zip(Risks._fields, (self.rates, of_mean_unit, self._unavailability), caps, strict=True)
        broken = {key for key, risk, cap in risks if cap < math.inf and not is_within(risk[0], risk[1], cap)}
        # A rare class of units never gets a small error, so it can only be seen to break its limit.
        if self.over_limits(BEYOND_DOUBT).unit_failure_rate > 1:
            broken.add("unit_failure_rate")
        return [
            *sorted(broken),
            *["code"] * bool(late[book.LATE_FOR_CODE]),
            *["interval"] * bool(late[book.LATE_FOR_INTERVAL]),
        ]

    def over_limits(self, errors: float = 0.0) -> Risks:
        """Each largest risk, less so many standard errors, over its limit. Without a limit, 0."""
        pairs = zip(self._risks, self.stage.problem.economics.limits.caps, strict=True)
        return Risks(*(float((means - errors * own).max(initial=0)) / cap for (means, own), cap in pairs))

    def excess(self, errors: float, share: float = 1.0) -> float:
        """How far it is from keeping this share of its limits, with each risk less so many standard errors.

        It adds a logarithm for each group and step. So a risk that no plan can avert hides no other.
        """
        caps, total = self.stage.problem.economics.limits.caps, len({"code", "interval"} & set(self.broken))
        pairs = zip(self._risks, caps, strict=True)
        return total + sum(
            float(np.log(np.maximum((means - errors * own) / (share * cap), 1)).sum())
            for (means, own), cap in pairs
        )

    @property
    def _risks(self) -> tuple[tuple[Array, Array], ...]:
        return self.rates, self._unit_rates, self._unavailability

    @cached_property
    def _unit_rates(self) -> tuple[Array, Array]:
        """The rate that units truly have: by class of forecast, and then by group and step."""
        means, errors = self._by_group("classes")
        is_met = (means[:, book.EXPOSED] * self._samples[:, None]).sum(axis=0) >= _FEW_EXPOSED
        failing, exposed, _ = means.sum(axis=0)[:, is_met]
        by_class = np.array([failing, np.linalg.norm(errors[:, -1, is_met], axis=0)]) / exposed / self._step
        # The mean of a group's units shows a risk that their forecasts miss.
        by_step = np.array(self.rates) / self._units[:, None]
        rates, rate_errors = np.hstack([by_class, by_step.reshape(2, -1)])
        return rates, rate_errors

    @property
    def _unavailability(self) -> tuple[Array, Array]:
        """By group."""
        means, errors = (
            part[:, COUNTS + book.DOWN] / self._units / self.stage.site.span for part in self._totals
        )
        return means, errors

    def _chance_of_any(self, least_error: float) -> Estimate:
        chances, errors = (part[:, COUNTS + book.FIRST_FAILURES] for part in self._totals)
        clear = (1 - chances).clip(1e-12, 1)
        mean = -math.expm1(np.log1p(-chances.clip(0, 1 - 1e-12)).sum())
        return Estimate(
            mean=mean, stderr=max(float(np.linalg.norm(errors * clear.prod() / clear)), least_error)
        )

    def _by_group(self, part: _Part) -> Array:
        """[mean or error, group, ...]."""
        return np.array(
            [
                [one[part]["mean"][self.plan] for one in self.tallies],
                [stderr(one[part])[self.plan] for one in self.tallies],
            ]
        )


def _sum(means: Array, errors: Array, least_error: float = 0.0) -> Estimate:
    return Estimate(mean=float(means.sum()), stderr=max(float(np.linalg.norm(errors)), least_error))


def _largest(means: Array, errors: Array, least_error: float) -> Estimate:
    worst = means.argmax()
    return Estimate(mean=float(means.flat[worst]), stderr=float(errors.flat[worst]) or least_error)
