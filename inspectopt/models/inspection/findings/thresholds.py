"""A policy in the engineer's terms: measured defect size against age."""

from inspectopt.models.inspection.schema import FailureRate, Line


def as_size(estimate: float, rate: FailureRate, age: float) -> float | None:
    """The total measured defect size that gives this estimate. None if size does not enter it."""
    return (estimate - (rate.base + rate.ageing * age)) / rate.per_size if rate.per_size else None


def crossing_age(line: Line, rate: FailureRate, horizon: float) -> float | None:
    """The age within the horizon at which the line meets the ageing line, if there is one."""
    if line.slope == rate.ageing:
        return None
    age = (line.intercept - rate.base) / (rate.ageing - line.slope)
    return age if 0 < age < horizon else None


def retirement_age(stop: Line, rate: FailureRate, horizon: float, interval: float) -> float | None:
    """The age from which a large inspection retires a component with no known defect."""
    crossing = crossing_age(stop, rate, horizon)
    if stop.slope > rate.ageing and crossing is not None:
        # A rising line retires the young only; that is all of them if it still does at the first inspection.
        return 0.0 if crossing > interval else None
    is_below = stop.at(horizon) < rate.base + rate.ageing * horizon
    return (crossing or 0.0) if is_below else None
