"""A standby result in the engineer's words."""

import math
from typing import Any

from inspectopt.modelkit.outcome import Cell
from inspectopt.modelkit.wording import aligned, amount, labelled, plus_minus, rounded, sentence
from inspectopt.models.standby.result import Design, NoDesign, Performance, StandbyResult

APPROXIMATIONS = {"exponential_life": "Exponential life", "exponential_repair": "Exponential repair"}
UNITS = {"*failure_rate": "per {time}", "repair_time": "{time}", "times": "{time}", "target.time": "{time}"}
_TIMES_SHOWN = 12


def headline(result: StandbyResult) -> str:
    if isinstance(result.figures, Design | NoDesign):
        return _verdict(result, result.figures)
    return f"The system {_lasts(result)}"


def worth(result: StandbyResult) -> str:
    found = result.figures
    if not isinstance(found, Design | NoDesign):
        return " ".join(_against_target(result, found))
    repair = "the repair as written" if isinstance(found, NoDesign) else "the slowest repair"
    return " ".join(
        [*_against_target(result, found.as_written), f"With {repair}, the system {_lasts(result)}"]
    )


def details(result: StandbyResult) -> list[list[str]]:
    figures = performance(result)
    parts = [_long_run(result, figures), _means(result, figures)]
    if result.scenario.times:
        parts.append(_survival(result, figures))
        if result.scenario.working_units > 1:
            parts.append(_spares(result, figures))
    return parts


def assumptions(result: StandbyResult) -> list[str]:
    return [
        "Failure rates are constant, and all units are up at time 0. There is one spare and one crew.",
        "The switch to the spare is instant and never fails. A failure of the waiting spare is seen at once.",
        "Repair starts at once and makes the unit as good as new. Any waiting is part of the repair time.",
        "While the system is down, nothing else fails.",
        "A common cause takes all units down at once, the spare too."
        if result.scenario.common_cause
        else "No cause fails two units at once. If one may, the gain from the spare is overstated.",
    ]


def summarize(result: StandbyResult) -> dict[str, Cell]:
    figures = result.figures
    columns: dict[str, Cell] = {"mean_repair_time": figures.mean_repair_time}
    for key in ("mttf", "repair_gain", "target_survival", "verdict", "availability", "mean_downtime"):
        if (value := getattr(figures, key, None)) is not None:
            columns[key] = value
    if isinstance(figures, Performance):
        survival = zip(result.scenario.times[:_TIMES_SHOWN], figures.survival, strict=False)
        columns |= {f"survival_at_{time:.12g}": chance for time, chance in survival}
    return columns


def answers(result: StandbyResult) -> dict[str, str]:
    time = result.units.time
    if result.command == "optimize":
        return {"mean_repair_time": labelled("Slowest mean repair time", time)}
    return {"mttf": labelled("Mean time to failure", time), "repair_gain": "Gain from repair"}


def adopt(result: StandbyResult) -> dict[str, Any]:
    if isinstance(result.figures, Design):
        return {"repair_time": result.figures.repair_time}
    return {"repair_time": result.scenario.resolved()["repair_time"]}


def performance(result: StandbyResult) -> Performance:
    """The figures of the repair that was found or, where none was, of the one that is written."""
    return result.figures.as_written if isinstance(result.figures, NoDesign) else result.figures


def repair_text(mean: float, time: str) -> str:
    """Rounded down, to the side that meets the target."""
    tick = 10.0 ** (math.floor(math.log10(mean)) - 2)
    return f"repair within {rounded(math.floor(mean / tick * (1 + 1e-7)) * tick, time)} on average"


def _lasts(result: StandbyResult) -> str:
    figures = performance(result)
    return (
        f"lasts {rounded(figures.mttf, result.units.time)} on average, "
        f"{rounded(figures.repair_gain)} times as long as without repair."
    )


def _verdict(result: StandbyResult, found: Design | NoDesign) -> str:
    goal, time = _goal(result), result.units.time
    match found.verdict:
        case "unreachable" if result.scenario.common_cause:
            return f"The target of {goal} is unreachable: common causes alone allow {_ceiling(result)}."
        case "unreachable":
            return f"The target of {goal} is unreachable: any repair that takes time leaves some risk."
        case "no_repair_needed":
            return f"The target of {goal} is met with no repair at all."
        case "any_repair_suffices":
            return f"The target of {goal} is met by the repairs that take no time, however slow the others."
    assert found.mean_repair_time
    return sentence(f"{repair_text(found.mean_repair_time, time)}, to meet the target of {goal}")


