"""A plant's plans, found and then judged together on fresh services."""

from dataclasses import replace
from typing import NamedTuple

from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.degradation.planner.site import site_of
from inspectopt.models.degradation.plant.figures import Outturn
from inspectopt.models.degradation.plant.groups import Plant, Stage
from inspectopt.models.degradation.plant.judging import judge
from inspectopt.models.degradation.plant.running import Followed, followed
from inspectopt.models.degradation.plant.search.adaptive import Tuner, moved
from inspectopt.models.degradation.plant.search.racing import WITHIN_LIMIT
from inspectopt.models.degradation.plant.search.rehearsal import Rehearsal
from inspectopt.models.degradation.plant.search.rules import best_rule
from inspectopt.models.degradation.policies.thresholds import GroupPlan
from inspectopt.models.degradation.search.brief import Brief, Name

_RETRIES, _HELPS = 2, 0.9
"""Of an adaptive plan that is not shown to meet a limit; and the share to which its risk must fall."""
_UNBOUND_EFFORT = 0.5


class Contest(NamedTuple):
    plans: dict[Name, Followed]
    found: dict[Name, Outturn]
    unbound: Outturn | None
    """Of the adaptive plan that need not keep `limits.code`, where there is that."""
    costs: list[float]
    """Of the adaptive search, by generation."""


def contest(
    plant: Plant,
    brief: Brief,
    written: Followed | None,
    runtime: Runtime,
    samples: int | None,
    *,
    may_adapt: bool,
) -> Contest:
    stage, rehearsal = plant.stage, Rehearsal(plant, runtime)
    plans: dict[Name, Followed] = {"written": written} if written else {}
    plans["periodic"], costs = followed(stage, best_rule(rehearsal, brief)), []
    if may_adapt:
        tuner = Tuner(rehearsal, stage, brief, "tuning the plan")
        plans["adaptive"], costs = followed(stage, tuner.best()), tuner.costs
    unbound = []
    if may_adapt and stage.problem.economics.limits.code:
        free = _without_code(stage)
        tuner = Tuner(
            rehearsal, free, brief._replace(effort=_UNBOUND_EFFORT * brief.effort), "pricing limits.code"
        )
        unbound.append(followed(free, tuner.best())._replace(site=free.site))

    def judged(plans: dict[Name, Followed], attempt: int) -> Contest:
        found = judge(plant, [*plans.values(), *unbound], runtime, samples, attempt)
        return Contest(plans, dict(zip(plans, found, strict=False)), found[-1] if unbound else None, costs)

    best, caps = judged(plans, 0), stage.problem.economics.limits.caps
    for attempt in range(1, 1 + _RETRIES * may_adapt):
        plan, found = best.plans["adaptive"], best.found["adaptive"]
        if not found.broken or max(found.over_limits()) <= WITHIN_LIMIT:
            break
        assert isinstance(plan.plan, GroupPlan)
        safer = plan.plan.model_copy(
            update={"ceilings": moved(plan.plan.ceilings, found.over_limits(), caps)}
        )
        again = judged(best.plans | {"adaptive": plan._replace(plan=safer)}, attempt)
        if again.found["adaptive"].broken and max(again.found["adaptive"].over_limits()) > _HELPS * max(
            found.over_limits()
        ):
            break
        best = again
    return best


def _without_code(stage: Stage) -> Stage:
    economics = stage.problem.economics
    problem = stage.problem._replace(
        economics=replace(economics, limits=replace(economics.limits, code=None))
    )
    return replace(stage, problem=problem, site=site_of(problem))
