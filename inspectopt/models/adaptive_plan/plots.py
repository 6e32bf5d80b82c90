"""What the report shows of an adaptive plan's result."""

from inspectopt.modelkit.exhibits import Chart, Columns, Csvs, Exhibit, Series, floats
from inspectopt.modelkit.wording import labelled
from inspectopt.models.adaptive_plan.result import AdaptivePlanResult, BestInterval


def exhibits(result: AdaptivePlanResult, csvs: Csvs) -> list[Exhibit]:
    charts: list[Exhibit] = []
    if "efficiency" in csvs:
        charts.append(_efficiency(csvs["efficiency"]))
    if "information" in csvs:
        charts.append(_information(result, csvs["information"]))
    return charts


def _efficiency(columns: Columns) -> Chart:
    counts = floats(columns["inspections"])
    series = [
        Series(
            "Adaptive plan", counts, floats(columns["efficiency"]), "line" if len(counts) > 20 else "marked"
        ),
        Series("First interval, kept", counts, floats(columns["fixed_efficiency"]), "dashed"),
    ]
    caption = "The mean information of the inspections so far, as a share of the most that is possible."
    return Chart(
        "Efficiency",
        "Inspections",
        "Efficiency",
        series,
        caption,
        log_x=counts[-1] > 500,
        y_range=(-0.02, 1.02),
    )


def _information(result: AdaptivePlanResult, columns: Columns) -> Chart:
    figures, guessed = result.figures, result.command == "optimize"
    best = figures.interval if isinstance(figures, BestInterval) else figures.best_interval
    series = [
        Series("", floats(columns["interval"]), floats(columns["efficiency"])),
        Series("Best interval", [best], [1], "highlight"),
    ]
    caption = f"One inspection's information at the {'guessed' if guessed else 'true'} rate, over the bound."
    axis = labelled("Interval", result.units.time)
    return Chart("Information by interval", axis, "Efficiency", series, caption, y_range=(0, 1.05))
