"""The method: descend from a guess, challenge it in tournaments, polish the winner, confirm its risk.

The cost has plateaus, jumps and several basins, so one descent is not enough.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from inspectopt.modelkit.outcome import Csv, Status
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.inspection.life.kernel import COST, RISK
from inspectopt.models.inspection.life.rules import INTERVAL, Array
from inspectopt.models.inspection.life.sampler import Lives
from inspectopt.models.inspection.schema import LINES, InspectionScenario
from inspectopt.models.inspection.search import confirmation, stages, starts
from inspectopt.models.inspection.search.bench import Bench, Ledger, race
from inspectopt.models.inspection.search.confirmation import Trial, try_out
from inspectopt.models.inspection.search.goals import Goal, Least
from inspectopt.models.inspection.search.space import natural_space

_MOST_ROUNDS = 6


class Answer(NamedTuple):
    rule: Array
    status: Status
    span: tuple[int, int]
    """The first and the count of the fresh lives that give its figures, and that judged its risk."""
    cheapest: Array
    """The best rule if the risk had no limit."""
    lives_spent: int
    was_cut_short: bool
    history: Csv


def search(scenario: InspectionScenario, lives: Lives, runtime: Runtime, given: Array) -> Answer:
    """The cheapest rule within the bounds and the limit. `given` holds any rules worth a try."""
    ledger, limit = Ledger(scenario.optimizer.budget), scenario.risk_limit
    bench, span = Bench(scenario, lives, runtime, ledger), (0, scenario.simulation.samples)
    with ledger.share(1 if limit is None else 0.3):
        cheapest, status = _minimize(bench, Least(COST, scenario.costs.failure), given)
    rule = cheapest
    if limit is not None:
        trial, status = _meet_limit(bench, limit, cheapest, status, given)
        rule, span = trial.rule, trial.span
    return Answer(rule, status, span, cheapest, ledger.spent, ledger.was_cut_short, ledger.history())


def _minimize(bench: Bench, goal: Goal, given: Array) -> tuple[Array, Status]:
    """Each round finds rivals to the lead and holds a tournament, until one gains nothing."""
    scenario, ledger = bench.scenario, bench.ledger
    random = np.random.default_rng(scenario.seed)
    with ledger.share(0.2):
        lead = stages.open_with_guess(bench, goal)
        given, was_tilted = lead.space.clip(given), bench.lives.is_tilted
        bench = bench.tuned_to(np.vstack([lead.rule, given]))
        if bench.lives.is_tilted and not was_tilted:
            lead = stages.open_with_guess(bench, goal)
    if stages.is_flat(bench, lead, random):
        return given[0] if len(given) else lead.rule, "flat"
    with ledger.share(0.7):
        entrants = [stages.Family(rule[None]) for rule in given]
        lead = stages.tournament(bench, lead, entrants + stages.rivals_of(bench, lead, random))
        # A free interval multiplies the basins, so a round without gain is then not yet the last.
        chances = 1 + int(lead.space.is_free[INTERVAL])
        for _ in range(_MOST_ROUNDS - 1):
            before, lead = lead, stages.tournament(bench, lead, stages.rivals_of(bench, lead, random))
            if not (chances := chances - (not stages.has_gained(bench, before, lead))):
                break
    rule, has_settled = stages.polish(bench, lead, given)
    return rule, "converged" if has_settled and not ledger.was_cut_short else "budget"


def _meet_limit(
    bench: Bench, limit: float, cheapest: Array, status: Status, given: Array
) -> tuple[Trial, Status]:
    """Confirm the cheapest rule. Failing that, confirm the safest, and then search between the two."""
    bench = bench.tuned_to(cheapest[None])
    free = try_out(bench, cheapest, limit)
    if free.is_confirmed:
        return free, status
    with bench.ledger.share(0.2):
        safest = _safest(bench, limit, free)
    if not safest.is_confirmed:
        return safest, "infeasible"
    bench = replace(bench.tuned_to(np.vstack([cheapest, safest.rule])), effort=confirmation.effort_for(free))
    with bench.ledger.share(0.6):
        goal, guess = confirmation.price_of_risk(bench, limit, free)
        near, status = _minimize(bench, goal, np.vstack([guess, cheapest, safest.rule, given]))
    best = confirmation.settle(bench, goal, near, safest, given)
    return best, "budget" if bench.ledger.was_cut_short else status


def _safest(bench: Bench, limit: float, free: Trial) -> Trial:
    """Stopping at the first chance is safest. Only bounds on the lines can make that a search."""
    scenario = bench.scenario
    goal = Least(RISK, scenario.costs.failure)
    extremes = starts.extremes(scenario, natural_space(scenario, goal.failure_cost))
    at_once = try_out(bench, extremes[0], limit, after=free)
    if at_once.is_confirmed or not any(getattr(scenario.bounds, part, None) for part in (*LINES, "retire")):
        return at_once
    rules = np.vstack([extremes, free.rule])
    rule, _ = _minimize(bench, goal, rules[race(bench, goal, rules, 512, keep=2)])
    return try_out(bench, rule, limit, after=at_once)
