"""Run a job into a result folder: validate all, skip what is done, compute the rest, save each at once."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from inspectopt.batch import cluster
from inspectopt.batch.checkpoints import Progress
from inspectopt.batch.compute import Task, compute_resumably
from inspectopt.batch.jobs import Job
from inspectopt.batch.processes import MOST_PROCESSES, on_processes
from inspectopt.inputs.errors import InputError
from inspectopt.inputs.scenarios.documents import sources_of
from inspectopt.modelkit.results import Stored
from inspectopt.store.catalogue import record_study
from inspectopt.store.results import Finished, finished_result, read_result, refuse_foreign, save
from inspectopt.store.summary import refuse_foreign_summary


class Plan(NamedTuple):
    """A job in which every case has been validated."""

    job: Job
    command: str
    out: Path
    is_done: bytearray
    """One byte a case, which is all that a job holds in memory for it."""

    @property
    def remaining(self) -> int:
        return self.is_done.count(0)


@dataclass(frozen=True)
class Resources:
    workers: int
    scheduler: str | None = None


def plan(job: Job, out: Path, *, force: bool) -> Plan:
    """Raise InputError for anything wrong, before a byte is written."""
    assert job.command is not None
    is_done = bytearray()
    for scenario, name, _ in job.cases():
        refuse_foreign(out / name)
        is_done.append(not force and bool(finished_result(out / name, scenario.fingerprint(job.command))))
    refuse_foreign_summary(out)
    return Plan(job, job.command, out, is_done)


def run(planned: Plan, resources: Resources, progress: Progress) -> Iterator[Stored]:
    """Every case's result, in the order of the cases."""
    with ExitStack() as stack:
        remote = None
        if resources.scheduler and planned.remaining:
            remote = stack.enter_context(cluster.connect(resources.scheduler))
        _open_folder(planned)
        # Folders of cases that are ready before their turn; a result itself would cost far more memory.
        ready: dict[int, Path] = {}
        tasks = _tasks(planned, ready)
        if remote:
            finishing = remote.run(tasks, planned.remaining, progress)
        else:
            finishing = _locally(tasks, planned.remaining, resources.workers, progress)
        turn = 0
        for saved, (task, finished) in enumerate(finishing, start=1):
            finished.result["run"]["sources"] = task.sources
            save(task.folder, finished)
            ready[task.number] = task.folder
            if planned.remaining > 1:
                progress("cases", saved, planned.remaining)
            while turn in ready:
                yield read_result(ready.pop(turn))
                turn += 1
        yield from (read_result(ready[number]) for number in sorted(ready))


def _open_folder(planned: Plan) -> None:
    try:
        planned.out.mkdir(parents=True, exist_ok=True)
        for study in planned.job.studies:
            record_study(planned.out, study, planned.command)
    except OSError as error:
        raise InputError(f"--out: cannot write to {planned.out}: {error.strerror}.") from None


def _tasks(planned: Plan, ready: dict[int, Path]) -> Iterator[Task]:
    """The cases to compute. Those that are done go straight into `ready`."""
    for number, (scenario, name, document) in enumerate(planned.job.cases(are_checked=True)):
        if planned.is_done[number]:
            ready[number] = planned.out / name
        else:
            fingerprint, sources = scenario.fingerprint(planned.command), sources_of(document.without("name"))
            yield Task(number, planned.command, scenario, fingerprint, planned.out / name, sources)


def _locally(
    tasks: Iterator[Task], count: int, workers: int, progress: Progress
) -> Iterator[tuple[Task, Finished]]:
    if count > 1 and workers > 1:
        processes = min(count, workers, MOST_PROCESSES)
        return on_processes(tasks, processes, threads=workers // processes)
    return ((task, compute_resumably(task, workers, progress if count == 1 else None)) for task in tasks)
