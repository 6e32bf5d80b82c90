"""The decision problem made finite: some beliefs at each age, and where each reading leads from each.

The graph is built from young to old. All the readings that could be made at an age are gathered into
clusters of like outlook, and each cluster becomes a state that believes what its readings do together. None
of this depends on the time of service, so one graph serves units born at any time.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.degradation.adaptive.beliefs import (
    Beliefs,
    Readings,
    add_risks,
    foresee,
    new_scratch,
    pool,
    ranking_at,
)
from inspectopt.models.degradation.adaptive.clusters import NEIGHBOURS, centres_of, nearest_of, stencils_of
from inspectopt.models.degradation.adaptive.edges import NO_EDGES, RULED_OUT, Edges, edges_of
from inspectopt.models.degradation.adaptive.paths import Paths, Singles
from inspectopt.models.degradation.adaptive.sight import Sight
from inspectopt.models.degradation.growth.outlook import SUMS, outlooks_of
from inspectopt.models.degradation.service.lives import Lives
from inspectopt.models.degradation.service.plans import Whole
from inspectopt.models.degradation.service.stored import OUTLOOK

LEAPS = 64
"""No inspection is more ages of the grid ahead."""
_IS_TRIED = np.isin(np.arange(LEAPS), [*range(1, 13), 14, 16, 18, 20, 23, 26, 30, 34, 39, 45, 52, 60])
_POOLED, _FEWEST_MEMBERS = 24, 192
_UNLIKELY = 1e-5
_EXPLORING, _EVENNESS = 0.15, 0.7


class Graph(NamedTuple):
    ages: Whole
    places: Whole
    """[state]: its age's place in `ages`. States are in order of age."""
    risks: Array
    """[state, place]: the chance of a failure between the age before and this one."""
    outlooks: Singles
    moves: Whole
    """[state]: its first inspection in the next four, which are in order of age; and the end of the last."""
    dues: Whole
    methods: Whole
    starts: Whole
    stops: Whole
    """[inspection]: its age's place, its method, and its stretch of the edges."""
    edges: Edges
    neighbours: Whole
    stencils: Singles
    """[state, neighbour] and [state, OUTLOOK, neighbour]: they turn neighbours' values into slopes."""


class Habits(NamedTuple):
    """How an earlier graph's plan behaved, which says where the next graph needs detail."""

    places: Whole
    outlooks: Singles
    shares: Singles
    """[state, leap, method]: how often that inspection was chosen."""


@dataclass(frozen=True)
class World:
    lives: Lives
    paths: Paths
    sight: Sight
    states: int
    """At one age."""
    members: int
    """Of all the beliefs at one age."""
    runtime: Runtime
    """Threads of this process, since the blocks share large arrays."""


def build_graph(world: World, habits: Habits | None, seed: list[int], tick: Callable[[], None]) -> Graph:
    builder = _Builder(world, habits, np.random.default_rng(seed))
    for place in range(1, len(world.paths.ages) - 1):
        builder.add_age(place)
        tick()
    return builder.graph()


