"""The commands that get parts of a scenario from field data."""

from pathlib import Path

import click

from inspectopt.cli.console import warn
from inspectopt.cli.errors import Command
from inspectopt.cli.options import PATH, json_option, sheet_option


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
