"""Plans judged side by side on fresh lives of the continuous model, with errors from groups of lives."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.degradation.schema import DegradationScenario
from inspectopt.models.degradation.service import flows as ledger
from inspectopt.models.degradation.service.figures import Evaluation, evaluation_of, roughness
from inspectopt.models.degradation.service.keys import Policy
from inspectopt.models.degradation.service.lives import Lives, lives_of
from inspectopt.models.degradation.service.plans import Plan, keeps_interval, plan_of
from inspectopt.models.degradation.service.risk_sets import RiskSets, rates_of, with_products
from inspectopt.models.degradation.service.sudden import sudden_tally, unit_rates

_GROUPS = 128
_USUAL_LIVES, _FEWEST_LIVES = 1_000_000, 4096
# Microseconds of work: in a block, in a usual evaluation, and at most where more precision is wanted.
_BLOCK, _USUAL_WORK, _MOST_WORK = 30_000, 3e6, 12e6
_ENOUGH_FAILURES = 4000
_WANTED_ERROR, _FAIR_ERROR = 0.03, 0.06
"""Of the largest failure rate: where it is the answer, and where it only has to be compared."""


class _Entrant(NamedTuple):
    plan: Plan
    has_shadows: bool
    sets: RiskSets


def evaluate(
    scenario: DegradationScenario, plans: Sequence[Policy | Plan], runtime: Runtime
) -> list[Evaluation]:
    """On lives 0, 1, 2 and so on, which no search sees."""
    found = {
        n: exact(scenario, plan)
        for n, plan in enumerate(plans)
        if scenario.is_sudden and isinstance(plan, Policy)
    }
    if sampled := {n: plan for n, plan in enumerate(plans) if n not in found}:
        simulated = simulate(lives_of(scenario), list(sampled.values()), runtime, "simulating lives")
        found |= zip(sampled, simulated, strict=True)
    return [found[n] if keeps_interval(scenario, plan) else found[n].barred() for n, plan in enumerate(plans)]


def simulate(
    lives: Lives,
    plans: Sequence[Policy | Plan],
    runtime: Runtime,
    task: str,
    *,
    first: int = 0,
    share: float = 1.0,
) -> list[Evaluation]:
    """A trial inside a search takes a `share` of the usual lives, from `first` on."""
    scenario, asked = lives.scenario, None if first else lives.scenario.simulation.samples
    has_limit = scenario.limits.on_risk
    entrants, work = [], 0.0
    for one in plans:
        plan = plan_of(scenario, one, lives.span) if isinstance(one, Policy) else one
        pilot = lives.pilot(plan)
        failing = pilot[ledger.FIRST_FAILED].sum()
        # Shadows triple the time. Who names the number of lives gets them only where counting falls short.
        is_common = failing > (0.003 if asked else 0.05)
        has_shadows = has_limit or not (is_common and failing * (asked or _USUAL_LIVES) > _ENOUGH_FAILURES)
        entrants.append(_Entrant(plan, has_shadows, lives.risk_sets(plan)))
        work += lives.work(pilot, has_shadows=has_shadows)

    samples = asked or max(round(share * min(_USUAL_LIVES, _USUAL_WORK * len(plans) / work)), _FEWEST_LIVES)
    groups = min(_GROUPS, samples)
    rounds = math.ceil(samples / groups / max(_BLOCK / work, 1))
    block, most_rounds = math.ceil(samples / groups / rounds), rounds * _MOST_WORK * share / (samples * work)
    run = partial(_block_totals, lives, entrants, first, block)
    while True:
        sums = _add_blocks(run, groups, rounds, block, runtime, task)
        found = [_sampled(scenario, rows / rounds, table, groups * rounds * block) for rows, table in sums]
        wanted = _WANTED_ERROR if len(plans) == 1 and not has_limit else _FAIR_ERROR
        shortfall = max(roughness(scenario, one) for one in found) / wanted
        if shortfall <= 1 or first or (asked and not has_limit) or rounds >= int(most_rounds):
            return found
        rounds = min(math.ceil(rounds * min(1.2 * shortfall**2, 8)), int(most_rounds))


def _add_blocks(
    run: "partial[list[tuple[Array, Array]]]",
    groups: int,
    rounds: int,
    block: int,
    runtime: Runtime,
    task: str,
) -> list[tuple[Array, Array]]:
    """For each plan, rows[group] and its life table, summed over the rounds. Blocks go to groups in turn."""
    nothing: tuple[int, list[tuple[Array, Array]]] = (0, [])
    done, sums = runtime.recall(f"{task} {rounds}", runtime.recall(task, nothing))
    rows: list[list[Array]] = []
    tables: list[Array] = []
    for totals in runtime.map(run, range(done * groups, rounds * groups)):
        # Tables may be large, so they are added as they come.
        own = [with_products(table) for _, table in totals]
        tables = [x + y for x, y in zip(tables, own, strict=True)] if rows else own
        rows.append([row for row, _ in totals])
        runtime.progress(task, (done * groups + len(rows)) * block, rounds * groups * block)
        if len(rows) == groups:
            new = list(zip(map(np.array, zip(*rows, strict=True)), tables, strict=True))
            sums = [(x[0] + y[0], x[1] + y[1]) for x, y in zip(sums, new, strict=True)] if sums else new
            done, rows = done + 1, []
            runtime.keep(task, (done, sums))
    runtime.keep(f"{task} {rounds}", (done, sums))
    return sums


def _block_totals(
    lives: Lives, entrants: Sequence[_Entrant], first: int, block: int, number: int
) -> list[tuple[Array, Array]]:
    """For each plan, its tally as one row, and its life table."""
    totals = []
    for plan, has_shadows, sets in entrants:
        flows, table = lives.flows(plan, first + number * block, block, has_shadows=has_shadows, sets=sets)
        totals.append((np.concatenate(ledger.tally_of(lives.scenario, flows)), table))
    return totals


def _sampled(scenario: DegradationScenario, rows: Array, table: Array, samples: int) -> Evaluation:
    assert scenario.step is not None
    groups = ledger.Tally(rows[:, : ledger.TOTALS], *np.hsplit(rows[:, ledger.TOTALS :], 2))
    by_risk_set = rates_of(table, scenario.step) if table.size else (np.empty(0), np.empty(0))
    return evaluation_of(scenario, groups, by_risk_set, samples)


def exact(scenario: DegradationScenario, policy: Policy) -> Evaluation:
    tally, change = sudden_tally(scenario, policy)
    hazard = unit_rates(scenario, policy, [policy.replace_at or math.inf])
    return replace(evaluation_of(scenario, tally, (hazard, np.zeros(1)), 0), unsettled=change)
