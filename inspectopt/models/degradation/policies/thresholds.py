"""The scenario keys of an adaptive plan for groups: a few thresholds on a unit's chance of failure."""

from pydantic import Field

from inspectopt.inputs.distributions import Quantity
from inspectopt.inputs.spec import NonNegative, Positive, Probability, Spec
from inspectopt.models.degradation.unit.keys import Growth, Size


class Thresholds(Spec):
    visit_above: NonNegative
    """Visit a group if its units' chances of failing add up to more: before the next outage, in an outage;
    otherwise within the step."""
    repair_above: NonNegative
    """On a visit, repair a unit whose chance of failing within `repair_ahead` is higher than a new unit's by
    more than this."""
    repair_ahead: Positive
    """In an outage, it runs on to an outage. Between two, it stops at the next."""
    last_repair_above: NonNegative
    """In place of `repair_above`, where that time reaches the horizon."""
    unseen_above: Probability | None = None
    """Past this chance, repair it without an inspection. Left out, an inspection always comes first."""
    inspect_above: dict[str, NonNegative] = Field(default_factory=dict)
    """On a visit, inspect a unit by the method with the highest of these that its chance of failing
    passes."""
    inspect_ahead: NonNegative = 0
    """That chance looks so much further ahead than the one for a repair."""
    due_ahead: NonNegative = 0
    """On a visit, also inspect what `limits.code` or `limits.interval` calls for within this time."""


class Ceilings(Spec):
    failure_rate: Positive | None = None
    """The plan acts before a group's forecast passes this."""
    unit_failure_rate: Positive | None = None
    """The same for each unit."""
    unavailability: Positive | None = None
    """The same for the share of a group's units that may have failed unseen."""


class Assumed(Spec):
    growth: Growth
    """As the scenario's key."""
    size: Size | None = None
    """As the scenario's key."""
    as_built: Quantity = 1
    """As `wall.as_built`."""
    correlation: dict[str, Probability] | None = None
    """As `group.correlation`."""


class GroupPlan(Spec):
    running: Thresholds
    """Between outages; or in every step, where there are none."""
    outage: Thresholds | None = None
    """In an outage. Default: as `running`."""
    ceilings: Ceilings = Ceilings()
    """By which it keeps the limits on risk."""
    assumes: Assumed | None = None
    """What its forecasts go by. Default: the scenario's own keys."""
