"""Simulated figures, from independent runs of the line.

Losses come in bursts, so batches are far from independent. Whole runs are, and give the standard errors.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from inspectopt.compiled.draws import Sampler, sampler_of
from inspectopt.inputs.laws import Array
from inspectopt.modelkit.outcome import Estimate, Unsolvable
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.buffer.costs import caps
from inspectopt.models.buffer.costs.assumption import can_lose
from inspectopt.models.buffer.costs.line import Line, as_design
from inspectopt.models.buffer.result import Performance
from inspectopt.models.buffer.simulation.kernel import DELAY, LOST, PROCESSED, advance, begin

USUAL_BREAKDOWNS = 2_000_000
LONGEST_RUN = 2**18
SEARCH_RUNS = 2**61
"""A search numbers its runs from here, so the reported figures never reuse one."""

_PILOT_RUNS = range(2**62, 2**62 + 4)
_GROUPS = 100
_BREAKDOWNS_IN_BLOCK = 2**22
_FEW_GROUPS = 30


class Simulator(NamedTuple):
    uptimes: Sampler
    repairs: Sampler
    seed: int

    def run(self, designs: Array, run: int, warm_up: int, breakdowns: int) -> Array:
        """The batches processed and lost, by design. The breakdowns counted do not depend on `warm_up`."""
        designs = np.ascontiguousarray(designs)
        state = np.zeros((4, designs.shape[1]))
        begin(self.seed, run, designs, state)
        advance(*self, run, LONGEST_RUN - warm_up, warm_up, designs, state)
        state[[PROCESSED, LOST]] = 0
        advance(*self, run, LONGEST_RUN, breakdowns, designs, state)
        return state[[PROCESSED, LOST]]

    def warm_ups(self, designs: Array) -> NDArray[np.int64]:
        """Four times the breakdowns that bring an empty and a full buffer within a batch of each other."""
        lengths, length = np.full(designs.shape[1], LONGEST_RUN), 64
        while 4 * length < LONGEST_RUN and (slow := np.flatnonzero(lengths == LONGEST_RUN)).size:
            forgets = np.all([self._forgets(designs[:, slow], run, length) for run in _PILOT_RUNS], axis=0)
            lengths[slow[forgets]] = 4 * length
            length *= 2
        return lengths

    def _forgets(self, designs: Array, run: int, breakdowns: int) -> NDArray[np.bool_]:
        interval, _, size = designs
        twice = np.ascontiguousarray(np.hstack([designs, designs]))
        state = np.zeros((4, twice.shape[1]))
        state[DELAY, len(size) :] = size * interval
        advance(*self, run, 0, breakdowns, twice, state)
        from_empty, from_full = state[DELAY].reshape(2, -1)
        return from_full - from_empty <= 1.001 * interval


class Simulated(NamedTuple):
    performances: list[Performance]
    influences: Array
    """[design, group]: what each group of runs adds to the error in the cost."""
    doubts: list[list[str]]
    """For each design, the reasons to distrust its standard errors."""

    def difference(self, one: int, other: int) -> Estimate:
        """One design's cost less another's, paired on common breakdowns."""
        mean = self.performances[one].objective.mean - self.performances[other].objective.mean
        return _estimate(mean, self.influences[one] - self.influences[other])


def simulator_of(line: Line) -> Simulator:
    return Simulator(sampler_of(line.uptime), sampler_of(line.repair), line.scenario.seed)


def breakdowns_for(line: Line, design: Array) -> int:
    """Those that `simulation.samples` batches meet on average."""
    if (samples := line.scenario.simulation.samples) is None:
        return USUAL_BREAKDOWNS
    breakdowns = samples * float(design[1]) / line.uptime.mean
    if breakdowns > caps.BREAKDOWNS.most:
        raise Unsolvable(
            f"{samples:,} batches meet {breakdowns:.3g} breakdowns, past {caps.BREAKDOWNS}. "
            "Check the unit of uptime, or lower simulation.samples."
        )
    return math.ceil(breakdowns)


def simulate_designs(
    line: Line, designs: Array, breakdowns: int, runtime: Runtime, task: str, first_run: int = 0
) -> Simulated:
    """Simulate all designs on the same breakdowns. `task` names the checkpoint."""
    simulator = simulator_of(line)
    warm_ups = simulator.warm_ups(designs)
    warm_up = int(warm_ups.max())
    runs = _GROUPS * max(1, math.ceil(breakdowns / (_GROUPS * LONGEST_RUN)))
    length = max(1, math.ceil(breakdowns / runs))
    block = max(1, _BREAKDOWNS_IN_BLOCK // ((warm_up + length) * designs.shape[1]))
    done, totals = runtime.recall(task, (0, np.zeros((2, designs.shape[1], _GROUPS))))
    blocks = (range(first_run + run, first_run + min(run + block, runs)) for run in range(done, runs, block))
    for counts in runtime.map(partial(_count, simulator, designs, warm_up, length), blocks):
        done, totals = min(done + block, runs), totals + counts
        runtime.keep(task, (done, totals))
        runtime.progress(task, done, runs)
    return _figures(line, designs, totals, are_slow=warm_ups == LONGEST_RUN)


def _count(simulator: Simulator, designs: Array, warm_up: int, length: int, runs: range) -> Array:
    """Runs are pooled into a fixed number of groups, which keeps memory constant."""
    counts = np.zeros((2, designs.shape[1], _GROUPS))
    for run in runs:
        counts[..., run % _GROUPS] += simulator.run(designs, run, warm_up, length)
    return counts


def _figures(line: Line, designs: Array, totals: Array, are_slow: NDArray[np.bool_]) -> Simulated:
    """F is a ratio of totals, so its error comes by the delta method."""
    processed, lost = totals
    if not processed.any(axis=-1).all():
        raise Unsolvable("The simulation processed no batch. Check the unit of uptime, or raise its samples.")
    ratios = lost.sum(axis=-1) / processed.sum(axis=-1)
    residuals = (lost - ratios[:, None] * processed) / processed.mean(axis=-1, keepdims=True)
    influences = line.stake * residuals / (1 + ratios[:, None]) ** 2 * line.batches(designs)[:, None]
    performances = [
        Performance(
            objective=_estimate(cost, influences[d]),
            lost_per_processed=_estimate(ratios[d], residuals[d]),
            design=as_design(designs[:, d]),
        )
        for d, cost in enumerate(line.cost(designs, ratios))
    ]
    doubts = [
        _doubts(lost[d], residuals[d], are_slow[d]) if can_lose(line, design) else []
        for d, design in enumerate(designs.T)
    ]
    return Simulated(performances, influences, doubts)


def _estimate(mean: float, influences: Array) -> Estimate:
    return Estimate(mean=float(mean), stderr=float(influences.std(ddof=1)) / math.sqrt(_GROUPS))


def _doubts(lost: Array, residuals: Array, is_slow: bool) -> list[str]:
    doubts = []
    if not lost.any():
        doubts.append(
            "No batch was lost in the simulation, so its standard error of 0 cannot show rarer losses."
        )
    elif np.count_nonzero(lost) < _FEW_GROUPS or 2 * (residuals**2).max() > (residuals**2).sum():
        doubts.append(
            "The simulated losses rest on a few breakdowns, so their standard error is itself uncertain. "
            "Raise simulation.samples."
        )
    if is_slow:
        doubts.append(
            f"The buffer may take over {LONGEST_RUN:,} breakdowns to forget that it started empty, "
            "so the simulated losses may be too low."
        )
    return doubts
