"""A plan run on some services of one group: from the keys to the kernel, and from its ledger to money."""

from typing import NamedTuple

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.inference.likelihood import KIND
from inspectopt.models.degradation.planner.jobs import rules_of
from inspectopt.models.degradation.planner.mixture import Mixture, assumed_unit, mixture_of
from inspectopt.models.degradation.planner.site import Site
from inspectopt.models.degradation.planner.steps import group_for
from inspectopt.models.degradation.plant.groups import Members, Stage
from inspectopt.models.degradation.plant.kernel import ledger as book
from inspectopt.models.degradation.plant.kernel.ledger import Ledger, ledger_for
from inspectopt.models.degradation.plant.kernel.service import serve
from inspectopt.models.degradation.plant.kernel.state import Course, Services, truths_for
from inspectopt.models.degradation.plant.kernel.written import written_of
from inspectopt.models.degradation.policies.keys import Policy
from inspectopt.models.degradation.policies.thresholds import GroupPlan, Thresholds
from inspectopt.models.degradation.unit.observation import GAUGE
from inspectopt.models.degradation.unit.process import GAMMA, NO_NOISE

IDLE = GroupPlan(running=Thresholds(visit_above=1e9, repair_above=1, repair_ahead=1, last_repair_above=1))
"""A plan that never visits. It stands in where none is followed."""
_TRUTH, _NOISE, _COMPONENT, _OTHER_COMPONENT = 0.25, 0.7, 0.03, 0.09
"""Microseconds for one unit and step, as measured. They size the work, so no number depends on a clock."""


class Followed(NamedTuple):
    """A plan, with what its forecasts go by."""

    plan: Policy | GroupPlan
    mixture: Mixture
    is_own: bool = False
    """Whether the user wrote it."""
    site: Site | None = None
    """In place of the plant's, for a plan that need not keep all its limits."""


def followed(stage: Stage, plan: Policy | GroupPlan, *, is_own: bool = False) -> Followed:
    unit, _, calendar = stage.problem
    assumes = plan.assumes if isinstance(plan, GroupPlan) else None
    return Followed(plan, mixture_of(assumed_unit(unit, assumes), calendar.step or 1), is_own)


def run(stage: Stage, members: Members, followed: Followed, services: Services) -> Ledger:
    (unit, economics, calendar), plan = stage.problem, followed.plan
    step, count, span = calendar.step or 1, len(members.places), stage.site.span
    rule, units = plan if isinstance(plan, Policy) else Policy(), [life.model for life in members.lives]
    course = Course(
        is_adaptive=isinstance(plan, GroupPlan),
        rules=rules_of(plan if isinstance(plan, GroupPlan) else IDLE, unit.methods, step),
        written=written_of(stage.problem, rule, units, is_own=followed.is_own),
        unit_limit=economics.limits.caps.unit_failure_rate * step,
    )
    group, ledger = (
        group_for(followed.site or stage.site, followed.mixture, members.places),
        ledger_for(len(services.factors), count, span),
    )
    serve(stage.world, group, members.past, course, services, truths_for(services, count, span), ledger)
    return ledger


def costs_of(stage: Stage, ledger: Ledger, *, is_discounted: bool = True) -> Array:
    """[batch, part, step], with the parts of `CostSplit` in its order."""
    _, economics, calendar = stage.problem
    steps, step = ledger.steps, calendar.step or 1
    force = economics.force_of_interest if is_discounted else 0.0
    worth = np.exp(-force * step * np.arange(stage.site.span + 1))
    parts = [
        steps[:, book.FAILURES_COST] * worth[1:],
        steps[:, book.DOWN] * (economics.downtime_rate * step) * worth[1:],
        steps[:, book.INSPECTIONS_COST] * worth[:-1],
        steps[:, book.REPAIRS_COST] * worth[:-1],
        steps[:, book.CAMPAIGNS] * economics.setup_cost * worth[:-1],
    ]
    return np.stack(parts, axis=1)


def microseconds(stage: Stage, members: Members, followed: Followed) -> float:
    """Roughly, of one service."""
    noise, time, sensors = stage.world.process.noise, _TRUTH, stage.site.sensors
    if isinstance(followed.plan, GroupPlan) or stage.problem.economics.limits.unit_failure_rate:
        is_normal = noise != GAMMA and stage.world.process.power == 1 and (sensors[:, KIND] == GAUGE).all()
        time += len(followed.mixture.nodes) * (_COMPONENT if is_normal else _OTHER_COMPONENT)
    return len(members.places) * stage.site.span * (time + (0 if noise == NO_NOISE else _NOISE))
