"""The cost of a design."""

import numpy as np

from inspectopt.inputs.formulas import evaluate
from inspectopt.inputs.laws import Array, law_of
from inspectopt.modelkit.outcome import Estimate
from inspectopt.models.buffer.costs.derivatives import differentiate
from inspectopt.models.buffer.costs.losses import losses_of
from inspectopt.models.buffer.costs.region import Region
from inspectopt.models.buffer.result import Performance
from inspectopt.models.buffer.schema import VARIABLES, Bounds, BufferScenario, Design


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
        times = [self.uptime.mean, self.repair.mean or self.min_gap]
        self.region = Region(scenario.bounds or Bounds(), self.min_gap, times)
        self.is_per_time = scenario.objective == "per_time"

    def batches(self, designs: Array) -> Array:
        """The batches supplied for each unit of the objective."""
        return 1 / designs[0] if self.is_per_time else np.ones_like(designs[0])

    def outlay(self, designs: Array) -> Array:
        """Investment and upkeep (c). It is infinite where its formula is undefined."""
        outlay = evaluate(self._outlay, dict(zip(VARIABLES, designs, strict=True))) + 0 * designs[0]
        return np.where(np.isfinite(outlay), outlay, np.inf)

    def lost_per_processed(self, designs: Array, lost: Array) -> Array:
        """F (equation 11)."""
        return designs[1] / self.uptime.mean * lost

    def cost(self, designs: Array, lost_per_processed: Array) -> Array:
        """C (equation 2), or C / x1."""
        share_lost = lost_per_processed / (1 + lost_per_processed)
        return (self.outlay(designs) + self.stake * share_lost - self.scenario.gain) * self.batches(designs)

    def objective(self, designs: Array, lost: Array | None = None) -> Array:
        """The cost by the loss formula, or with the losses given."""
        lost = self.losses.lost(designs) if lost is None else lost
        return self.cost(designs, self.lost_per_processed(designs, lost))

    def gradient(self, designs: Array, lost: Array, lost_gradient: Array) -> Array:
        """The cost's slopes in x1 and x2, from G and its gradient or from estimates of them."""
        # Equation 27, with the factor G that its first term lacks.
        ratio_gradient = (designs[1] * lost_gradient + np.outer([0, 1], lost)) / self.uptime.mean
        share_gradient = ratio_gradient / (1 + self.lost_per_processed(designs, lost)) ** 2
        gradient = differentiate(self._outlay, designs)[1] + self.stake * share_gradient
        if self.is_per_time:
            gradient[0] -= self.objective(designs, lost)
        return gradient * self.batches(designs)

    def performance(self, design: Array) -> Performance:
        """One design's figures by the loss formula."""
        designs = design[:, None]
        ratio = self.lost_per_processed(designs, self.losses.lost(designs))
        return Performance(
            objective=Estimate(mean=float(self.cost(designs, ratio)[0]), stderr=0),
            lost_per_processed=Estimate(mean=float(ratio[0]), stderr=0),
            design=as_design(design),
        )


def as_design(design: Array) -> Design:
    return Design(arrival_interval=float(design[0]), processing_time=float(design[1]), size=int(design[2]))


def as_array(design: Design) -> Array:
    return np.array([design.arrival_interval, design.processing_time, design.size])
