"""The line itself, from one breakdown to the next. It assumes nothing of how full the buffer is.

Between breakdowns nothing is random and no batch is lost, so those batches pass in one step, and the work
does not grow with their number. The buffer is held as a `delay`: how far the station is behind the stream
of accepted batches. Each batch finished makes up the gap x1 - x2, each repair adds its length, and each
batch turned away takes off one interval.
"""

import numpy as np

from inspectopt.compiled.draws import Sampler, draw
from inspectopt.compiled.jit import inline, kernel
from inspectopt.compiled.streams import life_key, uniform
from inspectopt.inputs.laws import Array

UPTIME, REPAIR, PHASE = range(3)
DELAY, WORK_DONE, PROCESSED, LOST = range(4)
"""The rows of a state, which has a column for each design."""

# A batch that arrives as a place comes free gets it, whatever the rounding.
_TIE = 1e-9


@inline
def work(
    delay: float, work_done: float, uptime: float, interval: float, processing: float
) -> tuple[float, float, float]:
    """Work until the next breakdown: the delay then, the work done on its batch, and the batches finished."""
    finished = np.floor((work_done + uptime) / processing)
    if finished > 0:
        delay = max(delay - finished * (interval - processing), 0.0)
    return delay, work_done + uptime - finished * processing, finished


@inline
def stand(
    delay: float, repair: float, interval: float, processing: float, size: float
) -> tuple[float, float]:
    """Stand for a repair: the delay after it, and the batches that find no place before this one leaves."""
    waiting = np.ceil((delay + repair + processing) / interval - _TIE) - 1
    lost = max(waiting - size, 0.0)
    return delay + repair - lost * interval, lost


@kernel
def begin(seed: int, run: int, designs: Array, state: Array) -> None:
    """Start part of the way through a batch, so that runs differ even where no time is random."""
    phase = uniform(life_key(seed, run), PHASE, 0, 0)
    for d in range(designs.shape[1]):
        state[WORK_DONE, d] = phase * designs[1, d]


@kernel
def advance(
    uptimes: Sampler,
    repairs: Sampler,
    seed: int,
    run: int,
    first: int,
    count: int,
    designs: Array,
    state: Array,
) -> None:
    """Take every design through the same breakdowns, numbers `first` to `first + count - 1` of a run."""
    key = life_key(seed, run)
    for breakdown in range(first, first + count):
        uptime = draw(uptimes, uniform(key, UPTIME, breakdown, 0))
        repair = draw(repairs, uniform(key, REPAIR, breakdown, 0))
        for d in range(designs.shape[1]):
            interval, processing, size = designs[0, d], designs[1, d], designs[2, d]
            delay, work_done, finished = work(
                state[DELAY, d], state[WORK_DONE, d], uptime, interval, processing
            )
            delay, lost = stand(delay, repair, interval, processing, size)
            state[DELAY, d], state[WORK_DONE, d] = delay, work_done
            state[PROCESSED, d] += finished
            state[LOST, d] += lost
