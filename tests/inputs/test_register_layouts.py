"""One illustrative register, retyped as plants keep it: their headers, their dates, and wide."""

import csv
from datetime import datetime
from pathlib import Path

import pytest
from openpyxl import Workbook

from inspectopt.inputs.errors import InputError
from inspectopt.inputs.register import NUMBER, ROLES, Clock, Expected, read_register
from inspectopt.inputs.tables import read_table, wanted_by

HEADER, *ROWS = csv.reader((Path(__file__).parent / "plant_register.csv").read_text().splitlines())
YEARS = sorted({int(row[5]) for row in ROWS if row[5]})
FACTS = ["Circuit", "CML", "Install date", "Nominal WT (mm)", "Tmin (mm)"]


@pytest.fixture
def read(tmp_path):
    def read(rows, *given, suffix="csv"):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.{suffix}"
        if isinstance(rows, str):
            path.write_text(rows.replace("|", "\n"))
        elif suffix == "csv":
            with path.open("w", newline="") as file:
                csv.writer(file).writerows(rows)
        else:
            book = Workbook()
            for row in rows:
                book.active.append(row)
            book.save(path)
        expected = Expected(Clock("year"), given, ["ultrasound"], size_unit="mm", is_for_advice=True)
        return read_register(read_table(path, wanted=wanted_by(ROLES, given)), expected)

    return read


def assert_is_the_plant(register):
    """Against the file's own cells."""
    life, found = register.life_of_events(), set()
    for event in range(len(life)):
        name, own = register.names[register.unit[event]], life[event]
        born = register.clock.date_of(register.lives.born[own]).year
        nominal, minimum = (round(fact[own], 3) for fact in register.facts[:2])
        found.add((name.group, name.label, born, nominal, minimum))
        if register.outcome[event] == NUMBER:
            left = round(nominal - register.sizes.size[event], 3)
            found.add((name.label, register.clock.date_of(register.time[event]).year, left))
    units = {(row[0], row[1], int(row[2]), float(row[3]), float(row[4])) for row in ROWS}
    assert found == units | {(row[1], int(row[5]), float(row[6])) for row in ROWS if row[6]}
    named = [*register.columns.read.values(), *register.columns.unused]
    assert len(named) == len(set(named))


@pytest.mark.parametrize(
    ("header", "installed", "date"),
    [
        ("Circuit,CML,Install date,Nominal WT (mm),Tmin,Inspection date,Thickness", "{}-01-01", "{}-03-25"),
        ("Loop,TML,In service,t nom,T-min,Year,Measured WT", "{}", "{}"),
        ("Line,Point,Installed,Nom. Thk,Retirement thickness,Date,Actual WT (mm)", "{}", "25/03/{}"),
        ("CIRCUIT_ID,TML_NO,IN_SERVICE_DATE,T_NOM,T_MIN,INSP_DATE,THK_MM", "01/02/{}", "3/25/{}"),
        ("Circuit,Tag,Install year,Nominal,t min (mm),Survey date,Reading", "Jan {}", "Mar {}"),
        ("Circuit,CML,Install date,Nominal,Tmin,Date,Thickness", "25-Jan-{}", "01.02.{}"),
    ],
)
@pytest.mark.parametrize("is_once", [False, True])
def test_the_plants_own_headers_and_dates(read, header, installed, date, is_once):
    rows, seen = [[*header.split(","), "Method"]], set()
    for group, unit, born, nominal, minimum, year, reading in ROWS:
        facts = [""] * 3 if is_once and unit in seen else [installed.format(born), nominal, minimum]
        rows.append([group, unit, *facts, year and date.format(year), reading, "UT"])
        seen.add(unit)
    assert_is_the_plant(read(rows))


def wide(head, cell=lambda _year, reading, _nominal: reading):
    units = {}
    for *facts, year, reading in ROWS:
        own = units.setdefault(tuple(facts), {})
        if reading:
            own[int(year)] = cell(int(year), float(reading), float(facts[3]))
    rows = [[*facts, *map(own.get, YEARS), "CS"] for facts, own in units.items()]
    return [[*FACTS, *map(head, YEARS), "Material"], *rows]


