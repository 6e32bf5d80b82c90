"""Each unit's prior, given all that was seen of the other units of its group, past and present."""

import math
from collections.abc import Sequence

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.degradation.inference.forecasts import Forecaster
from inspectopt.models.degradation.inference.history import History, pooled
from inspectopt.models.degradation.inference.sharing import Sharing
from inspectopt.models.degradation.register.log.histories import Entry, Life
from inspectopt.models.degradation.register.screening import Hypothesis, screen
from inspectopt.models.degradation.register.words import Words

BLOCK = 32
"""Units in one task, which then takes well under a second."""


def blocks(count: int) -> list[range]:
    return [range(first, min(first + BLOCK, count)) for first in range(0, count, BLOCK)]


def groups_of(entries: Sequence[Entry]) -> list[list[int]]:
    """The numbers of each group's units. A unit with no group is a group of one."""
    groups: dict[str | int, list[int]] = {}
    for number, entry in enumerate(entries):
        groups.setdefault(entry.history.name.group or number, []).append(number)
    return list(groups.values())


class Neighbours:
    def __init__(
        self, forecaster: Forecaster, words: Words, entries: Sequence[Entry], runtime: Runtime
    ) -> None:
        self._forecaster, self._words, self._entries = forecaster, words, entries
        self._own: dict[int, Array] = {}
        self._totals: dict[int, Array] = {}
        """By unit: the log-likelihood of the group's factor from its present life, and from all of them."""
        correlation = forecaster.unit.correlation
        if not (correlation and correlation[1]):
            return
        self._sharing = Sharing(correlation[1])
        groups = [group for group in groups_of(entries) if len(group) > 1 or len(entries[group[0]].lives) > 1]
        sharing = [(number, place) for place, group in enumerate(groups) for number in group]
        totals = [np.zeros(1)] * len(groups)

        def evidence_of(block: range) -> list[list[Array]]:
            return [list(map(self._log_likelihood, entries[sharing[n][0]].lives)) for n in block]

        for block, part in zip(tasks := blocks(len(sharing)), runtime.map(evidence_of, tasks), strict=True):
            for n, lives in zip(block, part, strict=True):
                number, place = sharing[n]
                self._own[number], totals[place] = lives[-1], sum(lives, totals[place])
            runtime.progress("comparing units with their groups", block.stop, len(sharing))
        self._totals = {number: totals[place] for number, place in sharing}

    def tell_of(self, number: int) -> bool:
        """Whether there are others, past or present, that this unit shares anything with."""
        return number in self._own

    def forecasters(self, number: int) -> tuple[Forecaster, Forecaster]:
        """For this unit, given its group; and as if it stood alone. They are one where it shares nothing."""
        alone = self._forecaster.of(self._entries[number].model)
        if not self.tell_of(number):
            return alone, alone
        return alone.given_group(self._sharing.quantiles(self._totals[number] - self._own[number])), alone

    def _log_likelihood(self, life: Life) -> Array:
        """In single precision, whose sums in double do not depend on the order of the rows."""
        forecaster, history = self._forecaster.of(life.model), pooled(life.history)[0]
        scores, weights, is_unlikely = forecaster.shared_scores(history, life.until)
        if is_unlikely and history.visits:
            scores, weights, _ = forecaster.shared_scores(
                self._believed(forecaster, history, life.until), life.until
            )
        return self._sharing.log_likelihood(scores, weights).astype(np.float32)

    def _believed(self, forecaster: Forecaster, history: History, time: float) -> History:
        """The worst way to believe it. A reading that is too good makes no other unit look safer."""
        last = len(history.visits) - 1
        if history.ends_in_failure:
            return history.with_readings(dict.fromkeys(range(last), math.nan))
        whole = Hypothesis(history, forecaster.one(history, time))
        believed = screen(forecaster, whole, time, self._words).worst_case.history
        is_raised = believed.visits[last].reading > history.visits[last].reading
        return believed.with_readings({last: math.nan}) if is_raised else believed
