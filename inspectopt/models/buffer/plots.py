"""What the report shows of a buffer result."""

from inspectopt.modelkit.exhibits import Bars, Chart, Csvs, Exhibit, Series
from inspectopt.models.buffer.present import cost_label
from inspectopt.models.buffer.result import BufferResult, Figures, SizeOptimum


def exhibits(result: BufferResult, csvs: Csvs) -> list[Exhibit]:
    figures = result.figures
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


def _cost_by_size(result: BufferResult, figures: Figures, by_size: list[SizeOptimum]) -> Chart:
    sizes, costs = [one.size for one in by_size], [one.objective.mean for one in by_size]
    errors = [one.objective.stderr for one in by_size] if figures.formula else None
    series = [
        Series("Simulated" if figures.formula else "By the formula", sizes, costs, "marked", errors),
        Series("Best", [figures.design.size], [figures.objective.mean], "highlight"),
    ]
    if written := figures.as_written:
        series.append(Series("As written", [written.design.size], [written.objective.mean], "events"))
    within = " that the bounds allow" if result.scenario.bounds else ""
    caption = f"Each size runs at the best speed{within}. A negative cost is a gain."
    return Chart("Cost by buffer size", "Buffer size (waiting places)", cost_label(result), series, caption)
