"""The buffer scenario. The paper writes x1 for the arrival interval and x2 for the processing time."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, field_validator, model_validator

from inspectopt.inputs.distributions import Distribution, Empirical, Fixed, Uniform
from inspectopt.inputs.formulas import Expression, evaluate, parse_formula
from inspectopt.inputs.spec import (
    Count,
    KeyedError,
    NonNegative,
    Positive,
    PositiveCount,
    Range,
    SampleCount,
    Scenario,
    Spec,
)
from inspectopt.models.buffer.costs import caps

Estimator = Literal["conditional", "volume"]
VARIABLES = ("arrival_interval", "processing_time", "size")
_CONSTANTS = ("station", "place", "upkeep")
_UNDEFINED = "Look for a division by 0, or a root or logarithm of a negative number."


def _whole(size: Any) -> Any:
    if isinstance(size, float) and not size.is_integer():
        raise ValueError(f"must be a whole number of places, not {size:g}.")
    return size


def _not_too_large(size: int) -> int:
    if size > caps.PLACES.most:
        raise ValueError(f"{size} is past {caps.PLACES}.")
    return size


def _in_scale(gap: float) -> float:
    if not 1e-15 <= gap <= 1e15:
        raise ValueError(f"must be between 1e-15 and 1e15, not {gap:g}. Choose another unit of time.")
    return gap


def _has_times_in_scale(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] < 0 or ends[1] <= 0:
        raise ValueError(f"must hold times above 0, not [{ends[0]:g}, {ends[1]:g}].")
    if ends[0] > 1e15 or ends[1] < 1e-15:
        raise ValueError("must hold a time between 1e-15 and 1e15. Choose another unit of time.")
    return ends


Size = Annotated[Count, BeforeValidator(_whole), AfterValidator(_not_too_large)]
Times = Annotated[Range, AfterValidator(_has_times_in_scale)]


class Cost(Spec):
    """Investment and upkeep for each batch supplied: three constants, or a formula."""

    station: NonNegative | None = None
    """The station costs this times arrival_interval / processing_time (C_1)."""
    place: NonNegative | None = None
    """The buffer costs this times size times arrival_interval (C_2)."""
    upkeep: NonNegative | None = None
    """Maintenance costs this times arrival_interval (C_3)."""
    formula: str | None = None
    """Arithmetic in arrival_interval, processing_time and size, in place of the three constants."""

    @property
    def expression(self) -> Expression:
        standard = (
            f"arrival_interval * ({self.station} / processing_time + {self.place} * size + {self.upkeep})"
        )
        return parse_formula(standard if self.formula is None else self.formula, VARIABLES)

    @field_validator("formula")
    @classmethod
    def _is_arithmetic(cls, formula: str) -> str:
        parse_formula(formula, VARIABLES)
        return formula

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        for name in _CONSTANTS:
            if self.formula is None and getattr(self, name) is None:
                raise KeyedError(name, "is missing. Give station, place and upkeep, or else a formula.")
            if self.formula is not None and getattr(self, name) is not None:
                raise KeyedError(
                    "formula", f"cannot stand beside {name}. Keep the formula or the three constants."
                )
        return self


class Design(Spec):
    arrival_interval: Positive
    """The time from one batch to the next (x_1)."""
    processing_time: Positive
    """The working time that the station needs for a batch (x_2)."""
    size: Size
    """The waiting places (S). The batch in work has a place of its own."""


class Bounds(Spec):
    arrival_interval: Times | None = None
    """[low, high]; equal ends fix the time."""
    processing_time: Times | None = None
    """[low, high]; equal ends fix the time. With both fixed, only the size is chosen."""


class BufferOptimizer(Spec):
    method: Literal["decomposition", "artificial", "sqg", "simulation"] = "decomposition"
    """The first three minimize the loss formula's cost; `simulation` minimizes the simulated cost."""
    gradient: Estimator = "conditional"
    """The stochastic gradient of `sqg`: the paper's equation 29, or its equation 31."""
    step: Literal["adam", "uryasev"] = "adam"
    """The step rule of `artificial` and `sqg`."""
    budget: PositiveCount | None = None
    """The most iterations (`artificial`), breakdowns (`sqg`) or breakdowns times designs (`simulation`).
    Default: 5,000 iterations, and no limit for `simulation`."""
    tolerance: Positive = 0.002
    """`artificial` and `sqg` end when Q_s is this small, and `simulation` when its relative step is."""


class BufferSimulation(Spec):
    samples: SampleCount | None = None
    """The batches to process for the simulated figures. Default: enough for 2,000,000 breakdowns."""


