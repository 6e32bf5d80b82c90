"""What the report shows of an adaptive plan's result."""

from collections.abc import Mapping, Sequence

from inspectopt.models.exhibits import Chart, Exhibit, Series, floats
from inspectopt.models.outcome import Result
from inspectopt.models.wording import labelled, unit

Columns = Mapping[str, Sequence[str]]


def exhibits(result: Result, sheets: Mapping[str, Columns]) -> list[Exhibit]:
    charts: list[Exhibit] = []
    if "efficiency" in sheets:
        charts.append(_efficiency(sheets["efficiency"]))
    if "information" in sheets:
        charts.append(_information(result, sheets["information"]))
    return charts


def _efficiency(sheet: Columns) -> Chart:
    counts = floats(sheet["inspections"])
    series = [
        Series(
            "Adaptive plan", counts, floats(sheet["efficiency"]), "line" if len(counts) > 20 else "marked"
        ),
        Series("First interval, kept", counts, floats(sheet["fixed_efficiency"]), "dashed"),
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


def _information(result: Result, sheet: Columns) -> Chart:
    guessed = result["command"] == "optimize"
    series = [
        Series("", floats(sheet["interval"]), floats(sheet["efficiency"])),
        Series("Best interval", [result["interval" if guessed else "best_interval"]], [1], "highlight"),
    ]
    caption = f"One inspection's information at the {'guessed' if guessed else 'true'} rate, over the bound."
    axis = labelled("Interval", unit(result, "time"))
    return Chart("Information by interval", axis, "Efficiency", series, caption, y_range=(0, 1.05))
