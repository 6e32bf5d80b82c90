"""What every estimate gives: the keys of result.json, a part of a scenario, draws, and a page."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from inspectopt.estimation.likelihood import Array
from inspectopt.inputs.tables import Columns
from inspectopt.modelkit.exhibits import Exhibit, Page
from inspectopt.modelkit.outcome import Record

DRAWS = 2000
"""The rows of draws.csv. Drawing them is most of a small estimate's time."""

_INTERVALS = "The intervals take the chosen law as true. They do not allow for its being the wrong one."
_ASSUMPTIONS = {
    "lifetimes": (
        "The units are alike and independent, and one law of life holds for all.",
        "When a unit entered or left the records says nothing of how near to failure it was.",
        _INTERVALS,
    ),
    "growth": (
        "One law of growth holds for all units, also beyond the sizes read.",
        "The units are independent, but for the rate that a group shares, where that is fitted.",
        "When a unit was read says nothing of its size.",
        _INTERVALS,
    ),
    "detection": (
        "The flaws' sizes are known exactly, and each trial is independent of the others.",
        "The chance of a hit depends on the size alone, and is the same in service as in the trial.",
        _INTERVALS,
    ),
}


class Interval(Record):
    """An estimate and its 95 % confidence interval. Null is infinite."""

    estimate: float | None
    low: float | None
    high: float | None


class Candidate(Record):
    """One of the laws that were fitted."""

    law: str
    name: str
    """The law, with whatever is added to it."""
    parameters: dict[str, Interval]
    """By dotted scenario key. Empty where there is an `edge`."""
    log_likelihood: float
    aic: float
    level: bool = False
    """Whether it is tied with the first, so that the data cannot tell them apart."""
    edge: str | None = None
    """Why it is out of the ranking: its likelihood is greatest on the boundary of a parameter's range."""

    def estimates(self) -> dict[str, float]:
        """The point estimates, by dotted scenario key."""
        return {key: at.estimate for key, at in self.parameters.items() if at.estimate is not None}


class Estimation(Record):
    """The keys of result.json that every estimate has."""

    estimate: Literal["lifetimes", "growth", "detection"]
    law: str | None
    name: str | None
    parameters: dict[str, Interval]
    log_likelihood: float | None
    candidates: list[Candidate]
    data: dict[str, int]
    """What was understood of the table, as counts."""
    columns: Columns | None = None
    """Which column was read as what, and which were left."""
    warnings: list[str]


class Level(Record):
    """The fit to the units with one label. Where there is none, its law is null and its warnings say why."""

    label: str
    law: str | None
    name: str | None
    parameters: dict[str, Interval]
    log_likelihood: float | None
    data: dict[str, int]
    folder: str | None
    """Below the result folder. It has the level's own result.json, fitted.yaml and draws.csv."""
    warnings: list[str]


class RatioTest(Record):
    """The likelihood-ratio test of a fit to each level against one fit to them all."""

    name: str
    """The law of both."""
    pooled_log_likelihood: float
    log_likelihoods: dict[str, float]
    """By label, of the levels that have enough data to take part."""
    statistic: float
    degrees_of_freedom: int
    p_value: float


class Split(Record):
    """What result.json has under `by`."""

    column: str
    test: RatioTest | None
    levels: list[Level]


class Mode(Level):
    """The fit to one mode of failure, with the others as survivors."""

    dominates: list[tuple[float, float]]
    """The ranges of age in which its failure rate is the highest."""


@dataclass(frozen=True)
class Analysis:
    """All that was made of one table, for the caller to print or to store."""

    result: Estimation
    summary: Sequence[str]
    """Lines, of which the first is the answer."""
    scenario: Mapping[str, Any]
    """By dotted key; a value of '' is left out of fitted.yaml. Empty where the data give no law."""
    draws: Mapping[str, Array] = field(default_factory=dict)
    exhibits: Callable[[], Sequence[Exhibit]] = list
    """Called only if a report is wanted."""
    by: Split | None = None
    modes: Sequence[Mode] | None = None
    parts: Mapping[str, "Analysis"] = field(default_factory=dict)
    """Those of the levels or the modes, by their folders."""

    def page(self, table: Path, command: str) -> Page:
        """The report, which names the `table` and the `command` that it came from."""
        lead, *lines = self.summary
        basis = [str(table)], _ASSUMPTIONS[self.result.estimate], command
        return Page(table.stem, lead, lines, self.result.warnings, self.exhibits(), *basis)


def finite_or_none(value: float) -> float | None:
    """The value as result.json holds it, where null is infinite."""
    return value if math.isfinite(value) else None