@pytest.mark.parametrize(
    "head", ["{}", "{}-03-01", "Thickness {}", "UT {} (mm)", "Mar {}", "25/03/{}", "WT_{}_mm", "t ({}-06)"]
)
def test_a_wide_table_is_the_same_register(read, head):
    rows = wide(head.format)
    register = read([["Wall survey"], [], *rows])
    assert_is_the_plant(register)
    assert {*register.columns.read.values()} == {*rows[0][:-1]}
    assert (register.columns.unused, register.warnings) == (["Material"], [])


def test_a_workbook_may_head_its_surveys_with_dates(read):
    assert_is_the_plant(read(wide(lambda year: datetime(year, 3, 1)), suffix="xlsx"))


def test_each_survey_has_its_own_unit(read):
    rows = wide(
        lambda year: f"UT {year} ({'in' if year % 2 else 'mm'})",
        lambda year, reading, _: reading / 25.4 if year % 2 else reading,
    )
    assert_is_the_plant(read(rows))


@pytest.mark.parametrize(("head", "given"), [("Depth {} (%)", []), ("{} (%)", [("loss", "2014 (%)")])])
def test_surveys_may_be_of_loss(read, head, given):
    assert_is_the_plant(read(wide(head.format, lambda _, left, whole: 100 - 100 * left / whole), *given))


def test_a_list_of_units_needs_no_time_or_reading(read):
    register = read("Circuit,CML,Install date,Nominal,Tmin|C,1,2008-05-01,8,3")
    assert (register.facts.critical.tolist(), len(register.columns.read)) == ([5], 5)


def test_a_cell_with_no_reading_is_named_by_its_survey(read):
    register = read("CML, Install date, Nominal WT, 2014, 2018|1, 2008, 8, 7.5, no access|2, 2015, 8, -, <7")
    assert register.sizes.bound.tolist() == [0, 0, 0, 1]
    (warning,) = register.warnings
    assert "row 2, column '2018': 'no access'" in warning


@pytest.mark.parametrize(
    ("surveys", "cells", "words"),
    [
        ("2014,2018", "7.5,thin", "row 2, column '2018': 'thin' is not a number"),
        ("2014,2018", "7.5,0.29", "row 2, column '2018'.*inches"),
        ("2009,2018", "7.5,7", "row 2, column '2009'.*before service"),
        ("03/04/2014,03/04/2019", "7.5,7", "column '03/04/2014'.*could be 03 April"),
        ("Mar-14,Mar-19", "7.5,7", "column 'Mar-14'.*not a date"),
        ("2014,2018,Date", "7.5,7,2020-01-01", "column '2014'.*'Date' gives each row a time"),
        ("2014,2018,Thickness", "7.5,7,3", "column 'Thickness'.*no date"),
        ("2014,2018,Event", "7.5,7,repair", "column 'Event'.*no date"),
        ("2014,2014", "7.5,3", "hide the worse"),
        ("Thickness 2014,Loss 2018", "7.5,1", "column 'Loss 2018'.*one kind"),
        ("UT 2014,Scan 2018", "7.5,3", "column 'Scan 2018': may be a survey"),
        ("Thickness in 2014,2018", "7.5,7", "may be in inches"),
        ("2014 (mm),2016,2018 (in)", "7.5,7,0.27", "column '2016'.*header a length"),
        ("5,10", "7.5,7", "Head each with its date"),
    ],
)
def test_a_doubtful_wide_table_is_refused(read, surveys, cells, words):
    with pytest.raises(InputError, match=words):
        read(f"CML,Installed,Nominal,{surveys}|1,2010,8,{cells}")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("2014,2018|1,2008,8,7,7|2,2016,8,7,7", "row 3, column 'Installed'.*2014 under '2014'"),
        ("Year,WT|1,2008,8,2014,7|2,2016,8,2018,7|2,,,2014,7", "row 4, column 'Year'.*2016 in row 3"),
    ],
)
def test_a_reading_before_installation_is_refused(read, text, words):
    with pytest.raises(InputError, match=words):
        read(f"CML,Installed,Nominal,{text}")
