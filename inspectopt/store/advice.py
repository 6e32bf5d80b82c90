"""The folder that holds a register's advice."""

from pathlib import Path

from inspectopt.inputs.errors import InputError
from inspectopt.modelkit.outcome import Csv
from inspectopt.store.files import csv_bytes, write_atomically
from inspectopt.store.results import RESULT

ADVICE = "advice.csv"
_HEADER = b"unit,action,method,due,"


def refuse_foreign_folder(out: Path) -> None:
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is not a folder. Choose another --out.")
    if any(out.glob(".study-*.json")) or (out / RESULT).exists():
        raise InputError(f"{out} holds the results of another command. Choose another --out.")
    if (path := out / ADVICE).exists() and not (path.is_file() and path.read_bytes().startswith(_HEADER)):
        raise InputError(f"{path} was not written by inspectopt. Move it, or choose another --out.")


def save_advice(out: Path, table: Csv) -> None:
    out.mkdir(parents=True, exist_ok=True)
    write_atomically(out / ADVICE, csv_bytes(table))
