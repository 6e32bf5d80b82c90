"""The stages of the method. Each takes the lead so far and returns the next."""

from typing import NamedTuple

import numpy as np

from inspectopt.models.inspection.life.rules import INTERVAL, Array
from inspectopt.models.inspection.schema import InspectionScenario
from inspectopt.models.inspection.search import starts
from inspectopt.models.inspection.search.bench import Bench, measure, race
from inspectopt.models.inspection.search.descent import Schedule, descend, leap
from inspectopt.models.inspection.search.goals import Goal
from inspectopt.models.inspection.search.space import Space, natural_space

_LEAP = Schedule("newton", iterations=12, batch=64, step=5, window=0.45, last_window=0.3)
_OPENING = Schedule("opening", iterations=50, batch=128, step=0.25, window=0.4, last_window=0.15)
_EXPLORE = Schedule("explore", iterations=60, batch=64, step=0.4, window=0.8, last_window=0.15)
_REFINE = Schedule("refine", iterations=50, batch=256, step=0.15, window=0.25, last_window=0.08)
_POLISH = Schedule("polish", iterations=5000, batch=1024, step=0.08, window=0.12, last_window=0.04)
_ZOOMS = (0.15, 0.04)


class Lead(NamedTuple):
    """The best rules so far, best first, and the goal with the space and the guess that suit it."""

    rules: Array
    goal: Goal
    space: Space
    guess: Array

    @property
    def rule(self) -> Array:
        rule: Array = self.rules[0]
        return rule


def open_with_guess(bench: Bench, goal: Goal) -> Lead:
    """Newton's steps travel from the economic guess, and a descent settles."""
    lead = _first_lead(bench.scenario, goal)
    return _contest(bench, lead, leap(bench, goal, lead.space, lead.guess, _LEAP).rules, _OPENING)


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


def screen(bench: Bench, lead: Lead, random: np.random.Generator) -> Array:
    """The best of many random starts, group by group, so that each kind of rival gets a descent."""
    groups = [(starts.random_rules(bench.scenario, lead.space, lead.guess, random), 1) for _ in range(4)]
    for part in np.flatnonzero(lead.space.is_free[:INTERVAL].reshape(-1, 2).any(axis=1)):
        drawn = starts.random_rules(bench.scenario, lead.space, lead.guess, random)
        groups.append((np.where(np.arange(INTERVAL + 1) // 2 == part, drawn, lead.rule), 2))
    return np.vstack([group[race(bench, lead.goal, group, 32, keep)] for group, keep in groups])


def challenge(bench: Bench, lead: Lead, rivals: Array) -> Lead:
    finalists = _contest(bench, lead, np.vstack([lead.rule, rivals]), _EXPLORE, keep=2)
    return _contest(bench, finalists, np.vstack([lead.rule, finalists.rules]), _REFINE)


def scan_stop(bench: Bench, lead: Lead, rivals: Array) -> Lead:
    """The cost jumps as retirement passes an inspection, so hold each stop line and fit the rest."""
    explore, refine = (one._replace(stage="retirement", holds_stop=True) for one in (_EXPLORE, _REFINE))
    lead = _contest(bench, lead, np.vstack([lead.rule, rivals]), explore, keep=2)
    return _contest(bench, lead, lead.rules, refine)


def scan_interval(bench: Bench, lead: Lead) -> Lead:
    """The cost jumps with the interval, so scan it, with the lines fitted anew to each value."""
    scenario = bench.scenario
    lead = _contest(
        bench, lead, starts.at_intervals(lead.rule, starts.interval_grid(scenario)), _EXPLORE, keep=2
    )
    for reach in _ZOOMS:
        near = [
            starts.at_intervals(rule, starts.intervals_near(scenario, rule[INTERVAL], reach))
            for rule in lead.rules
        ]
        lead = _contest(bench, lead, np.vstack(near), _REFINE._replace(stage="interval", iterations=25))
    return lead


def polish(bench: Bench, lead: Lead, given: Array) -> tuple[Array, bool]:
    """Descend until the Q_s rule fires, race the result, and say whether it did fire."""
    schedule = _POLISH._replace(tolerance=bench.scenario.optimizer.tolerance)
    with bench.ledger.share(0.8):
        descent = descend(bench, lead.goal, lead.space.stretched_to(lead.rule), lead.rule[None], schedule)
    rules = np.vstack([descent.rules, lead.rule, given])
    return rules[race(bench, lead.goal, rules, 16_384)[0]], descent.has_settled


def _contest(bench: Bench, lead: Lead, rules: Array, schedule: Schedule, keep: int = 1) -> Lead:
    """Descend from each rule, and race where they end. With no budget to race, the first wins."""
    rules = starts.distinct(rules)
    space = lead.space.stretched_to(rules)
    descent = descend(bench, lead.goal, space, rules, schedule)
    # A smoothed gradient can walk over a jump in the cost, so the best so far races too.
    rivals = np.vstack([descent.rules, lead.rule])
    order = race(bench, lead.goal, rivals, 8 * schedule.batch, keep)
    if boost := np.append(descent.boosts, 0)[order[0]]:
        lead = _first_lead(bench.scenario, lead.goal.boosted(boost))
    return lead._replace(rules=rivals[order])


def _first_lead(scenario: InspectionScenario, goal: Goal) -> Lead:
    space = natural_space(scenario, goal.failure_cost)
    guess = starts.economic_guess(scenario, space)
    return Lead(guess[None], goal, space, guess)
