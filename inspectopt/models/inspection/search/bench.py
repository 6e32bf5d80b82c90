"""Where rules are measured and raced: on common, numbered lives, paid for from one budget."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inspectopt.modelkit.montecarlo import Sample
from inspectopt.modelkit.outcome import Csv
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.inspection.life.kernel import LIFE_TALLIES, RISK
from inspectopt.models.inspection.life.pilot import lives_for
from inspectopt.models.inspection.life.rules import Array, Rule
from inspectopt.models.inspection.life.sampler import Lives
from inspectopt.models.inspection.schema import InspectionScenario
from inspectopt.models.inspection.search.goals import Goal

FIRST_LIFE = 2**62
"""The search's lives are numbered from here, far from those of the reported figures."""

_HISTORY = ("stage", "lives", "searches", "objective", "failure_probability", "Q_s", *Rule._fields)
# Below this many readings, handing work to another thread costs more than it saves.
_READINGS_IN_PIECE = 200_000
_READINGS_AT_FULL_EFFORT = 1_000
_FEWEST_LIVES = 16
_ACTS = [
    LIFE_TALLIES.index(name) for name in ("operating_time", "large_inspections", "repairs", "escalations")
]
_ALIKE, _FEW_ACTS = 0.08, 0.2


@dataclass
class Ledger:
    """The budget of lives, and what it has bought. Nothing else in a search changes."""

    ceiling: int
    spent: int = 0
    was_cut_short: bool = False
    moves: int = 0
    iterations: list[list[Any]] = field(default_factory=list)
    visited: list[Array] = field(default_factory=list)
    """Where each descent ended."""

    @contextmanager
    def share(self, fraction: float) -> Iterator[None]:
        """Let the moves inside spend only this much of what is left, so that later ones are not starved."""
        ceiling, self.ceiling = self.ceiling, self.spent + int(fraction * (self.ceiling - self.spent))
        yield
        self.ceiling = ceiling

    def allows(self, lives: int) -> bool:
        is_within = self.spent + lives <= self.ceiling
        self.was_cut_short |= not is_within
        return is_within

    def next_move(self) -> str:
        """Each move is kept under the next number, so a resumed search replays at once to where it was."""
        self.moves += 1
        return f"search {self.moves}"

    def history(self) -> Csv:
        columns = {name: [row[column] for row in self.iterations] for column, name in enumerate(_HISTORY)}
        for first, second in zip(Rule._fields[::2], Rule._fields[1::2], strict=False):
            if math.inf in columns[first]:
                del columns[first], columns[second]
        return {"iteration": range(1, len(self.iterations) + 1), **columns}


@dataclass(frozen=True)
class Bench:
    scenario: InspectionScenario
    lives: Lives
    runtime: Runtime
    ledger: Ledger
    effort: float = 1.0
    """A factor on the lives of every move."""

    def tuned_to(self, rules: Array) -> "Bench":
        """With the rare lives drawn that matter under these rules."""
        return replace(self, lives=lives_for(self.scenario, rules))

    def scaled(self, count: int, work: float = 1) -> int:
        """Fewer lives where each is long, since it then averages over more readings."""
        return max(
            2, round(count * min(self.effort, _READINGS_AT_FULL_EFFORT / (self.lives.readings * work)))
        )

    def mean(self, sample: Sample, work: float, count: int) -> Array:
        """The mean over the next lives, in pieces whose sizes do not depend on the number of workers."""
        start = FIRST_LIFE + self.ledger.spent
        piece = max(1, int(_READINGS_IN_PIECE / (self.lives.readings * work)))

        def total(first: int) -> Array:
            return sample(start + first, min(piece, count - first)).sum(axis=-1)

        if count <= piece:
            return total(0) / count
        return np.sum(list(self.runtime.map(total, range(0, count, piece))), axis=0) / count

    def spend(self, lives: int) -> None:
        self.ledger.spent += lives
        self.runtime.progress("searching, lives", self.ledger.spent, None)


def race(bench: Bench, goal: Goal, rules: Array, count: int, keep: int = 1) -> NDArray[np.intp]:
    """The positions of the best `keep`, best first, by successive halving. Ties go to the earlier."""
    left = np.arange(len(rules))
    while len(left) > keep and (means := measure(bench, rules[left], count)) is not None:
        left = left[np.argsort(goal.merit(means), kind="stable")[: max(keep, (len(left) + 1) // 2)]]
        count *= 2
    return left[:keep]


def unlike(bench: Bench, goal: Goal, rules: Array, count: int, keep: int) -> NDArray[np.intp]:
    """The positions of the best `keep` that act differently, best first. The rest share their basins."""
    if (means := measure(bench, rules, count, tallies=len(LIFE_TALLIES))) is None:
        return np.arange(min(keep, len(rules)))
    acts = np.maximum(means[:, _ACTS], 0)
    acts = np.log(acts + _FEW_ACTS * acts.max(axis=0) + 1e-300)
    chosen: list[int] = []
    for rival in np.argsort(goal.merit(means), kind="stable"):
        if all(np.abs(acts[rival] - acts[better]).max() > _ALIKE for better in chosen):
            chosen.append(rival)
    return np.array(chosen[:keep])


def measure(
    bench: Bench, rules: Array, count: int, *, may_shrink: bool = False, tallies: int = RISK + 1
) -> Array | None:
    """[rule, figure]: means over about `count` new, common lives. None if the budget forbids."""
    ledger, count = bench.ledger, bench.scaled(count)
    if may_shrink and not ledger.allows(len(rules) * count):
        count = max((ledger.ceiling - ledger.spent) // (3 * len(rules)), _FEWEST_LIVES)
    if not ledger.allows(len(rules) * count):
        return None
    sample = partial(bench.lives.figures, rules, tallies=tallies)
    means = bench.runtime.once(ledger.next_move(), lambda: bench.mean(sample, len(rules), count))
    bench.spend(len(rules) * count)
    return means
