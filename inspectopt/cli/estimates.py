"""The commands that get parts of a scenario from field data."""

import json
import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from inspectopt.cli.console import warn
from inspectopt.cli.errors import Command, debug_option
from inspectopt.cli.options import (
    PATH,
    F,
    column_option,
    command_line,
    json_option,
    option_group,
    read_date,
    sheet_option,
    start_option,
)
from inspectopt.estimation import options

if TYPE_CHECKING:
    from inspectopt.batch.estimating import Job
    from inspectopt.inputs.tables import Given

log = logging.getLogger(__name__)

_table_argument = click.argument("path", metavar="TABLE", type=PATH)
_time_unit_option = click.option(
    "--time-unit", default="", metavar="UNIT", help="The unit of the times. [default for dates: year]"
)
_by_option = click.option(
    "--by", metavar="COLUMN", help="Also fit each label of this column apart, and test whether they differ."
)
_output_options = option_group(
    click.option(
        "--out", type=PATH, metavar="DIR", help="Result folder. [default: results/<table>-<command>]"
    ),
    click.option(
        "--seed", type=click.IntRange(0), default=options.DEFAULT_SEED, metavar="K", help="Seed of draws.csv."
    ),
    click.option("--no-report", is_flag=True, help="Do not write report.html."),
    click.option("--quiet", is_flag=True, help="Print no warnings."),
    json_option,
)
"""The flags that make up _Output."""


def _column_option(flag: str, meaning: str) -> Callable[[F], F]:
    return click.option(flag, metavar="COLUMN", help=meaning)


def _law_option(laws: Sequence[str]) -> Callable[[F], F]:
    choice = click.Choice(laws, case_sensitive=False)
    return click.option("--law", type=choice, help="Fit this law alone. [default: rank them all]")


def _addition_option(flag: str, name: str, meaning: str) -> Callable[[F], F]:
    choice = click.Choice(list(options.ADDITIONS), case_sensitive=False)
    return click.option(flag, name, type=choice, multiple=True, help=meaning)


def _size_option(flag: str, meaning: str) -> Callable[[F], F]:
    def checked(_context: click.Context, _option: click.Parameter, size: float | None) -> float | None:
        try:
            if size is not None:
                options.check_size(size)
        except ValueError as error:
            raise click.BadParameter(str(error)) from None
        return size

    return click.option(flag, type=float, callback=checked, metavar="X", help=meaning)


@dataclass(frozen=True)
class _Output:
    out: Path | None
    seed: int
    no_report: bool
    quiet: bool
    as_json: bool

    @classmethod
    def taken_from(cls, flags: dict[str, Any]) -> "_Output":
        """Removes its own flags from those of a command."""
        return cls(*(flags.pop(field.name) for field in fields(cls)))

    def deliver(self, table: Path, command: str, job: "Job") -> None:
        """Run the job, and store and print its result. A folder that cannot take it is refused first."""
        from inspectopt.report.page import discard_report, refuse_foreign_report, write_page
        from inspectopt.store.estimates import refuse_foreign_folder, save_estimate

        out = self.out or Path("results", f"{table.stem}-{command}")
        refuse_foreign_folder(out)
        if not self.no_report:
            refuse_foreign_report(out)
        analysis = job(self.seed)
        result = save_estimate(out, analysis, self.seed)
        click.echo(json.dumps(result) if self.as_json else "\n".join(analysis.summary))
        warn(analysis.result.warnings)
        discard_report(out)
        if not self.no_report:
            write_page(out, analysis.page(table, command_line()))
        log.info("Results are in %s.", out)


@click.group(params=[debug_option()])
def estimate() -> None:
    """Fit a part of a degradation scenario to field data."""


@estimate.command(cls=Command)
@_table_argument
@_law_option(options.LIFETIME_LAWS)
@_column_option("--time", "The age or date of failure, or when last seen working. [default: time]")
@_column_option("--event", "1, yes, F or failed; 0, no, S or suspended. [default: event]")
@_column_option("--censored", "In place of --event: 1 or yes is still working. [default: censored]")
@_column_option("--entry", "The age or date when observation began. [default: entry]")
@_column_option("--count", "How many units the row stands for. [default: count]")
@_column_option("--lower", "In place of --time: when last seen working. [default: lower]")
@_column_option("--upper", "When first seen failed; blank if still working. [default: upper]")
@_column_option("--start", "With dates or years: when the unit was new. [default: start]")
@column_option
@click.option(
    "--at",
    callback=read_date,
    metavar="DATE",
    help="Today: units with no last date, or a later one, still work.",
)
@_by_option
@_column_option("--mode", "Also fit each mode of failure in this column, with the others as survivors.")
@_time_unit_option
@sheet_option
@_output_options
def lifetimes(path: Path, given: "Given", sheet: str | None, **flags: Any) -> None:
    """Fit a law of life to failures and survivors.

    The roles for --column are those of the flags, and suspension, time_unit and unit.
    """
    from inspectopt.batch.estimating import prepare_lifetimes
    from inspectopt.estimation.lifetimes.reading.roles import ROLES
    from inspectopt.inputs.tables import given_from

    output = _Output.taken_from(flags)
    time_unit = flags.pop("time_unit")  # A role has this name too.
    named = {role.name: flags.pop(role.name, None) or None for role in ROLES}
    # This flag keeps the sense of these two names. Only --column event=NAME overrides it.
    if (named["event"] or "").strip().casefold() in ("censor", "censoring") and not named["censored"]:
        named["censored"] = named.pop("event")
    given = [*given_from(named), *given]
    output.deliver(path, "lifetimes", prepare_lifetimes(path, given, sheet, time_unit=time_unit, **flags))


