"""The buffer model's keys in result.json."""

from inspectopt.modelkit.outcome import Cell, Estimate, Record
from inspectopt.modelkit.results import Result
from inspectopt.models.buffer.schema import BufferScenario, Design


class Score(Record):
    objective: Estimate
    """The cost net of gain: for each batch supplied (C) or, if the scenario asks, a unit of time (C / x1)."""
    lost_per_processed: Estimate
    """Lost batches for each one processed (F)."""


class Performance(Score):
    design: Design

    def columns(self) -> dict[str, Cell]:
        return {
            **self.objective.columns("objective"),
            **self.lost_per_processed.columns("lost_per_processed"),
            **dict(self.design),
        }


class SizeOptimum(Performance):
    size: int


class Figures(Performance):
    by_size: list[SizeOptimum] | None = None
    formula: Score | None = None
    """What the formula says of a design whose main figures are simulated."""
    simulated: Score | None = None
    """The converse, where the formula's assumption is in doubt."""
    as_written: Performance | None = None
    saving: Estimate | None = None


BufferResult = Result[BufferScenario, Figures]
RESULT = BufferResult
