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
    plural = "s" if label in _COUNTABLE and value != 1 else ""
    return f"{value:{',.0f' if whole else f'.{digits}g'}} {label}{plural}".rstrip()


def percent(share: float) -> str:
    return amount(100 * share, "%", digits=2)


def plus_minus(figure: Estimate, label: str = "") -> str:
    """The mean and one standard error, both rounded to the error's second digit."""
    if figure.stderr <= 1e-9 * abs(figure.mean):
        return amount(figure.mean, label, digits=6)
    decimals = 1 - math.floor(math.log10(figure.stderr))
    if -9 < decimals < 9:
        form = f",.{max(decimals, 0)}f"
        return f"{figure.mean:{form}} ± {figure.stderr:{form}} {label}".rstrip()
    return f"{figure.mean:.5g} ± {figure.stderr:.2g} {label}".rstrip()


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Indented lines whose columns line up."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
