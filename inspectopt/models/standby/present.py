"""A standby result in the engineer's words."""

import math
from typing import Any

from inspectopt.modelkit.outcome import Cell, Result
from inspectopt.modelkit.wording import aligned, amount, labelled, plus_minus, unit
from inspectopt.models.standby.result import Performance

APPROXIMATIONS = {"exponential_life": "Exponential life", "exponential_repair": "Exponential repair"}
_TIMES_SHOWN = 12


def describe(result: Result) -> str:
    figures = performance(result)
    parts = [_answer(result, figures), _means(result, figures)]
    if result["scenario"]["times"]:
        parts.append(_survival(result, figures))
        if result["scenario"]["working_units"] > 1:
            parts.append(_spares(result, figures))
    return "\n\n".join("\n".join(part) for part in parts)


def summarize(result: Result) -> dict[str, Cell]:
    columns = {
        key: result.get(key)
        for key in ("mean_repair_time", "mttf", "repair_gain", "target_survival", "verdict")
    }
    times = result["scenario"]["times"][:_TIMES_SHOWN]
    survival = zip(times, result.get("survival", ()), strict=False)
    return {
        **{key: value for key, value in columns.items() if value is not None or key == "mean_repair_time"},
        **{f"survival_at_{time:.12g}": chance for time, chance in survival},
    }


def answers(result: Result) -> dict[str, str]:
    time = unit(result, "time")
    if "verdict" in result:
        return {"mean_repair_time": labelled("Slowest mean repair time", time)}
    return {"mttf": labelled("Mean time to failure", time), "repair_gain": "Gain from repair"}


def adopt(result: Result) -> dict[str, Any]:
    return {"repair_time": result.get("repair_time", result["scenario"]["repair_time"])}


def performance(result: Result) -> Performance:
    """The figures of the repair that was found or, where none was, of the one that is written."""
    return Performance.model_validate(result if "mttf" in result else result["as_written"])


def _answer(result: Result, figures: Performance) -> list[str]:
    time = unit(result, "time")
    life = (
        f"lasts {amount(figures.mttf, time, digits=6)} on average, "
        f"{amount(figures.repair_gain)} times as long as without repair."
    )
    if "verdict" not in result:
        return [f"The system {life}", *_against_target(result, figures)]
    written = _against_target(result, Performance.model_validate(result["as_written"]))
    repair = "the repair as written" if result["mean_repair_time"] is None else "the slowest repair"
    return [_verdict(result), *written, f"With {repair}, the system {life}"]


def _verdict(result: Result) -> str:
    goal, time = _goal(result), unit(result, "time")
    match result["verdict"]:
        case "unreachable":
            return f"The target of {goal} is unreachable: any repair that takes time leaves some risk."
        case "no_repair_needed":
            return f"The target of {goal} is met with no repair at all."
        case "any_repair_suffices":
            return f"The target of {goal} is met by the repairs that take no time, however slow the others."
    mean = amount(result["mean_repair_time"], time, digits=6)
    return f"The slowest repair that meets the target of {goal} takes {mean} on average."


def _goal(result: Result) -> str:
    target = result["scenario"]["target"]
    return f"survival {target['survival']:.15g} at {amount(target['time'], unit(result, 'time'), digits=6)}"


def _against_target(result: Result, figures: Performance) -> list[str]:
    if figures.target_survival is None:
        return []
    meets = figures.target_survival >= result["scenario"]["target"]["survival"]
    meets &= result["scenario"]["target"]["survival"] < 1
    mean = amount(figures.mean_repair_time, unit(result, "time"))
    return [
        f"The repair as written, of mean {mean}, {'meets' if meets else 'misses'} the target of "
        f"{_goal(result)}: it gives {_chance(figures.target_survival)}."
    ]


def _means(result: Result, figures: Performance) -> list[str]:
    rows = [["Exact", amount(figures.mttf, digits=6), ""]]
    if figures.simulated:
        rows.append(["Simulated", plus_minus(figures.simulated.mttf), f"{figures.simulated.samples:,} lives"])
    for name, label in APPROXIMATIONS.items():
        near = getattr(figures.approximations, name)
        error = f"off by {100 * near.mttf_error:+.3g} %" if abs(near.mttf_error) > 1e-11 else "exact here"
        rows.append([label, amount(near.mttf, digits=6), f"fast-repair approximation, {error}"])
    rows.append(["Without repair", amount(figures.without_repair.mttf, digits=6), ""])
    lines = [f"{labelled('Mean time to failure', unit(result, 'time'))}:", *aligned(rows)]
    if not figures.simulated and "mttf" in result:
        lines.append("There is no Monte Carlo check: the lives hold too many repairs to simulate.")
    return lines


def _survival(result: Result, figures: Performance) -> list[str]:
    columns = {
        "Survival": list(map(_chance, figures.survival)),
        "Failure probability": [f"{chance:.6g}" for chance in figures.failure_probability],
    }
    if figures.simulated:
        columns["Simulated survival"] = list(map(plus_minus, figures.simulated.survival))
    columns["Without repair"] = list(map(_chance, figures.without_repair.survival))
    return _by_time(result, columns)


def _spares(result: Result, figures: Performance) -> list[str]:
    columns = {
        "One whole spare block": list(map(_chance, figures.without_repair.whole_spare)),
        "A spare for each unit": list(map(_chance, figures.without_repair.spare_per_unit)),
    }
    return ["Survival with as many spares as working units, and no repair:", *_by_time(result, columns)]


def _by_time(result: Result, columns: dict[str, list[str]]) -> list[str]:
    times = [amount(time, digits=6) for time in result["scenario"]["times"]]
    rows = list(zip(times, *columns.values(), strict=True))
    lines = aligned([[labelled("Time", unit(result, "time")), *columns], *rows[:_TIMES_SHOWN]])
    hidden = len(rows) - _TIMES_SHOWN
    return [*lines, f"  ... and {hidden:,} more in result.json."] if hidden > 0 else lines


def _chance(probability: float) -> str:
    """Six digits, or as many more as it takes to show that the probability is not 1."""
    nines = -math.floor(math.log10(1 - probability)) if probability < 1 else 0
    return f"{probability:.{min(max(6, nines + 2), 15)}g}"
