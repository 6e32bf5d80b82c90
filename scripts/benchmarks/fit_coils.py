"""Illustrative tables like a handbook's for coils and transformers, drawn at random.

Each is a steep temperature law in which the insulation class changes a constant, times further factor tables.
"""

import csv
import itertools
import math
from collections.abc import Callable
from pathlib import Path
from random import Random

Law = Callable[[float, int], float]
"""Of the temperature in kelvin and the class's number."""

RATINGS = (85, 105, 130, 155, 170, 200)
FACTORS = {"quality": (3, 6, 100), "environment": (4, 10, 40), "construction": (2, 3, 3)}
"""The least and most levels, and the widest ratio between two."""


def write_coil_table(seed: int, path: Path) -> tuple[str, list[float]]:
    """Write the table. Returns what the class changes, and the true formula's relative error in each row."""
    draw = Random(f"coil {seed}")
    first = draw.randrange(2)
    ratings = RATINGS[first : first + draw.randint(3, 5)]
    # A handbook's column for a class ends at its rating; a test matrix ends alike for all.
    hottest = ratings if draw.random() < 0.6 else [ratings[1]] * len(ratings)
    kind = list(LAWS)[seed % len(LAWS)]
    law = LAWS[kind](draw, [celsius + 273 for celsius in hottest])
    tables = {
        name: [round(ratio ** draw.random(), 1) for _ in range(draw.randint(least, most))]
        for name, (least, most, ratio) in draw.sample(list(FACTORS.items()), draw.randint(1, 3))
    }
    step, digits, base = draw.choice((5, 10)), draw.choice((2, 2, 3)), 10 ** draw.uniform(-4, -2)
    heats = [(celsius, grade) for grade, top in enumerate(hottest) for celsius in range(25, top + 1, step)]
    grid = list(itertools.product(heats, *(range(len(table)) for table in tables.values())))
    errors = []
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow([draw.choice(("temp_c", "hot_spot", "T_HS")), "insulation", *tables, "rate"])
        for (celsius, grade), *levels in sorted(draw.sample(grid, min(len(grid), draw.randint(150, 600)))):
            factors = (table[level] for table, level in zip(tables.values(), levels, strict=True))
            truth = base * law(celsius + 273, grade) * math.prod(factors)
            given = f"{truth:.{digits}g}"
            writer.writerow([celsius, "OABFHC"[first + grade], *(f"L{level}" for level in levels), given])
            errors.append(abs(truth / float(given) - 1))
    return kind, errors


def _knees(draw: Random, hottest: list[int], power: float) -> list[float]:
    """For each class an N at which (K / N)^power ends between 0.7 and 4."""
    return [top / draw.uniform(0.7, 4) ** (1 / power) for top in hottest]


def _knee(draw: Random, hottest: list[int]) -> Law:
    knees = _knees(draw, hottest, power := draw.uniform(6, 17))
    return lambda kelvin, grade: math.exp((kelvin / knees[grade]) ** power)


def _power(draw: Random, hottest: list[int]) -> Law:
    knee = 0.92 * min(hottest)
    powers = [math.log(draw.uniform(1.5, 4.5)) / math.log(top / knee) for top in hottest]
    return lambda kelvin, grade: math.exp((kelvin / knee) ** powers[grade])


def _rise(draw: Random, hottest: list[int]) -> Law:
    knees = _knees(draw, hottest, power := draw.uniform(6, 17))
    return lambda kelvin, grade: math.exp(((kelvin + max(knees) - knees[grade]) / max(knees)) ** power)


def _energy(draw: Random, hottest: list[int]) -> Law:
    slopes = [draw.uniform(0.2, 0.9) / 8.617e-5 for _ in hottest]
    return lambda kelvin, grade: math.exp(-slopes[grade] * (1 / kelvin - 1 / 298))


def _all(draw: Random, hottest: list[int]) -> Law:
    laws = [(draw.uniform(0.7, 1.3), _knee(draw, [top])) for top in hottest]
    return lambda kelvin, grade: laws[grade][0] * laws[grade][1](kelvin, 0)


LAWS = {
    "N in exp((K / N)^G)": _knee,
    "G in exp((K / N)^G)": _power,
    "D in exp(((K + D) / N)^G)": _rise,
    "E in exp(E (1 / 298 - 1 / K))": _energy,
    "A, N and G in A exp((K / N)^G)": _all,
}
