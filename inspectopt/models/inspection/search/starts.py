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
_STOP_HEIGHTS = np.array([0.5, 1, 2, 5, 15, 100])
_GRID_INTERVALS = 16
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


def retirements(scenario: InspectionScenario, space: Space, rule: Array, guess: Array) -> Array:
    """Rules whose stop lines retire a flawless component at one scheduled inspection or another, or never.

    Each age has a steep line, which leaves defects to repair, and a low one, which retires for them.
    """
    interval, afresh = rule[INTERVAL], space.heights(guess)
    last = np.ceil(min(scenario.horizon, 1.5 * space.span) / interval)
    ages = (np.unique(np.linspace(1, last, _RETIREMENTS).round()) - 0.5) * interval
    steep, low = (
        max(space.heights(rule)[STOP, 0], afresh[STOP, 0], 8),
        space.units[REPAIR] / space.units[STOP],
    )
    falls = np.column_stack([np.ones_like(ages), 1 - space.span / ages])
    stops = np.vstack([steep * falls, low * falls, [_NEVER, _NEVER]])
    # A line that the rule's own stop line kept idle may lie anywhere, so the other two start from the guess.
    heights = np.tile(afresh, (len(stops), 1, 1))
    heights[:, STOP] = stops
    return space.with_heights(rule, heights)


def steepenings(space: Space, rule: Array) -> Array:
    """The rule with its stop line turned about where it falls to the ageing line, or the span's end."""
    heights = np.tile(space.heights(rule), (len(_STOP_HEIGHTS), 1, 1))
    start, end = heights[0, STOP]
    fall = np.array([1, min(end / start, 0) if start > 0 else 0])
    heights[:, STOP] = _STOP_HEIGHTS[:, None] * fall * space.units[REPAIR] / space.units[STOP]
    return space.with_heights(rule, heights)


def at_intervals(rule: Array, intervals: Array) -> Array:
    """The rule as it is, then at each other interval."""
    return distinct(np.vstack([rule, *(_at_interval(rule, interval) for interval in intervals)]))


def distinct(rules: Array) -> Array:
    """In their order. Bounds make many starts alike."""
    return np.array(list(dict.fromkeys(map(tuple, rules.tolist()))))


def _at_interval(rules: Array, interval: float) -> Array:
    return np.where(np.arange(INTERVAL + 1) == INTERVAL, interval, rules)


def intervals_near(scenario: InspectionScenario, interval: float, reach: float) -> Array:
    grid = np.clip(interval * (1 + reach * np.linspace(-1, 1, 7)), *scenario.intervals)
    return np.unique(np.concatenate([grid, _even_intervals(scenario, grid[0], grid[-1])[:2]]))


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
