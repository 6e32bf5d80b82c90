"""Tables with a known truth, and an evaluator of printed formulas that shares no code with the product."""

import csv
import itertools
import math
from pathlib import Path

from inspectopt.inputs.tables import table_from_records
from inspectopt.models.reliability_function.data.observations import observe
from inspectopt.models.reliability_function.data.sample import sample_of, split

FUNCTIONS = {"exp": math.exp, "ln": math.log, "sqrt": math.sqrt, "sin": math.sin, "cos": math.cos}
GRADES = {"space": 0.5, "military": 1.0, "commercial": 4.0}


def grid(truth, digits=3, **inputs):
    points = [dict(zip(inputs, point, strict=True)) for point in itertools.product(*inputs.values())]
    return [{**point, "rate": float(f"{truth(**point):.{digits}g}")} for point in points]


def parts():
    """Arrhenius's law with b = 4000, times a power of 2.5, times a factor."""
    return grid(
        lambda temp_c, stress, grade: 300 * math.exp(-4000 / (temp_c + 273)) * stress**2.5 * GRADES[grade],
        temp_c=range(25, 126, 20),
        stress=(0.2, 0.4, 0.6, 0.8, 1.0),
        grade=GRADES,
    )


def write(rows, path="parts.csv"):
    with Path(path).open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return path


def fit(cli, table, *arguments, target="rate", budget=200):
    path = write(table) if isinstance(table, list) else table
    return cli.result("fit", path, "--target", target, "--set", f"optimizer.budget={budget}", *arguments)


def sample(rows):
    observations = observe(table_from_records(rows, "rows"), "rate", (), ())
    return sample_of(observations, split(observations)[0])


def by_python(entry, row):
    """The value of a result's own formula and factor tables."""
    factors = entry["factors"]
    values = {
        name: factors[name][str(cell)] if name in factors else float(cell)
        for name, cell in row.items()
        if name in entry["formula"]
    }
    return eval(entry["formula"].replace("^", "**"), dict(FUNCTIONS), values)
