"""A unit under other inputs. A decision is a periodic rule: its method, and its numbers with 0 for none."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from inspectopt.inputs.laws import law_of
from inspectopt.modelkit import whatif
from inspectopt.modelkit.outcome import Estimate
from inspectopt.modelkit.runtime import Runtime
from inspectopt.modelkit.whatif import Array, Described, Terms, WhatIf
from inspectopt.models.degradation.periodic.search import best_rule
from inspectopt.models.degradation.periodic.space import Space, is_within_bounds
from inspectopt.models.degradation.present import decision_labels, in_words
from inspectopt.models.degradation.quadrature.panels import both_tails, gauss_rule, landmarks, panel_edges
from inspectopt.models.degradation.result import Figures, Performance
from inspectopt.models.degradation.schema import SHARED_STEPS, DegradationScenario
from inspectopt.models.degradation.service import flows as ledger
from inspectopt.models.degradation.service.keys import Policy
from inspectopt.models.degradation.service.limits import ROUNDING, Risks, caps_of, risks_of
from inspectopt.models.degradation.service.lives import Lives, lives_of
from inspectopt.models.degradation.service.plans import Plan, keeps_interval, plan_of
from inspectopt.models.degradation.service.risk_sets import chances_of
from inspectopt.models.degradation.service.stored import read_plan
from inspectopt.models.degradation.service.sudden import tally_by_age, unit_rates

_NUMBERS = ("interval", "repair_above", "life_share", "replace_at")
_MICROSECONDS, _FEWEST_UNITS = 500, 128
_FIRST_LIFE, _LIVES_IN_STREAM = 2**62, 2**32
_SEARCH_SHARE = 8
_NODES, _WEIGHTS = gauss_rule(np.ones(1), 0)
# In the logarithms of those numbers. A longer interval wants a lower threshold, so they also move together.
_STEPS = 0.5 * np.array([[1, 0, 0, 0], [0, 0.5, 0, 0], [1, -0.5, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])


class Rules(WhatIf):
    CHOSEN = ("policy", "plan", "step")
    STEADY = ("horizon",)
    is_quick = False

    def __init__(self, scenario: DegradationScenario, figures: Figures) -> None:
        assert figures.policy is not None and figures.periodic is not None
        self._scenario, self.is_exact = scenario, scenario.is_sudden
        self.nominal = self._row(figures.policy)
        self.figures = _known(scenario, figures.periodic)
        self.terms = _terms(scenario, self.figures[whatif.RISK].mean * figures.periodic.meets_limits)
        self._count = 0 if self.is_exact else _affordable(scenario, figures.policy)
        if figures.recommended != "periodic":
            stored = figures.plan or scenario.plan
            plan = read_plan(stored, tuple(scenario.inspections)).plan if stored else scenario.policy
            assert plan is not None
            count = _affordable(scenario, plan) if stored else self._count
            self.recommended = whatif.Recommended(_known(scenario, figures), partial(_judge, [plan], count))

    @staticmethod
    def usual_draws(scenario: DegradationScenario) -> int:
        return 1024 if _is_classical(scenario) else 256

    def judge(self, scenario: DegradationScenario, decisions: Array, stream: int, effort: int) -> Array:
        if _is_classical(scenario) and (decisions[:, 0] < 0).all():
            return _age_replacement(scenario, decisions[:, -1])
        return _judge([self._rule(row) for row in decisions], self._count, scenario, stream, effort)

    def optimum(self, scenario: DegradationScenario, start: Array) -> Array:
        budget = max(scenario.optimizer.budget // _SEARCH_SHARE, 1)
        brief = scenario.model_copy(
            update={"optimizer": scenario.optimizer.model_copy(update={"budget": budget})}
        )
        return self._row(best_rule(brief, Runtime()).rule)

    def around(self, decision: Array, reach: float) -> Array:
        scenario = self._scenario
        rules = (self._rule(row) for row in self._moved(decision, reach))
        rows = {
            tuple(self._row(rule)): None
            for rule in rules
            if is_within_bounds(scenario, rule)
            and keeps_interval(scenario, rule)
            and _is_sound(scenario, rule)
        }
        rows.pop(tuple(decision), None)
        return np.array(list(rows)).reshape(-1, len(decision))

    def describe(self, decision: Array) -> Described:
        rule = self._rule(decision)
        return Described(
            in_words(self._scenario, rule),
            {key: getattr(rule, key) for key in self.terms.decisions},
            {"plan": None, "policy": rule.model_dump(mode="json", exclude_none=True)},
        )

    def _moved(self, decision: Array, reach: float) -> Iterator[Array]:
        scenario, numbers = self._scenario, decision[1:]
        snap, least = Space(scenario, math.inf).snap, scenario.step or 0
        steps = _STEPS[(_STEPS * numbers).any(axis=1)]
        for step in (*steps, *-steps):
            moved = np.array([float(f"{one:.4g}") for one in numbers * np.exp(reach * step)])
            for time in (0, 3):
                # A time moves by a whole step at least.
                change = np.sign(step[time]) * max(abs(moved[time] - numbers[time]), least)
                moved[time] = numbers[time] and max(snap(numbers[time] + change), least)
            yield np.array([decision[0], *moved])
        if decision[0] >= 0:
            yield from (np.array([method, *numbers]) for method in range(len(scenario.inspections)))

    def _row(self, rule: Policy) -> Array:
        method = (
            list(self._scenario.inspections).index(self._scenario.method_of(rule)) if rule.inspects else -1
        )
        return np.array([method, *(getattr(rule, key) or 0 for key in _NUMBERS)], dtype=float)

    def _rule(self, row: Array) -> Policy:
        keys: dict[str, Any] = {
            key: value or None for key, value in zip(_NUMBERS, row[1:].tolist(), strict=True)
        }
        if keys["life_share"]:
            keys["repair_above"] = float(row[2])
        method = list(self._scenario.inspections)[int(row[0])] if row[0] >= 0 else None
        if method and not self._scenario.reads_size(method):
            keys |= {"repair_above": None, "life_share": None}
        return Policy.model_construct(inspection=method, **keys)


def _is_sound(scenario: DegradationScenario, rule: Policy) -> bool:
    if not rule.life_share:
        return True
    return rule.life_share <= 1 and scenario.steps(rule.interval or 0) <= SHARED_STEPS.most


def _terms(scenario: DegradationScenario, accepted_risk: float) -> Terms:
    """A limit is met within an error, so the risk that `optimize` accepted may lie a hair above it."""
    written, each = _written_limits(scenario), f"per {scenario.units.time or 'unit of time'}"
    labels = {
        "failure_rate": f"Largest failure rate {each}",
        "unit_failure_rate": f"Largest failure rate of a unit {each}",
        "unavailability": "Unavailability",
    }
    risk, limit = "Chance of a failure" if scenario.horizon else f"Failures {each}", None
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
        decisions=decision_labels(scenario),
    )


def _known(scenario: DegradationScenario, found: Performance) -> tuple[Estimate, Estimate]:
    if not scenario.limits.on_risk:
        return found.objective, found.failure_probability if scenario.horizon else found.largest_failure_rate
    rate, nothing = (
        found.largest_conditional_failure_rate or found.largest_failure_rate,
        Estimate(mean=0, stderr=0),
    )
    figures = [rate, found.largest_unit_failure_rate or nothing, found.unavailability or nothing]
    weights = _weights(scenario, figures[-1].mean)
    return found.objective, max(map(Estimate.times, figures, weights), key=lambda one: one.mean)


def _written_limits(scenario: DegradationScenario) -> dict[str, float]:
    return {key: limit for key in Risks._fields if (limit := getattr(scenario.limits, key))}


def _weights(scenario: DegradationScenario, unavailability: float) -> Risks:
    """They scale each risk to the first limit, so that the largest is that nearest its own."""
    first, caps = next(iter(_written_limits(scenario).values())), caps_of(scenario)
    weights = Risks(*(first / cap for cap in caps))
    # A cap that the scenario does not name stays out of the figures until it is broken.
    is_quiet = not scenario.limits.unavailability and unavailability <= caps.unavailability * (1 + ROUNDING)
    return weights._replace(unavailability=0.0) if is_quiet else weights


def _affordable(scenario: DegradationScenario, plan: Policy | Plan) -> int:
    """The lives in an effort of 1. The largest of many rates needs more, or it is the largest error."""
    lives = lives_of(scenario)
    if isinstance(plan, Policy):
        lives, plan = lives.single(), plan_of(scenario, plan, lives.span)
    count = max(_MICROSECONDS / lives.work(lives.pilot(plan), has_shadows=True), _FEWEST_UNITS)
    return round(count * (3 if scenario.limits.on_risk else 1))


def _is_classical(scenario: DegradationScenario) -> bool:
    life = scenario.growth.life
    is_smooth = life is not None and life.distribution not in ("fixed", "empirical")
    is_plain = not (scenario.step or scenario.horizon or scenario.limits.unit_failure_rate)
    return is_smooth and is_plain and scenario.after_failure == "renew"


def _age_replacement(scenario: DegradationScenario, ages: Array) -> Array:
    """The renewal-reward formula for all ages at once, which is what makes thousands of draws cheap."""
    assert scenario.growth.life is not None
    life, costs, decay = law_of(scenario.growth.life), scenario.costs, math.log1p(scenario.discount_rate)
    ends = np.where(ages > 0, ages, landmarks(life)[-1])
    shortest = min(ends.min(), 1 / decay if decay else math.inf)
    edges = np.minimum(np.append(0, panel_edges(life, shortest, ends.max())), ends[:, None])
    widths = np.diff(edges)[..., None]
    times, weights = edges[:, :-1, None] + widths * _NODES, widths * _WEIGHTS
    (failed, sound), at_end = both_tails(life, times), life.cdf(ends)
    worth, worth_at_end = weights * np.exp(-decay * times), np.exp(-decay * ends)
    failing = worth_at_end * at_end + decay * (worth * failed).sum(axis=(1, 2))
    cycle = costs.failure * failing + costs.repair * worth_at_end * (1 - at_end)
    cost = cycle / ((decay or 1) * (worth * sound).sum(axis=(1, 2)))
    return np.column_stack([cost, at_end / (weights * sound).sum(axis=(1, 2))])


def _judge(
    plans: list[Policy | Plan], count: int, scenario: DegradationScenario, stream: int, effort: int
) -> Array:
    lives = lives_of(scenario) if count else None
    first = _FIRST_LIFE + stream * _LIVES_IN_STREAM
    return np.array(
        [_figures(scenario, *_tally(scenario, lives, plan, first, effort * count)) for plan in plans]
    )


def _tally(
    scenario: DegradationScenario, lives: Lives | None, plan: Policy | Plan, first: int, count: int
) -> tuple[ledger.Tally, Array]:
    """[1, ...]: the plan's tally, and a unit's largest failure rate."""
    if lives is None:
        assert isinstance(plan, Policy)
        ages = [plan.replace_at or math.inf]
        return tally_by_age(scenario, plan, ages), unit_rates(scenario, plan, ages)
    automaton = plan
    if isinstance(automaton, Policy):
        # Every unit is treated alike, so one tells of all. It is followed until it has been seen to.
        wait = scenario.steps(automaton.interval or automaton.replace_at or 0)
        lives = lives.single(lives.span if scenario.horizon else max(lives.span, 2 * wait))
        automaton = plan_of(scenario, automaton, lives.span)
    flows, table = lives.flows(automaton, first, count, has_shadows=True, sets=lives.risk_sets(automaton))
    flows = ledger.renewed(scenario, flows) if isinstance(plan, Policy) else flows
    chance = chances_of(table).max() if table.size else 0.0
    return ledger.tally_of(scenario, flows[None]), np.array([chance / lives.service.process.step])


def _figures(scenario: DegradationScenario, tally: ledger.Tally, unit_rate: Array) -> list[float]:
    (totals,) = ledger.long_run(scenario, tally.totals)
    if scenario.limits.on_risk:
        (risks,) = risks_of(scenario, tally, unit_rate)
        risk = (risks * _weights(scenario, risks[-1])).max()
    else:
        risk = (
            totals[ledger.RISK] if scenario.horizon else totals[ledger.COUNT][0] / totals[ledger.COUNT_BASE]
        )
    return [float(ledger.objective(scenario, totals)), float(risk)]


WHAT_IF = Rules
