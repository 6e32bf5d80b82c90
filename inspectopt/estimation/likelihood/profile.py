"""Profile-likelihood confidence intervals, with a Bartlett correction; and Wald intervals.

The profile log-likelihood of a parameter psi is the maximum over all the others:

    l_p(psi) = max {l(x) : psi(x) = psi}

Its likelihood root, r(psi) = sqrt(2 (l(MLE) - l_p(psi))), is about the size of a standard normal variable
at the true psi. So the 95 % likelihood-ratio interval is

    {psi : r(psi) <= 1.96 sqrt(1 + 1.5 / n)}

where 1 + 1.5 / n is the Bartlett factor for n observations. To find a limit, `Profile` steps outward from the
MLE until r passes the critical value, and then solves for it by false position (regula falsi).
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from inspectopt.estimation.likelihood.log_likelihood import Array, LogLikelihood, Objective, Parameter
from inspectopt.estimation.likelihood.newton import Maximum, newton_maximize
from inspectopt.estimation.likelihood.quasi_newton import quasi_newton_maximize

NEGLIGIBLE_GAIN = 0.005
"""Log-likelihoods that differ by less are the same. It is above the tolerance of every search here."""

Z_975 = 1.959964
"""The standard normal quantile for a two-sided 95 % interval."""
_ROOT_TOLERANCE = 0.02
"""So near to the critical value, linear interpolation of r is as good as another maximization."""
_PROFILE_TOLERANCE = 0.003
"""Of each constrained maximum. Looser than the MLE's, since an interval needs dozens of them."""
_ROUGH_PROFILE_TOLERANCE = 0.03
"""The same for a likelihood with jumps. It moves a limit by under 1 % of its distance."""
_MOST_SKEW, _MOST_BEND = 0.2, 0.04
"""Shares by which r may differ from a parabola's at a Wald limit: at either, and in the mean of the two. Skew
can be corrected for. A ridge that bends away raises r on both sides, and has to be followed."""
_MOST_POINTS = 60
"""Of one outward search, and of one root search. It bounds the work where the profile never falls."""
_FLAT_RISE = 0.01
"""Where a step raises r by no more, the profile is flat, and steps may grow faster."""
_GROWTH, _GROWTH_IF_FLAT = 2, 4
"""The most by which a step exceeds the last. Faster growth saves points, but gives each a worse start."""
_MOST_MOVE = 3
"""In units of `max_step`: how far any coordinate should move between two points of the profile."""
_RETREAT = 4
"""A step that ends at an impossible point is shortened by this factor."""


class ConfidenceLimit(NamedTuple):
    """One end of an interval, in the user's units."""

    value: float
    is_open: bool
    """The profile does not fall far enough before the end of the range, which is then the value."""
    is_flat: bool = False
    """It does not fall at all."""
    reach: float = math.nan
    """Its distance from the estimate before the parameter's transform, where a profile has found it."""


Limits = tuple[ConfidenceLimit, ConfidenceLimit]
"""The lower and the upper."""


class ProfilePoint(NamedTuple):
    distance: float
    """Of psi from its estimate, in standard errors."""
    maximum: Maximum
    """Over the other parameters."""
    root: float
    """The likelihood root r, which equals the distance where the log-likelihood is quadratic."""


def bartlett_factor(sample_size: float) -> float:
    """The expected likelihood-ratio statistic for a normal mean with unknown variance, to order 1 / n.

    It serves the other laws nearly as well.
    """
    return 1 + 1.5 / sample_size


def critical_root(parameter: Parameter) -> float:
    """The likelihood root at the ends of this parameter's 95 % interval."""
    return Z_975 * math.sqrt(bartlett_factor(parameter.sample_size))


def profile_intervals(likelihood: LogLikelihood, mle: Maximum) -> list[Limits]:
    """The 95 % profile-likelihood interval of each of the likelihood's parameters, in their order."""
    return [
        (profile_limit(likelihood, mle, index, -root), profile_limit(likelihood, mle, index, root))
        for index, root in enumerate(map(critical_root, likelihood.parameters))
    ]


def wald_intervals(likelihood: LogLikelihood, mle: Maximum) -> list[Limits]:
    """The same from the standard errors at the MLE, before the transform. Rougher, but it costs nothing."""
    intervals = []
    for parameter in likelihood.parameters:
        standard_error = np.linalg.norm(parameter.weights @ mle.axes)
        margins = critical_root(parameter) * standard_error * np.array([-1, 1])
        with np.errstate(over="ignore"):
            ends = parameter.transform(parameter.offset + parameter.weights @ mle.point + margins)
        low, high = ends.tolist()
        intervals.append((ConfidenceLimit(low, is_open=False), ConfidenceLimit(high, is_open=False)))
    return intervals


def quadratic_limits(likelihood: LogLikelihood, mle: Maximum, index: int) -> Limits | None:
    """One parameter's interval from two evaluations; or None unless the likelihood is nearly a parabola.

    They are at the Wald limits, with the other parameters on their regression line.
    """
    parameter = likelihood.parameters[index]
    target = critical_root(parameter)
    step = target * Profile(likelihood, likelihood, mle, parameter.weights).direction
    falls = mle.value - np.array([likelihood(mle.point - step), likelihood(mle.point + step)])
    ratios = np.sqrt(2 * np.maximum(falls, 0)) / target
    if not (np.abs(ratios - 1).max() < _MOST_SKEW and abs(ratios.mean() - 1) < _MOST_BEND):
        return None
    low, high = (
        ConfidenceLimit(
            float(parameter.at(mle.point + step / ratio)), False, reach=parameter.weights @ step / abs(ratio)
        )
        for ratio in ratios * [-1, 1]
    )
    return low, high


