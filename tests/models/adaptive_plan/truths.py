"""The plan of configs/test_bench.yaml, written out plainly."""

import itertools
import math

import numpy as np
from scipy import optimize, stats

U, P = 1.5936243, 0.2031879
GUESS, LOW, HIGH = 0.01, 0.001, 0.1


def next_interval(interval, working, number):
    return np.clip(interval * np.exp((working - P) / (U * P * number)), U / HIGH, U / LOW)


def all_tests(inspections, rate):
    """Every course that a test can take: its probability, intervals and outcomes."""
    for outcomes in itertools.product([False, True], repeat=inspections):
        intervals = [U / GUESS]
        for number, working in enumerate(outcomes[:-1], start=1):
            intervals.append(next_interval(intervals[-1], working, number))
        course = np.array(intervals), np.array(outcomes)
        yield math.exp(log_likelihood(*course, rate)), *course


def log_likelihood(intervals, working, rate):
    return stats.expon.logcdf(rate * intervals[~working]).sum() - rate * intervals[working].sum()


def likeliest(intervals, working):
    if not working.any():
        return HIGH
    best = optimize.minimize_scalar(
        lambda log: -log_likelihood(intervals, working, math.exp(log)),
        bounds=(math.log(LOW), math.log(HIGH)),
        options={"xatol": 1e-9},
    )
    return math.exp(best.x)
