"""An adaptive plan's result in the engineer's words."""

from typing import Any

from inspectopt.modelkit.outcome import Cell
from inspectopt.modelkit.wording import aligned, amount, labelled, plus_minus
from inspectopt.models.adaptive_plan.result import AdaptivePlanResult, BestInterval, Trial


def describe(result: AdaptivePlanResult) -> str:
    figures = result.figures
    lines = _best_interval(result, figures) if isinstance(figures, BestInterval) else _trial(result, figures)
    return "\n".join([*lines, "", figures.note])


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
    time = result.units.time
    lines = [
        f"The most informative interval at the guessed rate is {amount(best.interval, time, digits=6)}.",
        f"Each inspection then gives information {amount(best.information_bound, digits=6)}, "
        f"and finds the item working with probability {best.survival:.6f}.",
    ]
    if best.least_rate_error is not None:
        lines.append(
            f"At best, {result.scenario.inspections:,} inspections give the rate with a standard error "
            f"of {amount(100 * best.least_rate_error, '%', digits=3)}."
        )
    return [*lines, "As outcomes come in, `inspectopt advise SCENARIO --log TABLE` gives the next interval."]


def _trial(result: AdaptivePlanResult, trial: Trial) -> list[str]:
    scenario = result.scenario
    rows = [
        ["", "Efficiency", "Relative error of the rate"],
        ["Adaptive plan", plus_minus(trial.efficiency), plus_minus(trial.rate_error)],
        ["First interval, kept", amount(trial.fixed.efficiency.mean), amount(trial.fixed.rate_error.mean)],
        ["Best interval, if known", "1", amount(trial.least_rate_error)],
    ]
    lines = [
        f"Up to inspection {scenario.inspections:,}, the adaptive plan gathers "
        f"{plus_minus(trial.efficiency.times(100), '%')} of the most information possible, against "
        f"{amount(100 * trial.fixed.efficiency.mean, '%', digits=3)} if the first interval is kept.",
        "",
        f"From {trial.samples:,} simulated tests (± one standard error):",
        *aligned(rows),
        f"At the true rate, the best interval is {amount(trial.best_interval, result.units.time)}.",
    ]
    if min(trial.rate_error.mean, trial.fixed.rate_error.mean) < 0.9 * trial.least_rate_error:
        lines.append("An error below the best interval's comes from rate_bounds, which hold the estimate in.")
    return lines
