"""The paper's example, and slow, plain versions of the model to test against."""

import math

import numpy as np
from scipy import stats

import inspectopt
from inspectopt.models.buffer.costs.line import Line
from tests.support import CONFIGS

OVEN = CONFIGS / "oven.yaml"
BEST_COST = -0.133027
EXPONENTIAL_UPTIME = {"distribution": "exponential", "scale": 20}

# Each repair time as a scenario writes it, and its survival function from another library.
SMOOTH_REPAIRS = {
    "clipped": ({"distribution": "normal", "mean": 2, "sd": 1, "negative": "clip"}, stats.norm(2, 1).sf),
    "truncated": ({"distribution": "normal", "mean": 2, "sd": 1}, stats.truncnorm(-2, np.inf, 2, 1).sf),
    "exponential": ({"distribution": "exponential", "scale": 2}, stats.expon(0, 2).sf),
    "lognormal": ({"distribution": "lognormal", "median": 1.5, "sigma": 0.8}, stats.lognorm(0.8, 0, 1.5).sf),
    "weibull": ({"distribution": "weibull", "shape": 0.7, "scale": 2}, stats.weibull_min(0.7, 0, 2).sf),
    "gamma": ({"distribution": "gamma", "shape": 3, "scale": 0.7}, stats.gamma(3, 0, 0.7).sf),
}
BOUNDED_REPAIRS = {
    "uniform": ({"distribution": "uniform", "low": 1, "high": 4}, stats.uniform(1, 3).sf),
    "capped": ({"distribution": "exponential", "scale": 2, "max": 5}, stats.truncexpon(2.5, 0, 2).sf),
}
REPAIRS = SMOOTH_REPAIRS | BOUNDED_REPAIRS


def oven(**overrides):
    return inspectopt.load(OVEN, overrides)


def line_of(**overrides):
    return Line(oven(**overrides))


def optimize(**overrides):
    return inspectopt.optimize(oven(**overrides), workers=1)


def simulate(**overrides):
    return inspectopt.simulate(oven(**overrides), workers=1)


def design(interval, processing, size):
    return {"arrival_interval": interval, "processing_time": processing, "size": size}


def lost_as_in_paper(survival, interval, processing, size, longest):
    """Equations 7 and 10, term by term, up to repairs of `longest`."""
    q = np.arange(size + 1, size + 3 + math.ceil(longest / interval))
    chances = -np.diff(survival(q * interval - processing))
    return float(((q[:-1] - size) * chances).sum())


def oven_cost(interval, processing, size, lost):
    ratio = processing / 20 * lost
    return interval / processing + (0.1 * size + 0.65) * interval + 5 * ratio / (1 + ratio) - 2


def step_through(uptimes, repairs, interval, processing, size, work_done=0.0):
    """Every arrival, departure and breakdown in turn, until the last repaired batch leaves.

    Returns the batches processed before the last breakdown, the batches lost, and the time then.
    """
    uptimes, repairs = iter([*uptimes, math.inf]), iter(repairs)
    clock, arrivals, waiting, processed, lost = work_done, 1, 0, 0, 0
    to_work, to_break = processing - work_done, next(uptimes)
    while True:
        while to_break < to_work:
            clock += to_break + next(repairs)
            to_work, to_break = to_work - to_break, next(uptimes)
        clock, to_break = clock + to_work, to_break - to_work
        while arrivals * interval < clock:
            arrivals += 1
            waiting, lost = (waiting + 1, lost) if waiting < size else (waiting, lost + 1)
        if to_break == math.inf:
            return processed, lost, clock
        processed, to_work = processed + 1, processing
        if waiting:
            waiting -= 1
        else:
            clock, arrivals = arrivals * interval, arrivals + 1
