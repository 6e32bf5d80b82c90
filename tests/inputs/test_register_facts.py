"""A register's bounds, and each life's own wall, limit and costs. The tables are illustrative."""

import numpy as np
import pytest
from openpyxl import Workbook

from inspectopt.inputs.errors import InputError
from inspectopt.inputs.register import ROLES, Clock, Expected, read_register
from inspectopt.inputs.tables import read_table

ADVICE = {"is_for_advice": True, "size_unit": "mm"}
NAN = np.nan


@pytest.fixture
def read(tmp_path):
    """Rows are parted by |."""

    def read(text, **options):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.csv"
        path.write_text(text.replace("|", "\n"), encoding="utf-8")
        return read_register(read_table(path, wanted=ROLES), Expected(Clock("year"), **(ADVICE | options)))

    return read


def same(found, expected):
    np.testing.assert_allclose(found, expected, atol=1e-9)


@pytest.mark.parametrize(
    ("header", "cells", "sizes", "bounds"),
    [
        ("depth (%)", ("<10", "< 10", "<=10", "≤10", "<10%", "20"), [1, 1, 1, 1, 1, 2], [-1] * 5 + [0]),
        ("depth", ("<10%", "<10", "20%", ">80 %"), [1, 1, 2, 8], [-1, -1, 0, 1]),
        ("depth", ("<10%", "<10%"), [1, 1], [-1, -1]),
        ("depth", ("<0,5", "1,25"), [0.5, 1.25], [-1, 0]),
        ("thickness", (">25", "9", "<3"), [-15, 1, 7], [-1, 0, 1]),
    ],
)
def test_a_bound_is_on_the_damage(read, header, cells, sizes, bounds):
    rows = "|".join(f"A;{time};10;{cell}" for time, cell in enumerate(cells, 1))
    found = read(f"unit;time;nominal;{header}|{rows}").sizes
    same(found.size, sizes)
    assert found.bound.tolist() == bounds


@pytest.mark.parametrize(
    ("bound", "number", "style", "sizes"),
    [("<10%", 0.25, "0%", [1, 2.5]), ("<10", 0.25, "0%", [1, 2.5]), ("<0,5", 1.125, "0.000", [0.5, 1.125])],
)
def test_a_bound_is_typed_among_a_workbooks_numbers(tmp_path, bound, number, style, sizes):
    book = Workbook()
    for row in (["unit", "time", "nominal", "depth"], ["A", 1, 10, bound], ["A", 2, 10, number]):
        book.active.append(row)
    book.active["D3"].number_format = style
    book.save(tmp_path / "log.xlsx")
    found = read_register(read_table(tmp_path / "log.xlsx"), Expected(Clock("year"), **ADVICE)).sizes
    same(found.size, sizes)
    assert found.bound.tolist() == [-1, 0]


def test_a_signal_keeps_its_bound_and_a_bound_is_no_duplicate(read):
    register = read(
        "unit,time,event,reading,nominal|A,1,echo,<5,10|A,2,ut,<5,|A,2,ut,5,|A,2,ut,>5,|A,2,ut,>5,",
        methods=["ut", "echo"],
        signals=["echo"],
    )
    assert register.sizes.bound.tolist() == [-1, 1, 0, -1]
    assert register.notes == {0: ["Left out as a duplicate: row 6."]}


def test_each_life_has_its_facts(read):
    register = read(
        "unit,time,event,reading,nominal,Tmin,Failure cost|A,2,,7,8,3,900|A,5,repair,,10,4,|A,7,,9.5,,,"
        "|A,9,repair,,,,|B,,,,6,2,|C,3,,5,6,,|C,4,failure,,6,,|C,6,,7,8,,"
    )
    same(register.facts.nominal, [8, 10, 10, 6, 6, 8])
    same(register.facts.minimum, [3, 4, 4, 2, NAN, NAN])
    same(register.facts.critical, [5, 6, 6, 4, NAN, NAN])
    same(register.facts.failure_cost, [900, 900, 900, NAN, NAN, NAN])
    assert [register.table.lines[row] for row in register.facts.row] == [2, 3, 5, 6, 7, 8]
    assert list(register.notes) == [0]
    assert "previous one's, 10 from row 3" in register.notes[0][0]


