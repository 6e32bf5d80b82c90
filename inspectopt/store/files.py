"""Atomic writes, and CSV that a spreadsheet opens safely."""

import csv
import io
import json
import re
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from inspectopt.modelkit.outcome import Csv

_DRAFT = ".inspectopt-draft"
_PAUSES = (0.01, 0.03, 0.1, 0.3, 1.0)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NUMBER = re.compile(r"[-+]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][-+]?[0-9]+)?")


@contextmanager
def atomically(path: Path) -> Iterator[BinaryIO]:
    """A file that takes its name only once it is whole. No lock is needed, also on a network folder."""
    # A short name, since Windows takes 260 characters for the whole path.
    draft = path.with_name(f".{uuid.uuid4().hex[-12:]}{_DRAFT}")
    try:
        with draft.open("wb") as file:
            yield file
        _replace(draft, path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _replace(draft: Path, path: Path) -> None:
    """Windows refuses while the old file is open: for a moment in another shard, or for good in Excel."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(pause)
    try:
        draft.replace(path)
    except PermissionError as error:
        raise OSError(error.errno, f"{error.strerror}; close it if another program has it open") from None


def write_atomically(path: Path, data: bytes) -> None:
    with atomically(path) as file:
        file.write(data)


def remove_drafts(folder: Path, older_than: float) -> None:
    """Clear what killed jobs left half written. A recent draft may be another job's, so it stays."""
    for draft in folder.glob(f".*{_DRAFT}"):
        with suppress(OSError):
            if draft.stat().st_mtime < older_than:
                draft.unlink()


def csv_lines(rows: Iterable[Iterable[Any]]) -> Iterator[str]:
    buffer = io.StringIO()
    # The writer quotes only the line ends of its terminator, and a bare return would begin a row.
    writer = csv.writer(buffer, lineterminator="\r\n")
    for row in rows:
        writer.writerow([cell if type(cell) is float else _as_text(cell) for cell in row])
        yield buffer.getvalue()[:-2] + "\n"
        buffer.seek(0)
        buffer.truncate()


def csv_bytes(columns: Csv) -> bytes:
    return "".join(csv_lines([list(columns), *zip(*columns.values(), strict=True)])).encode(errors="replace")


def read_csv(path: Path) -> dict[str, list[str]]:
    """A CSV file that this program wrote, by column."""
    with path.open(encoding="utf-8", errors="replace", newline="") as file:
        columns = zip(*(map(_unquoted, row) for row in csv.reader(file)), strict=False)
        return {column[0]: list(column[1:]) for column in columns}


def _as_text(cell: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running a user's text as a formula."""
    if isinstance(cell, dict | list):
        return json.dumps(cell, ensure_ascii=False)
    if isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS) and not _NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell


def _unquoted(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell[1:].lstrip(" ").startswith(_FORMULA_STARTS) else cell
