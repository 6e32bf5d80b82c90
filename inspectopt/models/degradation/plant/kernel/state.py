"""What a simulation starts from, and the arrays in which it follows the true units."""

from typing import NamedTuple

import numpy as np

from inspectopt.compiled.streams import Key
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.inference.likelihood import VISIT_FIELDS
from inspectopt.models.degradation.inference.prior import TRAITS
from inspectopt.models.degradation.planner.jobs import Rules
from inspectopt.models.degradation.plant.kernel.ledger import Entry
from inspectopt.models.degradation.plant.kernel.truth import (
    TRUTH_FIELDS,
    World,
)
from inspectopt.models.degradation.plant.kernel.written import Written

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
    """One number: the first failure of the units that are gone, as `moment` gives it."""


class Service(NamedTuple):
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
