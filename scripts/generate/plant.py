"""Illustrative registers of walls, drawn at random, with the truth about each unit.

python -m scripts.generate.plant KIND GROUPS SEED > register.csv
"""

import csv
import sys
from typing import NamedTuple

import numpy as np

KINDS = ("mill", "circuits", "pig")
"""Mill tolerance; that, and circuits that corrode alike; and scattered initiation, read by a pig."""
TODAY, GROUP_SIZE, PIG_THRESHOLD = 2026, 10, 10
LEAKING = 0.15
"""Of nominal. A wall that is so thin is read no more."""
WALLS = ((6.0, 2.5), (7.1, 2.8), (8.2, 3.7), (9.3, 4.4), (12.7, 6.1))
"""Nominal and minimum."""


class Plant(NamedTuple):
    rows: list[dict]
    lives: dict[tuple[str | None, str], float]
    """What is truly left today, by group and label. It is negative under the minimum."""
    gauge_sd: float
    """In the unit of the readings."""


def plant(kind, groups, seed, has_failures=True):
    """Its law is drawn too. Unless it `has_failures`, the walls that are under their minimum are left out."""
    rng, is_pig = np.random.default_rng([KINDS.index(kind), seed]), kind == "pig"
    median, sigma = rng.uniform(0.05, 0.11) * (1.6 if is_pig else 1), rng.uniform(0.4, 0.7)
    shared = rng.uniform(0.3, 0.8) if kind == "circuits" else 0
    built = (1, 0) if is_pig else (rng.uniform(0.98, 1.06), rng.uniform(0.025, 0.05))
    error = rng.uniform(2.5, 5) if is_pig else rng.uniform(0.08, 0.22)
    delay, delay_shape = rng.uniform(8, 16) * is_pig, rng.uniform(1, 3)
    rows, lives = [], {}
    for number in range(groups):
        group, factor, installed = f"C{number + 1:04}", rng.normal(), int(rng.integers(1998, 2009))
        surveys = np.unique(
            np.linspace(installed + 4, TODAY - rng.integers(1, 4), 3 if is_pig else 5).round()
        )
        for point in range(GROUP_SIZE):
            nominal, minimum = WALLS[rng.integers(len(WALLS))]
            rate = median * np.exp(sigma * (shared**0.5 * factor + (1 - shared) ** 0.5 * rng.normal()))
            wall, start = nominal * rng.normal(*built), installed + delay * rng.weibull(delay_shape)
            life = start + (wall - minimum) / rate - TODAY
            if life <= 0 and not has_failures:
                continue
            name = (group, str(point + 1)) if kind == "circuits" else (None, f"{group}-{point + 1}")
            lives[name] = life
            facts = {"circuit": name[0]} if name[0] else {}
            facts |= {"point": name[1], "installed": installed, "nominal (mm)": nominal, "Tmin (mm)": minimum}
            is_read = is_pig | (rng.random(len(surveys)) < 0.9) | (surveys == surveys[0])
            for year in surveys[is_read]:
                if (thickness := wall - rate * max(year - start, 0)) > LEAKING * nominal:
                    rows.append(
                        facts | {"year": int(year)} | _reading(rng, is_pig, nominal, thickness, error)
                    )
    return Plant(rows, lives, error)


def _reading(rng, is_pig, nominal, thickness, error):
    if not is_pig:
        return {"thickness (mm)": f"{rng.normal(thickness, error):.2f}"}
    depth = rng.normal(100 * (1 - thickness / nominal), error)
    return {"depth (%)": f"{depth:.1f}" if depth >= PIG_THRESHOLD else f"<{PIG_THRESHOLD}"}


def write(rows, file):
    writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)


if __name__ == "__main__":
    write(plant(sys.argv[1], int(sys.argv[2]), int(sys.argv[3])).rows, sys.stdout)
