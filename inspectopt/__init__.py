"""A batch optimizer for reliability engineers.

The public API is the names in `__all__`. Every submodule is internal.
"""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from inspectopt.inputs.errors import InputError
from inspectopt.version import VERSION

if TYPE_CHECKING:
    import os
    from datetime import date

    from inspectopt.batch.arguments import PathOrRows
    from inspectopt.inputs.scenarios.studies import Source
    from inspectopt.inputs.spec import Scenario

__all__ = [
    "InputError",
    "advise",
    "calibrate",
    "cases",
    "estimate_growth",
    "estimate_lifetimes",
    "load",
    "optimize",
    "sensitivity",
    "simulate",
]
__version__ = VERSION

# The functions import when called, so that the command line starts at once.


def load(
    path: "Source", overrides: Mapping[str, Any] | None = None, *, case: str | None = None
) -> "Scenario":
    """Read one case of a scenario, from a file or a mapping, as a frozen object. Bad input raises InputError.

    `overrides` maps dotted keys to values, as `--set` does. Where the file has `cases` or a `sweep`, `case`
    is one of the names that `inspectopt check` lists.
    """
    from inspectopt.batch.single import load_case

    return load_case(path, overrides or {}, case)


def cases(source: "Source", overrides: Mapping[str, Any] | None = None) -> "list[Scenario]":
    """Every case of a scenario, as `load` gives one, in the order that `inspectopt check` lists them."""
    from inspectopt.batch.single import load_cases

    return load_cases(source, overrides or {})


def simulate(scenario: "Scenario | Source", *, workers: int | None = None) -> dict[str, Any]:
    """Evaluate the policy or design as written. Returns what result.json would hold, and writes nothing."""
    from inspectopt.batch.single import solve_case

    return solve_case("simulate", scenario, workers)


def optimize(scenario: "Scenario | Source", *, workers: int | None = None) -> dict[str, Any]:
    """Find the best policy, design or formula. Returns what result.json would hold, and writes nothing."""
    from inspectopt.batch.single import solve_case

    return solve_case("optimize", scenario, workers)


def sensitivity(
    scenario: "Scenario | Source", *, draws: int | None = None, workers: int | None = None
) -> dict[str, Any]:
    """How much the best decision rests on the `uncertain` inputs. Returns what result.json would hold."""
    from inspectopt.batch.single import solve_case, with_draws

    return solve_case("sensitivity", with_draws(scenario, draws), workers)


def advise(
    result: "Mapping[str, Any] | Scenario | str | os.PathLike[str]",
    log: "PathOrRows | None" = None,
    *,
    at: "float | str | date | None" = None,
    start: "str | date | None" = None,
    columns: "Mapping[str, str | Sequence[str]] | None" = None,
) -> list[dict[str, Any]]:
    """What `advise --json` prints for a register: one mapping a unit, the most urgent first.

    `result` is what `optimize` or `simulate` returned, or the path of a result.json; or a scenario, for its
    written policy. `log` is the path of a table, or its rows as mappings; by default, the scenario's
    `register.file`. `columns` maps roles to the log's columns, as `--column` does.
    """
    from inspectopt.batch.advising import advise_on

    return advise_on(result, log, at, start, columns or {})


def estimate_lifetimes(
    table: "PathOrRows",
    *,
    law: str | None = None,
    at: "str | date | None" = None,
    time_unit: str | None = None,
    columns: "Mapping[str, str | Sequence[str]] | None" = None,
    sheet: str | None = None,
    by: str | None = None,
    mode: str | None = None,
) -> dict[str, Any]:
    """Fit a law of life to failures and survivors. Returns what `estimate lifetimes --json` prints.

    `table` is a path, or rows as mappings. `columns` maps roles to its columns, as `--column` does, and the
    other keywords are the command's flags. Nothing is written or printed: warnings are under "warnings".
    Bad input raises InputError.
    """
    from inspectopt.batch import estimating_api

    return estimating_api.estimate_lifetimes(
        table, law=law, at=at, time_unit=time_unit, columns=columns, sheet=sheet, by=by, mode=mode
    )


def estimate_growth(
    table: "PathOrRows",
    *,
    law: str | None = None,
    with_: str | Sequence[str] = (),
    without: str | Sequence[str] = (),
    critical: float | None = None,
    gauge_sd: float | None = None,
    initial: float | None = None,
    method: str | None = None,
    start: "str | int | date | None" = None,
    time_unit: str | None = None,
    columns: "Mapping[str, str | Sequence[str]] | None" = None,
    sheet: str | None = None,
    by: str | None = None,
) -> dict[str, Any]:
    """Fit a law of growth to sizes read as units aged. Returns what `estimate growth --json` prints.

    It is called as `estimate_lifetimes` is. `with_` and `without` each take one addition or several:
    "spread", "time-exponent", "gauge", "clock", "as-built", "group" and "initiation". `start` is a date or a
    calendar year.
    """
    from inspectopt.batch import estimating_api

    return estimating_api.estimate_growth(
        table,
        law=law,
        with_=with_,
        without=without,
        critical=critical,
        gauge_sd=gauge_sd,
        initial=initial,
        method=method,
        start=start,
        time_unit=time_unit,
        columns=columns,
        sheet=sheet,
        by=by,
    )


def calibrate(
    table: "PathOrRows",
    *,
    threshold: float | None = None,
    response: str | None = None,
    floor: float | None = None,
    ceiling: float | None = None,
    curve: str | None = None,
    method: str | None = None,
    columns: "Mapping[str, str | Sequence[str]] | None" = None,
    sheet: str | None = None,
) -> dict[str, Any]:
    """Fit an inspection method's probability of detection. Returns what `calibrate --json` prints.

    It is called as `estimate_lifetimes` is. With a `threshold`, the table holds signals, and `response`
    (by default "log"), `floor` and `ceiling` apply. Without one it holds hits and misses, and `curve` and
    `method` (by default "trial") apply.
    """
    from inspectopt.batch import estimating_api

    return estimating_api.calibrate(
        table,
        threshold=threshold,
        response=response,
        floor=floor,
        ceiling=ceiling,
        curve=curve,
        method=method,
        columns=columns,
        sheet=sheet,
    )
