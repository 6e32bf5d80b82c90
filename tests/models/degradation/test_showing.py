"""A work list as a summary, a CSV, a workbook and a report."""

import csv
import io
import math
import re
import zipfile
from collections import Counter
from dataclasses import replace
from datetime import date, datetime
from html import unescape
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils.escape import unescape as unescape_cell

from inspectopt.cli import advice as command
from inspectopt.inputs.errors import InputError
from inspectopt.models.degradation.register.records import Band, Doubt, Span
from inspectopt.models.degradation.showing import figures, groups
from inspectopt.models.degradation.showing.answer import answer_of
from inspectopt.report.dossier.trends import layout_of
from inspectopt.store.files import csv_bytes
from tests.models.degradation.work_lists import changed, cracks, sudden, walls

LABELS = ["=1+1", "+A1", "@x", "007", "1E5", "#N/A", "TRUE", "<r>&</r>", "</svg><b>", "a\r=1", "\0\x1b[2J"]


@pytest.fixture
def save(tmp_path, monkeypatch):
    """Writes the folder, as --out does, and gives the report."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(command, "command_line", lambda: "inspectopt advise plant.yaml")
    Path("plant.yaml").write_text("abc")

    def save(work):
        command._save(Path("out"), answer_of(work), ["plant.yaml"])
        return Path("out/report.html").read_text(encoding="utf-8")

    return save


def part(page, anchor):
    return page.split(f' id="{anchor}"')[1].split("</section>")[0].split("</header>")[0]


def rows_in(markup):
    """The first line of each cell."""
    rows = (
        re.split("<td[^>]*>", row)[1:] for row in re.findall("<tbody>.*?<tr>(<td.*?)</tr>", markup, re.DOTALL)
    )
    return [[unescape(re.sub("<.*?>", "", cell.split("<small>")[0])) for cell in row] for row in rows]


def records_in(sheet):
    header, *rows = sheet.values
    return [dict(zip(header, row, strict=True)) for row in rows]


@pytest.mark.parametrize("group_count", [0, 2])
def test_the_report_lists_every_job_that_it_counts(save, group_count):
    work = walls(800, group_count)
    page = save(work)
    counts = {row[0]: int(row[1]) for row in rows_in(part(page, "overview"))}
    for anchor, label, belongs in [
        ("repair", "Repair now", lambda one: one.action == "repair"),
        ("inspect", "Inspect now", lambda one: one.action == "inspect"),
        ("later", "Wait for a planned repair", lambda one: one.action == "wait" and not one.method),
        (
            "following",
            "Of all these, to be repaired after an inspection",
            lambda one: one.method and one.repair_due,
        ),
        ("danger", "Of those that wait, in danger", lambda one: one.in_danger),
    ]:
        listed = sorted(row[0] for row in rows_in(part(page, anchor)))
        assert listed == sorted(one.unit for one in work.advice if belongs(one))
        assert counts[label] == len(listed) > 0
    assert part(page, "danger").count("may not reach") == counts.pop("Of those that wait, in danger")
    assert sum(count for label, count in counts.items() if not label.startswith("Of all")) == 800
    now = rows_in(part(page, "workload"))[0]
    assert now[2:4] == [str(counts["Repair now"]), str(counts["Inspect now"])]
    assert len(rows_in(part(page, "doubts"))) == len(work.doubts)
    assert ('class="title"' in part(page, "repair")) == bool(group_count)
    assert ("Only the 24 most urgent of the 800 units are plotted" in page) != bool(group_count)
    assert page.count("<figure") == (group_count or 24)
    assert set(re.findall('href="#(.*?)"', page)) - set(re.findall(' id="(.*?)"', page)) == {"top"}


@pytest.mark.parametrize("step", [1, 0.01, None])
def test_the_workload_adds_up(save, step):
    work = replace(walls(), step=step)
    *periods, total = (row[2:] for row in rows_in(part(save(work), "workload")))
    sums = [sum(float(cell or 0) for cell in column) for column in zip(*periods, strict=True)]
    repairs, visits = (
        sum(not one.method for one in work.advice),
        len({(one.group, one.due) for one in work.advice}),
    )
    truth = [repairs, 40 - repairs, visits, 25 * repairs + 0.3 * (40 - repairs) + 6 * visits]
    assert sums == pytest.approx(truth)
    assert list(map(float, total)) == pytest.approx(truth)


def test_the_most_urgent_groups_are_plotted_by_their_governing_units(save, monkeypatch):
    monkeypatch.setattr(groups, "_MOST_PLOTS", 3)
    work = walls(60, 5)
    page = save(work)
    by_life = sorted(work.advice, key=lambda one: one.remaining_life.low)[::-1]
    governing = {one.group: str(one.name) for one in by_life}
    urgent = list(dict.fromkeys(one.group for one in work.advice))[:3]
    assert re.findall("<h3>(.*?)</h3>", page) == [governing[group] for group in sorted(urgent)]
    assert "Only the 3 most urgent of the 5 groups" in page
    assert len(rows_in(part(page, "groups"))) == 5


@pytest.mark.parametrize("clock", ["years", "dates", "plain"])
def test_a_plot_puts_its_marks_where_its_axes_say(clock):
    work = walls(1, clock=clock)
    (trend,) = next(one.trends for one in answer_of(work).page().parts if one.trends)
    layout, (one,) = layout_of(trend), work.advice

    def value_at(place, ticks):
        (first, low), *_, (last, high) = ticks
        return float(low) + (place - first) / (last - first) * (float(high) - float(low))

    zero, (_, x, y) = 0 if clock == "plain" else 2000, layout.marks[-1]
    assert value_at(layout.today, layout.x_ticks) == pytest.approx(zero + 26, abs=0.2)
    assert value_at(x, layout.x_ticks) == pytest.approx(zero + 23.25, abs=0.2)
    assert value_at(y, layout.y_ticks) == pytest.approx(one.last_reading.value, abs=0.1)
    assert value_at(layout.limit, layout.y_ticks) == pytest.approx(one.minimum, abs=0.1)


@pytest.mark.parametrize("days", [0, 5, 200, 900, 3e6])
def test_a_plot_of_dates_has_ticks_over_any_span(days):
    (trend,) = next(one.trends for one in answer_of(walls(1, clock="dates")).page().parts if one.trends)
    start = date(2020, 2, 20).toordinal()
    line = {"times": [start, start + days], "median": [7, 1], "low": [7, -math.inf], "high": [7, math.nan]}
    ticks = layout_of(replace(trend, start=start, today=start, marks=[], **line)).x_ticks
    assert 2 <= len(set(ticks)) == len(ticks) <= 9


@pytest.mark.parametrize(
    ("work", "present", "absent"),
    [
        (walls(), ["Thickness", "Minimum", 'href="#over" x='], ["Critical", "Size"]),
        (cracks(clock="dates"), ["Size", "Critical", "2023-04-01"], ["Thickness", "inimum", "Nominal"]),
        (cracks(hit_or_miss=True), ["Nothing found"], ["Code", "code&#39;s"]),
        (sudden(clock="plain"), ["At 26 years"], ["Size", "Rate", "<figure", "(mm)", "Outage"]),
        (changed(walls(4), last_reading=None, code=None, action="inspect"), ["never read"], ["Code"]),
        (replace(walls(1), band=lambda _: Band(2026, [], [], [], [], [])), ["<figure"], []),
        (changed(walls(clock="dates"), overdue=0.006), ["3 days late"], ["years late"]),
        (walls(0), ["of 0 units", "Signatures"], ["Workload", "<figure"]),
    ],
)
def test_every_kind_of_register_has_its_own_words_and_no_empty_column(save, work, present, absent):
    page = save(work).split("</head>")[1]
    assert [word for word in present if word not in page] == []
    assert [
        word for word in [*absent, "None", "nan"] if re.search(rf"{re.escape(word)}(?![a-z])", page)
    ] == []
    for table in page.split("<table>")[1:]:
        assert all(map(any, zip(*rows_in(table), strict=True)))


def test_a_warning_on_a_unit_with_no_job_due_is_not_lost(save):
    page = save(changed(walls(), warnings=["Check the tag."], in_danger=False))
    assert page.count("Check the tag.") == 40


def test_advise_writes_all_three_for_a_plant(cli):
    plant = Path(__file__).with_name("plant") / "plant.yaml"
    actions = Counter(
        row["action"] for row in csv.DictReader(cli("advise", plant, "--out", "out").stdout.splitlines())
    )
    page, book = (
        Path("out/report.html").read_text(encoding="utf-8"),
        openpyxl.load_workbook("out/advice.xlsx"),
    )
    for action in ("repair", "inspect"):
        assert len(rows_in(part(page, action))) == book[action.title()].max_row - 1 == actions[action] > 0
    assert "None" not in page


def test_the_report_ends_with_what_identifies_the_run(save):
    ending = part(save(walls(1)), "signatures")
    for words in (
        "plant.yaml (SHA-256 begins ba7816bf8f01cfea)",
        "inspectopt advise plant.yaml",
        "Checked by",
    ):
        assert words in ending


@pytest.mark.parametrize(
    ("clock", "today", "read"),
    [
        ("years", datetime(2026, 1, 1), datetime(2023, 4, 1)),
        ("dates", datetime(2026, 1, 1), datetime(2023, 4, 1)),
        ("plain", 26, 23.25),
    ],
)
def test_the_workbook_has_every_unit_with_real_dates_and_numbers(save, clock, today, read):
    save(work := walls(clock=clock))
    book, unit = openpyxl.load_workbook("out/advice.xlsx"), " (year)" * (clock == "plain")
    assert book.sheetnames == ["Repair", "Inspect", "Wait", "Run"]
    for sheet in book.worksheets[:3]:
        advice = [one for one in work.advice if one.action == sheet.title.lower()]
        assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("C2", sheet.dimensions)
        for row, one in zip(records_in(sheet), advice, strict=True):
            assert (row["Unit"], row[f"Last read{unit}"]) == (one.unit, read)
            assert (row[f"Due{unit}"] == today) == (one.action != "wait")
            assert row["Thickness, low (mm)"] == pytest.approx(one.thickness.low)
            assert row["Risk"] == pytest.approx(one.risk, rel=1e-12, abs=0)
    facts = dict(book["Run"].values)
    assert (facts["Advice for"], facts["Column not used"]) == (today, "Remarks")


def test_users_text_stays_text(save):
    labels = [*LABELS, "\N{PILE OF POO}" * 20_000]
    old = walls(len(labels))
    advice = [
        one.model_copy(
            update=dict.fromkeys(["unit", "group", "why", "method"], label)
            | {"action": "inspect", "due": old.at}
        )
        for one, label in zip(old.advice, labels, strict=True)
    ]
    doubts = [Doubt(one.name, one.unit) for one in advice]
    band = old.band(old.advice[0].name)
    work = replace(old, name="</style><b>", advice=advice, doubts=doubts, band=lambda _: band)
    page = save(work)
    assert not re.search("<b>|<r>|[\0\x1b]", page)
    assert set(LABELS[:-2]) < {row[0] for row in rows_in(part(page, "inspect"))}

    book = openpyxl.load_workbook("out/advice.xlsx")
    assert (book["Repair"].max_row, book["Wait"].max_row) == (1, 1)
    cells = book["Inspect"]["B"][1:]
    assert [unescape_cell(cell.value) for cell in cells] == [*LABELS, labels[-1][:16_383]]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n", "d"}

    rows = list(csv.reader(io.StringIO(Path("out/advice.csv").read_bytes().decode(), newline="")))
    assert [row[0].removeprefix("'") for row in rows[1:]] == labels
    assert not any(cell.startswith(("=", "+", "@")) for row in rows for cell in row)
    assert answer_of(work).text.replace("\n", "").isprintable()


@pytest.mark.parametrize("name", ["advice.csv", "advice.xlsx", "report.html"])
def test_one_foreign_file_stops_all_three(save, name):
    Path("out").mkdir()
    Path("out", name).write_text("mine")
    with pytest.raises(InputError, match=f"{name} was not written by inspectopt"):
        save(walls(1))
    assert [(path.name, path.read_text()) for path in Path("out").iterdir()] == [(name, "mine")]


def test_our_workbook_is_replaced_until_someone_has_saved_it(save):
    save(walls(1))
    save(walls(2))
    assert zipfile.ZipFile("out/advice.xlsx").testzip() is None
    book = openpyxl.load_workbook("out/advice.xlsx")
    assert sum(sheet.max_row - 1 for sheet in book.worksheets[:3]) == 2
    book.properties.lastModifiedBy = "An engineer"
    book.save("out/advice.xlsx")
    with pytest.raises(InputError, match="edited since"):
        save(walls(1))


def test_the_csv_keeps_its_first_columns():
    answer = answer_of(walls(clock="dates"))
    assert csv_bytes(answer.table).startswith(
        b"unit,action,method,due,due_date,overdue,size_median,size_low,size_high,remaining_life_median,"
        b"remaining_life_low,remaining_life_high,risk,warnings,in_danger,group,"
    )
    assert answer.table["code_long_term_rate"] == [one.code.long_term_rate for one in answer.records]
    assert answer.table["last_reading_date"][0] == "2023-04-01"
    assert {"due_date", "group"}.isdisjoint(answer_of(walls(groups=0, clock="plain")).table)


def test_the_summary_fits_and_counts_what_it_leaves_out():
    work = changed(walls(200), group="Crude unit overhead line, from the column to the first condenser")
    counts, answer = Counter(one.action for one in work.advice), answer_of(work)
    assert answer.text.startswith(f"At 2026-01-01, of 200 units: repair {counts['repair']}, inspect ")
    assert max(map(len, answer.text.splitlines())) <= 120
    for words in ("185 more", "next outage begins at 2028-01-01", work.plan, "Minimum", work.advice[0].unit):
        assert words in answer.text
    assert "in danger" in answer.warnings[0]
    assert answer.warnings[1] == work.warnings[0]


@pytest.mark.parametrize(
    ("values", "text"),
    [
        ((6.1347, 5.8739, 6.3786), "6.13 [5.87, 6.38]"),
        ((50.788, 33.734, 83.91), "51 [34, 84]"),
        ((0.4321, 0, 312.4), "0.43 [0, 310]"),
        ((141234, 138120, 144870), "141,200 [138,100, 144,900]"),
        ((2.34e-6, 1.2e-6, 5.1e-6), "2.3e-06 [1.2e-06, 5.1e-06]"),
        ((None, 71.3, None), "no end [71, no end]"),
        ((0.21, 0.0999, 0.4), "0.21 [0.10, 0.40]"),
        ((0, 0, 0), "0"),
    ],
)
def test_an_interval_has_the_digits_that_its_width_allows(values, text):
    assert figures.spanned(Span(**dict(zip(Span.model_fields, values, strict=True)))) == text


def test_a_chance_is_never_shown_as_nothing_or_rounded_to_certainty():
    chances = map(figures.chance, [0, 1e-70, 5.4e-5, 0.0068, 0.9991, 1])
    assert list(chances) == ["< 1e-6", "< 1e-6", "5e-5", "0.0068", "> 0.99", "1"]
