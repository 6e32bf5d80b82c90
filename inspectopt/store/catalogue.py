"""Which cases a result folder should hold, and which it does."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, NamedTuple

from inspectopt.inputs.errors import InputError, Origin
from inspectopt.inputs.scenarios.names import SEPARATOR, folder_name, safe_name
from inspectopt.inputs.scenarios.studies import Study, build_study
from inspectopt.inputs.scenarios.tree import from_plain
from inspectopt.modelkit.results import Result, Stored
from inspectopt.models import parse_scenario
from inspectopt.store.files import write_atomically
from inspectopt.store.results import (
    RESULT,
    NewerFormat,
    is_whole,
    read_stored,
    stored_estimate,
    stored_result,
    typed,
)
from inspectopt.version import FORMAT_VERSION

Absence = Literal["missing", "incomplete", "outdated"]


class Entry(NamedTuple):
    study: str
    name: str
    folder: Path
    swept: dict[str, Any]
    result: Stored | None
    absence: Absence = "missing"
    """Why there is no result, if there is none."""

    @property
    def status(self) -> str:
        return self.result["status"] if self.result else self.absence

    def answer(self) -> Result[Any, Any] | None:
        """The result in its model's types, unless it is absent or failed."""
        return typed(self.result, self.folder / RESULT) if self.result and self.status != "failed" else None


def record_study(out: Path, study: Study, command: str) -> None:
    """Note what was asked for. Every shard writes the same bytes, so they need no lock."""
    record = {"format_version": FORMAT_VERSION, "command": command, "name": study.name}
    record |= {"scenario": study.document.plain(), "spellings": list(study.document.spellings())}
    data = json.dumps(record, indent=1).encode()
    write_atomically(out / f".study-{folder_name([safe_name(study.name)])}.json", data)


def entries(out: Path, *, verify: bool) -> Iterator[Entry]:
    """Each recorded study's cases in order, then any other case. To `verify` is to distrust stale ones."""
    if not out.is_dir():
        raise InputError(f"{out} is not a folder.")
    if (out / RESULT).is_file() and (result := stored_result(out)):
        yield Entry(result["case"], result["case"], out, {}, result)
        return
    studies = list(_recorded_studies(out))
    if not studies and stored_estimate(out):
        raise InputError(f"{out} holds an estimate, not cases. The command that made it writes its report.")
    # A case's own scenario.yaml, run into its study's folder, is a second record of the same case.
    is_listed = {study.case_name(0).folder: False for study, _ in studies if not study.axes}
    for study, command in studies:
        for number, case in enumerate(study.names()):
            if is_listed.get(case.folder):
                continue
            if case.folder in is_listed:
                is_listed[case.folder] = True
            entry = Entry(
                study.name, case.name, out / case.folder, case.swept, stored_result(out / case.folder)
            )
            yield _verified(entry, study, number, command) if verify else entry
    # A folder that bears a study's name but is not among its cases is left from an earlier sweep.
    names = {folder_name([safe_name(study.name)]) for study, _ in studies}
    prefixes = tuple((safe_name(study.name) + SEPARATOR)[:100] for study, _ in studies)
    others = (path for path in out.iterdir() if path.name not in names and not path.name.startswith(prefixes))
    for folder in sorted(others):
        if result := stored_result(folder):
            entry = Entry(result["case"], result["case"], folder, {}, result)
            yield entry if not verify or is_whole(folder, result) else _absent(entry, "incomplete")


def _recorded_studies(out: Path) -> Iterator[tuple[Study, str]]:
    for path in sorted(out.glob(".study-*.json")):
        try:
            record = read_stored(path)
            spellings = {tuple(steps): text for steps, text in record.get("spellings", ())}
            document = from_plain(record["scenario"], Origin(str(path))).spelt(spellings)
            yield build_study(document, record["name"]), record["command"]
        except NewerFormat:
            raise
        except (ValueError, TypeError, KeyError, AttributeError):
            raise InputError(f"{path} is damaged. Run the study again, or delete this file.") from None


def _verified(entry: Entry, study: Study, number: int, command: str) -> Entry:
    if entry.result is None:
        return entry
    if not is_whole(entry.folder, entry.result):
        return _absent(entry, "incomplete")
    try:
        fingerprint = parse_scenario(study.case_document(number)).fingerprint(command)
    except InputError:
        return entry  # The files that it names are elsewhere; the stored result is all there is to go by.
    return entry if entry.result.get("fingerprint") == fingerprint else _absent(entry, "outdated")


def _absent(entry: Entry, absence: Absence) -> Entry:
    return entry._replace(result=None, absence=absence)
