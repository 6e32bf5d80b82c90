"""`simulate` and `optimize` for the adaptive plan."""

import numpy as np

from inspectopt.modelkit.outcome import Csv, Outcome
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.adaptive_plan.learning.information import (
    BEST_EXPOSURE,
    BEST_SURVIVAL,
    PEAK_INFORMATION,
    efficiency,
    least_rate_error,
)
from inspectopt.models.adaptive_plan.result import NOTE, BestInterval, Figures, Trial
from inspectopt.models.adaptive_plan.schema import AdaptivePlanScenario

_USUAL_TESTS, _USUAL_INSPECTIONS, _FEWEST_TESTS = 20_000, 10_000_000, 200


def simulate(scenario: AdaptivePlanScenario, runtime: Runtime) -> Outcome[Figures]:
    # Only a simulation is worth importing numba for.
    from inspectopt.models.adaptive_plan.learning import trials

    rate, inspections = scenario.true_rate, scenario.inspections
    assert rate is not None and inspections is not None
    usual = max(_FEWEST_TESTS, min(_USUAL_TESTS, _USUAL_INSPECTIONS // inspections))
    samples = scenario.simulation.samples or usual
    plan = trials.plan_of(scenario.guess, scenario.rate_bounds, rate)
    learning, curve = trials.adaptive(plan, inspections, samples, scenario.seed, runtime)
    fixed = trials.fixed(plan, inspections)
    figures = Trial(
        **dict(learning),
        fixed=fixed,
        best_interval=BEST_EXPOSURE / rate,
        information_bound=PEAK_INFORMATION / rate**2,
        least_rate_error=least_rate_error(inspections),
        samples=samples,
        note=NOTE,
    )
    curve = {**curve, "fixed_efficiency": [fixed.efficiency.mean] * len(curve["inspections"])}
    low, high = scenario.rate_bounds
    outside = "true_rate is outside rate_bounds, so neither the plan nor the estimate can reach it."
    csvs = {"efficiency": curve, "information": _information(rate)}
    return Outcome("done", figures, [] if low <= rate <= high else [outside], csvs)


def optimize(scenario: AdaptivePlanScenario, runtime: Runtime) -> Outcome[Figures]:
    figures = BestInterval(
        interval=BEST_EXPOSURE / scenario.guess,
        information_bound=PEAK_INFORMATION / scenario.guess**2,
        survival=BEST_SURVIVAL,
        least_rate_error=least_rate_error(scenario.inspections) if scenario.inspections else None,
        note=NOTE,
    )
    return Outcome("done", figures, csvs={"information": _information(scenario.guess)})


def _information(rate: float) -> Csv:
    exposures = BEST_EXPOSURE * np.arange(1, 201) / 40
    shares = efficiency(exposures)
    return {
        "interval": (exposures / rate).tolist(),
        "information": (shares * PEAK_INFORMATION / rate**2).tolist(),
        "efficiency": shares.tolist(),
    }
