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

    from inspectopt.batch.advising import Log
    from inspectopt.inputs.scenarios.studies import Source
    from inspectopt.inputs.spec import Scenario

__all__ = ["InputError", "advise", "cases", "load", "optimize", "sensitivity", "simulate"]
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
    result: "Mapping[str, Any] | str | os.PathLike[str]",
    log: "Log",
    *,
    at: "float | str | date | None" = None,
    start: "str | date | None" = None,
    columns: "Mapping[str, str | Sequence[str]] | None" = None,
) -> list[dict[str, Any]]:
    """What `advise --json` prints for a register: one mapping a unit, the most urgent first.

    `result` is what `optimize` or `simulate` returned, or the path of a result.json. `log` is the path of a
    table, or its rows as mappings. `columns` maps roles to the log's columns, as `--column` does.
    """
    from inspectopt.batch.advising import advise_on

    return advise_on(result, log, at, start, columns or {})
