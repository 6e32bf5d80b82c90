"""`simulate` and `optimize` for the buffer model.

The simulator is imported only where it is used: numba takes longer to load than the formula to minimize.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from inspectopt.inputs.formulas import names_in
from inspectopt.inputs.laws import Array
from inspectopt.modelkit.outcome import Csv, Estimate, Outcome
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.buffer.costs import assumption
from inspectopt.models.buffer.costs.line import Line, as_array
from inspectopt.models.buffer.costs.losses import designs_of
from inspectopt.models.buffer.result import Figures, Performance, Score, SizeOptimum
from inspectopt.models.buffer.schema import BufferScenario
from inspectopt.models.buffer.search import history
from inspectopt.models.buffer.search.decomposition import escape
from inspectopt.models.buffer.search.history import Found
from inspectopt.models.buffer.search.methods import decompose, weigh


class Assessment(NamedTuple):
    by_size: list[Performance]
    extras: dict[str, Any]
    """Further keys of the result."""
    warnings: list[str]


def simulate(scenario: BufferScenario, runtime: Runtime) -> Outcome[Figures]:
    from inspectopt.models.buffer.simulation.simulator import breakdowns_for, simulate_designs

    assert scenario.design is not None
    line, design = Line(scenario), as_array(scenario.design)
    simulated = simulate_designs(line, design[:, None], breakdowns_for(line, design), runtime, "simulating")
    (performance,) = simulated.performances
    figures = Figures(**dict(performance), formula=_score(line.performance(design)))
    return Outcome("done", figures, [*assumption.verdict(line, design, performance), *simulated.doubts[0]])


def optimize(scenario: BufferScenario, runtime: Runtime) -> Outcome[Figures]:
    line = Line(scenario)
    # A search visits extreme designs. One whose cost overflows counts as infinitely dear.
    with np.errstate(all="ignore"):
        found = _search(line, runtime)
    assess = _by_simulation if scenario.optimizer.method == "simulation" else _by_formula
    performances, extras, warnings = assess(line, found, runtime)
    by_size = [SizeOptimum(**dict(one), size=one.design.size) for one in performances]
    return Outcome(
        found.status,
        Figures(**dict(performances[found.best]), by_size=by_size, **extras),
        [*warnings, *([] if found.status == "flat" else _cautions(line, found))],
        {"history": history.csv(found.history), "by_size": _by_size_csv(by_size)},
    )


def _search(line: Line, runtime: Runtime) -> Found:
    scenario, cost = line.scenario, line.scenario.cost
    is_constant = not (
        names_in(cost.expression) if cost.formula else cost.station or cost.place or cost.upkeep
    )
    is_level = is_constant and not (line.stake and line.repair.mean)
    pace_matters = line.is_per_time and line.region.intervals[0] < line.region.intervals[1]
    any_design = line.region.within(designs_of(2 * line.min_gap, line.min_gap, scenario.sizes))
    if is_level and not pace_matters and np.isfinite(line.outlay(any_design)).all():
        first = history.row("size", any_design[:, 0], line.objective(any_design)[0])
        return Found(any_design, 0, "flat", [first])
    if scenario.optimizer.method == "simulation":
        from inspectopt.models.buffer.search.trials import search_by_simulation

        return search_by_simulation(line, decompose(line, runtime), runtime)
    return (decompose if scenario.optimizer.method == "decomposition" else weigh)(line, runtime)


def _by_formula(line: Line, found: Found, runtime: Runtime) -> Assessment:
    by_size = [line.performance(design) for design in found.designs.T]
    simulated, warnings = _check_formula(line, found.designs[:, found.best], runtime, "checking the formula")
    extras: dict[str, Any] = {"simulated": simulated} if simulated else {}
    if line.scenario.design:
        design = as_array(line.scenario.design)
        written = line.performance(design)
        saving = written.objective.mean - by_size[found.best].objective.mean
        extras |= {"as_written": written, "saving": Estimate(mean=saving, stderr=0)}
        if not warnings:
            _, doubts = _check_formula(line, design, runtime, "checking the formula as written")
            warnings = [
                f"This concerns the design as written, and so the saving. {doubt}" for doubt in doubts
            ]
    return Assessment(by_size, extras, warnings)


def _check_formula(line: Line, design: Array, runtime: Runtime, task: str) -> tuple[Score | None, list[str]]:
    if not assumption.is_in_doubt(line, design):
        return None, []
    from inspectopt.models.buffer.simulation.simulator import breakdowns_for, simulate_designs

    (simulated,) = simulate_designs(
        line, design[:, None], breakdowns_for(line, design), runtime, task
    ).performances
    return _score(simulated), assumption.verdict(line, design, simulated)


def _by_simulation(line: Line, found: Found, runtime: Runtime) -> Assessment:
    """On breakdowns that the search never saw."""
    from inspectopt.models.buffer.simulation.simulator import breakdowns_for, simulate_designs

    written, best, count = line.scenario.design, found.designs[:, found.best], found.designs.shape[1]
    designs = np.column_stack([found.designs, as_array(written)]) if written else found.designs
    simulated = simulate_designs(line, designs, breakdowns_for(line, best), runtime, "simulating")
    extras: dict[str, Any] = {"formula": _score(line.performance(best))}
    if written:
        extras |= {"as_written": simulated.performances[-1], "saving": simulated.difference(-1, found.best)}
    margins = {d: simulated.difference(d, found.best) for d in range(count) if d != found.best}
    rivals = [designs[2, d] for d, margin in margins.items() if margin.mean < 2 * margin.stderr]
    close = [f"The simulation cannot tell size {best[2]:.0f} from {_sizes(rivals)}."] if rivals else []
    return Assessment(simulated.performances[:count], extras, [*simulated.doubts[found.best], *close])


def _cautions(line: Line, found: Found) -> list[str]:
    cautions, sizes, size = [], line.scenario.sizes, found.designs[2, found.best]
    if len(sizes) > 1 and size == sizes[-1]:
        cautions.append(
            f"The best size, {sizes[-1]}, is the largest offered; a larger one may cost less. Add to sizes."
        )
    if len(sizes) > 1 and size == sizes[0] > 1:
        cautions.append(
            f"The best size, {sizes[0]}, is the smallest offered; a smaller one may cost less. Add to sizes."
        )
    if line.scenario.optimizer.method != "simulation" and (
        endless := [design[2] for design in found.designs.T if escape(line, design)]
    ):
        cautions.append(
            f"The cost has no minimum at {_sizes(endless)}; by_size gives where the search ended."
        )
    return [*cautions, *_binding_bounds(line, found.designs[:, found.best])]


def _binding_bounds(line: Line, design: Array) -> list[str]:
    bounds = zip(line.scenario.bounds or (), design, strict=False)
    return [
        f"{key} rests on its {side} bound, {end:g}; a wider bounds.{key} may give a lower cost."
        for (key, ends), time in bounds
        if ends and ends[0] < ends[1]
        for side, end in zip(("lower", "upper"), ends, strict=True)
        if math.isclose(time, end, rel_tol=1e-6)
    ]


def _sizes(sizes: list[float]) -> str:
    listed = ", ".join(f"{size:.0f}" for size in sizes[:10]) + (", ..." if len(sizes) > 10 else "")
    return f"size{'s' if len(sizes) > 1 else ''} {listed}"


def _score(performance: Performance) -> Score:
    return Score(objective=performance.objective, lost_per_processed=performance.lost_per_processed)


def _by_size_csv(by_size: list[SizeOptimum]) -> Csv:
    rows = [{"size": one.size, **one.columns()} for one in by_size]
    return {name: [row[name] for row in rows] for name in rows[0]}
