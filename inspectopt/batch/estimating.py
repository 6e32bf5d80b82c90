"""From a table and options to an estimate: the one path of the commands and of the Python API.

Each `prepare_` function reads and checks the table, and returns the fit as a `Job`, so that a command can
refuse its folder before the work. They import what they need when called: only growth needs the compiler.
"""

import re
from collections.abc import Callable, Collection, Sequence
from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING

from inspectopt.batch.arguments import PathOrRows, as_table
from inspectopt.estimation.cells import is_named
from inspectopt.estimation.detection.columns import HIT_ROLES, SIGNAL_ROLES
from inspectopt.estimation.results import Analysis
from inspectopt.inputs.errors import InputError
from inspectopt.inputs.tables import Given, Role, Table, read_table, wanted_by

if TYPE_CHECKING:
    from inspectopt.estimation.detection.signal_response import Calibration

Job = Callable[[int], Analysis]
"""Takes the seed of the draws."""

ONLY_PRINTED = " A signal model is only printed."
_SIGNAL_OPTIONS = ("signal", "threshold", "response", "floor", "ceiling")
_HIT_OPTIONS = ("curve", "method", "out")


class OptionConflict(InputError):
    """Options that do not go together. The command line shows its usage with the message."""


def prepare_lifetimes(
    source: PathOrRows,
    given: Given,
    sheet: str | None,
    *,
    law: str | None,
    at: datetime | None,
    time_unit: str,
    by: str | None = None,
    mode: str | None = None,
) -> Job:
    """For `estimate lifetimes`. Here and below, `given` names columns, and the rest are the flags' values."""
    from inspectopt.estimation.lifetimes.estimate import analyze_lifetimes
    from inspectopt.estimation.lifetimes.reading.roles import ROLES
    from inspectopt.estimation.lifetimes.records import read_records
    from inspectopt.estimation.splits import lifetimes, modes
    from inspectopt.estimation.splits.labels import column_named

    if by is not None and mode is not None:
        raise InputError("--by does not go with --mode. Give each level's rows a table, and fit its modes.")
    table = _table(source, sheet, ROLES, given)
    if mode is not None:
        column = column_named(table, mode, "--mode")
        records = read_records(*modes.with_events(table, given, column), time_unit, at)
        return partial(modes.analyze_modes, records, modes.read_modes(table, records, column), law)
    records = read_records(table, given, time_unit, at)
    if by is not None:
        return partial(lifetimes.analyze_by, records, lifetimes.read_levels(table, records, by), law)
    records.warnings.extend(lifetimes.unused_splits(table, records, given))
    return partial(analyze_lifetimes, records, law)


def prepare_growth(
    source: PathOrRows,
    given: Given,
    sheet: str | None,
    *,
    law: str | None,
    required: Collection[str],
    excluded: Collection[str],
    critical: float | None,
    gauge_sd: float | None,
    initial: float | None,
    method: str | None,
    start: datetime | None,
    time_unit: str,
    by: str | None = None,
) -> Job:
    """For `estimate growth`. `required` and `excluded` are the words of --with and --without."""
    from inspectopt.estimation.growth.estimate import analyze_growth
    from inspectopt.estimation.growth.paths import ReadOptions, read_measurements
    from inspectopt.estimation.growth.variants import Restrictions
    from inspectopt.estimation.splits import growth
    from inspectopt.inputs.register import ROLES

    restrictions = Restrictions.of(law, required, excluded, gauge_sd)
    options = ReadOptions(given, critical, initial, method, time_unit, start)
    measurements = read_measurements(_table(source, sheet, ROLES, given), options)
    if by is not None:
        return partial(
            growth.analyze_by, measurements, growth.read_levels(measurements, by), restrictions, critical
        )
    measurements.warnings.extend(growth.unused_splits(measurements, given))
    return partial(analyze_growth, measurements, restrictions, critical)


def calibrates_signals(given: Given, stated: Collection[str]) -> bool:
    """Whether `calibrate` is to fit signals, and not hits and misses, by the options that the user `stated`.

    Raises OptionConflict if they mix the two.
    """

    def refuse(options: Sequence[str], cause: str) -> None:
        for option in options:
            if option in stated:
                raise OptionConflict(f"--{option} {cause}")

    if is_named(given, "hit"):
        refuse(_SIGNAL_OPTIONS, "does not go with --hit.")
        return False
    if "threshold" in stated:
        refuse(_HIT_OPTIONS, f"needs --hit.{ONLY_PRINTED}")
        return True
    if is_named(given, "signal"):
        raise OptionConflict("Give --signal and --threshold, or --hit.")
    refuse(_SIGNAL_OPTIONS, "needs --signal and --threshold.")
    return False


def prepare_hits(
    source: PathOrRows, given: Given, sheet: str | None, *, curve: str | None, method: str
) -> Job:
    """For `calibrate` on hits and misses."""
    from inspectopt.estimation.detection.hit_miss import analyze_hits
    from inspectopt.estimation.detection.trial import read_trial

    table = _table(source, sheet, HIT_ROLES, given)
    if not re.fullmatch(r"[^\W\d][\w-]*", method):
        raise InputError("--method: write a name of letters, digits, - and _, that starts with a letter.")
    return partial(analyze_hits, read_trial(table, given), curve, method)


def fit_signals(
    source: PathOrRows,
    given: Given,
    sheet: str | None,
    *,
    threshold: float,
    response: str,
    floor: float | None,
    ceiling: float | None,
) -> "Calibration":
    """For `calibrate` on signals, which has no draws and no folder, and so is fitted at once."""
    from inspectopt.estimation.detection.signal_response import Instrument, analyze_signals

    table = _table(source, sheet, SIGNAL_ROLES, given)
    return analyze_signals(table, Instrument(threshold, response == "log", floor, ceiling), given)


def _table(source: PathOrRows, sheet: str | None, roles: Sequence[Role], given: Given) -> Table:
    """Its warnings are not logged, since the result holds them."""
    return as_table(
        "table", source, partial(read_table, sheet=sheet, wanted=wanted_by(roles, given), warn=False)
    )
