"""Signs that a table does not mean what a fit takes it to mean."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from inspectopt.inputs.errors import excerpt
from inspectopt.inputs.tables import Table, is_number, parse_number, resembles_number
from inspectopt.inputs.text import fold

_LEAK_SPREAD = 0.01
_FAILED = re.compile(r"f|fail\w*|broke\w*|dead|died|event|rupture\w*|fracture\w*")
_WORKING = re.compile(
    r"[sc]|ok|alive|intact|good|pass\w*|susp\w*|(right.)?cens\w*|surviv\w*|run.?out|unfailed|no\w* fail\w*"
    r"|(still )?(working|running|operating|in.service)"
)
_STATUS = re.compile(r"cens|susp|run.?out|surviv|(\b|_)(status|event|failed|failure|working)\W*$")
_YES_OR_NO = {"0", "1", "0.0", "1.0", "y", "n", "yes", "no", "true", "false", "x", ""}
_LIFE = re.compile(r"li[fv]e|time|hour|hrs|cycle|minute|day|week|month|year|ttf|(\b|_)age")
_RATE = re.compile(r"rate|per|/|fit|lambda")

LIFETIMES = "For lives of units that have not all failed, use 'inspectopt estimate lifetimes'."


def of_levels(name: str, levels: Sequence[str], is_declared: bool) -> Iterator[str]:
    spellings = Counter(map(fold, levels))
    if twins := [level for level in levels if spellings[fold(level)] > 1]:
        yield (
            f"Column '{name}' has levels that differ only in letter case or spaces, such as "
            f"{excerpt(twins[0])}; each gets its own factor."
        )
    values = [level for level in levels if resembles_number(level) or fold(level) in ("true", "false")]
    if not is_declared and (2 * len(values) >= len(levels) or any(map(is_number, values))):
        yield (
            f"Column '{name}' is fitted as a category, since cells such as "
            f"{excerpt(next(level for level in (*values, *levels) if not is_number(level)))} are not plain "
            "numbers. To interpolate, write them as numbers; to accept this, make the column a category."
        )


def of_numbers(
    table: Table, name: str, numbers: NDArray[np.float64], target_name: str, target: NDArray[np.float64]
) -> Iterator[str]:
    spelling: dict[float | None, str] = {}
    for cell in dict.fromkeys(table.text(name)):
        # As the sections of a list count on: 1.1, 1.2, ... 1.10.
        if re.fullmatch(r"\d+\.[1-9]0?", cell) and spelling.setdefault(parse_number(cell), cell) != cell:
            both = f"{spelling[parse_number(cell)]} and {cell}"
            yield f"In column '{name}', {both} are read as one number. For labels, make it a category."
            break
    for how, ratio in (("", numbers / target), ("inversely ", numbers * target)) if numbers.all() else ():
        if np.ptp(ratio) / np.abs(ratio).max() < _LEAK_SPREAD * min(1.0, np.ptp(target) / target.max()):
            yield (
                f"Column '{name}' is {how}proportional to the target '{target_name}', so it may "
                "leak it. If it was computed from the target, the formula predicts nothing: ignore it."
            )


def of_suspensions(table: Table, target_name: str, target: NDArray[np.float64]) -> Iterator[str]:
    """A fit takes every life for a failure. A column that says otherwise counts even if it is ignored."""
    consequence = f"the fit counts those as failures, which makes lives too short. {LIFETIMES}"
    for name, cells in zip(table.columns, table.cells, strict=True):
        if len(distinct := set(cells)) < 10 and _is_status(name, {*map(fold, distinct)}):
            yield f"Column '{name}' seems to mark units that were still working; {consequence}"
            return
    counts = np.unique(target, return_counts=True)[1]
    is_life = _LIFE.search(fold(target_name)) and not _RATE.search(fold(target_name))
    if is_life and counts[-1] >= 3 and counts[-1] > counts[:-1].max():
        yield f"{counts[-1]} rows share the longest life, as if units were still working then; {consequence}"


def _is_status(name: str, levels: set[str]) -> bool:
    is_named = bool(_STATUS.search(fold(name)))
    working = [level for level in levels if _WORKING.fullmatch(level)]
    if len(levels) < 2 or levels <= _YES_OR_NO:
        return is_named and len(levels) > 1
    # One letter could as well be a quality grade.
    is_paired = len(levels) <= 3 and any(map(_FAILED.fullmatch, levels))
    return bool(working) and (is_named or is_paired or any(map(_STATUS.search, working)))
