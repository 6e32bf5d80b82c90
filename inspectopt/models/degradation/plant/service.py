"""Monte Carlo simulation of a group's service. Each step is: inspect, repair, grow."""

import math
from typing import NamedTuple

import numpy as np

from inspectopt.compiled.jit import by_reference, inline, kernel, routine
from inspectopt.compiled.streams import Key, life_key, uniform
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.inference.likelihood import AGE, READ, VISIT_FIELDS, sensor_of
from inspectopt.models.degradation.inference.prior import TRAITS
from inspectopt.models.degradation.planner.belief import refresh
from inspectopt.models.degradation.planner.logs import BORN, IS_FOUND_FAILED, method_called_for
from inspectopt.models.degradation.planner.rules import (
    ACTION,
    Group,
    Rules,
    choose_jobs,
    choose_repairs,
    rate_of,
)
from inspectopt.models.degradation.planner.site import BETWEEN_COST, REPAIR_COST
from inspectopt.models.degradation.planner.steps import (
    Past,
    copy_logs,
    note_found_failed,
    note_new_unit,
    note_reading,
    open_step,
    prepare,
)
from inspectopt.models.degradation.plant import ledger as book
from inspectopt.models.degradation.plant.hazard import fill_chances
from inspectopt.models.degradation.plant.ledger import Entry, Ledger, class_of, count_failures
from inspectopt.models.degradation.plant.truth import (
    DAMAGE,
    FAILED_IN,
    GENERATION,
    ORIGIN,
    SINCE,
    SINCE_AGE,
    SINCE_DAMAGE,
    TRUTH_FIELDS,
    VISITS,
    World,
    advance,
    draw_new,
    key_of,
    set_trait,
    traits_of,
)
from inspectopt.models.degradation.plant.written import Written, choose_written_jobs, choose_written_repairs
from inspectopt.models.degradation.policies.controller import REPLACE
from inspectopt.models.degradation.unit.growth import READING, size_of
from inspectopt.models.degradation.unit.observation import read

START_DAMAGE, START_FIELDS = range(TRAITS, TRAITS + 2)
"""A unit in service starts as the normal score of each trait, and its damage when it was last known sound."""


class Course(NamedTuple):
    """The plan that is followed: the rules if it is adaptive, or else the written one."""

    is_adaptive: bool
    rules: Rules
    written: Written
    unit_limit: float
    """`limits.unit_failure_rate`, as a chance in a step. With one, units are classed by their forecasts."""


class Services(NamedTuple):
    """The start of each, by [batch, service]."""

    seed: int
    first: int
    """The number of the first, which keys its random numbers."""
    factors: Array
    weights: Array
    """By service alone. They add up to 1."""
    starts: Array
    """[batch, service, unit, field]. It has no units if all are new."""
    sound_at: Array
    """By unit: the age at which its damage is given. It is NaN for one that has failed."""
    readings: Array
    """[unit, visit]: its past visits, by age; then rows of NaN."""


class Truths(NamedTuple):
    """The arrays in which one thread follows the true units."""

    units: Array
    visits: Array
    classes: Array
    """[unit, step]."""
    chances: Array
    first_failure: Array
    """One number: the first failure of the units that are gone, as `_moment` gives it."""


class _Service(NamedTuple):
    world: World
    truths: Truths
    entry: Entry
    key: Key
    factor: float
    is_believing: bool


def truths_for(services: Services, units: int, span: int) -> Truths:
    return Truths(
        units=np.zeros((units, TRUTH_FIELDS)),
        visits=np.zeros((units, services.readings.shape[1] + span, VISIT_FIELDS)),
        classes=np.zeros((units, span)),
        chances=np.zeros(span + 1),
        first_failure=np.zeros(1),
    )


@kernel
def serve(
    world: World, group: Group, past: Past, course: Course, services: Services, truths: Truths, ledger: Ledger
) -> None:
    """Add the services to the ledger."""
    _serve(
        by_reference(world),
        by_reference(group),
        by_reference(past),
        by_reference(course),
        by_reference(services),
        by_reference(truths),
        ledger,
    )


