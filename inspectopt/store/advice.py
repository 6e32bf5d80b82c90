"""The folder that holds a register's advice."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

from inspectopt.inputs.errors import InputError
from inspectopt.modelkit.advice import Workbook
from inspectopt.modelkit.outcome import Csv
from inspectopt.store.files import csv_bytes, write_atomically
from inspectopt.store.results import RESULT
from inspectopt.store.workbook import is_our_workbook, write_workbook
from inspectopt.version import VERSION

ADVICE, WORKBOOK = "advice.csv", "advice.xlsx"
_HEADER = b"unit,action,method,due,"
_HASH_DIGITS = 16
"""Enough to tell one export from the next, and few enough to compare by eye."""


def refuse_foreign_folder(out: Path) -> None:
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is not a folder. Choose another --out.")
    if any(out.glob(".study-*.json")) or (out / RESULT).exists():
        raise InputError(f"{out} holds the results of another command. Choose another --out.")
    if (path := out / ADVICE).exists() and not (path.is_file() and path.read_bytes().startswith(_HEADER)):
        raise InputError(f"{path} was not written by inspectopt. Move it, or choose another --out.")
    if (path := out / WORKBOOK).exists() and not is_our_workbook(path):
        raise InputError(
            f"{path} was not written by inspectopt, or was edited since. Move it, or choose another --out."
        )


def facts_of_run(files: Sequence[str], command: str) -> list[tuple[str, str]]:
    """What identifies a run. One export is named like the next, so a file comes with its hash."""
    return [
        *(("File", _with_hash(name)) for name in files),
        ("Command", command),
        ("Version", f"inspectopt {VERSION}"),
    ]


def save_advice(out: Path, table: Csv, workbook: Workbook, run: Sequence[tuple[str, str]]) -> None:
    out.mkdir(parents=True, exist_ok=True)
    # The workbook is the likeliest to be held open. If it cannot be replaced, the old files still agree.
    write_workbook(out / WORKBOOK, workbook._replace(facts=[*run, *workbook.facts]))
    write_atomically(out / ADVICE, csv_bytes(table))


def _with_hash(name: str) -> str:
    if not (path := Path(name)).is_file():  # A pipe cannot be read again.
        return name
    with path.open("rb") as file:
        return f"{name} (SHA-256 begins {hashlib.file_digest(file, 'sha256').hexdigest()[:_HASH_DIGITS]})"
