"""A plan as an automaton, which is the one form in which written, periodic and adaptive plans are run.

A unit is in a state, 0 when new. The state, and the step in which the unit was born, choose a move: wait,
then act. If the act is an inspection, its reading leads along an edge to the next state.
"""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from inspectopt.inputs.laws import Array, law_of
from inspectopt.models.degradation.service.keys import Policy

if TYPE_CHECKING:
    from inspectopt.models.degradation.schema import DegradationScenario

Whole = NDArray[np.int32]

REPLACE, LEAVE = -1, -2
"""The acts that are not a method's number."""
REPAIR = -1
"""The end of an edge that is not a state."""
FOR_EVER = 2**30

_CLASSES = np.array([0.5, 0.7, 0.85, 0.97])
"""Where a unit's failure rate is limited, readings are told apart at these shares of the way to a repair."""


class Plan(NamedTuple):
    choices: Whole
    """[state, birth]: the move. The last column serves all later births."""
    waits: Whole
    acts: Whole
    edges: Whole
    """By move: where its edges begin in `cuts` and `targets`."""
    cuts: Array
    """The greatest reading that takes this edge. A move's last is infinite."""
    targets: Whole

    def move(self, state: int, birth: int) -> int:
        return int(self.choices[state, min(birth, self.choices.shape[1] - 1)])

    def outcomes(self, move: int) -> Iterator[tuple[float, int]]:
        """The cut and the target of each of a move's edges."""
        for edge in range(self.edges[move], len(self.cuts)):
            yield float(self.cuts[edge]), int(self.targets[edge])
            if self.cuts[edge] == math.inf:
                return


def plan_of(scenario: "DegradationScenario", policy: Policy, span: int) -> Plan:
    """A written policy's automaton, for ages up to `span`. State and move are visit * kinds + kind."""
    ages = visit_ages(scenario, policy, span)[:, None]
    cuts, waits = _waits_by_reading(scenario, policy, ages)
    visits, kinds = np.arange(len(ages))[:, None], waits.shape[1]
    acts = np.full(
        waits.shape, list(scenario.inspections).index(scenario.method_of(policy)) if policy.inspects else 0
    )
    acts[waits >= FOR_EVER] = LEAVE
    if policy.replace_at:
        left = np.maximum(scenario.steps(policy.replace_at) - ages, 0)
        acts, waits = np.where(waits >= left, REPLACE, acts), np.minimum(waits, left)
    return Plan(
        choices=np.arange(waits.size, dtype=np.int32)[:, None].copy(),
        waits=whole(waits),
        acts=whole(acts),
        edges=whole(np.minimum(np.searchsorted(ages[:, 0], ages + waits), len(ages) - 1) * (kinds + 1)),
        cuts=np.column_stack([cuts, np.full(len(ages), math.inf)]).ravel(),
        targets=whole(np.column_stack([visits * kinds + np.arange(kinds), np.full(len(ages), REPAIR)])),
    )


def visit_ages(scenario: "DegradationScenario", policy: Policy, span: int) -> NDArray[np.int64]:
    """0, and each age up to `span` at which the policy may inspect."""
    if policy.interval:
        return np.arange(0, span + 1, 1 if policy.life_share else scenario.steps(policy.interval))
    return np.unique([0, *(age for age in map(scenario.steps, policy.ages or ()) if age <= span)])


def keeps_interval(scenario: "DegradationScenario", plan: Policy | Plan) -> bool:
    """Whether no unit goes unseen for longer than `limits.interval`."""
    limit, horizon = scenario.limits.interval, scenario.horizon
    if not limit:
        return True
    if isinstance(plan, Plan):
        span = scenario.steps(horizon) if horizon else FOR_EVER
        return _longest_wait(plan, span) <= scenario.steps(limit)
    end = min(plan.replace_at or math.inf, horizon or math.inf)
    visits = [0, *(age for age in plan.ages or () if age < end), end]
    return min(plan.interval or math.inf, float(np.diff(visits).max())) <= limit * (1 + 1e-9)


def _longest_wait(plan: Plan, span: int) -> int:
    """Among the moves that some unit may make. A wait ends at the horizon at the latest."""
    longest = 0
    for birth in np.flatnonzero(np.diff(plan.choices, prepend=-1).any(axis=0)).tolist():
        waiting, seen = [(0, birth)], {REPAIR}
        while waiting:
            state, time = waiting.pop()
            move = plan.move(state, birth)
            wait = min(int(plan.waits[move]), span - time)
            longest = max(longest, wait)
            if plan.acts[move] >= 0 and time + wait < span:
                targets = {target for _, target in plan.outcomes(move)} - seen
                waiting, seen = waiting + [(target, time + wait) for target in targets], seen | targets
    return longest


def _waits_by_reading(
    scenario: "DegradationScenario", policy: Policy, ages: NDArray[np.int64]
) -> tuple[Array, NDArray[np.int64]]:
    """[age, kind]: the greatest reading of each kind that is not repaired, and the wait that follows it."""
    threshold = policy.repair_above or 0.0
    waits: NDArray[np.int64]
    if policy.life_share and policy.interval and scenario.size:
        new = float(law_of(scenario.size.initial).quantile(0.5))
        waits, reach = np.arange(scenario.steps(policy.interval), 0, -1), policy.life_share * ages
        cuts = np.minimum((reach * threshold + waits * new) / (reach + waits), threshold)
        cuts[:, -1] = threshold
        return cuts, np.tile(waits, (len(ages), 1))
    if policy.interval:
        waits = np.full(ages.shape, scenario.steps(policy.interval))
    else:
        listed = np.array([*map(scenario.steps, policy.ages or ()), 2 * FOR_EVER])
        waits = np.minimum(listed[np.searchsorted(listed, ages, side="right")] - ages, FOR_EVER)
    cuts = _classes_of_reading(scenario, threshold)
    return np.tile(cuts, (len(ages), 1)), np.tile(waits, len(cuts))


def _classes_of_reading(scenario: "DegradationScenario", threshold: float) -> Array:
    """The top of each. All are treated alike, but the risk of a high reading must not hide among low ones."""
    if not (scenario.limits.unit_failure_rate and scenario.size and threshold):
        return np.array([threshold])
    new, critical = (float(law_of(size).quantile(0.5)) for _, size in scenario.size)
    low, high = new if new < threshold else 0.0, min(threshold, critical)
    return np.append(low + _CLASSES * (high - low), threshold)


def whole(values: ArrayLike) -> Whole:
    return np.array(values, dtype=np.int32).ravel()
