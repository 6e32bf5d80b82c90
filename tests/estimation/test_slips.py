"""What `estimate growth` says of readings that would mislead it."""

import numpy as np
import pytest

import inspectopt


def warnings_on(rows):
    return inspectopt.estimate_growth(rows, law="steady", without=["initiation", "time-exponent"])["warnings"]


@pytest.mark.parametrize("slip", [0, 2])
def test_a_mistyped_reading_is_named_by_its_rows(slip):
    rng = np.random.default_rng(1)
    rows = [
        {"unit": unit, "time": time, "loss": rate * time + rng.normal(0, 0.1)}
        for unit, rate in enumerate(rng.lognormal(-3, 0.5, 200))
        for time in (3, 5, 9, 10)
    ]
    rows[41]["loss"] += slip
    named = [warning.partition(". ")[0] for warning in warnings_on(rows) if "usual scatter" in warning]
    assert [text.partition("scatter in ")[2] for text in named] == ["rows 42 and 43"] * bool(slip)


def test_a_pig_s_blanks_get_a_warning():
    depths = [("", 14), (11, 20), (15, 24), ("", 12), (13, 27)]
    rows = [
        {"feature": unit, "installed": 2000, "Depth 2015 (%)": first, "Depth 2022 (%)": second}
        for unit, (first, second) in enumerate(depths)
    ]
    assert any("no inspection, in 2 of the cells" in warning for warning in warnings_on(rows))
