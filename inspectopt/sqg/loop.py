"""One iteration of x <- P(x - rho H xi), and the Q_s rule that ends it (the 1991 paper, section 4.1)."""

from typing import TypedDict

import numpy as np

from inspectopt.sqg.projections import Array, Projection
from inspectopt.sqg.steps import SMOOTHING, Memory, StepRule

# Q starts at 0, so until its average has filled, one small step would end the search.
WARM_UP = 15
_AVERAGING = 4


class State(TypedDict):
    """Plain data, never changed in place: a checkpoint is just this."""

    iteration: int
    x: Array
    average: Array
    """The iterates averaged with weights that favour the latest quarter: the answer to report."""
    move: Array
    q: Array
    memory: Memory


def start(x: Array, rule: StepRule) -> State:
    return State(
        iteration=0, x=x, average=x, move=np.zeros_like(x), q=np.zeros(x.shape[:-1]), memory=rule.init(x)
    )


def advance(state: State, gradient: Array, rule: StepRule, project: Projection) -> State:
    """Step against `gradient`, a sample taken at state["x"]."""
    iteration = state["iteration"] + 1
    step, memory = rule.update(state["memory"], gradient, state["move"], iteration)
    x = project(state["x"] - step)
    move = x - state["x"]
    weight = (_AVERAGING + 1) / (iteration + _AVERAGING)
    return State(
        iteration=iteration,
        x=x,
        average=state["average"] + weight * (x - state["average"]),
        move=move,
        q=np.asarray(state["q"] + (np.sqrt((move * move).sum(axis=-1)) - state["q"]) * SMOOTHING),
        memory=memory,
    )


def has_settled(state: State, tolerance: float) -> bool:
    """The Q_s rule: the smoothed length of a step is within `tolerance`, in every search."""
    return state["iteration"] >= WARM_UP and bool(np.all(state["q"] <= tolerance))
