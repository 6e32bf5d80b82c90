"""Dates are read in the order that their column shows, or refused."""

import random
from datetime import datetime, timedelta

import pytest

from inspectopt import InputError
from inspectopt.inputs.tables import days_in, parse_date, table_from_records


def dates(*cells):
    return table_from_records([{"unit": "a", "date": cell} for cell in cells], "log").dates("date")


@pytest.mark.parametrize(
    "text",
    [
        "2024-03-05",
        "2024/3/5",
        "20240305",
        "5.3.2024",
        "05.03.24",
        "5 Mar 2024",
        "05-MAR-24",
        "05Mar2024",
        "March 5, 2024",
        "Tuesday, 5th of March 2024",
        "2024-Mar-05",
        "2024-03-05 00:00:00",
        "2024-03-05T01:00:00.000+01:00",
        "5 March 2024 12:00 AM",
        "2024-03-04T19:00-0500",
        "2024-03-05T00:00:00Z",
    ],
)
def test_a_date_as_people_type_it(text):
    assert parse_date(text) == datetime(2024, 3, 5)


def test_one_cell_shows_the_order_for_its_column():
    assert dates("01/02/2024", "", "13/02/2024")[:2] == [datetime(2024, 2, 1), None]
    assert dates("1/2/24 3:30 PM", "2/13/24")[0] == datetime(2024, 1, 2, 15, 30)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (
            ["01/01/2024", "01/02/2024"],
            "row 2, column 'date': 01/02/2024 could be 01 February 2024 or 02 Jan",
        ),
        (["13/02/2024", "02/13/2024"], "row 2, column 'date': 02/13/2024 and 13/02/2024 put the day"),
        (["24-03-05"], "could be 24 March 2005 or 05 March 2024"),
        *(([cell], "not a date") for cell in ("2023-02-29", "45356", "2024-03", "1.5", "1/1/2024 25:00")),
    ],
)
def test_a_doubtful_date_is_refused(cells, cause):
    with pytest.raises(InputError, match=cause):
        dates(*cells)


def test_dates_are_read_rightly_or_refused():
    rng, read = random.Random(1), 0
    forms = ["%d/%m/%Y", "%m/%d/%Y", "%m/%d/%y", "%d.%m.%y", "%y-%m-%d", "%d-%m-%Y", "%d %b %Y", "%B %d, %Y"]
    for _ in range(400):
        form = rng.choice(forms) + rng.choice([" %H:%M", " %I:%M:%S %p"])
        truth = [datetime(1990, 1, 1) + timedelta(minutes=rng.randrange(2 * 10**7)) for _ in range(3)]
        try:
            assert dates(*(f"{date:{form}}" for date in truth)) == truth
            read += 1
        except InputError as error:
            assert "could be" in str(error)
    assert read > 340


def test_units_of_time():
    assert [days_in(unit) for unit in ("Years", "yrs", "month", "h", "s")] == pytest.approx(
        [365.25, 365.25, 30.4375, 1 / 24, 1 / 86400]
    )
    assert [days_in(unit) for unit in ("cycles", "", "ms", "m")] == [None] * 4
