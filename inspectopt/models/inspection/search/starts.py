"""Rules to start from: an economic guess, the extremes, and random ones. Heights are [rule, line, end]."""

import numpy as np

from inspectopt.models.inspection.life.rules import (
    ESCALATE,
    INTERVAL,
    REPAIR,
    RETIRE_AGE,
    RETIRE_PER_SIZE,
    STOP,
    Array,
)
from inspectopt.models.inspection.schema import InspectionScenario
from inspectopt.models.inspection.search.space import Space

_ALWAYS, _NEVER = -1.0, 1000.0
_RANDOM_RULES = 32
_RETIREMENTS = 12
_GRID_INTERVALS, _BANDS = 12, 3
_JUST_BEFORE = 0.995
_MOST_EVEN_INTERVALS = 8


def economic_guess(scenario: InspectionScenario, space: Space) -> Array:
    """Stop where failures eat the profit. Repair more readily early on, while there is life left to gain."""
    rate = scenario.failure_rate
    stop = (space.break_even - rate.base - np.array([0, rate.ageing * space.span])) / space.units[STOP]
    heights = np.array([[stop, [0.5, 3], [1, 5]]])
    # The same break-even, as an age: without ageing, as that of a fall too slow to matter.
    gap = max(space.break_even - rate.base, 0)
    fall = max(rate.ageing, gap / (4 * scenario.horizon)) or 1
    rule = np.append(
        np.zeros(RETIRE_AGE), [gap / fall, rate.per_size / fall, scenario.inspections.large.interval]
    )
    guess: Array = space.with_heights(rule, heights)[0]
    return guess


def extremes(scenario: InspectionScenario, space: Space) -> Array:
    """Every mix of parts that always or never act, at both ends of the interval's range. Safest first."""
    is_never = np.indices((2, 2, 2, 2)).reshape(4, -1).T.astype(bool)
    rules = np.zeros((len(is_never), len(space.low)))
    rules[:, RETIRE_AGE] = is_never[:, -1] * 2 * scenario.horizon
    rules = space.with_heights(rules, np.repeat(np.where(is_never[:, :-1, None], _NEVER, _ALWAYS), 2, axis=2))
    # Where bounds hold a part back, its extreme is the corner of the bounds.
    is_high = np.repeat(is_never, 2, axis=1) ^ (np.arange(INTERVAL) == RETIRE_PER_SIZE)
    corners = np.where(is_high, space.high[:INTERVAL], space.low[:INTERVAL])
    rules[:, :INTERVAL] = np.where(np.isfinite(corners), corners, rules[:, :INTERVAL])
    return distinct(np.vstack([_at_interval(rules, end) for end in scenario.intervals]))


def random_rules(
    scenario: InspectionScenario, space: Space, guess: Array, random: np.random.Generator
) -> Array:
    count = _RANDOM_RULES

    def spread(low: float, high: float) -> Array:
        return np.exp(random.uniform(np.log(low), np.log(high), count))

    heights = np.empty((count, 3, 2))
    size = spread(0.15, 6)
    heights[:, REPAIR] = np.column_stack([size * random.uniform(-0.5, 1.5, count), size * spread(0.5, 6)])
    heights[:, ESCALATE] = heights[:, REPAIR] * spread(0.4, 4)[:, None] + random.uniform(-0.3, 1, (count, 2))
    # A stop line meets the ageing line at some age: within the span for most, far beyond it for some.
    start = max(1.0, space.heights(guess)[STOP, 0]) * spread(0.1, 4)
    start *= np.where(random.random(count) < 0.3, spread(3, _NEVER), 1)
    crossing = np.where(random.random(count) < 0.7, random.uniform(0.05, 1.1, count), spread(1, 30))
    heights[:, STOP] = np.column_stack([start, start * (1 - 1 / crossing)])
    ages = np.minimum(guess[RETIRE_AGE], 4 * scenario.horizon) * spread(0.5, 1.5) + space.span * spread(
        0.01, 0.3
    )
    per_size = (guess[RETIRE_PER_SIZE] + space.scale[RETIRE_PER_SIZE]) * spread(0.1, 1.5)
    rules = np.column_stack(
        [np.zeros((count, RETIRE_AGE)), ages, per_size, random.choice(interval_grid(scenario), count)]
    )
    return space.with_heights(rules, heights)


def crossing_rules(space: Space, rule: Array, random: np.random.Generator, sign: int) -> Array:
    """Lines that rise (+1) or fall (-1) through the ageing line: they always act early on, or else late."""
    shape = _RANDOM_RULES // 4, 3, 1
    crossing = 0.3 * 30 ** -random.random(shape) if sign > 0 else random.uniform(0.1, 1.1, shape)
    steepness = sign * 40 * (5 if sign > 0 else 40) ** -random.random(shape)
    return space.with_heights(rule, steepness * (np.array([0, 1]) - crossing))


def retirements(scenario: InspectionScenario, space: Space, rule: Array, guess: Array) -> Array:
    """Rules whose stop lines retire a flawless component at one scheduled inspection or another, or never."""
    interval = rule[INTERVAL]
    last = np.ceil(min(scenario.horizon, 1.5 * space.span) / interval)
    own = np.ceil(_crossing(space, rule) / interval) + np.array([-1, 0, 1])
    counts = np.append(np.linspace(1, last, _RETIREMENTS).round(), own[(own > 0) & (own <= last)])
    ages = np.append((np.unique(counts) - 0.3) * interval, np.inf)
    return distinct(_crossing_at(space, np.tile(rule, (len(ages), 1)), ages, guess))


