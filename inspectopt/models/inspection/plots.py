"""What the report shows of an inspection result."""

import math
from collections.abc import Mapping, Sequence

from inspectopt.models.exhibits import Bars, Chart, Exhibit, Series, floats
from inspectopt.models.inspection.schema import LINES
from inspectopt.models.outcome import Result
from inspectopt.models.wording import labelled, unit

Columns = Mapping[str, Sequence[str]]


def exhibits(result: Result, sheets: Mapping[str, Columns]) -> list[Exhibit]:
    shown = [
        _policy(result, sheets["thresholds"], sheets["lives"]),
        _survival(result, sheets["survival"]),
        _costs(result),
    ]
    if "history" in sheets and sheets["history"]["Q_s"]:
        shown += _convergence(result, sheets["history"])
    return shown


def _policy(result: Result, thresholds: Columns, lives: Columns) -> Exhibit:
    ages, estimates = floats(lives["age"]), floats(lives["estimate"])
    x: list[float] = []
    y: list[float] = []
    for row, life in enumerate(lives["life"]):
        gap = [math.nan] * (row > 0 and life != lives["life"][row - 1])
        x += [*gap, ages[row]]
        y += [*gap, estimates[row]]
    lines = {name: floats(thresholds[f"{name}_rate"]) for name in LINES}
    series = [Series(name.capitalize(), floats(thresholds["age"]), line) for name, line in lines.items()]
    series.append(Series("Sample lives", x, y, "faint"))
    for action in LINES[:2]:
        rows = [row for row, taken in enumerate(lives["action"]) if taken == action]
        label = {"stop": "Retired", "repair": "Repaired"}[action]
        series.append(Series(label, [ages[row] for row in rows], [estimates[row] for row in rows], "points"))
    # A line far out of reach must not flatten the rest.
    reach = max(estimates, default=0)
    top = 1.08 * max([reach, *(height for line in lines.values() for height in line if height < 2 * reach)])
    time = unit(result, "time")
    return Chart(
        "The three lines over sample lives",
        labelled("Age", time),
        labelled("Estimated failure rate", time and f"per {time}"),
        series,
        "Each grey path joins one life's estimates, at large and small inspections.",
        y_range=(0, top) if top else None,
    )


def _survival(result: Result, curve: Columns) -> Exhibit:
    ages = floats(curve["age"])
    series = [Series("", ages, floats(curve["survival"]), error=floats(curve["survival_stderr"]))]
    caption = "A retired component no longer fails. The band is a 95 % interval, from a part of the lives."
    return Chart(
        "Survival", labelled("Age", unit(result, "time")), "Probability of no failure", series, caption
    )


def _costs(result: Result) -> Exhibit:
    parts = {name.capitalize(): figure["mean"] for name, figure in result["cost_split"].items()}
    parts["Net"] = result["objective"]["mean"]
    label = labelled("Expected cost", unit(result, "money"))
    return Bars("Cost split", label, list(parts), list(parts.values()), "A negative cost is a gain.")


def _convergence(result: Result, history: Columns) -> list[Exhibit]:
    steps = floats(history["iteration"])
    ends = [steps[0], steps[-1]]
    cost = [
        Series("Each batch of lives", steps, floats(history["objective"]), "points"),
        Series("Reported", ends, [result["objective"]["mean"]] * 2, "dashed"),
    ]
    settling = [
        Series("Q_s", steps, [q or math.nan for q in floats(history["Q_s"])]),
        Series("Tolerance", ends, [result["scenario"]["optimizer"]["tolerance"]] * 2, "dashed"),
    ]
    caption = "Q_s is the smoothed length of a step. It jumps where a new descent begins."
    return [
        Chart("Convergence", "Iteration", labelled("Cost", unit(result, "money")), cost),
        Chart("The Q_s rule", "Iteration", "Q_s", settling, caption, log_y=True),
    ]
