"""Whether detection levels off below 90 %, which a logit or a probit cannot show.

A curve with an upper asymptote c, POD(a) = c F(b0 + b1 ln a), is set against the plain one, c = 1, by a
likelihood-ratio test.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize, special

from inspectopt.estimation.detection.trial import Trial
from inspectopt.estimation.likelihood import Array

_CRITICAL = float(special.chdtri(1, 0.1))
"""A test at 5 %: c = 1 is the end of its range, where the statistic is 0 half of the time."""
_STARTING_SLOPES = (2.0, 8.0)
"""By standard deviation of ln size: a gentle curve and a steep one."""
_STARTING_ASYMPTOTE = 0.85


def plateau_of(trial: Trial, log_chance: Callable[[Any], Any], plain_log_likelihood: float) -> float | None:
    """The chance of a hit for the largest flaws, if it is under 90 % and the data show that it levels off."""
    log_size = np.log(trial.size)
    score = (log_size - log_size.mean()) / log_size.std()
    floor = trial.false_calls

    def loss(x: Array) -> float:
        middle, slope, asymptote = x
        chance = floor + (asymptote - floor) * np.exp(log_chance(slope * (score - middle)))
        chance = np.clip(chance, 1e-12, 1 - 1e-12)
        return -float(trial.hits @ np.log(chance) + trial.misses @ np.log1p(-chance))

    bounds = [(-10, 10), (0, 100), (floor, 1)]
    starts = ([middle, slope, _STARTING_ASYMPTOTE] for middle in (-1, 0) for slope in _STARTING_SLOPES)
    best = min((optimize.minimize(loss, start, bounds=bounds) for start in starts), key=lambda fit: fit.fun)
    is_shown = 2 * (-best.fun - plain_log_likelihood) > _CRITICAL
    return float(best.x[2]) if is_shown and best.x[2] < 0.9 else None
