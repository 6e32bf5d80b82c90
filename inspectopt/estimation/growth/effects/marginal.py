"""The marginal log-likelihood of a table: the sum over its groups, with every random effect integrated."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from inspectopt.compiled.jit import kernel
from inspectopt.estimation.growth.effects.conditional import Path
from inspectopt.estimation.growth.effects.groups import Cells, FactorGrid, add_unit, close_group
from inspectopt.estimation.growth.effects.initiation import Onset, path_integral
from inspectopt.estimation.growth.kalman import GrowthParameters
from inspectopt.estimation.growth.paths import Paths
from inspectopt.estimation.likelihood import Array
from inspectopt.inputs.register import Integers


class Layout(NamedTuple):
    """Which readings make a path, and which paths a group."""

    bounds: Integers
    has_bounds: NDArray[np.bool_]
    """By path, whether any reading is a bound."""
    copies: Integers
    """By path, how many of its group it stands for. The others are not among the members."""
    members: Integers
    groups: Integers
    """Group k has the paths members[groups[k]:groups[k + 1]]."""

    @classmethod
    def of(cls, paths: Paths, *, is_grouped: bool) -> "Layout":
        """If not `is_grouped`, each path is a group of one."""
        count, firsts = len(paths.start), paths.bounds[:-1]
        group = paths.group if is_grouped else np.arange(count)
        # Units in which a pig never found anything are many, and often alike.
        twins: dict[tuple[Any, ...], int] = {}
        stand_in = np.arange(count)
        for k in np.flatnonzero(~np.logical_or.reduceat(paths.is_exact, firsts)).tolist():
            span = slice(*paths.bounds[k : k + 2])
            readings = (values[span].tobytes() for values in (paths.age, paths.size, paths.side))
            facts = paths.start[k], paths.is_start_measured[k], *paths.nominal[k : k + 1]
            stand_in[k] = twins.setdefault((is_grouped and group[k], *facts, *readings), k)
        copies = np.bincount(stand_in, minlength=count)
        members = np.flatnonzero(copies)
        members = members[group[members].argsort(kind="stable")]
        groups = np.append(np.unique(group[members], return_index=True)[1], len(members))
        return cls(paths.bounds, np.logical_or.reduceat(~paths.is_exact, firsts), copies, members, groups)


@kernel
def table_log_likelihood(
    model: GrowthParameters,
    time_exponent: float,
    steps: Array,
    table: Array,
    layout: Layout,
    starts: Array,
    onset: Onset,
    grid: FactorGrid,
) -> float:
    """Path k's state at age 0 is starts[:, k]. The gauge must have some error."""
    total, alone = 0.0, Cells(grid.cells.mass, 0.0, 1.0)
    for group in range(len(layout.groups) - 1):
        first, end, units = layout.groups[group], layout.groups[group + 1], 0
        is_shared = grid.cells.width > 0 and (end - first > 1 or layout.copies[layout.members[first]] > 1)
        for member in range(first, end):
            k = layout.members[member]
            span, start = (layout.bounds[k], layout.bounds[k + 1]), (starts[0, k], starts[1, k])
            path = Path(model, time_exponent, steps, table, span, start, layout.has_bounds[k])
            level, integral = path_integral(path, onset, grid.cells if is_shared else alone)
            total += layout.copies[k] * (level if is_shared else level + math.log(integral))
            units += layout.copies[k]
            if is_shared:
                add_unit(grid, layout.copies[k])
        if is_shared:
            total += close_group(grid, units)
    return total
