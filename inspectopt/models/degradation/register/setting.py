"""What one unit is judged by: its own wall, costs and forecaster, under the plan that all follow."""

from dataclasses import dataclass

from inspectopt.models.degradation.inference.forecasts import Forecaster
from inspectopt.models.degradation.problem.parts import Problem
from inspectopt.models.degradation.register.danger import Danger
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
