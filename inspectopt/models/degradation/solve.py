"""`simulate` and `optimize` for the degradation model."""

from typing import Any

from inspectopt.modelkit.outcome import Outcome, Status
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.degradation.adaptive.bound import lower_bound
from inspectopt.models.degradation.adaptive.search import best_plan, has_choices
from inspectopt.models.degradation.findings import cautions
from inspectopt.models.degradation.findings.csvs import csvs_of, history
from inspectopt.models.degradation.findings.opening import opening_of
from inspectopt.models.degradation.periodic.search import best_rule
from inspectopt.models.degradation.periodic.space import is_within_bounds
from inspectopt.models.degradation.result import Figures
from inspectopt.models.degradation.schema import DegradationScenario
from inspectopt.models.degradation.service.evaluation import evaluate
from inspectopt.models.degradation.service.figures import Evaluation, overshoots
from inspectopt.models.degradation.service.keys import Policy
from inspectopt.models.degradation.service.plans import Plan
from inspectopt.models.degradation.service.stored import read_plan, write_plan

_WORTHWHILE = 1e-3
"""The share of the cost that an adaptive plan must save, to be worth its trouble."""


def simulate(scenario: DegradationScenario, runtime: Runtime) -> Outcome[Figures]:
    written = _written(scenario) or Policy()
    (found,) = evaluate(scenario, [written], runtime)
    extras: dict[str, Any] = (
        {"policy": written} if isinstance(written, Policy) else {"opening": opening_of(scenario, written)}
    )
    warnings = [
        *cautions.on_scenario(scenario),
        *cautions.on_figures(scenario, found),
        *cautions.on_limits(scenario, written, found.performance, "The plan as written"),
    ]
    figures = Figures(**found.performance.given(), **extras)
    return Outcome("done", figures, warnings, csvs_of(scenario, written, {"written": found}))


def optimize(scenario: DegradationScenario, runtime: Runtime) -> Outcome[Figures]:
    periodic, written = best_rule(scenario, runtime), _written(scenario)
    plans: dict[str, Policy | Plan] = {"written": written} if written else {}
    plans["periodic"] = periodic.rule
    rounds = [("periodic", score.cost, not score.excess) for score, _ in periodic.rounds]
    if adaptive := best_plan(scenario, runtime) if has_choices(scenario) else None:
        plans["adaptive"] = adaptive.adaptive.plan
        rounds += [("adaptive", score.cost, not score.excess) for score in adaptive.rounds]
    found = dict(zip(plans, evaluate(scenario, list(plans.values()), runtime), strict=True))
    if adaptive and _rank(scenario, found["adaptive"]) > _rank(scenario, found["periodic"]):
        found["adaptive"] = found["periodic"]  # The rule is an adaptive plan too.

    name = _recommend(scenario, found)
    best, plan = found[name], plans[name]
    extras: dict[str, Any] = {"policy": periodic.rule, "periodic": found["periodic"].performance}
    if written:
        extras |= {"as_written": found["written"].performance, "saving": best.saving_on(found["written"])}
    if adaptive:
        gain = found["adaptive"].saving_on(found["periodic"])
        extras |= {"adaptive": found["adaptive"].performance, "adaptive_gain": gain}
        extras |= lower_bound(scenario, runtime).columns("lower_bound")
    if adaptive and name == "adaptive":
        extras["plan"] = write_plan(adaptive.adaptive, scenario)
    if not isinstance(plan, Policy):
        extras["opening"] = opening_of(scenario, plan)

    status: Status = "flat" if periodic.is_flat else "converged"
    warnings = [
        *cautions.on_scenario(scenario),
        *cautions.on_figures(scenario, best),
        *cautions.on_limits(scenario, plan, best.performance, "The safest plan found"),
    ]
    return Outcome(
        status if best.performance.meets_limits else "infeasible",
        Figures(**best.performance.given(), recommended=name, **extras),
        warnings,
        {"history": history(rounds), **csvs_of(scenario, plan, found)},
    )


def _written(scenario: DegradationScenario) -> Policy | Plan | None:
    return read_plan(scenario.plan, tuple(scenario.inspections)).plan if scenario.plan else scenario.policy


def _rank(scenario: DegradationScenario, found: Evaluation) -> tuple[float, float]:
    return 0 if found.performance.meets_limits else 1 + max(overshoots(scenario, found)), found.cost


def _recommend(scenario: DegradationScenario, found: dict[str, Evaluation]) -> Any:
    """The plainest plan, unless another beats it beyond noise; or the safest, if none meets the limits."""
    names = [
        n
        for n in found
        if n != "written" or not scenario.policy or is_within_bounds(scenario, scenario.policy)
    ]
    if not (allowed := [name for name in names if found[name].performance.meets_limits]):
        return min(
            (name for name in names if name != "written"), key=lambda name: _rank(scenario, found[name])
        )
    best = allowed[0]
    for name in allowed[1:]:
        gain = found[name].saving_on(found[best])
        if gain.mean > max(2 * gain.stderr, found[best].cost * (_WORTHWHILE if name == "adaptive" else 1e-9)):
            best = name
    return best
