"""A model's only window on the outside: parallel blocks, checkpoints and progress."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")


class Runtime:
    """Runs blocks on threads and remembers nothing. `batch` adds checkpoints, progress and clusters.

    A computation is resumable when it has this form, and its numbers then never depend on how it is run:

        state = runtime.recall("search", initial)
        while not finished(state):
            state = step(state)
            runtime.keep("search", state)
    """

    def __init__(self, workers: int = 1) -> None:
        self.workers = workers

    def map(self, function: Callable[[T], R], blocks: Iterable[T]) -> Iterator[R]:
        """Results in order. The function must pickle, release the GIL, and take under 0.2 s a block."""
        if self.workers == 1:
            return map(function, blocks)
        return ordered(_threads(self.workers, os.getpid()), function, blocks, ahead=4 * self.workers)

    def map_apart(self, function: Callable[[T], R], blocks: Sequence[T]) -> Iterator[R]:
        """As `map`, for work that holds the GIL for much of its time. A command may give it processes."""
        return self.map(function, blocks)

    def recall(self, key: str, initial: T) -> T:
        """The state last kept under `key` by an interrupted run, or else `initial`."""
        return initial

    def keep(self, key: str, state: Any) -> None:
        """Note a state to resume from. It is cheap: nothing is copied, so never change the state afterwards.

        A state is plain data: dicts with text keys, lists, numbers, text, None and numpy arrays.
        """

    def once(self, key: str, compute: Callable[[], T]) -> T:
        """A finished stage's plain result, which a resumed run does not compute again."""
        kept: list[T] = self.recall(key, [])
        if not kept:
            kept = [compute()]
            self.keep(key, kept)
        return kept[0]

    def progress(self, task: str, done: float, total: float | None) -> None:
        """Say how far `task`, such as 'simulating', has come. A search of unknown length has no total."""


def ordered(
    executor: Executor,
    function: Callable[[T], R],
    blocks: Iterable[T],
    ahead: int,
    result: Callable[[Future[R]], R] = Future.result,
) -> Iterator[R]:
    """Like executor.map, but with few blocks in flight, so that memory stays flat."""
    pending: deque[Future[R]] = deque()
    try:
        for block in blocks:
            pending.append(executor.submit(function, block))
            if len(pending) >= ahead:
                yield result(pending.popleft())
        while pending:
            yield result(pending.popleft())
    finally:
        for future in pending:
            future.cancel()


@cache
def _threads(count: int, _process: int) -> ThreadPoolExecutor:
    """One pool for each process: threads do not survive a fork."""
    return ThreadPoolExecutor(count)
