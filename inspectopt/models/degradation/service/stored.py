"""An adaptive plan as lines of text, which a result or a scenario can hold.

state:  AGE | OUTLOOK ... | BIRTH:MOVE ...      each move holds from that birth on
move:   WAIT ACT | TARGET CUT TARGET ... TARGET   a target is a state, or -1 for a repair
"""

import math
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from inspectopt.inputs.errors import excerpt
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.service.keys import StoredPlan
from inspectopt.models.degradation.service.plans import FOR_EVER, LEAVE, REPAIR, REPLACE, Plan, Whole

if TYPE_CHECKING:
    from inspectopt.models.degradation.schema import DegradationScenario

OUTLOOK = 4
"""The numbers that sum up what is known of a unit in a state."""
_ACTS = {"replace": REPLACE, "leave": LEAVE}


class Adaptive(NamedTuple):
    """A plan, with what a unit off the plan needs to find its nearest state."""

    plan: Plan
    ages: Whole
    outlooks: Array


def write_plan(adaptive: Adaptive, scenario: "DegradationScenario") -> StoredPlan:
    assert scenario.step is not None
    plan, names = (
        adaptive.plan,
        dict(enumerate(scenario.inspections)) | {act: word for word, act in _ACTS.items()},
    )
    states = []
    for age, outlook, row in zip(adaptive.ages, adaptive.outlooks, plan.choices, strict=True):
        choices = (f"{birth}:{row[birth]}" for birth in np.flatnonzero(np.diff(row, prepend=-1)))
        states.append(f"{age} | {' '.join(f'{one:.3f}' for one in outlook)} | {' '.join(choices)}")
    moves = []
    for move, (wait, act) in enumerate(zip(plan.waits, plan.acts, strict=True)):
        edges = " ".join(f"{target} {cut:.15g}" for cut, target in plan.outcomes(move))
        moves.append(f"{wait} {names[act]} | {edges.removesuffix(' inf')}")
    return StoredPlan(step=scenario.step, horizon=scenario.horizon, states=tuple(states), moves=tuple(moves))


@lru_cache(maxsize=4)
def read_plan(stored: StoredPlan, methods: tuple[str, ...]) -> Adaptive:
    """Raises ValueError unless the plan is whole: the kernel that runs it checks no index."""
    births = round(stored.horizon / stored.step) if stored.horizon else 1
    choices = np.full((len(stored.states), births), -1, dtype=np.int32)
    ages, outlooks = np.empty(len(choices), np.int32), np.empty((len(choices), OUTLOOK))
    numbers = {name: number for number, name in enumerate(methods)} | _ACTS
    cuts: list[float] = []
    rows, targets = [], []
    try:
        for state, line in enumerate(stored.states):
            age, outlook, runs = line.split("|")
            ages[state], outlooks[state] = int(age), [*map(float, outlook.split())]
            for birth, move in (run.split(":") for run in runs.split()):
                choices[state, int(birth) :] = int(move)
        for line in stored.moves:
            head, edges = line.split("|")
            wait, act = head.strip().split(" ", 1)
            rows.append((np.int32(int(wait)), numbers[act], len(cuts)))
            targets += [np.int32(int(target)) for target in edges.split()[::2]]
            cuts += [*map(float, edges.split()[1::2]), math.inf]
    except KeyError as error:
        raise ValueError(f"uses the method {error}, which this scenario lacks.") from None
    except (ValueError, OverflowError):
        raise ValueError(f"is damaged at {excerpt(line)}. Take it from its result again.") from None
    waits, acts, starts = np.array(rows, dtype=np.int32).T.copy()
    plan = Plan(choices, waits, acts, starts, np.array(cuts), np.array(targets, dtype=np.int32))
    if not _is_sound(plan):
        raise ValueError(
            "is damaged: its states and moves do not fit together. Take it from its result again."
        )
    return Adaptive(plan, ages, outlooks)


def _is_sound(plan: Plan) -> bool:
    return bool(
        len(plan.cuts) == len(plan.targets)
        and not np.isnan(plan.cuts).any()
        and 0 <= plan.choices.min() <= plan.choices.max() < len(plan.waits)
        and REPAIR <= plan.targets.min() <= plan.targets.max() < len(plan.choices)
        and np.all((plan.waits >= (plan.acts != REPLACE)) & (plan.waits <= FOR_EVER))
        and plan.waits[plan.choices[0]].min() > 0
    )
