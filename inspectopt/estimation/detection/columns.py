"""The columns of a detection trial, under the names that people use, and its sizes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from inspectopt.estimation.cells import count_role
from inspectopt.estimation.likelihood import Array
from inspectopt.inputs.date_columns import are_all_years
from inspectopt.inputs.tables import Role, Table, is_number
from inspectopt.inputs.tables.table import refuse_rows

_TRIALS = r"trials|inspections|opportunities|attempts|tests|tested|inspected|tried|looks|scans|inspectors"
_HOW_MANY = r"((n|number|count|total|times) (of )?)"


def _has_numbers(_header: str, cells: Sequence[str]) -> bool:
    return any(map(is_number, cells)) and not are_all_years(cells)


SIZE = Role("size", r"a|((true|actual|known|flaw|defect|crack|notch|pit) )*(size|length|depth|height)")
SIGNAL = Role("signal", r"a ?hat|â|(signal )?(amplitude|response)|echo")
HIT = Role(
    "hit",
    rf"{_HOW_MANY}?(hits?|found|finds|detected|detections?)( y n)?|hit (or )?miss|result|outcome",
)
MISSES = Role("misses", rf"{_HOW_MANY}?(miss|misses|missed|not (found|detected))", admits=_has_numbers)
TRIALS = Role("trials", rf"{_HOW_MANY}?({_TRIALS})|total|out of|sample size", admits=_has_numbers)
COUNT = count_role(
    r"flaws?|defects?|cracks?|specimens?|samples?|sites|readings|observations|repeats|replicates",
    like=r"^(weights|repeats|replicates|flaws|defects|cracks|specimens)$|\bquantity\b|^number (of|in) ",
)
HIT_ROLES = (SIZE, HIT, MISSES, TRIALS, COUNT)
SIGNAL_ROLES = (
    SIZE,
    SIGNAL,
    # Beside a signal, a frequency is the probe's.
    replace(
        COUNT,
        names=f"(?!freq)({COUNT.names})",
        like=rf"^(?!freq)(.*({COUNT.like})|{_HOW_MANY}?({_TRIALS})$)",
    ),
)


def read_sizes(table: Table, name: str, may_be_zero: bool) -> tuple[Array, list[str]]:
    """The sizes as the table shows them, so that 20% of a wall is 20; and warnings."""
    sizes = np.array(table.numbers(name, at_least=0) if may_be_zero else table.numbers(name, above=0))
    if not table.has_percentages(name):
        return sizes, []
    refuse_rows(table, sizes > 1, name, "is over 100 %. Give every size as a percentage, or none.")
    warning = f"The sizes under '{name}' are in %: 20% is read as 20. Give a scenario's sizes in % too."
    return np.round(100 * sizes, 12), [warning]
