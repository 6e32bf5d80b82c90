"""A reliability function in the engineer's words."""

import textwrap
from typing import Any

from inspectopt.modelkit.outcome import Cell
from inspectopt.modelkit.wording import aligned, amount, roughly
from inspectopt.models.reliability_function.formulas import number_text
from inspectopt.models.reliability_function.result import Errors, Figures, ReliabilityFunctionResult, Scored

UNITS: dict[str, str] = {}
_LEVELS_SHOWN = 40
_SIGNIFICANT = 0.01


def headline(result: ReliabilityFunctionResult) -> str:
    figures = result.figures
    errors = figures.held_out or figures
    rows = f"{figures.held_out_rows:,} held-out" if figures.held_out else f"all {figures.rows:,}"
    mean, largest = percent(errors.mean_relative_error), percent(errors.max_relative_error)
    if figures.scatter:
        how = f"as the log mean of scattered repeats, {mean} from {rows} rows on average"
        return f"{figures.target} = {figures.formula}, {how}."
    return f"{figures.target} = {figures.formula}, within {largest} on {rows} rows ({mean} on average)."


def worth(result: ReliabilityFunctionResult) -> str:
    if not (saving := result.figures.saving):
        return ""
    return f"Mean error saved on the formula as written: {roughly(saving.times(100), 'points')}."


def details(result: ReliabilityFunctionResult) -> list[list[str]]:
    figures = result.figures
    parts = [_legend(figures), _errors(figures), _scatter(figures), _front(figures)]
    if figures.columns:
        parts.append([figures.columns.describe()])
    if result.status == "budget":
        parts.append(["The budget ran out before the search settled; this is the best so far. "
                      "Raise optimizer.budget or optimizer.seconds."])  # fmt: skip
    return parts


def assumptions(result: ReliabilityFunctionResult) -> list[str]:
    return [
        "Relative errors matter alike in all rows.",
        "Every row is a finished observation: no life is censored.",
        "The formula interpolates. It says nothing beyond the table's ranges, and proves no mechanism.",
    ]


def summarize(result: ReliabilityFunctionResult) -> dict[str, Cell]:
    figures = result.figures
    columns: dict[str, Cell] = {
        key: getattr(figures, key) for key in ("formula", "size", *Errors.model_fields)
    }
    if figures.held_out:
        columns |= {f"held_out_{key}": value for key, value in figures.held_out}
    return columns | (figures.saving.columns("saving") if figures.saving else {})


def answers(result: ReliabilityFunctionResult) -> dict[str, str]:
    if result.figures.held_out:
        return {
            "held_out_mean_relative_error": "Mean relative error on held-out rows",
            "size": "Size of the formula",
        }
    return {"mean_relative_error": "Mean relative error", "max_relative_error": "Largest relative error"}


def adopt(result: ReliabilityFunctionResult) -> dict[str, Any]:
    return {"formula": result.figures.formula, "factors": result.figures.factors}


def percent(fraction: float) -> str:
    return "0 %" if fraction < 1e-13 else amount(100 * fraction, "%", digits=3)


def _front_rows(figures: Figures) -> list[list[str]]:
    """A header and a row for each formula, with held-out errors where there are any."""
    rows = [["", "Size", "Largest", "Mean", "Formula"]]
    for entry in figures.front:
        errors = entry.held_out or entry
        tables = (
            f"  (tables: {', '.join(entry.factors)})" if set(entry.factors) - set(figures.factors) else ""
        )
        shown = [str(entry.size), percent(errors.max_relative_error), percent(errors.mean_relative_error)]
        rows.append(["*" * entry.recommended, *shown, entry.formula + tables])
    return rows


def _legend(figures: Figures) -> list[str]:
    lines = []
    for column, one in figures.inputs.items():
        name = one.symbol if one.symbol == column else f"{one.symbol} (column '{column}')"
        if one.range:
            lines.append(f"  {name}: from {one.range[0]:g} to {one.range[1]:g}")
            continue
        pairs = [
            f"{level} = {number_text(value)}".replace(" ", "\0")
            for level, value in figures.factors[column].items()
        ]
        shown = ", ".join(pairs[:_LEVELS_SHOWN]) + (
            ", and more in factors.csv" if pairs[_LEVELS_SHOWN:] else ""
        )
        wrapped = textwrap.wrap(f"  {name}: {shown}", 110, subsequent_indent="    ", break_on_hyphens=False)
        lines += [line.replace("\0", " ") for line in wrapped]
    return lines


def _errors(figures: Figures) -> list[str]:
    def rows(label: str, one: Scored | None) -> list[list[str]]:
        both = {
            f"all {figures.rows:,} rows": one,
            f"{figures.held_out_rows:,} held-out rows": one and one.held_out,
        }
        return [
            [
                f"{label}, {where}",
                percent(it.max_relative_error),
                percent(it.mean_relative_error),
                amount(it.rmse, digits=3),
            ]
            for where, it in both.items()
            if it
        ]

    table = [["", "Largest", "Mean", "RMSE"], *rows(f"This formula (size {figures.size})", figures)]
    lines = [
        "Errors:",
        *aligned([*table, *rows("The start", figures.start), *rows("As written", figures.as_written)]),
    ]
    if figures.start:
        constants = ", ".join(f"{name} = {value:.6g}" for name, value in figures.start.constants.items())
        lines.append(f"The start fits best with {constants or 'its numbers as they are'}.")
    return lines


def _scatter(figures: Figures) -> list[str]:
    if not figures.scatter:
        return []
    sigma, least, chance = (
        figures.scatter.sigma,
        figures.scatter.mean_relative_error,
        figures.scatter.lack_of_fit_p,
    )
    lines = [
        f"The scatter is the data's own: repeats have a deviation of {sigma:.3g} in ln {figures.target}, "
        f"and lie {percent(least)} from their own log mean on average."
    ]
    if chance is not None:
        verdict = (
            "explains the formula's errors" if chance > _SIGNIFICANT else "does not explain all of the errors"
        )
        lines.append(f"It {verdict} (lack-of-fit test, p = {chance:.2g}).")
    return lines


def _front(figures: Figures) -> list[str]:
    if len(figures.front) < 2:
        return []
    rows = "held-out" if figures.held_out else "all"
    return [f"Size against error on {rows} rows (* recommended):", *aligned(_front_rows(figures))]
