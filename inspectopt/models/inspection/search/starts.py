"""Rules to start from: an economic guess, the extremes, and random ones. Heights are [rule, line, end]."""

import numpy as np

from inspectopt.models.inspection.life.kernel import Array
from inspectopt.models.inspection.life.rules import ESCALATE, REPAIR, STOP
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
    return space.from_heights(heights, np.array([scenario.inspections.large.interval]))[0]


def extremes(scenario: InspectionScenario, space: Space) -> Array:
    """Every mix of lines that always or never act, at both ends of the interval's range. Safest first."""
    levels = np.array([_ALWAYS, _NEVER])[np.indices((2, 2, 2)).reshape(3, -1).T]
    heights = np.repeat(levels[:, :, None], 2, axis=2)
    rules = np.vstack(
        [space.from_heights(heights, np.full(8, end)) for end in sorted(set(scenario.intervals))]
    )
    # Where bounds hold a line back, its extreme is the corner of the bounds.
    is_always = np.tile(np.repeat(levels == _ALWAYS, 2, axis=1), (len(rules) // 8, 1))
    corners = np.where(is_always, space.low[:6], space.high[:6])
    rules[:, :6] = np.where(np.isfinite(corners), corners, rules[:, :6])
    return rules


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
    return space.from_heights(heights, random.choice(interval_grid(scenario), count))


def retirements(scenario: InspectionScenario, space: Space, rule: Array, guess: Array) -> Array:
    """Rules whose stop lines retire a flawless component at one scheduled inspection or another, or never.

    Each age has a steep line, which leaves defects to repair, and a low one, which retires for them.
    """
    interval, afresh = rule[6], space.heights(guess)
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
    return space.from_heights(heights, np.full(len(stops), interval))


def steepenings(space: Space, rule: Array) -> Array:
    """The rule with its stop line turned about where it falls to the ageing line, or the span's end."""
    heights = np.tile(space.heights(rule), (len(_STOP_HEIGHTS), 1, 1))
    start, end = heights[0, STOP]
    fall = np.array([1, min(end / start, 0) if start > 0 else 0])
    heights[:, STOP] = _STOP_HEIGHTS[:, None] * fall * space.units[REPAIR] / space.units[STOP]
    return space.from_heights(heights, np.full(len(heights), rule[6]))


def at_intervals(rule: Array, intervals: Array) -> Array:
    """The rule as it is, then at each other interval."""
    others = intervals[intervals != rule[6]]
    return np.vstack([rule, np.column_stack([np.tile(rule[:6], (len(others), 1)), others])])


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
