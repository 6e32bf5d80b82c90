"""A unit or a plant under other inputs. A decision is a rule: a periodic one, or the codes'."""

from functools import partial

import numpy as np

from inspectopt.modelkit import whatif
from inspectopt.modelkit.advice import Question
from inspectopt.modelkit.outcome import Estimate
from inspectopt.modelkit.runtime import Runtime
from inspectopt.modelkit.whatif import Array, Described, Terms, WhatIf
from inspectopt.modelkit.wording import labelled
from inspectopt.models.degradation.accounting.performance import Performance
from inspectopt.models.degradation.planner.mixture import assumptions_of
from inspectopt.models.degradation.policies.keys import Policy, StoredPlan
from inspectopt.models.degradation.policies.rules import Plan
from inspectopt.models.degradation.policies.stored import read_plan
from inspectopt.models.degradation.policies.thresholds import GroupPlan
from inspectopt.models.degradation.present import decision_labels, in_words
from inspectopt.models.degradation.problem.limits import RiskLimits
from inspectopt.models.degradation.quadrature.age_replacement import age_replacement, is_classical
from inspectopt.models.degradation.result import Figures
from inspectopt.models.degradation.schema import DegradationScenario
from inspectopt.models.degradation.search.periodic.search import best_rule
from inspectopt.models.degradation.sensitivity.decisions import CodeRules, PeriodicRules
from inspectopt.models.degradation.sensitivity.plant import UNITS, PlantDraws
from inspectopt.models.degradation.sensitivity.risks import limited_risk, risk_weights, written_limits
from inspectopt.models.degradation.simulation.appraisal import appraise
from inspectopt.models.degradation.simulation.simulator import WHAT_IF_LIVES, Simulator
from inspectopt.models.degradation.solve import brief_of, plant_of, simulator_of

_MICROSECONDS, _FEWEST_UNITS = 500, 128
"""Of an effort of 1, as the contract has it; and the fewest that still see some failures."""
_MORE_UNDER_A_LIMIT = 3
"""The largest of many rates needs more lives, or it is only the largest error."""
_LIVES_IN_STREAM = 2**32
_SEARCH_SHARE = 8
"""A draw's own search gets the budget over this, since there are many and their noise averages out."""
_USUAL_DRAWS, _CHEAP_DRAWS, _PLANT_DRAWS = 256, 1024, 64
"""A plant's draw takes about a second."""


