"""Illustrative tables for scripts/benchmark_fit.py, from formulas outside every built-in family.

The search's settings were chosen on TUNING. FRESH was written beforehand and played no part in that.
"""

import csv
import itertools
import math
import random
from pathlib import Path
from typing import NamedTuple

NAMES = {"exp": math.exp, "ln": math.log, "sqrt": math.sqrt, "sin": math.sin, "max": max, "min": min}


class Recipe(NamedTuple):
    """An input is a range (low, high) to draw from, a list of grid values, or a factor table."""

    truth: str
    inputs: dict[str, tuple[float, float] | list[float] | dict[str, float]]
    digits: int = 3
    rows: int = 300
    noise: float = 0.0


def steps(first: float, last: float, count: int) -> list[float]:
    return [round(first + (last - first) * step / (count - 1), 6) for step in range(count)]


GRADE = {"space": 0.3, "military": 1.0, "industrial": 2.5, "commercial": 7.0}
SITE = {"lab": 0.5, "plant": 2.0, "truck": 4.5, "ship": 6.0, "jet": 9.0, "launch": 14.0}

TUNING = {
    "bathtub": Recipe("0.02 / sqrt(t) + 0.001 + 2e-9 * t^3 * s", {"t": (1, 200), "s": (0.5, 2)}),
    "saturation": Recipe("0.05 * v^2 / (v^2 + 40) * (1 + 0.02 * t)", {"v": (1, 25), "t": (0, 100)}),
    "resonance": Recipe("0.3 * g / sqrt((1 - (f / 120)^2)^2 + 0.09)", {"f": (20, 300), "g": (1, 10)}),
    "seasonal": Recipe("0.01 * (2 + sin(0.52 * m + 1)) * load^1.5", {"m": (0, 24), "load": (0.2, 1)}),
    "coupled": Recipe(
        "1e-3 * grade * s^(1 + t / 80)", {"s": steps(0.2, 1, 9), "t": steps(20, 120, 11), "grade": GRADE}
    ),
    "knee": Recipe(
        "2e-3 * site * (1 + 0.08 * max(t - 70, 0)) * sqrt(p)", {"t": (20, 130), "p": (0.1, 5), "site": SITE}
    ),
    "humidity": Recipe(
        "4e-4 * exp(0.03 * t) / (1.05 - rh) + 0.002 * v", {"t": (20, 90), "rh": (0.1, 0.95), "v": (1, 12)}
    ),
    "capacitor": Recipe(
        "0.00254 * ((s / 0.5)^3 + 1) * exp(5.09 * ((t + 273) / 378)^5) * 0.34 * c^0.18 * grade",
        {"s": (0.1, 1), "t": (0, 100), "c": (1, 1000), "grade": GRADE},
        rows=400,
    ),
    "connector": Recipe(
        "0.02 * exp(-1592 / (t + 273 + 0.64 * i^1.85) + ((t + 273) / 473)^5.36)",
        {"t": (0, 170), "i": (1, 15)},
    ),
    "motor": Recipe(
        "h^2 / (900 * exp(-0.04 * t))^3 + 1 / (3000 * exp(-0.025 * t))",
        {"t": steps(0, 100, 11), "h": steps(1, 29, 15)},
    ),
    "logistic": Recipe(
        "0.002 + 0.03 * grade / (1 + exp(-0.12 * (t - 85)))", {"t": (20, 150), "grade": GRADE}
    ),
    "goodman": Recipe("1e-9 * (a / (1 - m / 600))^4.2", {"a": (50, 300), "m": (0, 400)}, digits=4),
    "activation": Recipe(
        "0.01 * exp(-900 * site^0.7 * (1 / (t + 273) - 1 / 298)) * (1 + ln(n))",
        {"t": (25, 125), "n": (1, 500), "site": SITE},
    ),
    "three_causes": Recipe(
        "grade * (0.004 * exp(0.035 * t) * s^2 + 0.003 * site + 1e-4 * c^1.3)",
        {"t": (20, 120), "s": (0.1, 1), "c": (1, 100), "grade": GRADE, "site": SITE},
        rows=500,
    ),
    "noisy_ratio": Recipe(
        "0.4 * (p / (c + 2 * p))^2.5 * n^0.7",
        {"p": (1, 20), "c": (5, 60), "n": (100, 3000), "idle": (0, 1)},
        noise=0.05,
    ),
    "hot_spot": Recipe(
        "2e5 * exp(-5200 / (t + 273 + 35 * p)) * (0.3 + s)", {"t": (0, 85), "p": (0, 2), "s": (0.1, 1)}
    ),
    "fatigue": Recipe(
        "1e-7 * grade * (d / (1 + 0.02 * f))^1.9 * exp(-1414 * (1 / (t + 273) - 1 / 398))"
        " + 2e-6 * site * sqrt(g) * (1 + rh^3)",
        {
            "d": (10, 120),
            "f": (1, 100),
            "t": (40, 150),
            "g": (1, 20),
            "rh": (0, 1),
            "grade": GRADE,
            "site": SITE,
        },
        rows=600,
    ),
    "seal": Recipe(
        "2.4 * (p / 3000)^2 * max(4.2 - 79 * q, 0.055 / q) * (1.1 * d + 0.32) / (1 + 2^((200 - t) / 18))",
        {"p": (500, 5000), "q": (0.005, 0.05), "d": (0.2, 5), "t": (100, 260)},
        rows=400,
    ),
    "rare_rows": Recipe(
        "3e-3 * (1 + (s / 0.6)^4) / (1 - t / 190)", {"s": steps(0.1, 0.9, 5), "t": steps(25, 150, 6)}
    ),
}

