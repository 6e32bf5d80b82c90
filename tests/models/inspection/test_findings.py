"""What a result says of its policy."""

import pytest
import yaml

from inspectopt.models.inspection.findings.thresholds import stop_age
from inspectopt.models.inspection.schema import FailureRate, Line
from tests.models.inspection.cases import NAMES, optimize, simulate

QUICK = {"optimizer.budget": 60_000, "simulation.samples": 2000}


def test_a_stop_line_that_meets_the_ageing_line_at_the_horizon_retires_no_flawless_component():
    stop = {"intercept": 0.00831, "slope": -0.00027666666666666665}
    keys = {"horizon": 30, "failure_rate.ageing": 0, "failure_rate.base": 1e-5, "policy.stop": stop}
    assert simulate(keys, samples=100)["retirement_age"] is None


@pytest.mark.parametrize(("crossing", "age"), [(-3, 0), (0, 0), (12, 12), (30, None), (31, None)])
def test_rounding_never_decides_the_retirement_age(crossing, age):
    rate = FailureRate(base=1e-5, ageing=3e-6, per_size=1)
    for fall in (n * 1.37e-5 for n in range(1, 200)):
        stop = Line(intercept=rate.base + fall * crossing, slope=rate.ageing - fall)
        assert stop_age(stop, rate, 30, 4) == pytest.approx(age)


@pytest.mark.parametrize("retirement", ["at_inspection", "any_time"])
@pytest.mark.parametrize("profit", [0, 0.3])
def test_where_service_does_not_pay_it_says_so_and_the_advice_works(profit, retirement):
    keys = QUICK | {"costs.profit_rate": profit, "retirement": retirement}
    (warning,) = (one for one in optimize(keys)["warnings"] if "service costs more than it earns" in one)
    served = optimize(keys | yaml.safe_load(warning.partition("horizon with ")[2].rstrip(".")))
    assert served["operating_time"]["mean"] > 37
    assert served["policy"].keys() == {"repair", "escalate"}
    assert "service costs more" not in " ".join(served["warnings"])


@pytest.mark.parametrize(("method", "other"), [("small", "large"), ("large", "small")])
def test_a_threshold_that_inflates_known_sizes_draws_a_warning(method, other):
    warnings = " ".join(simulate({f"inspections.{method}.signal.threshold": 20}, samples=1000)["warnings"])
    assert f"inflates the sizes that {method} inspections" in warnings
    assert f"that {other} inspections" not in warnings


@pytest.mark.parametrize("name", NAMES)
def test_the_examples_draw_no_warning(name):
    assert simulate(name=name, samples=1000)["warnings"] == []
