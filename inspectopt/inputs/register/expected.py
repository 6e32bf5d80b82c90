"""What is known of a register before it is read."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from inspectopt.inputs.register.clock import Clock
from inspectopt.inputs.tables import Given


class Expected(NamedTuple):
    """What the scenario and the flags say of a log."""

    clock: Clock
    given: Given = ()
    methods: Sequence[str] | None = None
    """The names allowed, or None to learn them."""
    signals: Collection[str] = ()
    """The methods whose readings are no sizes."""
    size_unit: str | None = None
    """None keeps the table's own."""
    is_for_advice: bool = False
    """Then a unit's own limit and costs would change the answer too."""
    nominal: float | None = None
    """The scenario's, in `size_unit`. It serves each unit for which the table has none."""
    is_wall: bool = False
    """Then a reading is what is left, whatever its header, and every unit needs a nominal."""
    money_unit: str = ""
