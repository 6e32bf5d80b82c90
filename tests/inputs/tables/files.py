"""Table files made in memory."""

import io
import zipfile

import openpyxl

from inspectopt.inputs.tables import read_table


def workbook(*sheets, change=None):
    """Its sheets are named Sheet1 and so on. `change` is given the last."""
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    if change:
        change(sheet)
    book.save(file := io.BytesIO())
    return file.getvalue()


def edited(data, old, new):
    """The workbook with a part of its XML replaced."""
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(file := io.BytesIO(), "w") as copy:
        assert any(old in source.read(name) for name in source.namelist())
        for name in source.namelist():
            copy.writestr(name, source.read(name).replace(old, new), zipfile.ZIP_DEFLATED, 1)
    return file.getvalue()


def read(data, folder, *wanted, sheet=None):
    # The reader remembers a file by name, size and time, which a test can repeat within one tick.
    path = folder / f"table-{hash(data)}.csv"
    path.write_bytes(data if isinstance(data, bytes) else data.encode(errors="replace"))
    return read_table(path, sheet=sheet, wanted=wanted)
