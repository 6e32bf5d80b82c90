"""The commands that get parts of a scenario from field data."""

import json
import logging
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from inspectopt.cli.console import warn
from inspectopt.cli.errors import Command, debug_option
from inspectopt.cli.options import PATH, F, json_option, sheet_option

if TYPE_CHECKING:
    from inspectopt.estimation.findings import Findings

log = logging.getLogger(__name__)

_table_argument = click.argument("path", metavar="TABLE", type=PATH)
_time_unit_option = click.option(
    "--time-unit", default="", metavar="UNIT", help="The unit of the times. [default for dates: year]"
)
_OUTPUT_OPTIONS = (
    click.option(
        "--out", type=PATH, metavar="DIR", help="Result folder. [default: results/<table>-<command>]"
    ),
    click.option("--seed", type=click.IntRange(0), default=1, metavar="K", help="Seed of draws.csv."),
    click.option("--no-report", is_flag=True, help="Do not write report.html."),
    click.option("--quiet", is_flag=True, help="Print no warnings."),
    json_option,
)


def _output_options(command: F) -> F:
    """Add the flags that make up _Output."""
    for option in reversed(_OUTPUT_OPTIONS):
        command = option(command)
    return command


def _column_option(flag: str, meaning: str) -> Callable[[F], F]:
    return click.option(flag, metavar="COLUMN", help=meaning)


def _law_option(*laws: str) -> Callable[[F], F]:
    choice = click.Choice(laws, case_sensitive=False)
    return click.option("--law", type=choice, help="Fit this law alone. [default: rank them all]")


def _parse_date(_context: click.Context, _option: click.Parameter, text: str | None) -> datetime | None:
    from inspectopt.inputs.dates import parse_date

    try:
        return None if text is None else parse_date(text)
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


@dataclass(frozen=True)
class _Output:
    out: Path | None
    seed: int
    no_report: bool
    quiet: bool
    as_json: bool

    def deliver(self, table: Path, command: str, find: "Callable[[], Findings]") -> None:
        """A folder that cannot take the findings is refused before the work."""
        from inspectopt.report.page import discard_report, refuse_foreign_report, write_page
        from inspectopt.store.estimates import refuse_foreign_folder, save_estimate, stored_form

        out = self.out or Path("results", f"{table.stem}-{command}")
        refuse_foreign_folder(out)
        if not self.no_report:
            refuse_foreign_report(out)
        findings = find()
        result, files = stored_form(findings, self.seed)
        save_estimate(out, result, files)
        click.echo(json.dumps(result) if self.as_json else "\n".join(findings.lines))
        warn(findings.result.warnings)
        discard_report(out)
        if not self.no_report:
            write_page(out, findings.page(table.stem))
        log.info("Results are in %s.", out)


@click.group(params=[debug_option()])
def estimate() -> None:
    """Fit a part of a degradation scenario to field data."""


@estimate.command(cls=Command)
@_table_argument
@_law_option("exponential", "weibull", "lognormal", "gamma", "gompertz")
@_column_option("--time", "The age or date of failure, or when last seen working. [default: time]")
@_column_option("--event", "1, yes, F or failed; 0, no, S or suspended. [default: event]")
@_column_option("--censored", "In place of --event: 1 or yes is still working. [default: censored]")
@_column_option("--entry", "The age or date when observation began. [default: entry]")
@_column_option("--count", "How many units the row stands for. [default: count]")
@_column_option("--lower", "In place of --time: when last seen working. [default: lower]")
@_column_option("--upper", "When first seen failed; blank if still working. [default: upper]")
@_column_option("--start", "With dates: when the unit was new. [default: start]")
@click.option("--at", callback=_parse_date, metavar="DATE", help="Today, for units with no last date.")
@_time_unit_option
@sheet_option
@_output_options
def lifetimes(
    path: Path, law: str | None, at: datetime | None, time_unit: str, sheet: str | None, **flags: Any
) -> None:
    """Fit a law of life to failures and survivors."""
    from inspectopt.estimation.lifetimes.estimate import estimate_lifetimes
    from inspectopt.estimation.lifetimes.records import USUAL_COLUMNS, Columns, read_records
    from inspectopt.inputs.tables import read_table

    columns = Columns(*map(flags.pop, Columns._fields))
    table = read_table(path, sheet=sheet, wanted=(*filter(None, columns), *USUAL_COLUMNS), warn=False)
    records, output = read_records(table, columns, time_unit, at), _Output(**flags)
    output.deliver(path, "lifetimes", lambda: estimate_lifetimes(records, law, output.seed))


@click.command(cls=Command)
@click.argument("path", metavar="TABLE", type=PATH)
@click.option("--size", required=True, metavar="COLUMN", help="The true sizes of the defects.")
@click.option("--signal", required=True, metavar="COLUMN", help="The signals read from them.")
@click.option("--threshold", required=True, type=float, metavar="X", help="The least signal that is a find.")
@click.option(
    "--response",
    type=click.Choice(["log", "linear"], case_sensitive=False),
    default="log",
    show_default=True,
    help="Fit ln signal, as scenarios do, or the signal itself, against ln size.",
)
@click.option("--floor", type=float, metavar="X", help="A reading at or below this is censored.")
@click.option("--ceiling", type=float, metavar="X", help="A reading at or above this is censored.")
@sheet_option
@json_option
def calibrate(
    path: Path,
    size: str,
    signal: str,
    threshold: float,
    response: str,
    floor: float | None,
    ceiling: float | None,
    sheet: str | None,
    as_json: bool,
) -> None:
    """Fit an inspection method's signal model to readings of known defects."""
    from inspectopt.estimation.detection import signals
    from inspectopt.inputs.tables import read_table

    instrument = signals.Instrument(threshold, response == "log", floor, ceiling)
    table = read_table(path, sheet=sheet, wanted=(size, signal), warn=False)
    fitted = signals.calibrate(table, size, signal, instrument)
    click.echo(fitted.model_dump_json() if as_json else signals.describe_calibration(fitted))
    warn(fitted.warnings)