FRESH = {
    "corrosion": Recipe("0.02 * (1 - exp(-0.004 * h)) * (1 + 3 * rh^4)", {"h": (10, 1000), "rh": (0.2, 1)}),
    "derating": Recipe(
        "site * 1e-3 * max(0.2, s^2 * exp(0.02 * t))",
        {"s": steps(0.1, 1, 10), "t": steps(0, 120, 7), "site": SITE},
    ),
    "optimum": Recipe("0.005 * (1 + ((t - 45) / 30)^2) * ln(2 + c)", {"t": (-20, 110), "c": (0, 50)}),
    "vector_load": Recipe(
        "3e-6 * sqrt(r^2 + 2.6 * a^2)^3.33 * n", {"r": (1, 20), "a": (0, 12), "n": (1, 30)}
    ),
    "series": Recipe(
        "grade / (120 / v^2 + 900 * exp(-0.03 * t))", {"v": (0.5, 5), "t": (20, 140), "grade": GRADE}
    ),
    "threshold": Recipe("1e-4 + 2e-6 * max(d - 30, 0)^2.2 * f^0.33", {"d": (10, 120), "f": (1, 48)}),
    "field": Recipe(
        "5e-3 * exp(1.8 * v / d - 0.4 * sqrt(d))", {"v": (1, 6), "d": (2, 12), "idle": (0, 10)}, digits=4
    ),
    "noisy_wear": Recipe(
        "0.01 * grade * (1 + (c / 40)^2) / (1 + 0.5 * oil)",
        {"c": (1, 150), "oil": (0, 8), "grade": GRADE},
        noise=0.1,
    ),
}


def write_table(recipe: Recipe, path: Path, rows: int | None = None) -> list[float]:
    """Write the table, whose target is `rate`, and return each row's true value."""
    draw = random.Random(recipe.truth)
    if any(isinstance(values, tuple) for values in recipe.inputs.values()):
        points = [
            [_drawn(values, draw) for values in recipe.inputs.values()] for _ in range(rows or recipe.rows)
        ]
    else:
        points = [list(point) for point in itertools.product(*recipe.inputs.values())]
    code, truths = compile(recipe.truth.replace("^", "**"), "truth", "eval"), []
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow([*recipe.inputs, "rate"])
        for point in points:
            pairs = zip(recipe.inputs.items(), point, strict=True)
            values = {name: table[cell] if isinstance(table, dict) else cell for (name, table), cell in pairs}
            truths.append(eval(code, NAMES, values))  # Only the recipes above are ever evaluated.
            writer.writerow(
                [*point, f"{truths[-1] * math.exp(draw.gauss(0, recipe.noise)):.{recipe.digits}g}"]
            )
    return truths


def _drawn(values: tuple[float, float] | list[float] | dict[str, float], draw: random.Random) -> float | str:
    return float(f"{draw.uniform(*values):.4g}") if isinstance(values, tuple) else draw.choice(list(values))
