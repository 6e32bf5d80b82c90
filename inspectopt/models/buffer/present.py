"""A buffer result in the line designer's words."""

import math
from collections.abc import Sequence
from typing import Any

from inspectopt.modelkit.outcome import Cell, Estimate
from inspectopt.modelkit.wording import BUDGET_SPENT, against_written, aligned, labelled, plus_minus, roughly
from inspectopt.models.buffer.result import BufferResult, Figures, Performance, Score
from inspectopt.models.buffer.schema import BufferScenario, Design

UNITS = {
    "min_gap": "{time}",
    "*time": "{time}",
    "*interval": "{time}",
    "gain": "{money}",
    "loss": "{money}",
    "cost.station": "{money}",
    "cost.formula": "{money}",
    "cost.*": "{money} per {time}",
}
_SIZES_SHOWN = 12
_DIGITS = 4


def headline(result: BufferResult) -> str:
    if result.status == "flat":
        return f"No decision changes the cost: every design {_fares(result)}."
    design = design_text(result.scenario, result.figures.design)
    if result.command == "simulate":
        return f"With {design}, the line {_fares(result)}."
    return f"Use {design}: the line then {_fares(result)}."


def worth(result: BufferResult) -> str:
    figures = result.figures
    loses = f"loses {_lost(figures)} of its batches"
    if not (figures.saving and figures.as_written):
        return f"It {loses}."
    label = f"{result.units.money} {per(result.scenario)}".lstrip()
    saves = against_written(figures.saving, figures.objective, label, "the design as written")
    return f"That {saves}. It {loses}, against {_lost(figures.as_written)} as written."


def details(result: BufferResult) -> list[list[str]]:
    figures = result.figures
    parts = [_outcomes(result, figures)]
    if figures.by_size and len(figures.by_size) > 1:
        parts.append(_by_size(result, figures))
    if figures.by_size and _is_stepped(result.scenario):
        parts.append(
            [
                "With these repair times the cost jumps, and the best design may lie at a jump. "
                "Round the arrival interval up and the processing time down, as here."
            ]
        )
    return [*parts, [BUDGET_SPENT] * (result.status == "budget")]


def assumptions(result: BufferResult) -> list[str]:
    sentences = [
        "There is one station and one buffer, in the long run. A batch that finds the buffer full is lost.",
        "Arrivals never stop, and the arrival interval and the processing time never vary.",
        "Uptimes and repair times are independent. A repaired station resumes the same batch.",
    ]
    if not result.figures.formula:
        sentences.append("The loss formula takes the buffer to be empty at each breakdown.")
    return sentences


def summarize(result: BufferResult) -> dict[str, Cell]:
    figures = result.figures
    columns = figures.columns()
    if figures.saving:
        columns |= figures.saving.columns("saving")
    if figures.formula:
        columns["formula_objective"] = figures.formula.objective.mean
        columns["formula_lost_per_processed"] = figures.formula.lost_per_processed.mean
    return columns


def answers(result: BufferResult) -> dict[str, str]:
    if result.command == "optimize":
        interval = labelled("Arrival interval", result.units.time)
        return {"size": "Buffer size", "arrival_interval": interval, "objective": cost_label(result)}
    return {"objective": cost_label(result), "lost_per_processed": "Lost per processed batch"}


def adopt(result: BufferResult) -> dict[str, Any]:
    return {"design": result.figures.design.model_dump()}


def cost_label(result: BufferResult) -> str:
    return labelled(f"Net cost {per(result.scenario)}", result.units.money)


def per(scenario: BufferScenario) -> str:
    return f"per {scenario.units.time or 'unit of time'}" if scenario.objective == "per_time" else "per batch"


def design_text(scenario: BufferScenario, design: Design) -> str:
    interval, processing = (f"{time} {scenario.units.time}".rstrip() for time in _times(scenario, design))
    return f"a buffer of size {design.size}, a batch every {interval} and a processing time of {processing}"


def _size_rows(result: BufferResult, shown: Sequence[Performance]) -> list[list[str]]:
    """A heading, then a row for each size's best design."""
    time = result.units.time
    heading = [labelled("Arrival interval", time), labelled("Processing time", time)]
    return [["Size", *heading, cost_label(result), "Lost per processed batch"]] + [
        [str(one.design.size), *_times(result.scenario, one.design), *_scores(one)] for one in shown
    ]


def _is_stepped(scenario: BufferScenario) -> bool:
    return scenario.repair_time.distribution in ("fixed", "empirical")


def _times(scenario: BufferScenario, design: Design) -> tuple[str, str]:
    """Rounded so that, typed back in, they keep `min_gap` and stay on the right side of any jump."""
    interval, processing, gap = design.arrival_interval, design.processing_time, scenario.min_gap
    decimals = max(_DIGITS - 1 - math.floor(math.log10(processing)), 0)
    ticks = [round(time * 10.0**decimals, 5) for time in (interval, processing, gap)]
    if _is_stepped(scenario):
        long, short = math.ceil(ticks[0]), math.floor(ticks[1])
    else:
        long, short = round(ticks[0]), round(ticks[1])
    long = max(long, short + max(math.ceil(ticks[2]), 1))
    return f"{long / 10**decimals:.12g}", f"{short / 10**decimals:.12g}"


def _scores(score: Score) -> tuple[str, str]:
    return plus_minus(score.objective), plus_minus(score.lost_per_processed)


def _fares(result: BufferResult) -> str:
    cost = result.figures.objective
    verb, figure = ("earns", cost.times(-1)) if cost.mean < 0 else ("costs", cost)
    basis = " by the loss formula" if result.figures.simulated else ""
    return f"{verb} a net {roughly(figure, result.units.money)} {per(result.scenario)}{basis}"


def _lost(score: Score) -> str:
    """The share of all batches, F / (1 + F)."""
    ratio = score.lost_per_processed
    share = Estimate(mean=ratio.mean / (1 + ratio.mean), stderr=ratio.stderr / (1 + ratio.mean) ** 2)
    return roughly(share.times(100), "%")


def _outcomes(result: BufferResult, figures: Figures) -> list[str]:
    main = "Simulated" if figures.formula else "By the formula"
    scores = [
        (main, figures),
        ("By the formula", figures.formula),
        ("Simulated", figures.simulated),
        (f"As written, {main.lower()}", figures.as_written),
    ]
    rows = [["", cost_label(result), "Lost per processed batch"]]
    rows += [[name, *_scores(score)] for name, score in scores if score]
    return aligned(rows)


def _by_size(result: BufferResult, figures: Figures) -> list[str]:
    by_size = figures.by_size or []
    best = [one.design.size for one in by_size].index(figures.design.size)
    first = max(0, min(best - _SIZES_SHOWN // 2, len(by_size) - _SIZES_SHOWN))
    rest = " (by_size.csv has the rest)" if len(by_size) > _SIZES_SHOWN else ""
    rows = _size_rows(result, by_size[first : first + _SIZES_SHOWN])
    return [f"The best design of each size compared{rest}:", *aligned(rows)]