@routine
def _serve(
    world: World, group: Group, past: Past, course: Course, services: Services, truths: Truths, ledger: Ledger
) -> None:
    is_believing = course.is_adaptive or course.unit_limit < math.inf
    if is_believing:
        prepare(group)
    for batch, factors in enumerate(services.factors):
        for number, factor in enumerate(factors):
            key = life_key(services.seed, services.first + batch * len(factors) + number)
            entry = Entry(
                ledger.steps[batch], ledger.units[batch], ledger.classes[batch], services.weights[number]
            )
            service = by_reference(_Service(world, truths, entry, key, factor, is_believing))
            _begin(service, group, past, services, services.starts[batch, number])
            is_visit = is_believing and open_step(group, course.rules, past)
            copy_logs(group, past.logs)
            for step in range(group.site.span):
                ledger.repairs[step, _work(service, group, course, step, is_visit)] += entry.weight
                _grow(service, group, course.unit_limit, step)
                if course.is_adaptive and step + 1 < group.site.span:
                    is_visit = choose_jobs(group, course.rules, step + 1)
            for unit in range(len(truths.units)):
                _count_up_to(service, group, unit, group.site.span)


@inline
def _begin(service: _Service, group: Group, past: Past, services: Services, starts: Array) -> None:
    world, truths = service.world, service.truths
    truths.first_failure[0] = math.inf
    for unit, truth in enumerate(truths.units):
        truth[GENERATION] = 0
        key = key_of(service.key, unit, truth)
        draw_new(world, group.places[unit], truth, key, service.factor, 0)
        if not len(starts):
            continue
        for trait in range(TRAITS):
            set_trait(world, group.places[unit], truth, trait, starts[unit, trait])
        truth[ORIGIN], truth[SINCE_AGE] = past.logs[unit, BORN], services.sound_at[unit]
        truth[DAMAGE] = truth[SINCE_DAMAGE] = starts[unit, START_DAMAGE]
        for visit in services.readings[unit]:
            if not math.isnan(visit[AGE]):
                _keep_visit(truths, unit, visit, visit[AGE], visit[READ])
        is_unseen = truth[SINCE_AGE] < -truth[ORIGIN]
        if math.isnan(truth[SINCE_AGE]) or (
            is_unseen and advance(world.process, truth, key, -1, truth[SINCE_AGE], -truth[ORIGIN])
        ):
            truth[FAILED_IN] = -1


@inline
def _work(service: _Service, group: Group, course: Course, step: int, is_visit: bool) -> int:
    """Inspect and repair. Returns the number of repairs."""
    site, entry, inspections, repairs = group.site, service.entry, 0, 0
    if not course.is_adaptive:
        choose_written_jobs(group, course.written, step)
    for unit, job in enumerate(group.jobs):
        if job[ACTION] >= 0:
            _inspect(service, group, unit, step)
            inspections += 1
    if inspections and service.is_believing:
        refresh(group.belief)
    if not course.is_adaptive:
        choose_written_repairs(group, course.written, step)
    elif is_visit:
        choose_repairs(group, course.rules, step)
    for unit, job in enumerate(group.jobs):
        if job[ACTION] == REPLACE:
            price = group.places[unit, REPAIR_COST if site.is_outage[step] else BETWEEN_COST]
            entry.steps[book.REPAIRS_COST, step] += entry.weight * price
            _replace(service, group, unit, step, False)
            repairs += 1
    if min(site.longest_wait, site.code_interval) < math.inf:
        _count_the_late(entry, group, step)
    if repairs and service.is_believing:
        refresh(group.belief)
    entry.steps[book.INSPECTIONS, step] += entry.weight * inspections
    entry.steps[book.REPAIRS, step] += entry.weight * repairs
    entry.steps[book.CAMPAIGNS, step] += entry.weight * (inspections + repairs > 0)
    return repairs


@routine
def _count_the_late(entry: Entry, group: Group, step: int) -> None:
    for log in group.logs:
        for kind in (book.LATE_FOR_CODE, book.LATE_FOR_INTERVAL):
            if method_called_for(group.site, log, step, 0.0, kind == book.LATE_FOR_CODE) >= 0:
                entry.steps[kind, step] += entry.weight


