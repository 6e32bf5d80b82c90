"""Headers to roles: their words and units, what the user says, and what is refused."""

import pytest

from inspectopt.inputs.errors import InputError
from inspectopt.inputs.tables import Role, match_columns
from inspectopt.inputs.tables.roles import heading_of
from tests.inputs.tables.files import read

ROLES = (Role("time", "hours|age"), Role("count", "quantity", like="number of"))


@pytest.mark.parametrize(
    ("header", "quantity", "unit"),
    [
        ("Meas. WT (mm)", "measured thickness", "mm"),
        ("measuredThickness_in", "measured thickness", "in"),
        ("% wall loss", "wall loss", "%"),
        ("Date [dd/mm/yyyy]", "date", ""),
        ("Thickness (nominal)", "thickness nominal", ""),
        ("Age in years", "age", "years"),
    ],
)
def test_a_header_is_words_and_a_unit(header, quantity, unit):
    assert heading_of(header)[1:] == (quantity, unit)


@pytest.mark.parametrize(
    ("text", "given", "found", "unused"),
    [
        ("Age,Qty,Site\n1,2,x\n", [], {"time": "Age", "count": "Qty"}, ["Site"]),
        ("Age,Hours\n1,2\n", [("time", "hours")], {"time": "Hours"}, ["Age"]),
        ("Age,Hours\n1,1\n", [], {"time": "Age"}, ["Hours"]),
        ("Age,Qty\n1,2\n", [("count", "")], {"time": "Age"}, ["Qty"]),
        (
            "Age,Number of starts\n1,2\n",
            [("ignore", "number of starts")],
            {"time": "Age"},
            ["Number of starts"],
        ),
    ],
)
def test_every_column_is_read_or_named_as_unused(tmp_path, text, given, found, unused):
    columns = match_columns(read(text, tmp_path), ROLES, given)
    assert (columns.read, columns.unused) == (found, unused)


@pytest.mark.parametrize(
    ("text", "given", "words"),
    [
        ("Age,Hours\n1,2\n", [], "either could be the time"),
        ("time,time\n1,2\n", [], "either could be the time"),
        ("Age,Number of pumps\n1,2\n", [], "looks like the role 'count'.*--column 'count=Number of pumps'"),
        ("Site,Qty\n1,2\n", [], "has no column 'time'"),
        ("Age,Qty\n1,2\n", [("time", "Qty"), ("count", "Qty")], "two purposes"),
        ("Age,Qty\n1,2\n", [("tme", "Age")], "Did you mean 'time'"),
    ],
)
def test_what_is_ambiguous_is_refused(tmp_path, text, given, words):
    with pytest.raises(InputError, match=words):
        match_columns(read(text, tmp_path), ROLES, given, needed=["time"])


def test_one_decimal_point_proves_that_commas_group(tmp_path):
    assert read('hours\n4.5\n"1,250"\n12\n"2,400"\n', tmp_path).numbers("hours") == [4.5, 1250, 12, 2400]
    with pytest.raises(InputError, match="other decimal mark"):
        read('hours\n4.5\n"1,250"\n1200\n', tmp_path).numbers("hours")
