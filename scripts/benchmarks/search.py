"""The search against black-box optimizers, on random scenarios that nothing was tuned on.

Each method runs once from the same guess, on one core. What it would return after each time is then judged
on fresh, common lives. With --keep, a stopped benchmark goes on where it was.
"""

import argparse
import contextlib
import json
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.inspection.life.kernel import COST
from inspectopt.models.inspection.life.rules import Array, Rule
from inspectopt.models.inspection.life.sampler import lives_of
from inspectopt.models.inspection.schema import InspectionScenario
from inspectopt.models.inspection.search import search
from inspectopt.models.inspection.search.stages import LEAD
from scripts.benchmarks.measuring import print_table
from scripts.benchmarks.search_peers import PEERS, Over, Run
from scripts.benchmarks.search_scenarios import random_scenario
from scripts.checks import reference

TIMES = (0.1, 1, 10)
FRESH, TUNING, TUNING_TIMES = range(1000, 1030), range(6), (0.2, 2)
OURS = "inspectopt"
_JUDGING_LIVES = 200_000

Scores = dict[str, Any]
"""For one scenario: each method's true cost at each time, and the default run's cost and seconds."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--keep", type=Path, help="a folder for each scenario's scores")
    parser.add_argument("--scenarios", type=int, nargs="+", default=FRESH)
    parser.add_argument("--tune", action="store_true", help="try each peer's settings, on other scenarios")
    options = parser.parse_args()
    _warm_up()
    if options.tune:
        print_table(
            ["Peer", "Settings", *(f"Mean shortfall, {time} s" for time in TUNING_TIMES)], tuning_rows()
        )
    else:
        report([_kept(options.keep, number) for number in options.scenarios])


def compete(number: int) -> Scores:
    scenario = random_scenario(number)
    run = Run(scenario, (*TIMES, np.inf))
    answer = search(scenario, run.lives, _Watcher(run), np.empty((0, len(Rule._fields)))).rule
    run.recommend_rule(answer)
    seconds = run.seconds
    rules = {OURS: [*run.snapshots, *[answer] * len(TIMES)][: len(TIMES)], "default": [answer]}
    for name, peer in PEERS.items():
        rules[name] = _snapshots(partial(peer.search, **peer.settings), scenario, TIMES)
    return {"seconds": seconds, **_judged(scenario, rules)}


def report(scores: list[Scores]) -> None:
    methods = [OURS, *PEERS]
    costs = np.array([[one[name] for name in methods] for one in scores])
    default = np.array([one["default"][0] for one in scores])
    best = np.minimum(costs.min(axis=(1, 2)), default)
    shortfalls = 100 * (costs / np.abs(best)[:, None, None] - np.sign(best)[:, None, None])
    print_table(
        ["Median and worst shortfall (%)", *(f"{time} s" for time in TIMES)],
        (
            [name, *(f"{np.median(column):.3f}, {column.max():.2f}" for column in shortfalls[:, m].T)]
            for m, name in enumerate(methods)
        ),
    )
    wins = (shortfalls < shortfalls[:, :1] - 0.05).sum(axis=0)
    print_table(
        ["Scenarios won by over 0.05 %", *(f"{time} s" for time in TIMES)],
        ([name, *wins[m]] for m, name in enumerate(methods) if m),
    )
    missed, seconds = 100 * (default - best) / np.abs(best), [one["seconds"] for one in scores]
    print(
        f"Of {len(scores)} default runs, {np.sum(missed <= 0.2)} are within 0.2 % and "
        f"{np.sum(missed <= 0.5)} within 0.5 %; the worst is {missed.max():.2f} %. "
        f"They take {np.median(seconds):.1f} s at the median, and at most {max(seconds):.1f} s."
    )


def tuning_rows() -> Iterator[list[object]]:
    """Each setting's shortfall from the best of its own peer."""
    for name, peer in PEERS.items():
        costs = []
        for scenario in map(random_scenario, TUNING):
            rules = {
                str(one): _snapshots(partial(peer.search, **one), scenario, TUNING_TIMES) for one in peer.grid
            }
            costs.append(list(_judged(scenario, rules, _JUDGING_LIVES // 5).values()))
        best = np.min(costs, axis=(1, 2), keepdims=True)
        for settings, row in zip(peer.grid, (100 * (costs - best) / np.abs(best)).mean(axis=0), strict=True):
            yield [name, settings, *(f"{shortfall:.3f} %" for shortfall in row)]


class _Watcher(Runtime):
    """Hears of the rule that the search would return if it were stopped now."""

    def __init__(self, run: Run) -> None:
        super().__init__()
        self.run = run

    def keep(self, key: str, state: Any) -> None:
        if key == LEAD:
            self.run.recommend_rule(state)
        elif isinstance(state, tuple):
            # An iteration's row of the history. Outside tournaments, it is the lead that descends.
            stage, *row = state[-1][-1]
            if stage not in ("explore", "refine"):
                self.run.recommend_rule(np.array(row[-len(Rule._fields) :]))


def _snapshots(
    method: Callable[[Run], None], scenario: InspectionScenario, times: Sequence[float]
) -> list[Array]:
    run = Run(scenario, times)
    with contextlib.suppress(Over):
        method(run)
    return run.snapshots


def _judged(
    scenario: InspectionScenario, rules: dict[str, list[Array]], count: int = _JUDGING_LIVES
) -> Scores:
    lives = lives_of(scenario.model_copy(update={"seed": reference.JUDGING_SEED}))
    costs = {
        rule: float(
            np.mean(
                [lives.cost_and_risk(np.array([rule]), at, 8000)[0, COST] for at in range(0, count, 8000)]
            )
        )
        for rule in {tuple(rule) for own in rules.values() for rule in own}
    }
    return {name: [costs[tuple(rule)] for rule in own] for name, own in rules.items()}


def _kept(folder: Path | None, number: int) -> Scores:
    if folder is None:
        return compete(number)
    folder.mkdir(parents=True, exist_ok=True)
    if not (path := folder / f"{number}.json").exists():
        path.write_text(json.dumps(compete(number)))
    scores: Scores = json.loads(path.read_text())
    return scores


def _warm_up() -> None:
    """Imports and compiling are no part of the race."""
    import cma  # noqa: F401

    for peer in PEERS.values():
        _snapshots(partial(peer.search, **peer.settings), random_scenario(0), [0.05])


if __name__ == "__main__":
    main()
