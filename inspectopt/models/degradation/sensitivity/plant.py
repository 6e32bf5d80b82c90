"""A plant's plans under other inputs. Today's posterior is found anew, since it rests on the inputs too."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.inputs.register import Register
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.degradation.plant.figures import Outturn
from inspectopt.models.degradation.plant.groups import Plant, new_plant, plant_today
from inspectopt.models.degradation.plant.records import GroupFigures
from inspectopt.models.degradation.plant.running import followed, microseconds
from inspectopt.models.degradation.plant.search.rehearsal import Rehearsal
from inspectopt.models.degradation.plant.search.rules import best_rule
from inspectopt.models.degradation.plant.starts import BATCH
from inspectopt.models.degradation.plant.tallies import Round, tally
from inspectopt.models.degradation.policies.keys import Policy
from inspectopt.models.degradation.policies.thresholds import GroupPlan
from inspectopt.models.degradation.problem.parts import Problem
from inspectopt.models.degradation.register.groups import groups_of
from inspectopt.models.degradation.register.log.histories import entries_of
from inspectopt.models.degradation.register.log.today import Today
from inspectopt.models.degradation.search.brief import Brief
from inspectopt.models.degradation.sensitivity.risks import limited_risk
from inspectopt.models.degradation.sensitivity.sample import sample_of

UNITS = 40
"""In an effort of 1. Each one's posterior takes over a millisecond."""
_MICROSECONDS = 5000
"""For one plan in an effort of 1. Less would save little beside the posteriors."""
_FEWEST_BATCHES = 2
"""An error needs so many."""
_MORE_UNDER_A_LIMIT, _MORE_FOR_A_PLAN = 3, 4
"""The largest of many rates needs more services. An adaptive plan is slower, and judged only once."""
_SEARCH_EFFORT = 4
"""It sizes the sample on which a draw's best rule is sought: some 16 circuits."""
_FIRST_ROUND = 2**32
"""Past the streams of `optimize`."""


class PlantDraws:
    """`problem` is the one as written, with its outages; `groups` has what `optimize` found for each."""

    def __init__(
        self, problem: Problem, seed: int, today: Today | None, groups: Sequence[GroupFigures]
    ) -> None:
        self._problem, self._seed, self._groups = problem, seed, groups
        self._read = today and (today.register, today.words)
        entries = today.entries if today else []
        numbers = {name: number for number, name in enumerate(today.register.names if today else ())}
        self._units = [[numbers[entries[n].history.name] for n in group] for group in groups_of(entries)]
        self.is_sampled = len(self._sample(0, 1)) < len(groups)

    def judge(
        self, problem: Problem, plans: Sequence[Policy | GroupPlan], stream: int, effort: int, *, is_own: bool
    ) -> Array:
        """[plan, cost or risk]. Without a limit, the risk is the number of failures."""
        sample, limits = self._sample(stream, effort), problem.economics.limits
        plant = self._plant(problem, list(sample))
        runs = [followed(plant.stage, plan, is_own=is_own) for plan in plans]
        time = effort * _MICROSECONDS * (_MORE_UNDER_A_LIMIT if limits.any else 1)
        time *= _MORE_FOR_A_PLAN if isinstance(plans[0], GroupPlan) else 1
        each = BATCH * sum(microseconds(plant.stage, members, runs[0]) for members in plant.groups)
        batches = dict.fromkeys(range(len(sample)), max(round(time / each), _FEWEST_BATCHES))
        tallies, rows = tally(plant, runs, Round("judging", _FIRST_ROUND + stream, batches), Runtime()), []
        for plan in range(len(plans)):
            found = Outturn(plant.stage, tallies, plan, BATCH)
            groups = [found.of_group(number).performance for number in range(len(sample))]
            cost, failures = np.dot(
                [*sample.values()], [[one.objective.mean, one.failures.mean] for one in groups]
            )
            rows.append([cost, limited_risk(limits, found.performance).mean if limits.any else failures])
        return np.array(rows)

    def best_rule(self, problem: Problem, brief: Brief) -> Policy:
        return best_rule(
            Rehearsal(self._plant(problem, list(self._sample(0, _SEARCH_EFFORT))), Runtime()), brief
        )

    def _sample(self, stream: int, effort: int) -> dict[int, float]:
        generator = np.random.default_rng([self._seed, _FIRST_ROUND + stream])
        return sample_of(
            self._groups, UNITS * effort, generator, with_riskiest=self._problem.economics.limits.any
        )

    def _plant(self, problem: Problem, groups: list[int]) -> Plant:
        problem = problem._replace(calendar=self._problem.calendar)
        if not self._read:
            return new_plant(problem, self._seed, self._groups[0].units)
        (register, words), units = self._read, [unit for group in groups for unit in self._units[group]]
        entries = {one.history.name: one for one in entries_of(problem.unit, _only(register, units), 0.0)[0]}
        in_order = [entries[register.names[unit]] for unit in units]
        return plant_today(problem, self._seed, in_order, words, Runtime())


def _only(register: Register, units: list[int]) -> Register:
    """With the lives of these units alone."""
    is_kept = np.isin(register.lives.unit, units)

    def kept(columns: Any) -> Any:
        return columns._make(column[is_kept] for column in columns)

    return replace(register, lives=kept(register.lives), facts=kept(register.facts))
