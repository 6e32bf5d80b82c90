"""Tables as people save them give the clean table, or a message that names the cause."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from inspectopt import InputError
from tests.inputs.tables.files import read, workbook

HEADER = ["Temp °C", "site", "rate"]
ROWS = [[25, "NA", 1e-5], [40.5, "NO", 0.25], [-10, "Zürich", 1200.75]]
CLEAN = "Temp °C,site,rate\n25,NA,0.00001\n40.5,NO,0.25\n-10,Zürich,1200.75\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


FORMS = {
    **{name: CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "windows line endings": CLEAN.replace("\n", "\r\n"),
    "old mac line endings": CLEAN.replace("\n", "\r"),
    "no last line ending": CLEAN.strip(),
    "names in capitals": CLEAN.replace("Temp °C,site,rate", " TEMP  °C ,Site,RATE"),
    "stray spaces": CLEAN.replace(",", " , "),
    "exponents and leading zeros": CLEAN.replace("0.00001", "1e-5").replace("\n25", "\n025"),
    "a typeset minus": CLEAN.replace("-", "\u2212"),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": EUROPEAN,
    "decimal commas and tabs": EUROPEAN.replace(";", "\t").encode("utf-16"),
    "quoted decimal commas": "\n".join(f'"{line}"'.replace(";", '","') for line in EUROPEAN.splitlines()),
    "a declared separator": "sep=;\n" + EUROPEAN,
    "a title": "Failure rates, by site\n\n" + CLEAN,
    "a padded title": "Failure rates;;\nExported 2026;;\n;;\n" + EUROPEAN,
    "a comment": "# from the log\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "an empty first column": "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "a title as wide as the table": "Life test,lab 2,March\n" + CLEAN,
    "a comment as wide as the table": "# by Ada, 2024, 3\n"
    + CLEAN.replace("\n", "\n# checked, twice, ok\n", 2),
    "a title of several lines": '"Rates, by site\nlab 2, March"\n' + CLEAN,
    "groups above the names": "Conditions,,Results\n" + CLEAN,
    "units below the names": CLEAN.replace("\n", "\n°C,,1/h\n", 1),
    "a header again": CLEAN.replace("40.5", "Temp °C,site,rate\n40.5"),
    "notes below": CLEAN + "\nMeasured in lab 2, March\nSource: log\n",
    "a total": "".join(f",{line}\n" for line in CLEAN.splitlines()) + "Total,,,1201\n",
    "remarks under no name": CLEAN.replace("rate", "rate,").replace("0.25", "0.25,retest"),
    "aligned with spaces": CLEAN.replace(",", "   "),
    "thousands commas": CLEAN.replace("1200.75", '"1,200.75"'),
    "thousands points": EUROPEAN.replace("1200", "1.200"),
    "thousands spaces": EUROPEAN.replace("1200", "1\u202f200"),
    "thousands apostrophes": CLEAN.replace("1200", "1'200"),
    "full-width digits": CLEAN.replace("40", "\uff14\uff10"),
    "an accent stored apart": CLEAN.replace("ü", "u\u0308"),
    "a workbook": workbook([HEADER, *ROWS]),
    "a workbook with a title and notes": workbook([["Notes"]], [["Failure rates"], [], HEADER, *ROWS]),
}


@pytest.mark.parametrize("wanted", [(), ("rate",)])
@pytest.mark.parametrize("form", FORMS)
def test_ordinary_forms_read_as_the_clean_table(tmp_path, form, wanted):
    table = read(FORMS[form], tmp_path, *wanted)
    columns = table.numbers("temp °c"), table.text("site"), table.numbers("rate")
    assert list(map(list, zip(*columns, strict=True))) == ROWS
    assert len(table.columns) == 3


@pytest.mark.parametrize(
    ("page", "name", "level"),
    [("cp1252", "Größe", "Zürich"), ("cp1251", "температура", "наземная"), ("cp932", "故障率", "ベアリング")],
)
def test_a_code_page_is_read_and_named(tmp_path, caplog, page, name, level):
    table = read(f"{name},site\n25,{level}\n".encode(page), tmp_path)
    assert (table.numbers(name), table.text("site")) == ([25], (level,))
    assert f"line 1: is not valid UTF-8. Read as {page}, it says '{name}'" in caplog.text


def test_one_stray_byte_does_not_spoil_utf_8(tmp_path):
    table = read("site,note\nŽďár nad Sázavou,".encode() + b"\xb0", tmp_path)
    assert table.text("site") == ("Žďár nad Sázavou",)


@pytest.mark.parametrize(
    ("page", "header"),
    [
        ("cp1253", "θερμοκρασία,τάση,ρυθμός βλαβών"),
        ("gbk", "温度,应力,失效率"),
        ("cp1251", "температура,ток,отказы"),
    ],
)
@pytest.mark.parametrize("is_named", [False, True])
def test_a_code_page_is_told_by_the_lines_with_text(tmp_path, page, header, is_named):
    text = header + "\n" + "".join(f"{row},0.5,1e-3\n" for row in range(3000))
    table = read(text.encode(page), tmp_path, *header.split(",")[2:] * is_named)
    assert ",".join(table.columns) == header


@pytest.mark.parametrize(
    ("text", "name", "values"),
    [
        ("hours\n0,5\n2\n1,25", None, [0.5, 2, 1.25]),
        ("Pump repairs\nhours\n1\n2", None, [1, 2]),
        ("Pump repairs, 2024\nhours\n1,5\n2,5", None, [1.5, 2.5]),
        ("Repairs\n\nTTR\n1\n2\n\nFrom the log", None, [1, 2]),
        ("# pumps\nhours\n1\n# second shift\n2\nTotal: 3", None, [1, 2]),
        ("hours\n(h)\n1\n2", None, [1, 2]),
        ("repair time\n1 200\n2 500\n900", None, [1200, 2500, 900]),
        ("Repair time, h\n1,5\n2,25", "Repair time, h", [1.5, 2.25]),
        ('"Repair time, h"\n1,5\n2,25', None, [1.5, 2.25]),
        ("hours,note\n1\n2\n3,ok", "hours", [1, 2, 3]),
        ("time,event\n450,1\n460,0", "time", [450, 460]),
        ("a, mm;b, h\n1,5;2,5\n3,5;4", "b, h", [2.5, 4]),
        ("a,note\n1,x;y\n2,z;w", "a", [1, 2]),
        ("x y\n1 2.5\n2 3.5", "y", [2.5, 3.5]),
        ("x  y\n1,5  2,5\n2  3,5", "y", [2.5, 3.5]),
        ("Lot,12\nTarget,rate\n\nsite,rate\na,1\nb,2", "rate", [1, 2]),
        ("#,rate\n#1,5\n#2,6", "rate", [5, 6]),
        (",x\n0,1.5\n1,2.5", "x", [1.5, 2.5]),
        ("site,2023,2024\na,1,2\nb,3,4", "2024", [2, 4]),
        ("note,x,note\na,1,b\nc,2,d", "x", [1, 2]),
        ('"load,\nkN",note\n1,"leak,\nmended"\n2,"big" leak', "load, kN", [1, 2]),
        ("x\n20%\n7 %\n0", "x", [0.2, 0.07, 0]),
        ("x\n1,20,000\n5", "x", [120000, 5]),
        ("x,y\n1.125,1\n2.250,2", "x", [1.125, 2.25]),
        ("x;y\n1,125;1\n2,250;2", "x", [1.125, 2.25]),
        ("x\ty\n600\t0,2\n1.200\t0,4", "x", [600, 1200]),
        ('x,y\n600,0.2\n"1,200",0.4', "x", [600, 1200]),
        ("x,y\n600,0.2\n1.200,0.4", "x", [600, 1.2]),
        ("kind,x\npartial,1\ntotal,5\npartial,2\ntotal,7", "x", [1, 5, 2, 7]),
        ("load,x\nlow,1\nmean,2\nmax,3", "x", [1, 2, 3]),
        ("lot,x\na,1\na,2\nTotal a,3\nb,4\nb,6\nTotal b,10\nGrand total,13", "x", [1, 2, 4, 6]),
        ("lot,x\na,1\nb,2\nc,6\nMean,3\nSD,2.6\nMax,6", "x", [1, 2, 6]),
        ("lot,x\na,1\nb,2\nc,6\n,9", "x", [1, 2, 6]),
        ("t;x\n20;1,5\n40;2\nSumme;3,5", "x", [1.5, 2]),
    ],
)
def test_what_is_certain_is_read(tmp_path, text, name, values):
    table = read(text, tmp_path, *filter(None, [name]))
    assert table.numbers(name or table.columns[0]) == values
    assert name or len(table.columns) == 1


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Life test\n\nsite,x\na,1", "Passed over row 1 ('Life test'), above the header"),
        ("site,x\na,1\nb,4\nMean,2.5", "Left out row 4 ('Mean') as a summary"),
        ("site,,x\na,ok,1", "Left out column B ('ok'), which has no name"),
        ("x\n1\n2\n4\n3\n5\n15", "Row 7 is read as data, but holds the sum"),
        ("x\ty\n1.200\t0,2", "1.200 is read as 1200, since 0,2 shows"),
        ("x\n1.200\n2.500", "1.200 is read with a decimal point"),
    ],
)
def test_what_is_passed_over_or_assumed_is_said(tmp_path, caplog, text, said):
    read(text, tmp_path, "x").numbers("x")
    assert said in caplog.text


@pytest.mark.parametrize("cell", ["<0.5", "1:30", "~2", "about 2", "2 hours", "n/a", "#N/A", "ongoing", "-"])
@pytest.mark.parametrize("rows", ["{0}\n{0}\n2\n4", "{0}\n2\n4", "2\n{0}\n4", "2\n4\n{0}"])
def test_a_value_that_is_no_number_is_never_taken_for_a_title_or_a_note(tmp_path, cell, rows):
    line = 2 + rows.split().index("{0}")
    table = read("repair time\n" + rows.format(cell), tmp_path)
    with pytest.raises(InputError, match=f"row {line}, column 'repair time'"):
        table.numbers(table.columns[0])


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("", "is empty"),
        ("site,rate\n", "no rows"),
        ("1,2\n3,4\n", "has no header"),
        ("site,Rate,rate\na,1,2\n", "two columns named 'rate'"),
        ("site,rates\na,1\n", "Did you mean 'rates'?"),
        ("site,rate\na,1\nb,\n", "row 3, column 'rate': is empty"),
        ("site,rate\na,1\n\nb,n/a\n", "row 4, column 'rate': 'n/a' is not a number"),
        ("site,rate\na,inf\n", "not a number"),
        ("site,rate\na,1\nb,0,5\nc,2\n", "row 3: has 3 cells under 2 names. A decimal comma"),
        ("site,rate\na,0,5\nb,0,7\nc,1,5\n", "decimal comma"),
        ('site,rate\na,"1,200"\nb,800\n', "thousands separator"),
        ("site;rate\na;1.200\nb;0,5\n", "other decimal mark"),
        ('site,rate\n"a,1\nb,2\n', "quote"),
        ('rate,note\n1,"seal\n2,ok\n3,pipe 5"\n4,ok', "row 2: a quote opened here"),
        ('rate,note\n1,ok\n2,"seal\n30\n40', "row 3: a quote opened here"),
        ('rate\n2\n"1"5', "row 3: '\"1\"5' goes on after its closing quote"),
        ("rate\n850\n1,200\n900", "row 3, column 'rate': 1,200 is ambiguous"),
        ("rate\n850\n1.200\n900", "row 3, column 'rate': 1.200 is ambiguous"),
        ("site;rate\na;850\nb;1,200", "1,200 is ambiguous"),
        ("x\trate\n0,5\t1500\n0,7\t1.200", "1.200 is ambiguous"),
        ("rate, h\n1,5\n2,25", "row 2: '1,5' is ambiguous"),
        ("rate, h\n1\n2\n3,5\n4", "row 4: '3,5' is ambiguous"),
        ("site,rate,\na,0,5\nb,1,\n", "row 2: has 3 cells under 2 names"),
        ("rate\n20%\n40", "row 3, column 'rate': 40 stands among percentages"),
        ("a b rate\n1 2 3\n1 3\n4 5 6", "row 3: has too few cells"),
        ("<0.5\n2\n4", "has no header"),
        ("site,rate\na,1\nb,2\nPump 7,\n", "row 4, column 'rate': is empty"),
        ("rate\n1\n2\nTotal\n3", "row 4, column 'rate'"),
        (b"\xd0\xcf\x11\xe0", "Save it as .xlsx"),
        (workbook([HEADER, *ROWS])[:900], "cannot be read as an .xlsx"),
        (workbook([HEADER, *ROWS], [HEADER, *ROWS]), "several sheets"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_what_is_ambiguous_or_broken_is_refused(tmp_path, data, cause):
    with pytest.raises(InputError) as refusal:
        read(data, tmp_path, "rate").numbers("rate")
    assert cause in str(refusal.value)


@settings(max_examples=500)
@given(
    st.binary(max_size=60)
    | st.lists(st.sampled_from([*',;\t"\n\r .#-e01a', "sep="]), max_size=40).map("".join)
)
def test_any_bytes_give_a_whole_table_or_a_refusal(tmp_path_factory, data):
    try:
        table = read(data, tmp_path_factory.getbasetemp())
        assert {len(table.numbers(name)) for name in table.columns} == {len(table)}
    except InputError as error:
        assert "table-" in str(error)


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=8), st.sampled_from(";\t")
)
def test_a_number_is_read_exactly_or_refused(tmp_path_factory, values, separator):
    text = f"row{separator}x\n" + "".join(f"a{separator}{value!r}\n" for value in values).replace(".", ",")
    try:
        assert read(text, tmp_path_factory.getbasetemp()).numbers("x") == values
    except InputError as error:
        assert "thousands separator" in str(error)


def test_blanks_and_given_words_stand_among_numbers(tmp_path):
    table = read("unit;reading\na;1,5\nb;\nc;Miss\n", tmp_path)
    assert table.optional_numbers("reading", ["hit", "miss"]) == [1.5, None, None]
    with pytest.raises(InputError, match="row 4, column 'reading': 'Miss' is not a number"):
        table.optional_numbers("reading")
