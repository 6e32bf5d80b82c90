"""The keys of a reliability function's result. Errors are fractions; `rmse` is in the target's unit."""

from typing import Self

from pydantic import model_validator

from inspectopt.inputs.spec import Number
from inspectopt.inputs.tables import Columns
from inspectopt.modelkit.outcome import Estimate, Record
from inspectopt.modelkit.results import Labels, Result


class Errors(Record):
    max_relative_error: float
    mean_relative_error: float
    rmse: float


class Scored(Errors):
    formula: str
    factors: dict[str, dict[str, Number]]
    size: int
    held_out: Errors | None = None
    """Of the same shape, fitted without the held-out rows."""


class FrontEntry(Scored):
    recommended: bool


class FittedStart(Scored):
    constants: dict[str, float]


class Input(Record):
    symbol: str
    range: tuple[float, float] | None = None
    """The least and greatest value in the table. A category has none."""


class Scatter(Record):
    """Among rows with equal inputs."""

    sigma: float
    """The standard deviation of the target's logarithm."""
    mean_relative_error: float
    """Of each group's own geometric mean: about the least that any formula can have."""
    lack_of_fit_p: float | None
    """The F test's probability of errors this large, if the formula were true."""


class Figures(Scored):
    target: str
    inputs: dict[str, Input]
    """The columns that the formula uses."""
    latex: str
    python: str
    spreadsheet: str
    rows: int
    columns: Columns | None = None
    """The table's columns that were read, as the target or as an input, and those left out."""
    held_out_rows: int = 0
    front: tuple[FrontEntry, ...] = ()
    scatter: Scatter | None = None
    start: FittedStart | None = None
    as_written: Scored | None = None
    saving: Estimate | None = None
    """The written formula's mean relative error minus the found one's, paired by row."""

    @model_validator(mode="after")
    def _has_its_tables(self) -> Self:
        if set(self.factors) != {column for column, one in self.inputs.items() if one.range is None}:
            raise ValueError("each category needs its factor table.")
        return self


class Categories(Labels):
    categories: tuple[str, ...] = ()


ReliabilityFunctionResult = Result[Categories, Figures]
RESULT = ReliabilityFunctionResult
