"""A whole register's advice: each unit in its own setting, and then what its group does together."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from inspectopt.inputs.register import Name
from inspectopt.inputs.tables import Columns
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.degradation.inference.forecasts import REMOTE, Forecaster
from inspectopt.models.degradation.planner.mixture import assumed_unit
from inspectopt.models.degradation.policies.controller import REPLACE, AdaptivePlan
from inspectopt.models.degradation.policies.keys import Policy
from inspectopt.models.degradation.policies.thresholds import GroupPlan
from inspectopt.models.degradation.problem.calendar import is_by
from inspectopt.models.degradation.problem.keys import CodeInterval
from inspectopt.models.degradation.problem.parts import Problem
from inspectopt.models.degradation.register import outlook, verdicts
from inspectopt.models.degradation.register.danger import Danger, NewUnit
from inspectopt.models.degradation.register.groups import Neighbours, groups_of
from inspectopt.models.degradation.register.log.histories import Entry
from inspectopt.models.degradation.register.plans.code_rule import ByCode
from inspectopt.models.degradation.register.plans.decisions import ByPlan, ByRule, is_usual
from inspectopt.models.degradation.register.plans.group_plan import ByGroupPlan, Foresight
from inspectopt.models.degradation.register.plans.outages import Schedule
from inspectopt.models.degradation.register.recording import record_of
from inspectopt.models.degradation.register.records import IF_CLEAN, Advice, Band, Doubt, governing_of
from inspectopt.models.degradation.register.rules import Case
from inspectopt.models.degradation.register.setting import Setting
from inspectopt.models.degradation.register.words import Words

_URGENCY = ("repair", "inspect", "wait")
_PART = 100
"""Units in one task, which then takes well under a second; or more, to keep a group whole."""


class Brief(NamedTuple):
    """What is the same for all units."""

    problem: Problem
    plan: Policy | AdaptivePlan | GroupPlan
    is_written: bool
    """Whether the plan is the user's own rule."""
    code: CodeInterval
    """The rule by which the codes' next inspection is given."""
    forecaster: Forecaster
    words: Words
    columns: Columns
    at: float
    is_plant: bool = False
    """Whether its scenario is of groups, which a written interval then inspects whole."""


class Findings(NamedTuple):
    advice: list[Advice]
    doubts: list[Doubt]
    may_miss_outage: list[Name]
    awaiting_outage: set[Name]
    bands: dict[Name, Band]
    """Of each group's governing unit, drawn while its group is at hand."""


class _Judged(NamedTuple):
    advice: Advice
    doubts: list[str]
    may_miss_outage: bool
    awaits_outage: bool
    expected_size: Callable[[float], float] | None
    """By time. Under the codes' rule, the group's later visits rest on those of all its units."""
    first: float | None
    """The time of its first job, if that is an inspection."""


def advise(brief: Brief, entries: Sequence[Entry], runtime: Runtime) -> Findings:
    """On a whole register, the most urgent unit first. Groups are independent, so they are judged apart."""
    found = Findings([], [], [], set(), {})
    for part in runtime.map_apart(partial(_advise_on_part, brief), list(parts_of(entries))):
        found.advice.extend(part.advice)
        found.doubts.extend(part.doubts)
        found.may_miss_outage.extend(part.may_miss_outage)
        found.awaiting_outage.update(part.awaiting_outage)
        found.bands.update(part.bands)
        runtime.progress("advising on units", len(found.advice), len(entries))
    found.advice.sort(key=_urgency)
    places = {one.name: place for place, one in enumerate(found.advice)}
    found.doubts.sort(key=lambda doubt: places[doubt.name])
    found.may_miss_outage.sort(key=places.__getitem__)
    return found


def bands_of(brief: Brief, entries: Sequence[Entry], known: dict[Name, Band]) -> Callable[[Name], Band]:
    """For a plot of any unit."""
    groups = {entries[number].history.name: group for group in groups_of(entries) for number in group}
    return lambda name: known.get(name) or Adviser(brief, [entries[n] for n in groups[name]]).band(name)


def parts_of(entries: Sequence[Entry]) -> Iterator[list[Entry]]:
    part: list[Entry] = []
    for group in groups_of(entries):
        part += [entries[number] for number in group]
        if len(part) >= _PART:
            yield part
            part = []
    if part:
        yield part


def _advise_on_part(brief: Brief, entries: list[Entry]) -> Findings:
    return Adviser(brief, entries).advise()


