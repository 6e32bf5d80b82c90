"""A search that the clock cuts short. The clock is a fake, which moves only as formulas are fitted."""

import math
from types import SimpleNamespace

import pytest

from inspectopt.models.reliability_function.search import genetic, study
from tests.models.reliability_function.tables import grid, parts, write
from tests.support import stored


def scattered():
    """No short formula comes within 1 % of these rows, so no search of them ends as exact."""
    rows = grid(lambda x, y: 0.005 * math.exp(0.4 * x / y), digits=6, x=range(1, 9), y=range(1, 6))
    return [{**row, "rate": row["rate"] * (1 + 0.03 * math.sin(n * n))} for n, row in enumerate(rows)]


@pytest.fixture
def fit_in_ten_seconds(cli, monkeypatch):
    def fit(rows, formulas_a_second, *flags):
        clock, fitted = SimpleNamespace(now=0.0), genetic.Search._fitted
        clock.perf_counter = lambda: clock.now

        def slowly(search, candidate):
            clock.now += 1 / formulas_a_second
            return fitted(search, candidate)

        monkeypatch.setattr(genetic.Search, "_fitted", slowly)
        for module in (genetic, study):
            monkeypatch.setattr(module, "time", clock)
        ran = cli(
            "fit", write(rows), "--target", "rate", "--seconds", 10, "--out", "out", "--no-report", *flags
        )
        return stored("out")["parts"], ran.stderr

    return fit


def starvation(result):
    return [warning for warning in result["warnings"] if "starved" in warning]


@pytest.mark.parametrize("formulas_a_second", [1, 30], ids=["among the built-in laws", "soon after them"])
def test_a_starved_search_says_so_with_the_mend(fit_in_ten_seconds, formulas_a_second):
    result, errors = fit_in_ten_seconds(scattered(), formulas_a_second)
    (warning,) = starvation(result)
    assert "--seconds" in warning and f"Warning: parts: {warning}" in errors


def test_a_healthy_search_that_the_clock_ends_does_not_warn(fit_in_ten_seconds):
    result, _ = fit_in_ten_seconds(scattered(), 160)
    assert result["status"] == "budget" and result["mean_relative_error"] < 0.03
    assert not starvation(result)


def test_a_brief_search_that_reached_the_rounding_does_not_warn(fit_in_ten_seconds):
    result, _ = fit_in_ten_seconds(parts(), 20)
    assert result["status"] == "budget" and result["max_relative_error"] < 0.006
    assert not starvation(result)


def test_a_small_budget_that_was_asked_for_and_spent_does_not_warn(fit_in_ten_seconds):
    result, _ = fit_in_ten_seconds(scattered(), 160, "--set", "optimizer.budget=100")
    assert result["status"] == "budget" and not starvation(result)