@routine
def _inspect(service: _Service, group: Group, unit: int, step: int) -> None:
    world, truth, method = service.world, service.truths.units[unit], int(group.jobs[unit, ACTION])
    service.entry.steps[book.INSPECTIONS_COST, step] += (
        service.entry.weight * group.site.inspection_costs[method]
    )
    _count_up_to(service, group, unit, step)
    if truth[FAILED_IN] < math.inf:
        note_found_failed(group, unit, step)
        return
    size, u = (
        size_of(world.process, traits_of(truth), truth[DAMAGE]),
        uniform(service.key, READING, step, unit),
    )
    reading = read(sensor_of(group.site.sensors[method]), world.process.normals, size, u)
    truth[SINCE_AGE], truth[SINCE_DAMAGE] = world.ages[step] - truth[ORIGIN], truth[DAMAGE]
    _keep_visit(service.truths, unit, group.site.sensors[method], truth[SINCE_AGE], reading)
    note_reading(group, unit, step, method, reading, service.is_believing)


@inline
def _grow(service: _Service, group: Group, unit_limit: float, step: int) -> None:
    world, truths, has_renewed = service.world, service.truths, False
    if unit_limit < math.inf:
        for unit in range(len(truths.units)):
            number = class_of(rate_of(group, unit, step, step) / unit_limit)
            truths.classes[unit, step] = number
            service.entry.classes[book.EXPOSED, number] += service.entry.weight
    for unit, truth in enumerate(truths.units):
        age, until = world.ages[step] - truth[ORIGIN], world.ages[step + 1] - truth[ORIGIN]
        is_sound = truth[FAILED_IN] == math.inf
        if is_sound and advance(world.process, truth, key_of(service.key, unit, truth), step, age, until):
            truth[FAILED_IN] = step
            if not group.site.hides_failure:
                _replace(service, group, unit, step + 1, True)
                has_renewed = True
    if has_renewed and service.is_believing:
        refresh(group.belief)


@routine
def _replace(service: _Service, group: Group, unit: int, step: int, has_just_failed: bool) -> None:
    truths, truth = service.truths, service.truths.units[unit]
    _count_up_to(service, group, unit, step)
    truths.first_failure[0] = min(truths.first_failure[0], _moment(truths, unit))
    note_new_unit(group, unit, step, has_just_failed, service.is_believing)
    truth[GENERATION] += 1
    draw_new(service.world, group.places[unit], truth, key_of(service.key, unit, truth), service.factor, step)


@routine
def _count_up_to(service: _Service, group: Group, unit: int, end: int) -> None:
    """Count the unit's failures in the steps before `end`, as far as that is not yet done."""
    truths, truth, place = service.truths, service.truths.units[unit], group.places[unit]
    start, is_hidden = int(truth[SINCE]), group.site.hides_failure
    if start == end:
        return
    if group.logs[unit, IS_FOUND_FAILED]:
        for step in range(start, end + 1):
            truths.chances[step] = 1.0
    elif not fill_chances(
        service.world, place, truth, truths.visits[unit], service.factor, end, truths.chances
    ):
        truth[SINCE] = end
        return
    first = truths.first_failure[0]
    for other in range(len(truths.units) if is_hidden else 0):
        first = first if other == unit else min(first, _moment(truths, other))
    first_until = first - unit / len(truths.units)
    count_failures(
        service.entry, place, unit, truths.chances, truths.classes[unit], (start, end), first_until, is_hidden
    )
    truth[SINCE] = end


@inline
def _moment(truths: Truths, unit: int) -> float:
    """Of the unit's failure within the service, or infinity. Within a step, units fail in their order."""
    step = truths.units[unit, FAILED_IN]
    return step + (unit - 0.5) / len(truths.units) if step >= 0 else math.inf


@inline
def _keep_visit(truths: Truths, unit: int, sensor: Array, age: float, reading: float) -> None:
    visit = truths.visits[unit, int(truths.units[unit, VISITS])]
    for field in range(VISIT_FIELDS):
        visit[field] = sensor[field]
    visit[AGE], visit[READ] = age, reading
    truths.units[unit, VISITS] += 1
