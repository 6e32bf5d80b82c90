"""The default gradient: twins that differ from a life in one decision, or in one number of its rule.

Raising a line by dv turns its action into the one below wherever the estimate lies within dv of it. So at
each close call a twin takes the other action on the same random numbers, and the difference is weighted by
the window's density. The retirement and the interval move events in time, so their twins shift the number.
"""

from typing import Any, NamedTuple

import numpy as np

from inspectopt.models.inspection.life.kernel import NUMBER, RULE, TWIN_ACTION, TWIN_DECISION
from inspectopt.models.inspection.life.rules import INTERCEPTS, RETIRE_AGE, Array
from inspectopt.models.inspection.life.sampler import Jobs, Lives, jobs_for

# Each twin costs a life, so long lives follow only some close calls, to keep the cost linear.
_EVENTS_WITH_FULL_BRANCHING = 60


class Branches(NamedTuple):
    figures: Array
    """[COST or RISK, job]."""
    calls: Any
    """Records of type CLOSE_CALL."""
    gains: Array
    """[COST or RISK, call]: the figure without the line's action, less that with it."""
    chance: float
    """The share of the close calls that were followed."""


def branch(lives: Lives, rules: Array, widths: Array, first: int, count: int) -> Array:
    jobs = jobs_for(len(rules), first, count)
    figures, calls, gains, chance = follow_close_calls(lives, rules, widths, jobs)
    job, line, total = calls["job"], calls["line"], jobs.shape[1]
    out = np.zeros((2, 1 + rules.shape[1], total))
    out[:, 0] = figures
    gains /= 2 * chance * widths[job // count, 2 * line]
    cell = line * total + job
    for figure, gain in enumerate(gains):
        for part, term in ((1, gain), (2, gain * calls["age"])):
            out[figure, part : RETIRE_AGE + 1 : 2] = np.bincount(cell, term, 3 * total).reshape(3, total)
    add_shifts(lives, rules, widths, jobs, out)
    return out.reshape(2, -1, len(rules), count).transpose(2, 0, 1, 3)


def follow_close_calls(lives: Lives, rules: Array, widths: Array, jobs: Jobs) -> Branches:
    chance, windows = min(1.0, _EVENTS_WITH_FULL_BRANCHING / lives.events), widths[:, INTERCEPTS]
    books = lives.run(rules, jobs, windows=np.where(windows > 0, windows, -1.0), chance=chance)
    figures, calls = lives.weighted(books, rules, jobs), books.calls.take(books.calls["sign"].nonzero()[0])
    twins = jobs.take(calls["job"], axis=1)
    twins[TWIN_DECISION], twins[TWIN_ACTION] = calls["decision"], calls["other_action"]
    others = lives.weighted(lives.run(rules, twins), rules, twins)
    return Branches(figures, calls, calls["sign"] * (others - figures[:, calls["job"]]), chance)


def add_shifts(lives: Lives, rules: Array, widths: Array, jobs: Jobs, out: Array) -> None:
    """Fill out[COST or RISK, 1 + number, job] for the retirement and the interval, given out[:, 0].

    Every other life is shifted down, so that the mean is a central difference at half its cost.
    """
    numbers = RETIRE_AGE + np.flatnonzero(widths[:, RETIRE_AGE:].any(axis=0))
    if not len(numbers):
        return
    is_down = jobs[NUMBER] % 2
    shifts = np.array([1, -1])[:, None, None] * widths * np.eye(rules.shape[1])[numbers, None, None]
    shifted = (rules + shifts).reshape(-1, rules.shape[1])
    twins = np.tile(jobs, len(numbers))
    twins[RULE] += len(rules) * (2 * np.arange(len(numbers))[:, None] + is_down).ravel()
    others = lives.weighted(lives.run(shifted, twins), shifted, twins).reshape(2, len(numbers), -1)
    steps = (1 - 2 * is_down) * widths[:, numbers].T[:, jobs[RULE]]
    out[:, 1 + numbers] = (others - out[:, :1]) / np.where(steps, steps, np.inf)
