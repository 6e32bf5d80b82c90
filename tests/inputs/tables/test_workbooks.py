"""Workbooks as people keep them."""

import io
from datetime import datetime, time, timedelta

import openpyxl
import pytest

from inspectopt import InputError
from inspectopt.inputs import caps
from tests.inputs.tables.files import edited, read, workbook

ROWS = [["site", "rate"], ["a", 1.125], ["b", 850]]


def test_cells_are_those_that_openpyxl_reads(tmp_path):
    cells = [7, -2.5, 1e-9, 1e20, True, "a & <b>", "007", datetime(2024, 3, 5, 14, 30), time(1, 30), "#N/A"]
    data = workbook([["n", "x"], *enumerate(cells)])
    peer = [str(row[1]) for row in openpyxl.load_workbook(io.BytesIO(data))["Sheet1"].values]
    assert list(read(data, tmp_path, "x").text("x")) == peer[1:]


def test_a_stored_number_is_never_ambiguous_but_its_text_may_be(tmp_path):
    assert read(workbook(ROWS), tmp_path).numbers("rate") == [1.125, 850]
    with pytest.raises(InputError, match=r"1\.125 is ambiguous"):
        read(workbook([[*map(str, row)] for row in ROWS]), tmp_path).numbers("rate")


def test_the_sheet_is_the_one_with_the_columns_or_the_one_named(tmp_path, caplog):
    data = workbook([["Notes"], ["Rates per hour"]], [["site", "cost"], ["a", 5]], ROWS)
    assert read(data, tmp_path, "rate").numbers("rate") == [1.125, 850]
    assert "Read the sheet 'Sheet3', and passed over 'Sheet1', 'Sheet2'" in caplog.text
    assert read(data, tmp_path, sheet="sheet2").columns == ("site", "cost")
    with pytest.raises(InputError, match=r"several sheets \(Sheet2, Sheet3\). Name one with --sheet"):
        read(data, tmp_path, "site")
    with pytest.raises(InputError, match="has no sheet 'Data'"):
        read(data, tmp_path, sheet="Data")


def test_a_duration_is_refused_as_one(tmp_path):
    with pytest.raises(InputError, match="row 2, column 'time': '30:00:00' is a duration"):
        read(workbook([["time"], [timedelta(hours=30)], [timedelta(hours=2)]]), tmp_path).numbers("time")


def test_both_date_systems(tmp_path):
    data = workbook([["date"], [datetime(2024, 3, 5)]])
    assert read(data, tmp_path).dates("date") == [datetime(2024, 3, 5)]
    later = edited(data, b"<workbookPr ", b'<workbookPr date1904="1" ')
    assert read(later, tmp_path).dates("date") == [datetime(2024, 3, 5) + timedelta(days=1462)]


def test_merged_cells_escaped_names_and_hidden_rows(tmp_path):
    def change(sheet):
        sheet.merge_cells("A2:A4")
        sheet.merge_cells("C1:D1")
        sheet.row_dimensions[3].hidden = True

    rows = [["site", "rate_x000D_\n(1/h)", "notes"], ["a", 1, "x", "y"], [None, 2], [None, 3], ["b", 4]]
    table = read(workbook(rows, change=change), tmp_path)
    assert (table.text("site"), table.numbers("rate (1/h)")) == (("a", "a", "a", "b"), [1, 2, 3, 4])
    assert "Hidden or filtered rows are read like the others: row 3." in table.warnings


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("stored", [b"</f>", b"</f><v>0</v>"])
def test_a_formula_that_was_never_computed_is_named(tmp_path, stored):
    data = edited(workbook([["x", "rate"], [1, "=A2*2"], [2, "=A3*2"]]), b"</f><v />", stored)
    table = read(data, tmp_path)
    assert table.numbers("x") == [1, 2]
    with pytest.raises(InputError, match="row 2, column 'rate': is a formula with no stored value"):
        table.numbers("rate")


def test_empty_rows_do_not_count_toward_the_limit(tmp_path):
    empty = b'<row><c s="0"/></row><row ht="15"/>' * (caps.TABLE_ROWS.most // 2 + 1)
    data = edited(workbook(ROWS), b"</row></sheetData>", b"</row>" + empty + b"</sheetData>")
    assert len(read(data, tmp_path)) == 2


@pytest.mark.parametrize("write", [workbook, lambda rows: "\n,\n".join(",".join(row) for row in rows)])
def test_the_limit_counts_rows_of_data(tmp_path, monkeypatch, write):
    monkeypatch.setattr(caps, "TABLE_ROWS", caps.Cap(3, "rows"))
    rows = [["Title"], ["a", "b"], *[["1", "2.5"]] * 3]
    assert len(read(write(rows), tmp_path)) == 3
    with pytest.raises(InputError, match="past the limit of 3 rows"):
        read(write([*rows, ["1", "2"]]), tmp_path)
