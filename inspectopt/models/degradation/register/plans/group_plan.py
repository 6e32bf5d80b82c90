"""What a group's adaptive plan has in store for each of its units, if they read as expected."""

from collections.abc import Sequence

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.inputs.register import Name
from inspectopt.modelkit.wording import percent
from inspectopt.models.degradation.inference.forecasts import Forecaster
from inspectopt.models.degradation.inference.history import History
from inspectopt.models.degradation.planner import jobs as reasons
from inspectopt.models.degradation.planner.jobs import ACTION, JOB_FIELDS, rules_of
from inspectopt.models.degradation.planner.mixture import assumed_unit, mixture_of
from inspectopt.models.degradation.planner.site import site_of
from inspectopt.models.degradation.planner.steps import foresee, group_for
from inspectopt.models.degradation.policies.controller import LEAVE, REPLACE
from inspectopt.models.degradation.policies.thresholds import GroupPlan
from inspectopt.models.degradation.problem.parts import Problem
from inspectopt.models.degradation.register.groups import believed
from inspectopt.models.degradation.register.log.histories import Entry
from inspectopt.models.degradation.register.plans.decisions import Job
from inspectopt.models.degradation.register.plans.past import past_of, places_of
from inspectopt.models.degradation.register.words import Words
from inspectopt.models.degradation.unit.model import UnitModel

_LIMITS = {
    reasons.FOR_CODE: "limits.code",
    reasons.FOR_INTERVAL: "limits.interval",
    reasons.FOR_UNIT_RATE: "limits.unit_failure_rate",
    reasons.FOR_RATE: "its group within limits.failure_rate",
    reasons.FOR_UNAVAILABILITY: "its group within its limit on unavailability",
}


class ByGroupPlan:
    """For one group. Its jobs are dated already, by the outages too."""

    def __init__(self, jobs: dict[Name, list[Job]], histories: Sequence[History]) -> None:
        self._jobs, self._visits = jobs, {history.name: len(history.visits) for history in histories}

    def jobs(self, _unit: UnitModel, history: History, _features: Array | None = None) -> list[Job]:
        """Its inspections up to its repair, and that. The plan is not asked what it would once have done."""
        return self._jobs[history.name] if len(history.visits) == self._visits[history.name] else []

    def inspections(self, name: Name) -> list[float]:
        return [job.due for job in self._jobs[name] if job.action != REPLACE]


class Foresight:
    """The plan, run forward from today."""

    def __init__(
        self, problem: Problem, plan: GroupPlan, forecaster: Forecaster, words: Words, at: float
    ) -> None:
        """The `forecaster` says which readings to believe."""
        self.problem, self.forecaster, self.words, self.at = problem, forecaster, words, at
        self.step = problem.calendar.step or 1
        self._site, self._rules = site_of(problem), rules_of(plan, problem.unit.methods, self.step)
        self._mixture = mixture_of(assumed_unit(problem.unit, plan.assumes), self.step)

    def of(self, entries: Sequence[Entry]) -> ByGroupPlan:
        """One group's jobs."""
        lives = [[believed(self.forecaster, life, self.words) for life in one.lives] for one in entries]
        group = group_for(self._site, self._mixture, places_of(self.problem, entries))
        inspections, repairs = np.full((2, self._site.span, len(entries), JOB_FIELDS), float(LEAVE))
        foresee(group, self._rules, past_of(self.problem, entries, lives, self.at), inspections, repairs)
        jobs = {
            entry.history.name: self._jobs(inspections[:, number], repairs[:, number])
            for number, entry in enumerate(entries)
        }
        return ByGroupPlan(jobs, [entry.history for entry in entries])

    def _jobs(self, inspections: Array, repairs: Array) -> list[Job]:
        """From one unit's, by step."""
        repair = min(np.flatnonzero(repairs[:, ACTION] == REPLACE).tolist(), default=len(repairs))
        steps = np.flatnonzero(inspections[: repair + 1, ACTION] >= 0).tolist()
        jobs = [self._job(step, inspections[step]) for step in steps]
        if repair < len(repairs):
            jobs.append(self._job(repair, repairs[repair])._replace(awaits_reading=bool(jobs)))
        return jobs

    def _job(self, step: int, row: Array) -> Job:
        action, reason, chance, threshold, until = row.tolist()
        due, verb = max(step * self.step, self.at), "repairs" if action == REPLACE else "inspects"
        if reason == reasons.HAS_FAILED:
            why = "It has failed."
        elif reason == reasons.PAST_LIMIT:
            why = "It reads at or past its limit."
        elif reason in _LIMITS:
            why = f"The plan {verb} it {self.words.at(due)}, to keep {_LIMITS[int(reason)]}."
        else:
            why = (
                f"The plan {verb} it {self.words.at(due)}: its chance of failing within "
                f"{self.words.duration((until - step) * self.step)} is then {percent(chance)}, over "
                f"the plan's {percent(threshold)}."
            )
        return Job(int(action), due, why, is_dated=True)
