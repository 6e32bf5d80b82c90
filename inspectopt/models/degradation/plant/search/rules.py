"""The best rule that a plant could follow by hand: the codes', or else an interval and a threshold.

A race on a coarse grid finds the right region, since an interval does well only in step with the outages.
The cost jumps as a date moves past an outage, so later races try every value of each key in turn.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np

from inspectopt.models.degradation.plant.groups import Stage
from inspectopt.models.degradation.plant.running import followed
from inspectopt.models.degradation.plant.search.racing import Race, winner
from inspectopt.models.degradation.plant.search.rehearsal import Rehearsal
from inspectopt.models.degradation.policies.keys import CodeRule, Policy
from inspectopt.models.degradation.search.brief import Brief

_TIME = 6e6
"""Microseconds at the usual budget."""
_REFINEMENTS, _TURNS = 3, 100
"""There are twice as many under a limit on risk, along which the rule must move. Each has its own turns."""
_LIFE_SHARES = (0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.85, 1.0)
_THRESHOLDS = (0.0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
"""Shares of the way from a new unit's size to the critical one."""
_TIMES_TO_DOUBLE, _MOST_TIMES = 4, 32
"""Times on the fine grid. The first few whole steps are all among them."""
_HALF_STEPS = 8
"""A margin need not be whole steps, and a short one matters to the half."""
_COARSE = {"life_share": 4, "interval": 6, "margin": 6, "repair_above": 4, "replace_at": 4}
"""The values of each key in the first race."""

_Choice = dict[str, Any]


def best_rule(rehearsal: Rehearsal, brief: Brief) -> Policy:
    stage, time = rehearsal.stage, _TIME * brief.effort * rehearsal.scale
    grids, usual = _grids(stage, brief), followed(stage, Policy())
    choices = [choice for name, grid in grids.items() for choice in _coarse(stage, name, grid)]
    for refinement in range(1 + _REFINEMENTS * (2 if stage.problem.economics.limits.any else 1)):
        plans = [usual._replace(plan=_policy(choice)) for choice in choices]
        race = Race("searching rules", _TURNS * refinement, time / 2 / (_REFINEMENTS if refinement else 1))
        best = choices[winner(rehearsal, stage, plans, race)]
        choices = list(_around(best, grids[best["inspection"]]))
    return _policy(best)


def _grids(stage: Stage, brief: Brief) -> dict[str, dict[str, list[Any]]]:
    """By method. That with no name is for rules that never inspect."""
    methods = _methods(stage, brief)
    gauges = [name for name in methods if _is_gauge(stage, name)]
    if gauges and not _asks_for_plain_rule(brief):
        return {name: _grid(stage, brief, name, is_code=True) for name in gauges}
    names = [*methods, *([] if brief.bounds.needs_inspection else [""])]
    return {name: _grid(stage, brief, name, is_code=False) for name in names}


def _methods(stage: Stage, brief: Brief) -> Sequence[str]:
    unit = stage.problem.unit
    return brief.bounds.inspection or (
        list(unit.methods) if unit.gains_from_inspection or stage.site.longest_wait < math.inf else []
    )


def _is_gauge(stage: Stage, name: str) -> bool:
    return stage.problem.unit.reads_size(name) and stage.problem.unit.instrument(name).gauge is not None


def _asks_for_plain_rule(brief: Brief) -> bool:
    return bool(brief.bounds.repair_above) or isinstance(brief.bounds.replace_at, tuple)


