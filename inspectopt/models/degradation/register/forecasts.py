"""Forecasts for units from their histories."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from inspectopt.compiled.draws import draw
from inspectopt.compiled.jit import kernel
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.growth.outlook import SUMS, outlooks_of
from inspectopt.models.degradation.growth.process import SMOOTH, Traits, growth_of, usual_size
from inspectopt.models.degradation.growth.readings import Sensor
from inspectopt.models.degradation.register import prospects
from inspectopt.models.degradation.register.histories import History
from inspectopt.models.degradation.register.posterior import FIELDS, REACH, TRAITS, Prior, new_work
from inspectopt.models.degradation.schema import DegradationScenario

_SHARES = np.array([0.5, 0.05, 0.95])
_PARTICLES, _BLOCK, _SCORES = 2048, 65_536, 4097
_EFFORTS = {30: 96, 300: 16, 2500: 4}
"""A register of no more units than this gets so many times the particles."""
_KEPT = 16_384
"""Particles that a forecast keeps. Each step of a wait goes through them all."""
_ODD = 2e-4
"""The share of the model's own histories that may be called very unlikely."""
_RARE, _FEW_SOUND, _ENOUGH_IN_A_TAIL = 0.1, 0.5, 10_000
"""Noisy growth is filtered badly by few particles where a history is among this share of the most surprising,
or the unit may well have failed since. Those are sampled again, with so many."""
_FREEDOM = 5
_WORST_OUTLOOK = 1e3
"""Beyond every state of a plan. It stands for a history that no unit could have."""


class Forecast(NamedTuple):
    size: tuple[float, ...]
    life: tuple[float, ...]
    """Each the median, the 5th and the 95th percentile."""
    risk: float
    is_odd: bool
    """Whether the readings are very unlikely under the model."""
    has_outlived: bool
    """Whether they are not, but it is very unlikely to have lasted since."""
    outlook: Array
    particles: Array
    born: float
    seen: float
    """The time of the last inspection, which the outlook and the particles describe."""


