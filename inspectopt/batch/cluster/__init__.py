"""Cases, or the blocks of one simulation, on a dask.distributed cluster. Only this process writes files."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import TypeVar

from inspectopt.batch.checkpoints import Progress, ResumableRuntime
from inspectopt.batch.cluster.relay import Relay, RelayedRuntime, Slot
from inspectopt.batch.cluster.scheduler import Scheduler, reach
from inspectopt.batch.compute import Task, compute, compute_with, failure
from inspectopt.inputs.spec import Scenario
from inspectopt.modelkit.runtime import ordered
from inspectopt.store.results import Finished

T = TypeVar("T")
R = TypeVar("R")
Pending = dict[Future[Finished], tuple[Task, Slot]]


@contextmanager
def connect(address: str) -> Iterator["Cluster"]:
    with reach(address) as scheduler:
        yield Cluster(scheduler)


class Cluster:
    def __init__(self, scheduler: Scheduler) -> None:
        self._scheduler = scheduler
        self._relay = Relay(scheduler.client)

    def run(self, tasks: Iterator[Task], count: int, progress: Progress) -> Iterator[tuple[Task, Finished]]:
        """Each task with its result. Draws and a few divisible cases are cut into blocks; others go whole."""
        scheduler = self._scheduler
        pending: Pending = {}
        for task in tasks:
            is_few = count == 1 or count < scheduler.threads
            if task.command == "sensitivity" or (task.scenario.spreads(task.command) and is_few):
                yield task, compute_with(task, _SpreadRuntime(scheduler, task, progress))
                continue
            with scheduler.watch():
                slot = self._relay.open(task)
            pending[scheduler.submit(_compute_remotely, task.command, task.scenario, slot)] = task, slot
            while len(pending) >= 4 * scheduler.threads:
                yield from self._finished(pending)
        while pending:
            yield from self._finished(pending)

    def _finished(self, pending: Pending) -> Iterator[tuple[Task, Finished]]:
        for future in self._scheduler.first_done(pending, meanwhile=self._relay.bring_home):
            task, slot = pending.pop(future)
            try:
                finished = self._scheduler.result(future)
            except ConnectionError:
                raise
            except Exception as error:
                finished = failure(task.command, task.scenario, f"{type(error).__name__}: {error}")
            yield task, finished
            with self._scheduler.watch():
                self._relay.close(slot)


class _SpreadRuntime(ResumableRuntime):
    def __init__(self, scheduler: Scheduler, task: Task, progress: Progress) -> None:
        super().__init__(task.folder, task.fingerprint, scheduler.threads, progress)
        self._scheduler = scheduler

    def map(self, function: Callable[[T], R], blocks: Iterable[T]) -> Iterator[R]:
        return ordered(self._scheduler, function, blocks, 8 * self.workers, self._scheduler.result)


def _compute_remotely(command: str, scenario: Scenario, slot: Slot) -> Finished:
    return compute(command, scenario, RelayedRuntime(slot))
