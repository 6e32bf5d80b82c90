"""A plant's outcome, from the plans that were judged."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from inspectopt.modelkit.outcome import Csv, Outcome, Status
from inspectopt.models.degradation.findings.plant import Findings, visits_of
from inspectopt.models.degradation.plant.figures import Outturn
from inspectopt.models.degradation.plant.groups import Plant
from inspectopt.models.degradation.register.records import WorkList
from inspectopt.models.degradation.register.words import Words
from inspectopt.models.degradation.result import Figures
from inspectopt.models.degradation.search.brief import Name


class Advised(NamedTuple):
    """Today's advice on a register."""

    work: WorkList
    table: Csv
    warnings: list[str]


def outcome_of(
    plant: Plant,
    words: Words,
    found: Mapping[Name, Outturn],
    name: Name,
    advised: Advised | None,
    extras: dict[str, Any],
) -> Outcome[Figures]:
    """`name` is that of the plan whose figures lead. `extras` are further result keys."""
    best, is_search = found[name], "periodic" in found
    findings = Findings(plant, words, best)
    beside = {"as_written": found.get("written"), "periodic": found.get("periodic")} if is_search else {}
    extras = extras | findings.figures({key: one for key, one in beside.items() if one})
    csvs, warnings = (
        findings.csvs(found),
        list(findings.warnings("The safest plan found" if is_search else "The plan as written")),
    )
    if advised:
        extras |= {"today": visits_of(advised.work.advice), "columns": advised.work.columns}
        csvs, warnings = {"work": advised.table, **csvs}, [*warnings, *advised.warnings]
    status: Status = (
        "done" if not is_search else "converged" if best.performance.meets_limits else "infeasible"
    )
    return Outcome(status, Figures(**best.performance.given(), **extras), warnings, csvs)
