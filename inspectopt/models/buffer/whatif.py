"""A line under other inputs. A decision is a design: the arrival interval, processing time and size."""

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.modelkit.outcome import Estimate
from inspectopt.modelkit.runtime import Runtime
from inspectopt.modelkit.whatif import Described, Terms, WhatIf
from inspectopt.modelkit.wording import labelled
from inspectopt.models.buffer.costs.line import Line, as_array, as_design
from inspectopt.models.buffer.present import design_text, per
from inspectopt.models.buffer.result import Figures
from inspectopt.models.buffer.schema import BufferScenario
from inspectopt.models.buffer.search.methods import walk

_BREAKDOWNS = 10_000
_FIRST_RUN, _RUNS_IN_STREAM = 2**60, 2**16
# In ln x2 and slack. The cost is sharp in both: a tenth is a bold step.
_STEPS = 0.1 * np.array([[1, -1, 0, 0], [0, 0, 1, -1]])


class Designs(WhatIf):
    """Judged as `optimize` judges them: by the loss formula, or else by simulation."""

    CHOSEN = ("design", "min_gap")

    def __init__(self, scenario: BufferScenario, figures: Figures) -> None:
        self._scenario, self._region = scenario, Line(scenario).region
        time = scenario.units.time
        self.terms = Terms(
            cost=f"Net cost {per(scenario)}",
            unit=scenario.units.money,
            risk="Loss per processed batch",
            limit=None,
            decisions={
                "size": "Buffer size",
                "arrival_interval": labelled("Arrival interval", time),
                "processing_time": labelled("Processing time", time),
            },
        )
        self.nominal = as_array(figures.design)
        self.figures: tuple[Estimate, Estimate] = figures.objective, figures.lost_per_processed
        self.is_quick = self.is_exact = scenario.optimizer.method != "simulation"

    def judge(self, scenario: BufferScenario, decisions: Array, stream: int, effort: int) -> Array:
        line, designs = Line(scenario), decisions.T
        if self.is_quick:
            ratios = line.lost_per_processed(designs, line.losses.lost(designs))
            return np.column_stack([line.cost(designs, ratios), ratios])
        from inspectopt.models.buffer.simulation.simulator import simulate_designs

        first = _FIRST_RUN + stream * _RUNS_IN_STREAM
        simulated = simulate_designs(line, designs, effort * _BREAKDOWNS, Runtime(), "", first)
        return np.array([[one.objective.mean, one.lost_per_processed.mean] for one in simulated.performances])

    def optimum(self, scenario: BufferScenario, start: Array) -> Array:
        line = Line(scenario)
        found = walk(line, scenario.sizes.index(int(start[2])), Runtime())
        if not self.is_quick:
            from inspectopt.models.buffer.search.trials import search_by_simulation

            found = search_by_simulation(line, found, Runtime())
        return found.designs[:, found.best]

    def around(self, decision: Array, reach: float) -> Array:
        """The next sizes come with a quicker and a slower line too, since size and speed trade off."""
        sizes, region = self._scenario.sizes, self._region
        place = sizes.index(int(decision[2]))
        points = region.confine(region.point_of(decision)[:, None] + reach * _STEPS)
        resized = [
            region.designs_at(points[:, :2], size)
            for size in sizes[max(place - 1, 0) : place + 2]
            if size != decision[2]
        ]
        return np.hstack([region.designs_at(points, decision[2]), *resized]).T

    def describe(self, decision: Array) -> Described:
        design = as_design(decision)
        return Described(f"use {design_text(self._scenario, design)}", dict(design), {"design": dict(design)})


WHAT_IF = Designs