def profile_limit(likelihood: LogLikelihood, mle: Maximum, index: int, signed_root: float) -> ConfidenceLimit:
    """The value of parameter `index` at which the signed likelihood root equals `signed_root`.

    That is a normal quantile: negative for a lower limit, and positive for an upper one.
    """
    parameter, sign, target = likelihood.parameters[index], math.copysign(1, signed_root), abs(signed_root)
    end_of_range = float(parameter.transform(sign * math.inf))
    profile = Profile(likelihood, likelihood, mle, sign * parameter.weights)
    inside, outside = profile.points[0], None
    for point in profile.step_outward(target):
        if point.root > target - _ROOT_TOLERANCE:
            outside = point
            break
        inside = point
        if not likelihood.is_interior(point.maximum.point)[index]:
            break
    if outside is None:
        return ConfidenceLimit(end_of_range, is_open=True, is_flat=inside.root**2 / 2 < NEGLIGIBLE_GAIN)
    distance = profile.solve(inside, outside, target)
    if not likelihood.is_interior(profile.predict(distance))[index]:
        return ConfidenceLimit(end_of_range, is_open=True)
    with np.errstate(over="ignore"):
        value = float(parameter.at(mle.point + distance * profile.direction))
    return ConfidenceLimit(value, is_open=False, reach=distance * abs(parameter.weights @ profile.direction))


class Profile:
    """The profile of psi = weights @ point, on the side of the overall maximum where psi is greater."""

    def __init__(
        self, objective: Objective, likelihood: LogLikelihood, overall: Maximum, weights: Array
    ) -> None:
        """`objective` is the likelihood itself, or its posterior."""
        self._objective, self._overall = objective, overall
        self._max_step, self._rough_step = likelihood.max_step, likelihood.rough_step
        # Rotate the axes so that psi changes along the first alone. The rest span the nuisance parameters.
        rotation = np.linalg.qr((weights @ overall.axes)[:, None], mode="complete")[0]
        direction = overall.axes @ rotation[:, 0]
        self.direction = direction * np.sign(direction @ weights)
        self.points = [ProfilePoint(0.0, overall._replace(axes=overall.axes @ rotation[:, 1:]), 0.0)]

    def step_outward(self, spacing: float) -> Iterator[ProfilePoint]:
        """Points ever further out, each with a root about `spacing` above the last."""
        last, step = self.points[0], min(spacing, 1 / np.abs(self.direction / self._max_step).max())
        for _ in range(_MOST_POINTS):
            point = self._evaluate(last.distance + step)
            if not math.isfinite(point.root):
                step /= _RETREAT
                continue
            yield point
            most_growth = _GROWTH if point.root > last.root + _FLAT_RISE else _GROWTH_IF_FLAT
            step *= min(spacing / max(point.root - last.root, 1e-9), most_growth)
            moved = np.abs((point.maximum.point - last.maximum.point) / self._max_step).max() + 1e-12
            step = min(step, _MOST_MOVE * (point.distance - last.distance) / moved)
            last = point

    def solve(self, inside: ProfilePoint, outside: ProfilePoint, target: float) -> float:
        """The distance at which the root is `target`, by false position between two points about it."""
        for attempt in range(_MOST_POINTS):
            fraction = (target - inside.root) / (outside.root - inside.root)
            width = outside.distance - inside.distance
            if min(target - inside.root, outside.root - target) < _ROOT_TOLERANCE and fraction:
                break
            # Bisect where the outer point is impossible, and every third time, lest one end stick.
            must_bisect = not fraction or attempt % 3 == 2
            point = self._evaluate(inside.distance + width * (0.5 if must_bisect else fraction))
            inside, outside = (point, outside) if point.root < target else (inside, point)
        return inside.distance + width * fraction

    def predict(self, distance: float) -> Array:
        """Where the constrained maximum should lie: on the line through the two nearest that are known."""
        near, *others = sorted(self.points, key=lambda point: abs(point.distance - distance))
        far = next((point for point in others if point.distance != near.distance), None)
        slope = self.direction
        if far:
            slope = (far.maximum.point - near.maximum.point) / (far.distance - near.distance)
        return near.maximum.point + (distance - near.distance) * slope

    def _evaluate(self, distance: float) -> ProfilePoint:
        """Maximize over the nuisance parameters, with psi fixed."""
        axes = min(self.points, key=lambda point: abs(point.distance - distance)).maximum.axes
        problem = self._objective, self.predict(distance), axes, self._max_step
        if self._rough_step:
            maximum = quasi_newton_maximize(*problem, _ROUGH_PROFILE_TOLERANCE, self._rough_step)
        else:
            maximum = newton_maximize(*problem, _PROFILE_TOLERANCE, is_warm_start=True)
        point = ProfilePoint(distance, maximum, math.sqrt(2 * max(self._overall.value - maximum.value, 0)))
        if math.isfinite(point.root):
            self.points.append(point)
        return point
