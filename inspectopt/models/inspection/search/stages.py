"""The stages of the method. Each takes the lead so far and returns the next."""

import math
from typing import NamedTuple

import numpy as np

from inspectopt.models.inspection.life.rules import INTERVAL, Array
from inspectopt.models.inspection.schema import LINES, InspectionScenario
from inspectopt.models.inspection.search import starts
from inspectopt.models.inspection.search.bench import Bench, measure, race, unlike
from inspectopt.models.inspection.search.descent import Schedule, descend, leap
from inspectopt.models.inspection.search.goals import Goal
from inspectopt.models.inspection.search.space import Space, natural_space

LEAD = "lead"
"""The key under which a runtime hears of each new lead."""

_LEAP = Schedule("newton", iterations=12, batch=64, step=5, window=0.45, last_window=0.3)
_OPENING = Schedule("opening", iterations=40, batch=128, step=0.25, window=0.4, last_window=0.15)
_HEATS = (
    Schedule("explore", iterations=12, batch=40, step=0.5, window=0.7, last_window=0.2),
    Schedule("explore", iterations=24, batch=64, step=0.35, window=0.45, last_window=0.15),
)
_FINAL = Schedule("refine", iterations=36, batch=192, step=0.2, window=0.25, last_window=0.08)
_POLISH = Schedule("polish", iterations=5000, batch=1024, step=0.08, window=0.12, last_window=0.04)
_FRESH_STARTS, _FINALISTS = 4, 3
_WORTHWHILE = 5e-4
"""The share of the merit that a round must gain to be followed by another."""


class Family(NamedTuple):
    """Rivals of one kind. They race among themselves until the final, so that a slow starter stays in."""

    rules: Array
    is_held: bool = False


class Lead(NamedTuple):
    """The best rule so far, the other finalists, and the goal with the space and the guess that suit it."""

    rule: Array
    runners_up: Array
    goal: Goal
    space: Space
    guess: Array


def open_with_guess(bench: Bench, goal: Goal) -> Lead:
    """Newton's steps travel from the economic guess, and a descent settles."""
    lead = _first_lead(bench.scenario, goal)
    near = leap(bench, goal, lead.space, lead.guess, _LEAP).rules
    return _contest(bench, lead, near, _OPENING, lead.guess)._replace(runners_up=lead.guess[None])


def is_flat(bench: Bench, lead: Lead, random: np.random.Generator) -> bool:
    """A decision may arise in few lives, so look again, much harder, before saying that none matters."""
    drawn = starts.random_rules(bench.scenario, lead.space, lead.guess, random)
    rules = np.vstack([lead.rule, starts.extremes(bench.scenario, lead.space), drawn])
    for count in (16, 8192):
        if (means := measure(bench, rules, count)) is None:
            return False
        merit = lead.goal.merit(means)
        if np.ptp(merit) > 1e-9 * np.abs(merit).max():
            return False
    return True


def rivals_of(bench: Bench, lead: Lead, random: np.random.Generator) -> list[Family]:
    """The cost has a basin for each use of the lines, and for each inspection at which the life may end."""
    scenario, space = bench.scenario, lead.space

    def screened(rules: Array, keep: int, count: int = 32) -> Array:
        return rules[race(bench, lead.goal, rules, count, keep)]

    def drawn() -> Array:
        return starts.random_rules(scenario, space, lead.guess, random)

    part_of = np.arange(INTERVAL + 1) // 2
    families = [Family(np.vstack([screened(drawn(), 1) for _ in range(_FRESH_STARTS)]))]
    for part in np.unique(part_of[:INTERVAL][space.is_free[:INTERVAL]]):
        kinds = drawn(), *(starts.crossing_rules(space, lead.rule, random, sign) for sign in (1, -1))
        own = [
            screened(np.where(part_of == part, kind, lead.rule), 1, 1024 // len(kind))
            for kind in kinds[: 3 if part < len(LINES) else 1]
        ]
        families += [Family(rule) for rule in own]
    if space.is_free[:2].any():
        rules = starts.retirements(scenario, space, lead.rule, lead.guess)
        families.append(Family(screened(rules, 8, count=64), is_held=True))
    if space.is_free[INTERVAL]:
        bands = starts.intervals(scenario, space, lead.rule, lead.guess, random)
        families += [Family(screened(rules, 4, count=64), is_held=True) for rules in bands]
    return families


def tournament(bench: Bench, lead: Lead, families: list[Family]) -> Lead:
    """In each heat all descend, and a third of each family goes on. The best of those meet the lead."""
    families = [Family(lead.rule[None]), *(Family(rule[None]) for rule in lead.runners_up), *families]
    for heat in _HEATS:
        rules, sizes = np.vstack([one.rules for one in families]), [len(one.rules) for one in families]
        is_held = np.repeat([one.is_held for one in families], sizes)
        schedule = heat._replace(iterations=heat.iterations * lead.goal.patience)
        rules = descend(bench, lead.goal, lead.space.stretched_to(rules), rules, schedule, is_held).rules
        if heat is not _HEATS[-1]:
            families = [
                one._replace(rules=own[race(bench, lead.goal, own, 4 * heat.batch, math.ceil(len(own) / 3))])
                for one, own in zip(families, np.split(rules, np.cumsum(sizes)[:-1]), strict=True)
            ]
    finalists = rules[unlike(bench, lead.goal, rules, 1536, _FINALISTS)]
    # A smoothed gradient can walk over a jump in the cost, so where they stood races too.
    return _contest(bench, lead, finalists, _FINAL, np.vstack([finalists[0], lead.rule]))


def has_gained(bench: Bench, before: Lead, after: Lead) -> bool:
    means = measure(bench, np.vstack([before.rule, after.rule]), 4096)
    if means is None:
        return False
    old, new = after.goal.merit(means)
    return bool(new < old - _WORTHWHILE * abs(old))


def polish(bench: Bench, lead: Lead, given: Array) -> tuple[Array, bool]:
    """Descend until the Q_s rule fires, and say whether it did. Then race the result and its edges."""
    schedule = _POLISH._replace(tolerance=bench.scenario.optimizer.tolerance)
    with bench.ledger.share(0.8):
        descent = descend(bench, lead.goal, lead.space.stretched_to(lead.rule), lead.rule[None], schedule)
    rules = starts.distinct(
        np.vstack([starts.edges(bench.scenario, lead.space, descent.rules[0]), lead.rule])
    )
    rules = np.vstack([rules[race(bench, lead.goal, rules, 6144)], given])
    return rules[race(bench, lead.goal, rules, 16_384)[0]], descent.has_settled


def _contest(bench: Bench, lead: Lead, rules: Array, schedule: Schedule, others: Array) -> Lead:
    """Descend from each rule, and race where they end against the others. With no budget, the first wins."""
    schedule = schedule._replace(iterations=schedule.iterations * lead.goal.patience)
    descent = descend(bench, lead.goal, lead.space.stretched_to(rules), rules, schedule)
    rivals = np.vstack([descent.rules, others])
    best = race(bench, lead.goal, rivals, 8 * schedule.batch)[0]
    if best < len(rules) and (boost := descent.boosts[best]):
        lead = _first_lead(bench.scenario, lead.goal.boosted(boost))
    bench.runtime.keep(LEAD, rivals[best])
    return lead._replace(rule=rivals[best], runners_up=descent.rules[np.arange(len(rules)) != best])


def _first_lead(scenario: InspectionScenario, goal: Goal) -> Lead:
    space = natural_space(scenario, goal.failure_cost)
    guess = starts.economic_guess(scenario, space)
    return Lead(guess, guess[None], goal, space, guess)
