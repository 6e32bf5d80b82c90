"""The commands for reliability functions. Heavy modules are imported on use, so that --help is instant."""

import sys
from pathlib import Path
from typing import Any

import click

from inspectopt.cli.console import warn
from inspectopt.cli.errors import Command
from inspectopt.cli.options import PATH, RunFlags, column_option, run_options, sheet_option
from inspectopt.inputs.errors import InputError, excerpt, suggest

_MODEL = "reliability_function"


@click.command(cls=Command)
@click.argument("table", type=PATH)
@click.option("--target", metavar="COLUMN", help="The column to predict.")
@click.option(
    "--category",
    multiple=True,
    metavar="COLUMN",
    help="A numeric column whose values are levels. Repeatable.",
)
@click.option("--ignore", multiple=True, metavar="COLUMN", help="A column that is no input. Repeatable.")
@click.option(
    "--start", metavar="FORMULA", help="A shape to start from, such as 'a * exp(-b / (temp_c + 273))'."
)
@click.option(
    "--seconds", type=float, metavar="S", help="Take up to about this long, in place of a fixed budget."
)
@column_option
@sheet_option
@run_options
def fit(
    table: Path,
    target: str | None,
    category: tuple[str, ...],
    ignore: tuple[str, ...],
    start: str | None,
    seconds: float | None,
    given: list[tuple[str, str]],
    sheet: str | None,
    **options: Any,
) -> None:
    """Find a short formula for one column of a table.

    The roles for --column are target, category and ignore.
    """
    from inspectopt.cli.execution import execute
    from inspectopt.inputs.errors import Origin
    from inspectopt.inputs.scenarios.studies import build_study
    from inspectopt.inputs.scenarios.tree import from_plain

    flags = RunFlags(**options)
    target, category, ignore = _by_role(given, target, category, ignore)
    document = from_plain({"model": _MODEL, "table": str(table.absolute()), "target": target}, Origin("fit"))
    overrides = flags.overrides(
        category=("categories", category or None),
        ignore=("ignore", ignore or None),
        start=("start", start),
        sheet=("sheet", sheet),
        seconds=("optimizer.seconds", seconds),
    )
    execute("optimize", [build_study(document, table.stem, overrides)], flags.folder([table], "fit"), flags)


def _by_role(
    given: list[tuple[str, str]], target: str | None, category: tuple[str, ...], ignore: tuple[str, ...]
) -> tuple[str, tuple[str, ...], tuple[str, ...]]:
    """The three flags, with what --column adds to them."""
    named = {"target": [target] if target else [], "category": [*category], "ignore": [*ignore]}
    for role, name in given:
        if role.casefold() not in named:
            raise InputError(f"--column: {excerpt(role)} is no role of this command. {suggest(role, named)}")
        named[role.casefold()].append(name)
    if len({name.casefold() for name in named["target"]}) != 1:
        raise click.UsageError("Name one column to predict, with --target or --column target=NAME.")
    return named["target"][0], tuple(named["category"]), tuple(named["ignore"])


@click.command(cls=Command)
@click.argument("result", metavar="RESULT.json", type=PATH)
@click.argument("table", type=PATH)
@column_option
@sheet_option
def predict(result: Path, table: Path, given: list[tuple[str, str]], sheet: str | None) -> None:
    """Print a table as CSV, with the prediction of a fitted formula for each row.

    The roles for --column are the formula's inputs.
    """
    from itertools import chain

    from inspectopt.inputs.errors import Origin
    from inspectopt.inputs.tables import read_table
    from inspectopt.models import MODELS
    from inspectopt.store.files import csv_lines
    from inspectopt.store.results import read_answer

    fitted = read_answer(result)
    predictor = MODELS[fitted.model].predictor
    if predictor is None:
        raise Origin(str(result)).error(
            f"is a result of the {fitted.model} model; this needs one of {_MODEL}."
        )
    wanted = (*predictor.columns_needed(fitted), *(name for _, name in given if name))
    rows = read_table(table, sheet=sheet, wanted=wanted)
    found = predictor.find_inputs(fitted, rows, given)
    columns, warnings = predictor.predict(fitted, str(result), rows, found)
    click.echo(found.describe(), err=True)
    warn(warnings)
    sys.stdout.writelines(csv_lines(chain([list(columns)], zip(*columns.values(), strict=True))))
