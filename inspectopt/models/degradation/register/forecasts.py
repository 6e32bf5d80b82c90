"""Forecasts for units from their histories, and the readings that the model cannot believe."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from inspectopt.compiled.draws import draw
from inspectopt.compiled.jit import kernel
from inspectopt.inputs.laws import Array
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.degradation.growth.outlook import SUMS, outlooks_of
from inspectopt.models.degradation.growth.process import SMOOTH, Traits, growth_of, usual_size
from inspectopt.models.degradation.growth.readings import GAUGE, SIGNAL, sensors_of
from inspectopt.models.degradation.register import prospects
from inspectopt.models.degradation.register.histories import History, Visit
from inspectopt.models.degradation.register.posterior import REACH, TRAITS, Prior, new_work
from inspectopt.models.degradation.schema import DegradationScenario

_SHARES = np.array([0.5, 0.05, 0.95])
_PARTICLES, _BLOCK, _SCORES = 2048, 65_536, 4097
_EFFORTS = {30: 96, 300: 16, 2500: 4}
"""A register of no more units than this gets so many times the particles."""
_LEAST_ERROR = 1e-3
"""Of a reading, as a share of the critical size: it stands for rounding, where a gauge is called exact."""
_ODD, _SUSPECTS = 2e-4, 40
_FREEDOM = 5


class Forecast(NamedTuple):
    size: tuple[float, ...]
    life: tuple[float, ...]
    """Each the median, the 5th and the 95th percentile."""
    risk: float
    sound: float
    outlook: Array
    oddness: float
    """Above 1, the history is very unlikely. It is infinite where no unit could have it."""


class Forecaster:
    def __init__(self, scenario: DegradationScenario, units: int, span: int) -> None:
        scenario = scenario.model_copy(update={"step": scenario.step or 1.0})
        process, traits = growth_of(scenario)
        self.is_hidden, self.span, self.critical = (
            scenario.after_failure == "hidden",
            span,
            usual_size(scenario),
        )
        self.sensors = sensors_of(scenario)
        for kind, least in ((GAUGE, _LEAST_ERROR * self.critical), (SIGNAL, 2 * _LEAST_ERROR)):
            rows = self.sensors[:, 0] == kind
            self.sensors[rows, 1] = np.maximum(self.sensors[rows, 1], least)
        tables = np.empty((TRAITS, _SCORES))
        _tabulate(traits, np.minimum(special.ndtr(np.linspace(-REACH, REACH, _SCORES)), 1 - 2.0**-52), tables)
        self.is_random = tables[:, 0] < tables[:, -1]
        count = _PARTICLES * next((effort for most, effort in _EFFORTS.items() if units <= most), 1)
        count //= 1 if process.noise == SMOOTH else 3
        self.prior = Prior(process, np.maximum.accumulate(tables, axis=1), _points(count, self.is_random))

    def forecasts(self, histories: Sequence[History], at: float, runtime: Runtime) -> Iterator[Forecast]:
        size = max(_BLOCK // len(self.prior.points), 1)
        blocks = (histories[first : first + size] for first in range(0, len(histories), size))
        for block in runtime.map(lambda block: self.block(block, [at] * len(block), self.is_hidden), blocks):
            yield from block

    def block(self, histories: Sequence[History], times: Sequence[float], is_hidden: bool) -> list[Forecast]:
        """Unless failures are hidden, each unit is known to be sound at its time."""
        process, count = self.prior.process, len(self.prior.points)
        rows = [
            ((v.time - one.born) / process.step, v.method, v.reading) for one in histories for v in one.visits
        ]
        counts = np.array([len(one.visits) for one in histories])
        ages = np.maximum(np.array(times) - [one.born for one in histories], 0) / process.step
        questions = np.column_stack([np.cumsum(counts) - counts, np.cumsum(counts), ages])
        figures, draws = np.zeros((len(histories), prospects.FIGURES)), np.zeros((len(histories), 3, count))
        visits = np.array(rows, dtype=float).reshape(-1, 3)
        prospects.look_ahead(
            self.prior, self.sensors, visits, questions, is_hidden, self.span, new_work(count), figures, draws
        )
        weights = draws[:, prospects.WEIGHTS]
        sizes, lives = (_quantiles(draws[:, kind], weights) for kind in (prospects.SIZES, prospects.LIVES))
        figures[:, SUMS - 1] /= self.critical
        with np.errstate(all="ignore"):
            outlooks = outlooks_of(figures[:, :SUMS].T).T
        # A gamma clock's surprise may have twice the mean of a normal's.
        terms = self.is_random.sum() + counts * (
            1 if process.noise == SMOOTH else 2.5 if process.shape else 2
        )
        oddness = figures[:, prospects.SURPRISE] / special.chdtri(np.maximum(terms, 1), _ODD)
        risks, sound = figures[:, prospects.RISK].clip(0, 1).tolist(), figures[:, prospects.SOUND].tolist()
        spans = (map(tuple, values.tolist()) for values in (sizes, lives * process.step))
        return list(map(Forecast, *spans, risks, sound, outlooks, oddness.tolist()))

    def explanations(self, history: History, at: float) -> list[tuple[Visit, History, Forecast]]:
        """Each visit whose reading, if disbelieved, leaves a likely history; the gloomiest first."""
        found = []
        for suspect in [visit for visit in history.visits if not math.isnan(visit.reading)][-_SUSPECTS:]:
            visits = [one._replace(reading=math.nan) if one is suspect else one for one in history.visits]
            trimmed = history._replace(visits=visits)
            (forecast,) = self.block([trimmed], [at], self.is_hidden)
            found += [(suspect, trimmed, forecast)] * (forecast.oddness <= 1)
        return sorted(found, key=lambda one: one[2].life[0])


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