@pytest.mark.parametrize("installed", ["2008", "2008-01-01", "0"])
def test_a_table_with_no_reading_has_facts(read, installed):
    facts = read(f"unit,installed,nominal,minimum,time,reading|A,{installed},8,3,,").facts
    same([facts.nominal, facts.critical], [[8], [5]])


def test_the_scenarios_nominal_serves_where_the_table_has_none(read):
    wall = {"nominal": 8.0, "is_wall": True}
    same(read("unit,time,size (in)|A,1,0.25", **wall).sizes.size, [1.65])
    register = read("unit,time,size,Nominal WT|A,1,7,|B,1,7,10", **wall)
    same(register.sizes.size, [1, 3])
    assert (list(register.notes), "wall.nominal" in register.notes[0][0]) == ([0], True)
    with pytest.raises(InputError, match=r"row 3, column 'nominal'.*wall\.nominal"):
        read("unit,time,reading,nominal|A,1,7,8|B,,,", is_wall=True)


@pytest.mark.parametrize(
    ("header", "money", "cost"),
    [
        ("Failure cost", "kEUR", 2),
        ("costs.failure", "", 2),
        ("Cost of failure (EUR)", "kEUR", 0.002),
        ("Consequence cost [k€]", "EUR", 2000),
        ("failure_cost_MEUR", "kEUR", 2000),
        ("Failure cost ($000)", "USD", 2000),
        ("Failure cost (kCHF)", "kCHF", 2),
        ("CoF (kEUR)", "EUR", 2000),
        ("Failure cost (USD)", "EUR", None),
        ("Failure cost (M$)", "USD", None),
        ("Failure cost (TEUR)", "EUR", None),
        ("Failure cost (kEUR)", "", None),
        ("CoF (lakh)", "INR", None),
    ],
)
def test_a_cost_is_in_the_scenarios_money_or_refused(read, header, money, cost):
    text = f"unit,time,size,{header},Replacement cost|A,1,1,2,7"
    options = {"money_unit": money, "given": [("costs.failure", header)] * header.startswith("CoF")}
    if cost is None:
        with pytest.raises(InputError, match=r"units\.money"):
            read(text, **options)
    else:
        facts = read(text, **options).facts
        same([facts.failure_cost, facts.repair_cost], [[cost], [7]])


@pytest.mark.parametrize(
    ("header", "cells", "minimum"),
    [("Tmin", "3,3", 3), ("Tmin", "3,4", NAN), ("Tmin", "9,9", NAN), ("Alert thickness", "3,3", NAN)],
)
def test_a_doubtful_minimum_stops_no_estimate(read, header, cells, minimum):
    first, second = cells.split(",")
    text = f"unit,time,reading,nominal,{header}|A,1,7,8,{first}|A,2,6,8,{second}"
    register = read(text, is_for_advice=False, size_unit=None)
    same(register.facts.minimum, [minimum])
    assert register.columns.unused == ([header] if np.isnan(minimum) else [])


