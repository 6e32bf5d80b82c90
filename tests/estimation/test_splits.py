"""--by and --mode, against closed forms and scipy; and the warning of a split. All data are invented."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy import stats

import inspectopt
from inspectopt.estimation.growth.paths import ReadOptions, read_measurements
from inspectopt.estimation.lifetimes.records import read_records
from inspectopt.estimation.splits import growth, lifetimes, screening
from inspectopt.inputs.errors import InputError
from inspectopt.inputs.tables import read_table
from tests.estimation.tables import estimates, saved


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def lives(scales, units=30, seed=1):
    """Exponential, and still working at an age of 10."""
    time = np.random.default_rng(seed).exponential(np.repeat(list(scales.values()), units))
    return {"time": np.minimum(time, 10), "event": 1 * (time < 10), "kind": np.repeat(list(scales), units)}


def test_levels_of_lives_have_their_closed_forms():
    table = lives({"cast": 3, "forged": 9, "new": 1e6})
    result = inspectopt.estimate_lifetimes(saved(table), law="exponential", by="Kind")
    plain = inspectopt.estimate_lifetimes("table.csv", law="exponential")
    assert ("by" in plain, result["candidates"]) == (False, plain["candidates"])

    def fit(rows):
        failures, exposure = table["event"][rows].sum(), table["time"][rows].sum()
        return exposure / failures, failures * (np.log(failures / exposure) - 1)

    fits = [fit(table["kind"] == label) for label in ("cast", "forged")]
    *fitted, unfailed = result["by"]["levels"]
    found = [(estimates(level)["growth.life.scale"], level["log_likelihood"]) for level in fitted]
    np.testing.assert_allclose(found, fits, rtol=1e-5)
    assert (unfailed["law"], unfailed["folder"], unfailed["data"]["survivors"]) == (None, None, 30)
    statistic, test = 2 * (fits[0][1] + fits[1][1] - fit(slice(None))[1]), result["by"]["test"]
    assert (test["statistic"], test["degrees_of_freedom"]) == (pytest.approx(statistic), 2)
    assert test["p_value"] == pytest.approx(stats.chi2.sf(statistic, 2), rel=1e-4)
    assert any("No law is fitted to 'new'" in warning for warning in result["warnings"])


def test_each_level_has_a_safe_folder_and_none_outlives_its_estimate(cli):
    labels = ["../x", "CON", "cs", "CS", "鋼"]
    saved(lives(dict.fromkeys(labels, 4), units=12))
    command = ("estimate", "lifetimes", "table.csv", "--law", "exponential", "--out", "out")
    assert "do not show that the levels of 'kind' differ" in cli(*command, "--by", "kind").stdout
    assert "<td>../x</td>" in Path("out/report.html").read_text(encoding="utf-8").replace(
        '<td class="text">', "<td>"
    )
    levels = json.loads(Path("out/result.json").read_text())["by"]["levels"]
    folders = {Path("out", level["folder"].lower()) for level in levels}
    assert folders == set(Path("out/by").iterdir())
    assert (len(folders), Path("out/by/con") in folders) == (5, False)
    for level in levels:
        fitted = f"out/{level['folder']}/fitted.yaml"
        scale = yaml.safe_load(Path(fitted).read_text())["growth"]["life"]["scale"]
        assert scale == pytest.approx(estimates(level)["growth.life.scale"])
    inspectopt.load({"extends": fitted, "costs": {"failure": 5, "repair": 1}, "after_failure": "renew"})
    as_written = Path(fitted).read_text()
    Path(fitted).write_text(as_written + "# Mine.\n")
    assert "was edited" in cli.refusal(*command)
    Path(fitted).write_text(as_written)
    cli(*command, "--no-report")
    assert not Path("out/by").exists()


def two_modes():
    rng = np.random.default_rng(2)
    seal, bearing = 30 * rng.weibull(0.8, 200), 10 * rng.weibull(4, 200)
    time = np.minimum(np.minimum(seal, bearing), 12)
    return time, np.select([time == seal, time == bearing], ["seal", "bearing"], "")


@pytest.mark.parametrize("has_events", [True, False])
def test_each_mode_is_fitted_with_the_others_as_survivors(has_events):
    time, mode = two_modes()
    table = {"time": time, "Failure mode": np.where((mode == "") & (not has_events), "running", mode)}
    table |= {"event": 1 * (mode != "")} if has_events else {}
    modes = inspectopt.estimate_lifetimes(saved(table), law="weibull", mode="failure mode")["modes"]
    laws = []
    for own in modes:
        is_own = mode == own["label"]
        shape, _, scale = stats.weibull_min.fit(stats.CensoredData(time[is_own], right=time[~is_own]), floc=0)
        assert list(estimates(own).values()) == pytest.approx([shape, scale], rel=1e-3)
        laws.append((shape, scale))
    (a, p), (b, q) = laws
    crossing = (b / a * p**a / q**b) ** (1 / (a - b))
    assert modes[0]["dominates"] == [[pytest.approx(crossing, rel=0.01), pytest.approx(12)]]
    assert modes[1]["dominates"] == [[pytest.approx(time.min()), pytest.approx(crossing, rel=0.01)]]


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        ("time,event,kind\n1,1,a\n2,0,\n3,1,\n", {"mode": "kind"}, "row 4, column 'kind': is empty"),
        ("time,kind\n1,a\n2,S\n3,b\n", {"mode": "kind"}, "row 3, column 'kind': 'S' may be no mode"),
        ("time,event,kind\n1,1,a\n2,0,\n3,1,b\n", {"by": "kind"}, "row 3, column 'kind': has no label"),
        ("time,event,kind\n1,1,a\n2,1,a\n", {"by": "kind"}, "has 1 label"),
        ("time,event,kind\n1,1,a\n2,1,a\n", {"by": "knid"}, "by: .*Did you mean 'kind'"),
        ("time,event,kind\n1,1,a\n2,1,b\n", {"by": "kind", "mode": "kind"}, "does not go with"),
    ],
)
def test_a_column_that_cannot_split_the_lives_is_refused(table, options, words):
    with pytest.raises(InputError, match=words):
        inspectopt.estimate_lifetimes(saved(table), **options)


def test_levels_of_growth_have_their_closed_forms():
    """Lines through 0 with normal errors: least squares. Labels stand on one row, and dates on one clock."""
    rng, rows, points = np.random.default_rng(3), ["unit,installed,year,size,steel"], {}
    for unit, (label, rate, born) in enumerate([("CS", 0.2, 2000)] * 4 + [("SS", 0.1, 2006)] * 4):
        for age in (3, 6, 9):
            size = round(rate * age + 0.05 * rng.normal(), 4)
            rows.append(f"{unit},{born},{born + age},{size},{label * (age == 6)}")
            points.setdefault(label, []).append((age, size))
    saved("\n".join([*rows, "9,2000,2005,3,Ti"]))
    flags = {"law": "steady", "without": ["spread", "time-exponent"], "critical": 4}
    by = inspectopt.estimate_growth("table.csv", by="steel", **flags)["by"]

    def fit(pairs):
        age, size = np.transpose(pairs)
        residuals = size - (rate := age @ size / (age @ age)) * age
        return rate, stats.norm(0, np.sqrt(np.mean(residuals**2))).logpdf(residuals).sum()

    fits = [fit(own) for own in points.values()]
    found = [(estimates(level)["growth.rate"], level["log_likelihood"]) for level in by["levels"][:2]]
    np.testing.assert_allclose(found, fits, rtol=2e-3)
    statistic = 2 * (fits[0][1] + fits[1][1] - fit(points["CS"] + points["SS"])[1])
    assert (by["test"]["statistic"], by["test"]["degrees_of_freedom"]) == (pytest.approx(statistic, 2e-3), 2)
    assert (by["levels"][2]["label"], by["levels"][2]["law"]) == ("Ti", None)
    with pytest.raises(InputError, match=r"row 26, column 'steel': is 'SS', but row 3 gives this unit 'CS'"):
        inspectopt.estimate_growth(saved("\n".join([*rows, "0,2000,2012,2.4,SS"])), by="steel")


def circuits_table(seed, service=1.0, fitting=1.0):
    """30 circuits of 6 points, whose rates correlate by 0.7. The wet ones are older, and growth slows."""
    rng, circuit = np.random.default_rng(seed), np.repeat(np.arange(30), 6)
    is_wet, is_elbow = circuit % 2 == 0, rng.random(180) < 0.3
    score = 0.7**0.5 * rng.normal(size=30)[circuit] + 0.3**0.5 * rng.normal(size=180)
    rate = 0.2 * np.exp(0.5 * score) * service**is_wet * fitting**is_elbow
    age = np.outer((rng.uniform(5, 25, 30) + 6 * is_wet[::6])[circuit], [0.5, 1]).round(1)
    table = {"circuit": circuit, "point": np.arange(180), "Service": np.where(is_wet, "wet", "dry")}
    table |= {"Fitting": np.where(is_elbow, "elbow", "pipe"), "Crew": rng.integers(4, size=30)[circuit]}
    table = {name: np.repeat(cells, 2) for name, cells in table.items()}
    size = rate[:, None] * age**0.7 + 0.05 * rng.normal(size=age.shape)
    table |= {"time": age.ravel(), "size": size.ravel().round(3)}
    return saved(table, f"{seed}-{service}-{fitting}.csv")


def circuits(seed, **ratios):
    table = read_table(Path(circuits_table(seed, **ratios)))
    return growth.unused_splits(read_measurements(table, ReadOptions()), ())


def test_levels_that_share_groups_are_set_against_a_pooled_fit_of_the_same_groups():
    """Against a table in which each circuit's elbows are a circuit of their own."""
    flags = {"law": "steady", "with_": ["group", "time-exponent"], "without": "initiation"}
    test = inspectopt.estimate_growth(path := circuits_table(1), by="Fitting", **flags)["by"]["test"]
    rows = list(csv.DictReader(Path(path).read_text().splitlines()))
    cut = inspectopt.estimate_growth(
        [row | {"circuit": row["circuit"] + row["Fitting"]} for row in rows], **flags
    )
    assert test["pooled_log_likelihood"] == pytest.approx(cut["log_likelihood"], abs=0.05)
    assert (test["degrees_of_freedom"], test["statistic"] > 0, test["p_value"] > 0.01) == (5, True, True)


