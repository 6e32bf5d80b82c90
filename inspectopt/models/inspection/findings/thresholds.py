"""A policy in the engineer's terms: measured defect size against age."""

from inspectopt.models.inspection.schema import (
    LAST_MOMENT,
    LINES,
    FailureRate,
    Line,
    Policy,
    Retirement,
    SizeLine,
    WrittenPolicy,
)

_LARGEST = 1e300


def as_size(estimate: float, rate: FailureRate, age: float) -> float | None:
    """The total measured defect size that gives this estimate. None if size does not enter it."""
    return (estimate - (rate.base + rate.ageing * age)) / rate.per_size if rate.per_size else None


def retire_size(retire: Retirement, age: float) -> float:
    """The measured size from which retirement is due at this age. It needs a `per_size` above 0."""
    return min(max((retire.age - age) / retire.per_size, -_LARGEST), _LARGEST)


def in_size(policy: Policy, rate: FailureRate) -> WrittenPolicy | None:
    if not rate.per_size:
        return None

    def size(excess: float) -> float:
        return min(max(excess / rate.per_size, -_LARGEST), _LARGEST)

    lines = {
        name: SizeLine(size=size(line.intercept - rate.base), size_slope=size(line.slope - rate.ageing))
        for name in LINES
        if (line := getattr(policy, name))
    }
    return WrittenPolicy(**lines, retire=policy.retire)


def crossing_age(line: Line, rate: FailureRate, horizon: float) -> float | None:
    """The age within the horizon at which the line meets the ageing line, if there is one."""
    if line.slope == rate.ageing:
        return None
    age = (line.intercept - rate.base) / (rate.ageing - line.slope)
    return age if 0 < age < horizon * LAST_MOMENT else None


def retirement_age(policy: Policy, rate: FailureRate, horizon: float, interval: float) -> float | None:
    """The age from which a component with no known defect is retired, by whichever rule comes first."""
    by_line = stop_age(policy.stop, rate, horizon, interval) if policy.stop else None
    if not policy.retire or policy.retire.age >= horizon * LAST_MOMENT:
        return by_line
    is_stopped_first = by_line is not None and (by_line // interval + 1) * interval < policy.retire.age
    return by_line if is_stopped_first else policy.retire.age


def stop_age(stop: Line, rate: FailureRate, horizon: float, interval: float) -> float | None:
    """The age from which a large inspection retires a component with no known defect."""
    height, fall = stop.intercept - rate.base, rate.ageing - stop.slope
    if fall <= 0:
        # A rising line retires the young only; that is all of them if it still does at the first inspection.
        return 0.0 if height < fall * min(interval, horizon) else None
    age = max(height / fall, 0.0)
    return age if age < horizon * LAST_MOMENT else None
