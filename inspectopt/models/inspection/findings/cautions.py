"""What the user should know before trusting an inspection result."""

import math
from collections.abc import Iterator

from inspectopt.models.inspection.findings.thresholds import crossing_age
from inspectopt.models.inspection.life.evaluation import CONFIDENCE, Evaluation
from inspectopt.models.inspection.life.rules import row_of
from inspectopt.models.inspection.life.sampler import lives_of
from inspectopt.models.inspection.life.trajectory import LARGEST_SIZE
from inspectopt.models.inspection.result import Performance
from inspectopt.models.inspection.schema import LINES, InspectionScenario, Policy

_LINEARIZED_HAZARD = 0.1
_INFLATION = 2.0
_TRACED_LIVES, _MOST_DECISIONS = 500, 20_000
_LEAST_DISCOUNT = 1e-6
_NEVER = {
    "stop": "retires the component there",
    "repair": "repairs",
    "escalate": "escalates",
    "retire": "retires the component between inspections",
}


def on_figures(scenario: InspectionScenario, evaluation: Evaluation, samples: int) -> Iterator[str]:
    risk, shocks = evaluation.performance.failure_probability, scenario.shocks
    if scenario.objective == "linearized" and risk.mean > _LINEARIZED_HAZARD:
        yield (
            f"The cumulative hazard is {risk.mean:.3g}, above {_LINEARIZED_HAZARD}, so the linearized "
            "objective overstates both risk and profit. Use objective: exact."
        )
    if shocks.rate * scenario.horizon * math.log1p(shocks.growth) > math.log(LARGEST_SIZE):
        yield (
            "Left alone, defect sizes would overflow within the horizon; lives end before that only by "
            "failure, repair or retirement. Check shocks.rate, shocks.growth and their units."
        )
    elif scenario.objective == "exact" and risk.mean > 0.999:
        yield "The component is all but certain to fail. Check failure_rate, shocks and their units."
    if (1 + scenario.discount_rate) ** -scenario.horizon < _LEAST_DISCOUNT:
        yield (
            f"At a discount_rate of {scenario.discount_rate:g}, money at the horizon counts for less than a "
            "millionth. The rate is a fraction, such as 0.05, for one unit of this scenario's time."
        )
    if evaluation.unseen_risk:
        yield (
            "Rare lives may carry more risk than was drawn. The errors allow for one more life that fails, "
            "or under the linearized objective for as much risk again. Raise simulation.samples."
        )
    # With a spread this wide, the mean rests on lives so rare that the error is itself a rough guess.
    elif risk.mean and (risk.stderr / risk.mean) ** 2 > max(25 / samples, 0.02**2):
        yield "Rare lives carry the risk, so the error bars may be too narrow. Raise simulation.samples."
    elif samples < 100:
        yield f"With only {samples} lives the error bars are rough. Raise simulation.samples."
    yield from _on_inflated_sizes(scenario, evaluation.performance)


def on_written_risk(evaluation: Evaluation, limit: float | None) -> Iterator[str]:
    risk = evaluation.performance.failure_probability
    if limit is not None and (
        risk.mean > limit or (evaluation.unseen_risk and not evaluation.confirms(limit))
    ):
        verdict = "above" if risk.mean > limit else "not confirmed within"
        yield f"The failure probability, {risk.mean:.4g}, is {verdict} limits.failure_probability, {limit:g}."


def on_volume(scenario: InspectionScenario, policy: Policy) -> Iterator[str]:
    for name in LINES:
        line = getattr(policy, name)
        age = line and crossing_age(line, scenario.failure_rate, scenario.horizon)
        if age is not None:
            yield (
                f"The {name} line crosses the ageing line at age {age:.4g}. The volume gradient is biased "
                "there, since it misses decisions made with no known defect. Use the branch gradient."
            )
    if policy.retire and policy.retire.per_size:
        yield (
            "The volume gradient is biased where retirement depends on the measured size, since it takes a "
            "reading to matter only through the lines. Use the branch gradient."
        )


