"""What the report shows of a reliability function."""

from collections.abc import Sequence

from inspectopt.modelkit.exhibits import Chart, Columns, Csvs, Exhibit, Grid, Series, floats
from inspectopt.models.reliability_function.formulas import number_text
from inspectopt.models.reliability_function.result import Figures, ReliabilityFunctionResult

_MOST_POINTS = 2000
_LEAST_PERCENT = 1e-7


def exhibits(result: ReliabilityFunctionResult, csvs: Csvs) -> list[Exhibit]:
    figures = result.figures
    shown: list[Exhibit] = [_front(figures)] if figures.front else []
    if "predictions" in csvs:
        shown += _agreement(figures, csvs["predictions"])
    for column, levels in figures.factors.items():
        rows = [[level, number_text(value)] for level, value in levels.items()]
        shown.append(Grid(f"Factor table: {column}", [column, "Factor"], rows))
    forms = {
        "Text": figures.formula,
        "LaTeX": figures.latex,
        "Python": figures.python,
        "Spreadsheet": figures.spreadsheet,
    }
    caption = "The spreadsheet formula is for the table's first row of data; fill it down from there."
    return [*shown, Grid("The formula", ["Form", figures.target], list(forms.items()), caption)]


def _front(figures: Figures) -> Chart:
    rows = "held-out rows" if figures.held_out else "all rows"
    sizes = [entry.size for entry in figures.front]
    errors = [entry.held_out or entry for entry in figures.front]
    means = [max(100 * one.mean_relative_error, _LEAST_PERCENT) for one in errors]
    largest = [max(100 * one.max_relative_error, _LEAST_PERCENT) for one in errors]
    chosen = [entry.recommended for entry in figures.front].index(True)
    series = [
        Series("Largest error", sizes, largest, "marked"),
        Series("Mean error", sizes, means, "marked"),
        Series("Recommended", [sizes[chosen]] * 2, [largest[chosen], means[chosen]], "highlight"),
    ]
    labels = "Operators, variables and constants", f"Relative error on {rows} (%)"
    return Chart("Size against error", *labels, series, log_y=True)


def _agreement(figures: Figures, columns: Columns) -> list[Exhibit]:
    step = -(-len(columns["prediction"]) // _MOST_POINTS)
    predicted, residuals, errors = (
        floats(columns[key][::step]) for key in ("prediction", "residual", "relative_error")
    )
    given = [value + residual for value, residual in zip(predicted, residuals, strict=True)]
    held = [cell == "True" for cell in columns["held_out"][::step]] if figures.front else [False] * len(given)
    caption = f"One row in {step} is drawn." if step > 1 else ""

    def points(x: Sequence[float], y: Sequence[float]) -> list[Series]:
        groups = {
            label: [row for row in range(len(x)) if held[row] == is_held]
            for label, is_held in (("Rows", False), ("Rows held out of the search", True))
        }
        return [
            Series(label, [x[row] for row in rows], [y[row] for row in rows], "points")
            for label, rows in groups.items()
            if rows
        ]

    ends, name = [min(given), max(given)], figures.target
    is_wide = min(*predicted, ends[0]) > 0 and ends[1] > 10 * ends[0]
    return [
        Chart(
            "Predicted against given",
            f"Given {name}",
            f"Predicted {name}",
            [Series("", ends, ends, "faint"), *points(given, predicted)],
            caption,
            log_x=is_wide,
            log_y=is_wide,
        ),
        Chart(
            "Residuals",
            f"Predicted {name}",
            "Predicted over given, less one (%)",
            [
                Series("", [min(predicted), max(predicted)], [0, 0], "faint"),
                *points(predicted, [100 * one for one in errors]),
            ],
            caption,
            log_x=is_wide,
        ),
    ]
