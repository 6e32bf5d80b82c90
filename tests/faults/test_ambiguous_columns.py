"""Illustrative tables in which a second column, or a header, changes what the readings mean."""

import json
from functools import cache

import pytest

import inspectopt
from inspectopt.inputs.errors import InputError
from tests.estimation.tables import saved
from tests.faults.test_registers import SCENARIOS, figures, growth, simulated

pytestmark = pytest.mark.usefixtures("cli")  # Tables are saved in its empty folder.

QUICK = ("--json", "--no-report", "--out", "out")


@cache
def with_a_hit_or_miss_method():
    changes = {
        "simulation.samples": 100,
        "inspections.mpi": {"cost": 1, "detection": {"curve": "logit", "a50": 1, "a90": 2}},
    }
    return inspectopt.simulate(inspectopt.load(SCENARIOS["pipe"], changes), workers=1)


def advised(rows, **flags):
    result = with_a_hit_or_miss_method() if "mpi" in rows else simulated("pipe")
    return inspectopt.advise(result, saved(rows.replace("|", "\n") + "\n"), **flags)


@pytest.mark.parametrize(
    ("rows", "tidy"),
    [
        ("unit,time,Depth,Result|A,12,4.6,OK", "A,12,4.6"),
        ("Unit,Tag,Year,Reading|CDU,A,12,3.9|CDU,B,12,2.5", "A,12,3.9|B,12,2.5"),
        ("Equipment,Nozzle,Year,Reading|V1,A,12,3.9|V1,B,12,2.5", "A,12,3.9|B,12,2.5"),
        ("Drawing,CML,Year,Reading|D1,1,12,3.9|D2,1,13,2.5", "A,12,3.9|B,13,2.5"),
        ("unit,time,size,Nominal WT|A,8,4.4,6", "A,8,4.4"),
        ("unit,time,size,Nominal WT|A,4,4,6|A,8,2,6", "A,4,2|A,8,4"),
        ("unit,time,reading,Start time,Repair required,Depth (m)|A,8,3.8,08:00,yes,1.5", "A,8,3.8"),
        ("unit,time,reading,Method|A,4,1.8,UT|A,8,3.8,RT", "A,4,1.8|A,8,3.8"),
    ],
)
def test_a_table_gets_the_advice_of_its_tidy_twin(rows, tidy):
    assert list(map(figures, advised(rows))) == list(map(figures, advised(f"unit,time,reading|{tidy}")))


@pytest.mark.parametrize("header", ["Ret. Thk (mm)", "Min. Allow."])
def test_a_minimum_is_read_under_its_short_names(header):
    (advice,) = advised(f"CML,time,Nominal,Thickness,{header}|A,8,10,8,8.5")
    assert (advice["action"], advice["minimum"]) == ("repair", 8.5)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("unit,time,event,reading,Result|A,9,ut,1,|B,9,mpi,,hit", "row 3, column 'Result'.*Write 'hit'"),
        ("unit,time,event,reading,Crack found|A,9,mpi,,no|B,9,mpi,,yes", "row 3, column 'Crack found'"),
        ("unit,time,reading,Leak|A,4,1,0|A,8,2,1", "row 3, column 'Leak'.*Write 'failed'"),
        ("unit,time,reading,Passed|A,4,1,yes|A,8,2,no", "row 3, column 'Passed'"),
        ("unit,Component,time,reading|V1,Shell,12,3.9|V1,Head,12,2.5", "column 'Component'.*hide the worst"),
        ("unit,Months in service,reading|A,24,2.6", "is in 'months'"),
        ("unit,time,event,reading,Status|A,12,ut,4.2,Done|A,13,repair,,Planned", "row 3.*was not done"),
        ("unit,time,Wall loss (%),Nominal|A,12,0.45,10", "could be a share"),
        ("CML,time,Nominal,Thickness,Thickness 2|A,8,10,9,5.1", "'Thickness 2': holds other readings"),
        ("CML,time,Nominal,Thickness,Min reading|A,8,10,9,5.1", "'Min reading': holds other readings"),
        ("CML,time,Nominal,Thickness,C.A.|A,8,10,8,1.5", "looks like the role 'critical'"),
        ("unit,date,reading,Built|A,2020-01-01,3,2016", "looks like the role 'installed'"),
        ("unit,Date,Inspection date,reading|A,2024-06-01,2016-01-01,3", "either could be the time"),
        (
            "unit,installed,date,time,event,reading"
            "|A,2010-01-01,2020-03-01,8:00 am,repair,|A,2010-01-01,2020-03-01,2:00 pm,ut,4.5",
            "row 3, column 'time'.*after that day's repair",
        ),
    ],
)
def test_a_column_that_would_be_lost_is_refused(rows, words):
    with pytest.raises(InputError, match=words):
        advised(rows)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("unit,time,reading,Crew|A,8,1,Days|A,8,1.4,Nights", "column 'Crew': differs between rows"),
        ("unit,time,reading,Site|A,4,1,North|A,8,2,South", "column 'Site': differs between rows"),
        ("unit,time,reading,Line|A,4,1,L1|A,8,2,L2", "each pair is a unit: 2 in all"),
        ("unit,time,size,Nominal WT|A,8,2,6", "'size' is read as the damage"),
    ],
)
def test_a_column_that_is_read_by_a_guess_is_named(caplog, rows, words):
    advised(rows)
    assert words in caplog.text