def on_unmet_limit(safest: Evaluation, limit: float, was_cut_short: bool) -> Iterator[str]:
    risk = safest.performance.failure_probability
    if safest.is_unbounded:
        yield "No limit is confirmed on a hazard that lives out of reach may raise. Use objective: exact."
    elif risk.mean - CONFIDENCE * risk.stderr <= limit:
        yield "The least risk is too near the limit to confirm that it meets it. Raise simulation.samples."
    if was_cut_short:
        yield "The budget ran out, so a safer policy may have been missed. Raise optimizer.budget."


def on_optimum(scenario: InspectionScenario, evaluation: Evaluation) -> Iterator[str]:
    found = evaluation.performance
    if when := _retires_at_once(scenario, evaluation):
        never = ", ".join(f"{part}: never" for part in ("stop", "retire")[: 1 + scenario.allows("retire")])
        yield (
            f"The policy retires the component {when}, because service costs more than it earns at a "
            f"costs.profit_rate of {scenario.costs.profit_rate:g}. Give the worth of service there, or "
            f"require service to the horizon with bounds: {{{never}}}."
        )
    if when == "at once":
        return
    # Past the horizon all intervals are alike, so a bound there holds nothing back.
    bounded = [("interval", found.interval, scenario.intervals)] if found.interval < scenario.horizon else []
    for name, part in found.policy:
        bounds = getattr(scenario.bounds, name, None)
        ranges = {key: ends for key, ends in bounds if ends} if part and bounds else {}
        if part and name not in evaluation.idle_lines:
            values = dict(part) | dict(getattr(found.policy_in_size, name, ()))
            bounded += [(f"{name}.{key}", values[key], ends) for key, ends in ranges.items()]
        elif part:
            more = (
                f"bounds.{name} may be what keeps it out of reach"
                if ranges
                else "any higher line does as well"
            )
            yield f"The {name} line is never reached: the policy never {_NEVER[name]}, and {more}."
    for key, value, (low, high) in bounded:
        for side, end in (("lower", low), ("upper", high)):
            if low < high and abs(value - end) <= min(0.005 * (high - low), 0.02 * abs(end) or math.inf):
                yield f"{key} rests on its {side} bound, {end:g}; a wider bounds.{key} may give a lower cost."


def _retires_at_once(scenario: InspectionScenario, evaluation: Evaluation) -> str:
    """When, if so: by its rule, or in effect, where nearly every component has a defect that is enough."""
    found = evaluation.performance
    if (
        found.policy.retire
        and found.operating_time.mean < scenario.horizon / 1000
        and found.objective.mean >= 0
    ):
        return "at once"
    if found.objective.mean <= 0 or "stop" in evaluation.idle_lines:
        return ""
    brief = min(1.1 * found.interval, scenario.horizon / 2) * (1 - found.failure_probability.mean)
    is_by_rule = found.retirement_age is not None and found.retirement_age < found.interval
    return "at its first large inspection" * (is_by_rule or found.operating_time.mean < brief)


def _on_inflated_sizes(scenario: InspectionScenario, found: Performance) -> Iterator[str]:
    rule = row_of(found.policy, found.interval)
    seen = lives_of(scenario).decisions(rule, 0, _TRACED_LIVES, _MOST_DECISIONS)
    for name, method in scenario.inspections.methods().items():
        own = seen["is_large"] == (name == "large")
        true, least = seen["known_size"][own].sum(), seen["least_total"][own].sum()
        if least > _INFLATION * true and scenario.failure_rate.per_size:
            yield (
                f"A known defect never reads below inspections.{name}.signal.threshold, a size of "
                f"{math.exp(method.signal.log_least_size):.3g}. That is the papers' model, but here it "
                f"inflates the sizes that {name} inspections measure at least {least / true:.1f} times, "
                "so a blinder method calls for more action, not less."
            )
