"""What the report shows of a buffer result."""

from collections.abc import Mapping, Sequence

from inspectopt.modelkit.exhibits import Bars, Chart, Exhibit, Series
from inspectopt.modelkit.outcome import Result
from inspectopt.models.buffer.present import cost_label
from inspectopt.models.buffer.result import Figures, SizeOptimum


def exhibits(result: Result, csvs: Mapping[str, Mapping[str, Sequence[str]]]) -> list[Exhibit]:
    figures = Figures.model_validate(result)
    shown: list[Exhibit] = []
    if figures.by_size:
        shown.append(_cost_by_size(result, figures, figures.by_size))
    formula, simulated = figures.formula or figures, figures.simulated or figures
    if formula is not simulated:
        shown.append(
            Bars(
                "The formula against the simulator",
                "Lost per processed batch",
                ["By the formula", "Simulated"],
                [formula.lost_per_processed.mean, simulated.lost_per_processed.mean],
                "The formula assumes that the buffer empties between breakdowns; the simulator does not.",
            )
        )
    return shown


def _cost_by_size(result: Result, figures: Figures, by_size: list[SizeOptimum]) -> Chart:
    sizes, costs = [one.size for one in by_size], [one.objective.mean for one in by_size]
    errors = [one.objective.stderr for one in by_size] if figures.formula else None
    series = [
        Series("Simulated" if figures.formula else "By the formula", sizes, costs, "marked", errors),
        Series("Best", [figures.design.size], [figures.objective.mean], "highlight"),
    ]
    if written := figures.as_written:
        series.append(Series("As written", [written.design.size], [written.objective.mean], "events"))
    caption = (
        "Each size runs at its own best arrival interval and processing time. A negative cost is a gain."
    )
    return Chart("Cost by buffer size", "Buffer size (waiting places)", cost_label(result), series, caption)