@estimate.command(cls=Command)
@_table_argument
@_law_option(options.GROWTH_LAWS)
@_addition_option("--with", "required", "Only laws with this addition. Repeatable.")
@_addition_option("--without", "excluded", "Only laws without it. Repeatable.")
@_size_option("--critical", "The size at which a unit fails.")
@_size_option("--gauge-sd", "The deviation of a reading about the true size. [default: fit it]")
@_size_option("--initial", "Every unit's size when new. [default: its row at time 0, or else 0]")
@_column_option("--unit", "Which unit was read. [default: unit]")
@_column_option("--time", "The age, the time in a log, or the date. [default: time or date]")
@_column_option("--size", "The size that was read. [default: size or reading]")
@_column_option("--event", "In a log: a method's name, new, repair or failure. [default: event]")
@_column_option("--nominal", "The size is this less the reading, as for a wall. [default: nominal]")
@click.option("--method", metavar="NAME", help="In a log: use the readings by this method alone.")
@_by_option
@start_option
@_time_unit_option
@column_option
@sheet_option
@_output_options
def growth(path: Path, given: "Given", sheet: str | None, **flags: Any) -> None:
    """Fit a law of growth to sizes that were read as units aged."""
    from inspectopt.batch.estimating import prepare_growth
    from inspectopt.inputs.tables import given_from

    output = _Output.taken_from(flags)
    named = {role: flags.pop(role) for role in ("unit", "time", "event", "size", "nominal")}
    output.deliver(path, "growth", prepare_growth(path, [*given_from(named), *given], sheet, **flags))


@click.command(cls=Command)
@_table_argument
@_column_option("--size", "The true sizes of the defects. [default: size]")
@_column_option("--signal", "The signals read from them.")
@click.option("--threshold", type=float, metavar="X", help="The least signal that is a find.")
@click.option(
    "--response",
    type=click.Choice(options.RESPONSES, case_sensitive=False),
    default=options.DEFAULT_RESPONSE,
    show_default=True,
    help="Fit ln signal, as scenarios do, or the signal itself, against ln size.",
)
@click.option("--floor", type=float, metavar="X", help="A reading at or below this is censored.")
@click.option("--ceiling", type=float, metavar="X", help="A reading at or above this is censored.")
@_column_option("--hit", "In place of the five flags above: whether each defect was found.")
@click.option(
    "--curve",
    "--law",
    "curve",
    type=click.Choice(options.CURVES, case_sensitive=False),
    help="With --hit: fit this curve alone. [default: the better]",
)
@click.option(
    "--method",
    default=options.DEFAULT_METHOD,
    metavar="NAME",
    help="With --hit: the method's name in fitted.yaml.",
)
@column_option
@sheet_option
@_output_options
def calibrate(path: Path, given: "Given", sheet: str | None, **flags: Any) -> None:
    """Fit what an inspection method finds to signals, or hits and misses, from known defects.

    The roles for --column are size, signal and count; or size, hit, count, trials and misses.
    """
    from inspectopt.batch import estimating
    from inspectopt.estimation.detection.signal_response import describe_calibration
    from inspectopt.inputs.tables import given_from

    source_of = click.get_current_context().get_parameter_source
    stated = [name for name in flags if source_of(name) is not ParameterSource.DEFAULT]
    output = _Output.taken_from(flags)
    given = [*given_from({role: flags.pop(role) or None for role in ("size", "signal", "hit")}), *given]
    curve, method = flags.pop("curve"), flags.pop("method")
    try:
        has_signals = estimating.calibrates_signals(given, stated)
    except estimating.OptionConflict as conflict:
        raise click.UsageError(str(conflict)) from None
    if has_signals:
        fitted = estimating.fit_signals(path, given, sheet, **flags)
        click.echo(fitted.model_dump_json() if output.as_json else describe_calibration(fitted))
        warn(fitted.warnings)
    else:
        job = estimating.prepare_hits(path, given, sheet, curve=curve, method=method)
        output.deliver(path, "calibrate", job)
