"""One case's folder. result.json is written last, and vouches for the files beside it."""

import json
import time
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import yaml
from pydantic import ValidationError

from inspectopt import uncertainty
from inspectopt.inputs.errors import InputError, Origin
from inspectopt.inputs.scenarios.yaml_reader import scalar
from inspectopt.modelkit.contract import Model
from inspectopt.modelkit.outcome import Csv
from inspectopt.modelkit.results import Result, Stored
from inspectopt.models import MODELS
from inspectopt.store.files import csv_bytes, read_csv, remove_drafts, write_atomically
from inspectopt.version import FORMAT_VERSION, VERSION

RESULT = "result.json"
SCENARIO = "scenario.yaml"
CHECKPOINT = "checkpoint.json"
_SCENARIO_HEADING = b"# Resolved by inspectopt. Running this file repeats the result beside it.\n"
_KEYS = {"model": str, "case": str, "status": str, "warnings": list, "scenario": dict, "run": dict}


class NewerFormat(InputError):
    """A stored file that a later release wrote."""


class Finished(NamedTuple):
    """A computed case, ready to be written wherever the folder is."""

    result: dict[str, Any]
    files: dict[str, bytes]


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    def represent_text(self, text: str) -> Any:
        # Text such as 1e5 is a number to our reader, though not to PyYAML's.
        return self.represent_scalar("tag:yaml.org,2002:str", text, style="" if scalar(text) == text else "'")


_Dumper.add_representer(str, _Dumper.represent_text)


def pack(result: dict[str, Any], csvs: Mapping[str, Csv]) -> Finished:
    text = yaml.dump(
        result["scenario"],
        Dumper=_Dumper,
        sort_keys=False,
        default_flow_style=None,
        allow_unicode=True,
        width=110,
    )
    files = {SCENARIO: _SCENARIO_HEADING + text.encode()}
    files |= {f"{stem}.csv": csv_bytes(columns) for stem, columns in csvs.items()}
    checksums = {name: zlib.crc32(data) for name, data in files.items()}
    return Finished({**result, "run": {**result["run"], "files": checksums}}, files)


def save(folder: Path, finished: Finished) -> None:
    earlier = stored_result(folder)
    folder.mkdir(parents=True, exist_ok=True)
    for name, data in finished.files.items():
        write_atomically(folder / name, data)
    write_atomically(folder / RESULT, json.dumps(finished.result, indent=1, allow_nan=False).encode() + b"\n")
    outdated = set(files_of(earlier)) - set(finished.files) if earlier else set()
    # A case that failed for want of a worker goes on from its checkpoint when it is tried again.
    for name in outdated if finished.result["status"] == "failed" else (*outdated, CHECKPOINT):
        (folder / name).unlink(missing_ok=True)
    remove_drafts(folder, older_than=time.time() - 60)


def read_result(path: Path) -> Stored:
    """A result.json, or the one in a case's folder."""
    path = path / RESULT if path.is_dir() else path
    result = read_stored(path)
    if _is_estimate(result):
        raise Origin(str(path)).error(
            "is an estimate, not a plan. Name its fitted.yaml under `extends` in a scenario, and run that."
        )
    if not all(isinstance(result.get(key), kind) for key, kind in _KEYS.items()):
        raise Origin(str(path)).error("is not a result.json of inspectopt.")
    if result["model"] not in MODELS:
        raise NewerFormat(f"{path}: the model '{result['model']}' is unknown to inspectopt {VERSION}.")
    return result


def read_answer(path: Path, *, of_any_command: bool = False) -> Result[Any, Any]:
    return answer_in(read_result(path), path, of_any_command=of_any_command)


def answer_in(stored: Stored, path: Path, *, of_any_command: bool = False) -> Result[Any, Any]:
    """A result to go on from, which is one that did not fail."""
    if stored.get("model") not in tuple(MODELS) or "status" not in stored:
        raise Origin(str(path)).error("is not a result of optimize or simulate.")
    if stored["status"] == "failed":
        raise Origin(str(path)).error(f"holds no answer, since its case failed: {stored.get('error')}")
    if stored.get("command") == uncertainty.COMMAND and not of_any_command:
        raise Origin(str(path)).error("is a result of sensitivity. Give one of optimize or simulate.")
    return typed(stored, path)


def front_of(model: str, command: str | None) -> Model:
    """What reads and shows a result. Those of `sensitivity` have one form for all models."""
    return uncertainty.FRONT if command == uncertainty.COMMAND else MODELS[model]


