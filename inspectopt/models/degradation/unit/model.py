"""A kind of unit: how it degrades, how it can be inspected, and what its failure does."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

from inspectopt.inputs.distributions import Quantity
from inspectopt.inputs.laws import Law, law_of, median_of
from inspectopt.inputs.sensing import Detection, Gauge, Signal
from inspectopt.models.degradation.unit.keys import Growth, Size, Wall

SAME_SIZE = 0.01
"""Of the critical size: what rounding, or converting from inches, may change."""


class Instrument(NamedTuple):
    """An inspection method's way of seeing. At most one of the three is given."""

    gauge: Gauge | None
    signal: Signal | None
    detection: Detection | None

    @property
    def false_calls(self) -> float:
        return self.detection.false_calls if self.detection else 0.0


class Limit(NamedTuple):
    """How much one unit may lose."""

    nominal: float | None
    minimum: float | None
    """None unless the unit is a wall that is retired at a known thickness, which it may pass unnoticed."""
    critical: float | None
    """None where it is `size.critical`, which may be drawn."""


@dataclass(frozen=True)
class UnitModel:
    growth: Growth
    size: Size | None
    """None under the sudden law. Beside a wall it gives only the critical size, if the wall does not."""
    methods: Mapping[str, Instrument]
    """By name. A method's number is its place here."""
    after_failure: Literal["hidden", "renew", "end"]
    wall: Wall | None = None
    """The size is then its nominal less its thickness. That is negative in a wall that was built thick."""
    correlation: tuple[str, float] | None = None
    """The drawn quantity that a group shares, by its key's last word; and how closely."""
    own: Limit | None = None
    """For one unit of a register. It stands in place of what `size` and `wall` say."""

    @property
    def is_sudden(self) -> bool:
        """Whether it fails at a random age, with no size that grows."""
        return self.growth.law == "sudden"

    @property
    def hides_failure(self) -> bool:
        """Whether a failure lasts until a visit finds it."""
        return self.after_failure == "hidden"

    @property
    def renews_on_failure(self) -> bool:
        """Whether a failure shows at once, and brings a new unit."""
        return self.after_failure == "renew"

    @property
    def gains_from_inspection(self) -> bool:
        """Whether there is a size or a hidden failure for an inspection to find."""
        return not self.is_sudden or self.hides_failure

    @property
    def life(self) -> Law:
        """The law of the age at failure. Only the sudden law has one."""
        assert self.growth.life is not None
        return law_of(self.growth.life)

    @cached_property
    def limit(self) -> Limit:
        """Parts of it are None where the scenario leaves them to a register."""
        if self.own:
            return self.own
        nominal, minimum = (self.wall.nominal, self.wall.minimum) if self.wall else (None, None)
        if self.size:
            return Limit(nominal, nominal and nominal - median_of(self.size.critical), None)
        return Limit(nominal, minimum, nominal - minimum if nominal and minimum else None)

    @property
    def has_limit(self) -> bool:
        """False for a wall whose nominal or minimum only a register gives."""
        return not self.wall or bool(self.limit.nominal and self.limit.minimum)

    @property
    def critical(self) -> Quantity:
        """As the scenario gives it; 1 where only a register does. Under the sudden law, the life."""
        if self.growth.life:
            return self.growth.life
        return self.size.critical if self.size else replace(self, own=None).limit.critical or 1.0

    @cached_property
    def median_initial(self) -> float:
        """The median size when new; 0 under the sudden law."""
        if self.wall:
            return (self.limit.nominal or 1.0) * (1 - median_of(self.wall.as_built))
        return median_of(self.size.initial) if self.size else 0.0

    @cached_property
    def median_critical(self) -> float:
        """The median critical size. Under the sudden law the median life stands in for it."""
        return self.limit.critical or median_of(self.critical)

    def number_of(self, method: str | None) -> int:
        """The number of a method, from its name. None is the only method, as in a written policy."""
        return list(self.methods).index(method) if method else 0

    def instrument(self, method: str | None) -> Instrument:
        """The way of seeing of a method, from its name. None is the only method."""
        return self.methods[method or next(iter(self.methods))]

    def can_read_at_most(self, method: str, top: float) -> bool:
        """A gauge's normal error reaches below 0, where no instrument reads."""
        gauge = self.instrument(method).gauge if self.reads_size(method) else None
        return not gauge or top > 0 or (top == 0 and not gauge.sd)

    def reads_size(self, method: str | None) -> bool:
        """Whether the method of this name gives a size, and not only a hit or a miss."""
        instrument = self.instrument(method)
        return not self.is_sudden and bool(instrument.gauge or instrument.signal)
