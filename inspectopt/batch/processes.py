"""Cases, and blocks of one case, on local worker processes.

The standard pools fall short here: one killed worker breaks them whole, without saying which it held.
"""

import logging
import multiprocessing
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from typing import Any, NamedTuple

from inspectopt.batch import signals
from inspectopt.batch.compute import Task, compute_resumably, failure
from inspectopt.compiled import notice
from inspectopt.modelkit.runtime import R, T
from inspectopt.store.results import Finished

_GRACE_SECONDS = 1.2
MOST_PROCESSES = 60 if sys.platform == "win32" else sys.maxsize
"""Windows waits on no more pipes at once."""


def on_processes(tasks: Iterator[Task], processes: int, threads: int) -> Iterator[tuple[Task, Finished]]:
    """Each task with its result, in the order they finish."""
    pool = _Pool(threads)
    try:
        with signals.before_exit(pool.stop):
            for task in tasks:
                if len(pool.busy) == processes:
                    finished = pool.next_finished()
                    pool.submit(task)
                    yield finished
                else:
                    pool.submit(task)
            while pool.busy:
                yield pool.next_finished()
    finally:
        pool.stop()


def blocks_on_processes(function: Callable[[T], R], blocks: Sequence[T], processes: int) -> Iterator[R]:
    """Results in order. If the workers cannot start, or one dies, this process does what is left."""
    yield function(blocks[0])  # Its kernels are then compiled once, and not by every worker.
    done, processes = 1, min(processes, MOST_PROCESSES)
    workers: dict[Any, BaseProcess] = {}
    try:
        with suppress(EOFError, OSError):
            pipes = [_start(workers, _work_through) for _ in range(processes)]
            for number, pipe in enumerate(pipes):
                pipe.send((function, blocks[1 + number :: processes]))
            while done < len(blocks):
                yield pipes[(done - 1) % processes].recv()
                done += 1
    finally:
        for worker in workers.values():
            worker.kill()
            worker.join()
    yield from map(function, blocks[done:])


def _work_through(pipe: Any) -> None:
    _stand_by()
    with suppress(Exception):  # The command then does the block itself, and reports the fault.
        function, blocks = pipe.recv()
        for block in blocks:
            pipe.send(function(block))


def _start(workers: dict[Any, BaseProcess], target: Callable[..., None], *arguments: object) -> Any:
    """Add a worker, under the pipe to it. `target` takes the other end first."""
    # Spawned, not forked: a fork after numerical libraries have started threads can hang.
    context = multiprocessing.get_context("spawn")
    pipe, far_end = context.Pipe()
    worker = context.Process(target=target, args=(far_end, *arguments), daemon=True)
    if os.name == "posix":
        resource_tracker.ensure_running()  # Starting it would lift the hold on signals.
    with signals.held_back():
        worker.start()
        workers[pipe] = worker
    far_end.close()
    return pipe


def _stand_by() -> None:
    signals.exit_on_signals(announce=False)
    threading.Thread(target=_die_with_parent, daemon=True).start()


class _Compiling(NamedTuple):
    """A worker's word ahead of its result. The command says it once for them all."""

    is_kept: bool


class _Pool:
    def __init__(self, threads: int) -> None:
        self.threads = threads
        self.workers: dict[Any, BaseProcess] = {}
        self.busy: dict[Any, Task] = {}

    def submit(self, task: Task) -> None:
        idle = (pipe for pipe, worker in self.workers.items() if pipe not in self.busy and worker.is_alive())
        pipe = next(idle, None) or self._start_worker()
        self.busy[pipe] = task
        pipe.send(task)

    def next_finished(self) -> tuple[Task, Finished]:
        pipe: Any = wait(list(self.busy))[0]
        task = self.busy.pop(pipe)
        try:
            message = pipe.recv()
        except (EOFError, OSError):
            worker = self.workers.pop(pipe)
            worker.join()
            if worker.exitcode in (signals.EXIT_REQUEUE, signals.EXIT_INTERRUPTED):
                # It saved its work on a signal. If that was for the whole job, ours is on its way.
                self.submit(task)
                return self.next_finished()
            cause = f"Its worker process died (exit {worker.exitcode}), perhaps for lack of memory."
            return task, failure(task.command, task.scenario, cause)
        if isinstance(message, _Compiling):
            notice.announce(message.is_kept)
            self.busy[pipe] = task
            return self.next_finished()
        return task, message

    def stop(self) -> None:
        """Ask each worker to write its checkpoint and go."""
        for worker in self.workers.values():
            worker.terminate()
        deadline = time.monotonic() + _GRACE_SECONDS
        for worker in self.workers.values():
            worker.join(max(0, deadline - time.monotonic()))
            worker.kill()

    def _start_worker(self) -> Any:
        return _start(self.workers, _serve, self.threads, logging.getLogger("inspectopt").getEffectiveLevel())


def _serve(pipe: Any, threads: int, log_level: int) -> None:
    _stand_by()
    logging.basicConfig(format="%(message)s")
    logging.getLogger("inspectopt").setLevel(log_level)
    sending = threading.Lock()

    def send(message: Finished | _Compiling) -> None:
        with sending:  # Any thread may compile.
            pipe.send(message)

    try:
        with notice.on_first_compilation(lambda is_kept: send(_Compiling(is_kept))):
            while True:
                send(compute_resumably(pipe.recv(), threads))
    except (EOFError, OSError):
        return


def _die_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
