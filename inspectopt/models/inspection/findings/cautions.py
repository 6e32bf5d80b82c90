"""What the user should know before trusting an inspection result."""

import math
from collections.abc import Iterator

from inspectopt.models.inspection.findings.thresholds import crossing_age
from inspectopt.models.inspection.life.evaluation import Evaluation
from inspectopt.models.inspection.life.trajectory import LARGEST_SIZE
from inspectopt.models.inspection.schema import LINES, InspectionScenario, Policy
from inspectopt.models.inspection.search import CONFIDENCE

_LINEARIZED_HAZARD = 0.1
_NEVER = {"stop": "retires the component early", "repair": "repairs", "escalate": "escalates"}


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
    # With a spread this wide, the mean rests on lives so rare that the error is itself a rough guess.
    if risk.mean and (risk.stderr / risk.mean) ** 2 > max(25 / samples, 0.02**2):
        yield "Rare lives carry the risk, so the error bars may be too narrow. Raise simulation.samples."
    elif samples < 100:
        yield f"With only {samples} lives the error bars are rough. Raise simulation.samples."


def on_volume(scenario: InspectionScenario, policy: Policy) -> Iterator[str]:
    for name in LINES:
        age = crossing_age(getattr(policy, name), scenario.failure_rate, scenario.horizon)
        if age is not None:
            yield (
                f"The {name} line crosses the ageing line at age {age:.4g}. The volume gradient is biased "
                "there, since it misses decisions made with no known defect. Use the branch gradient."
            )


def on_unmet_limit(safest: Evaluation, limit: float, was_cut_short: bool) -> Iterator[str]:
    risk = safest.performance.failure_probability
    if risk.mean - CONFIDENCE * risk.stderr <= limit:
        yield "The least risk is too near the limit to confirm that it meets it. Raise simulation.samples."
    if was_cut_short:
        yield "The budget ran out, so a safer policy may have been missed. Raise optimizer.budget."


def on_optimum(scenario: InspectionScenario, evaluation: Evaluation) -> Iterator[str]:
    found = evaluation.performance
    # Past the horizon all intervals are alike, so a bound there holds nothing back.
    bounded = [("interval", found.interval, scenario.intervals)] if found.interval < scenario.horizon else []
    for name in LINES:
        ranges = {part: ends for part, ends in getattr(scenario.bounds, name, None) or () if ends}
        if name in evaluation.idle_lines:
            more = (
                f"bounds.{name} may be what keeps it out of reach"
                if ranges
                else "any higher line does as well"
            )
            yield f"The {name} line is never reached: the policy never {_NEVER[name]}, and {more}."
        else:
            line = getattr(found.policy, name)
            bounded += [(f"{name}.{part}", getattr(line, part), ends) for part, ends in ranges.items()]
    for key, value, (low, high) in bounded:
        for side, end in (("lower", low), ("upper", high)):
            if low < high and abs(value - end) <= min(0.005 * (high - low), 0.02 * abs(end) or math.inf):
                yield f"{key} rests on its {side} bound, {end:g}; a wider bounds.{key} may give a lower cost."
