"""One table in many dialects gives the same values or a refusal, never other values in silence."""

import csv
import io
import random
from collections import Counter
from decimal import Decimal
from itertools import chain

from inspectopt import InputError
from tests.inputs.tables.files import read, workbook

TITLES = [
    "Life test",
    "Life test|lab 2|March",
    "# by Ada|2024|3",
    "Lot|12",
    "Rates, by site\nlab 2, March",
    "",
]
NOTES = ["Source: bench log", "* retested", "Note: hours|not days", "n = 12"]
NAMES = ["hours", "Repair time, h", "load (kN)", "cycles", "rate [1/h]"]


def values(rng, count):
    digits, largest = rng.choice([0, 0, 1, 2, 3, 3, 5]), rng.choice([5, 900, 5000, 3_000_000])
    return [round(Decimal(rng.uniform(rng.choice([0, 0, -9]), largest)), digits) for _ in range(count)]


def in_a_dialect(rng, columns):
    separator, decimal = rng.choice([",", ";", "\t", "|", "  ", "xlsx"]), rng.choice(".,")
    thousands = rng.choice(["", "", " ", "\xa0", "'", {".": ",", ",": "."}[decimal]])
    is_trimmed = rng.random() < 0.5

    def spelt(value):
        text = f"{value.normalize() if is_trimmed else value:,f}"
        return float(value) if separator == "xlsx" else text.translate({44: thousands, 46: decimal})

    rows = [list(columns), *([*map(spelt, row)] for row in zip(*columns.values(), strict=True))]
    if rng.random() < 0.5:
        rows = [[rng.choice(["A", "NA", "Pump 7"]) if n else "site", *row] for n, row in enumerate(rows)]
        if rng.random() < 0.5:
            rows.append(
                [rng.choice(["Total", "Sum:", "Mean"]), *(spelt(sum(one)) for one in columns.values())]
            )
    if separator != "  " and rng.random() < 0.3:
        place = rng.randrange(len(rows[0]) + 1)
        rows = [[*row[:place], "", *row[place:]] for row in rows]
    if rng.random() < 0.2:
        rows.insert(rng.randrange(1, len(rows)), [])
    above = [title.split("|") for title in rng.sample(TITLES, rng.randrange(3))]
    below = [note.split("|") for note in rng.sample(["", *NOTES], rng.randrange(3))]
    rows = [*above, *rows, *below]
    if separator == "xlsx":
        return workbook(rows)
    if separator == "  ":
        return "\n".join("   ".join(row) for row in rows)
    width = max(map(len, rows)) * (rng.random() < 0.5)
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(file := io.StringIO(), delimiter=separator, quoting=quoting).writerows(
        row + [""] * (width - len(row)) for row in rows
    )
    return file.getvalue()


def outcome(seed, folder, caplog):
    rng = random.Random(seed)
    count = rng.choice([3, 6, 20])
    columns = {name: values(rng, count) for name in rng.sample(NAMES, rng.randint(1, 3))}
    data = in_a_dialect(rng, columns)
    wanted = rng.sample(list(columns), rng.randint(1, len(columns)))
    caplog.clear()
    try:
        table = read(data, folder, *wanted)
        found = {name: table.numbers(name) for name in wanted}
    except InputError:
        return "refused"
    if found == {name: list(map(float, columns[name])) for name in wanted}:
        return "same"
    # A file of nothing but 1.347, 4.935 ... is the very file that a table of decimals gives.
    is_twin = all(1000 <= abs(value) < 10**6 and not value % 1 for value in chain(*columns.values()))
    return "warned" if is_twin and "If it means thousands" in caplog.text else f"seed {seed}"


def test_dialects(tmp_path, caplog):
    outcomes = Counter(outcome(seed, tmp_path, caplog) for seed in range(800))
    assert set(outcomes) <= {"same", "refused", "warned"}
    assert outcomes["same"] > 760