def intervals(
    scenario: InspectionScenario, space: Space, rule: Array, guess: Array, random: np.random.Generator
) -> list[Array]:
    """Rules at other intervals, in bands from short to long.

    A life should end on a large inspection, so intervals that divide its length join the grid, and the stop
    line moves to meet them. A change of the interval alone would mostly end the life at a worse age.
    """
    low, high = scenario.intervals
    length = np.ceil(_crossing(space, rule) / rule[INTERVAL]) * rule[INTERVAL]
    if not length < scenario.horizon:
        length = _crossing(space, guess)
    length *= random.uniform(0.92, 1.05)
    lattice = length / (
        max(1, np.ceil(min(length, scenario.horizon) / high)) + np.arange(_MOST_EVEN_INTERVALS)
    )
    grid = np.unique(np.append(interval_grid(scenario), lattice[(lattice >= low) & (lattice <= high)]))
    bands = []
    for band in np.array_split(grid, min(_BANDS, len(grid))):
        rules = np.array([_at_interval(rule, interval) for interval in band])
        ages = (np.maximum(np.round(length / band), 1) - 0.3) * band
        bands.append(distinct(np.vstack([rules, _crossing_at(space, rules, ages, guess)])))
    return bands


def edges(scenario: InspectionScenario, space: Space, rule: Array) -> Array:
    """The rule, and the same at each jump of the cost nearby, which smoothing keeps a descent away from.

    It comes after the longest interval, so that where no scheduled inspection is reached, none is scheduled.
    """
    interval, longest = rule[INTERVAL], scenario.intervals[1]
    rules = [_at_interval(rule, longest)] * (longest >= scenario.horizon) + [rule]
    rules.append(_at_interval(rule, scenario.horizon / np.ceil(scenario.horizon / interval)))
    if np.isfinite(crossing := _crossing(space, rule)):
        count, heights = np.ceil(crossing / interval), space.heights(rule)
        rules.append(_at_interval(rule, crossing / count / _JUST_BEFORE))
        heights[STOP, 1] = heights[STOP, 0] * (1 - space.span / (count * interval * _JUST_BEFORE))
        rules.append(np.append(space.with_heights(rule, heights[None])[0, :2], rule[2:]))
    if np.isfinite(age := rule[RETIRE_AGE]):
        rules.append(np.where(np.arange(len(rule)) == RETIRE_AGE, np.ceil(age / interval) * interval, rule))
        rules.append(_at_interval(rule, age / max(np.ceil(age / interval), 1) or interval))
    return space.clip(np.array(rules))


def _crossing(space: Space, rule: Array) -> float:
    """The age at which a falling stop line meets the ageing line; infinite if not within the horizon."""
    start, end = space.heights(rule)[STOP]
    age = space.span * start / (start - end) if start > max(end, 0) else np.inf
    return float(age if age < space.horizon else np.inf)


def _crossing_at(space: Space, rules: Array, ages: Array, guess: Array) -> Array:
    """Each with a steep stop line, which leaves defects to repair, and a low one, which retires for them.

    A line that the rule's own stop line kept idle may lie anywhere, so the guess's other lines are tried too.
    """
    own, afresh = space.heights(rules[0]), space.heights(guess)
    steep = min(max(own[STOP, 0], afresh[STOP, 0]), 10 * max(afresh[STOP, 0], 8))
    low, variants = space.units[REPAIR] / space.units[STOP], []
    for start, others in ((steep, own), (max(steep, 8), afresh), (2 * low, afresh)):
        heights = np.tile(others, (len(rules), 1, 1))
        heights[:, STOP] = np.column_stack([np.ones_like(ages), 1 - space.span / ages])
        heights[:, STOP] *= np.where(np.isinf(ages) & (start > steep), _NEVER, start)[:, None]
        variants.append(space.with_heights(rules, heights))
    return np.vstack(variants)


def distinct(rules: Array) -> Array:
    """In their order. Bounds make many starts alike."""
    return np.array(list(dict.fromkeys(map(tuple, rules.tolist()))))


def _at_interval(rules: Array, interval: float) -> Array:
    return np.where(np.arange(INTERVAL + 1) == INTERVAL, interval, rules)


def interval_grid(scenario: InspectionScenario) -> Array:
    """A geometric grid. Past the horizon all intervals are alike, so one stands for them."""
    low, high = scenario.intervals
    top = min(high, max(low, scenario.horizon))
    grid = np.geomspace(low, top, _GRID_INTERVALS) if top > low else np.array([low])
    return np.unique(np.concatenate([grid, _even_intervals(scenario, low, top)]))


def _even_intervals(scenario: InspectionScenario, low: float, high: float) -> Array:
    """Those that divide the horizon, where the cost drops because the last inspection is saved."""
    fewest = max(1, np.ceil(scenario.horizon / high))
    intervals = scenario.horizon / (fewest + np.arange(_MOST_EVEN_INTERVALS))
    return intervals[(intervals >= low) & (intervals <= high)]
