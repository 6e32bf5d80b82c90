"""Roles help to find the header and the separator, and words elsewhere that fit them do not mislead."""

import pytest

from inspectopt.inputs.tables import Role, match_columns, read_table

ROLES = (Role("time", "hours|failed"), Role("event", "failed|f s"), Role("unit"))


@pytest.mark.parametrize(
    ("text", "header"),
    [
        ("time,outcome\n4,failed\n9,working\n", ("time", "outcome")),
        ("time,event\nhours,F/S\n4,F\n9,S\n", ("time", "event")),
        ("Hours,F/S\n4,F\n9,S\n", ("Hours", "F/S")),
        ("Time to leak\tUnit of plant\n4\tA\n9\tB\n", ("Time to leak", "Unit of plant")),
    ],
)
def test_the_header_is_the_row_of_names(tmp_path, text, header):
    (tmp_path / "t.csv").write_text(text)
    table = read_table(tmp_path / "t.csv", wanted=ROLES)
    assert (table.columns, table.numbers(header[0])) == (header, [4, 9])


@pytest.mark.parametrize(("cell", "role"), [("2020-01-01", "time"), ("1", "event")])
def test_a_header_that_fits_two_roles_goes_by_its_cells(tmp_path, cell, role):
    (tmp_path / "t.csv").write_text(f"Failed,x\n{cell},3\n")
    roles = [Role("time", "failed", admits=lambda _, cells: "-" in cells[0]), Role("event", "failed")]
    assert match_columns(read_table(tmp_path / "t.csv"), roles).read == {role: "Failed"}
