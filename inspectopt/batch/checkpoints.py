"""A runtime that keeps a case's states in its folder, as checksummed JSON."""

import hashlib
import json
import logging
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from inspectopt.modelkit.runtime import Runtime
from inspectopt.store.files import write_atomically
from inspectopt.store.results import CHECKPOINT
from inspectopt.version import VERSION

T = TypeVar("T")
Progress = Callable[[str, float, float | None], None]

log = logging.getLogger(__name__)

# A short case writes no checkpoint; a long one writes less and less often, to spare a shared disk.
_FIRST_WAIT = 0.5
_LONGEST_WAIT = 30.0
_LAYOUT = 3
"""Raised when a model's states change shape, so that a case with an older checkpoint starts afresh."""


class ResumableRuntime(Runtime):
    def __init__(
        self, folder: Path, fingerprint: str, workers: int, progress: Progress | None = None
    ) -> None:
        super().__init__(workers)
        self._path = folder / CHECKPOINT
        self._identity = [VERSION, _LAYOUT, fingerprint]
        self._progress = progress
        self._states = self._load()
        self._started = time.monotonic()
        self._due = self._started + _FIRST_WAIT
        self._warned = False

    def recall(self, key: str, initial: T) -> T:
        return self._states.get(key, initial)

    def keep(self, key: str, state: Any) -> None:
        self._states[key] = state
        if time.monotonic() >= self._due:
            self.flush()

    def progress(self, task: str, done: float, total: float | None) -> None:
        if self._progress:
            self._progress(task, done, total)

    def flush(self) -> None:
        if checkpoint := self.checkpoint():
            self.write(checkpoint)
            now = time.monotonic()
            self._due = now + min(max(_FIRST_WAIT, (now - self._started) / 4), _LONGEST_WAIT)

    def checkpoint(self) -> bytes | None:
        if not self._states:
            return None
        states = json.dumps(self._states, default=_encode)
        data = f'{{"input": {json.dumps(self._identity)}, "sha256": "{_digest(states)}", "states": {states}}}'
        return data.encode()

    def write(self, checkpoint: bytes) -> None:
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(self._path, checkpoint)
        except OSError as error:
            if not self._warned:
                log.warning("Cannot write %s (%s); going on without it.", self._path, error.strerror)
            self._warned = True

    def read(self) -> bytes | None:
        try:
            return self._path.read_bytes()
        except FileNotFoundError:
            return None

    def _load(self) -> dict[str, Any]:
        try:
            if (checkpoint := self.read()) is None:
                return {}
            stored = json.loads(checkpoint, object_hook=_decode)
            if stored["input"] != self._identity:
                return {}
            if _digest(json.dumps(stored["states"], default=_encode)) == stored["sha256"]:
                log.info("Resuming from %s.", self._path)
                return stored["states"]
        except (OSError, ValueError, KeyError, TypeError, OverflowError, RecursionError):
            pass
        log.warning("The checkpoint %s is damaged; computing this case from its start.", self._path)
        return {}


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _encode(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return {"ndarray": value.ravel().tolist(), "dtype": value.dtype.name, "shape": value.shape}
    if isinstance(value, np.generic):
        return value.item()
    raise TypeError(f"A checkpoint holds plain data, not {type(value).__name__}.")


def _decode(mapping: dict[str, Any]) -> Any:
    if mapping.keys() != {"ndarray", "dtype", "shape"}:
        return mapping
    return np.array(mapping["ndarray"], dtype=mapping["dtype"]).reshape(mapping["shape"])
