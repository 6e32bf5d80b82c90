"""Stopping on a signal: save what is in hand, and exit at once.

The handler does the work itself. An exception raised from it could be swallowed inside the compiler, and
would wait for running threads. Every write is atomic, so no moment is a bad one.
"""

import os
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType

EXIT_REQUEUE = 75
EXIT_INTERRUPTED = 130
_NAMES = ("SIGINT", "SIGTERM", "SIGUSR1", "SIGUSR2", "SIGBREAK")
STOP_SIGNALS = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]

_last_acts: list[Callable[[], None]] = []


def exit_on_signals(*, announce: bool) -> None:
    def stop(number: int, _frame: FrameType | None) -> None:
        for other in STOP_SIGNALS:
            signal.signal(other, signal.SIG_IGN)
        try:
            for act in reversed(_last_acts):
                act()
            if announce:
                name = signal.Signals(number).name
                with suppress(OSError):
                    os.write(
                        2, f"\nStopped by {name}. Finished work is kept; the same command resumes.\n".encode()
                    )
        finally:
            os._exit(EXIT_INTERRUPTED if number == signal.SIGINT else EXIT_REQUEUE)

    for number in STOP_SIGNALS:
        signal.signal(number, stop)
    _mask("SIG_UNBLOCK")


@contextmanager
def before_exit(act: Callable[[], None]) -> Iterator[None]:
    """Do `act` if a signal stops the program inside this block."""
    _last_acts.append(act)
    try:
        yield
    finally:
        _last_acts.remove(act)


@contextmanager
def held_back() -> Iterator[None]:
    """Defer stop signals. A child started here inherits that, until it has a handler of its own."""
    _mask("SIG_BLOCK")
    try:
        yield
    finally:
        _mask("SIG_UNBLOCK")


def _mask(how: str) -> None:
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(getattr(signal, how), STOP_SIGNALS)
