"""summary.csv: one row a case."""

import json
import tempfile
from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from typing import Any

from inspectopt.inputs.errors import InputError
from inspectopt.store.catalogue import Entry
from inspectopt.store.files import atomically, csv_lines
from inspectopt.store.results import front_of

SUMMARY = "summary.csv"
_LAST_COLUMNS = ("warnings", "error", "folder")


def write_summary(out: Path, entries: Iterable[Entry]) -> None:
    swept: dict[str, None] = {}
    answers: dict[str, None] = {}
    # The header needs every row's columns, so rows wait on disk rather than in memory.
    with tempfile.SpooledTemporaryFile(1_000_000, "w+", encoding="utf-8", dir=str(out)) as spool:
        for entry in entries:
            result = entry.answer()
            answer = front_of(result.model, result.command).presenter.summarize(result) if result else {}
            # A swept key may also be a result, as `objective` is.
            values = {f"sweep.{key}" if key in answer else key: value for key, value in entry.swept.items()}
            swept |= dict.fromkeys(values)
            answers |= dict.fromkeys(answer)
            print(json.dumps({**values, **answer, **_common_columns(entry)}), file=spool)
        header = list(dict.fromkeys(["case", *swept, "status", *answers, *_LAST_COLUMNS]))
        spool.seek(0)
        rows = (map(json.loads(line).get, header) for line in spool)
        with atomically(out / SUMMARY) as file:
            file.writelines(line.encode(errors="replace") for line in csv_lines(chain([header], rows)))


def refuse_foreign_summary(out: Path) -> None:
    path = out / SUMMARY
    if path.is_file():
        with path.open("rb") as file:
            header = file.readline(1_000_000).strip()
        # A spreadsheet may have saved ours again, with other separators.
        if header and not all(name.encode() in header for name in ("case", "status", *_LAST_COLUMNS)):
            raise InputError(f"{path} was not written by inspectopt. Move it, or choose another folder.")


def _common_columns(entry: Entry) -> dict[str, Any]:
    result = entry.result or {}
    return {
        "case": entry.name,
        "status": entry.status,
        "warnings": " ".join(result.get("warnings", [])),
        "error": result.get("error"),
        "folder": entry.folder.name,
    }
