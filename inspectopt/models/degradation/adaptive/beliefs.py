"""Beliefs as weighted lists of paths: what a reading makes of one, how they are pooled, and their risks."""

import math
from typing import NamedTuple

import numpy as np

from inspectopt.compiled.jit import inline, kernel
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.adaptive.paths import Paths, Singles
from inspectopt.models.degradation.adaptive.sight import Sight
from inspectopt.models.degradation.growth.outlook import powers
from inspectopt.models.degradation.growth.process import SMOOTH, Process
from inspectopt.models.degradation.growth.units import Unit, clock, failure_chance
from inspectopt.models.degradation.service.plans import Whole

_RISK_POINTS = 48
_SLIGHT = 1e-14


class Beliefs(NamedTuple):
    """Belief n is members[starts[n] : stops[n]], in order of falling danger. Its weights add up to 1."""

    starts: Whole
    stops: Whole
    members: Whole
    weights: Singles


class Readings(NamedTuple):
    """[belief, draw]: the readings that are pooled into each new belief."""

    sources: Whole
    bins: Whole
    chances: Array


class Ranking(NamedTuple):
    """The sound paths at one age, by falling danger."""

    paths: Whole
    dangers: Singles
    codes: Whole
    """[path]: 256 times its rank, plus its cell."""


class Scratch(NamedTuple):
    chances: Array
    dense: Array
    ranks: Whole


def ranking_at(paths: Paths, sight: Sight, place: int) -> Ranking:
    dangers = paths.dangers[place]
    order, count = np.argsort(-dangers, kind="stable").astype(np.int32), np.count_nonzero(dangers)
    codes = np.empty_like(order)
    codes[order] = np.arange(len(order)) * 256
    return Ranking(order[:count], dangers[order[:count]], codes + sight.cells[place])


def new_scratch(paths: int) -> Scratch:
    return Scratch(np.zeros(256), np.zeros(paths), np.empty(paths + 1, np.int32))


@kernel
def foresee(
    beliefs: Beliefs, sight: Sight, dangers: Singles, at: int, sources: Whole, cells: Array, sums: Array
) -> None:
    """sums[source, SUMS, bin]: the sums of the belief that each reading at this age would leave."""
    cell_of, danger_of = sight.cells[at], dangers[at]
    for row, source in enumerate(sources):
        cells[:] = 0
        for place in range(beliefs.starts[source], beliefs.stops[source]):
            path, weight = beliefs.members[place], beliefs.weights[place]
            cell, (root, square, fifth) = cells[cell_of[path]], powers(np.float64(danger_of[path]))
            cell[0] += weight
            cell[1] += weight * root
            cell[2] += weight * square
            cell[3] += weight * fifth
        for number, share in enumerate(sight.shares):
            if cells[number, 0] > 0:
                cells[number, 4] = cells[number, 0] * share
                for low, high in sight.bands[number]:
                    for kind, total in enumerate(cells[number]):
                        _add(sums[row, kind, low:high], total, sight.chances[number, low:high])


@kernel
def pool(
    beliefs: Beliefs, sight: Sight, ranking: Ranking, readings: Readings, first: int, scratch: Scratch
) -> None:
    """Fill the beliefs from `first` on, each with as many paths as it has room for."""
    chances, dense, draws = scratch.chances, scratch.dense, readings.sources.shape[1]
    for row in range(len(readings.sources)):
        for draw, source in enumerate(readings.sources[row]):
            for cell in range(len(sight.shares)):
                chances[cell] += sight.chances[cell, readings.bins[row, draw]] / readings.chances[row, draw]
            # Readings of one source come together, and take one pass over its paths.
            if draw + 1 == draws or readings.sources[row, draw + 1] != source:
                for place in range(beliefs.starts[source], beliefs.stops[source]):
                    code = ranking.codes[np.uint32(beliefs.members[place])]
                    dense[np.uint32(code >> 8)] += beliefs.weights[place] * chances[np.uint8(code)]
                chances[:] = 0
        count = 0
        for rank in range(len(ranking.paths)):
            scratch.ranks[np.uint32(count)] = rank
            count += dense[rank] > _SLIGHT
        _thin(beliefs, first + row, dense, ranking, scratch.ranks[:count])
        dense[:] = 0


