"""Each unit's prior, given all that was seen of the other units of its group, past and present."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.inference.forecasts import Forecaster
from inspectopt.models.degradation.inference.history import History, pooled
from inspectopt.models.degradation.inference.sharing import Sharing
from inspectopt.models.degradation.register.log.histories import Entry, Life
from inspectopt.models.degradation.register.screening import Hypothesis, screen
from inspectopt.models.degradation.register.words import Words


def groups_of(entries: Sequence[Entry]) -> list[list[int]]:
    """The numbers of each group's units. A unit with no group is a group of one."""
    groups: dict[str | int, list[int]] = {}
    for number, entry in enumerate(entries):
        groups.setdefault(entry.history.name.group or number, []).append(number)
    return list(groups.values())


class _Evidence(NamedTuple):
    """The log-likelihood of a group's factor. Singles add up, as doubles, alike in any order of the rows."""

    with_survival: Array
    by_readings: Array
    """With no credit for a wall's not having leaked. It is the same array where that changes nothing."""

    def plus(self, other: "_Evidence") -> "_Evidence":
        total = self.with_survival + other.with_survival
        is_alike = self.by_readings is self.with_survival and other.by_readings is other.with_survival
        return _Evidence(total, total if is_alike else self.by_readings + other.by_readings)


class Neighbours:
    def __init__(self, forecaster: Forecaster, words: Words, entries: Sequence[Entry]) -> None:
        self._forecaster, self._words, self._entries = forecaster, words, entries
        self._own: dict[int, _Evidence] = {}
        self._totals: dict[int, _Evidence] = {}
        """By unit: from its present life, and from all the lives of its group."""
        correlation = forecaster.unit.correlation
        if not (correlation and correlation[1]):
            return
        self._sharing = Sharing(correlation[1])
        for group in groups_of(entries):
            if len(group) > 1 or len(entries[group[0]].lives) > 1:
                self._add(group)

    def _add(self, group: list[int]) -> None:
        nothing = np.zeros(1)
        total = _Evidence(nothing, nothing)
        for number in group:
            for life in self._entries[number].lives:
                self._own[number] = self._evidence(life)
                total = total.plus(self._own[number])
        self._totals |= dict.fromkeys(group, total)

    def tell_of(self, number: int) -> bool:
        """Whether there are others, past or present, that this unit shares anything with."""
        return number in self._own

    def forecasters(self, number: int) -> tuple[Forecaster, Forecaster]:
        """For this unit, given its group; and as if it stood alone. They are one where it shares nothing."""
        alone = self._forecaster.of(self._entries[number].model)
        if not self.tell_of(number):
            return alone, alone
        total, own, quantiles = self._totals[number], self._own[number], self._sharing.quantiles
        by_readings = None
        if total.by_readings is not total.with_survival:
            by_readings = partial(quantiles, total.by_readings - own.by_readings)
        return alone.given_group(quantiles(total.with_survival - own.with_survival), by_readings), alone

    def _evidence(self, life: Life) -> _Evidence:
        forecaster, history = self._forecaster.of(life.model), pooled(life.history)[0]
        told = forecaster.shared_scores(history, life.until)
        if told.is_unlikely and history.visits:
            told = forecaster.shared_scores(
                _at_worst(forecaster, history, life.until, self._words), life.until
            )

        def under(weights: Array) -> Array:
            return self._sharing.log_likelihood(told.scores, weights).astype(np.float32)

        with_survival = under(told.weights)
        return _Evidence(
            with_survival, with_survival if told.by_readings is None else under(told.by_readings)
        )


def believed(forecaster: Forecaster, life: Life, words: Words) -> Life:
    """With its readings pooled, and taken in the worst way that they can be believed."""
    own, history = forecaster.of(life.model), pooled(life.history)[0]
    if history.visits and own.rough().one(history, life.until).is_unlikely:
        history = _at_worst(own, history, life.until, words)
    return life._replace(history=history)


def _at_worst(forecaster: Forecaster, history: History, time: float, words: Words) -> History:
    """The worst way to believe an unlikely history. A reading that is too good makes no unit look safer."""
    last = len(history.visits) - 1
    if history.ends_in_failure:
        return history.with_readings(dict.fromkeys(range(last), math.nan))
    whole = Hypothesis(history, forecaster.one(history, time))
    worst = screen(forecaster, whole, time, words).worst_case.history
    is_raised = worst.visits[last].reading > history.visits[last].reading
    return worst.with_readings({last: math.nan}) if is_raised else worst
