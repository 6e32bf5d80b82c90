"""What every estimate gives: laws ranked by AIC, a part of a scenario, draws, and a page."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from inspectopt.estimation.likelihood import Array, Limit, Summit, Surface
from inspectopt.inputs.errors import InputError
from inspectopt.inputs.tables import Columns
from inspectopt.modelkit.exhibits import Chart, Exhibit, Page, Series
from inspectopt.modelkit.outcome import Record
from inspectopt.modelkit.wording import aligned, amount

DRAWS = 2000
_INTERVALS = "The intervals take the chosen law as true. They do not allow for its being the wrong one."
_ASSUMPTIONS = {
    "lifetimes": (
        "The units are alike and independent, and one law of life holds for all.",
        "When a unit entered or left the records says nothing of how near to failure it was.",
        _INTERVALS,
    ),
    "growth": (
        "The units are independent, and one law of growth holds for all, also beyond the sizes read.",
        "When a unit was read says nothing of its size.",
        _INTERVALS,
    ),
    "detection": (
        "The flaws' sizes are known exactly, and each trial is independent of the others.",
        "The chance of a hit depends on the size alone, and is the same in service as in the trial.",
        _INTERVALS,
    ),
}
LEVEL = 2.0
"""Laws whose AIC differ by no more cannot be told apart."""
MOST_LISTED = 8

Ages = Mapping[str, Mapping[float, float]]
"""By a law's name, the age by which each of some shares of the units meets an event."""


class Interval(Record):
    """An estimate and its 95 % likelihood-ratio interval. Null is infinite."""

    estimate: float | None
    low: float | None
    high: float | None


class Candidate(Record):
    law: str
    name: str
    """The law, with whatever is added to it."""
    parameters: dict[str, Interval]
    """By dotted scenario key. Empty at an edge."""
    log_likelihood: float
    aic: float
    level: bool = False
    """Whether the data cannot tell it from the first."""
    edge: str | None = None
    """Why it is out of the ranking: its likelihood is greatest at the end of a parameter's range."""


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


class Fit(NamedTuple):
    candidate: Candidate
    surface: Surface
    top: Summit


@dataclass(frozen=True)
class Findings:
    result: Estimation
    lines: Sequence[str]
    """The summary, whose first line is the answer."""
    scenario: Mapping[str, Any]
    """By dotted key. Empty where the data give no law."""
    draws: Mapping[str, Array] = field(default_factory=dict)
    exhibits: Callable[[], Sequence[Exhibit]] = list

    def page(self, table: Path, command: str) -> Page:
        lead, *lines = self.lines
        basis = [str(table)], _ASSUMPTIONS[self.result.estimate], command
        return Page(table.stem, lead, lines, self.result.warnings, self.exhibits(), *basis)


def candidate(
    law: str, name: str, surface: Surface, top: Summit, ends: Sequence[tuple[Limit, Limit]], edge: str | None
) -> Candidate:
    parameters = {
        parameter.key: Interval(
            estimate=float(parameter.at(top.point)), low=finite(low.value), high=finite(high.value)
        )
        for parameter, (low, high) in zip(surface.parameters, () if edge else ends, strict=not edge)
    }
    aic = 2 * len(top.point) - 2 * top.height
    return Candidate(law=law, name=name, parameters=parameters, log_likelihood=top.height, aic=aic, edge=edge)


def edge_of(surface: Surface, top: Summit, ends: Sequence[tuple[Limit, Limit]] = ()) -> str | None:
    """In words, which parameter has run to the end of its range, or could with no loss."""
    is_inside, is_high = surface.holds(top.point), top.point > (surface.low + surface.high) / 2
    for index, parameter in enumerate(surface.parameters):
        falls, rises = (end.is_flat for end in ends[index]) if ends else (False, False)
        if falls or rises or not is_inside[index]:
            rises = rises if is_inside[index] else bool(is_high[index])
            name = parameter.key.removeprefix("growth.").removeprefix("life.")
            return f"{name} {'grows without limit' if rises else 'tends to 0'}"
    return None


