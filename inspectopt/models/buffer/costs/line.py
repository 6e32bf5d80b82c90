"""The cost of a design, and the range of designs that a search covers."""

import math

import numpy as np

from inspectopt.inputs.formulas import evaluate
from inspectopt.inputs.laws import Array, law_of
from inspectopt.modelkit.outcome import Estimate
from inspectopt.models.buffer.costs.derivatives import differentiate
from inspectopt.models.buffer.costs.losses import designs_of, losses_of
from inspectopt.models.buffer.result import Performance
from inspectopt.models.buffer.schema import VARIABLES, BufferScenario, Design

# Searches reach this factor beyond the scenario's own times.
_REACH = 1e6


class Line:
    """A scenario, ready to evaluate. `designs` has three rows: x1, x2 and S. `lost` is G, for each."""

    def __init__(self, scenario: BufferScenario) -> None:
        self.scenario = scenario
        self.uptime, self.repair = law_of(scenario.uptime), law_of(scenario.repair_time)
        self.losses = losses_of(scenario.repair_time)
        self.min_gap = scenario.min_gap
        self.stake = scenario.gain + scenario.loss
        """What it costs to lose a batch rather than process it."""
        self._outlay = scenario.cost.expression
        times = np.array([self.min_gap, self.uptime.mean, self.repair.mean or self.min_gap])
        times = np.clip(times, self.min_gap / _REACH, self.min_gap * _REACH**3)
        self.shortest, self.longest = float(times.min()) / _REACH, float(times.max()) * _REACH

    def outlay(self, designs: Array) -> Array:
        """Investment and upkeep (c). It is infinite where its formula is undefined."""
        outlay = evaluate(self._outlay, dict(zip(VARIABLES, designs, strict=True))) + 0 * designs[0]
        return np.where(np.isfinite(outlay), outlay, np.inf)

    def lost_per_processed(self, designs: Array, lost: Array) -> Array:
        """F (equation 11)."""
        return designs[1] / self.uptime.mean * lost

    def cost(self, designs: Array, lost_per_processed: Array) -> Array:
        """C (equation 2)."""
        share_lost = lost_per_processed / (1 + lost_per_processed)
        return self.outlay(designs) + self.stake * share_lost - self.scenario.gain

    def objective(self, designs: Array, lost: Array | None = None) -> Array:
        """C by the loss formula, or with the losses given."""
        lost = self.losses.lost(designs) if lost is None else lost
        return self.cost(designs, self.lost_per_processed(designs, lost))

    def gradient(self, designs: Array, lost: Array, lost_gradient: Array) -> Array:
        """dC/dx1 and dC/dx2, from G and its gradient or from estimates of them."""
        # Equation 27, with the factor G that its first term lacks.
        ratio_gradient = (designs[1] * lost_gradient + np.outer([0, 1], lost)) / self.uptime.mean
        share_gradient = ratio_gradient / (1 + self.lost_per_processed(designs, lost)) ** 2
        return differentiate(self._outlay, designs)[1] + self.stake * share_gradient

    def performance(self, design: Array) -> Performance:
        """One design's figures by the loss formula."""
        designs = design[:, None]
        ratio = self.lost_per_processed(designs, self.losses.lost(designs))
        return Performance(
            objective=Estimate(mean=float(self.cost(designs, ratio)[0]), stderr=0),
            lost_per_processed=Estimate(mean=float(ratio[0]), stderr=0),
            design=as_design(design),
        )

    def designs_at(self, points: Array, size: Array | float) -> Array:
        """Local searches move in ln x2 and slack, which have no unit and make the feasible set a box."""
        processing = np.exp(points[0])
        return designs_of(processing * (1 + points[1]) + self.min_gap, processing, size)

    def point_of(self, design: Array) -> Array:
        """Slack is the gap beyond `min_gap`, as a share of the processing time."""
        interval, processing, _ = design
        return np.array([math.log(processing), max(interval - processing - self.min_gap, 0) / processing])

    @property
    def box(self) -> tuple[Array, Array]:
        """The least and greatest point."""
        return np.array([math.log(self.shortest), 0]), np.array([math.log(self.longest), np.inf])


def as_design(design: Array) -> Design:
    return Design(arrival_interval=float(design[0]), processing_time=float(design[1]), size=int(design[2]))


def as_array(design: Design) -> Array:
    return np.array([design.arrival_interval, design.processing_time, design.size])
