"""What a plant's result holds beside its totals: each group, each step, the risk, and the warnings."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from inspectopt.modelkit.montecarlo import stderr
from inspectopt.modelkit.outcome import Cell, Csv, Estimate
from inspectopt.modelkit.wording import amount, plus_minus
from inspectopt.models.degradation.plant.figures import Outturn
from inspectopt.models.degradation.plant.groups import Plant
from inspectopt.models.degradation.plant.kernel import ledger as book
from inspectopt.models.degradation.plant.records import GroupFigures, Risk, Step, Visit
from inspectopt.models.degradation.plant.tallies import COST
from inspectopt.models.degradation.problem.limits import Risks
from inspectopt.models.degradation.register.records import Advice
from inspectopt.models.degradation.register.words import Words
from inspectopt.models.degradation.search.brief import Name

_RISKS = 10
_ROUGH = 0.15
"""A figure with a larger relative error has no digit that is sure."""
_NAMED = 5


class Findings:
    """On the plan that is recommended. `words` count time as the register does."""

    def __init__(self, plant: Plant, words: Words, found: Outturn) -> None:
        self.plant, self.words, self.found = plant, words, found
        self._groups = [found.of_group(number) for number in range(len(plant.groups))]
        self._times = (np.arange(plant.stage.site.span) * (plant.stage.problem.calendar.step or 1)).tolist()
        self._labels = _labels(plant)

    def figures(self, others: Mapping[str, Outturn]) -> dict[str, Any]:
        """By their keys. `others` are the plans to show beside each group's, by theirs."""
        return {
            "groups": dict(self._each_group(others)),
            "steps": list(self._steps()),
            "risks": self._risks(),
        }

    def csvs(self, plans: Mapping[Name, Outturn]) -> dict[str, Csv]:
        site = self.plant.stage.site
        return {
            "outages": self._outages(np.flatnonzero(site.is_outage).tolist()),
            "calendar": self._calendar(),
            "failure_rate": self._failure_rates(plans),
        }

    def warnings(self, subject: str) -> Iterator[str]:
        """`subject` begins a sentence on the limits."""
        failures, samples = self.found.performance.failures, self.found.performance.samples
        if not failures.mean:
            yield (
                f"No chance of a failure was seen in {samples:,} services. The errors of the failure figures "
                "are what one failure would add."
            )
        elif failures.stderr > _ROUGH * failures.mean:
            yield f"The number of failures, {plus_minus(failures)}, is rough. Raise simulation.samples."
        for key in self.found.broken:
            yield f"{subject} {self._on_limit(key)}."
        if not self.found.broken and (over := self.found.over_limits().unit_failure_rate) > 1:
            yield (
                f"Units with a rare forecast failed at {amount(over, digits=2)} times "
                "limits.unit_failure_rate. That is within its error, so the limit counts as met. To settle "
                "it, raise simulation.samples."
            )

    def _on_limit(self, key: str) -> str:
        names = [label for label, one in zip(self._labels, self._groups, strict=True) if key in one.broken]
        more = f" and {len(names) - _NAMED:,} more" if names[_NAMED:] else ""
        where = f" in {', '.join(names[:_NAMED])}{more}" if names and len(self._groups) > 1 else ""
        if key not in Risks._fields:
            return f"does not meet limits.{key}{where}"
        cap = getattr(self.plant.stage.problem.economics.limits.caps, key)
        if (over := getattr(self.found.over_limits(), key)) > 1:
            return (
                f"does not meet limits.{key}, {amount(cap)}{where}: it reaches {amount(over * cap, digits=2)}"
            )
        return f"is not shown to meet limits.{key}{where}: the errors are too wide. Raise simulation.samples"

    def _each_group(self, others: Mapping[str, Outturn]) -> Iterator[tuple[str, GroupFigures]]:
        for number, (label, own) in enumerate(zip(self._labels, self._groups, strict=True)):
            figures: dict[str, Any] = own.performance.given() | {
                "units": len(self.plant.groups[number].lives)
            }
            figures |= {key: other.of_group(number).in_brief for key, other in others.items()}
            yield label, GroupFigures(**figures)

    def _steps(self) -> Iterator[Step]:
        def total(kind: int, step: int) -> Estimate:
            means, errors = (part[:, step] for part in self.found.by_step(kind))
            return Estimate(mean=means.sum(), stderr=float(np.linalg.norm(errors)))

        site = self.plant.stage.site
        for step, time in enumerate(self._times):
            low, high = self.found.repair_range(step)
            yield Step(
                time=self.words.moment(time),
                date=self.words.date(time),
                is_outage=bool(site.has_outages and site.is_outage[step]),
                cost=total(COST, step),
                failures=total(book.FAILURES, step),
                campaigns=total(book.CAMPAIGNS, step).mean,
                inspections=total(book.INSPECTIONS, step).mean,
                repairs=total(book.REPAIRS, step).mean,
                repairs_low=low,
                repairs_high=high,
            )

    def _risks(self) -> list[Risk]:
        tallies, plan = self.found.tallies, self.found.plan
        names = [name for members in self.plant.groups for name in members.names]
        means = np.concatenate([one["units"]["mean"][plan] for one in tallies])
        errors = np.concatenate([stderr(one["units"])[plan] for one in tallies])
        return [
            Risk(
                group=names[n].group, unit=names[n].label, failures=Estimate(mean=means[n], stderr=errors[n])
            )
            for n in np.argsort(-means, kind="stable")[:_RISKS].tolist()
            if means[n]
        ]

    def _outages(self, steps: Sequence[int]) -> Csv:
        """With no outages, every step is one."""
        rows = [(step, number) for step in steps for number in range(len(self._groups))]
        ranges = [self._groups[number].repair_range(step) for step, number in rows]
        return {
            **self._columns(rows, {"repairs": book.REPAIRS}),
            "repairs_stderr": [self.found.by_step(book.REPAIRS)[1][number, step] for step, number in rows],
            "repairs_low": [low for low, _ in ranges],
            "repairs_high": [high for _, high in ranges],
        }

    def _calendar(self) -> Csv:
        rows = [(step, number) for number in range(len(self._groups)) for step in range(len(self._times))]
        kinds = {"campaigns": book.CAMPAIGNS, "inspections": book.INSPECTIONS, "repairs": book.REPAIRS}
        return self._columns(rows, kinds | {"failures": book.FAILURES, "cost": COST})

    def _columns(self, rows: list[tuple[int, int]], kinds: Mapping[str, int]) -> dict[str, Sequence[Cell]]:
        """For rows of a step and a group."""
        steps, numbers = np.array(rows, dtype=int).reshape(-1, 2).T
        moments = list(map(self.words.moment, self._times))
        return {
            "time": [moments[step] for step in steps],
            **(
                {"date": [self.words.date(self._times[step]) for step in steps]}
                if self.words.clock.start
                else {}
            ),
            "group": [self._labels[number] for number in numbers],
            **{name: self.found.by_step(kind)[0][numbers, steps].tolist() for name, kind in kinds.items()},
        }

    def _failure_rates(self, plans: Mapping[Name, Outturn]) -> Csv:
        """The worst group's, by the end of each step."""
        step, steps = self.plant.stage.problem.calendar.step or 1, np.arange(len(self._times))
        columns: dict[str, Sequence[Cell]] = {
            "time": [self.words.moment(time + step) for time in self._times]
        }
        for name, found in plans.items():
            means, errors = (part / step for part in found.by_step(book.FAILURES))
            worst = means.argmax(axis=0)
            columns |= {name: means[worst, steps].tolist(), f"{name}_stderr": errors[worst, steps].tolist()}
        return columns


def visits_of(advice: Sequence[Advice]) -> list[Visit]:
    """Today's work by group, the most urgent first. Units with no group stand together."""
    visits: dict[str | None, Visit] = {}
    for one in (one for one in advice if one.action != "wait"):
        visit = visits.setdefault(one.group, Visit(group=one.group, inspect=[], repair=[]))
        getattr(visit, one.action).append(one.unit)
    return list(visits.values())


def _labels(plant: Plant) -> list[str]:
    """A group's name; or that of its one unit, where it has none."""
    firsts = [members.names[0] for members in plant.groups]
    if len(firsts) == 1 and plant.groups[0].is_new and not firsts[0].group:
        return ["group"]
    names = {name.group for name in firsts}
    return [name.group or (f"unit {name.label}" if name.label in names else name.label) for name in firsts]
