"""What the report shows of an inspection result."""

import math
from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter

from inspectopt.modelkit.exhibits import Bars, Chart, Columns, Csvs, Exhibit, Series, floats
from inspectopt.modelkit.wording import labelled, rounded
from inspectopt.models.inspection.findings.thresholds import as_size
from inspectopt.models.inspection.result import InspectionResult, Performance


def exhibits(result: InspectionResult, csvs: Csvs) -> list[Exhibit]:
    shown = [
        _policy(result, csvs["thresholds"], csvs["lives"]),
        _survival(result, csvs["survival"]),
        _costs(result),
    ]
    if "history" in csvs and csvs["history"]["Q_s"]:
        shown += _convergence(result, csvs["history"])
    return shown


def _policy(result: InspectionResult, thresholds: Columns, lives: Columns) -> Exhibit:
    """In measured size, where that enters the estimate: in the rate, ageing would dwarf the defects."""
    rate, time = result.scenario.failure_rate, result.units.time
    ages, heights = floats(lives["age"]), floats(lives["estimate"])
    kind, label = "rate", labelled("Estimated failure rate", time and f"per {time}")
    if rate.per_size:
        kind, label = "size", labelled("Total measured defect size", result.units.size)
        heights = [as_size(estimate, rate, age) or 0 for estimate, age in zip(heights, ages, strict=True)]
    drawn = (name for name, part in result.figures.policy if part and f"{name}_{kind}" in thresholds)
    lines = {name: floats(thresholds[f"{name}_{kind}"]) for name in drawn}
    series = [Series(name.capitalize(), floats(thresholds["age"]), line) for name, line in lines.items()]
    series.append(
        Series("Sample lives", _apart(ages, lives["life"]), _apart(heights, lives["life"]), "faint")
    )
    for action, done in (("stop", "Retired"), ("repair", "Repaired")):
        rows = [row for row, taken in enumerate(lives["action"]) if taken == action]
        series.append(Series(done, [ages[row] for row in rows], [heights[row] for row in rows], "events"))
    # A line far out of reach must not flatten the rest.
    reach = max(heights, default=0)
    top = 1.08 * max([reach, *(height for line in lines.values() for height in line if height < 2 * reach)])
    return Chart(
        "The three lines over sample lives" if len(lines) == 3 else "The policy over sample lives",
        labelled("Age", time),
        label,
        series,
        "Each grey path joins one life's measurements, at large and small inspections.",
        y_range=(-0.04 * top, top) if top else None,
    )


def _apart(values: list[float], lives: Sequence[str]) -> list[float]:
    """With NaN after each life, which breaks the path there."""
    paths = groupby(zip(lives, values, strict=True), key=itemgetter(0))
    return [value for _, path in paths for value in (*map(itemgetter(1), path), math.nan)]


def _survival(result: InspectionResult, curve: Columns) -> Exhibit:
    ages = floats(curve["age"])
    series = [Series("", ages, floats(curve["survival"]), error=floats(curve["survival_stderr"]))]
    caption = "A retired component no longer fails. The band is a 95 % interval, from a part of the lives."
    return Chart("Survival", labelled("Age", result.units.time), "Probability of no failure", series, caption)


def _costs(result: InspectionResult) -> Exhibit:
    """Profit would flatten the rest, so it stands as what is lost of the most that a life could earn."""
    scenario, figures, money = result.scenario, result.figures, result.units.money
    decay = math.log1p(scenario.discount_rate)
    service = -math.expm1(-decay * scenario.horizon) / decay if decay else scenario.horizon
    most = scenario.costs.profit_rate * service

    def split(one: Performance) -> dict[str, float]:
        parts = {name.capitalize(): figure.mean for name, figure in one.cost_split if name != "profit"}
        return parts | ({"Service lost": max(most + one.cost_split.profit.mean, 0)} if most else {})

    parts = split(figures)
    written = list(split(figures.as_written).values()) if figures.as_written else None
    caption = (
        f"Service to the horizon would earn {rounded(most, money)}. "
        "Service lost is the part of that which failure or retirement forgoes."
    )
    label = labelled("Expected cost", money)
    return Bars("Cost split", label, list(parts), list(parts.values()), caption * bool(most), written)


def _convergence(result: InspectionResult, history: Columns) -> list[Exhibit]:
    steps = floats(history["iteration"])
    ends = [steps[0], steps[-1]]
    cost = [
        Series("Each batch of lives", steps, floats(history["objective"]), "points"),
        Series("Reported", ends, [result.figures.objective.mean] * 2, "dashed"),
    ]
    settling = [
        Series("Q_s", steps, [q or math.nan for q in floats(history["Q_s"])]),
        Series("Tolerance", ends, [result.scenario.optimizer.tolerance] * 2, "dashed"),
    ]
    caption = "Q_s is the smoothed length of a step. It jumps where a new descent begins."
    return [
        Chart("Convergence", "Iteration", labelled("Cost", result.units.money), cost),
        Chart("The Q_s rule", "Iteration", "Q_s", settling, caption, log_y=True),
    ]
