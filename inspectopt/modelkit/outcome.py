"""What a model returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict

Status = Literal["done", "converged", "budget", "flat", "infeasible"]
Cell = str | float | int | bool | None
Csv = Mapping[str, Sequence[Cell]]
"""A CSV file's columns, by name."""


class Unsolvable(Exception):
    """The case cannot be computed. Its one-sentence message becomes the result's `error`."""


class Record(BaseModel):
    """Typed result keys. A field that is never set is left out of result.json; an explicit None is null."""

    model_config = ConfigDict(frozen=True, defer_build=True)


class Estimate(Record):
    """A Monte Carlo figure. An exact one has no error."""

    mean: float
    stderr: float

    def times(self, factor: float) -> "Estimate":
        return Estimate(mean=self.mean * factor + 0.0, stderr=self.stderr * abs(factor))

    def columns(self, name: str) -> dict[str, Cell]:
        return {name: self.mean, f"{name}_stderr": self.stderr}


F = TypeVar("F", bound=Record)


@dataclass(frozen=True)
class Outcome(Generic[F]):
    status: Status
    figures: F
    """The model's own top-level keys of result.json."""
    warnings: Sequence[str] = ()
    csvs: Mapping[str, Csv] = field(default_factory=dict)
    """CSV files to write beside it, by stem: `history` for a search."""