WALLS = "unit,time,nominal (mm),Tmin,thickness|N,5,7.1,2.8,6.9|N,9,7.1,2.8,6.7|M,9,8.2,3.7,7.7|O,9,8.2,3.7,7|"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (WALLS + "N,12,7.1,3.0,", "row 6, column 'Tmin': is 3.0, but row 2 gives this unit 2.8"),
        (WALLS + "A,,7.1,3,|A,,7.1,4,", "row 7, column 'Tmin'.*row 6"),
        (WALLS + "N,12,0.28,,6.5", r"row 6, column 'nominal \(mm\)'.*0.28 may be inches"),
        (WALLS + "A,,7.1,7.1,", "row 6, column 'Tmin'.*not below this unit's nominal"),
        (WALLS + "N,12,,,0.26", "row 6, column 'thickness'.*inches"),
        (WALLS + "N,2,,,0.28", "row 6, column 'thickness'.*inches"),
        (WALLS + "A,5,7.1,2.8,0.27|A,9,,,0.26", "row 6, column 'thickness'.*inches"),
        (WALLS + "A,5,7.1,0.11,7", "row 6, column 'Tmin'.*inches"),
        (WALLS + "A,5,0.28,0.11,0.27", r"row 6, column 'nominal \(mm\)'.*inches among millimetres"),
        (WALLS + "A,5,0.28,0.11,6.9", "row 6.*inches"),
        ("unit,time,nominal (in),thickness|A,1,.28,.27|B,1,.28,.26|C,1,7.1,7", "row 4.*millimetres among"),
        ("unit,time,nominal (in),thickness|A,1,.28,.27|A,2,.28,.26|A,3,.28,6.5", "row 4.*millimetres"),
        ("unit,time,nominal (in),metal loss|A,1,.28,.02|A,2,.28,1.1", "row 3.*millimetres"),
        ("unit,time,depth,Tmin|A,1,1,3", "column 'Tmin'.*without the wall when new"),
        ("unit,time,depth,Tmin,nominal|A,1,1,3,8|B,1,1,3,", "row 3, column 'Tmin'.*a nominal"),
        ("unit,time,size,Repair cost|A,1,1,3|A,2,,4", "row 3, column 'Repair cost'.*row 2"),
        ("unit,time,nominal,depth (mm)|A,1,8,<10%|A,2,8,1.5", "row 2.*'<10%' stands among plain numbers"),
        ("unit;time;depth|A;1;<1,250|A;2;3", "row 2.*could be decimal"),
    ],
)
def test_a_fact_that_cannot_be_is_refused_with_its_row(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_a_whole_table_in_inches_is_no_wall_in_millimetres(read):
    text = "unit,time,nominal (mm),thickness|A,5,0.28,0.27|B,5,0.5,0.46"
    assert "look like inches" in read(text).warnings[0]
    with pytest.raises(InputError, match=r"row 2, column 'nominal \(mm\)'.*look like inches"):
        read(text, is_wall=True)


@pytest.mark.parametrize(
    ("rows", "size", "is_noted"),
    [
        ("A,3,7.1,2.8,4.9|A,6,,,2.6|A,9,,,0.28", 6.82, False),
        ("A,5,7.1,2.8,3.6|A,10,,,0.15", 6.95, False),
        ("A,9,180,120,176", 4, False),
        ("A,9,7.1,2.8,0.28", 6.82, True),
        ("A,9,0.7,0.3,0.6", 0.1, True),
        ("A,9,80,2.8,78", 2, True),
    ],
)
def test_a_thin_or_a_heavy_wall_stands_as_written(read, rows, size, is_noted):
    register = read(WALLS + rows)
    assert register.sizes.size[-1] == pytest.approx(size)
    assert ["inches" in note for notes in register.notes.values() for note in notes] == [True] * is_noted


@pytest.mark.parametrize(
    ("rows", "noted"),
    [
        ("A,9,,8,spool replaced", [3]),
        ("A,9,,8,spool replaced|A,7,repair,,", []),
        ("A,9,,3,spool replaced|A,9,repair,,", []),
        ("A,9,,8,spool replaced|A,2,repair,,", [3]),
        ("A,9,,8,spool replaced|B,7,repair,,", [3]),
        ("A,9,,8,leaking|A,7,repair,,", [3]),
        ("A,9,,8,replaced in 2007|A,12,,7,replaced in 2007|A,7,repair,,", []),
    ],
)
def test_a_remark_is_settled_by_the_row_of_its_repair(read, rows, noted):
    register = read(f"unit,time,event,depth,remark|A,5,,1,|{rows}")
    assert [int(note.split()[2][:-1]) for note in register.notes.get(0, [])] == noted
