"""The Python side of the kernel: a scenario's numbered lives, which every plan meets alike."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.modelkit.outcome import Unsolvable
from inspectopt.models.degradation.growth.process import SMOOTH, Traits, growth_of
from inspectopt.models.degradation.growth.readings import sensors_of
from inspectopt.models.degradation.schema import STEPS, DegradationScenario
from inspectopt.models.degradation.service.flows import INSPECTED, LOST, REPAIRED
from inspectopt.models.degradation.service.kernel import Service, serve_lives
from inspectopt.models.degradation.service.keys import Policy
from inspectopt.models.degradation.service.plans import Plan, plan_of
from inspectopt.models.degradation.service.risk_sets import NO_RISK_SETS, RiskSets, risk_sets_of

LONGEST_SPAN = 40_000
"""In unending service, no unit is followed for more steps."""
_PILOT, _PILOT_UNITS = 2**61, 2048


@dataclass(frozen=True)
class Lives:
    scenario: DegradationScenario
    traits: Traits
    service: Service

    @property
    def span(self) -> int:
        return self.service.span

    def risk_sets(self, plan: Plan) -> RiskSets:
        return risk_sets_of(plan, self.span) if self.scenario.limits.unit_failure_rate else NO_RISK_SETS

    def flows(
        self, plan: Plan, first: int, count: int, *, has_shadows: bool, sets: RiskSets = NO_RISK_SETS
    ) -> tuple[Array, Array]:
        """The mean flows of these lives, and their life table over the plan's risk `sets`."""
        flows = np.zeros((INSPECTED + len(self.service.sensors), self.span + 1))
        table, seed = np.zeros((2, sets.starts[-1])), self.scenario.seed
        serve_lives(self.traits, self.service, plan, seed, first, count, has_shadows, flows, sets, table)
        return flows / count, table / count

    def pilot(self, plan: Plan) -> Array:
        """Rough flows, from lives that no figure uses."""
        count = _PILOT_UNITS // (1 + self.span // 500 * bool(self.scenario.horizon))
        return self.flows(plan, _PILOT, count, has_shadows=False)[0]

    def work(self, flows: Array, *, has_shadows: bool) -> float:
        """About how many microseconds a life with these flows takes."""
        ends = flows[REPAIRED] + flows[LOST]
        work = 0.05 * (1 + ends.sum() + flows[INSPECTED:].sum())
        if self.service.process.noise == SMOOTH:
            return work * (3 if has_shadows else 1)
        steps = (1 - np.cumsum(ends)).sum() if self.service.is_one_unit else self.span
        return (work + 0.04 * steps) * (6 if has_shadows else 1)

    def single(self, span: int | None = None) -> "Lives":
        """The first unit of each life alone."""
        return Lives(
            self.scenario, self.traits, self.service._replace(is_one_unit=True, span=span or self.span)
        )

    @cached_property
    def survival(self) -> Array:
        """By age: the rough share of units left alone that have not failed."""
        return 1 - np.cumsum(self.left_alone(_PILOT, _PILOT_UNITS, has_shadows=False)[LOST])

    def left_alone(self, first: int, count: int, *, has_shadows: bool) -> Array:
        """The flows of single units that run to a failure, which shows."""
        alone = Lives(self.scenario, self.traits, self.single().service._replace(is_hidden=False))
        return alone.flows(plan_of(self.scenario, Policy(), 1), first, count, has_shadows=has_shadows)[0]


def lives_of(scenario: DegradationScenario) -> Lives:
    after, horizon = scenario.after_failure, scenario.horizon
    span = scenario.steps(horizon) if horizon else LONGEST_SPAN
    process, traits = growth_of(scenario)
    service = Service(process, sensors_of(scenario), span, after == "hidden", after == "renew", not horizon)
    lives = Lives(scenario, traits, service)
    return lives if horizon else lives.single(_span_of_a_unit(lives))


def _span_of_a_unit(lives: Lives) -> int:
    """Long enough for nearly every unit to fail and be found."""
    scenario = lives.scenario
    if lives.single(STEPS.most).survival[-1] > 0.5:
        raise Unsolvable(
            f"Most units live past {STEPS}. Check the units of growth, lengthen step, or give a horizon."
        )
    policy, bounds = scenario.policy or Policy(), scenario.bounds
    named = [policy.interval, policy.replace_at, *(policy.ages or ())]
    named += [ends[0] for ends in (bounds.interval, bounds.replace_at) if isinstance(ends, tuple)]
    longest = int(np.count_nonzero(lives.survival > 0)) + 1
    return min(3 * longest + 2 * max(scenario.steps(time or 0) for time in named), LONGEST_SPAN)