class Rules(WhatIf):
    CHOSEN = ("policy", "plan", "step", "group.units", "outages", "register")
    STEADY = ("horizon",)
    is_quick = False

    def __init__(self, scenario: DegradationScenario, figures: Figures) -> None:
        assert figures.policy is not None and figures.periodic is not None
        problem, rule = scenario.parsed(), figures.policy
        self._scenario, self._subject = scenario, (_Plant if scenario.is_plant else _Unit)(scenario, figures)
        self._decisions = (CodeRules if rule.code else PeriodicRules)(problem, scenario.bounds)
        self._has_walls = bool(figures.columns and "nominal" in figures.columns.read)
        self.is_exact, self.warnings = scenario.is_sudden and not scenario.is_plant, self._subject.warnings
        self.nominal, self.figures = self._decisions.row(rule), _known(scenario, figures.periodic)
        accepted_risk = self.figures[whatif.RISK].mean if figures.periodic.meets_limits else 0.0
        self.terms = _terms(scenario, rule, problem.economics.limits, accepted_risk)
        if figures.recommended != "periodic":
            self.recommended = whatif.Recommended(_known(scenario, figures), self._subject.judge_recommended)

    @classmethod
    def chosen(cls, scenario: DegradationScenario) -> tuple[str, ...]:
        """A plant's calendar is laid out once, and its register's readings are taken from nominal once."""
        return cls.CHOSEN + ("horizon",) * scenario.is_plant + ("wall.nominal",) * bool(scenario.register)

    @staticmethod
    def usual_draws(scenario: DegradationScenario) -> int:
        if scenario.is_plant:
            return _PLANT_DRAWS
        return _CHEAP_DRAWS if is_classical(scenario.parsed()) else _USUAL_DRAWS

    def judge(self, scenario: DegradationScenario, decisions: Array, stream: int, effort: int) -> Array:
        is_blind = not self._scenario.is_plant and (decisions[:, 0] < 0).all()
        if is_blind and is_classical(problem := scenario.parsed()):
            return age_replacement(problem, decisions[:, -1])
        return self._subject.judge([self._decisions.rule(row) for row in decisions], scenario, stream, effort)

    def optimum(self, scenario: DegradationScenario, start: Array) -> Array:
        budget = max(scenario.optimizer.budget // _SEARCH_SHARE, 1)
        return self._decisions.row(self._subject.best_rule(scenario, budget))

    def around(self, decision: Array, reach: float) -> Array:
        return self._decisions.around(decision, reach)

    def describe(self, decision: Array) -> Described:
        rule = self._decisions.rule(decision)
        parts = dict(rule) | dict(rule.code or ())
        return Described(
            in_words(self._scenario, rule, has_walls=self._has_walls),
            {key: parts[key] for key in self.terms.decisions},
            {"plan": None, "policy": rule.model_dump(mode="json", exclude_none=True)},
        )


class _Unit:
    warnings: tuple[str, ...] = ()

    def __init__(self, scenario: DegradationScenario, figures: Figures) -> None:
        assert figures.policy is not None
        simulator = simulator_of(scenario)
        self._count = count = 0 if scenario.is_sudden else _affordable(simulator.one_unit(), figures.policy)
        plan: Plan = scenario.policy or figures.policy
        if figures.recommended != "periodic" and isinstance(
            stored := figures.plan or scenario.plan, StoredPlan
        ):
            plan = read_plan(stored, tuple(scenario.inspections)).controller
            count = _affordable(simulator, plan)
        self.judge_recommended = partial(_judge, [plan], count)

    def judge(self, rules: list[Policy], scenario: DegradationScenario, stream: int, effort: int) -> Array:
        return _judge([*rules], self._count, scenario, stream, effort)

    def best_rule(self, scenario: DegradationScenario, budget: int) -> Policy:
        return best_rule(simulator_of(scenario), brief_of(scenario, budget), Runtime()).rule


class _Plant:
    def __init__(self, scenario: DegradationScenario, figures: Figures) -> None:
        assert figures.groups is not None
        today = scenario.today(Question(), 0.0) if scenario.register else None
        problem = today.problem if today else plant_of(scenario, Runtime())[0].stage.problem
        self._draws = PlantDraws(problem, scenario.seed, today, list(figures.groups.values()))
        plan, self._is_own = figures.plan or scenario.plan, figures.recommended == "written"
        self._plan = _with_assumptions(plan, scenario) if isinstance(plan, GroupPlan) else scenario.policy
        self.warnings: tuple[str, ...] = ()
        if self._draws.is_sampled:
            self.warnings = (
                f"Each draw is judged on seeded samples of the {len(figures.groups):,} groups, of about "
                f"{UNITS} units or more, and scaled to the plant.",
            )

    def judge(self, rules: list[Policy], scenario: DegradationScenario, stream: int, effort: int) -> Array:
        return self._draws.judge(scenario.parsed(), rules, stream, effort, is_own=False)

    def judge_recommended(self, scenario: DegradationScenario, stream: int, effort: int) -> Array:
        assert self._plan is not None
        return self._draws.judge(scenario.parsed(), [self._plan], stream, effort, is_own=self._is_own)

    def best_rule(self, scenario: DegradationScenario, budget: int) -> Policy:
        return self._draws.best_rule(scenario.parsed(), brief_of(scenario, budget))


def _with_assumptions(plan: GroupPlan, scenario: DegradationScenario) -> GroupPlan:
    """A plan that names none would go by each draw's inputs, and so be told the truth."""
    return plan.model_copy(update={"assumes": plan.assumes or assumptions_of(scenario.parsed().unit)})


def _judge(plans: list[Plan], count: int, scenario: DegradationScenario, stream: int, effort: int) -> Array:
    simulator, first, rows = simulator_of(scenario), WHAT_IF_LIVES + stream * _LIVES_IN_STREAM, []
    limits = simulator.problem.economics.limits
    for plan in plans:
        (cost,), (risks,), (failures,) = appraise(simulator, plan, first, effort * count)
        rows.append([cost, (risks * risk_weights(limits, risks[-1])).max() if limits.any else failures])
    return np.array(rows)


def _affordable(simulator: Simulator, plan: Plan) -> int:
    """The lives in an effort of 1."""
    time = simulator.microseconds(simulator.pilot(simulator.controller(plan)), by_importance=True)
    count = max(_MICROSECONDS / time, _FEWEST_UNITS)
    return round(count * (_MORE_UNDER_A_LIMIT if simulator.problem.economics.limits.any else 1))


def _terms(scenario: DegradationScenario, rule: Policy, limits: RiskLimits, accepted_risk: float) -> Terms:
    """A limit is met within an error, so the risk that `optimize` accepted may lie a hair above it."""
    written, each = written_limits(limits), f"per {scenario.units.time or 'unit of time'}"
    labels = {
        "failure_rate": f"Largest failure rate {each}",
        "unit_failure_rate": f"Largest failure rate of a unit {each}",
        "unavailability": "Unavailability",
    }
    risk, limit = "Chance of a failure" if scenario.horizon else f"Failures {each}", None
    if scenario.is_plant:
        risk = "Failures"
    if written:
        key = next(iter(written))
        risk, limit = labels[key], max(written[key], accepted_risk)
        risk += ", or a risk nearer its own limit, scaled to this one" if len(written) > 1 else ""
    is_rate = not (scenario.horizon or scenario.discount_rate)
    return Terms(
        cost=f"Cost {each}" if is_rate else "Present cost" if scenario.discount_rate else "Cost",
        unit=scenario.units.money,
        risk=risk,
        limit=limit,
        decisions=_code_labels(scenario) if rule.code else decision_labels(scenario),
    )


def _code_labels(scenario: DegradationScenario) -> dict[str, str]:
    time, gauges = scenario.units.time, [one for one in scenario.inspections.values() if one.gauge]
    labels = {
        "interval": labelled("Longest interval", time),
        "life_share": "Share of the life",
        "margin": labelled("Margin", time),
    }
    return labels | ({"inspection": "Method"} if len(gauges) > 1 else {})


def _known(scenario: DegradationScenario, found: Performance) -> tuple[Estimate, Estimate]:
    """The cost and the risk, as they are judged under a draw, from the figures of `optimize`."""
    if (limits := scenario.parsed().economics.limits).any:
        return found.objective, limited_risk(limits, found)
    if scenario.is_plant:  # In a large one, the chance of at least one failure is 1 under every draw.
        return found.objective, found.failures
    return found.objective, found.failure_probability if scenario.horizon else found.largest_failure_rate


WHAT_IF = Rules
