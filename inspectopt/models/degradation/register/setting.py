"""What one unit is judged by: its own wall, costs and forecaster, under the plan that all follow."""

from dataclasses import dataclass, replace

from inspectopt.models.degradation.inference.forecasts import Forecaster
from inspectopt.models.degradation.problem.economics import Economics
from inspectopt.models.degradation.problem.parts import Problem
from inspectopt.models.degradation.register.danger import Danger
from inspectopt.models.degradation.register.log.histories import Entry
from inspectopt.models.degradation.register.plans.code_rule import ByCode
from inspectopt.models.degradation.register.plans.decisions import ByPlan, ByRule
from inspectopt.models.degradation.register.plans.group_plan import ByGroupPlan
from inspectopt.models.degradation.register.plans.outages import Schedule
from inspectopt.models.degradation.register.words import Words


@dataclass(frozen=True)
class Setting:
    problem: Problem
    words: Words
    plan: ByRule | ByPlan | ByCode | ByGroupPlan
    is_unusual: bool
    """Whether it may lose less than the plan's own unit, has costs of its own, or is told of by a group."""
    may_cost_overrule: bool
    """Whether the cost of waiting may bring a job forward. It may not under the user's own rule, on a unit
    that the rule was written for."""
    forecaster: Forecaster
    alone: Forecaster
    """The forecaster, were the unit in no group."""
    danger: Danger
    schedule: Schedule


def own_economics(economics: Economics, entry: Entry) -> Economics:
    """A unit's price between outages changes in proportion to its price in one."""
    if entry.failure_cost is not None:
        economics = replace(economics, failure_cost=entry.failure_cost)
    if entry.repair_cost is None:
        return economics
    usual, between = economics.repair_cost, economics.repair_cost_between_outages
    if between is not None:
        between = between * entry.repair_cost / usual if usual else between + entry.repair_cost
    return replace(economics, repair_cost=entry.repair_cost, repair_cost_between_outages=between)
