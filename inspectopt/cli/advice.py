"""The command that applies an answer to today's readings."""

from pathlib import Path

import click

from inspectopt.cli.console import warn
from inspectopt.cli.errors import Command
from inspectopt.cli.options import PATH, json_option, sheet_option
from inspectopt.inputs.errors import InputError, excerpt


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
@sheet_option
@json_option
def advise(
    path: Path,
    age: float | None,
    inspection: str | None,
    signals: tuple[str, ...],
    log_path: Path | None,
    sheet: str | None,
    as_json: bool,
) -> None:
    """Say what a policy does with today's readings, or when an adaptive plan looks next."""
    from inspectopt.batch.advising import ask
    from inspectopt.inputs.tables import read_table
    from inspectopt.modelkit.advice import LOG_COLUMNS, Question

    if sheet is not None and not log_path:
        raise InputError("--sheet names a sheet of the workbook in --log. Add --log, or remove --sheet.")
    log = read_table(log_path, sheet=sheet, wanted=LOG_COLUMNS) if log_path else None
    answer = ask(path, Question(age, inspection, _parse_signals(signals) or None, log))
    for line in (record.model_dump_json() for record in answer.records) if as_json else [answer.text]:
        click.echo(line)
    warn(answer.warnings)


def _parse_signals(lists: tuple[str, ...]) -> list[float]:
    from inspectopt.inputs.tables import parse_number

    signals = []
    for word in (word for text in lists if text.strip() for word in text.split(",")):
        signal = parse_number(word.strip())
        if signal is None:
            raise InputError(f"--signals: {excerpt(word)} is not a number. Write them as 3.1,0.9.")
        signals.append(signal)
    return signals
