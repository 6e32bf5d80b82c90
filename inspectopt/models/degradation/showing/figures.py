"""A work list's numbers and labels as text, each number with the digits that it deserves."""

import math

from inspectopt.inputs.spec import Units
from inspectopt.models.degradation.register.records import Advice, Reading, Span, WorkList

LEAST_CHANCE = 1e-6
"""Below this, a chance says more about the model's tails than about the unit."""
ENDLESS = "no end"
_LONGEST_LABEL = 100
"""More than any tag has, and little enough that a row stays within a page."""


def chance(value: float | None) -> str:
    if value is None:
        return ""
    if value < LEAST_CHANCE:
        return "< 1e-6"
    if 0.99 < value < 1:
        return "> 0.99"
    return f"{value:.0e}".replace("e-0", "e-") if value < 0.00095 else f"{value:.2g}"


def figure(value: float | None, digits: int = 6) -> str:
    """By default as it was typed, less what a change of units has added."""
    if value is None:
        return ""
    rounded = float(f"{value:.{digits}g}") + 0
    return f"{rounded:,.12g}"


def span_parts(span: Span | None) -> tuple[str, str]:
    """The median and its bracket, to the second digit of the interval's width."""
    if span is None:
        return "", ""
    values = span.median, span.low, span.high
    if span.low == span.high:
        return ENDLESS if span.median is None else figure(span.median, 3), ""
    width = math.inf if span.high is None or span.low is None else span.high - span.low
    median, low, high = (_within(value, width) for value in values)
    return median, f"[{low}, {high}]"


def spanned(span: Span | None) -> str:
    return " ".join(filter(None, span_parts(span)))


def reading(one: Reading | None) -> str:
    if one is None:
        return ""
    return one.value if isinstance(one.value, str) else f"{one.bound or ''}{figure(one.value)}"


def name_of_reading(work: WorkList) -> str:
    """Beside a thickness, a loss must be called one."""
    return "Last loss" if work.has_losses and any(one.nominal for one in work.advice) else "Last reading"


def minimum_of(one: Advice) -> float | None:
    """A wall's least thickness, also where the scenario states it as a critical loss."""
    if one.minimum is None and one.nominal is not None and one.critical is not None:
        return float(f"{one.nominal - one.critical:.4g}")
    return one.minimum


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def shortened(text: str, width: int = _LONGEST_LABEL) -> str:
    """Cut in the middle, since the labels of neighbours differ at their ends."""
    head = (width - 3) // 2
    return printable(text if len(text) <= width else f"{text[:head]}...{text[head + 3 - width :]}")


def printable(text: str) -> str:
    """A label must not steer the terminal."""
    return text if text.isprintable() else "".join(one if one.isprintable() else " " for one in text)


def rate_unit(units: Units) -> str:
    return f"{units.size}/{units.time}" if units.size and units.time else ""


def _within(value: float | None, width: float) -> str:
    if value is None:
        return ENDLESS
    if not value:
        return "0"
    own = _second_digit(float(f"{value:.2g}"))
    # A wide interval leaves each end two digits of its own, and a narrow one gives it no more than four.
    decimals = min(max(own, _second_digit(width)), own + 2) if 0 < width < math.inf else own
    if not 1e-4 <= abs(value) < 1e9:
        return f"{value:.{decimals - own + 2}g}"
    return f"{round(value, decimals):,.{max(decimals, 0)}f}"


def _second_digit(value: float) -> int:
    """Its place after the point."""
    return 1 - math.floor(math.log10(abs(value)))
