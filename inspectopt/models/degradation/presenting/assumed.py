"""What a result, or a register's advice, takes for granted."""

import math
from collections.abc import Iterator

from inspectopt.inputs.spec import Spec
from inspectopt.modelkit.wording import amount, percent
from inspectopt.models.degradation.presenting.labels import per_time
from inspectopt.models.degradation.presenting.plans import has_walls
from inspectopt.models.degradation.problem.keys import CodeInterval
from inspectopt.models.degradation.result import DegradationResult
from inspectopt.models.degradation.schema import DegradationScenario

_AFTER_FAILURE = {
    "hidden": "A failure stays hidden until an inspection or a replacement, which always finds it.",
    "renew": "A failure shows at once, and its cost buys a new unit.",
    "end": "A failure ends the service.",
}
_INDEPENDENT = "New units are independent of each other."
_ONLY_THE_REGISTER = "Only the places in the register are judged. A defect that lies between them is not."


def assumptions(result: DegradationResult) -> list[str]:
    scenario = result.scenario
    service = (
        f"ends after {amount(scenario.horizon, scenario.units.time)}" if scenario.horizon else "never ends"
    )
    rate = f"discounted at {amount(100 * scenario.discount_rate, '%')} {per_time(result)}"
    return [
        *_assumed_of_a_unit(scenario, has_minimum=has_walls(result)),
        *(_assumed_of_a_plant(scenario) if scenario.is_plant else [_INDEPENDENT]),
        f"The service {service}. Money is {rate if scenario.discount_rate else 'not discounted'}.",
    ]


def assumed_in_advice(scenario: DegradationScenario, code: CodeInterval, *, has_minimum: bool) -> list[str]:
    """`code` is the rule by which the codes' next inspection is given."""
    units, growth = scenario.units, scenario.growth
    inputs = {f"growth.{key}": value for key, value in growth if value is not None and key != "law"}
    inputs |= {f"size.{key}": value for key, value in scenario.size or ()}
    inputs |= {"wall.as_built": scenario.wall.as_built} if scenario.wall else {}
    for name, method in scenario.inspections.items():
        inputs |= {f"{name}.{way}": getattr(method, way) for way in method.ways}
    sentences = _assumed_of_a_unit(scenario, has_minimum=has_minimum)
    if has_minimum:
        sentences.append(
            "A wall that has not leaked may still be under its minimum. Only readings show that."
        )
    sentences += _correlation(scenario)
    if any(method.gauge for method in scenario.inspections.values()) and not scenario.is_sudden:
        longest = f", and at most {amount(code.interval, units.time)}" if code.interval < math.inf else ""
        sentences.append(
            "The code's life is what was left at the last reading over the larger of its two rates, less the "
            f"time since. Its next inspection comes {percent(code.life_share)} of that life after the "
            f"reading{longest}."
        )
    stated = "; ".join(f"{key} {_stated(value)}" for key, value in inputs.items())
    return [
        *sentences,
        f"The forecasts take these inputs as known, so doubt about them is not in the intervals: {stated}.",
        _ONLY_THE_REGISTER,
    ]


def _stated(value: Spec | float) -> str:
    if not isinstance(value, Spec):
        return amount(value)
    parts = value.model_dump(exclude_defaults=True).items()
    said = [
        one if isinstance(one, str) else f"{key} {amount(one)}"
        for key, one in parts
        if isinstance(one, str | float)
    ]
    return f"({', '.join(said)})"


def _assumed_of_a_unit(scenario: DegradationScenario, *, has_minimum: bool) -> list[str]:
    law = scenario.growth.law
    sentences = [f"A unit has one defect, which grows by the {law} law until its critical size."]
    if scenario.is_sudden:
        sentences = ["A unit fails without warning, at an age drawn from its life law."]
    elif has_minimum:
        sentences = [
            f"A wall thins by the {law} law. Its size, or loss, is its nominal less its thickness.",
            "A wall at its minimum is priced as a failure. That is cautious, since a real one leaks later.",
        ]
    sentences += [
        _AFTER_FAILURE[scenario.after_failure],
        "A repair takes no time, and makes the unit as good as new.",
    ]
    if scenario.inspections:
        sentences.append("Inspections take no time and do no harm, and each errs independently of the last.")
    if scenario.step:
        sentences.append(f"Anything can be done only once in {amount(scenario.step, scenario.units.time)}.")
    return sentences


def _assumed_of_a_plant(scenario: DegradationScenario) -> Iterator[str]:
    if scenario.register:
        sound = "" if scenario.after_failure == "hidden" else ", and from none of them having failed by today"
        yield f"Each group starts from what its units' readings show{sound}."
        yield _ONLY_THE_REGISTER
    else:
        yield "Every unit is new at time 0."
    yield from list(_correlation(scenario)) or ["Units are independent of each other."]
    if scenario.register:
        yield "Groups are independent of each other, and no crew or budget limits the work of one step."
    if scenario.group and scenario.group.setup_cost:
        yield "A set-up is paid once for all that is done to a group in one step. A failure pays none."
    if scenario.outages:
        between = (
            "No repair is made"
            if scenario.costs.repair_between_outages is None
            else "A repair has its own price"
        )
        yield f"An outage takes one whole step, and is never moved. {between} between outages."
    yield "A failure after the horizon costs nothing, so the cheapest plan runs the units down toward it."


def _correlation(scenario: DegradationScenario) -> Iterator[str]:
    for word, share in ((scenario.group and scenario.group.correlation) or {}).items():
        yield f"Within a group, the units' {word} has a correlation of {share:.2g}, which outlasts repairs."
