"""What is wrong between the keys that describe a unit: each fault as a dotted key and its cause."""

from collections.abc import Iterator

from inspectopt.inputs.distributions import Fixed, Normal, Quantity
from inspectopt.inputs.errors import suggest
from inspectopt.models.degradation.unit.keys import Growth, Size, Wall

Faults = Iterator[tuple[str, str]]

_AS_BUILT = (0.5, 2.0)
"""A median outside these is a thickness or a percentage. Mills deliver from 0.875 of nominal up."""


def size_faults(growth: Growth, size: Size | None, wall: Wall | None) -> Faults:
    if growth.life:
        if size or wall:
            yield (
                "size" if size else "wall",
                "does not belong to the sudden law, which has only a life. Remove it.",
            )
        if not _median(growth.life):
            yield "growth.life", "has a median of 0, so most units would fail at once."
    elif wall:
        yield from _wall_faults(growth, size, wall)
    elif size is None:
        yield "size", "is missing. Add it, such as size: {initial: 0, critical: 6}; or add a wall."
    else:
        initial, critical = _median(size.initial), _median(size.critical)
        if critical <= initial:
            yield "size.critical", f"has a median of {critical:g}, not above the initial size's, {initial:g}."
        if growth.law == "paris":
            yield from _paris_faults(growth, size)


def correlation_faults(word: str, growth: Growth, size: Size | None, wall: Wall | None) -> Faults:
    """`word` ends the key of the quantity that a group is to share."""
    given = dict(growth) | dict(size or ()) | dict(wall or ())
    drawn = [
        key for key, value in given.items() if hasattr(value, "distribution") and not isinstance(value, Fixed)
    ]
    if word not in drawn:
        cause = "is no drawn quantity of this scenario." if given.get(word) is None else "is a fixed number."
        mend = suggest(word, drawn) if drawn else "Give it a distribution, or remove the correlation."
        yield f"group.correlation.{word}", f"{cause} {mend}"


def _wall_faults(growth: Growth, size: Size | None, wall: Wall) -> Faults:
    if growth.law == "paris":
        yield "wall", "does not belong to the paris law, which is for cracks. Use size."
    if size and (wall.minimum or size.initial):
        yield "size", "says again what wall says. Keep one of the two; null removes a key."
    built = _median(wall.as_built)
    if not _AS_BUILT[0] <= built <= _AS_BUILT[1]:
        yield "wall.as_built", f"has a median of {built:g}, but is a share of the nominal, such as 1.02."
    if wall.nominal and wall.minimum and wall.nominal * built <= wall.minimum:
        yield "wall.as_built", "leaves most new walls under wall.minimum. Check both."
    if (
        wall.nominal
        and size
        and not wall.nominal * max(1 - built, 0) < _median(size.critical) <= wall.nominal
    ):
        yield "size.critical", f"must be a loss that a wall of {wall.nominal:g} can have. Check both."


def _paris_faults(growth: Growth, size: Size) -> Faults:
    if not _median(size.initial) and (growth.exponent or 0) >= 2:
        yield "size.initial", "is 0, from which a Paris crack never grows. Give the initial flaw's size."
    for key, value in (*size, ("stress_range", growth.stress_range)):
        if isinstance(value, Normal) and value.negative == "clip":
            owner = "growth" if key == "stress_range" else "size"
            yield f"{owner}.{key}.negative", "must be truncate under the paris law."


def _median(quantity: Quantity) -> float:
    # It brings in scipy, which a scenario of another model does not wait for.
    from inspectopt.inputs.laws import median_of

    return median_of(quantity)
