"""The stochastic quasi-gradient method. Knows no model and no file; the caller owns the loop.

    state = start(x, rule)
    while not has_settled(state, tolerance):
        state = advance(state, sample_gradient(state["x"]), rule, project)

The last axis of `x` is the decision. Leading axes hold independent searches, stepped together.
"""

from inspectopt.sqg.loop import State, advance, has_settled, start
from inspectopt.sqg.projections import Projection, box, simplex
from inspectopt.sqg.steps import Adam, StepRule, Uryasev

__all__ = [
    "Adam",
    "Projection",
    "State",
    "StepRule",
    "Uryasev",
    "advance",
    "box",
    "has_settled",
    "simplex",
    "start",
]