def test_a_blank_among_passes_is_no_test():
    rows = "unit,time,event,reading|A,4,mpi,pass|A,8,mpi,|B,4,mpi,pass"
    first, second = advised(rows, at=9)
    assert figures(first) == figures(second)


def test_a_remark_stands_with_its_unit():
    advice = advised("unit,time,reading,Remarks|A,8,1,leaking - clamp fitted|B,8,1,no leaks")
    assert {one["unit"]: "Remarks" in "".join(one["warnings"]) for one in advice} == {"A": True, "B": False}


def test_a_failure_with_no_repair_since_is_named():
    (advice,) = advised("unit,time,reading|A,4,failed|A,8,1")
    assert (advice["action"], "No repair is logged since row 2" in advice["warnings"][1]) == ("repair", True)


@pytest.mark.parametrize(
    ("rows", "is_in_danger"),
    [
        ("A,8,1.8|A,12,2.6|A,16,3.4|A,20,0", True),
        ("A,8,1.8|A,12,2.6|A,16,3.4|A,20,2", True),
        ("A,12,1.8|A,20,2|A,20,2.1|A,20,2.2|A,20,4.9", True),
        ("A,8,0.8|A,12,1.2|A,16,1.6|A,20,0", False),
    ],
)
def test_a_unit_that_is_safe_only_by_a_doubtful_reading_says_so_first(rows, is_in_danger):
    (advice,) = advised(f"unit,time,reading|{rows}")
    says_so = "".join(advice["warnings"]).startswith("Read it again today.")
    assert (advice["action"], advice["in_danger"], says_so) == ("wait", is_in_danger, is_in_danger)


def test_how_a_path_ended_does_not_change_its_growth(cli):
    rows = [f"{unit},{age},{unit * age / 10 + age % 2 / 50}" for unit in (1, 2, 3) for age in (1, 2, 3)]
    plain = growth(cli, saved("\n".join(["unit,time,size", *rows])))
    marked = [f"{row},{'failed' * row.startswith('3,3')},5" for row in rows]
    result = growth(cli, saved("\n".join(["unit,time,size,Status,Start load", *marked])))
    assert result["parameters"] == plain["parameters"]


@pytest.mark.parametrize(
    ("header", "cells"), [("Freq", ["500"] * 10), ("Tested", ["2019"] * 10), ("N", range(1, 11))]
)
def test_a_column_that_counts_no_flaws_is_not_used(cli, header, cells):
    rows = [f"{size},{hit},{cell}" for size, hit, cell in zip(range(1, 11), "0010101111", cells, strict=True)]
    table = saved("\n".join([f"size,hit,{header}", *rows]))
    assert json.loads(cli("calibrate", table, *QUICK).stdout)["columns"]["unused"] == [header]


def test_beside_a_signal_a_frequency_is_the_probes(cli):
    rows = [f"{size},{size + size % 3 / 5},{(1, 2, 5)[size % 3]}" for size in range(1, 11)]
    table = saved("\n".join(["size,signal,Frequency", *rows]))
    result = json.loads(cli("calibrate", table, "--signal", "signal", "--threshold", 3, "--json").stdout)
    assert result["columns"]["unused"] == ["Frequency"]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("time,event,Frequency|410,1,50|620,1,60|800,0,50", "looks like the role 'count'"),
        (
            "Equipment,Installed,Failure date|P1,2016-08-09,2017-11-25|P1,2016-08-09,2020-05-21",
            "row 3, column 'Installed': is the same in two rows of 'P1'",
        ),
    ],
)
def test_lives_that_would_be_miscounted_are_refused(cli, rows, words):
    assert words in cli.refusal("estimate", "lifetimes", saved(rows.replace("|", "\n")))


def test_a_failure_that_a_test_found_is_not_dated_in_silence(cli):
    rows = [f"{age},{age % 2},2020-03-{age + 12}" for age in range(1, 9)]
    table = saved("\n".join(["Years in service,failed,Test date", *rows]))
    result = json.loads(cli("estimate", "lifetimes", table, "--law", "weibull", *QUICK).stdout)
    assert any("give the last pass as 'lower'" in warning for warning in result["warnings"])