class BufferScenario(Scenario):
    """A line that feeds an unreliable work-station through a buffer."""

    model: Literal["buffer"]
    """Which model the scenario describes."""
    sizes: tuple[Size, ...]
    """The numbers of waiting places to choose from."""
    min_gap: Annotated[Positive, AfterValidator(_in_scale)]
    """The least by which the arrival interval must exceed the processing time."""
    gain: NonNegative
    """The gain from a processed batch."""
    loss: NonNegative
    """The cost of a batch that finds the buffer full."""
    cost: Cost
    """Investment and upkeep for each batch supplied."""
    uptime: Distribution
    """The working time from one breakdown to the next. Idle time does not count."""
    repair_time: Distribution
    """The time that a repair takes."""
    design: Design | None = None
    """`simulate` needs one. `optimize` reports its saving on it, and starts its local methods there."""
    objective: Literal["per_batch", "per_time"] = "per_batch"
    """The net cost of a batch supplied, or of a unit of time: the least of that is the most profit."""
    bounds: Bounds | None = None
    """Where `optimize` may search. The design as written may lie outside."""
    optimizer: BufferOptimizer = BufferOptimizer()
    """Settings of the search. The defaults need no tuning."""
    simulation: BufferSimulation = BufferSimulation()
    """Settings of the simulator."""

    def require(self, command: str) -> None:
        if command == "simulate" and self.design is None:
            raise KeyedError(
                "design", "is missing, and simulate needs one. Add it, or give --from RESULT.json."
            )
        if command == "optimize" and self.optimizer.method == "sqg":
            self._require_gradient()
        if command == "optimize" and self.cost.formula:
            self._require_costs()

    def _require_costs(self) -> None:
        import numpy as np

        expression = self.cost.expression
        processing = self.min_gap * np.geomspace(1e-9, 1e15, 128)[:, None]
        interval = processing + self.min_gap * np.geomspace(1, 1e15, 32)
        for size in self.sizes:
            probes = [dict(zip(VARIABLES, (interval, processing, size), strict=True))]
            probes += [{**dict(self.design), "size": size}] if self.design else []
            if not any(np.isfinite(evaluate(expression, probe)).any() for probe in probes):
                raise KeyedError("cost.formula", f"has no finite value at size {size}. {_UNDEFINED}")

    def _require_gradient(self) -> None:
        repair = self.repair_time
        if isinstance(repair, Fixed | Empirical):
            raise KeyedError(
                "optimizer.method",
                f"sqg's gradients need a density, and this repair_time is {repair.distribution}, so the "
                "losses jump. Use decomposition, which searches the breakpoints.",
            )
        if self.optimizer.gradient == "volume" and (isinstance(repair, Uniform) or repair.max is not None):
            kind = "a uniform repair_time" if isinstance(repair, Uniform) else "a repair_time with a max"
            raise KeyedError(
                "optimizer.gradient",
                f"volume needs a smooth density, and that of {kind} jumps at its end, which would bias "
                "the gradient. Use conditional.",
            )

    @field_validator("sizes")
    @classmethod
    def _in_order(cls, sizes: tuple[int, ...]) -> tuple[int, ...]:
        if not sizes:
            raise ValueError("is empty. List at least one size, as in [1, 2, 3].")
        if len(sizes) > caps.SIZES.most:
            raise ValueError(f"is past {caps.SIZES}. List every second or tenth size.")
        return tuple(sorted(set(sizes)))

    @field_validator("uptime")
    @classmethod
    def _works_sometimes(cls, uptime: Distribution) -> Distribution:
        if isinstance(uptime, Fixed | Empirical):
            values = (uptime.value,) if isinstance(uptime, Fixed) else uptime.values
            if not any(0 < value <= (uptime.max or math.inf) for value in values):
                raise ValueError("is always 0, so the station would never work. Give a time above 0.")
        return uptime

    @field_validator("repair_time")
    @classmethod
    def _not_too_many(cls, repair: Distribution) -> Distribution:
        if isinstance(repair, Empirical) and len(set(repair.values)) > caps.REPAIR_TIMES.most:
            raise ValueError(f"is past {caps.REPAIR_TIMES} that differ. Round them.")
        return repair

    def _is_too_close(self, interval: float, processing: float) -> bool:
        """Whether the gap falls short of `min_gap` by more than rounding."""
        least = processing + self.min_gap
        return interval < least - 1e-6 * self.min_gap - 4 * math.ulp(least)

    @model_validator(mode="after")
    def _bounds_leave_room(self) -> Self:
        if not (self.bounds and self.bounds.arrival_interval):
            return self
        interval, processing = self.bounds.arrival_interval[1], (self.bounds.processing_time or (0, 0))[0]
        if interval <= max(self.min_gap, processing) or self._is_too_close(interval, processing):
            raise KeyedError(
                "bounds.arrival_interval",
                f"ends at {interval:.10g}, which leaves no room for the processing time and min_gap, "
                f"{self.min_gap:.10g}. Raise it, or lower one of those.",
            )
        return self

    @model_validator(mode="after")
    def _design_is_feasible(self) -> Self:
        if (design := self.design) is None:
            return self
        if self._is_too_close(design.arrival_interval, design.processing_time):
            raise KeyedError(
                "design.arrival_interval",
                f"{design.arrival_interval:.10g} is less than processing_time + min_gap, which is "
                f"{design.processing_time + self.min_gap:.10g}. Raise it, or lower one of those.",
            )
        if self.cost.formula and not math.isfinite(evaluate(self.cost.expression, dict(design))):
            raise KeyedError("cost.formula", f"has no finite value at the design. {_UNDEFINED}")
        return self


SCENARIO = BufferScenario
