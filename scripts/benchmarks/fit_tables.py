"""Illustrative tables for scripts/benchmarks/fit.py, from formulas outside every built-in family.

They are a test, so do not tune the search on them.
"""

import csv
import math
import random
from pathlib import Path
from typing import NamedTuple

from inspectopt.inputs.formulas import evaluate, parse_formula


class Recipe(NamedTuple):
    """An input is a range (low, high) to draw from, or a factor table."""

    truth: str
    inputs: dict[str, tuple[float, float] | dict[str, float]]
    noise: float = 0.0
    """The standard deviation of the target's logarithm, before it is rounded to three digits."""


GRADE = {"space": 0.3, "military": 1.0, "industrial": 2.5, "commercial": 7.0}
SITE = {"lab": 0.5, "plant": 2.0, "truck": 4.5, "ship": 6.0, "jet": 9.0, "launch": 14.0}

SMALL = {
    "crack": Recipe("2e-6 * k^3.2 / (60 * (1 - r) - k)", {"k": (5, 25), "r": (0, 0.5)}),
    "creep": Recipe("1e-4 * grade * (exp(0.02 * s) - exp(-0.02 * s))^3", {"s": (10, 150), "grade": GRADE}),
    "early_peak": Recipe("0.002 + 0.05 * w * exp(-(ln(h) - 3)^2 / 2)", {"h": (2, 200), "w": (0.2, 1)}),
    "plateau": Recipe("1e-3 * site * min(1 + 0.1 * n, 4) * v^1.5", {"n": (0, 60), "v": (1, 9), "site": SITE}),
    "interaction": Recipe("5e3 * exp((400 * v - 6000) / (t + 273) - 0.6 * v)", {"t": (25, 150), "v": (1, 6)}),
    "duty": Recipe(
        "0.03 * d * exp(0.02 * t) + 0.004 * (1 - d) * site", {"d": (0, 1), "t": (0, 100), "site": SITE}
    ),
    "moisture": Recipe(
        "1e-3 * sqrt(v) * h / ((1 - h) * (1 + 9 * h))", {"h": (0.05, 0.9), "v": (1, 50), "idle": (0, 1)}
    ),
    "noisy_film": Recipe(
        "0.02 * grade * ln(1 + n / 5) / (1 + (f / 2)^2)", {"n": (1, 90), "f": (0.2, 6), "grade": GRADE}, 0.08
    ),
}

LARGE = {
    "three_causes": Recipe(
        "grade * (0.004 * exp(0.035 * t) * s^2 + 0.003 * site + 1e-4 * c^1.3)",
        {"t": (20, 120), "s": (0.1, 1), "c": (1, 100), "grade": GRADE, "site": SITE},
    ),
    "noisy_ratio": Recipe(
        "0.4 * (p / (c + 2 * p))^2.5 * n^0.7",
        {"p": (1, 20), "c": (5, 60), "n": (100, 3000), "idle": (0, 1)},
        0.05,
    ),
}


def write_table(recipe: Recipe, path: Path, rows: int) -> list[float]:
    """Write the table, whose target is `rate`, and return the true formula's relative error in each row."""
    draw, expression, errors = random.Random(recipe.truth), parse_formula(recipe.truth), []
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow([*recipe.inputs, "rate"])
        for _ in range(rows):
            cells, values = zip(*(_drawn(one, draw) for one in recipe.inputs.values()), strict=True)
            truth = float(evaluate(expression, dict(zip(recipe.inputs, values, strict=True))))
            given = f"{truth * math.exp(draw.gauss(0, recipe.noise)):.3g}"
            writer.writerow([*cells, given])
            errors.append(abs(truth / float(given) - 1))
    return errors


def _drawn(source: tuple[float, float] | dict[str, float], draw: random.Random) -> tuple[str, float]:
    """A cell and its value."""
    if isinstance(source, dict):
        return draw.choice(list(source.items()))
    cell = f"{draw.uniform(*source):.4g}"
    return cell, float(cell)