@kernel
def add_risks(beliefs: Beliefs, paths: Paths, process: Process, at: int, first: int, risks: Array) -> None:
    """risks[belief from `first` on, age]: the chance of a failure between the age before and that one."""
    for row in range(len(risks)):
        start, stop = beliefs.starts[first + row], beliefs.stops[first + row]
        members, weights = beliefs.members[start:stop], beliefs.weights[start:stop]
        if process.noise == SMOOTH:
            for place, path in enumerate(members):
                risks[row, paths.ends[path]] += weights[place]
        else:
            _expect_risks(paths, process, at, members, weights, risks[row])


@kernel
def nearest(points: Singles, centres: Singles, found: Whole, distances: Singles) -> None:
    """For each of points[4, n], the nearest of centres[k, 4] and the square of its distance."""
    for start in range(0, len(found), 512):
        block = slice(start, start + 512)
        a, b, c, d = points[0, block], points[1, block], points[2, block], points[3, block]
        best, least = found[block], distances[block]
        least[:] = math.inf
        for number in range(len(centres)):
            p, q, r, s = centres[number]
            for n in range(len(best)):
                apart = (a[n] - p) ** 2 + (b[n] - q) ** 2 + (c[n] - r) ** 2 + (d[n] - s) ** 2
                best[n] = np.int32(number) if apart < least[n] else best[n]
                least[n] = apart if apart < least[n] else least[n]


@inline
def _add(totals: Array, factor: float, values: Array) -> None:
    for n in range(len(totals)):
        totals[n] += factor * values[n]


@inline
def _thin(beliefs: Beliefs, belief: int, dense: Array, ranking: Ranking, ranks: Whole) -> None:
    """Keep the paths that matter most, and an even sample of the rest with their weights raised."""
    bulk = fringe = tail = 0.0
    for rank in ranks:
        a, b, c = _merits(dense[rank], ranking.dangers[rank])
        bulk, fringe, tail = bulk + a, fringe + b, tail + c
    start, end = beliefs.starts[belief], beliefs.stops[belief]
    room = (end - start - 1) / 3 if len(ranks) > end - start else math.inf
    bulk, fringe, tail = room / bulk, room / fringe, room / tail
    stop, credit, total = start, (0.618034 * belief) % 1, 0.0
    for rank in ranks:
        a, b, c = _merits(dense[rank], ranking.dangers[rank])
        chance = min(a * bulk + b * fringe + c * tail, 1.0)
        credit += chance
        if credit >= 1 and stop < end:
            beliefs.members[stop], beliefs.weights[stop] = ranking.paths[rank], dense[rank] / chance
            credit, total, stop = credit - 1, total + dense[rank] / chance, stop + 1
    for place in range(start, stop):
        beliefs.weights[place] /= total
    beliefs.stops[belief] = stop


@inline
def _merits(weight: float, danger: float) -> tuple[float, float, float]:
    square = np.float64(danger) ** 2
    return weight, math.sqrt(weight) * square, weight * square * square * danger


@inline
def _expect_risks(
    paths: Paths, process: Process, at: int, members: Whole, weights: Singles, risks: Array
) -> None:
    """Few paths fail soon, so counting them is rough. A path stands for each run of like danger instead."""
    bulk = fringe = tail = 0.0
    for place, path in enumerate(members):
        a, b, c = _merits(weights[place], paths.dangers[at, path])
        bulk, fringe, tail = bulk + a, fringe + b, tail + c
    credit, mass, start = 0.0, 0.0, 0
    for place, path in enumerate(members):
        a, b, c = _merits(weights[place], paths.dangers[at, path])
        credit, mass = credit + _RISK_POINTS / 3 * (a / bulk + b / fringe + c / tail), mass + weights[place]
        if credit >= 1 or place == len(members) - 1:
            below = np.float64(weights[start])
            while below < mass / 2 and start < place:
                start += 1
                below += weights[start]
            _add_chances(paths, process, at, members[start], mass, risks)
            credit, mass, start = 0.0, 0.0, place + 1


@inline
def _add_chances(paths: Paths, process: Process, at: int, path: int, weight: float, risks: Array) -> None:
    row, gained = paths.units[path], np.float64(paths.gains[at, path])
    unit, before = Unit(row[0], row[1], row[2], row[3], 1.0), 0.0
    start = clock(process, unit, paths.ages[at])
    for later in range(at + 1, len(paths.ages)):
        chance = max(
            failure_chance(process, unit, gained, clock(process, unit, paths.ages[later]) - start), before
        )
        risks[later], before = risks[later] + weight * (chance - before), chance
        if chance > 1 - 1e-6:
            return
