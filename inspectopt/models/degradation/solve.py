"""`simulate` and `optimize` for the degradation model."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from inspectopt.inputs.register import Clock
from inspectopt.modelkit.advice import Question
from inspectopt.modelkit.outcome import Outcome, Status
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.degradation.accounting.evaluation import Evaluation
from inspectopt.models.degradation.advice import work_list
from inspectopt.models.degradation.findings import cautions
from inspectopt.models.degradation.findings.comparison import compared
from inspectopt.models.degradation.findings.csvs import csvs_of, history
from inspectopt.models.degradation.findings.opening import opening_of
from inspectopt.models.degradation.findings.plant_outcome import Advised, outcome_of
from inspectopt.models.degradation.plant.figures import Outturn
from inspectopt.models.degradation.plant.groups import Plant, new_plant, plant_today
from inspectopt.models.degradation.plant.judging import judge
from inspectopt.models.degradation.plant.running import Followed, followed
from inspectopt.models.degradation.plant.search.choice import contest
from inspectopt.models.degradation.policies.keys import Policy, StoredPlan
from inspectopt.models.degradation.policies.rules import Plan
from inspectopt.models.degradation.policies.stored import read_plan, write_plan
from inspectopt.models.degradation.policies.thresholds import GroupPlan
from inspectopt.models.degradation.problem.parts import Problem
from inspectopt.models.degradation.register.log.times import with_outages
from inspectopt.models.degradation.register.log.today import Today
from inspectopt.models.degradation.register.words import Words
from inspectopt.models.degradation.result import Figures
from inspectopt.models.degradation.schema import USUAL_BUDGET, DegradationScenario
from inspectopt.models.degradation.search.brief import Brief, Name, Score
from inspectopt.models.degradation.search.lower_bound import lower_bound
from inspectopt.models.degradation.search.periodic.search import best_rule
from inspectopt.models.degradation.search.periodic.space import is_within_bounds
from inspectopt.models.degradation.search.pomdp.search import best_plan, can_adapt
from inspectopt.models.degradation.showing.sentences import warnings_of
from inspectopt.models.degradation.showing.table import table_of
from inspectopt.models.degradation.simulation.batches import evaluate
from inspectopt.models.degradation.simulation.simulator import Simulator


def simulate(scenario: DegradationScenario, runtime: Runtime) -> Outcome[Figures]:
    if scenario.is_plant:
        return _simulate_plant(scenario, runtime)
    simulator, written = simulator_of(scenario), _written(scenario) or Policy()
    (found,) = evaluate(simulator, [written], runtime, scenario.simulation.samples)
    extras: dict[str, Any] = {"policy": written}
    if not isinstance(written, Policy):
        extras = {"opening": opening_of(simulator.problem, written)}
    return Outcome(
        "done",
        Figures(**found.performance.given(), **extras),
        _warnings(simulator, scenario.policy, written, found, "The plan as written"),
        csvs_of(simulator, written, [("written", found)]),
    )


def optimize(scenario: DegradationScenario, runtime: Runtime) -> Outcome[Figures]:
    if scenario.is_plant:
        return _optimize_plant(scenario, runtime)
    simulator, brief = simulator_of(scenario), brief_of(scenario, scenario.optimizer.budget)
    unit, _, calendar = problem = simulator.problem
    written, periodic, adaptive = _written(scenario), best_rule(simulator, brief, runtime), None
    plans: dict[Name, Plan] = {"written": written} if written else {}
    plans["periodic"], rounds = periodic.rule, {"periodic": periodic.rounds}
    if scenario.optimizer.plan == "adaptive" and can_adapt(problem, brief):
        adaptive = best_plan(simulator, brief, runtime)
        plans["adaptive"], rounds["adaptive"] = adaptive.plan.controller, adaptive.rounds

    evaluations = evaluate(simulator, list(plans.values()), runtime, scenario.simulation.samples)
    found = dict(zip(plans, evaluations, strict=True))
    name, found, extras = compared(problem.economics.limits, found, may_stay=_may_stay(scenario, problem))
    best, plan, extras["policy"] = found[name], plans[name], periodic.rule
    if adaptive:
        extras |= lower_bound(simulator, brief, runtime).columns("lower_bound")
    if adaptive and name == "adaptive":
        extras["plan"] = write_plan(adaptive.plan, unit.methods, calendar)
    if not isinstance(plan, Policy):
        extras["opening"] = opening_of(problem, plan)

    status: Status = "flat" if periodic.is_flat else "converged"
    return Outcome(
        status if best.performance.meets_limits else "infeasible",
        Figures(**best.performance.given(), **extras),
        _warnings(simulator, scenario.policy, plan, best, "The safest plan found"),
        {"history": history(rounds), **csvs_of(simulator, plan, found.items())},
    )


def _simulate_plant(scenario: DegradationScenario, runtime: Runtime) -> Outcome[Figures]:
    plant, today = plant_of(scenario, runtime)
    written = written_for(plant, scenario) or followed(plant.stage, Policy(), is_own=True)
    (found,) = judge(plant, [written], runtime, scenario.simulation.samples)
    extras = {"policy": written.plan} if isinstance(written.plan, Policy) else {}
    return _plant_outcome(scenario, plant, today, written, {"written": found}, "written", extras, runtime)


def _optimize_plant(scenario: DegradationScenario, runtime: Runtime) -> Outcome[Figures]:
    (plant, today), brief = plant_of(scenario, runtime), brief_of(scenario, scenario.optimizer.budget)
    written, may_adapt = written_for(plant, scenario), scenario.optimizer.plan == "adaptive"
    plans, found, unbound, costs = contest(
        plant, brief, written, runtime, scenario.simulation.samples, may_adapt=may_adapt
    )
    problem = plant.stage.problem
    name, found, extras = compared(problem.economics.limits, found, may_stay=_may_stay(scenario, problem))
    extras["policy"] = plans["periodic"].plan
    if name == "adaptive":
        extras["plan"] = plans["adaptive"].plan
    if unbound:
        extras["code_limit_cost"] = unbound.saving_on(found[name])
        extras["without_code_limit"] = unbound.in_brief
    outcome = _plant_outcome(scenario, plant, today, plans[name], found, name, extras, runtime)
    rounds = {"periodic": [Score(len(found["periodic"].broken), found["periodic"].cost)]}
    rounds["adaptive"] = [Score(len(found["adaptive"].broken), cost) for cost in costs]
    return replace(outcome, csvs={"history": history(rounds), **outcome.csvs})


def _plant_outcome(
    scenario: DegradationScenario,
    plant: Plant,
    today: Today | None,
    plan: Followed,
    found: Mapping[Name, Outturn],
    name: Name,
    extras: dict[str, Any],
    runtime: Runtime,
) -> Outcome[Figures]:
    words = today.words if today else Words(Clock(scenario.units.time), scenario.units, has_losses=False)
    work = today and work_list(scenario, today, plan.plan, runtime, is_written=plan.is_own)
    advised = Advised(work, table_of(work), warnings_of(work)) if work else None
    outcome = outcome_of(plant, words, found, name, advised, extras)
    problem = plant.stage.problem
    own = [*cautions.on_plant(problem, scenario.plan), *cautions.on_late_outages(problem.calendar, words)]
    return replace(outcome, warnings=[*own, *outcome.warnings])


def plant_of(scenario: DegradationScenario, runtime: Runtime) -> tuple[Plant, Today | None]:
    """The scenario's groups; and its register, if it has one."""
    if scenario.register:
        today = scenario.today(Question(), 0.0)
        return plant_today(today.problem, scenario.seed, today.entries, today.words, runtime), today
    problem = scenario.parsed()
    if scenario.outages:
        problem = problem._replace(calendar=with_outages(problem.calendar, scenario.outages, None, 0.0))
    return new_plant(problem, scenario.seed, (scenario.group and scenario.group.units) or 1), None


