"""A plant as its simulation takes it: what its groups have in common, and each as it stands today."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.inputs.register import Name
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.degradation.inference.forecasts import Forecaster
from inspectopt.models.degradation.inference.history import History
from inspectopt.models.degradation.inference.prior import (
    LOADING,
    RATE,
    TRAIT_OF,
    TRAITS,
    prior_of,
    way_to_failure,
)
from inspectopt.models.degradation.inference.sharing import MOST_CORRELATION
from inspectopt.models.degradation.planner.site import Site, site_of
from inspectopt.models.degradation.planner.steps import Past
from inspectopt.models.degradation.plant.kernel.truth import World
from inspectopt.models.degradation.problem.parts import Problem
from inspectopt.models.degradation.register.adviser import parts_of
from inspectopt.models.degradation.register.groups import believed, groups_of
from inspectopt.models.degradation.register.log.histories import Entry, Life
from inspectopt.models.degradation.register.plans.past import past_of, places_of
from inspectopt.models.degradation.register.words import Words
from inspectopt.models.degradation.unit.process import NO_NOISE

_NEARLY_ONE = 1 - 1e-9
"""A correlation that leaves each unit a spread to divide by."""


class Members(NamedTuple):
    """One group."""

    places: Array
    past: Past
    lives: list[Life]
    """Of the units that stand there, with the readings that are believed."""
    gone: list[Life]
    """Of those that stood there before."""

    @property
    def names(self) -> list[Name]:
        return [life.history.name for life in self.lives]

    @property
    def is_new(self) -> bool:
        """Whether nothing is known of it but the scenario."""
        return not (self.gone or any(life.history.born or life.history.visits for life in self.lives))


@dataclass(frozen=True)
class Stage:
    """What is the same for all groups."""

    problem: Problem
    seed: int
    site: Site
    world: World
    forecaster: Forecaster

    def hastened(self, factor: float, step: int) -> "Stage":
        """With units that truly age so many times faster from this step on, unknown to any plan."""
        ages = self.world.ages
        return replace(self, world=self.world._replace(ages=ages + (factor - 1) * np.maximum(ages - step, 0)))


class Plant(NamedTuple):
    stage: Stage
    groups: list[Members]


def new_plant(problem: Problem, seed: int, units: int) -> Plant:
    """One group of so many units, all new at time 0."""
    lives = [
        Life(History(Name(str(number + 1), None), 0.0, []), problem.unit, 0.0) for number in range(units)
    ]
    entries = [Entry(life.history, problem.unit, None, None, [life]) for life in lives]
    return Plant(_stage(problem, seed, _NEARLY_ONE), [_members(problem, entries, [[life] for life in lives])])


def plant_today(
    problem: Problem, seed: int, entries: Sequence[Entry], words: Words, runtime: Runtime
) -> Plant:
    """The groups of a register, whose time 0 is today."""
    groups: list[Members] = []
    count = len(groups_of(entries))
    for part in runtime.map(partial(_groups_in, problem, words), parts_of(entries)):
        groups += part
        runtime.progress("reading groups", len(groups), count)
    return Plant(_stage(problem, seed, MOST_CORRELATION), groups)


def _stage(problem: Problem, seed: int, most_correlation: float) -> Stage:
    site, prior = site_of(problem), prior_of(problem.unit, problem.calendar.step or 1)
    word, correlation = problem.unit.correlation or ("", 0.0)
    correlation, shared = float(min(correlation, most_correlation)), TRAIT_OF[word] if correlation else -1
    spreads = np.where(np.arange(TRAITS) == shared, (1 - correlation) ** 0.5, 1.0)
    varied = np.isin(np.arange(TRAITS), range(TRAITS) if prior.process.noise == NO_NOISE else (RATE, LOADING))
    world = World(
        process=prior.process,
        tables=prior.tables,
        shared=shared,
        pull=correlation**0.5,
        spreads=spreads,
        way=way_to_failure(prior, spreads * varied),
        ages=np.arange(site.span + 1.0),
    )
    return Stage(problem, seed, site, world, Forecaster(problem.unit, problem.calendar.step))


def _groups_in(problem: Problem, words: Words, entries: list[Entry]) -> list[Members]:
    forecaster, groups = Forecaster(problem.unit, problem.calendar.step), []
    for numbers in groups_of(entries):
        own = [entries[number] for number in numbers]
        groups.append(
            _members(
                problem, own, [[believed(forecaster, one, words) for one in entry.lives] for entry in own]
            )
        )
    return groups


def _members(problem: Problem, entries: Sequence[Entry], lives: list[list[Life]]) -> Members:
    return Members(
        places=places_of(problem, entries),
        past=past_of(problem, entries, lives, 0.0),
        lives=[own[-1] for own in lives],
        gone=[life for own in lives for life in own[:-1]],
    )
