"""An estimate's folder: result.json, and beside it fitted.yaml and draws.csv, which it vouches for."""

import json
import re
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from inspectopt.estimation.presentation import counted
from inspectopt.estimation.results import Analysis
from inspectopt.inputs.errors import InputError
from inspectopt.store.files import csv_bytes, write_atomically
from inspectopt.store.results import RESULT, files_of, read_stored, stored_estimate
from inspectopt.uncertainty import Evidence
from inspectopt.version import FORMAT_VERSION, VERSION

FITTED = "fitted.yaml"
DRAWS = "draws.csv"
_HEADING = "# Estimated by inspectopt. Name this file under `extends`, and write your own keys there.\n"
_DIGITS = 8
_PART = re.compile(r"(by|modes)/[-\w]+")


def stored_form(analysis: Analysis, seed: int) -> tuple[dict[str, Any], dict[str, bytes]]:
    """The contents of result.json, and the files beside it."""
    files = {}
    if analysis.scenario:
        scenario = _nested({**analysis.scenario, "uncertain.table": DRAWS})
        text = yaml.safe_dump(
            scenario, sort_keys=False, default_flow_style=None, allow_unicode=True, width=110
        )
        draws = {
            key: [_rounded(value) for value in column.tolist()] for key, column in analysis.draws.items()
        }
        files = {FITTED: (_HEADING + text).encode(), DRAWS: csv_bytes(draws)}
    checksums = {name: zlib.crc32(data) for name, data in files.items()}
    run = {"versions": {"inspectopt": VERSION}, "seed": seed, "files": checksums}
    keys = analysis.result.model_dump(mode="json")
    if analysis.by:
        keys["by"] = analysis.by.model_dump(mode="json")
    if analysis.modes:
        keys["modes"] = [mode.model_dump(mode="json") for mode in analysis.modes]
    return {"format_version": FORMAT_VERSION, "status": "done", **keys, "run": run}, files


def save_estimate(out: Path, analysis: Analysis, seed: int) -> dict[str, Any]:
    """Returns the contents of result.json. Each level or mode has a folder like the main one.

    Only a file that is as we last wrote it, or as we are about to, is replaced. An earlier estimate's levels
    are removed, so that no outdated law is left to be used.
    """
    wholes = {**{out / name: part for name, part in analysis.parts.items()}, out: analysis}
    forms = {folder: stored_form(whole, seed) for folder, whole in wholes.items()}
    gone = [folder for folder in _earlier_parts(out) if folder not in forms]
    outdated = [path for folder in gone for path in (*_outdated(folder, {}), folder / RESULT)]
    outdated += [path for folder, (_, files) in forms.items() for path in _outdated(folder, files)]
    for path in outdated:
        path.unlink()
    for folder in (*gone, *{folder.parent for folder in gone}):
        with suppress(OSError):  # It holds something of the user's.
            folder.rmdir()
    for folder, (result, files) in forms.items():
        folder.mkdir(parents=True, exist_ok=True)
        for name, data in files.items():
            write_atomically(folder / name, data)
        write_atomically(folder / RESULT, json.dumps(result, indent=1, allow_nan=False).encode() + b"\n")
    return forms[out][0]


def _outdated(folder: Path, files: dict[str, bytes]) -> list[Path]:
    """What an earlier estimate left there. Raises if that was edited, and differs from the new `files`."""
    earlier = refuse_foreign_folder(folder)
    outdated = [folder / name for name in (FITTED, DRAWS) if (folder / name).exists()]
    for path in outdated:
        data = path.read_bytes() if path.is_file() else b""
        if data != files.get(path.name) and zlib.crc32(data) != earlier.get(path.name):
            raise InputError(
                f"{path} was edited, or not written by inspectopt. Move it, or choose another --out."
            )
    return outdated


def _earlier_parts(out: Path) -> list[Path]:
    """The folders that the estimate in `out` names. A result.json must not point outside its own."""
    stored = stored_estimate(out) or {}
    levels = [*stored.get("by", {}).get("levels", []), *stored.get("modes", [])]
    named = [out / level["folder"] for level in levels if _PART.fullmatch(level["folder"] or "")]
    return [folder for folder in named if stored_estimate(folder)]


def refuse_foreign_folder(out: Path) -> dict[str, int]:
    """Raise unless an estimate may go here. Returns the checksums of an earlier one's files."""
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is not a folder. Choose another --out.")
    if any(out.glob(".study-*.json")):
        raise InputError(f"{out} holds the cases of a scenario, and their report. Choose another --out.")
    if not (out / RESULT).exists():
        return {}
    if (stored := stored_estimate(out)) is None:
        raise InputError(f"{out / RESULT} is not an earlier estimate's. Move it, or choose another --out.")
    return files_of(stored)


def _nested(dotted: dict[str, Any]) -> dict[str, Any]:
    root: dict[str, Any] = {}
    for key, value in dotted.items():
        if value != "":
            *parents, last = key.split(".")
            node = root
            for parent in parents:
                node = node.setdefault(parent, {})
            node[last] = _rounded(value) if isinstance(value, float) else value
    return root


def _rounded(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")


def evidence_for(table: Path) -> Evidence | None:
    """What a table of draws rests on, if it stands unchanged beside the estimate that wrote it."""
    try:
        stored = read_stored(table.with_name(RESULT))
        if files_of(stored).get(table.name) != zlib.crc32(table.read_bytes()):
            return None
        counts = stored["data"]
        noun = "failure" if "failures" in counts else "reading"
        data = f"{counted(counts[f'{noun}s'], noun)} in {counted(counts['units'], 'unit')}"
        return Evidence(data, list(stored["warnings"]))
    except (InputError, OSError, KeyError, TypeError):
        return None
