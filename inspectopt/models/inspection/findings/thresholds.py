"""A policy in the engineer's terms: measured defect size against age."""

from inspectopt.models.inspection.schema import LAST_MOMENT, FailureRate, Line


def as_size(estimate: float, rate: FailureRate, age: float) -> float | None:
    """The total measured defect size that gives this estimate. None if size does not enter it."""
    return (estimate - (rate.base + rate.ageing * age)) / rate.per_size if rate.per_size else None


def crossing_age(line: Line, rate: FailureRate, horizon: float) -> float | None:
    """The age within the horizon at which the line meets the ageing line, if there is one."""
    if line.slope == rate.ageing:
        return None
    age = (line.intercept - rate.base) / (rate.ageing - line.slope)
    return age if 0 < age < horizon * LAST_MOMENT else None


def retirement_age(stop: Line, rate: FailureRate, horizon: float, interval: float) -> float | None:
    """The age from which a large inspection retires a component with no known defect."""
    height, fall = stop.intercept - rate.base, rate.ageing - stop.slope
    if fall <= 0:
        # A rising line retires the young only; that is all of them if it still does at the first inspection.
        return 0.0 if height < fall * min(interval, horizon) else None
    age = max(height / fall, 0.0)
    return age if age < horizon * LAST_MOMENT else None
