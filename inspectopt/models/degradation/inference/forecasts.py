"""The door to inference: from a unit's history to its posterior, its evidence and its forecast.

A history is called unlikely by a predictive p-value: its posterior mean deviance, which is its surprise, is
held against the chi-squared law with a degree of freedom for each normal score that went into it.

How many particles a unit gets depends on that unit alone, so no other unit changes its figures.
"""

import math
import zlib
from collections.abc import Callable, Sequence
from copy import copy
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.inference import remaining_life
from inspectopt.models.degradation.inference.features import FEATURES, MOMENTS, SIZE_SUM, features_of
from inspectopt.models.degradation.inference.history import History, Visit
from inspectopt.models.degradation.inference.likelihood import VISIT_FIELDS
from inspectopt.models.degradation.inference.particle_filter import workspace_for
from inspectopt.models.degradation.inference.particles import FIELDS, RATE_SCORE, WEIGHT, quantiles_of
from inspectopt.models.degradation.inference.posterior import Posterior
from inspectopt.models.degradation.inference.prior import (
    CRITICAL,
    RATE,
    TRAIT_OF,
    own_prior,
    prior_of,
    with_scores,
)
from inspectopt.models.degradation.inference.proposal import standard_points
from inspectopt.models.degradation.inference.remaining_life import (
    BELOW_MINIMUM,
    BY_READINGS,
    DRAWS,
    FIGURES,
    LOG_EVIDENCE,
    MOST_FOR_CREDIT,
    RISK,
    SIZES,
    SURPRISE,
    SURPRISE_TODAY,
    SURVIVAL,
    WEIGHTS,
    forecast_unit,
)
from inspectopt.models.degradation.unit.model import UnitModel
from inspectopt.models.degradation.unit.observation import BLIND, Sensor
from inspectopt.models.degradation.unit.process import GAMMA, NO_NOISE, WIENER

_PARTICLES = 1024
"""They put the quantiles of a usual unit's life within 1 %, with so many random traits and no noise."""
_PLAIN_TRAITS = 2
_MORE_WITH_TRAITS, _MORE_WITH_NOISE, _MORE_UNDER_A_LIMIT, _MORE_IN_A_TAIL = 2, 4, 8, 4
"""Factors on that. Noise is drawn at random, not evenly; and a limit on a rate rests on the far tail."""
_FEW_PARTICLES = 512
"""For a picture, and for a reading that is only imagined."""
_FEWER_FOR_GROUP = 4
"""A divisor. The small errors in what its units tell a group average out."""
_SHARPER, _SHARPEST = 4, 32_768
_WIDE, _NEAR_END = 5, 3
"""Shown figures are rough if the 90 % interval of life spans this ratio, or begins within so many steps. They
then take so many times the particles. Near the end that is doubled, or with more traits is the most."""
REMOTE = 1e-6
"""A smaller chance is as good as none, and rests on too few particles to be told from another."""
_UNLIKELY = 2e-4
"""The share of the model's own histories that may be called very unlikely."""
_RARE, _FEW_SOUND = 0.1, 0.5
"""Noisy growth is filtered badly by few particles where a history is among this share of the most surprising,
or the unit may well have failed since."""
_FREEDOM_OF_A_VISIT = {NO_NOISE: 1, WIENER: 2, GAMMA: 2.5}
"""The reading's and the increment's. A gamma increment's deviance may have twice the mean of a normal's."""
_WORST_FEATURE = 1e3
"""Beyond every state of a plan. It stands for a history that no unit could have."""
_NO_SENSOR = Sensor(BLIND, 0.0, 0.0, 0.0)


class Forecast(NamedTuple):
    size: tuple[float, ...]
    life: tuple[float, ...]
    rate: tuple[float, ...]
    """Today's size, remaining useful life and rate of growth: the median, the 5th and the 95th percentile."""
    risk: float
    """Of a failure within a step from today; or before, where the unit may have failed."""
    below_minimum: float
    """The chance that a wall is under its minimum today, from its readings alone. Otherwise 0."""
    is_unlikely: bool
    """Whether the readings are very unlikely under the model."""
    has_outlived: bool
    """Whether they are not, but it is very unlikely to have lasted since."""
    features: Array
    particles: Array
    born: float
    seen: float
    """The time of the last inspection, which the features and the particles describe."""


class SharedScores(NamedTuple):
    scores: Array
    """Draws of the normal score of the trait that its group shares."""
    weights: Array
    by_readings: Array | None
    """The weights with no credit for a wall's not having leaked, where that changes them."""
    is_unlikely: bool


class _Filtered(NamedTuple):
    """As `forecast_unit` leaves them."""

    figures: Array
    draws: Array
    kept: Array
    particles: Array


