"""The scenario keys that describe a unit and the ways of seeing it."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from inspectopt.inputs.distributions import Distribution, Quantity
from inspectopt.inputs.sensing import Detection, Gauge, Signal
from inspectopt.inputs.spec import KeyedError, NonNegative, Positive, Spec

_CLOCK = ("initiation", "time_exponent")
_LOADING = ("coefficient", "stress_range", "cycles")
# For each law, the keys that it needs and those that it may have.
_KEYS = {
    "steady": (("rate",), _CLOCK),
    "gamma": (("rate", "shape"), _CLOCK),
    "wiener": (("rate", "volatility"), _CLOCK),
    "paris": (("exponent",), ("rate", "shape", "geometry", *_LOADING, *_CLOCK)),
    "sudden": (("life",), ()),
}


class Size(Spec):
    initial: Quantity = 0
    """The size in a new unit."""
    critical: Quantity
    """The size at which the unit fails."""


class Wall(Spec):
    nominal: Positive | None = None
    """The thickness ordered. A register may give each unit its own."""
    minimum: Positive | None = None
    """The thickness at which the unit counts as failed. A register may give each unit its own."""
    as_built: Quantity = 1
    """The wall when new, over nominal."""

    @model_validator(mode="after")
    def _has_an_allowance(self) -> Self:
        if self.minimum and self.nominal and self.minimum >= self.nominal:
            raise KeyedError("minimum", f"is not below the nominal, {self.nominal:g}. Check both.")
        return self


class Growth(Spec):
    law: Literal["steady", "gamma", "wiener", "paris", "sudden"]
    """How the size grows. Under `sudden` there is no size, only a `life`."""
    rate: Quantity | None = None
    """The mean growth in a unit of the clock. Under `paris`, it multiplies size^(exponent / 2)."""
    initiation: Quantity | None = None
    """The age at which growth begins. Default: 0."""
    time_exponent: Annotated[Positive, Field(ge=0.05, le=10)] | None = None
    """The clock is (age - initiation) to this power. Default: 1."""
    shape: Positive | None = None
    """For `gamma`, or `paris` with uneven growth: the gamma clock's shape in a unit of the clock."""
    volatility: NonNegative | None = None
    """For `wiener`: the standard deviation of the growth in a unit of the clock."""
    exponent: Annotated[NonNegative, Field(le=20)] | None = None
    """For `paris`: the exponent m."""
    coefficient: Quantity | None = None
    """For `paris`, in place of `rate`: the coefficient C."""
    stress_range: Quantity | None = None
    """With `coefficient`: the range of stress in a cycle."""
    cycles: Positive | None = None
    """With `coefficient`: the cycles in a unit of time."""
    geometry: Positive | None = None
    """With `coefficient`: the geometry factor. Default: 1."""
    life: Distribution | None = None
    """For `sudden`: the age at failure."""

    @model_validator(mode="after")
    def _has_its_keys(self) -> Self:
        needed, optional = _KEYS[self.law]
        if self.law == "paris":
            by_rate = self.rate is not None or all(getattr(self, key) is None for key in _LOADING)
            needed = (*needed, "rate") if by_rate else (*needed, *_LOADING)
            optional = ("shape", *_CLOCK) if by_rate else ("shape", "geometry", *_CLOCK)
        takes = f"The {self.law} law takes {', '.join(needed)}"
        takes += (
            ", or coefficient, stress_range and cycles in place of rate." if "exponent" in needed else "."
        )
        for key, value in self:
            if value is None and key in needed:
                raise KeyedError(key, f"is missing. {takes}")
            if value is not None and key not in ("law", *needed, *optional):
                raise KeyedError(key, f"does not belong here. {takes}")
        return self


class Method(Spec):
    cost: NonNegative
    """The cost of one inspection."""
    gauge: Gauge | None = None
    """It reads the size, with a normal error."""
    signal: Signal | None = None
    """It reads a signal that stands for a size, or misses; `inspectopt calibrate` fits it."""
    detection: Detection | None = None
    """It says hit or miss; `inspectopt calibrate --hit` fits it."""
    needs_outage: bool = False
    """Whether the equipment must be open. What falls due is then done in the outage before."""

    @property
    def ways(self) -> list[str]:
        return [way for way in ("gauge", "signal", "detection") if getattr(self, way)]

    @property
    def reads_size(self) -> bool:
        return bool(self.gauge or self.signal)

    @model_validator(mode="after")
    def _sees_one_way(self) -> Self:
        if len(self.ways) > 1:
            raise KeyedError(
                self.ways[1], f"cannot stand beside {self.ways[0]}. Make it a method of its own."
            )
        return self
