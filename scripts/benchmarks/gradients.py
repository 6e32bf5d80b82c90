"""The gradient estimators and step rules of the inspection model, against reference values."""

import math
import statistics
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

import inspectopt
from inspectopt.models.inspection.gradients.estimators import gradient_of
from inspectopt.models.inspection.life.evaluation import reporting_widths
from inspectopt.models.inspection.life.kernel import COST
from inspectopt.models.inspection.life.rules import Array
from inspectopt.models.inspection.life.sampler import lives_of
from inspectopt.models.inspection.schema import LINES, Estimator
from scripts.benchmarks.measuring import print_table
from scripts.checks import reference

POINTS = reference.ANSWERS["vessel"]["gradients"]
PARTS = [(line, part) for line in LINES for part in ("intercept", "slope")]
COLUMNS = [" ".join(part) for part in PARTS]


def main() -> None:
    print_table(["Point", "Estimator", *COLUMNS], efficiency_rows())
    print_table(["Inner draws", *COLUMNS], volume_rows())
    print_table(["Step", "Scenario", "Least share closed", "Median seconds"], step_rows())


def sample(point: dict[str, Any], estimator: Estimator, count: int, inner: int = 1) -> tuple[Array, float]:
    """Each life's gradient, and the seconds a life. All estimators use one window, so share its bias."""
    scenario = reference.scenario("vessel", {"simulation.inner_samples": inner})
    lives, rule = lives_of(scenario), reference.rule_in(point, "vessel")[None]
    widths = reporting_widths(scenario, rule[0])[None]
    draw = gradient_of(scenario, estimator, widths).sample
    draw(lives, rule, widths, 0, 1)
    started = time.process_time()
    blocks = [draw(lives, rule, widths, first, 2000)[0, COST, 1:7] for first in range(0, count, 2000)]
    return np.hstack(blocks), (time.process_time() - started) / count


def truths(point: dict[str, Any]) -> list[str]:
    return [f"{a['mean']:,.0f} ± {a['stderr']:,.0f}" for a in (point["gradient"][x][y] for x, y in PARTS)]


def means(values: Array) -> list[str]:
    return [f"{row.mean():,.0f} ± {row.std() / math.sqrt(len(row)):,.0f}" for row in values]


def efficiency_rows() -> Iterator[list[object]]:
    for number, point in enumerate(POINTS, start=1):
        (branch, ours), (differences, theirs) = (
            sample(point, e, 200_000) for e in ("branch", "finite-difference")
        )
        gains = differences.var(axis=1) * theirs / (branch.var(axis=1) * ours)
        yield [number, "reference", *truths(point)]
        yield [number, "`branch`", *means(branch)]
        yield [number, "`finite-difference`", *means(differences)]
        yield [number, "variance times time, ratio", *(f"{gain:.1f}" for gain in gains)]


def volume_rows() -> Iterator[list[object]]:
    yield ["reference", *truths(POINTS[0])]
    for inner in (4, 16, 64):
        yield [inner, *means(sample(POINTS[0], "volume", 40_000, inner)[0])]


def step_rows() -> Iterator[list[object]]:
    for step in ("adam", "uryasev"):
        for name in reference.NAMES:
            settings = [{"optimizer.step": step, "policy": None, "seed": seed} for seed in range(1, 4)]
            results = [inspectopt.optimize(reference.scenario(name, one), workers=1) for one in settings]
            answers, lives = [reference.ANSWERS[name]["best_known"], *results], reference.judging_lives(name)
            best, *found = (
                reference.costs(lives, reference.rule_in(a, name), 0, 200_000).mean() for a in answers
            )
            closed = 1 - (max(found) - best) / reference.distance(name)
            seconds = statistics.median(result["run"]["seconds"] for result in results)
            yield [f"`{step}`", name, f"{100 * closed:.2f} %", f"{seconds:.1f}"]


if __name__ == "__main__":
    main()
