"""Monte Carlo simulation of a group's service. Each step is: inspect, repair, grow."""

import math

from inspectopt.compiled.jit import by_reference, inline, kernel, routine
from inspectopt.compiled.streams import Key, life_key, uniform
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.inference.likelihood import AGE, READ, VISIT_FIELDS, sensor_of
from inspectopt.models.degradation.inference.prior import TRAITS
from inspectopt.models.degradation.planner.belief import refresh
from inspectopt.models.degradation.planner.jobs import ACTION, Group, rate_of
from inspectopt.models.degradation.planner.logs import BORN
from inspectopt.models.degradation.planner.rules import choose_jobs, choose_repairs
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
from inspectopt.models.degradation.plant.kernel import ledger as book
from inspectopt.models.degradation.plant.kernel.counting import count_the_late, count_up_to, moment
from inspectopt.models.degradation.plant.kernel.ledger import Entry, Ledger, class_of
from inspectopt.models.degradation.plant.kernel.state import (
    START_DAMAGE,
    Course,
    Service,
    Services,
    Truths,
)
from inspectopt.models.degradation.plant.kernel.truth import (
    DAMAGE,
    FAILED_IN,
    GENERATION,
    ORIGIN,
    SINCE_AGE,
    SINCE_DAMAGE,
    VISITS,
    World,
    advance,
    draw_new,
    key_of,
    set_trait,
    traits_of,
)
from inspectopt.models.degradation.plant.kernel.written import (
    choose_written_jobs,
    choose_written_repairs,
)
from inspectopt.models.degradation.policies.controller import REPLACE
from inspectopt.models.degradation.unit.growth import READING, size_of
from inspectopt.models.degradation.unit.observation import read

_ATTEMPTS = 1000
"""A unit that fails so often since its last inspection is taken to be on the point of failing."""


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
            service = by_reference(Service(world, truths, entry, key, factor, is_believing))
            _begin(service, group, past, services, services.starts[batch, number])
            is_visit = is_believing and open_step(group, course.rules, past)
            copy_logs(group, past.logs)
            for step in range(group.site.span):
                ledger.repairs[step, _work(service, group, course, step, is_visit)] += entry.weight
                _grow(service, group, course.unit_limit, step)
                if course.is_adaptive and step + 1 < group.site.span:
                    is_visit = choose_jobs(group, course.rules, step + 1)
            for unit in range(len(truths.units)):
                count_up_to(service, group, unit, group.site.span)


@inline
def _begin(service: Service, group: Group, past: Past, services: Services, starts: Array) -> None:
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
        truth[DAMAGE] = truth[SINCE_DAMAGE] = min(starts[unit, START_DAMAGE], traits_of(truth).margin)
        for visit in services.readings[unit]:
            if not math.isnan(visit[AGE]):
                _keep_visit(truths, unit, visit, visit[AGE], visit[READ])
        if math.isnan(truth[SINCE_AGE]):
            truth[FAILED_IN] = -1
        elif truth[SINCE_AGE] < -truth[ORIGIN]:
            _grow_to_today(world, truth, key, group.site.hides_failure)


@routine
def _grow_to_today(world: World, truth: Array, key: Key, may_have_failed: bool) -> None:
    """From its last inspection. A failure that would have shown is drawn again."""
    for attempt in range(_ATTEMPTS):
        truth[DAMAGE] = truth[SINCE_DAMAGE]
        if not advance(world.process, truth, key, -1 - attempt, truth[SINCE_AGE], -truth[ORIGIN]):
            return
        if may_have_failed:
            truth[FAILED_IN] = -1
            return
    truth[DAMAGE] = traits_of(truth).margin


@inline
def _work(service: Service, group: Group, course: Course, step: int, is_visit: bool) -> int:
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
        count_the_late(entry, group, step)
    if repairs and service.is_believing:
        refresh(group.belief)
    entry.steps[book.INSPECTIONS, step] += entry.weight * inspections
    entry.steps[book.REPAIRS, step] += entry.weight * repairs
    entry.steps[book.CAMPAIGNS, step] += entry.weight * (inspections + repairs > 0)
    return repairs


@routine
def _inspect(service: Service, group: Group, unit: int, step: int) -> None:
    world, truth, method = service.world, service.truths.units[unit], int(group.jobs[unit, ACTION])
    service.entry.steps[book.INSPECTIONS_COST, step] += (
        service.entry.weight * group.site.inspection_costs[method]
    )
    count_up_to(service, group, unit, step)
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
def _grow(service: Service, group: Group, unit_limit: float, step: int) -> None:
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
def _replace(service: Service, group: Group, unit: int, step: int, has_just_failed: bool) -> None:
    truths, truth = service.truths, service.truths.units[unit]
    count_up_to(service, group, unit, step)
    truths.first_failure[0] = min(truths.first_failure[0], moment(truths, unit))
    note_new_unit(group, unit, step, has_just_failed, service.is_believing)
    truth[GENERATION] += 1
    draw_new(service.world, group.places[unit], truth, key_of(service.key, unit, truth), service.factor, step)


@inline
def _keep_visit(truths: Truths, unit: int, sensor: Array, age: float, reading: float) -> None:
    visit = truths.visits[unit, int(truths.units[unit, VISITS])]
    for field in range(VISIT_FIELDS):
        visit[field] = sensor[field]
    visit[AGE], visit[READ] = age, reading
    truths.units[unit, VISITS] += 1
