"""An adaptive plan's result in the engineer's words."""

from typing import Any

from inspectopt.modelkit.outcome import Cell
from inspectopt.modelkit.wording import aligned, amount, labelled, percent, plus_minus, roughly, rounded
from inspectopt.models.adaptive_plan.result import AdaptivePlanResult, BestInterval, Trial

UNITS = {"rate_bounds": "per {time}", "first_guess": "per {time}", "true_rate": "per {time}"}


def headline(result: AdaptivePlanResult) -> str:
    figures = result.figures
    if isinstance(figures, BestInterval):
        interval = rounded(figures.interval, result.units.time)
        return f"Inspect after {interval}: that is the most informative interval at the guessed rate."
    return (
        f"Up to inspection {result.scenario.inspections:,}, the adaptive plan gathers "
        f"{roughly(figures.efficiency.times(100), '%')} of the most information possible, against "
        f"{rounded(100 * figures.fixed.efficiency.mean, '%')} if the first interval is kept."
    )


def worth(result: AdaptivePlanResult) -> str:
    return result.figures.note


def details(result: AdaptivePlanResult) -> list[list[str]]:
    figures = result.figures
    return [_best_interval(result, figures) if isinstance(figures, BestInterval) else _trial(result, figures)]


def assumptions(result: AdaptivePlanResult) -> list[str]:
    return [
        "The failure rate is constant, and lies within rate_bounds. The item does not age.",
        "An inspection shows without error whether the item works, but not when it failed.",
        "An item that is found failed is renewed at once. Neither inspections nor failures have a cost.",
    ]


def summarize(result: AdaptivePlanResult) -> dict[str, Cell]:
    if isinstance(result.figures, BestInterval):
        return result.figures.model_dump(include={"interval", "information_bound", "least_rate_error"})
    trial = result.figures
    return {
        **trial.efficiency.columns("efficiency"),
        **trial.rate_error.columns("rate_error"),
        "fixed_efficiency": trial.fixed.efficiency.mean,
        "fixed_rate_error": trial.fixed.rate_error.mean,
    }


def answers(result: AdaptivePlanResult) -> dict[str, str]:
    if result.command == "optimize":
        return {"interval": labelled("Best interval", result.units.time)}
    return {"efficiency": "Efficiency", "rate_error": "Relative error of the rate"}


def adopt(result: AdaptivePlanResult) -> dict[str, Any]:
    """A plan is its first guess and its bounds."""
    return {key: result.scenario.resolved().get(key) for key in ("first_guess", "rate_bounds")}


def _best_interval(result: AdaptivePlanResult, best: BestInterval) -> list[str]:
    lines = [
        f"Each inspection then gives information {rounded(best.information_bound)}, "
        f"and finds the item working {percent(best.survival)} of the time.",
    ]
    if best.least_rate_error is not None:
        lines.append(
            f"At best, {result.scenario.inspections:,} inspections give the rate with a standard error "
            f"of {amount(100 * best.least_rate_error, '%', digits=3)}."
        )
    return [*lines, "As outcomes come in, `inspectopt advise SCENARIO --log TABLE` gives the next interval."]


def _trial(result: AdaptivePlanResult, trial: Trial) -> list[str]:
    rows = [
        ["", "Efficiency", "Relative error of the rate"],
        ["Adaptive plan", plus_minus(trial.efficiency), plus_minus(trial.rate_error)],
        ["First interval, kept", amount(trial.fixed.efficiency.mean), amount(trial.fixed.rate_error.mean)],
        ["Best interval, if known", "1", amount(trial.least_rate_error)],
    ]
    lines = [
        f"From {trial.samples:,} simulated tests (± one standard error):",
        *aligned(rows),
        f"At the true rate, the best interval is {amount(trial.best_interval, result.units.time)}.",
    ]
    if min(trial.rate_error.mean, trial.fixed.rate_error.mean) < 0.9 * trial.least_rate_error:
        lines.append("An error below the best interval's comes from rate_bounds, which hold the estimate in.")
    return lines