def ranked(fits: Sequence[Fit], source: str, price: float = 2) -> list[Fit]:
    """By AIC, or with another `price` on a parameter, and those at an edge last."""

    def rank(fit: Fit) -> tuple[bool, float]:
        return fit.candidate.edge is not None, round(price * len(fit.top.point) - 2 * fit.top.height, 6)

    fits = sorted((fit for fit in fits if math.isfinite(fit.candidate.aic)), key=rank)
    if not fits or fits[0].candidate.edge:
        causes = "".join(f" {fit.candidate.name}: {fit.candidate.edge}." for fit in fits[:3])
        raise InputError(f"{source}: these data fix no law.{causes}")
    worst = fits[0].candidate.aic + LEVEL

    def marked(each: Candidate) -> Candidate:
        return each.model_copy(update={"level": not each.edge and each.aic <= worst})

    return [fit._replace(candidate=marked(fit.candidate)) for fit in fits]


def common_keys(fits: Sequence[Fit]) -> dict[str, Any]:
    """Those of Estimation that the ranking gives."""
    keys: dict[str, Any] = {"law": None, "name": None, "parameters": {}, "log_likelihood": None}
    if fits:
        keys = {key: getattr(fits[0].candidate, key) for key in keys}
    return {**keys, "candidates": [fit.candidate for fit in fits]}


def estimates(chosen: Candidate) -> dict[str, float]:
    return {key: value.estimate for key, value in chosen.parameters.items() if value.estimate is not None}


def finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def parameter_lines(parameters: Mapping[str, Interval]) -> list[str]:
    def text(value: float | None) -> str:
        return "no limit" if value is None else amount(value)

    rows = [[key, text(at.estimate), f"{text(at.low)} to {text(at.high)}"] for key, at in parameters.items()]
    return aligned([["Parameter", "Estimate", "95 % interval"], *rows])


def ranking_lines(candidates: Sequence[Candidate], ages: Ages, event: str) -> list[str]:
    more = {
        f"{100 * share:g} % {event} by": {name: amount(at[share]) for name, at in ages.items()}
        for share in ages[candidates[0].name]
    }
    rows = [["Law", "Log-likelihood", "AIC above the first", *more, ""]]
    for rank, each in enumerate(candidates[:MOST_LISTED]):
        note = each.edge or "level with the first" * (each.level and rank > 0)
        above = "" if each.edge else f"{each.aic - candidates[0].aic:,.1f}"
        others = (column.get(each.name, "") for column in more.values())
        rows.append([each.name, f"{each.log_likelihood:,.2f}", above, *others, note])
    left = len(candidates) - MOST_LISTED
    return aligned(rows) + [f"result.json has {counted(left, 'more law')}."] * (left > 0)


def tail_doubts(ages: Ages, event: str, unit: str) -> list[str]:
    """`ages` are those of the level laws."""
    for share in next(iter(ages.values())):
        early, late = (extreme(ages, key=lambda name: ages[name][share]) for extreme in (min, max))
        if ages[late][share] > 1.25 * ages[early][share]:
            return [
                f"The data cannot tell the leading laws apart, and they disagree about the tail: "
                f"{100 * share:g} % {event} by {amount(ages[early][share], unit)} under '{early}', and by "
                f"{amount(ages[late][share], unit)} under '{late}'. Plan with each."
            ]
    return []


def draws_chart(draws: Mapping[str, Array]) -> list[Chart]:
    """The two parameters that depend most on each other, if there are two."""
    if len(draws) < 2:
        return []
    ranks = {key: column.argsort().argsort() - len(column) / 2 for key, column in draws.items()}
    x, y = max(combinations(draws, 2), key=lambda pair: abs(np.vdot(*(ranks[key] for key in pair))))
    points = Series("", list(draws[x][:600]), list(draws[y][:600]), "points")
    caption = "Rows of draws.csv, in proportion to their likelihood. These two depend most on each other."
    return [Chart("Joint draws", x, y, [points], caption, log_x=True, log_y=True)]


def open_doubts(chosen: Candidate) -> list[str]:
    keys = [key for key, interval in chosen.parameters.items() if interval.high is None]
    return [f"The data set no upper limit on {' or '.join(keys)}."] * bool(keys)