class Adviser:
    """For whole groups."""

    def __init__(self, brief: Brief, entries: Sequence[Entry]) -> None:
        self.brief, self.entries = brief, entries
        self._numbers = {entry.history.name: number for number, entry in enumerate(entries)}
        self._groups, self._new_unit = groups_of(entries), NewUnit(brief.forecaster)
        self._neighbours = Neighbours(brief.forecaster, brief.words, entries)
        self._plans = dict(self._plan_of_each())

    def advise(self) -> Findings:
        judged, bands = list(map(self._judge, range(len(self.entries)))), {}
        for group in self._groups:
            if isinstance(plan := self._plans[group[0]], ByCode):
                for number, advice in self._with_later_visits(plan, {n: judged[n] for n in group}):
                    judged[number] = judged[number]._replace(advice=advice)
            if len(group) > 1 and not self.brief.problem.unit.is_sudden:
                name = governing_of(sorted((judged[number].advice for number in group), key=_urgency)).name
                bands[name] = self.band(name)
        doubts = [Doubt(one.advice.name, doubt) for one in judged for doubt in one.doubts]
        short = [one.advice.name for one in judged if one.may_miss_outage]
        awaiting = {one.advice.name for one in judged if one.awaits_outage}
        return Findings([one.advice for one in judged], doubts, short, awaiting, bands)

    def band(self, name: Name) -> Band:
        """For a plot of this unit."""
        number = self._numbers[name]
        setting = self._setting(number)
        rough = replace(setting, forecaster=setting.forecaster.rough())
        return outlook.band_of(Case(rough, self.entries[number].history, self.brief.at))

    def _plan_of_each(self) -> Iterator[tuple[int, ByRule | ByPlan | ByCode | ByGroupPlan]]:
        (unit, _, calendar), plan, words = self.brief.problem, self.brief.plan, self.brief.words
        if isinstance(plan, AdaptivePlan):
            plans = [ByPlan(calendar, words, plan, is_planned_for=is_so) for is_so in (False, True)]
            for number, entry in enumerate(self.entries):
                yield number, plans[is_usual(entry.model, unit) and not self._neighbours.tell_of(number)]
            return
        follow = self._by_rule(plan) if isinstance(plan, Policy) else self._by_group_plan(plan)
        for group in self._groups:
            yield from dict.fromkeys(group, follow([self.entries[number] for number in group])).items()

    def _by_rule(self, policy: Policy) -> Callable[[list[Entry]], ByRule | ByCode]:
        (unit, _, calendar), words, at = self.brief.problem, self.brief.words, self.brief.at
        rule = ByRule(unit, calendar, words, policy, is_written=self.brief.is_written)

        def follow(group: list[Entry]) -> ByRule | ByCode:
            units = [(entry.history, entry.model) for entry in group]
            if policy.code:
                return ByCode(policy, calendar, words, at, units)
            return rule.for_group(units, at) if self.brief.is_plant and len(units) > 1 else rule

        return follow

    def _by_group_plan(self, plan: GroupPlan) -> Callable[[list[Entry]], ByGroupPlan]:
        brief = self.brief
        return Foresight(brief.problem, plan, brief.forecaster, brief.words, brief.at).of

    def _setting(self, number: int) -> Setting:
        brief, entry, plan = self.brief, self.entries[number], self._plans[number]
        usual, economics, calendar = brief.problem
        problem = Problem(entry.model, entry.costs(economics), calendar)
        forecaster, alone = self._neighbours.forecasters(number)
        share = entry.model.median_critical / usual.median_critical
        is_thinner = usual.has_limit and share < 1 and not is_usual(entry.model, usual)
        new = self._new_unit if usual.has_limit else NewUnit(alone)
        return Setting(
            problem=problem,
            words=brief.words,
            plan=plan,
            is_unusual=is_thinner or self._neighbours.tell_of(number) or problem.economics != economics,
            may_cost_overrule=self._may_cost_overrule(is_thinner and isinstance(plan, ByRule)),
            forecaster=forecaster,
            alone=alone,
            danger=Danger(
                problem.economics, calendar, forecaster, new, share * new.life if is_thinner else None
            ),
            schedule=Schedule(problem, brief.words, brief.at),
        )

    def _may_cost_overrule(self, is_rule_for_thicker: bool) -> bool:
        """A plan for groups has weighed each unit's own risk, unless it takes the unit for another."""
        plan, unit = self.brief.plan, self.brief.problem.unit
        if isinstance(plan, GroupPlan):
            return assumed_unit(unit, plan.assumes) != unit
        return not self.brief.is_written or is_rule_for_thicker

    def _judge(self, number: int) -> _Judged:
        setting, history, at = self._setting(number), self.entries[number].history, self.brief.at
        if_clean, expected_size = [], None
        if history.has_failed:
            verdict = verdicts.on_failed(setting, history, at)
        else:
            verdict = verdicts.on_sound(case := Case.of_today(setting, history, at))
            if isinstance(setting.plan, ByCode):
                span = IF_CLEAN * setting.plan.rule.interval
                expected_size = outlook.expected_sizes(setting, verdict.forecast, at, span)
            elif isinstance(setting.plan, ByGroupPlan):
                if_clean = outlook.foreseen_inspections(case, verdict, setting.plan)
            else:
                if_clean = outlook.inspections_if_clean(case, verdict)
        advice = record_of(setting, history, verdict, if_clean, self.brief.code, self.brief.columns)
        first = max(verdict.job.due, at) if verdict.job and verdict.job.action != REPLACE else None
        doubts = [*verdict.doubts, *history.notes]
        return _Judged(advice, doubts, verdict.may_miss_outage, verdict.awaits_outage, expected_size, first)

    def _with_later_visits(self, plan: ByCode, group: dict[int, _Judged]) -> Iterator[tuple[int, Advice]]:
        """The advice of each unit that is to be read, with the visits that its whole group is to have."""
        problem, words, at = self.brief.problem, self.brief.words, self.brief.at
        sizes = {one.advice.name: one.expected_size for one in group.values() if one.expected_size}
        ahead = plan.readings_ahead(sizes, IF_CLEAN, Schedule(problem, words, at))
        for number, (advice, *_, first) in group.items():
            if first is not None:
                later = [time for time in ahead[advice.name] if not is_by(time, first)]
                moments = [words.moment(time) for time in [first, *later][:IF_CLEAN]]
                yield number, advice.model_copy(update={"if_clean": moments})


def _urgency(advice: Advice) -> tuple[int, bool, float, float, float, str, str]:
    return (
        _URGENCY.index(advice.action),
        not advice.in_danger,
        math.inf if advice.due is None else advice.due,
        -max(advice.risk, REMOTE),
        advice.least_life,
        advice.group or "",
        advice.unit,
    )
