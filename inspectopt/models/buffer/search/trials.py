"""The method `simulation`: for each size, a grid of designs on common breakdowns, closing in on the best.

Counts of lost batches jump with the times, so the search uses no gradient.
"""

from functools import partial
from typing import TypedDict

import numpy as np

from inspectopt.inputs.laws import Array, Discrete
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.buffer.costs.line import Line, as_array
from inspectopt.models.buffer.search.history import Found, Row, row
from inspectopt.models.buffer.simulation.simulator import (
    SEARCH_RUNS,
    USUAL_BREAKDOWNS,
    simulate_designs,
    simulator_of,
)

# A grid's offsets from its centre, in steps of ln x2 and of slack.
_WIDE = np.reshape(np.meshgrid(np.arange(-16, 17), [-8, -4, -2, -1, 0, 1, 2, 4, 8]), (2, -1))
_CLOSE = np.reshape(np.meshgrid(np.arange(-4, 5), np.arange(-2, 3)), (2, -1))
_FIRST_STEP = 0.064
_RUN_LENGTH = 2**15
_MOST_RUNS = 8
_MOST_ROUNDS = 100


class Trial(TypedDict):
    point: Array
    step: float
    spent: int
    """Breakdowns, counted for each design apart, since the whole search began."""
    history: list[Row]


def search_by_simulation(line: Line, by_formula: Found, runtime: Runtime) -> Found:
    """Start from the formula's optima, best first, so that a small budget goes where it matters."""
    designs, spent, has_settled = by_formula.designs.copy(), 0, True
    history = by_formula.history
    for done, index in enumerate(np.argsort(line.objective(designs), kind="stable")):
        trial = _close_in(line, designs[:, index], spent, runtime)
        if trial["history"]:
            designs[:, index] = line.region.designs_at(trial["point"], designs[2, index])[:, 0]
        spent, history = trial["spent"], history + trial["history"]
        has_settled &= _has_settled(line, trial)
        runtime.progress("searching by simulation, sizes", done + 1, designs.shape[1])
    final = simulate_designs(
        line, designs, USUAL_BREAKDOWNS, runtime, "comparing sizes", SEARCH_RUNS + _MOST_RUNS
    )
    best = int(np.argmin([performance.objective.mean for performance in final.performances]))
    return Found(designs, best, "converged" if has_settled else "budget", history)


def _close_in(line: Line, start: Array, spent: int, runtime: Runtime) -> Trial:
    size, budget = start[2], line.scenario.optimizer.budget or np.inf
    key = f"trials of size {size:.0f}"
    trial = runtime.recall(
        key, Trial(point=line.region.point_of(start), step=_FIRST_STEP, spent=spent, history=[])
    )
    while not _has_settled(line, trial) and len(trial["history"]) < _MOST_ROUNDS:
        points = _candidates(line, trial, size)
        # Closer designs differ less, and take more breakdowns to tell apart.
        runs = min(round(_FIRST_STEP / trial["step"]), _MOST_RUNS)
        spent = trial["spent"] + points.shape[1] * runs * _RUN_LENGTH
        if spent > budget:
            break
        designs = line.region.designs_at(points, size)
        costs = _costs(line, designs, runs, runtime)
        best = int(costs.argmin())
        # A winner on the grid's rim may have better ones beyond it.
        is_inside = np.all(np.abs(points[:, best] - trial["point"]) < trial["step"] * np.array([3.5, 1.5]))
        trial = Trial(
            point=points[:, best],
            step=trial["step"] / 2 if is_inside else trial["step"],
            spent=spent,
            history=[*trial["history"], row("simulation", designs[:, best], costs[best])],
        )
        runtime.keep(key, trial)
    return trial


def _has_settled(line: Line, trial: Trial) -> bool:
    """The last grid, whose step was twice this, was within the tolerance."""
    return bool(trial["history"]) and 2 * trial["step"] <= line.scenario.optimizer.tolerance


def _candidates(line: Line, trial: Trial, size: float) -> Array:
    """The centre comes first, so that it wins a tie."""
    centre, is_wide = trial["point"][:, None], trial["step"] == _FIRST_STEP
    points = centre + trial["step"] * (_WIDE if is_wide else _CLOSE)
    if is_wide and (written := line.scenario.design):
        points = np.column_stack([points, line.region.point_of(as_array(written))])
    points = line.region.confine(points)
    if isinstance(line.repair, Discrete):
        points = np.hstack([points, _onto_breakpoints(line, line.repair, points, size)])
    return np.hstack([centre, np.unique(points, axis=1)])


def _onto_breakpoints(line: Line, repair: Discrete, points: Array, size: float) -> Array:
    """Each point, sped up at the same slack until a repair would lose one more batch: a valley's floor."""
    interval, processing, _ = line.region.designs_at(points, size)
    values = np.unique(repair.quantile(np.linspace(0, 1, 64)))[:, None]
    q = np.maximum(np.ceil((values + processing) / interval), size + 1)
    with np.errstate(all="ignore"):
        floors = np.log((values - q * line.min_gap) / (q * (1 + points[1]) - 1)) + 1e-12
    nearest = np.where(np.isfinite(floors), floors, -np.inf).max(axis=0)
    return line.region.confine(np.array([nearest, points[1]])[:, nearest > np.log(line.region.searched[0])])


def _costs(line: Line, designs: Array, runs: int, runtime: Runtime) -> Array:
    simulator = simulator_of(line)
    warm_up = int(simulator.warm_ups(designs[:, :1])[0])
    run = partial(simulator.run, designs, warm_up=warm_up, breakdowns=_RUN_LENGTH)
    lost = sum(counts[1] for counts in runtime.map(run, range(SEARCH_RUNS, SEARCH_RUNS + runs)))
    return line.objective(designs, np.asarray(lost) / (runs * _RUN_LENGTH))
