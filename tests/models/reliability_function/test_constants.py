"""The constant fitter, against certified values and against scipy."""

import math

import numpy as np
import pytest
from scipy.optimize import least_squares

from inspectopt.models.reliability_function.fitting.fitter import Fitter
from inspectopt.models.reliability_function.fitting.polish import finished, minimax_helps
from inspectopt.models.reliability_function.formulas.terms import constant, operation, variable
from tests.models.reliability_function.tables import GRADES, by_python, fit, grid, parts, sample
from tests.support import shared_data

x = variable(0)


def test_nists_certified_constants(cli):
    start = "exp(b1 - b2 * time_weeks * exp(-b3 * temp_c))"
    result = fit(cli, shared_data("tables/nist_nelson.csv"), "--start", start, target="strength_kv", budget=1)
    certified = {"b1": 2.5906836021, "b2": 5.6177717026e-9, "b3": -5.7701013174e-2}
    assert result["start"]["constants"] == pytest.approx(certified, rel=1e-5)


def test_a_start_with_a_category_gives_scipys_least_squares(cli):
    rows = parts()
    result = fit(cli, rows, "--start", "a * grade * stress^n * exp(-b / (temp_c + 273))", budget=1)
    design = [
        [math.log(row["stress"]), -1 / (row["temp_c"] + 273), *(row["grade"] == one for one in GRADES)]
        for row in rows
    ]
    logs = np.log([row["rate"] for row in rows])
    best = least_squares(lambda p: np.array(design) @ p - logs, np.zeros(5), x_scale="jac", gtol=1e-14).x
    start = result["start"]
    assert [start["constants"][name] for name in "nb"] == pytest.approx(best[:2], rel=1e-6)
    assert [by_python(start, row) for row in rows] == pytest.approx(np.exp(design @ best), rel=1e-6)


def test_a_start_that_is_undefined_or_misspelt_draws_a_warning(cli):
    undefined = fit(cli, parts(), "--start", "a * ln(-stress)", budget=1)
    assert "The start is undefined" in undefined["warnings"][0]
    misspelt = fit(cli, parts(), "--start", "stres * temp_c", budget=1)
    assert "Did you mean 'stress'?" in misspelt["warnings"][0]


def test_steps_that_overflow_do_not_end_a_fit():
    rows = sample(grid(lambda x: 1 + 1e-4 * math.exp(x), digits=12, x=range(14)))
    for scale in (1e-8, 1e-9):
        growth = operation("*", constant(scale), operation("exp", operation("*", constant(1.0), x)))
        assert Fitter.of(operation("+", constant(1.0), growth)).fit(rows).error < 1e-9


def test_constants_round_to_those_that_made_the_table():
    rows = sample(grid(lambda x: 2.5 * x**1.7, x=np.linspace(0.2, 3, 60)))
    term = finished(operation("*", constant(1.0), operation("^", x, constant(1.0))), rows, minimax=False)
    assert term == operation("*", constant(2.5), operation("^", x, constant(1.7)))


def test_minimax_is_used_for_a_wrong_shape_and_not_for_noise():
    xs, line = np.linspace(0, 1, 200), operation("exp", operation("*", constant(1.0), x))
    line = operation("*", constant(1.0), line)
    curved = sample(grid(lambda x: math.exp(0.4 * x * x), digits=9, x=xs))
    polished = Fitter.of(finished(line, curved, minimax=True)).fit(curved, steps=0)
    # The best line through 0.4 x^2 errs by 0.4 / 8 at most; that of least squares by 0.4 / 6.
    assert polished.largest == pytest.approx(0.05, rel=0.05)
    assert minimax_helps(line, curved)
    noise = np.random.default_rng(1)
    assert not minimax_helps(line, sample(grid(lambda x: math.exp(x + noise.normal(0, 0.1)), digits=9, x=xs)))
