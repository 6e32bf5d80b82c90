"""A question about today's readings, put to the model of a result or a scenario."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from inspectopt.batch.arguments import PathOrRows, as_date, as_given, as_table
from inspectopt.batch.cpus import usable_cores
from inspectopt.batch.single import files_of, load_case
from inspectopt.inputs.errors import Origin
from inspectopt.inputs.register import ROLES, parse_start
from inspectopt.inputs.spec import Scenario
from inspectopt.inputs.tables import Given, Table, read_table, wanted_by
from inspectopt.modelkit.advice import Answer, Question
from inspectopt.modelkit.results import Result, Stored
from inspectopt.modelkit.runtime import R, Runtime, T
from inspectopt.models import MODELS
from inspectopt.store.results import RESULT, answer_in, is_result, read_answer

_BLOCKS_FOR_A_PROCESS = 20
"""They take a few seconds, and a process takes about two to start."""


class Watched(Runtime):
    """All cores, and a display of progress."""

    def __init__(self, show: Callable[[str, float, float | None], None]) -> None:
        super().__init__(usable_cores())
        self._show = show

    def map_apart(self, function: Callable[[T], R], blocks: Sequence[T]) -> Iterator[R]:
        processes = min(self.workers, len(blocks) // _BLOCKS_FOR_A_PROCESS)
        if processes < 2:
            return self.map(function, blocks)
        from inspectopt.batch.processes import blocks_on_processes

        return blocks_on_processes(function, blocks, processes)

    def progress(self, task: str, done: float, total: float | None) -> None:
        self._show(task, done, total)


def read_log(path: Path, sheet: str | None, given: Given) -> Table:
    """Its sheet and header are found by the columns of a register, or of an adaptive plan's log."""
    return read_table(path, sheet=sheet, wanted=(*wanted_by(ROLES, given), "interval", "working"))


def ask(source: Path | Stored | Scenario, question: Question) -> Answer:
    """The answer of the model that `source` is of: a result or a scenario, or the path of one."""
    origin = Origin(str(source) if isinstance(source, Path) else "result")
    result = _result_in(source)
    scenario: Any = (
        result.scenario if result else source if isinstance(source, Scenario) else load_case(source, {}, None)
    )
    name = result.model if result else scenario.model
    adviser = MODELS[name].adviser
    if adviser is None:
        raise origin.error(f"is of the {name} model, which gives no advice.")
    if foreign := sorted(question.flags() - adviser.FLAGS):
        own = ", ".join(f"--{flag}" for flag in sorted(adviser.FLAGS))
        raise origin.error(f"is of the {name} model, whose advice takes {own}, not --{foreign[0]}.")
    if not (result or "scenario" in adviser.SUBJECTS):
        raise origin.error("is a scenario. Run optimize or simulate on it, and give their result.json.")
    answer = adviser.advise(result if result and "result" in adviser.SUBJECTS else scenario, question)
    if result or not isinstance(source, Path):
        return answer
    return replace(
        answer, files=[*(name for name in files_of(source) if Path(name) != source), *answer.files]
    )


def _result_in(source: Path | Stored | Scenario) -> Result[Any, Any] | None:
    """None for a scenario."""
    if isinstance(source, Path):
        return read_answer(source) if source.name == RESULT or is_result(source) else None
    if isinstance(source, Scenario) or {"growth", "extends"} & source.keys():
        return None
    return answer_in(source, Path("result"))


def advise_on(
    result: Stored | Scenario | str | os.PathLike[str],
    log: PathOrRows | None,
    at: float | str | date | None,
    start: str | date | None,
    columns: Mapping[str, str | Iterable[str]],
) -> list[dict[str, Any]]:
    """For the Python API."""
    given = as_given(columns)
    table = None if log is None else as_table("log", log, lambda path: read_log(path, None, given))
    question = Question(
        log=table,
        at=None if at is None else str(at),
        start=as_date("start", start, parse_start),
        column=given or None,
        runtime=Runtime(usable_cores()),
    )
    answer = ask(result if isinstance(result, Mapping | Scenario) else Path(result), question)
    for sentence in answer.warnings:
        logging.getLogger("inspectopt").warning("Warning: %s", sentence)
    return [record.model_dump(mode="json") for record in answer.records]
