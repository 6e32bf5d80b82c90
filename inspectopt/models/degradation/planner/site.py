"""A plant's calendar and prices, and each unit's place in it, as kernels take them. Times are in steps."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from inspectopt.compiled.jit import inline
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.inference.history import sensors_for
from inspectopt.models.degradation.inference.likelihood import KIND, VISIT_FIELDS
from inspectopt.models.degradation.inference.prior import own_traits
from inspectopt.models.degradation.problem.calendar import ROUNDING, STEPS
from inspectopt.models.degradation.problem.economics import Economics
from inspectopt.models.degradation.problem.parts import Problem
from inspectopt.models.degradation.unit.model import UnitModel
from inspectopt.models.degradation.unit.observation import GAUGE

SCALE, OWN_CRITICAL, LIMIT, NEW_SIZE, FAILURE_COST, REPAIR_COST, BETWEEN_COST, STAKE, PRICE = range(9)
"""The fields of a place. The first two are those of `own_traits`. LIMIT is its median critical size, and
NEW_SIZE what the codes take for a new unit's. STAKE and PRICE are its failure's and its repair's cost, over
the scenario's."""
PLACE_FIELDS = PRICE + 1


class Site(NamedTuple):
    span: int
    """The steps up to the horizon."""
    hides_failure: bool
    sensors: Array
    """[method]: a visit, as `likelihood` has it, with no age or reading."""
    inspection_costs: Array
    needs_outage: NDArray[np.bool_]
    """Both by method."""
    has_outages: bool
    may_repair_between: bool
    is_outage: NDArray[np.bool_]
    """By step. With no outages, every step is one."""
    next_outage: NDArray[np.int64]
    """By step, the first after it. It may lie past the horizon."""
    longest_wait: float
    code_share: float
    code_interval: float
    """`limits.interval` and `limits.code`. Without them they are infinite."""


def site_of(problem: Problem) -> Site:
    """The problem must have a step and a horizon."""
    unit, economics, calendar = problem
    assert calendar.step is not None and calendar.horizon is not None
    steps, code = np.arange(calendar.steps(calendar.horizon)), economics.limits.code
    outages = [round(time / calendar.step) for time in calendar.outages] or range(len(steps) + 1)
    known = np.array([*outages, len(steps) + STEPS.most])
    sensors = np.zeros((len(unit.methods), VISIT_FIELDS))
    sensors[:, KIND:] = np.reshape(sensors_for(unit), (len(unit.methods), VISIT_FIELDS - KIND))
    return Site(
        span=len(steps),
        hides_failure=unit.hides_failure,
        sensors=sensors,
        inspection_costs=np.array(economics.inspection_costs, dtype=float),
        needs_outage=np.isin(np.arange(len(unit.methods)), economics.methods_in_outages),
        has_outages=bool(calendar.outages),
        may_repair_between=economics.repair_cost_between_outages is not None,
        is_outage=np.isin(steps, known),
        next_outage=known[known.searchsorted(steps, "right")].astype(np.int64),
        longest_wait=(calendar.longest_wait or math.inf) / calendar.step,
        code_share=float(code.life_share) if code else math.inf,
        code_interval=code.interval / calendar.step if code else math.inf,
    )


def place_of(usual: Problem, unit: UnitModel, economics: Economics) -> list[float]:
    """That of a unit with its own wall and its own costs."""
    downtime, between = (
        economics.downtime_rate * (usual.calendar.step or 0),
        economics.repair_cost_between_outages,
    )
    usual_stake, usual_price = usual.economics.failure_cost + downtime, usual.economics.repair_cost
    return [
        *own_traits(usual.unit, unit),
        unit.median_critical,
        0.0 if unit.limit.nominal else unit.median_initial,
        economics.failure_cost,
        economics.repair_cost,
        math.inf if between is None else between,
        (economics.failure_cost + downtime) / usual_stake if usual_stake else 1.0,
        economics.repair_cost / usual_price if usual_price else 1.0,
    ]


@inline
def is_before(time: float, step: float) -> bool:
    """Whether it is strictly earlier, however it was rounded."""
    return time < step - ROUNDING


@inline
def may_repair(site: Site, step: int) -> bool:
    return site.may_repair_between or site.is_outage[step]


@inline
def is_repair_due(site: Site, step: int, time: float) -> bool:
    """Whether one that must be made by this time is made now. It goes in the outage before, if it can."""
    return may_repair(site, step) and is_before(time, usual_wait_end(site, step))


@inline
def usual_wait_end(site: Site, step: int) -> int:
    """The next step that is as good a chance for a repair as this one. It may lie past the horizon."""
    return site.next_outage[step] if site.is_outage[step] else step + 1


@inline
def may_inspect(site: Site, method: int, step: int) -> bool:
    return site.is_outage[step] or not site.needs_outage[method]


@inline
def next_chance(site: Site, method: int, step: int) -> int:
    """The first later step in which this method can be used."""
    return site.next_outage[step] if site.needs_outage[method] else step + 1


@inline
def is_gauge(site: Site, method: int) -> bool:
    return site.sensors[method, KIND] == GAUGE