def _ceiling(result: StandbyResult) -> str:
    scenario = result.scenario
    assert scenario.target is not None
    return _chance(math.exp(-scenario.common_cause * scenario.failure_rate * scenario.target.time))


def _long_run(result: StandbyResult, figures: Performance) -> list[str]:
    if figures.availability is None:
        return []
    down, up = (
        rounded(mean or 0, result.units.time) for mean in (figures.mean_downtime, figures.mean_uptime)
    )
    lines = [
        f"Restored after each failure, its availability is {_chance(figures.availability)}: "
        f"on average it runs for {up} and is then down for {down}."
    ]
    if not result.scenario.common_cause:
        lines.append("This assumes that no cause fails two units at once. If one may, set common_cause.")
    return lines


def _goal(result: StandbyResult) -> str:
    target = result.scenario.target
    assert target is not None
    return f"survival {target.survival:.15g} at {amount(target.time, result.units.time, digits=6)}"


def _against_target(result: StandbyResult, figures: Performance) -> list[str]:
    target = result.scenario.target
    if target is None or figures.target_survival is None:
        return []
    meets = figures.target_survival >= target.survival and target.survival < 1
    mean = amount(figures.mean_repair_time, result.units.time)
    return [
        f"The repair as written, of mean {mean}, {'meets' if meets else 'misses'} the target of "
        f"{_goal(result)}: it gives {_chance(figures.target_survival)}."
    ]


def _means(result: StandbyResult, figures: Performance) -> list[str]:
    rows = [["Exact", rounded(figures.mttf, digits=4), ""]]
    if figures.simulated:
        rows.append(["Simulated", plus_minus(figures.simulated.mttf), f"{figures.simulated.samples:,} lives"])
    for name, label in APPROXIMATIONS.items():
        near = getattr(figures.approximations, name)
        error = f"off by {100 * near.mttf_error:+.3g} %" if abs(near.mttf_error) > 1e-11 else "exact here"
        rows.append([label, rounded(near.mttf, digits=4), f"fast-repair approximation, {error}"])
    rows.append(["Without repair", rounded(figures.without_repair.mttf, digits=4), ""])
    lines = [f"{labelled('Mean time to failure', result.units.time)}:", *aligned(rows)]
    if not figures.simulated and figures is result.figures:
        lines.append("There is no Monte Carlo check: the lives hold too many repairs to simulate.")
    return lines


def _survival(result: StandbyResult, figures: Performance) -> list[str]:
    columns = {
        "Survival": list(map(_chance, figures.survival)),
        "Failure probability": [f"{chance:.3g}" for chance in figures.failure_probability],
    }
    if figures.simulated:
        columns["Simulated survival"] = [plus_minus(share, digits=6) for share in figures.simulated.survival]
    columns["Without repair"] = list(map(_chance, figures.without_repair.survival))
    return _by_time(result, columns)


def _spares(result: StandbyResult, figures: Performance) -> list[str]:
    columns = {
        "One whole spare block": list(map(_chance, figures.without_repair.whole_spare)),
        "A spare for each unit": list(map(_chance, figures.without_repair.spare_per_unit)),
    }
    return ["Survival with as many spares as working units, and no repair:", *_by_time(result, columns)]


def _by_time(result: StandbyResult, columns: dict[str, list[str]]) -> list[str]:
    times = [amount(time, digits=6) for time in result.scenario.times]
    rows = list(zip(times, *columns.values(), strict=True))
    lines = aligned([[labelled("Time", result.units.time), *columns], *rows[:_TIMES_SHOWN]])
    hidden = len(rows) - _TIMES_SHOWN
    return [*lines, f"  ... and {hidden:,} more in result.json."] if hidden > 0 else lines


def _chance(probability: float) -> str:
    """Three digits, or as many more as it takes to show two of what is missing from 1."""
    nines = -math.floor(math.log10(1 - probability)) if probability < 1 else 0
    return f"{probability:.{min(max(3, nines + 1), 15)}g}"
