"""The register's log: order, lives, dates, nominals, and what is refused."""

import random
from datetime import datetime, timedelta

import numpy as np
import pytest

from inspectopt.inputs import register as log
from inspectopt.inputs.errors import InputError
from inspectopt.inputs.register import Clock, Expected, read_register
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
    def read(lines, *methods, time_unit="", start=None, **options):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.csv"
        path.write_text("\n".join(lines))
        return read_register(
            read_table(path), Expected(Clock(time_unit, start), methods=methods or None, **options)
        )

    return read


def lives_of(register):
    found = {}
    for unit, born, cause, first, end in zip(*register.lives, strict=True):
        seen = [
            (register.time[at], register.methods[register.event[at]].lower(), register.outcome[at])
            for at in range(first, end)
        ]
        found.setdefault(register.names[unit].label, []).append((born, cause, seen))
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
    own = register.unit == register.names.index(("007", None))
    assert list(register.sizes.size[own][:3]) == [0.4, 0.5, 3]


def test_dates_count_from_the_first_new_row_or_the_start(read):
    lines = ["unit,date,event,size", "A,11 Jan 2020,new,", "B,1 Jan 2020,new,", "A,21 Jan 2020,,1"]
    register = read(lines, "spot", time_unit="days")
    assert list(register.time) == [10, 20, 0]
    assert register.clock.read("2020-02-01", "--at")[0] == 31
    assert register.clock.date_of(31) == datetime(2020, 2, 1)
    assert list(read(lines, "spot", time_unit="day", start=datetime(2019, 12, 31)).time) == [11, 21, 1]


def test_a_nominal_turns_what_is_left_into_what_is_lost_but_leaves_signals(read):
    lines = ["tag,t,event,wall,nominal", "A,0,new,,10", "A,1,gauge,9.5,", "A,2,echo,40,", "B,1,gauge,8.25,8"]
    register = read(lines, "gauge", "echo", signals=["echo"], given=[("time", "t")])
    np.testing.assert_array_equal(register.sizes.size, [np.nan, 0.5, 40, -0.25])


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
        ([HEADER, "A,1,spot,1", "A,2,repairing,1"], (), "row 3.*Did you mean 'repair'"),
        ([HEADER, "A,1,spot,1", "A,2,painted,"], (), "row 3.*no known event"),
        ([HEADER, "A,1,spot,1", "A,2,,1"], ("spot", "scan"), "row 3.*is empty"),
        (["unit,time,size", "A,1,1"], ("spot", "scan"), "needs a column 'event'"),
        (["unit,time,size,reading", "A,1,1,2"], (), "both"),
        (["unit,time,size,nominal", "A,1,1,5", "B,1,1,"], (), "row 3, column 'nominal'"),
        (["unit,date,size", "A,2020-01-01,1"], (), "--start"),
        (["unit,date,event,size", "A,2020-01-01,new,", "B,2019-01-01,,1"], (), "row 3.*before service"),
        (["unit,time,size,nominal", "A,1,4,5", "A,2,4,6"], (), "row 3, column 'nominal'.*no repair between"),
        (["unit,time,reading,nominal", "A,1,4,5", "A,2,-999,5"], (), "row 3.*below 0"),
        (["unit,time,reading,nominal", "A,1,7.9,0.32", "A,2,7.6,0.32"], (), "24 times the nominal"),
        (["unit,time,thickness", "A,1,7.9"], (), "what is left of a wall"),
        (["unit,time,reading,thickness", "A,1,1,7.9"], (), "either could be the reading"),
        (["unit,time,size,design wall", "A,1,1,7.9"], (), "looks like the role 'nominal'"),
        (["unit,time (h),size", "A,1000,1"], (), "is in 'h', but the unit of time is 'year'"),
        (["unit,time,event,size", "A,0,new,", "A,2014,,1"], (), "row 2.*stands among calendar years"),
        (["unit,installed,time,size", "A,2010,4,1"], (), "holds dates or calendar years, so 'time' must"),
        (["unit,installed,time,size", "A,2015,2014,1", "B,2010,2014,1"], (), "row 2.*after the row's own"),
        (["unit,installed,time,size", "A,2010,2014,1", "B,,2014,1"], (), "row 3.*empty in every row"),
        (["unit,installed,time,size", "A,2010,2014,1", "A,2011,2016,1"], (), "row 2.*differs from another"),
        (["unit,installed,date,size", "A,1900-01-01,2014-01-01,1"], (), "row 2.*placeholder"),
        (["unit,age,event,size", "A,4,repair,", "A,2,,1"], (), "holds ages"),
        (["line,point,time,size", "L1,1,2,1", "L2,1,2,1", ",1,3,1"], (), "row 4, column 'line'"),
        (["unit,point,time,size", "A,1,2,1", "A,2,2,3"], (), "column 'point'.*differs between rows"),
        (["unit,time,size,replaced", "A,9,1,5"], (), "column 'replaced'.*when a unit was repaired"),
    ],
)
def test_a_bad_log_is_refused_with_its_row(read, lines, methods, words):
    with pytest.raises(InputError, match=words):
        read(lines, *methods, time_unit="year")


@pytest.mark.parametrize("unit", ["year", "quarter", "month"])
@pytest.mark.parametrize("start", ["2011-03-01", "2008-02-29", "1999-12-31"])
def test_years_and_months_follow_the_calendar(unit, start):
    clock, rng = Clock(unit, datetime.fromisoformat(start)), random.Random(1)
    assert (
        clock.time_of(clock.start.replace(year=clock.start.year + 12))
        == {"year": 12, "quarter": 48, "month": 144}[unit]
    )
    for date in (clock.start + timedelta(days=rng.randrange(20_000)) for _ in range(200)):
        assert clock.date_of(clock.time_of(date)) == date


def test_a_unit_is_known_by_its_group_and_its_label(read):
    register = read(["Unit,Circuit,CML,time,size", "CDU,C1,1,2,1", "CDU,C2,1,2,3", "CDU,C2,2,2,3"])
    assert register.names == [("1", "C1"), ("1", "C2"), ("2", "C2")]
    assert register.columns.unused == ["Unit"]


@pytest.mark.parametrize(
    ("header", "cells", "unit", "size"),
    [
        ("thickness (in),nominal (mm)", "0.25,8", "mm", 1.65),
        ("thickness,nominal (in)", "0.25,0.3", "mils", 50),
        ("thickness,nominal", "6,8", "%", 25),
        ("remaining wall (%),note", "60,", "%", 40),
        ("depth,nominal", "25%,8", "mm", 2),
        ("depth (mm),nominal", "2,8", "%", 25),
        ("depth,nominal", "2,8", "mm", 2),
    ],
)
def test_sizes_come_in_the_unit_that_is_asked_for(read, header, cells, unit, size):
    register = read([f"unit,time,{header}", f"A,1,{cells}"], size_unit=unit)
    assert register.sizes.size[0] == pytest.approx(size)


def test_dates_need_a_calendar_unit(read):
    with pytest.raises(InputError, match="not 'cycle'"):
        read(["unit,date,event,size", "A,2020-01-01,new,"], time_unit="cycle")
