"""A fitted law as the keys of a scenario."""

from typing import Any, NamedTuple

import numpy as np

from inspectopt.estimation.growth.first_passage import InitialSize, as_built_sizes, initial_size
from inspectopt.estimation.growth.likelihood import GAUGE_KEY
from inspectopt.estimation.growth.paths import Measurements, Paths
from inspectopt.estimation.likelihood import Array
from inspectopt.estimation.results import Candidate

_FAMILIES = {
    "growth.rate.sigma": "lognormal",
    "growth.initiation.scale": "weibull",
    "growth.initiation.median": "lognormal",
    "wall.as_built.mean": "normal",
}
"""By a key that only one family of that quantity has."""


class TypicalUnit(NamedTuple):
    """What most of a table's units have, or None where it says nothing."""

    nominal: float | None
    critical: float | None
    """The commonest among the units of that nominal."""

    @classmethod
    def of(cls, paths: Paths) -> "TypicalUnit":
        """A unit that has a critical size of its own counts before any that has none."""
        has_limit = ~np.isnan(paths.critical)
        nominal = _commonest(
            paths.nominal[has_limit] if has_limit.any() and len(paths.nominal) else paths.nominal
        )
        if nominal and has_limit.any():
            has_limit &= np.isclose(paths.nominal, nominal)
        return cls(nominal, _commonest(paths.critical[has_limit]))


def start_of(fitted: Candidate, paths: Paths, known_gauge_sd: float | None) -> InitialSize:
    """The size of a new unit under this law. As built, that is for a wall of the commonest nominal."""
    estimates = fitted.estimates()
    if "wall.as_built.mean" in estimates and (nominal := TypicalUnit.of(paths).nominal):
        sizes = as_built_sizes(nominal, estimates["wall.as_built.mean"], estimates["wall.as_built.sd"])
        return InitialSize({"wall.nominal": nominal}, sizes)
    return initial_size(paths, estimates.get(GAUGE_KEY, known_gauge_sd or 0))


def scenario_keys(
    fitted: Candidate, measurements: Measurements, start: InitialSize, critical: float | None
) -> dict[str, Any]:
    """By dotted key. A value of '' is left out of fitted.yaml.

    It never has `wall.minimum`, beside which a scenario that extends it could not set `size.critical`.
    """
    typical, start_keys = TypicalUnit.of(measurements.paths), start.keys
    # A register's own minimums then serve `advise`. A wall has no initial size, so that must be 0.
    is_wall = typical.nominal and typical.critical and not critical and fitted.law != "paris"
    if is_wall and not start.sizes.any():
        start_keys = {"wall.nominal": typical.nominal}
    # The gauge's error belongs to an inspection method, which the scenario has yet to name.
    estimates = {key: value for key, value in fitted.estimates().items() if key != GAUGE_KEY}
    keys = {
        "model": "degradation",
        "units.time": measurements.time_unit,
        "units.size": measurements.size_unit,
        **start_keys,
        "size.critical": critical or "",
        "growth.law": fitted.law,
    }
    for key, family in _FAMILIES.items():
        if key in estimates:
            keys[f"{key.rpartition('.')[0]}.distribution"] = family
    return keys | estimates


def _commonest(values: Array) -> float | None:
    """Of equally common values the least, which is the cautious one."""
    distinct, counts = np.unique([float(f"{value:.9g}") for value in values.tolist()], return_counts=True)
    return float(distinct[counts.argmax()]) if len(distinct) else None
