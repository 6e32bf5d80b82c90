"""How close `optimize` comes to the best known policies, and whether the error bars cover the truth.

Each found policy is judged beside the best known on a million common lives that no search saw.
"""

import argparse
import statistics
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

import inspectopt
from inspectopt.models.inspection.life.rules import Array
from scripts.benchmarks.measuring import print_table
from scripts.checks import reference

JUDGING_LIVES = 1_000_000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    seeds = range(1, parser.parse_args().seeds + 1)
    header = ["Scenario", "Start", "Converged and within 99.5 %", "Least share closed", "Median seconds"]
    print_table(header, optimum_rows(seeds))
    print_table(["Vessel with", "Best known cost", "Worst cost found", "Greatest risk"], question_rows(seeds))
    print_table(["Scenario", "Cost covered", "Risk covered"], coverage_rows())


def optimize(name: str, overrides: dict[str, Any], seeds: range) -> list[dict[str, Any]]:
    return [inspectopt.optimize(reference.scenario(name, {**overrides, "seed": seed})) for seed in seeds]


def judge(name: str, answer: dict[str, Any]) -> Array:
    """The cost and the risk."""
    return _judge(name, tuple(reference.rule_in(answer, name)))


@cache
def _judge(name: str, rule: tuple[float, ...]) -> Array:
    lives, blocks = reference.judging_lives(name), range(0, JUDGING_LIVES, 10_000)
    return np.mean([lives.cost_and_risk(np.array([rule]), at, 10_000)[0] for at in blocks], axis=(0, 2))


def optimum_rows(seeds: range) -> Iterator[list[object]]:
    for name in reference.NAMES:
        best = judge(name, reference.ANSWERS[name]["best_known"])[0]
        for start, overrides in (("written policy", {}), ("none", {"policy": None})):
            results = optimize(name, overrides, seeds)
            closed = [1 - (judge(name, result)[0] - best) / reference.distance(name) for result in results]
            hits = sum(
                r["status"] == "converged" and c >= 0.995 for r, c in zip(results, closed, strict=True)
            )
            seconds = statistics.median(result["run"]["seconds"] for result in results)
            yield [name, start, f"{hits} of {len(seeds)}", f"{100 * min(closed):.2f} %", f"{seconds:.1f}"]


def question_rows(seeds: range) -> Iterator[list[object]]:
    for key, value, known in (
        ("limits.failure_probability", 0.03, "best_known_with_failure_probability_at_most_0.03"),
        ("bounds.interval", [1, 12], "best_known_with_interval_from_1_to_12"),
    ):
        cost, risk = np.max(
            [judge("vessel", found) for found in optimize("vessel", {key: value}, seeds)], axis=0
        )
        best = judge("vessel", reference.ANSWERS["vessel"][known])[0]
        yield [f"`{key}: {value}`", f"{best:.2f}", f"{cost:.2f}", f"{risk:.5f}"]


def coverage_rows() -> Iterator[list[object]]:
    """The 95 % intervals of 200 seeds, each of 10,000 lives."""
    for name in reference.NAMES:
        scenarios = (
            reference.scenario(name, {"seed": seed, "simulation.samples": 10_000}) for seed in range(200)
        )
        results, row = list(map(inspectopt.simulate, scenarios)), [name]
        for figure in ("objective", "failure_probability"):
            truth = reference.ANSWERS[name]["as_written"][figure]["mean"]
            covers = [abs(one[figure]["mean"] - truth) <= 1.96 * one[figure]["stderr"] for one in results]
            row.append(f"{100 * statistics.mean(covers):.1f} %")
        yield list(row)


if __name__ == "__main__":
    main()