class Forecaster:
    def __init__(
        self, unit: UnitModel, step: float | None, span: int = 0, *, is_rate_limited: bool = False
    ) -> None:
        """Without a `step`, risks are for a unit of time. `span` is that of an adaptive plan's features."""
        self.unit, self._span, self._prior = unit, span, prior_of(unit, step or 1.0)
        self._traits, self.has_noise = self._prior.random_traits(), self._prior.process.noise != NO_NOISE
        more = max(
            _MORE_WITH_TRAITS if len(self._traits) > _PLAIN_TRAITS else 1,
            _MORE_WITH_NOISE if self.has_noise else 1,
            _MORE_UNDER_A_LIMIT if is_rate_limited else 1,
        )
        self._count = more * _PARTICLES
        self._by_readings: Callable[[], Forecaster] | None = None

    def of(self, unit: UnitModel) -> "Forecaster":
        """For a unit of the same kind, with its own wall or critical size."""
        other = copy(self)
        other.unit, other._prior = unit, own_prior(self._prior, self.unit, unit)
        if unit.limit.critical:
            other._traits = tuple(trait for trait in self._traits if trait != CRITICAL)
        return other

    def given_group(self, quantiles: Array, by_readings: Callable[[], Array] | None) -> "Forecaster":
        """For a unit whose shared trait has a normal score with these quantiles, as `Sharing` gives them.

        `by_readings` gives those that take no credit for the other walls' survival, if they differ.
        """
        other = copy(self)
        other._prior = with_scores(self._prior, self._shared_trait, quantiles)
        if by_readings:
            other._by_readings = cache(lambda: self.given_group(by_readings(), None))
        return other

    def rough(self) -> "Forecaster":
        """With few particles."""
        other = copy(self)
        other._count = _FEW_PARTICLES
        return other

    def one(self, history: History, time: float) -> Forecast:
        """The forecast at this time, when the unit is sound unless failures hide."""
        return self._with_particles(self._count, history, time)

    def sharpened(self, history: History, time: float, forecast: Forecast) -> Forecast:
        """With figures from more particles, if they need them. What a plan goes by stays as it is."""
        median, low, high = forecast.life
        is_near_end, is_plain = low < _NEAR_END * self._prior.process.step, len(self._traits) <= _PLAIN_TRAITS
        count = _SHARPER * self._count
        if is_near_end:
            count = min(2 * count, _SHARPEST) if is_plain else _SHARPEST
        if not (median > 0 and count > len(forecast.particles) and (is_near_end or high > _WIDE * low)):
            return forecast
        sharp = self._with_particles(count, history, time)
        figures = ("size", "life", "rate", "risk", "below_minimum")
        return forecast._replace(**{figure: getattr(sharp, figure) for figure in figures})

    def shared_scores(self, history: History, time: float) -> SharedScores:
        """What the unit tells its group."""
        if self._shared_trait not in self._traits:  # Its own critical size stands in place of the drawn one.
            return SharedScores(np.empty(0), np.empty(0), None, False)
        # Each unit takes another stretch of the points, so that their errors cancel in a large group.
        count = self._count // _FEWER_FOR_GROUP
        first = zlib.crc32(history.name.label.encode(errors="replace")) % (_SHARPEST // count) * count
        figures, draws, _, particles = self._filter(self._points[first : first + count], history, time)
        return SharedScores(
            scores=particles[:, RATE_SCORE if self._shared_trait == RATE else self._shared_trait],
            weights=draws[WEIGHTS],
            by_readings=draws[BY_READINGS] if REMOTE < figures[BELOW_MINIMUM] <= MOST_FOR_CREDIT else None,
            is_unlikely=figures[SURPRISE] > self._surprise_of(history, _UNLIKELY),
        )

    def posterior(self, history: History) -> Posterior:
        """At the unit's last inspection. For the evidence of all its readings, do not pool them first."""
        found, step = (
            self._filter(self._points[: _SHARPEST // 2], history, history.seen),
            self._prior.process.step,
        )
        age = (history.seen - history.born) / step
        return Posterior(found.kept, age, step, float(found.figures[LOG_EVIDENCE]))

    def sound_particles(self, history: History, time: float, until: float, turn: int, seed: int) -> Array:
        """At this time, given that the unit is sound `until` then or later.

        Each `turn` takes another stretch of the points, and each `seed` other noise.
        """
        sound, step = copy(self), self._prior.process.step
        sound._prior = self._prior._replace(is_failure_seen=True)
        if time > history.seen:
            history = history._replace(visits=[*history.visits, Visit(time, 0, math.nan, _NO_SENSOR, 0)])
        count = _SHARPER * _PARTICLES
        first = turn % (_SHARPEST // count) * count
        particles = sound._filter(self._points[first : first + count], history, time, seed).kept
        if until > time:
            ages = ((one - history.born) / step for one in (time, until))
            remaining_life.weigh_by_survival(sound._prior, particles, *ages)
        return particles

    def spent(self, forecast: Forecast) -> Forecast:
        """The forecast with the figures of a unit that has no life left."""
        size = tuple(max(one, self.unit.median_critical) for one in forecast.size)
        if self._prior.is_failure_seen:
            size = (self.unit.median_critical,) * 3
        return forecast._replace(size=size, life=(0.0,) * 3, risk=1.0, below_minimum=1.0)

    def chance_of_failure(self, forecast: Forecast, time: float) -> float:
        """That the unit has failed by `time`, if nothing is done after its last inspection."""
        times = (forecast.seen, max(time, forecast.seen))
        age, until = ((one - forecast.born) / self._prior.process.step for one in times)
        chance = remaining_life.chance_of_failure(self._prior, forecast.particles, age, until)
        return min(max(chance, 0.0), 1.0)

    def sizes(self, forecast: Forecast, times: Sequence[float]) -> list[tuple[float, ...]]:
        """Roughly, the median, 5th and 95th percentile of the size at each time, if nothing is done."""
        particles, step = forecast.particles[: _FEW_PARTICLES // 2], self._prior.process.step
        if not particles[:, WEIGHT].any():
            return [forecast.size] * len(times)
        age, ages = (
            (forecast.seen - forecast.born) / step,
            (np.array(times, dtype=float) - forecast.born) / step,
        )
        sizes = np.empty((len(times), len(particles)))
        remaining_life.draw_sizes(self._prior, particles, age, ages, sizes)
        return quantiles_of(sizes, particles[:, WEIGHT])

    @property
    def _points(self) -> Array:
        return standard_points(self._traits, _SHARPEST)

    @property
    def _shared_trait(self) -> int:
        assert self.unit.correlation is not None
        return TRAIT_OF[self.unit.correlation[0]]

    def _with_particles(self, count: int, history: History, time: float) -> Forecast:
        found = self._filter(self._points[:count], history, time)
        if self.has_noise and count == self._count and self._is_in_a_tail(history, found):
            found = self._filter(self._points[: _MORE_IN_A_TAIL * count], history, time)
        forecast = self._forecast(history, found)
        if not (self._by_readings and forecast.below_minimum > REMOTE):
            return forecast
        wary = self._by_readings()._with_particles(count, history, time)
        return (
            wary
            if wary.below_minimum > MOST_FOR_CREDIT
            else forecast._replace(below_minimum=wary.below_minimum)
        )

    def _is_in_a_tail(self, history: History, found: _Filtered) -> bool:
        has_few_sound = not self.unit.hides_failure and found.figures[SURVIVAL] < _FEW_SOUND
        return bool(has_few_sound or found.figures[SURPRISE_TODAY] > self._surprise_of(history, _RARE))

    def _surprise_of(self, history: History, share: float) -> float:
        """That which this share of the model's own histories of this length exceed."""
        freedom = len(self._traits) + len(history.visits) * _FREEDOM_OF_A_VISIT[self._prior.process.noise]
        return _chi_squared_quantile(max(freedom, 1), share)

    def _filter(self, points: Array, history: History, time: float, seed: int = 0) -> _Filtered:
        prior, step, work = self._prior, self._prior.process.step, workspace_for(points, seed)
        rows = [((at.time - history.born) / step, at.reading, *at.sensor) for at in history.visits]
        visits, age = (
            np.array(rows, dtype=float).reshape(-1, VISIT_FIELDS),
            max(time - history.born, 0) / step,
        )
        figures, draws, kept = (
            np.zeros(FIGURES),
            np.zeros((DRAWS, len(points))),
            np.empty((len(points), FIELDS)),
        )
        forecast_unit(prior, visits, age, self.unit.hides_failure, self._span, work, figures, draws, kept)
        return _Filtered(figures, draws, kept, work.particles)

    def _forecast(self, history: History, found: _Filtered) -> Forecast:
        figures, most_surprise = found.figures.tolist(), self._surprise_of(history, _UNLIKELY)
        size, life, rate = quantiles_of(found.draws[SIZES:], found.draws[WEIGHTS])
        is_unlikely = figures[SURPRISE] > most_surprise
        forecast = Forecast(
            size=size,
            life=tuple(steps * self._prior.process.step for steps in life),
            rate=rate,
            risk=min(max(figures[RISK], 0.0), 1.0),
            below_minimum=min(figures[BELOW_MINIMUM], 1.0),
            is_unlikely=is_unlikely,
            has_outlived=not is_unlikely and figures[SURPRISE_TODAY] > most_surprise,
            features=self._features(found.figures[:MOMENTS]) if self._span else np.zeros(FEATURES),
            particles=found.kept,
            born=history.born,
            seen=history.seen,
        )
        return self.spent(forecast) if figures[SURPRISE_TODAY] == math.inf else forecast

    def _features(self, moments: Array) -> Array:
        moments = moments[:, None].copy()
        moments[SIZE_SUM] /= self.unit.median_critical
        with np.errstate(all="ignore"):
            return np.nan_to_num(features_of(moments)[:, 0], nan=_WORST_FEATURE)


@cache
def _chi_squared_quantile(freedom: float, share_above: float) -> float:
    return float(special.chdtri(freedom, share_above))
