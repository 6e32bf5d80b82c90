"""calibrate --hit against statsmodels and a profile likelihood by brute force."""

import json
from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy import special, stats

import inspectopt
from tests.estimation.tables import saved
from tests.support import ROOT, read_csv

FLAGS = ("--size", "size", "--hit", "found", "--out", "out")
LINKS = {"logit": stats.logistic, "probit": stats.norm}


def trial(count, seed, false_calls=0):
    rng = np.random.default_rng(seed)
    size = np.exp(rng.uniform(-1, 2, count))
    chance = false_calls + (1 - false_calls) * stats.logistic.cdf(3 * np.log(size / 1.5))
    return {"size": size, "found": (rng.random(count) < chance).astype(int)}


def run(cli, table, *flags):
    return json.loads(cli("calibrate", saved(table), *FLAGS, "--json", "--no-report", *flags).stdout)


@pytest.mark.parametrize(("curve", "count"), [("logit", 30), ("probit", 150)])
def test_the_curve_is_statsmodels_and_its_limit_that_of_a_grid(cli, curve, count):
    from statsmodels.discrete.discrete_model import Logit, Probit

    table, link = trial(count, count), LINKS[curve]
    result, log_size = run(cli, table, "--curve", curve), np.log(table["size"])
    peer = (Logit if curve == "logit" else Probit)(table["found"], np.vander(log_size, 2)).fit(disp=0)
    slope, intercept = peer.params
    assert result["log_likelihood"] == pytest.approx(peer.llf, abs=1e-6)
    assert [result["a50"], result["a90"]] == pytest.approx(
        np.exp((link.ppf([0.5, 0.9]) - intercept) / slope), rel=1e-4
    )

    def fall(a90):
        scores = link.ppf(0.9) + np.geomspace(0.3, 10, 2000)[:, None] * (log_size - np.log(a90))
        return peer.llf - link.logcdf(scores * (2 * table["found"] - 1)).sum(axis=1).max()

    assert fall(0.998 * result["a90_95"]) < stats.chi2.ppf(0.9, 1) / 2 < fall(1.002 * result["a90_95"])


@pytest.mark.parametrize("count", [14, 80])
def test_the_draws_are_those_of_a_grid_over_intercept_and_slope(cli, count):
    table = trial(count, 3)
    run(cli, table, "--curve", "logit")
    intercept, slope = np.meshgrid(np.linspace(-25, 10, 300), np.linspace(0.02, 30, 300))
    scores = (intercept[..., None] + slope[..., None] * np.log(table["size"])) * (2 * table["found"] - 1)
    mass = special.softmax(special.log_expit(scores).sum(axis=2)).ravel()
    for key, score in (("a50", 0), ("a90", np.log(9))):
        drawn = np.log(
            [float(row[f"inspections.trial.detection.{key}"]) for row in read_csv("out/draws.csv")]
        )
        sizes = ((score - intercept) / slope).ravel()
        shares = [mass[sizes < at].sum() for at in np.quantile(drawn, [0.05, 0.5, 0.95])]
        assert shares == pytest.approx([0.05, 0.5, 0.95], abs=0.03)


def test_the_printed_block_and_fitted_yaml_make_one_method_with_its_false_calls(cli):
    table = trial(3000, 1, false_calls=0.1)
    table = {"size": [*table["size"], *[0] * 50], "found": [*table["found"], *[1] * 5, *[0] * 45]}
    ran = cli("calibrate", saved(table), *FLAGS, "--method", "eddy")
    block = yaml.safe_load(ran.stdout.splitlines()[-1])["detection"]
    curve = block.pop("curve")
    assert block == pytest.approx({"a50": 1.5, "a90": 1.5 * 9 ** (1 / 3), "false_calls": 0.1}, rel=0.06)
    plant = {"extends": "out/fitted.yaml", "inspections": {"eddy": {"cost": 1}}, "after_failure": "renew"}
    plant |= {"growth": {"law": "steady", "rate": 1}, "size": {"critical": 9}, "step": 1}
    scenario = inspectopt.load(plant | {"costs": {"failure": 9, "repair": 1}})
    detection = scenario.inspections["eddy"].detection.model_dump(exclude_none=True)
    assert (detection.pop("curve"), detection) == (curve, pytest.approx(block, rel=1e-5))
    assert "Chance of a hit" in Path("out/report.html").read_text()


def test_the_table_that_the_signal_model_refuses_is_read_in_any_spelling(cli):
    text = (ROOT / "tests/faults/hits.csv").read_text()
    plain = run(cli, text)
    respelt = text.replace(",1\n", ";Hit\n\n").replace(",0\n", ";MISS\n").replace(".", ",")
    assert (
        run(cli, "Trial 7\n\n" + respelt.replace("size,found", "Size;FOUND"))["a90"]
        == plain["a90"]
        > plain["a50"]
    )
    assert any("under 60 flaws" in warning for warning in plain["warnings"])


@pytest.mark.parametrize(
    ("misses", "words"),
    [
        (0, ["All flaws were found", "at most 29."]),
        (5, ["do not overlap", "largest miss is 5", "at most 34."]),
    ],
)
def test_where_no_curve_fits_a_run_of_hits_still_bounds_a90(cli, misses, words):
    table = {"size": range(1, 41), "found": [int(size > misses) for size in range(1, 41)]}
    printed = cli("calibrate", saved(table), *FLAGS, "--no-report").stdout
    assert all(each in printed for each in words)
    assert run(cli, table)["a90_95"] is None


def test_a_weak_trend_sets_no_limit(cli):
    result = run(cli, {"size": range(1, 9), "found": [0, 1, 0, 0, 1, 1, 0, 1]})
    assert result["a90_95"] is None
    assert "no upper limit" in result["warnings"][0]


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        ("size,found\n1,0\n2,0\n", (), "no flaw was found"),
        ("size,found\n1,1\n2,0\n3,1\n4,0\n", (), "no larger than those missed"),
        ("size,found\n1,0\n2,7.5\n", (), "row 3, column 'found': '7.5' is no known outcome"),
        ("size,found\n1,0\n-2,1\n", (), "row 3, column 'size'"),
        ("size,found\n1,0\n2,1\n", ("--method", "a.b"), "--method: write a name"),
        ("size,found\n1,0\n2,1\n", ("--threshold", 1), "--threshold does not go with --hit"),
    ],
)
def test_bad_trials_are_refused_with_the_cause(cli, text, flags, words):
    assert words in cli.refusal("calibrate", saved(text), *FLAGS, *flags)
