"""The survival curve, by a filtered Fourier series along a line in the Laplace plane.

With c = lambda + lambda_1 and K = K(s + lambda) from `repairs`, equation 9 gives

    survival:  (1 + c K) / D        failure:  lambda c K / (s D)        D = s + c (s + lambda) K

The line stays right of every pole, where these hold for any repair law. A repair of fixed length puts a kink
in the curve's slope, which only slows the series near that time; there, terms are added until it settles.
Times within a factor of 2 share one series, so the cost does not grow with the ratio of life to repair.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from inspectopt.inputs.laws import Array
from inspectopt.models.standby.exact.repairs import Complex
from inspectopt.models.standby.exact.system import Chances, System, struck

_PERIOD = 4
"""The series' period, in horizons."""
_DAMPING = 32
"""Later periods leak into this one by exp(-32), and rounding errors grow by exp(32 / 4)."""
_TERMS = (2**10, 2**12, 2**14, 2**16)
_TOLERANCE = 1e-9
_UNDERFLOW = 1600
"""After half this many e-foldings, survival is below the least float."""


def chances(system: System, times: ArrayLike) -> Chances:
    """Survival and failure probability at each time, in any order."""
    ordered, places = np.unique(np.asarray(times, dtype=float), return_inverse=True)
    survival, failure = np.ones_like(ordered), np.zeros_like(ordered)
    octaves = np.frexp(ordered)[1]
    for octave in np.unique(octaves[ordered > 0]):
        within = (octaves == octave) & (ordered > 0)
        survival[within], failure[within] = _in_octave(system, ordered[within], math.ldexp(1, int(octave)))
    # The true curve is monotone, so this moves no point further from it than the worst one already is.
    survival = np.minimum.accumulate(np.clip(survival, 0, 1))
    failure = np.maximum.accumulate(np.clip(failure, 0, 1))
    return struck(Chances(survival[places], failure[places]), system.common_rate, ordered[places])


def _in_octave(system: System, times: Array, horizon: float) -> Chances:
    """Invert whichever of the two probabilities is the smaller, so that it is precise relative to itself."""
    decay = _decay_rate(system, horizon)
    if decay == math.inf:
        return Chances(np.zeros_like(times), np.ones_like(times))
    values, unsettled = np.empty_like(times), np.arange(times.size)
    for count in _TERMS[-1:] if _may_ring(system) else _TERMS:
        terms = _series(system, horizon, decay, count)
        fine, coarse = (_sum(terms[:kept], times[unsettled] / horizon) for kept in (count, count // 2))
        values[unsettled] = fine
        unsettled = unsettled[np.abs(fine - coarse) > _TOLERANCE * np.abs(fine)]
        if not unsettled.size:
            break
    if not decay:
        return Chances(1 - values, values)
    survival = values * np.exp(-decay * times)
    return Chances(survival, 1 - survival)


def _may_ring(system: System) -> bool:
    """A spare that is nearly always in repair can cycle like a clock, too fast for a short series to see."""
    return system.spare_rate > max(100 * system.working_rate, 1 / system.repairs.law.mean)


def _decay_rate(system: System, horizon: float) -> float:
    """The rate of survival's exponential tail, where D = 0: 0 if it has hardly begun, inf if it is over."""
    rate = system.working_rate
    if rate * horizon <= 1:
        return 0.0
    tail = system.repairs.tail(horizon, rate)

    def excess(decay: float) -> float:
        return system.call_rate * ((rate - decay) * tail.transform(rate - decay)) - decay

    slowest, fastest = 1 / horizon, min(rate, _UNDERFLOW / horizon)
    if excess(slowest) <= 0:
        return 0.0
    if excess(fastest) > 0:
        return math.inf
    return optimize.brentq(excess, slowest, fastest, xtol=1e-3 * slowest)


def _series(system: System, horizon: float, decay: float, count: int) -> Complex:
    """Fourier coefficients of survival times exp(decay t) or, with no decay, of the failure probability."""
    rate, period = system.working_rate, _PERIOD * horizon
    s = (_DAMPING + 2j * np.pi * np.arange(count)) / period - decay
    tail = system.repairs.tail(horizon, rate + _DAMPING / period, cells=2 * count // _PERIOD)
    in_repair = system.call_rate * tail.harmonics(rate + s[0].real, period, count)
    numerator = 1 + in_repair if decay else rate / s * in_repair
    terms = 2 * numerator / (period * (s + (s + rate) * in_repair))
    terms[0] /= 2
    return terms


def _sum(terms: Complex, times: Array) -> Array:
    """The series at `times`, in horizons. A smooth cut-off keeps the error of a kink close to that kink."""
    filtered = terms * np.exp(-36 * (np.arange(terms.size) / terms.size) ** 8)
    # Writing k = 128 row + column spares one exponential for each term and time.
    table, phase = filtered.reshape(-1, 128), 2j * np.pi / _PERIOD * times[:, None]
    rows = np.einsum("rc,tc->tr", table, np.exp(phase * np.arange(128)))
    total = np.sum(rows * np.exp(phase * np.arange(0, terms.size, 128)), axis=1)
    return np.exp(_DAMPING / _PERIOD * times) * total.real
