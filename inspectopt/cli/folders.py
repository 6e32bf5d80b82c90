"""The commands that work on a result folder."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import click

from inspectopt.cli.errors import EXIT_FAILED, Command
from inspectopt.cli.options import PATH
from inspectopt.inputs.errors import InputError

_UNFINISHED = {
    "missing": "has not finished",
    "incomplete": "has lost or changed files",
    "outdated": "was computed from other input",
    "infeasible": "nothing meets its limit or target",
    "failed": "failed",
}


@click.command(cls=Command)
@click.argument("folder", metavar="DIR", type=PATH)
def collect(folder: Path) -> None:
    """Rebuild summary.csv, and name missing or failed cases."""
    from inspectopt.store.catalogue import Entry, entries
    from inspectopt.store.summary import SUMMARY, refuse_foreign_summary, write_summary

    statuses: Counter[str] = Counter()

    def named() -> Iterator[Entry]:
        for entry in entries(folder, verify=True):
            statuses[entry.status] += 1
            if entry.status in _UNFINISHED:
                cause = (entry.result or {}).get("error") or _UNFINISHED[entry.status]
                click.echo(f"{entry.status}: {entry.name}: {cause}")
            yield entry
        if not statuses:
            raise InputError(f"{folder} holds no results of inspectopt.")

    refuse_foreign_summary(folder)
    write_summary(folder, named())
    click.echo(f"{folder / SUMMARY}: " + ", ".join(f"{count} {status}" for status, count in statuses.items()))
    if statuses.keys() & _UNFINISHED.keys():
        raise click.exceptions.Exit(EXIT_FAILED)


@click.command(cls=Command)
@click.argument("folder", metavar="DIR", type=PATH)
def report(folder: Path) -> None:
    """Write DIR/report.html from the results stored there."""
    from inspectopt.report.page import write_report

    click.echo(write_report(folder))
