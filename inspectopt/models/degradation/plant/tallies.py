"""Plans run on the same fresh services of every group, in parallel and resumably."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple, TypedDict

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.modelkit.montecarlo import Moments, combine, moments_of
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.degradation.plant.groups import Members, Plant, Stage
from inspectopt.models.degradation.plant.kernel import ledger as book
from inspectopt.models.degradation.plant.kernel.ledger import CLASS_TOPS, Ledger
from inspectopt.models.degradation.plant.running import Followed, costs_of, microseconds, run
from inspectopt.models.degradation.plant.starts import BATCH, services_of

COST_PARTS = 5
OBJECTIVE, COUNTS = COST_PARTS, COST_PARTS + 1
"""Totals begin with the parts of the cost. From COUNTS on they hold each kind that a ledger counts."""
COST = book.KINDS
"""By step, it follows the kinds."""

_TASK = 150_000
"""Microseconds in one task."""
_START = 1_500
"""Microseconds to find one unit's posterior, which each piece of a register's group does anew."""


class Tally(TypedDict):
    """Of one group, over its batches. Each begins with an axis of the plans."""

    totals: Moments
    savings: Moments
    """[plan, other]: the other's cost less its own."""
    steps: Moments
    """[plan, kind, step]."""
    units: Moments
    classes: Moments
    """[plan, (failures, exposure, failures beyond those of a rate at the middle of the class), class]."""
    repairs: Array
    """As in a ledger."""


class Round(NamedTuple):
    """Services that no other round meets."""

    name: str
    number: int
    batches: dict[int, int]
    """By the group's number."""
    size: int = BATCH


class _Piece(NamedTuple):
    group: int
    members: Members
    turn: int
    batches: int


def tally(
    plant: Plant, plans: Sequence[Followed], todo: Round, runtime: Runtime, earlier: Sequence[Tally] = ()
) -> list[Tally]:
    """Each group's, added to any `earlier` ones."""
    tasks, key = list(_tasks(plant, plans, todo)), f"{todo.name} {todo.number}"
    done, tallies = runtime.recall(key, (0, {str(group): one for group, one in enumerate(earlier)}))
    for found in runtime.map(
        partial(_tally_pieces, plant.stage, plans, todo._replace(batches={})), tasks[done:]
    ):
        tallies, done = dict(tallies), done + 1
        for group, one in found:
            tallies[str(group)] = _combined(tallies[str(group)], one) if str(group) in tallies else one
        runtime.keep(key, (done, tallies))
        runtime.progress(todo.name, done, len(tasks))
    return list(tallies.values())


def _tasks(plant: Plant, plans: Sequence[Followed], todo: Round) -> Iterator[list[_Piece]]:
    """A large group is cut into pieces, and small ones go together."""
    task: list[_Piece] = []
    time = 0.0
    for group, batches in todo.batches.items():
        members = plant.groups[group]
        start = 0 if members.is_new else _START * len(members.lives)
        each = todo.size * sum(microseconds(plant.stage, members, plan) for plan in plans)
        most = math.ceil(max(_TASK, 4 * start) / each)
        for turn, first in enumerate(range(0, batches, most)):
            task.append(_Piece(group, members, turn, min(most, batches - first)))
            time += start + task[-1].batches * each
            if time >= _TASK:
                yield task
                task, time = [], 0.0
    if task:
        yield task


def _tally_pieces(
    stage: Stage, plans: Sequence[Followed], todo: Round, pieces: list[_Piece]
) -> list[tuple[int, Tally]]:
    found = []
    for group, members, turn, batches in pieces:
        services = services_of(stage, members, (todo.number, group, turn), batches, todo.size)
        found.append((group, tally_of(stage, [run(stage, members, plan, services) for plan in plans])))
    return found


def tally_of(stage: Stage, ledgers: Sequence[Ledger]) -> Tally:
    """From one ledger for each plan."""

    def moments(by_plan: Sequence[Array]) -> Moments:
        return moments_of(np.moveaxis(np.array(by_plan), 1, -1))

    totals = np.array([_totals(stage, ledger) for ledger in ledgers])
    objectives = totals[:, :, OBJECTIVE]
    costs = [costs_of(stage, ledger, is_discounted=False).sum(axis=1, keepdims=True) for ledger in ledgers]
    return Tally(
        totals=moments(list(totals)),
        savings=moments_of(objectives - objectives[:, None]),
        steps=moments([np.hstack([one.steps, cost]) for one, cost in zip(ledgers, costs, strict=True)]),
        units=moments([ledger.units for ledger in ledgers]),
        classes=moments([_classes(stage, ledger) for ledger in ledgers]),
        repairs=np.array([ledger.repairs for ledger in ledgers]),
    )


def _totals(stage: Stage, ledger: Ledger) -> Array:
    parts = costs_of(stage, ledger).sum(axis=2)
    return np.column_stack([parts, parts.sum(axis=1), ledger.steps.sum(axis=2)])


def _classes(stage: Stage, ledger: Ledger) -> Array:
    _, economics, calendar = stage.problem
    if not economics.limits.unit_failure_rate:
        return np.zeros((len(ledger.classes), 3, 1))
    bottoms = np.array([0, *CLASS_TOPS[:-1]])
    middles = (bottoms + np.minimum(CLASS_TOPS, 2 * bottoms[-1])) / 2
    failing, exposed = ledger.classes[:, book.FAILING], ledger.classes[:, book.EXPOSED]
    limit = economics.limits.unit_failure_rate * (calendar.step or 1)
    return np.stack([failing, exposed, failing - middles * limit * exposed], axis=1)


def _combined(a: Tally, b: Tally) -> Tally:
    return Tally(
        totals=combine(a["totals"], b["totals"]),
        savings=combine(a["savings"], b["savings"]),
        steps=combine(a["steps"], b["steps"]),
        units=combine(a["units"], b["units"]),
        classes=combine(a["classes"], b["classes"]),
        repairs=a["repairs"] + b["repairs"],
    )
