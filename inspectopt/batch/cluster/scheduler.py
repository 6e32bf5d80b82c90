"""A Dask scheduler as an executor that never waits in silence.

Dask's own executor leaves its futures unset for ever if the scheduler is lost while a result is fetched.
"""

import asyncio
import logging
import time
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from contextlib import closing, contextmanager, suppress
from typing import Any, TypeVar

from inspectopt.batch.cluster.watchdog import Watchdog
from inspectopt.inputs.errors import InputError
from inspectopt.version import VERSION

R = TypeVar("R")

log = logging.getLogger(__name__)

_CONNECT_SECONDS = 4
_POLL_SECONDS = 0.5


@contextmanager
def reach(address: str) -> Iterator["Scheduler"]:
    with closing(Watchdog()) as watchdog:
        client = _connect(address, watchdog)
        try:
            scheduler = Scheduler(client, watchdog)
            scheduler.check_workers()
            yield scheduler
        finally:
            _disconnect(client)


def _connect(address: str, watchdog: Watchdog) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs the extra 'cluster'. In a checkout of inspectopt, run: "
            'pip install ".[cluster]" (which adds dask[distributed]).'
        ) from None
    if not log.isEnabledFor(logging.DEBUG):
        _silence_dask()
    try:
        # Dask's timeout leaves out the handshake, which is where a paused scheduler stops it.
        with watchdog.waiting_for(f"the Dask scheduler at {address}"):
            return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler: cannot reach a Dask scheduler at {address} ({str(error) or 'no answer'}). "
            "Start one with 'dask scheduler', and give the address that it prints."
        ) from None


def _silence_dask() -> None:
    """It logs the tracebacks of a lost scheduler from its own thread, up to the program's exit.

    Some of its loggers have levels of their own, so silencing their parent is not enough.
    """
    for name in list(logging.root.manager.loggerDict):
        if name.partition(".")[0] in ("distributed", "tornado", "asyncio"):
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)


def _disconnect(client: Any) -> None:
    """A scheduler that cannot be told goodbye must neither fail a finished run nor hide another error."""
    with suppress(Exception):
        client.close(timeout=_CONNECT_SECONDS)


class Scheduler(Executor):
    def __init__(self, client: Any, watchdog: Watchdog) -> None:
        self.client = client
        self._watchdog = watchdog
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

        while not self._count_threads():
            time.sleep(_POLL_SECONDS)
        with self.watch(f"a worker of the Dask scheduler at {self._address}"):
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
                self._count_threads()
                with self.watch():
                    meanwhile()
                self._next_poll = time.monotonic() + _POLL_SECONDS
            if done := wait(futures, _POLL_SECONDS, FIRST_COMPLETED).done:
                return done

    @contextmanager
    def watch(self, subject: str = "") -> Iterator[None]:
        """Report a long wait for the scheduler or `subject`, and turn a loss's many faces into one error."""
        try:
            with self._watchdog.waiting_for(subject or f"the Dask scheduler at {self._address}"):
                yield
        except Exception as error:
            if self.client.status == "running" and not isinstance(error, CancelledError | OSError):
                raise
            raise ConnectionError("Lost the Dask scheduler. Finished cases are kept; run again.") from None

    def _count_threads(self) -> int:
        with self.watch():
            threads = sum(self.client.nthreads().values())
        if not (threads or self._is_deserted):
            log.warning("The scheduler has no worker now. Waiting for 'dask worker %s'.", self._address)
        self.threads, self._is_deserted = max(threads, 1), not threads
        return threads
