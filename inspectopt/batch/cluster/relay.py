"""Checkpoints of cases that run whole on workers, with no shared folder.

A worker posts each to a slot in the scheduler's metadata. There the next worker finds it if that one dies,
and from there the command copies it to the case's folder. Slots are reused, so they stay few.
"""

import itertools
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from inspectopt.batch.checkpoints import ResumableRuntime
from inspectopt.batch.compute import Task


class Slot(NamedTuple):
    job: str
    number: int
    fingerprint: str

    def post(self, client: Any, checkpoint: bytes | None) -> None:
        """The stamp is what the command polls; it says that the checkpoint is new."""
        client.set_metadata([self.job, "checkpoints", str(self.number)], checkpoint)
        client.set_metadata([self.job, "stamps", str(self.number)], checkpoint and uuid.uuid4().hex)

    def fetch(self, client: Any) -> bytes | None:
        return client.get_metadata([self.job, "checkpoints", str(self.number)], None)


class _Tenant(NamedTuple):
    slot: Slot
    home: ResumableRuntime


class Relay:
    """The command's end."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._job = f"inspectopt-{uuid.uuid4().hex}"
        self._tenants: dict[int, _Tenant] = {}
        self._stamps: dict[str, str | None] = {}

    def open(self, task: Task) -> Slot:
        """A slot for the case, holding what an earlier run left in its folder."""
        number = next(number for number in itertools.count() if number not in self._tenants)
        slot = Slot(self._job, number, task.fingerprint)
        home = ResumableRuntime(task.folder, task.fingerprint, workers=1)
        self._tenants[number] = _Tenant(slot, home)
        if checkpoint := home.checkpoint():
            slot.post(self._client, checkpoint)
        return slot

    def bring_home(self) -> None:
        seen, self._stamps = self._stamps, self._client.get_metadata([self._job, "stamps"], {})
        for number, stamp in self._stamps.items():
            tenant = self._tenants.get(int(number))
            if tenant and stamp != seen.get(number) and (checkpoint := tenant.slot.fetch(self._client)):
                tenant.home.write(checkpoint)

    def close(self, slot: Slot) -> None:
        slot.post(self._client, None)
        del self._tenants[slot.number]


class RelayedRuntime(ResumableRuntime):
    """A worker's end."""

    def __init__(self, slot: Slot) -> None:
        from distributed import get_client, get_worker

        self._slot, self._client, self._worker = slot, get_client(), get_worker()
        self._key = self._worker.get_current_task()
        super().__init__(Path("the scheduler"), slot.fingerprint, workers=1)

    def read(self) -> bytes | None:
        return self._slot.fetch(self._client)

    def write(self, checkpoint: bytes) -> None:
        # Dask cannot stop a running task, which would hold its thread long after the command has gone.
        is_wanted = self._worker.state.tasks[self._key].state != "cancelled"
        with suppress(OSError):
            self._slot.post(self._client, checkpoint if is_wanted else None)
        if not is_wanted:
            raise ConnectionError("The command that asked for this case has gone.")