def pumps(seed, maker=1.0):
    """30 lines of 10 pumps, whose rates of failure correlate within a line. One maker's are seen later."""
    rng, line = np.random.default_rng(seed), np.repeat(np.arange(30), 10)
    entry = 2.0 * (line % 2)
    rate = 0.02 * np.exp(0.7 * rng.normal(size=30))[line] * maker ** (line % 2)
    time = np.sqrt(entry**2 + rng.exponential(1 / rate))
    table = {"line": line, "Maker": np.array(["A", "B"])[line % 2], "Paint": rng.integers(3, size=300)}
    table |= {"entry": entry, "time": np.minimum(time, 8), "event": 1 * (time < 8)}
    table = read_table(Path(saved(table, f"{seed}-{maker}.csv")))
    return lifetimes.unused_splits(table, read_records(table), ())


def test_a_column_that_splits_the_units_is_named():
    found = [
        *(("Service", circuits(seed, service=5)) for seed in range(5)),
        *(("Fitting", circuits(seed, fitting=1.5)) for seed in range(5)),
        *(("Maker", pumps(seed, maker=8)) for seed in range(5)),
    ]
    assert sum(f"add --by {column}." in "".join(warnings) for column, warnings in found) >= 14


@pytest.mark.parametrize("fleet", [circuits, pumps])
def test_units_that_are_alike_raise_no_more_alarms_than_stated(fleet, monkeypatch):
    """At a level of 10 %, which 25 tables can test. Taking the units as independent would alarm far more."""
    monkeypatch.setattr(screening, "BEYOND_DOUBT", 0.1)
    assert sum(bool(fleet(seed)) for seed in range(25)) <= stats.binom.ppf(0.99, 25, 0.1)
