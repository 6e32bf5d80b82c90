"""The commands that join measurements to the models: calibrate and advise."""

from pathlib import Path

import click

from inspectopt.cli.console import warn
from inspectopt.cli.errors import Command
from inspectopt.cli.options import PATH, json_option
from inspectopt.inputs.errors import InputError, Origin, excerpt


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
@json_option
def calibrate(
    path: Path,
    size: str,
    signal: str,
    threshold: float,
    response: str,
    floor: float | None,
    ceiling: float | None,
    as_json: bool,
) -> None:
    """Fit an inspection method's signal model to readings of known defects."""
    from inspectopt.estimation.detection import signals
    from inspectopt.inputs.tables import read_table

    instrument = signals.Instrument(threshold, response == "log", floor, ceiling)
    fitted = signals.calibrate(read_table(path), size, signal, instrument)
    click.echo(fitted.model_dump_json() if as_json else signals.describe_calibration(fitted))
    warn(fitted.warnings)


@click.command(cls=Command)
@click.argument("path", metavar="RESULT.json|SCENARIO", type=PATH)
@click.option("--age", type=float, metavar="T", help="The component's age at the inspection.")
@click.option("--inspection", type=click.Choice(["large", "small"], case_sensitive=False), help="Its kind.")
@click.option(
    "--signals", multiple=True, metavar="3.1,0.9", help="One for each known defect. None: no known defect."
)
@click.option(
    "--log", "log_path", type=PATH, metavar="TABLE", help="An adaptive plan's interval,working rows."
)
@json_option
def advise(
    path: Path,
    age: float | None,
    inspection: str | None,
    signals: tuple[str, ...],
    log_path: Path | None,
    as_json: bool,
) -> None:
    """Say what a policy does with today's readings, or when an adaptive plan looks next."""
    if log_path is not None:
        if age is not None or inspection or signals:
            raise InputError(
                "--log is for an adaptive plan; --age, --inspection and --signals are for a policy."
            )
        _advise_plan(path, log_path, as_json)
    elif age is None or inspection is None:
        raise InputError("give --age and --inspection for a policy's result, or --log for an adaptive plan.")
    else:
        _advise_policy(path, age, inspection, _parse_signals(signals), as_json)


def _advise_policy(path: Path, age: float, inspection: str, signals: list[float], as_json: bool) -> None:
    from inspectopt.models.inspection import advice
    from inspectopt.store.results import read_answer

    result = read_answer(path, "inspection")
    advised = advice.advise(result, age, inspection, signals)
    click.echo(advised.model_dump_json() if as_json else advice.describe_advice(result, advised))
    warn(advised.warnings)


def _advise_plan(path: Path, log_path: Path, as_json: bool) -> None:
    from inspectopt.batch.single import load_case
    from inspectopt.inputs.tables import read_table
    from inspectopt.models.adaptive_plan import advice
    from inspectopt.models.adaptive_plan.schema import SCENARIO

    scenario = load_case(path, {}, None)
    if not isinstance(scenario, SCENARIO):
        raise Origin(str(path)).error(f"is {scenario.model}, but --log needs adaptive_plan.", "model")
    advised = advice.advise(scenario, read_table(log_path))
    click.echo(advised.model_dump_json() if as_json else advice.describe_advice(scenario, advised))
    warn(advised.warnings)


def _parse_signals(lists: tuple[str, ...]) -> list[float]:
    from inspectopt.inputs.tables import parse_number

    signals = []
    for word in (word for text in lists if text.strip() for word in text.split(",")):
        signal = parse_number(word.strip())
        if signal is None:
            raise InputError(f"--signals: {excerpt(word)} is not a number. Write them as 3.1,0.9.")
        signals.append(signal)
    return signals
