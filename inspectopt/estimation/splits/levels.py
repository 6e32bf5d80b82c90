"""The fit of each level of a column, and the table that shows them side by side."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from inspectopt.estimation.results import Analysis, Level
from inspectopt.estimation.selection import ranking_keys
from inspectopt.estimation.splits.labels import Labels, with_role
from inspectopt.inputs.errors import InputError, excerpt
from inspectopt.modelkit.wording import aligned, amount

_MOST_NAMED = 6
"""Labels in one warning. The table has them all."""


class Part(NamedTuple):
    level: Level
    analysis: Analysis | None
    """None where no law could be fitted."""


def fit_levels(
    labels: Labels,
    parent: str,
    source: str,
    analyze: Callable[[int], Analysis],
    tally: Callable[[int], dict[str, int]],
) -> list[Part]:
    """`analyze` and `tally` take a level's place. One that fixes no law keeps the reason."""
    parts = []
    for place, (label, folder) in enumerate(zip(labels.names, labels.folders(parent), strict=True)):
        keys, analysis, why = ranking_keys([]), None, []
        try:
            analysis = analyze(place)
            keys, why = {key: getattr(analysis.result, key) for key in keys}, analysis.result.warnings
        except InputError as error:
            cause = str(error).removeprefix(f"{source}: ")
            why = [cause[0].upper() + cause[1:]]
        del keys["candidates"]
        has_law = keys["law"] is not None
        level = Level(
            label=label, **keys, data=tally(place), folder=folder if has_law else None, warnings=why
        )
        parts.append(Part(level, analysis if has_law else None))
    return parts


def with_parts(
    pooled: Analysis, role: str, labels: Labels, parts: Sequence[Part], lines: list[str], warnings: list[str]
) -> Analysis:
    """The pooled analysis, with the parts' folders, more `lines` of summary, and more warnings."""
    before = pooled.result.columns
    assert before
    columns = with_role(before, role, labels.column)
    warnings = [*pooled.result.warnings, *labels.namesakes(), *warnings, *_warnings(parts)]
    summary = [line.replace(before.describe(), columns.describe()) for line in pooled.summary]
    return replace(
        pooled,
        result=pooled.result.model_copy(update={"columns": columns, "warnings": warnings}),
        summary=[*summary, "", *lines],
        parts={part.level.folder: part.analysis for part in parts if part.level.folder and part.analysis},
    )


def table_of(
    column: str,
    parts: Sequence[Part],
    counts: Sequence[str],
    figures: Callable[[Analysis], Mapping[str, str]],
) -> list[str]:
    """Lines with each level's `counts` from its data, its law, and the `figures` of its analysis."""
    shown = [figures(part.analysis) if part.analysis else {} for part in parts]
    headers = list(dict.fromkeys(header for own in shown for header in own))
    rows = [[_shown(column), *map(str.capitalize, counts), *headers, "Law", "Parameters", "Folder"]]
    for (level, _), own in zip(parts, shown, strict=True):
        parameters = ", ".join(
            f"{key.removeprefix('growth.').removeprefix('life.')} {amount(at.estimate, digits=3)}"
            for key, at in level.parameters.items()
            if at.estimate is not None
        )
        numbers = [*(f"{level.data[key]:,}" for key in counts), *(own.get(key, "-") for key in headers)]
        rows.append(
            [
                _shown(level.label),
                *numbers,
                level.name or "not fitted",
                parameters or "-",
                level.folder or "-",
            ]
        )
    return aligned(rows)


def listed(parts: Sequence[Part]) -> str:
    more = len(parts) - _MOST_NAMED
    names = ", ".join(excerpt(part.level.label) for part in parts[:_MOST_NAMED])
    return names + f" and {more} more" * (more > 0)


def _warnings(parts: Sequence[Part]) -> list[str]:
    warnings = []
    if unfitted := [part for part in parts if not part.analysis]:
        first = unfitted[0].level
        warnings.append(
            f"No law is fitted to {listed(unfitted)}. {_shown(first.label)}: {first.warnings[-1]}"
        )
    doubtful = [part for part in parts if part.analysis and part.level.warnings]
    for level, _ in doubtful[:_MOST_NAMED]:
        warnings.append(f"{_shown(level.label)}: {' '.join(level.warnings)}")
    if others := doubtful[_MOST_NAMED:]:
        warnings.append(f"result.json has the warnings on {listed(others)}.")
    return warnings


def _shown(label: str) -> str:
    """On one line, and with nothing that a terminal would obey."""
    return excerpt(" ".join(label.split()))[1:].removesuffix("'").removesuffix('"')