class _Builder:
    def __init__(self, world: World, habits: Habits | None, random: np.random.Generator) -> None:
        self.world, self.habits, self.random = world, habits, random
        ages, count = world.paths.dangers.shape
        most, methods = 1 + ages * world.states, len(world.sight.firsts) - 1
        room = count + ages * (world.members + world.states * (_FEWEST_MEMBERS + 1))
        starts, stops, members = (np.zeros(size, np.int32) for size in (most, most, room))
        self.beliefs = Beliefs(starts, stops, members, np.zeros(room, np.float32))
        self.places, self.outlooks = np.zeros(most, np.int32), np.zeros((most, OUTLOOK), np.float32)
        self.risks = np.zeros((most, ages + 1))
        self.flows = np.zeros((most, LEAPS, methods), np.float32)
        """How often each inspection is made, while exploring. One that is not worth trying has 0."""
        self.inspections = [np.empty((4, 0), np.int32)]
        """Rows of the state, the place, the method and the number of edges."""
        self.edges = [NO_EDGES]
        self.neighbours = np.zeros((most, NEIGHBOURS), np.int32)
        self.stencils = np.zeros((most, OUTLOOK, NEIGHBOURS), np.float32)

        order = np.argsort(-world.paths.dangers[0], kind="stable")
        self.beliefs.members[:count], self.beliefs.weights[:count] = order, world.paths.weights[order]
        self.beliefs.stops[0] = self.used = count
        self.count = 0
        self._add_states(0, np.ones(1))

    def add_age(self, place: int) -> None:
        leaps = np.minimum(place - self.places[: self.count], LEAPS - 1)
        flows = self.flows[np.arange(self.count), leaps]
        sources = np.flatnonzero(flows.any(axis=1)).astype(np.int32)
        if not len(sources):
            return
        sums, firsts = self._foresee(place, sources), self.world.sight.firsts
        rows, bins = np.nonzero(sums[:, 0] > _UNLIKELY)
        chances, targets = sums[rows, 0, bins], np.full(sums[:, 0].shape, RULED_OUT, np.int32)
        offsets = np.zeros((*targets.shape, OUTLOOK), np.float32)
        if len(rows):
            methods = np.repeat(np.arange(len(firsts) - 1), np.diff(firsts))[bins]
            outlooks = outlooks_of(sums[rows, :, bins].T).astype(np.float32, order="C")
            readings = Readings(sources[rows], bins.astype(np.int32), chances)
            targets[rows, bins] = self._gather(
                place, outlooks, flows[sources[rows], methods] * chances, readings
            )
            offsets[rows, bins] = outlooks.T - self.outlooks[targets[rows, bins]]
        sound = np.maximum(1 - self.risks[sources, : place + 1].sum(axis=1), 0)
        for method, own in enumerate(map(slice, firsts, firsts[1:])):
            cuts = self.world.sight.cuts[own]
            edges, lengths = edges_of(cuts, targets[:, own], sums[:, 0, own], offsets[:, own], sound)
            self.edges.append(edges)
            self.inspections.append(np.array(np.broadcast_arrays(sources, place, method, lengths), np.int32))

    def graph(self) -> Graph:
        count, (sources, dues, methods, lengths) = self.count, np.hstack(self.inspections)
        stops, order = np.cumsum(lengths, dtype=np.int32), np.argsort(sources, kind="stable")
        return Graph(
            ages=self.world.paths.ages,
            places=self.places[:count],
            risks=self.risks[:count],
            outlooks=self.outlooks[:count],
            moves=np.searchsorted(sources[order], np.arange(count + 1)).astype(np.int32),
            dues=dues[order],
            methods=methods[order],
            starts=(stops - lengths)[order],
            stops=stops[order],
            edges=Edges(*map(np.concatenate, zip(*self.edges, strict=True))),
            neighbours=self.neighbours[:count],
            stencils=self.stencils[:count],
        )

    def _foresee(self, place: int, sources: Whole) -> Array:
        sight, dangers = self.world.sight, self.world.paths.dangers
        sums = np.zeros((len(sources), SUMS, len(sight.cuts)))

        def run(part: slice) -> None:
            cells = np.empty((len(sight.shares) + 1, SUMS))
            foresee(self.beliefs, sight, dangers, place, sources[part], cells, sums[part])

        self._spread(run, len(sources))
        return sums

    def _gather(self, place: int, outlooks: Singles, flows: Array, readings: Readings) -> Whole:
        """Make this age's states from its readings, and give the state of each reading."""
        world, first = self.world, self.count
        flows = np.maximum(flows, 1e-30)
        centres = centres_of(outlooks, flows**_EVENNESS, world.states, self.random)
        found = nearest_of(outlooks, centres)
        is_used = np.bincount(found, minlength=len(centres)) > 0
        found, centres = (np.cumsum(is_used) - 1)[found].astype(np.int16), centres[is_used]
        totals, new = np.bincount(found, flows).astype(float), slice(first, first + len(centres))

        # Each state believes what an even sample of its readings do.
        order = np.argsort(found, kind="stable")
        marks = np.arange(len(centres))[:, None] + (np.arange(_POOLED) + 0.5) / _POOLED
        drawn = order[np.searchsorted(np.cumsum((flows / totals[found])[order]), marks)]
        ranking, shares = ranking_at(world.paths, world.sight, place), np.sqrt(totals) / np.sqrt(totals).sum()
        rooms = np.minimum(_FEWEST_MEMBERS + world.members * shares, len(ranking.paths)).astype(np.int32)
        self.beliefs.stops[new] = self.used + np.cumsum(rooms)
        self.beliefs.starts[new] = self.beliefs.stops[new] - rooms
        self.used += int(rooms.sum())

        def run(part: slice) -> None:
            own, scratch = drawn[part], new_scratch(len(ranking.codes))
            pooled = Readings(readings.sources[own], readings.bins[own], readings.chances[own])
            pool(self.beliefs, world.sight, ranking, pooled, first + part.start, scratch)

        self._spread(run, len(centres))
        sums = self._foresee(place, np.arange(first, new.stop, dtype=np.int32))
        self.outlooks[new] = outlooks_of(sums.sum(axis=2).T).T
        neighbours, self.stencils[new] = stencils_of(self.outlooks[new])
        self.neighbours[new] = first + neighbours
        self._add_states(place, totals)
        return first + found.astype(np.int32)

    def _add_states(self, place: int, flows: Array) -> None:
        """Their beliefs and outlooks are in place. Add their risks, and the inspections to try from them."""
        first, paths, process = self.count, self.world.paths, self.world.lives.service.process
        new = slice(first, first + len(flows))
        self.places[new], self.count, risks = place, new.stop, self.risks[new]
        self._spread(
            lambda part: add_risks(self.beliefs, paths, process, place, first + part.start, risks[part]),
            len(flows),
        )
        shares = self._exploration(place, risks)[:, :, None]
        if self.habits and (earlier := np.flatnonzero(self.habits.places == place)).size:
            like = earlier[nearest_of(self.outlooks[new].T, self.habits.outlooks[earlier])]
            shares = _EXPLORING * shares + (shares > 0) * self.habits.shares[like]
        self.flows[new] = np.where(shares > 0, np.maximum(shares * flows[:, None, None], 1e-30), 0)

    def _exploration(self, place: int, risks: Array) -> Array:
        """[state, leap]: short waits often, and none whose risk costs far more than a new unit would."""
        scenario, ages = self.world.lives.scenario, self.world.paths.ages
        costs, dues = scenario.costs, np.minimum(place + np.arange(LEAPS), len(ages) - 1)
        waits, by_then = ages[dues] - ages[place], np.cumsum(risks, axis=1)[:, dues]
        if_new = np.interp(waits, ages, np.cumsum(self.risks[0])[:-1])
        is_tried = (_IS_TRIED | (place == 0)) & (waits > 0) & (dues < len(ages) - 1)
        is_tried &= waits <= scenario.steps(scenario.limits.interval or np.inf)
        is_tried[-1] = False
        is_tried = is_tried & (costs.failure * (by_then - 2 * if_new) <= 2 * costs.repair)
        is_tried[:, 1] = dues[1] < len(ages) - 1
        losses = by_then * (costs.failure + costs.downtime_rate * waits * (scenario.step or 0) / 2)
        weights = 1 / np.maximum(np.arange(LEAPS), 2)
        caution = np.exp(-np.minimum(2 * losses / (costs.repair or 1e-300), 12))
        return is_tried * caution * weights / (weights[_IS_TRIED].sum() * max(self.flows.shape[2], 1))

    def _spread(self, run: Callable[[slice], None], count: int) -> None:
        runtime = self.world.runtime
        for _ in runtime.map(run, _parts(count, 1 if runtime.workers == 1 else 2 * runtime.workers)):
            pass


def _parts(count: int, most: int) -> Iterator[slice]:
    size = -(-count // most)
    return (slice(start, start + size) for start in range(0, count, size))
