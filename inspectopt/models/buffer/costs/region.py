"""The times that a search may choose: x1 >= x2 + `min_gap`, within the scenario's bounds.

Local searches move in ln x2 and slack, which have no unit. Slack is the interval beyond the least that x2
allows, as a share of that least less `min_gap`; without bounds, as a share of x2.
"""

import math

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.models.buffer.costs.losses import designs_of
from inspectopt.models.buffer.schema import Bounds

# Searches reach this factor beyond the scenario's own times.
_REACH = 1e6


class Region:
    def __init__(self, bounds: Bounds, min_gap: float, typical_times: list[float]) -> None:
        self.min_gap = min_gap
        self.intervals = bounds.arrival_interval or (0.0, math.inf)
        fastest, slowest = bounds.processing_time or (0.0, math.inf)
        self.processing = fastest, max(fastest, min(slowest, self.intervals[1] - min_gap))
        times = np.clip([min_gap, *typical_times], min_gap / _REACH, min_gap * _REACH**3)
        self.shortest = min(float(times.min()), self.processing[1]) / _REACH
        self.longest = max(float(times.max()), fastest, self.intervals[0]) * _REACH
        self.searched = max(self.shortest, fastest), min(self.longest, self.processing[1])
        """The processing times that are both allowed and within reach."""

    def within(self, designs: Array) -> Array:
        """The designs, each moved inside if it lies outside."""
        interval, processing, size = designs
        processing = np.clip(processing, *self.processing)
        return designs_of(
            np.clip(np.maximum(interval, processing + self.min_gap), *self.intervals), processing, size
        )

    def pace(self, processing: Array) -> Array:
        """The least interval allowed with this processing time, less `min_gap`."""
        return np.maximum(processing, self.intervals[0] - self.min_gap)

    def designs_at(self, points: Array, size: Array | float) -> Array:
        processing = np.exp(points[0])
        return self.within(
            designs_of(self.pace(processing) * (1 + points[1]) + self.min_gap, processing, size)
        )

    def point_of(self, design: Array) -> Array:
        interval, processing, _ = design
        pace = self.pace(processing)
        return np.array([math.log(processing), max(interval - pace - self.min_gap, 0) / pace])

    def confine(self, points: Array) -> Array:
        """The points, each moved into the part that is searched."""
        shortest, longest = self.searched
        log_processing = np.clip(points[0], math.log(shortest), math.log(longest))
        most_slack = (self.intervals[1] - self.min_gap) / self.pace(np.exp(log_processing)) - 1
        return np.array([log_processing, np.maximum(np.minimum(points[1], most_slack), 0)])

    def point_gradient(self, design: Array, by_interval: Array, by_processing: Array) -> list[Array]:
        """The chain rule, from a gradient in the two times to one in ln x2 and slack."""
        interval, processing, _ = design
        sets_the_pace = processing > self.intervals[0] - self.min_gap
        return [
            by_interval * (interval - self.min_gap) * sets_the_pace + by_processing * processing,
            by_interval * self.pace(processing),
        ]
