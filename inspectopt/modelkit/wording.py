"""Figures and units as they read in a summary."""

import math
from collections.abc import Sequence

from inspectopt.modelkit.outcome import Estimate

BUDGET_SPENT = (
    "The budget ran out before the search settled; this is the best so far. Raise optimizer.budget."
)
_COUNTABLE = ("second", "minute", "hour", "day", "week", "month", "year", "cycle")


def labelled(quantity: str, label: str) -> str:
    """An axis label or a heading, such as 'Age (year)'."""
    return f"{quantity} ({label})" if label else quantity


def amount(value: float, label: str = "", digits: int = 4) -> str:
    whole = 10**digits - 0.5 <= abs(value) < 1e9
    return _with_unit(f"{value:{',.0f' if whole else f'.{digits}g'}}", label)


def percent(share: float) -> str:
    return amount(100 * share, "%", digits=2)


def rounded(value: float, label: str = "", digits: int = 3) -> str:
    """Like `amount`, but a large number is rounded too."""
    return amount(float(f"{value:.{digits}g}"), label, digits)


def roughly(figure: Estimate, label: str = "") -> str:
    """For a sentence: three digits, with the standard error only where it reaches them."""
    if figure.stderr <= 0.005 * abs(figure.mean):
        return rounded(figure.mean, label)
    return plus_minus(figure, label, digits=3)


def plus_minus(figure: Estimate, label: str = "", digits: int = 4) -> str:
    """For a table: at most `digits`, and none that the standard error blurs. No error is rounded to 0."""
    mean, error = figure.mean, figure.stderr
    if error <= 1e-9 * abs(mean):
        return rounded(mean, label, digits)
    # An error below 2.5 keeps a second digit.
    decimals = min(-_order(error / 2.5), digits - 1 - _order(max(abs(mean), error)))
    mean, error = round(mean, decimals) + 0, max(round(error, decimals), 10.0**-decimals)
    form = f",.{max(decimals, 0)}f" if 1e-4 <= max(abs(mean), error) < 1e9 else f".{digits}g"
    return _with_unit(f"{mean:{form}} ± {error:{form}}", label)


def sentence(clause: str) -> str:
    return f"{clause[:1].upper()}{clause[1:]}."


def listed(clauses: Sequence[str]) -> str:
    """As in 'a, b, and c'."""
    *others, last = clauses
    return f"{', '.join(others)}{',' * (len(others) > 1)} and {last}" if others else last


def against_written(saving: Estimate, cost: Estimate, label: str, what: str) -> str:
    """What a found decision saves on `what`, such as 'the policy as written', as a clause."""
    if abs(saving.mean) <= max(2 * saving.stderr, 1e-5 * abs(cost.mean)):
        return f"saves next to nothing on {what}"
    if saving.mean < 0:
        return f"costs {roughly(saving.times(-1), label)} more than {what}"
    return f"saves {roughly(saving, label)} on {what}"


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Indented lines whose columns line up."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _with_unit(number: str, label: str) -> str:
    return f"{number} {label}{'s' * (label in _COUNTABLE and number != '1')}".rstrip()


def _order(value: float) -> int:
    return math.floor(math.log10(value))
