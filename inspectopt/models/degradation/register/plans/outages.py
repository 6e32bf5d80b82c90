"""When a job that falls due can be done, in a plant that stands only now and then."""

import math
from bisect import bisect_right
from dataclasses import dataclass

from inspectopt.models.degradation.policies.controller import REPLACE
from inspectopt.models.degradation.problem.calendar import ROUNDING, is_by
from inspectopt.models.degradation.problem.parts import Problem
from inspectopt.models.degradation.register.plans.decisions import Job
from inspectopt.models.degradation.register.words import Words


@dataclass(frozen=True)
class Schedule:
    problem: Problem
    words: Words
    at: float

    def time_for(self, action: int, due: float) -> float:
        """A repair, or an inspection that needs it, goes in the outage before it is due.

        Where that has passed, a repair is made between outages if it can be, and else all waits for the next.
        """
        if not self._prefers_outage(action) or due > self.problem.calendar.outages[-1] + self._hair:
            return due  # The outages are known only as far as the horizon.
        before = self._outage_by(max(due, self.at))
        if is_by(self.problem.calendar.step_before(self.at), before):
            return min(due, max(before, self.at))
        return self.next_outage() if self.needs_outage(action) else due

    def fit(self, job: Job) -> Job:
        """The job at that time. One that cannot wait stays as it is."""
        if job.is_dated:
            done = self.done_at(job)
            return (
                job
                if is_by(done, job.due)
                else job.with_clause(f"it goes in the outage {self.words.at(done)}")
            )
        if job.cannot_wait:
            if self.is_possible_today(job.action):
                return job
            return job.with_clause("that needs a stop before the next outage", is_notable=True)
        moved = job._replace(due=self.time_for(job.action, job.due))
        if moved.due == job.due and is_by(self.done_at(job), max(job.due, self.at)):
            return job
        when = self.words.at(self.done_at(moved))
        if moved.due > job.due:
            return moved.with_clause(f"but that must wait for the outage {when}", is_notable=True)
        return moved.with_clause(f"it goes in the outage {when}")

    def done_at(self, job: Job) -> float:
        """A job in an outage is dated by its step, but waits until the plant stands."""
        due = max(job.due, self.at)
        return self.stands_at(due) if self._prefers_outage(job.action) and not job.cannot_wait else due

    def stands_at(self, time: float) -> float:
        """The time itself; or the start of its step's outage, if that is well after it."""
        calendar = self.problem.calendar
        if not (calendar.outages and time < math.inf and self.is_outage(time)):
            return time
        begins = calendar.outage_times[bisect_right(calendar.outages, time + self._hair) - 1]
        return begins if begins > time + calendar.short_while else time

    @property
    def is_standing(self) -> bool:
        """Whether the plant stands today, or is about to."""
        return self.is_outage(self.at) and self.stands_at(self.at) == self.at

    def needs_outage(self, action: int) -> bool:
        _, economics, calendar = self.problem
        if not calendar.outages:
            return False
        if action == REPLACE:
            return economics.repair_cost_between_outages is None
        return action in economics.methods_in_outages

    def is_possible_today(self, action: int) -> bool:
        return not self.needs_outage(action) or self.is_standing

    def is_outage(self, time: float) -> bool:
        """With no outages, every step is one."""
        calendar = self.problem.calendar
        return not calendar.outages or is_by(calendar.step_before(time), self._outage_by(time))

    def next_outage(self) -> float:
        """The first after the present step."""
        outages = self.problem.calendar.outages
        place = bisect_right(outages, self.at + self._hair)
        return outages[place] if place < len(outages) else math.inf

    def _prefers_outage(self, action: int) -> bool:
        return bool(self.problem.calendar.outages) and (action == REPLACE or self.needs_outage(action))

    def _outage_by(self, time: float) -> float:
        outages = self.problem.calendar.outages
        place = bisect_right(outages, time + self._hair)
        return outages[place - 1] if place else -math.inf

    @property
    def _hair(self) -> float:
        return ROUNDING * (self.problem.calendar.step or 0)