def written_for(plant: Plant, scenario: DegradationScenario) -> Followed | None:
    """The scenario's own plan or policy."""
    plan = scenario.plan if isinstance(scenario.plan, GroupPlan) else scenario.policy
    return followed(plant.stage, plan, is_own=True) if plan else None


def simulator_of(scenario: DegradationScenario) -> Simulator:
    """The scenario, parsed, with its random numbers."""
    return Simulator(scenario.parsed(), scenario.seed, scenario.longest_named_time)


def brief_of(scenario: DegradationScenario, budget: int) -> Brief:
    """What a search on this budget is told of the scenario, beside its problem."""
    return Brief(scenario.bounds, scenario.policy or Policy(), budget / USUAL_BUDGET)


def _written(scenario: DegradationScenario) -> Plan | None:
    if isinstance(scenario.plan, StoredPlan):
        return read_plan(scenario.plan, tuple(scenario.inspections)).controller
    return scenario.policy


def _warnings(
    simulator: Simulator, written: Policy | None, plan: Plan, found: Evaluation, subject: str
) -> list[str]:
    return [
        *cautions.on_scenario(simulator, written),
        *cautions.on_figures(simulator, found),
        *cautions.on_limits(simulator.problem, plan, found.performance, subject),
    ]


def _may_stay(scenario: DegradationScenario, problem: Problem) -> bool:
    return not scenario.policy or is_within_bounds(problem.unit, scenario.bounds, scenario.policy)