def headline(stored: Stored) -> str:
    if stored["status"] == "failed":
        return f"Failed. {stored['error']}"
    front = front_of(stored["model"], stored.get("command"))
    return front.presenter.headline(front.result.read(stored))


def describe(stored: Stored) -> str:
    """A result in words: what to do, what that is worth, and then the details."""
    if stored["status"] == "failed":
        return headline(stored)
    front = front_of(stored["model"], stored.get("command"))
    presenter, result = front.presenter, front.result.read(stored)
    parts = [filter(None, (presenter.headline(result), presenter.worth(result))), *presenter.details(result)]
    return "\n\n".join("\n".join(part) for part in parts if part)


def typed(stored: Stored, path: Path) -> Result[Any, Any]:
    try:
        return front_of(stored["model"], stored.get("command")).result.read(stored)
    except ValidationError as error:
        key = ".".join(str(step) for step in error.errors()[0]["loc"] if step != "figures")
        raise Origin(str(path)).error("is damaged. Run the case again with --force.", key) from None


def is_result(path: Path) -> bool:
    """Whether this is a case's folder or its result.json, as against a scenario."""
    try:
        with path.open("rb") as file:
            return b'"format_version"' in file.read(1_000_000)
    except OSError:
        return path.is_dir()


def _is_estimate(stored: Mapping[str, Any]) -> bool:
    """Whether a result.json is that of field data, as against a case's."""
    return "estimate" in stored and "model" not in stored and isinstance(stored.get("run"), dict)


def read_stored(path: Path) -> dict[str, Any]:
    """Any versioned JSON file of ours. Migrations from older formats belong here."""
    origin = Origin(str(path))
    try:
        stored = json.loads(path.read_bytes())
    except OSError as error:
        raise origin.error(f"cannot be read: {error.strerror}.") from None
    except (ValueError, RecursionError):
        raise origin.error("is not a result.json: it is damaged, or is not JSON.") from None
    version = stored.get("format_version") if isinstance(stored, dict) else None
    if not isinstance(version, int):
        raise origin.error("is not a result.json of inspectopt: it has no format_version.")
    if version > FORMAT_VERSION:
        raise NewerFormat(
            f"{path}: has format_version {version}, but inspectopt {VERSION} reads up to version "
            f"{FORMAT_VERSION}. Upgrade inspectopt to open it."
        )
    return stored


def stored_result(folder: Path) -> Stored | None:
    """The folder's result, or None if it is absent or damaged."""
    try:
        return read_result(folder / RESULT)
    except NewerFormat:
        raise
    except InputError:
        return None


def stored_estimate(folder: Path) -> dict[str, Any] | None:
    """The folder's result, if it is an estimate's."""
    try:
        stored = read_stored(folder / RESULT)
    except NewerFormat:
        raise
    except InputError:
        return None
    return stored if _is_estimate(stored) else None


def is_whole(folder: Path, result: Stored) -> bool:
    try:
        return all(zlib.crc32((folder / name).read_bytes()) == crc for name, crc in files_of(result).items())
    except OSError:
        return False


def finished_result(folder: Path, fingerprint: str) -> Stored | None:
    """The folder's result if it answers this very input, whole. A failed case is tried again."""
    result = stored_result(folder)
    if result and result.get("fingerprint") == fingerprint and result["status"] != "failed":
        return result if is_whole(folder, result) else None
    return None


def read_csvs(folder: Path, result: Stored) -> dict[str, dict[str, list[str]]]:
    paths = (folder / name for name in files_of(result))
    return {path.stem: read_csv(path) for path in paths if path.suffix == ".csv" and path.is_file()}


def refuse_foreign(folder: Path) -> None:
    """Raise if saving a case here would overwrite something that this program did not write."""
    if not folder.exists() or stored_result(folder):
        return
    if folder.is_dir():
        scenario = folder / SCENARIO
        # scenario.yaml is written first, so our other files never stand without it. A crash may empty it.
        if scenario.is_file() and _SCENARIO_HEADING.startswith(
            scenario.read_bytes()[: len(_SCENARIO_HEADING)]
        ):
            return
        if not any(path.name in (RESULT, SCENARIO) or path.suffix == ".csv" for path in folder.iterdir()):
            return
    raise InputError(f"{folder} holds what inspectopt did not write. Move it, or choose another --out.")


def files_of(result: Stored) -> dict[str, int]:
    """Bare names only: a result.json must not point outside its folder."""
    return {name: crc for name, crc in result["run"].get("files", {}).items() if Path(name).name == name}
