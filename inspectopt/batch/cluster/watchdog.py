"""Say what the command waits for, while a call to the cluster does not return.

A paused scheduler keeps its connections open, so Dask raises nothing, and the calling thread cannot speak.
"""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

log = logging.getLogger(__name__)

_FIRST_LINE_SECONDS = 5.0
"""A healthy scheduler answers in milliseconds, and Dask gives up on an absent one sooner than this."""
_NEXT_LINE_SECONDS = 60.0
"""Often enough to show that the command is alive, and seldom enough for a night's log."""
_LOOK_SECONDS = 0.25


@dataclass
class _Wait:
    subject: str
    started: float
    lines: int = 0


class Watchdog:
    """Watches one call at a time, from a thread of its own, until it is closed."""

    def __init__(self) -> None:
        self._wait: _Wait | None = None
        self._closed = threading.Event()
        threading.Thread(target=self._watch, name="watchdog", daemon=True).start()

    @contextmanager
    def waiting_for(self, subject: str) -> Iterator[None]:
        self._wait = wait = _Wait(subject, time.monotonic())
        try:
            yield
        finally:
            self._wait = None
        if wait.lines:
            log.warning("Got an answer from %s; going on.", subject)

    def close(self) -> None:
        self._closed.set()

    def _watch(self) -> None:
        while not self._closed.wait(_LOOK_SECONDS):
            if (wait := self._wait) is None:
                continue
            seconds = time.monotonic() - wait.started
            if seconds >= _FIRST_LINE_SECONDS + wait.lines * _NEXT_LINE_SECONDS:
                wait.lines += 1
                log.warning(
                    "Waiting for %s: no answer for %.0f s. It may be paused, overloaded or cut off. "
                    "Ctrl-C stops this command, and finished cases are kept.",
                    wait.subject,
                    seconds,
                )
