"""The three methods that minimize the loss formula's cost."""

from functools import partial

import numpy as np

from inspectopt.inputs.laws import Array, Discrete
from inspectopt.modelkit.outcome import Unsolvable
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.buffer.costs.line import Line
from inspectopt.models.buffer.search.decomposition import best_design, escape
from inspectopt.models.buffer.search.history import Found, row
from inspectopt.models.buffer.search.weights import descend


def decompose(line: Line, runtime: Runtime) -> Found:
    """Each size in turn."""
    sizes, designs = line.scenario.sizes, []
    for size in sizes:
        designs.append(_solve(line, size, runtime))
        runtime.progress("searching, sizes", len(designs), len(sizes))
    return _compare(line, designs)


def weigh(line: Line, runtime: Runtime) -> Found:
    """Descend on weights, then settle the choice exactly, since neighbouring sizes are local minima."""
    descent = descend(line, runtime)
    # A gradient cannot see the jumps of a stepped cost, so it is no guide to the size.
    is_stepped = isinstance(line.repair, Discrete)
    found = decompose(line, runtime) if is_stepped else walk(line, descent.heaviest, runtime)
    status = found.status if descent.has_settled else "budget"
    return found._replace(status=status, history=descent.history + found.history)


def walk(line: Line, centre: int, runtime: Runtime) -> Found:
    """From size to size, until one beats both its neighbours."""
    sizes = line.scenario.sizes
    costs: dict[int, float] = {}
    designs: dict[int, Array] = {}
    while unseen := set(range(max(centre - 1, 0), min(centre + 2, len(sizes)))) - designs.keys():
        for index in unseen:
            designs[index] = _solve(line, sizes[index], runtime)
            costs[index] = line.objective(designs[index][:, None])[0]
        centre = min(sorted(costs), key=costs.__getitem__)
    return _compare(line, [designs[index] for index in sorted(designs)])


def _solve(line: Line, size: int, runtime: Runtime) -> Array:
    return runtime.once(f"size {size}", partial(best_design, line, size))


def _compare(line: Line, by_size: list[Array]) -> Found:
    designs = np.column_stack(by_size)
    costs = line.objective(designs)
    best = int(costs.argmin())
    if way := escape(line, by_size[best]):
        idle = " A line that makes no profit does best to stand still." if line.is_per_time else ""
        raise Unsolvable(
            f"The cost has no minimum: at size {by_size[best][2]:.0f} it keeps falling, or stays level, "
            f"{way}.{idle} Check that the cost charges for both a slow line and a fast station, "
            "or give bounds."
        )
    history = [row("size", design, cost) for design, cost in zip(by_size, costs, strict=True)]
    return Found(designs, best, "converged", history)
