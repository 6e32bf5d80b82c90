"""The command that applies an answer to today's readings."""

import sys
from contextlib import closing
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click

from inspectopt.cli.console import ProgressDisplay, log, warn
from inspectopt.cli.errors import Command
from inspectopt.cli.options import PATH, column_option, command_line, json_option, sheet_option, start_option
from inspectopt.inputs.errors import InputError, excerpt

if TYPE_CHECKING:
    from inspectopt.modelkit.advice import Answer


@click.command(cls=Command)
@click.argument("path", metavar="RESULT.json|SCENARIO", type=PATH)
@click.option("--age", type=float, metavar="T", help="The component's age at the inspection.")
@click.option("--inspection", type=click.Choice(["large", "small"], case_sensitive=False), help="Its kind.")
@click.option(
    "--signals", multiple=True, metavar="3.1,0.9", help="One for each known defect. None: no known defect."
)
@click.option(
    "--log", "log_path", type=PATH, metavar="TABLE", help="A register's events, or an adaptive plan's rows."
)
@click.option("--at", metavar="T", help="Today, as a time or a date. Default: the log's last.")
@start_option
@click.option("--out", type=PATH, metavar="DIR", help="Also write advice.csv, advice.xlsx and a report here.")
@column_option
@sheet_option
@json_option
def advise(
    path: Path,
    age: float | None,
    inspection: str | None,
    signals: tuple[str, ...],
    log_path: Path | None,
    at: str | None,
    start: datetime | None,
    out: Path | None,
    given: list[tuple[str, str]],
    sheet: str | None,
    as_json: bool,
) -> None:
    """Say what to do with each unit of a register, or with today's readings of one."""
    from inspectopt.batch.advising import Watched, ask, read_log
    from inspectopt.modelkit.advice import Question
    from inspectopt.store.files import csv_bytes

    if sheet is not None and not log_path:
        raise InputError("--sheet names a sheet of the workbook in --log. Add --log, or remove --sheet.")
    table = read_log(log_path, sheet, given) if log_path else None
    with closing(ProgressDisplay()) as display:
        question = Question(
            age,
            inspection,
            _parse_signals(signals) or None,
            table,
            at,
            start,
            given or None,
            Watched(display),
        )
        answer = ask(path, question)
    if out:
        _save(out, answer, [str(file) for file in (path, log_path) if file])
    if as_json:
        click.echo("".join(f"{record.model_dump_json()}\n" for record in answer.records), nl=False)
    elif answer.table and not sys.stdout.isatty():
        click.echo(csv_bytes(answer.table), nl=False)
    else:
        click.echo(answer.text)
    warn(answer.warnings)
    if answer.columns and (as_json or not sys.stdout.isatty()):
        log.info("%s", answer.columns.describe())
    if out:
        log.info("The advice and its report are in %s.", out)


def _save(out: Path, answer: "Answer", files: list[str]) -> None:
    from inspectopt.report.dossier.page import write_dossier
    from inspectopt.report.page import refuse_foreign_report
    from inspectopt.store.advice import facts_of_run, refuse_foreign_folder, save_advice

    if not (answer.table and answer.page and answer.workbook):
        raise InputError("--out serves only a register, which is advised on by a degradation result.")
    refuse_foreign_folder(out)
    refuse_foreign_report(out)
    # Made first, so that a failure leaves no new table beside an old report.
    page, run = answer.page(), facts_of_run([*files, *answer.files], command_line())
    save_advice(out, answer.table, answer.workbook(), run)
    write_dossier(out, page, run)


def _parse_signals(lists: tuple[str, ...]) -> list[float]:
    from inspectopt.inputs.tables import parse_number

    signals = []
    for word in (word for text in lists if text.strip() for word in text.split(",")):
        signal = parse_number(word.strip())
        if signal is None:
            raise InputError(f"--signals: {excerpt(word)} is not a number. Write them as 3.1,0.9.")
        signals.append(signal)
    return signals
