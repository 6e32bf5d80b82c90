"""What optimize, simulate, sensitivity and fit do once their flags are parsed."""

import json
import logging
import shlex
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import click

from inspectopt.batch import runner
from inspectopt.batch.cpus import usable_cores
from inspectopt.batch.jobs import Job, Shard, with_distinct_names
from inspectopt.cli.console import ProgressDisplay, warn
from inspectopt.cli.errors import EXIT_FAILED
from inspectopt.cli.options import RunFlags
from inspectopt.inputs.errors import Origin
from inspectopt.inputs.scenarios.documents import Override, override
from inspectopt.inputs.scenarios.studies import Study, read_study
from inspectopt.inputs.text import fold
from inspectopt.modelkit.results import Result, Stored
from inspectopt.report.page import discard_report, refuse_foreign_report, write_report
from inspectopt.store.catalogue import entries
from inspectopt.store.results import RESULT, describe, front_of, headline, read_answer
from inspectopt.store.summary import write_summary

log = logging.getLogger(__name__)

_MOST_DESCRIBED_IN_FULL = 3


def read_studies(
    paths: Sequence[Path], overrides: Sequence[Override], source: Path | None = None
) -> list[Study]:
    """The scenarios, with what `--from` takes from `source` beneath the other overrides."""
    if source is None:
        return with_distinct_names([read_study(path, overrides) for path in paths])
    result = read_answer(source, of_any_command=True)
    taken = front_of(result.model, result.command).presenter.adopt(result)
    studies = read_studies(
        paths, [*(override(*item, f"--from {source}") for item in taken.items()), *overrides]
    )
    for study in studies:
        model = study.document.get("model")
        if model and fold(str(model.value)) != result.model:
            raise Origin(f"--from {source}").error(
                f"is a result of the {result.model} model, not {model.value}."
            )
        warn(_unit_clashes(study, result))
    return studies


def _unit_clashes(study: Study, result: Result[Any, Any]) -> Iterator[str]:
    for kind in ("time", "size"):
        ours, theirs = study.document.find(["units", kind]).value, getattr(result.units, kind)
        if isinstance(ours, str) and theirs and fold(ours) != fold(theirs):
            yield f"--from has {kind} in {theirs}, but {study.name} in {ours}; none is converted."


def execute(command: str, studies: Sequence[Study], out: Path, flags: RunFlags) -> None:
    planned = runner.plan(
        Job(command, studies, Shard(*flags.shard) if flags.shard else None), out, force=flags.force
    )
    if not flags.no_report:
        refuse_foreign_report(out)
    count = len(planned.is_done)
    if planned.remaining < count:
        log.info(
            "Skipping %d of %d cases, already done; --force reruns them.", count - planned.remaining, count
        )
    statuses: Counter[str] = Counter()
    with_work: set[str] = set()
    resources = runner.Resources(flags.workers or usable_cores(), flags.scheduler)
    with closing(ProgressDisplay()) as progress:
        for result in runner.run(planned, resources, progress):
            statuses[result["status"]] += 1
            if count <= _MOST_DESCRIBED_IN_FULL and "work.csv" in result["run"].get("files", ()):
                with_work.add(result["case"])
            with progress.aside():
                _print(result, count, flags.as_json)
    if planned.remaining:
        discard_report(out)
    tally = ", ".join(f"{number} {status}" for status, number in statuses.items()) or "no case"
    if flags.shard:
        log.info("This shard: %s. When all have ended, run 'inspectopt collect' on %s.", tally, out)
    else:
        write_summary(out, entries(out, verify=True))
        if not flags.no_report:
            write_report(out)
        log.info("Results are in %s: %s.", out, tally)
        if with_work:
            _point_to_work_lists(out, with_work)
    if statuses["failed"] or statuses["infeasible"]:
        raise click.exceptions.Exit(EXIT_FAILED)


def _point_to_work_lists(out: Path, cases: set[str]) -> None:
    """Of this run's cases with a register. The folder may hold others."""
    for entry in entries(out, verify=False):
        if entry.result and entry.result["case"] in cases:
            log.info("In %s, work.csv has today's work, and outages.csv the repairs to expect.", entry.folder)
            command = ["advise", str(entry.folder / RESULT), "--out", f"results/{entry.folder.name}-advice"]
            log.info("For the work list to sign, run: inspectopt %s", shlex.join(command))


def _print(result: Stored, count: int, as_json: bool) -> None:
    name = result["case"]
    if as_json:
        click.echo(json.dumps(result))
    elif count <= _MOST_DESCRIBED_IN_FULL:
        click.echo(f"{name}: {describe(result)}" + "\n" * (count > 1))
    else:
        click.echo(f"{name} [{result['status']}]: {headline(result)}")
    warn(f"{name}: {warning}" for warning in result["warnings"])
    if result["status"] == "failed":
        log.error("Error: %s: %s", name, result["error"])
