"""Lives under a plan, counted into flows.

Where failures are rare, counting them shows nothing. Each unit then has a shadow, drawn toward failure and
weighted back, whose chances of failure are added up in place of the unit's own failures.
"""

import math
from typing import NamedTuple

from inspectopt.compiled.jit import inline, kernel, routine
from inspectopt.compiled.streams import Key, life_key, uniform
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.growth import units
from inspectopt.models.degradation.growth.process import SMOOTH, Process, Traits
from inspectopt.models.degradation.growth.readings import chance_at_most, read, sensor_at
from inspectopt.models.degradation.growth.units import READING, Unit
from inspectopt.models.degradation.service.flows import FAILED, FIRST_FAILED, FOUND, INSPECTED, LOST, REPAIRED
from inspectopt.models.degradation.service.plans import LEAVE, REPAIR, REPLACE, Plan
from inspectopt.models.degradation.service.risk_sets import AT_RISK, FAILING, RiskSets


class Service(NamedTuple):
    process: Process
    sensors: Array
    span: int
    is_hidden: bool
    is_renewed: bool
    """Whether a failure that shows brings a new unit."""
    is_one_unit: bool


class _Wait(NamedTuple):
    move: int
    birth: int
    age: int
    due: int
    column: int
    pooling: int
    """These two place its steps in the life table."""


@kernel
def serve_lives(
    traits: Traits,
    service: Service,
    plan: Plan,
    seed: int,
    first: int,
    count: int,
    has_shadows: bool,
    flows: Array,
    sets: RiskSets,
    table: Array,
) -> None:
    """Add the events of these lives to `flows`. Shadows also add to the life `table`, unless it is empty."""
    for number in range(first, first + count):
        life, birth, born, is_sound = life_key(seed, number), 0, 0, True
        while birth < service.span:
            if has_shadows:
                key = life_key(life, 2 * born + 1)
                unit = units.new_unit(traits, units.keyed_draws(key), has_shadows)
                _shadow(service, plan, unit, key, birth, is_sound, flows, sets, table)
            key, tally = life_key(life, 2 * born), 0.0 if has_shadows else 1.0
            unit = units.new_unit(traits, units.keyed_draws(key), False)
            birth, has_failed = _serve(service, plan, unit, key, birth, is_sound, tally, flows)
            born, is_sound = born + 1, is_sound and not has_failed
            if service.is_one_unit:
                break


@inline
def _serve(
    service: Service, plan: Plan, unit: Unit, key: Key, birth: int, is_first: bool, tally: float, flows: Array
) -> tuple[int, bool]:
    """One unit to its end. Returns the next one's birth, and whether this one failed."""
    process, state, age, gained = service.process, 0, 0, 0.0
    while True:
        move, due, act = next_visit(service, plan, state, birth, age)
        age, gained = units.grow(process, unit, key, age, due, gained, False)
        has_failed = age < due
        if has_failed:
            _fail(plan, move, birth + age, birth + due, is_first, tally, flows)
            if not service.is_hidden:
                flows[LOST, birth + age + 1] += 1
                return (birth + age + 1 if service.is_renewed else service.span), True
        if act == LEAVE:
            return service.span, has_failed
        if act != REPLACE:
            flows[INSPECTED + act, birth + due] += 1
        if act == REPLACE or has_failed:
            break
        size, u = units.size_of(process, unit, gained), uniform(key, READING, age, 0)
        state = follow(plan, move, read(sensor_at(service.sensors, act), process.normals, size, u))
        if state == REPAIR:
            break
    flows[REPAIRED, birth + due] += 1
    return birth + due, has_failed


@routine
def _shadow(
    service: Service,
    plan: Plan,
    unit: Unit,
    key: Key,
    birth: int,
    is_first: bool,
    flows: Array,
    sets: RiskSets,
    table: Array,
) -> None:
    """A unit whose readings never call for a repair. It weighs as much as that is likely."""
    process, state, age, gained = service.process, 0, 0, 0.0
    spared, is_hurried = unit.weight, units.is_drawn_hurried(process, key)
    while state != REPAIR and spared > 1e-30:
        move, due, act = next_visit(service, plan, state, birth, age)
        weight = spared * units.haste_weight(process, unit, age, gained)
        wait = _Wait(move, birth, age, due, sets.starts[state] if table.size else 0, sets.pooling)
        _expect_failures(process, unit, plan, wait, gained, is_first, weight, flows, table)
        age, gained = units.grow(process, unit, key, age, due, gained, is_hurried)
        if age < due or act < 0:
            return
        sensor, size = sensor_at(service.sensors, act), units.size_of(process, unit, gained)
        chance = chance_at_most(sensor, size, _highest_spared(plan, move))
        u = max(chance * uniform(key, READING, age, 0), 2.0**-53)
        spared, state = spared * chance, follow(plan, move, read(sensor, process.normals, size, u))


@inline
def _expect_failures(
    process: Process,
    unit: Unit,
    plan: Plan,
    wait: _Wait,
    gained: float,
    is_first: bool,
    weight: float,
    flows: Array,
    table: Array,
) -> None:
    """Add the unit's chance of failing in each step of a wait, and of beginning that step sound."""
    move, birth, age, due = wait.move, wait.birth, wait.age, wait.due
    if process.noise == SMOOTH:
        last = units.smooth_failure(process, unit)
        if last < due:
            _fail(plan, move, birth + last, birth + due, is_first, weight, flows)
        if table.size:
            for step in range(age, min(last + 1, due)):
                _expose(table, wait, step, weight, weight if step == last else 0.0)
        return
    start, before = units.clock(process, unit, age), 0.0
    for step in range(age, due):
        chance = max(
            units.failure_chance(process, unit, gained, units.clock(process, unit, step + 1) - start), before
        )
        _fail(plan, move, birth + step, birth + due, is_first, weight * (chance - before), flows)
        if table.size:
            _expose(table, wait, step, weight * (1 - before), weight * (chance - before))
        if chance > 1 - 1e-9:
            return
        before = chance


@inline
def _expose(table: Array, wait: _Wait, step: int, at_risk: float, failing: float) -> None:
    column = wait.column + ((step - wait.age) >> wait.pooling)
    table[AT_RISK, column] += at_risk
    table[FAILING, column] += failing


@inline
def next_visit(service: Service, plan: Plan, state: int, birth: int, age: int) -> tuple[int, int, int]:
    """The move, the age at which it is due, and its act. Nothing is done at the end of the span."""
    move = plan.choices[state, min(birth, plan.choices.shape[1] - 1)]
    due, left = age + plan.waits[move], service.span - birth
    return move, min(due, left), plan.acts[move] if due < left else LEAVE


@inline
def _fail(plan: Plan, move: int, step: int, due: int, is_first: bool, weight: float, flows: Array) -> None:
    flows[FAILED, step] += weight
    flows[FIRST_FAILED, step] += weight * is_first
    flows[FOUND, due] += weight * (plan.acts[move] != LEAVE)


@inline
def follow(plan: Plan, move: int, reading: float) -> int:
    edge = plan.edges[move]
    while reading > plan.cuts[edge]:
        edge += 1
    return plan.targets[edge]


@inline
def _highest_spared(plan: Plan, move: int) -> float:
    """Every reading above this leads to a repair at once."""
    edge, highest = plan.edges[move], -math.inf
    while True:
        if plan.targets[edge] != REPAIR:
            highest = plan.cuts[edge]
        if plan.cuts[edge] == math.inf:
            return highest
        edge += 1
