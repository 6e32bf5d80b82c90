"""A log held against its scenario. What cannot be meant as it would be read is refused, with the mend."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from inspectopt.inputs import register as log
from inspectopt.inputs.errors import excerpt
from inspectopt.inputs.laws import Array
from inspectopt.inputs.measures import is_percent
from inspectopt.inputs.register import Register
from inspectopt.inputs.register.trend import check_trend, falling_error
from inspectopt.models.degradation.inference.history import sensors_for
from inspectopt.models.degradation.problem.economics import Economics
from inspectopt.models.degradation.unit.model import Limit, UnitModel
from inspectopt.models.degradation.unit.observation import GAUGE

_LARGE_PERCENTAGE = 10
"""Under a critical size of so many percent, a whole log of readings below 1 % is hardly meant."""
_OTHER_MONEY = 100
"""A column of costs so many times off the scenario's is nearer to a slip of a thousand."""
_FEWEST_WALLS = 3
"""Fewer units than this may all be past the critical size by bad luck."""


def check_log(model: UnitModel, register: Register, size_unit: str) -> list[str]:
    """Refuse a register that cannot be of this kind of unit, with sizes in `size_unit`. Returns warnings."""
    _refuse_early_readings(register)
    if model.is_sudden:
        return []
    critical = np.nan_to_num(register.facts.critical[register.life_of_events()], nan=model.median_critical)
    # A wall that the scenario leaves to the register has no size there to scale an exact gauge's error.
    sensors = sensors_for(
        model if model.has_limit else replace(model, own=Limit(None, None, np.median(critical)))
    )
    errors = np.full(len(register.event), np.nan)
    for method, sensor in enumerate(sensors):
        if sensor.kind == GAUGE:
            errors[
                (register.event == method) & (register.outcome == log.NUMBER) & (register.sizes.bound == 0)
            ] = sensor.sd
    if register.table.has_percentages(register.column("reading")):
        _refuse_percent_signals(model, register)
    elif is_percent(size_unit) and np.median(critical) >= _LARGE_PERCENTAGE:
        _refuse_shares(register, ~np.isnan(errors))
    if not model.wall:
        _refuse_walls(register, ~np.isnan(errors), critical)
    return check_trend(register, errors)


def check_costs(economics: Economics, register: Register) -> Iterator[str]:
    """Warnings on own costs that may be in another unit of money than the scenario's."""
    usual = {"costs.failure": economics.failure_cost, "costs.repair": economics.repair_cost}
    for (role, cost), own in zip(
        usual.items(), (register.facts.failure_cost, register.facts.repair_cost), strict=True
    ):
        if (
            cost
            and not np.isnan(own).all()
            and not 1 / _OTHER_MONEY < (ratio := np.nanmedian(own) / cost) < _OTHER_MONEY
        ):
            yield (
                f"{excerpt(register.column(role))} is typically {ratio:.2g} times {role}. If it is in "
                "another unit of money, put that in its header."
            )


def _refuse_early_readings(register: Register) -> None:
    news, first_new = np.flatnonzero(register.event == log.NEW), np.full(len(register.names), -1)
    first_new[register.unit[news[::-1]]] = news[::-1]
    is_early = (register.event >= 0) & (np.arange(len(register.unit)) < first_new[register.unit])
    if is_early.any():
        event = int(is_early.argmax())
        unit = int(register.unit[event])
        line = register.table.lines[int(register.row[first_new[unit]])]
        cause = (
            f"is before {excerpt(str(register.names[unit]))} was new, in row {line}. Check both. "
            "If that row is a replacement, call it repair."
        )
        raise register.error(event, "time", cause)


def _refuse_percent_signals(model: UnitModel, register: Register) -> None:
    """60% is read as 0.6, which a threshold of 20 would take for no find."""
    for number, method in enumerate(model.methods.values()):
        if method.signal and method.signal.threshold > 1:
            cause = f"is a percentage, but the threshold is {method.signal.threshold:g}. Remove the % signs."
            register.refuse((register.event == number) & (register.outcome == log.NUMBER), "reading", cause)


def _refuse_shares(register: Register, is_gauged: log.Mask) -> None:
    sizes = register.sizes.size
    is_as_written = "loss" in register.columns.read or "nominal" not in register.columns.read
    if is_as_written and (abs(sizes[is_gauged]) <= 1).all():
        cause = "could be a share, since units.size is % and no reading is above 1. Write each with a % sign."
        register.refuse(is_gauged & (sizes % 1 != 0), "reading", cause)


def _refuse_walls(register: Register, is_gauged: log.Mask, critical: Array) -> None:
    """Walls that thin too slowly to show it are mostly past the critical size, and do not grow."""
    sizes, life = register.sizes.size[is_gauged], register.life_of_events()[is_gauged]
    is_step = np.diff(life) == 0
    is_many = len(np.unique(life[1:][is_step])) >= _FEWEST_WALLS
    if is_many and np.median(sizes - critical[is_gauged]) >= 0 and np.diff(sizes)[is_step].sum() <= 0:
        raise falling_error(register)
