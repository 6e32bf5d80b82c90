"""How much each unit may lose: by the register where it says, and otherwise by the scenario."""

import math

import numpy as np

from inspectopt.inputs.errors import InputError, Origin
from inspectopt.inputs.register import Register
from inspectopt.models.degradation.unit.model import SAME_SIZE, Limit, UnitModel

_DIGITS = 12
"""A wall less its minimum is rounded to these, so that 8.2 - 3.7 is the 4.5 that a scenario may name."""


def limits_of(model: UnitModel, register: Register) -> tuple[list[Limit], dict[int, list[str]]]:
    """By life; and notes on those that the register leaves to the scenario, where others have their own."""
    facts, limits, notes = register.facts, [], {}
    if model.is_sudden:
        return [Limit(None, None, None)] * len(facts.row), {}
    gives_limits = not np.isnan(facts.critical).all()
    for life, row in enumerate(np.column_stack([facts.nominal, facts.minimum, facts.critical]).tolist()):
        nominal, minimum, critical = (None if math.isnan(value) else value for value in row)
        if gives_limits and critical is None:
            notes[life] = ["The register gives it no limit of its own, so the scenario's is used."]
        limit = _limit(model, nominal, minimum, critical)
        if cause := _fault_of(model, limit):
            raise _error(register, life, *cause)
        limits.append(limit)
    return limits, notes


def _limit(model: UnitModel, nominal: float | None, minimum: float | None, critical: float | None) -> Limit:
    if model.wall and nominal and critical is None and model.wall.minimum:
        minimum, critical = model.wall.minimum, nominal - model.wall.minimum
    elif nominal and (minimum or model.wall) and (critical or model.size):
        # The critical size is the lesser, where a register gives both.
        minimum = nominal - (critical or model.median_critical)
    if model.growth.law == "paris":  # A crack that has run is not in doubt, as a thin wall is.
        minimum = None
    return Limit(*(value and float(f"{value:.{_DIGITS}g}") for value in (nominal, minimum, critical)))


def _fault_of(model: UnitModel, limit: Limit) -> tuple[str, str] | None:
    """The role of the column at fault, and the cause."""
    nominal, _, critical = limit
    if critical is None and not model.size:
        return "minimum", "is empty for this unit. Fill it in, or add wall.minimum to the scenario."
    if critical is None and nominal and nominal < model.median_critical * (1 - SAME_SIZE):
        return "nominal", (
            f"is less than size.critical, {model.median_critical:g}, so the wall would be gone before it "
            "failed. Check both."
        )
    if critical is not None and critical <= 0:
        return "nominal", "is not above wall.minimum. Check both, or give the unit a minimum of its own."
    if critical is not None and not model.wall and critical <= model.median_initial:
        return "minimum" if limit.minimum else "critical", (
            f"lets this unit lose {critical:g}, which is not above size.initial. Check both."
        )
    return None


def _error(register: Register, life: int, role: str, cause: str) -> InputError:
    if role in register.columns.read:
        return register.table.error(int(register.facts.row[life]), register.columns.read[role], cause)
    if role == "minimum" and "critical" in register.columns.read:
        return _error(register, life, "critical", cause)
    return Origin(register.table.source).error(
        "gives no minimum thickness, and nor does the scenario. Add a column 'minimum', name it with "
        "--column minimum=NAME, or add wall.minimum."
    )
