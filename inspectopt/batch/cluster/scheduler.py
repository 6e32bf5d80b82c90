"""A Dask scheduler as an executor that never waits in silence.

Dask's own executor leaves its futures unset for ever if the scheduler is lost while a result is fetched.
"""

import asyncio
import logging
import time
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from contextlib import contextmanager
from typing import Any, TypeVar

from inspectopt.inputs.errors import InputError
from inspectopt.version import VERSION

R = TypeVar("R")

log = logging.getLogger(__name__)

_CONNECT_SECONDS = 4
_POLL_SECONDS = 0.5


@contextmanager
def reach(address: str) -> Iterator["Scheduler"]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs the extra 'cluster'. In a checkout of inspectopt, run: "
            'pip install ".[cluster]" (which adds dask[distributed]).'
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
        scheduler = Scheduler(client)
        scheduler.check_workers()
        yield scheduler
    finally:
        client.close(timeout=_CONNECT_SECONDS)


class Scheduler(Executor):
    def __init__(self, client: Any) -> None:
        self.client = client
        self.threads = 1
        """Those of all workers when last counted, or 1 while there is none."""
        self._address = client.scheduler.address
        self._is_deserted = False
        self._next_poll = 0.0

    def check_workers(self) -> None:
        def installed() -> str:
            # Defined here so that it travels by value, even to a worker without this package.
            from importlib import import_module

            return import_module("inspectopt.version").VERSION

        with self.watch():
            while not self._count_threads():
                time.sleep(_POLL_SECONDS)
            versions = self.client.run(installed, on_error="return")
        for worker, version in versions.items():
            if version != VERSION and not isinstance(version, OSError):
                raise InputError(
                    f"--scheduler: the worker {worker} needs inspectopt {VERSION}; it has: {version}."
                )

    def submit(self, function: Callable[..., R], /, *args: Any, **kwargs: Any) -> Future[R]:
        async def fetch(remote: Any) -> R:
            return await self.client.gather(remote, asynchronous=True)

        with self.watch():
            remote = self.client.submit(function, *args, pure=False, **kwargs)
            return asyncio.run_coroutine_threadsafe(fetch(remote), self.client.loop.asyncio_loop)

    def result(self, future: Future[R]) -> R:
        if not future.done():
            self.first_done([future])
        with self.watch():
            return future.result()

    def first_done(
        self, futures: Collection[Future[R]], meanwhile: Callable[[], None] = lambda: None
    ) -> set[Future[R]]:
        """Wait for any of them. Now and then, see that the cluster is still there, and do `meanwhile`."""
        while True:
            if time.monotonic() >= self._next_poll:
                with self.watch():
                    self._count_threads()
                    meanwhile()
                self._next_poll = time.monotonic() + _POLL_SECONDS
            if done := wait(futures, _POLL_SECONDS, FIRST_COMPLETED).done:
                return done

    @contextmanager
    def watch(self) -> Iterator[None]:
        """Turn the many faces of a lost scheduler into one error."""
        try:
            yield
        except Exception as error:
            if self.client.status == "running" and not isinstance(error, CancelledError | OSError):
                raise
            raise ConnectionError("Lost the Dask scheduler. Finished cases are kept; run again.") from None

    def _count_threads(self) -> int:
        threads = sum(self.client.nthreads().values())
        if not (threads or self._is_deserted):
            log.warning("The scheduler has no worker now. Waiting for 'dask worker %s'.", self._address)
        self.threads, self._is_deserted = max(threads, 1), not threads
        return threads
