"""The register's log: order, lives, dates, nominals, and what is refused."""

import random
from datetime import datetime

import numpy as np
import pytest

from inspectopt.inputs import register as log
from inspectopt.inputs.errors import InputError
from inspectopt.inputs.register import Columns, read_register
from inspectopt.inputs.tables import read_table

HEADER = "Unit,Time,Event,Reading"
ROWS = [
    "007,2,spot,0.5",
    "007,2,spot,0.4",
    "007,5,repair,",
    "007,5,SCAN,3",
    "007,8,scan,Miss",
    "B,1,spot,0",
    "B,1,new,",
    "B,4,spot,failed",
    "C,3,failure,",
    "C,3,new,",
    "C,6,scan,",
    "D,7,failure,",
]


@pytest.fixture
def read(tmp_path):
    def read(lines, *methods, **options):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.csv"
        path.write_text("\n".join(lines))
        return read_register(read_table(path), methods or None, **options)

    return read


def lives_of(register):
    found = {}
    for unit, born, cause, first, end in zip(*register.lives, strict=True):
        seen = [
            (register.time[at], register.methods[register.event[at]].lower(), register.outcome[at])
            for at in range(first, end)
        ]
        found.setdefault(register.labels[unit], []).append((born, cause, seen))
    return found


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("methods", [(), ("spot", "scan")])
def test_rows_in_any_order_give_the_same_lives(read, seed, methods):
    register = read([HEADER, *random.Random(seed).sample(ROWS, len(ROWS))], *methods)
    assert lives_of(register) == {
        "007": [
            (0, log.NEW, [(2, "spot", log.NUMBER), (2, "spot", log.NUMBER), (5, "scan", log.NUMBER)]),
            (5, log.REPAIR, [(8, "scan", log.MISS)]),
        ],
        "B": [(1, log.NEW, [(1, "spot", log.NUMBER), (4, "spot", log.FAILED)])],
        "C": [(0, log.NEW, []), (3, log.FAILURE, []), (3, log.NEW, [(6, "scan", log.BLANK)])],
        "D": [(0, log.NEW, []), (7, log.FAILURE, [])],
    }
    assert list(register.reading[register.unit == register.labels.index("007")][:3]) == [0.4, 0.5, 3]


def test_dates_count_from_the_first_new_row_or_the_start(read):
    lines = ["unit,date,event,size", "A,11 Jan 2020,new,", "B,1 Jan 2020,new,", "A,21 Jan 2020,,1"]
    register = read(lines, "spot", time_unit="days")
    assert list(register.time) == [10, 20, 0]
    assert register.time_of("2020-02-01", "--at") == 31
    assert register.date_of(31) == datetime(2020, 2, 1)
    assert list(read(lines, "spot", time_unit="day", start=datetime(2019, 12, 31)).time) == [11, 21, 1]


def test_a_nominal_turns_what_is_left_into_what_is_lost_but_leaves_signals(read):
    lines = ["tag,t,event,wall,nominal", "A,0,new,,10", "A,1,gauge,9.5,", "A,2,echo,40,", "B,1,gauge,8.25,8"]
    columns = Columns(unit="tag", time="t", reading="wall")
    register = read(lines, "gauge", "echo", signals=["echo"], columns=columns)
    np.testing.assert_array_equal(register.reading, [np.nan, 0.5, 40, -0.25])


def test_doubtful_rows_are_named(read):
    warnings = read([HEADER, "a,1,spot,1", "A,2,repair,3"]).warnings
    assert "'a' and 'A'" in warnings[0]
    assert "row 3" in warnings[1]


@pytest.mark.parametrize(
    ("lines", "methods", "words"),
    [
        ([HEADER, "A,1,spot,1", "A,-1,spot,1"], (), "row 3, column 'Time'"),
        ([HEADER, "A,1,spot,1", ",1,spot,1"], (), "row 3, column 'Unit'"),
        ([HEADER, "A,1,spot,1", "A,2,spot,big"], (), "row 3, column 'Reading'"),
        ([HEADER, "A,1,spot,1", "A,2,spto,1"], ("spot",), "row 3.*Did you mean 'spot'"),
        ([HEADER, "A,1,spot,1", "A,2,repaired,1"], (), "row 3.*Did you mean 'repair'"),
        ([HEADER, "A,1,spot,1", "A,2,painted,"], (), "row 3.*no known event"),
        ([HEADER, "A,1,spot,1", "A,2,,1"], ("spot", "scan"), "row 3.*is empty"),
        (["unit,time,size", "A,1,1"], ("spot", "scan"), "needs a column 'event'"),
        (["unit,time,size,reading", "A,1,1,1"], (), "both"),
        (["unit,time,size,nominal", "A,1,1,5", "B,1,1,"], (), "row 3, column 'nominal'"),
        (["unit,date,size", "A,2020-01-01,1"], (), "--start"),
        (["unit,date,event,size", "A,2020-01-01,new,", "B,2019-01-01,,1"], (), "row 3.*before service"),
    ],
)
def test_a_bad_log_is_refused_with_its_row(read, lines, methods, words):
    with pytest.raises(InputError, match=words):
        read(lines, *methods, time_unit="year")


def test_dates_need_a_calendar_unit(read):
    with pytest.raises(InputError, match="not 'cycle'"):
        read(["unit,date,event,size", "A,2020-01-01,new,"], time_unit="cycle")
