"""Tables as people save them give the clean table, or a message that names the cause."""

import io

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from inspectopt import InputError
from inspectopt.inputs.tables import read_table

HEADER = ["Temp °C", "site", "rate"]
ROWS = [[25, "NA", 1e-5], [40.5, "NO", 0.25], [-10, "Zürich", 1200.75]]
CLEAN = "Temp °C,site,rate\n25,NA,0.00001\n40.5,NO,0.25\n-10,Zürich,1200.75\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def workbook(*sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def read(data, folder):
    # The reader remembers a file by name, size and time, which a test can repeat within one tick.
    path = folder / f"table-{hash(data)}.csv"
    path.write_bytes(data if isinstance(data, bytes) else data.encode(errors="replace"))
    return read_table(path)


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
    "a workbook": workbook([HEADER, *ROWS]),
    "a workbook with a title and notes": workbook([["Notes"]], [["Failure rates"], [], HEADER, *ROWS]),
}


@pytest.mark.parametrize("form", FORMS)
def test_ordinary_forms_read_as_the_clean_table(tmp_path, form):
    table = read(FORMS[form], tmp_path)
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


def test_one_column_with_decimal_commas(tmp_path):
    assert read("hours\n0,5\n2\n1,25\n", tmp_path).numbers("hours") == [0.5, 2, 1.25]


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
        (b"\xd0\xcf\x11\xe0", "Save it as .xlsx"),
        (workbook([HEADER, *ROWS])[:900], "cannot be read as an .xlsx"),
        (workbook([HEADER, *ROWS], [HEADER, *ROWS]), "several sheets"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_what_is_ambiguous_or_broken_is_refused(tmp_path, data, cause):
    with pytest.raises(InputError) as refusal:
        read(data, tmp_path).numbers("rate")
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
