"""All sizes at once: minimize the sum of y_i C(x, S_i) over X and the simplex (sections 4.2 and 4.3).

`artificial` and `sqg` run the same loop, with the exact gradient or a sampled one. Its point is the line's
two coordinates, then the weights.
"""

from typing import NamedTuple

import numpy as np

from inspectopt import sqg
from inspectopt.inputs.laws import Array
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.buffer.costs import caps
from inspectopt.models.buffer.costs.line import Line, as_array
from inspectopt.models.buffer.search.estimators import sample_losses
from inspectopt.models.buffer.search.history import Row, row

_REPAIRS_IN_STEP = 256
_USUAL_ITERATIONS = 5_000
_STEP_RULES: dict[str, sqg.StepRule] = {
    "adam": sqg.Adam(first_step=0.1, patience=6.0, momentum=0.5, scale_memory=0.9),
    "uryasev": sqg.Uryasev(first_step=0.1, longest_step=0.25, growth=2.0, reduction=0.8, scaling_memory=0.5),
}


class Descent(NamedTuple):
    heaviest: int
    """The index of the size with the most weight."""
    has_settled: bool
    history: list[Row]


def descend(line: Line, runtime: Runtime) -> Descent:
    optimizer, sizes = line.scenario.optimizer, np.array(line.scenario.sizes, dtype=float)
    rule, region = _STEP_RULES[optimizer.step], line.region

    def project(point: Array) -> Array:
        return np.concatenate([region.confine(point[:2]), sqg.simplex(point[2:])])

    history: list[Row] = []
    state, history = runtime.recall("weights", (sqg.start(project(_start(line, sizes)), rule), history))
    while state["iteration"] < _most_iterations(line) and not sqg.has_settled(state, optimizer.tolerance):
        designs = region.designs_at(state["x"][:2], sizes)
        cost, gradient = _weighted_cost(line, designs, state["x"][2:], state["iteration"])
        state = sqg.advance(state, gradient, rule, project)
        leader = region.designs_at(state["average"][:2], sizes[state["average"][2:].argmax()])[:, 0]
        history = [*history, row(optimizer.method, leader, cost, float(state["q"]))]
        runtime.keep("weights", (state, history))
        runtime.progress("searching, iterations", state["iteration"], None)
    return Descent(int(state["average"][2:].argmax()), sqg.has_settled(state, optimizer.tolerance), history)


def _start(line: Line, sizes: Array) -> Array:
    """Equal weights, at the written times or else at those where the middle size lasts out a mean repair."""
    if design := line.scenario.design:
        times = line.region.point_of(as_array(design))
    else:
        times = np.array([np.log(max(line.repair.mean / (np.median(sizes) + 1), line.min_gap)), 0])
    return np.concatenate([times, np.full(len(sizes), 1 / len(sizes))])


def _most_iterations(line: Line) -> int:
    optimizer = line.scenario.optimizer
    if optimizer.budget is None:
        return _USUAL_ITERATIONS
    price = _REPAIRS_IN_STEP if optimizer.method == "sqg" else 1
    return min(optimizer.budget // price, caps.ITERATIONS.most)


def _weighted_cost(line: Line, designs: Array, weights: Array, iteration: int) -> tuple[float, Array]:
    """The cost and its gradient (equations 23 to 25). Where the cost is undefined, the point stays."""
    lost, lost_gradient = _losses(line, designs, iteration)
    costs = line.objective(designs, lost)
    with np.errstate(invalid="ignore", over="ignore"):
        cost = float((costs * weights).sum())
        by_time = (line.gradient(designs, lost, lost_gradient) * weights).sum(axis=-1)
        by_point = line.region.point_gradient(designs[:, 0], *by_time)
        # The projection ignores a shift common to all weights, but a rule that scales each one would not.
        gradient = np.concatenate([by_point, costs - cost])
    return cost, np.where(np.isfinite(gradient), gradient, 0)


def _losses(line: Line, designs: Array, iteration: int) -> tuple[Array, Array]:
    scenario = line.scenario
    if scenario.optimizer.method == "artificial":
        return line.losses.lost(designs), line.losses.gradient(designs)
    # One draw from each slice of probability: still unbiased, and far steadier than independent draws.
    offsets = np.random.default_rng([scenario.seed, iteration]).random(_REPAIRS_IN_STEP)
    times = line.repair.quantile((np.arange(_REPAIRS_IN_STEP) + offsets) / _REPAIRS_IN_STEP)
    interval, processing, _ = designs[:, 0]
    lost, gradient = sample_losses(
        scenario.optimizer.gradient, scenario.repair_time, interval, processing, designs[2], times
    )
    return lost.mean(axis=-1), gradient.mean(axis=-1)
