"""Cases, or the blocks of one simulation, on a dask.distributed cluster. Only this process writes files."""

import logging
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import contextmanager
from typing import Any, TypeVar

from inspectopt.batch.checkpoints import Progress, ResumableRuntime
from inspectopt.batch.compute import Task, compute, compute_with, failure
from inspectopt.inputs.errors import InputError
from inspectopt.inputs.spec import Scenario
from inspectopt.modelkit.runtime import Runtime, ordered
from inspectopt.store.results import Finished
from inspectopt.version import VERSION

T = TypeVar("T")
R = TypeVar("R")

log = logging.getLogger(__name__)

_CONNECT_SECONDS = 4


@contextmanager
def connect(address: str) -> Iterator["Cluster"]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs the extra 'cluster'. In a checkout of inspectopt, run: "
            "pip install '.[cluster]' (which adds dask[distributed])."
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler: cannot reach a Dask scheduler at {address} ({error}). "
            "Start one with 'dask scheduler', and give the address that it prints."
        ) from None
    try:
        cluster = Cluster(client)
        cluster.check_workers()
        yield cluster
    finally:
        client.close(timeout=_CONNECT_SECONDS)


class Cluster:
    def __init__(self, client: Any) -> None:
        self.client = client
        self.executor = client.get_executor(pure=False)

    def threads(self) -> int:
        with self.watch():
            return max(1, sum(self.client.nthreads().values()))

    def check_workers(self) -> None:
        with self.watch():
            if not self.client.nthreads():
                log.warning("The scheduler has no worker yet. Waiting for 'dask worker %s'.", self.address)
                self.client.wait_for_workers(1)

            def installed() -> str:
                # Defined here so that it travels by value, even to a worker without this package.
                from importlib import import_module

                return import_module("inspectopt.version").VERSION

            versions = self.client.run(installed, on_error="return")
        for worker, version in versions.items():
            if version != VERSION and not isinstance(version, OSError):
                raise InputError(
                    f"--scheduler: the worker {worker} needs inspectopt {VERSION}; it has: {version}."
                )

    def run(self, tasks: Iterator[Task], count: int, progress: Progress) -> Iterator[tuple[Task, Finished]]:
        """Each task with its result. Draws and a few simulations are cut into blocks; the rest goes whole."""
        pending: dict[Future[Finished], Task] = {}
        threads = self.threads()
        for task in tasks:
            is_few = count == 1 or count < threads
            if task.command == "sensitivity" or (task.command == "simulate" and is_few):
                yield task, compute_with(task, _SpreadRuntime(self, task, progress))
                continue
            pending[self.executor.submit(_compute_remotely, task.command, task.scenario)] = task
            if len(pending) >= 4 * threads:
                yield from self._finished(pending)
                threads = self.threads()
        while pending:
            yield from self._finished(pending)

    @property
    def address(self) -> str:
        return self.client.scheduler.address if self.client.scheduler else ""

    @contextmanager
    def watch(self) -> Iterator[None]:
        """Turn the many faces of a lost scheduler into one error."""
        try:
            yield
        except Exception as error:
            if self.client.status == "running" and not isinstance(error, CancelledError | OSError):
                raise
            raise ConnectionError("Lost the Dask scheduler. Finished cases are kept; run again.") from None

    def _finished(self, pending: dict[Future[Finished], Task]) -> Iterator[tuple[Task, Finished]]:
        for future in wait(pending, return_when=FIRST_COMPLETED).done:
            task = pending.pop(future)
            try:
                with self.watch():
                    finished = future.result()
            except ConnectionError:
                raise
            except Exception as error:
                finished = failure(task.command, task.scenario, f"{type(error).__name__}: {error}")
            yield task, finished


class _SpreadRuntime(ResumableRuntime):
    def __init__(self, cluster: Cluster, task: Task, progress: Progress) -> None:
        super().__init__(task.folder, task.fingerprint, cluster.threads(), progress)
        self._cluster = cluster

    def map(self, function: Callable[[T], R], blocks: Iterable[T]) -> Iterator[R]:
        with self._cluster.watch():
            yield from ordered(self._cluster.executor, function, blocks, ahead=8 * self.workers)


def _compute_remotely(command: str, scenario: Scenario) -> Finished:
    return compute(command, scenario, Runtime())