def _grid(stage: Stage, brief: Brief, method: str, *, is_code: bool) -> dict[str, list[Any]]:
    """Each key's values in order, for rules by this method. None is never."""
    (unit, economics, calendar), bounds = stage.problem, brief.bounds
    code, longest, times = economics.limits.code, calendar.longest_wait or math.inf, _times(stage)
    interval = _within(
        times, bounds.interval, min(longest, code.interval if code else math.inf), calendar.step
    )
    if is_code:
        shares = _within(_LIFE_SHARES, bounds.life_share, code.life_share if code else 1.0)
        halves = (number / 2 * (calendar.step or 1) for number in range(_HALF_STEPS))
        margins = _within([*halves, *times], (0, (calendar.horizon or 0) / 2), math.inf)
        return {"life_share": shares, "interval": interval, "margin": margins}
    ages: list[Any] = [None]
    if isinstance(bounds.replace_at, tuple) or (not method and longest < math.inf):
        own = bounds.replace_at if isinstance(bounds.replace_at, tuple) else None
        ages = _within(times, own, math.inf if method else longest, calendar.step)
    elif not bounds.replace_at:
        ages = [*times[:-1], None]
    if not method:
        return {"replace_at": ages}
    thresholds: list[Any] = [None]
    if unit.reads_size(method):
        new, critical = max(unit.median_initial, 0), unit.median_critical
        sizes = [float(f"{new + share * (critical - new):.2g}") for share in _THRESHOLDS]
        thresholds = _within(sizes, bounds.repair_above, math.inf)
    grid = {"interval": interval, "repair_above": thresholds, "replace_at": ages}
    if bounds.life_share and unit.reads_size(method):
        grid["life_share"] = _within(_LIFE_SHARES, bounds.life_share, 1.0)
    return grid


def _times(stage: Stage) -> list[float]:
    """From a step to the horizon, with those that keep in step with the outages."""
    span, step = stage.site.span, stage.problem.calendar.step or 1
    count = min(math.ceil(_TIMES_TO_DOUBLE * math.log2(span)) + 1, _MOST_TIMES)
    steps = {*np.geomspace(1, span, count).round().tolist(), *_outage_gaps(stage)}
    return [float(f"{one * step:.12g}") for one in sorted(steps)]


def _outage_gaps(stage: Stage) -> list[int]:
    """In steps: one, two and three times the usual time between outages, within the horizon."""
    site = stage.site
    gaps = np.diff(np.flatnonzero(site.is_outage & site.has_outages))
    usual = round(float(np.median(gaps))) if len(gaps) else site.span
    return [one for one in (usual, 2 * usual, 3 * usual) if one <= site.span]


def _within(
    values: Sequence[float], bounds: tuple[float, float] | None, most: float, step: float | None = None
) -> list[float]:
    """Those within the bounds, with the ends themselves. Times are multiples of the `step`."""
    low, high = bounds or (values[0], values[-1])
    high = min(high, most)
    if step:
        low, high = math.ceil(low / step - 1e-6) * step, math.floor(high / step + 1e-6) * step
    return sorted({float(f"{min(max(one, low), high):.12g}") for one in (low, *values, high)})


def _coarse(stage: Stage, method: str, grid: dict[str, list[Any]]) -> Iterator[_Choice]:
    def few(key: str, values: list[Any]) -> list[Any]:
        in_step = [
            one
            for one in values
            if key == "interval" and stage.problem.calendar.steps(one) in _outage_gaps(stage)
        ]
        places = np.linspace(0, len(values) - 1, _COARSE[key] + 1)[key in ("life_share", "repair_above") :]
        return list(dict.fromkeys([*(values[place] for place in places.round().astype(int)), *in_step]))

    for values in product(*(few(key, own) for key, own in grid.items())):
        yield {"inspection": method, **dict(zip(grid, values, strict=True))}


def _around(best: _Choice, grid: dict[str, list[Any]]) -> Iterator[_Choice]:
    """With any one key changed. It comes first itself, so that it wins a tie."""
    yield best
    for key, values in grid.items():
        yield from (best | {key: one} for one in values if one != best[key])


def _policy(choice: _Choice) -> Policy:
    keys = {key: value for key, value in choice.items() if key != "inspection"}
    if "margin" in keys:
        return Policy(inspection=choice["inspection"], code=CodeRule(**keys))
    return Policy(inspection=choice["inspection"] or None, **keys)
