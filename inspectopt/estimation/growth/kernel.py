"""The likelihood of paths, by a filter along each and a quadrature over its rate.

Every law is steady on some scale: the size itself, or under Paris's law a power of it. The filter holds a
normal belief about the true position there. That is exact with no gauge error, and for steady or Wiener
growth. Otherwise each step's mean and variance are matched.
"""

import math
from typing import NamedTuple

from inspectopt.compiled.jit import kernel, routine
from inspectopt.estimation.growth.blur import blurred
from inspectopt.estimation.likelihood import Array
from inspectopt.inputs.register import Integers

CLOCK, SHAPE, SIZE, POSITION, STRETCH = range(5)
"""The rows of `steps`: the gain of the clock and its gamma shape; the reading, as a size and on the steady
scale; and that scale's slope there."""

_LOG_2PI = math.log(2 * math.pi)


class Law(NamedTuple):
    """What a variant lacks is 0, but for a `power` of 1."""

    log_rate: float
    sigma: float
    shape: float
    volatility: float
    gauge: float
    power: float
    pivot: float
    """The steady scale is pivot ((size / pivot)^power - 1) / power."""


@kernel
def log_likelihood(
    law: Law, steps: Array, bounds: Integers, starts: Array, rule: Array, table: Array
) -> float:
    """Less the terms that no rate touches. `starts` has means and variances; `rule` is a quadrature's."""
    total = 0.0
    for path in range(len(bounds) - 1):
        span, start = (bounds[path], bounds[path + 1]), (starts[0, path], starts[1, path])
        centre, width = _likeliest_rate(law, steps, span, start) if law.sigma else (law.log_rate, 0.0)
        most, mass = -1e300, 0.0
        for node in range(rule.shape[1] if law.sigma else 1):
            log_rate = centre + width * rule[0, node]
            term = _given_rate(law, math.exp(log_rate), steps, span, start, table)
            if law.sigma:
                term += rule[1, node] - ((log_rate - law.log_rate) / law.sigma) ** 2 / 2
            if term > most:
                most, mass = term, 1 + mass * math.exp(most - term)
            elif term <= most:
                mass += math.exp(term - most)
        total += most + math.log(mass * width / law.sigma if law.sigma else mass)
    return total


@routine
def _given_rate(
    law: Law, rate: float, steps: Array, span: tuple[int, int], start: tuple[float, float], table: Array
) -> float:
    mean, variance = start
    if law.shape and not law.gauge:
        shape = 0.0
        for step in range(*span):
            shape += steps[SHAPE, step]
        return shape * math.log(law.shape / rate) - (steps[POSITION, span[1] - 1] - mean) * law.shape / rate
    total, scatter = 0.0, _scatter(law, rate)
    for step in range(*span):
        clock, position, stretch = steps[CLOCK, step], steps[POSITION, step], steps[STRETCH, step]
        ahead, doubt = mean + rate * clock, variance + scatter * clock
        if law.power != 1:
            # The gauge errs in size, so the steady scale is made straight where the truth most likely is.
            near = ahead + (position - ahead) * doubt / (doubt + (law.gauge * stretch) ** 2)
            log_base = math.log1p(law.power * near / law.pivot)
            ratio = math.exp(log_base / law.power)
            stretch = (1 + law.power * near / law.pivot) / ratio
            position = near + (steps[SIZE, step] - law.pivot * ratio) * stretch
            total += log_base - log_base / law.power
        error = (law.gauge * stretch) ** 2
        if steps[SHAPE, step]:
            gap, trust = position - mean, variance / (variance + error)
            density, gain, spread = blurred(
                gap, steps[SHAPE, step], rate / law.shape, variance + error, table
            )
            mean += trust * gap + (1 - trust) * gain
            variance = trust * error + (1 - trust) ** 2 * spread
        else:
            gap, trust = position - ahead, doubt / (doubt + error)
            density = -(gap * gap / (doubt + error) + math.log(doubt + error) + _LOG_2PI) / 2
            mean, variance = ahead + trust * gap, trust * error
        total += density
    return total


@routine
def _likeliest_rate(
    law: Law, steps: Array, span: tuple[int, int], start: tuple[float, float]
) -> tuple[float, float]:
    """A path's ln rate and its deviation, by scoring on Kalman's filter. They place the nodes."""
    log_rate, prior, precision = law.log_rate, 1 / law.sigma**2, 0.0
    information = evidence = 0.0
    for turn in range(60):
        rate = math.exp(log_rate)
        if law.shape or not turn:
            # The belief's mean is `level` + rate * `lever`.
            (level, variance), lever, scatter = start, 0.0, _scatter(law, rate)
            information = evidence = 0.0
            for step in range(*span):
                error = (law.gauge * steps[STRETCH, step]) ** 2
                lever += steps[CLOCK, step]
                variance += scatter * steps[CLOCK, step]
                weight, gap = 1 / (variance + error), steps[POSITION, step] - level
                information += weight * lever * lever
                evidence += weight * lever * gap
                trust = weight * variance
                level, lever, variance = level + trust * gap, lever * (1 - trust), trust * error
        precision = information * rate * rate + prior
        slope = rate * (evidence - information * rate) - (log_rate - law.log_rate) * prior
        move = slope / (precision + abs(rate * (evidence - information * rate)))
        log_rate += move
        if not move * move * precision > 1e-7:
            break
    return log_rate, 1 / math.sqrt(precision)


@routine
def _scatter(law: Law, rate: float) -> float:
    """The variance of the growth in a unit of the clock."""
    return rate * rate / law.shape if law.shape else law.volatility**2
