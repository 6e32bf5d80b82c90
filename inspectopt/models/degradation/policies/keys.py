"""The scenario keys that say what is done: a written policy, a stored plan, and the bounds of a search."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from inspectopt.inputs.spec import KeyedError, NonNegative, Positive, PositiveRange, Range, Spec
from inspectopt.inputs.text import fold
from inspectopt.models.degradation.policies.thresholds import GroupPlan
from inspectopt.models.degradation.problem.keys import CodeInterval

MethodName = Annotated[str, AfterValidator(fold)]


def _both_ends(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value, value]


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


_ONE_FIXES = BeforeValidator(_both_ends)


class CodeRule(CodeInterval):
    margin: NonNegative = 0
    """A unit retires so long before its readings extrapolate to its minimum."""


class Policy(Spec):
    inspection: MethodName | None = None
    """The method's name. Optional where there is only one."""
    interval: Positive | None = None
    """The time between inspections."""
    ages: tuple[Positive, ...] | None = None
    """The ages at which to inspect, in place of `interval`."""
    repair_above: NonNegative | None = None
    """Repair when the reading, as a size, exceeds this. Default: on any find."""
    life_share: Annotated[Positive, Field(le=1)] | None = None
    """Wait only this share of the time left to `repair_above`, by a straight line through the reading."""
    replace_at: Positive | None = None
    """Replace the unit at this age, unseen."""
    code: CodeRule | None = None
    """In place of `interval` and `repair_above`: the inspection codes' rule, after API 570."""

    @property
    def inspects(self) -> bool:
        return bool(self.interval or self.ages or self.code)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        for key in ("interval", "ages", "repair_above", "life_share"):
            if self.code and getattr(self, key) is not None:
                raise KeyedError(key, "cannot stand beside code, which says when to read and to repair.")
        if self.interval and self.ages is not None:
            raise KeyedError("ages", "cannot stand beside interval. Keep one of the two.")
        if self.ages and list(self.ages) != sorted(set(self.ages)):
            raise KeyedError("ages", "must rise from each to the next.")
        if not self.inspects and (self.inspection or self.repair_above is not None or self.life_share):
            raise KeyedError("interval", "is missing. Say when to inspect, with interval or ages.")
        if self.life_share and (self.interval is None or self.repair_above is None):
            raise KeyedError("life_share", "needs interval and repair_above beside it.")
        return self


class StoredPlan(Spec):
    step: Positive
    """The step that the plan was made for."""
    horizon: Positive | None = None
    """The horizon that it was made for."""
    states: tuple[str, ...] = Field(repr=False, min_length=1)
    """What may be known of a unit, and the move to make; the model's page has the format."""
    moves: tuple[str, ...] = Field(repr=False, min_length=1)
    """A wait, an act, and the state that each reading leads to."""


def _kind_of_plan(plan: Any) -> str:
    keys = plan if isinstance(plan, dict) else type(plan).model_fields if isinstance(plan, Spec) else ()
    return "<groups>" if "running" in keys or "outage" in keys else "<unit>"


AnyPlan = Annotated[
    Annotated[StoredPlan, Tag("<unit>")] | Annotated[GroupPlan, Tag("<groups>")], Discriminator(_kind_of_plan)
]


class Bounds(Spec):
    inspection: Annotated[tuple[MethodName, ...], BeforeValidator(_listed), Field(min_length=1)] | None = None
    """The method, or a list of methods, that the periodic rule must choose from."""
    interval: Annotated[PositiveRange, _ONE_FIXES] | None = None
    """[low, high], or one value. With it, the rule must inspect."""
    repair_above: Annotated[Range, _ONE_FIXES] | None = None
    """[low, high], or one value."""
    life_share: Annotated[PositiveRange, _ONE_FIXES] | None = None
    """[low, high], or one value. With it, the rule must have a `life_share`."""
    replace_at: (
        Annotated[
            Annotated[Literal["never"], BeforeValidator(fold), Tag("<word>")]
            | Annotated[PositiveRange, _ONE_FIXES, Tag("<range>")],
            Discriminator(lambda value: "<word>" if isinstance(value, str) else "<range>"),
        ]
        | None
    ) = None
    """[low, high], or one value; or `never`, which also holds for the adaptive plan."""

    @property
    def needs_inspection(self) -> bool:
        return any((self.inspection, self.interval, self.repair_above, self.life_share))

    @model_validator(mode="after")
    def _within_reach(self) -> Self:
        if self.life_share and self.life_share[1] > 1:
            raise KeyedError("life_share", "must be at most 1.")
        if self.repair_above and self.repair_above[0] < 0:
            raise KeyedError("repair_above", "must be at least 0.")
        return self
