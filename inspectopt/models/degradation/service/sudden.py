"""A written policy's flows under the sudden law, which need no sampling.

Where time is continuous, steps far shorter than any of the policy's times stand in for it.
"""

import math
from fractions import Fraction

import numpy as np

from inspectopt.inputs.laws import Array, law_of
from inspectopt.models.degradation.schema import DegradationScenario
from inspectopt.models.degradation.service.flows import (
    FAILED,
    FIRST_FAILED,
    FOUND,
    INSPECTED,
    LOST,
    REPAIRED,
    Calendar,
)
from inspectopt.models.degradation.service.keys import Policy

_CELLS, _CELLS_IN_LIFE, _MOST_CELLS = 2520, 200, 500_000


def sudden_flows(scenario: DegradationScenario, policy: Policy) -> tuple[Calendar, Array]:
    """One unit's flows."""
    assert scenario.growth.life is not None
    life, is_hidden = law_of(scenario.growth.life), scenario.after_failure == "hidden"
    calendar, span = _calendar(scenario, policy)
    end = round(min((policy.replace_at or math.inf) / calendar.step, span + 1), 6)
    visits, method = (
        _visits(policy, calendar.step, end),
        scenario.method_of(policy) if policy.inspects else "",
    )
    detection = scenario.inspections[method].detection if method else None
    cleared = 1 - (detection.false_calls if detection else 0)

    def failed_by(steps: Array) -> Array:
        return np.where(steps > 0, life.cdf(steps * calendar.step * (1 + 1e-12)), 0.0)

    # Between visits, a unit is still there if no visit before made a false call.
    times = np.concatenate([[0], visits, [end]])
    there = cleared ** np.arange(len(times) - 1)
    failures = there * np.diff(failed_by(times))
    sound = there * (1 - failed_by(times[1:]))
    met = sound + failures * is_hidden
    repairs = met - sound * np.append(np.full(len(visits), cleared), 0)
    if not policy.replace_at or end > span:
        repairs[-1] = 0

    steps = np.minimum(np.arange(span + 2), end)
    leg = np.minimum(np.searchsorted(times, steps, side="right") - 1, len(there) - 1)
    so_far = (
        np.cumsum(failures)[leg] - failures[leg] + there[leg] * (failed_by(steps) - failed_by(times)[leg])
    )
    flows = np.zeros((INSPECTED + len(scenario.inspections), span + 1))
    flows[FAILED, :-1] = flows[FIRST_FAILED, :-1] = np.diff(so_far)[:-1]
    flows[REPAIRED] = _spread(times[1:], repairs, span)
    if is_hidden:
        flows[FOUND] = _spread(times[1:], failures * (repairs > 0), span)
        flows[FOUND, -1] += (flows[FAILED].sum() - flows[FOUND].sum()) * bool(policy.interval)
    else:
        flows[LOST] = _spread(np.arange(span, dtype=float) + calendar.lag, flows[FAILED, :-1], span)
    if method:
        flows[INSPECTED + list(scenario.inspections).index(method)] = _spread(visits, met[:-1], span)
    return calendar, flows


def longest_life(scenario: DegradationScenario, outliving: float = 1e-10) -> float:
    assert scenario.growth.life is not None
    return float(law_of(scenario.growth.life).quantile(1 - outliving))


def _calendar(scenario: DegradationScenario, policy: Policy) -> tuple[Calendar, int]:
    """With the number of steps. The policy's times fall on steps where they can."""
    assert scenario.growth.life is not None
    wait = policy.interval or max(policy.ages or [0.0])
    length = scenario.horizon or min(policy.replace_at or math.inf, longest_life(scenario) + wait)
    if scenario.step:
        span = scenario.steps(length) + (not scenario.horizon)
        return Calendar(scenario.step), min(span, _MOST_CELLS)
    median = float(law_of(scenario.growth.life).quantile(0.5))
    cells = min(max(_CELLS, _CELLS_IN_LIFE * length / median), _MOST_CELLS)
    common = 1
    for share in (wait / length, (policy.replace_at or 0) / length):
        near = Fraction(share).limit_denominator(_CELLS)
        if math.isclose(near, share, rel_tol=1e-9) and math.lcm(common, near.denominator) <= 4 * cells:
            common = math.lcm(common, near.denominator)
    span = common * math.ceil(cells / common)
    return Calendar(length / span, lag=0.5), span


def _visits(policy: Policy, step: float, end: float) -> Array:
    """The ages of the inspections, in steps."""
    if policy.interval:
        ages = policy.interval / step * np.arange(1, min(end * step / policy.interval, 4 * _MOST_CELLS) + 1)
    else:
        ages = np.array(policy.ages or ()) / step
    return ages[ages < end - 1e-6]


def _spread(times: Array, amounts: Array, span: int) -> Array:
    """Events between two steps, shared between them so that their mean time is kept."""
    times = np.minimum(times.round(6), span)
    before = times.astype(int)
    late = amounts * (times - before)
    shared = np.bincount(before, amounts - late, span + 2) + np.bincount(before + 1, late, span + 2)
    return shared[:-1].astype(float)
