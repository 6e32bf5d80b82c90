"""What every search hands back."""

from typing import NamedTuple

from inspectopt.inputs.laws import Array
from inspectopt.modelkit.outcome import Cell, Csv, Status
from inspectopt.models.buffer.schema import VARIABLES

Row = list[Cell]


class Found(NamedTuple):
    designs: Array
    """The best design of each size that was compared, in order of size."""
    best: int
    """The winner's column."""
    status: Status
    history: list[Row]


def row(stage: str, design: Array, objective: float, q_s: float | None = None) -> Row:
    cost = float(objective) if abs(objective) < float("inf") else None
    return [stage, cost, q_s, float(design[0]), float(design[1]), int(design[2])]


def csv(history: list[Row]) -> Csv:
    columns = zip(("stage", "objective", "Q_s", *VARIABLES), zip(*history, strict=True), strict=True)
    return {"iteration": range(1, len(history) + 1), **dict(columns)}