class Forecaster:
    def __init__(self, scenario: DegradationScenario, units: int, span: int) -> None:
        scenario = scenario.model_copy(update={"step": scenario.step or 1.0})
        process, traits = growth_of(scenario)
        self.is_hidden, self.span = scenario.after_failure == "hidden", span
        self.critical = usual_size(scenario)
        tables = np.empty((TRAITS, _SCORES))
        _tabulate(traits, np.minimum(special.ndtr(np.linspace(-REACH, REACH, _SCORES)), 1 - 2.0**-52), tables)
        self.is_random = tables[:, 0] < tables[:, -1]
        count = _PARTICLES * next((effort for most, effort in _EFFORTS.items() if units <= most), 1)
        count //= 1 if process.noise == SMOOTH else 3
        self.prior = Prior(process, np.maximum.accumulate(tables, axis=1), _points(count, self.is_random))
        self._fuller_prior = None
        if process.noise != SMOOTH and count < _ENOUGH_IN_A_TAIL:
            self._fuller_prior = self.prior._replace(points=_points(_ENOUGH_IN_A_TAIL, self.is_random))

    def blocks(self, units: int) -> Iterator[range]:
        """As many units as `many` should take at once."""
        size = max(_BLOCK // len(self.prior.points), 1)
        return (range(first, min(first + size, units)) for first in range(0, units, size))

    def one(self, history: History, time: float) -> Forecast:
        return self.many([history], [time])[0]

    def many(
        self, histories: Sequence[History], times: Sequence[float], *, may_have_failed: bool = False
    ) -> list[Forecast]:
        """Unless failures are hidden, or it `may_have_failed`, each unit is known to be sound at its time."""
        is_hidden = self.is_hidden or may_have_failed
        forecasts, are_in_tail = self._sample(self.prior, histories, times, is_hidden)
        for number in np.flatnonzero(are_in_tail).tolist() if self._fuller_prior else ():
            assert self._fuller_prior
            (forecasts[number],), _ = self._sample(
                self._fuller_prior, [histories[number]], [times[number]], is_hidden
            )
        return forecasts

    def _sample(
        self, prior: Prior, histories: Sequence[History], times: Sequence[float], is_hidden: bool
    ) -> tuple[list[Forecast], NDArray[np.bool_]]:
        """Also, which of the histories lie so far in a tail that few of the particles count."""
        process, count = prior.process, len(prior.points)
        rows = [
            ((visit.time - one.born) / process.step, visit.reading, *visit.sensor)
            for one in histories
            for visit in one.visits
        ]
        counts = np.array([len(one.visits) for one in histories])
        ages = np.maximum(np.array(times) - [one.born for one in histories], 0) / process.step
        questions = np.column_stack([np.cumsum(counts) - counts, np.cumsum(counts), ages])
        figures, draws = np.zeros((len(histories), prospects.FIGURES)), np.zeros((len(histories), 3, count))
        kept = np.empty((len(histories), min(count, _KEPT), FIELDS))
        visits = np.array(rows, dtype=float).reshape(-1, 2 + len(Sensor._fields))
        prospects.look_ahead(
            prior, visits, questions, is_hidden, self.span, new_work(count), figures, draws, kept
        )
        weights = draws[:, prospects.WEIGHTS]
        sizes, lives = (_quantiles(draws[:, kind], weights) for kind in (prospects.SIZES, prospects.LIVES))
        figures[:, SUMS - 1] /= self.critical
        with np.errstate(all="ignore"):
            outlooks = np.nan_to_num(outlooks_of(figures[:, :SUMS].T).T, nan=_WORST_OUTLOOK)
        # A gamma clock's surprise may have twice the mean of a normal's.
        terms = self.is_random.sum() + counts * (
            1 if process.noise == SMOOTH else 2.5 if process.shape else 2
        )
        most_surprise = special.chdtri(np.maximum(terms, 1), _ODD)
        forecasts = []
        for number, (history, own) in enumerate(zip(histories, figures.tolist(), strict=True)):
            is_odd = bool(own[prospects.SURPRISE] > most_surprise[number])
            forecast = Forecast(
                size=tuple(sizes[number].tolist()),
                life=tuple((lives[number] * process.step).tolist()),
                risk=min(max(own[prospects.RISK], 0.0), 1.0),
                is_odd=is_odd,
                has_outlived=not is_odd and bool(own[prospects.SURPRISE_TODAY] > most_surprise[number]),
                outlook=outlooks[number],
                particles=kept[number],
                born=history.born,
                seen=history.visits[-1].time if history.visits else history.born,
            )
            forecasts.append(self.spent(forecast) if own[prospects.SURPRISE_TODAY] == math.inf else forecast)
        is_rare = figures[:, prospects.SURPRISE_TODAY] > special.chdtri(np.maximum(terms, 1), _RARE)
        return forecasts, is_rare | ((figures[:, prospects.SOUND] < _FEW_SOUND) & (not is_hidden))

    def spent(self, forecast: Forecast) -> Forecast:
        """With the figures of a unit that has no life left."""
        return forecast._replace(size=(self.critical,) * 3, life=(0.0,) * 3, risk=1.0)

    def chance_of_failure(self, forecast: Forecast, time: float) -> float:
        """Between the last inspection and `time`, if nothing is done."""
        if time <= forecast.seen:
            return 0.0
        age, until = ((one - forecast.born) / self.prior.process.step for one in (forecast.seen, time))
        return min(max(prospects.chance_of_failure(self.prior, forecast.particles, age, until), 0.0), 1.0)


def _points(count: int, is_random: NDArray[np.bool_]) -> Array:
    """A Kronecker sequence in the traits that vary, mapped to Student's law for its heavy tails."""
    dimensions, root = int(is_random.sum()), 2.0
    for _ in range(40):
        root = (1 + root) ** (1 / (max(dimensions, 1) + 1))
    shares = (0.5 + np.arange(1, count + 1)[:, None] * root ** -np.arange(1.0, dimensions + 1)) % 1
    points = np.zeros((count, TRAITS + 1))
    points[:, np.flatnonzero(is_random)] = special.stdtrit(_FREEDOM, shares)
    points[:, TRAITS] = -(_FREEDOM + 1) / 2 * np.log1p(points**2 / _FREEDOM).sum(axis=1)
    return points


def _quantiles(values: Array, weights: Array) -> Array:
    order, rows = np.argsort(values, axis=1), np.arange(len(values))[:, None]
    below = np.cumsum(np.take_along_axis(weights, order, axis=1), axis=1)
    places = [row.searchsorted(_SHARES * row[-1]) for row in below]
    return values[rows, order[rows, places]]


@kernel
def _tabulate(traits: Traits, shares: Array, tables: Array) -> None:
    for trait, sampler in enumerate(traits):
        for place, share in enumerate(shares):
            tables[trait, place] = draw(sampler, share)
