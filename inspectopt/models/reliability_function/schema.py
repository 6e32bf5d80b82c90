"""The scenario of a reliability function. Its table is read and checked here, before anything is computed."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PrivateAttr, ValidationInfo, field_validator, model_validator

from inspectopt.inputs.errors import InputError, suggest
from inspectopt.inputs.formulas import Expression, Operation, names_in, parse_formula
from inspectopt.inputs.spec import KeyedError, Number, Positive, PositiveCount, SampleCount, Scenario, Spec
from inspectopt.inputs.tables import Table, parse_number, read_table, table_from_records
from inspectopt.inputs.text import fold
from inspectopt.models.reliability_function.data import Observations, caps, observe, read_target, symbols_of
from inspectopt.models.reliability_function.formulas import Formula, size_of, with_signed_constants


class Optimizer(Spec):
    budget: PositiveCount | None = None
    """How many formulas the search may fit. Default: up to 8,000, or no limit with `seconds`."""
    seconds: Annotated[Positive, Field(le=1e6)] | None = None
    """About the longest that the fit may take. The formula may then differ from run to run."""
    families: bool = True
    """Whether the search also starts from the field's laws: Arrhenius, power, Eyring, products and sums."""


class Simulation(Spec):
    samples: SampleCount | None = None
    """Has no effect here: a formula is scored exactly, on every row."""


class ReliabilityFunctionScenario(Scenario):
    """A table of failure rates or lives, to be turned into a formula."""

    model: Literal["reliability_function"]
    """Which model the scenario describes."""
    table: str | list[dict[str, Any]]
    """The path of a table, or the rows themselves as a list of mappings."""
    sheet: str | None = None
    """The workbook's sheet. Default: the one that has the target."""
    target: str
    """The column to predict. Its values must be positive."""
    categories: tuple[str, ...] = ()
    """Numeric columns whose values are levels, each with its own factor. Text columns are so already."""
    ignore: tuple[str, ...] = ()
    """Columns that are no inputs."""
    start: str | None = None
    """A basic solution, such as a * exp(-b / (temp_c + 273)). Names that are no columns are fitted."""
    formula: str | None = None
    """A finished formula. `simulate` scores it; `optimize` compares its own with it."""
    factors: dict[str, dict[str, Number]] = Field(default_factory=dict)
    """The factor tables of `formula`, as {column: {level: value}}."""
    optimizer: Optimizer = Optimizer()
    """Settings of the search. The defaults need no tuning."""
    simulation: Simulation = Simulation()
    """Accepted as in every model; a formula is scored without sampling."""

    # These travel with the scenario, so that a cluster's workers need no shared folder.
    _rows: Table = PrivateAttr()
    _observations: Observations | None = PrivateAttr(None)

    def require(self, command: str) -> None:
        if command == "simulate" and self.formula is None:
            raise KeyedError(
                "formula", "is missing, and simulate needs one. Add it, or give --from RESULT.json."
            )
        if command == "optimize":
            self.basic_solution()

    def file_digests(self) -> list[str]:
        return [self._rows.digest] if isinstance(self.table, str) else []

    @property
    def rows(self) -> Table:
        return self._rows

    def observations(self) -> Observations:
        """The inputs of a fit. Scoring a formula reads only its own columns, and so asks less of a table."""
        if self._observations is None:
            categories, ignored = self._columns("categories"), self._columns("ignore")
            with _blaming("table"):
                self._observations = observe(self._rows, self._rows.find(self.target), categories, ignored)
        return self._observations

    def written(self) -> Formula | None:
        if self.formula is None:
            return None
        with _blaming("factors"):
            factors = {self._rows.find(name): levels for name, levels in self.factors.items()}
        with _blaming("formula"):
            formula = Formula.parse(self.formula, symbols_of(self._rows.columns), factors, self.categories)
        if self._rows.find(self.target) in formula.columns.values():
            raise KeyedError("formula", f"uses the target, '{self.target}', to predict itself.")
        return formula

    def basic_solution(self) -> Expression | None:
        """`start`, with each column's symbol spelt as in the table."""
        inputs = [column.name for column in self.observations().inputs]
        if self.start is None:
            return None
        symbols = symbols_of(self._rows.columns)
        spelling = {symbol.casefold(): symbol for symbol in symbols.values()}
        with _blaming("start"):
            start = _respelt(with_signed_constants(parse_formula(self.start)), spelling)
        names, usable = names_in(start), [symbols[name] for name in inputs]
        for name, symbol in symbols.items():
            if symbol in names and name not in inputs:
                raise KeyedError(
                    "start", f"uses '{symbol}', which is the target or a column that is left out."
                )
        constants = [name for name in names if name not in usable]
        if len(constants) == len(names):
            raise KeyedError("start", f"uses no column. {suggest(max(names, key=len, default=''), usable)}")
        if len(constants) > caps.START_CONSTANTS.most:
            raise KeyedError("start", f"is past {caps.START_CONSTANTS}.")
        if size_of(start) > caps.START_SIZE.most:
            raise KeyedError("start", f"is past {caps.START_SIZE}.")
        return start

    @model_validator(mode="before")
    @classmethod
    def _labels_as_typed(cls, data: Any, info: ValidationInfo) -> Any:
        """YAML reads 007 and 1.10 as numbers. In a column of labels they get their spelling back."""
        typed = {path[1:]: text for path, text in (info.context or {}).items() if path[0] == "table"}
        if (
            not typed
            or not isinstance(data["table"], list)
            or any(len(path) != 2 or isinstance(path[1], int) for path in typed)
        ):
            return data
        rows = [dict(row) if isinstance(row, dict) else row for row in data["table"]]
        labels = {name for name in {name for _, name in typed} if _holds_labels(data, name)}
        for (row, name), text in typed.items():
            if name in labels and not isinstance(rows[row][name], bool):
                rows[row][name] = text
        return {**data, "table": rows}

    @field_validator("table", mode="before")
    @classmethod
    def _path_or_rows(cls, table: Any) -> Any:
        if isinstance(table, str):
            return table
        if not isinstance(table, list) or not table or not all(isinstance(row, dict) for row in table):
            raise ValueError("must be a file's path, or a list of rows such as '- {temp_c: 25, rate: 0.01}'.")
        for number, row in enumerate(table, start=1):
            for name, cell in row.items():
                if isinstance(cell, dict | list) or cell != cell or cell in (float("inf"), -float("inf")):
                    raise ValueError(f"row {number}, column '{name}': must be one finite number or a word.")
        return table

    @field_validator("factors", mode="before")
    @classmethod
    def _without_nulls(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        return {key: cls._without_nulls(value) for key, value in data.items() if value is not None}

    @field_validator("categories", "ignore", mode="before")
    @classmethod
    def _one_or_many(cls, names: Any) -> Any:
        return [names] if isinstance(names, str) else names

    @model_validator(mode="after")
    def _read_table(self) -> Self:
        with _blaming("table"):
            if isinstance(self.table, str):
                wanted = (self.target, *self.categories)
                self._rows = read_table(Path(self.table), sheet=self.sheet, wanted=wanted, warn=False)
            elif self.sheet is None:
                self._rows = table_from_records(self.table, "inline")
            else:
                raise KeyedError("sheet", "needs a workbook, but the rows are written here. Remove it.")
        with _blaming("target"):
            target = self._rows.find(self.target)
        for key in ("categories", "ignore"):
            if target in self._columns(key):
                raise KeyedError(key, f"lists the target, '{target}'. Take it off the list.")
        if written := self.written():
            with _blaming("table"):
                read_target(self._rows, target)
            with _blaming("formula"):
                written.predict(self._rows)
        elif self.factors:
            raise KeyedError("factors", "belong to a formula, and there is none. Add it, or remove them.")
        if self.start is not None or not written:
            self.basic_solution()
        return self

    def _columns(self, key: str) -> list[str]:
        with _blaming(key):
            names, twins = getattr(self, key), self._rows.twins if key == "ignore" else {}
            return [column for name in names for column in twins.get(fold(name)) or [self._rows.find(name)]]


def _holds_labels(data: dict[str, Any], name: str) -> bool:
    """Whether this column of a table in the scenario is a category, or has words among its cells."""
    categories, factors = data.get("categories") or [], data.get("factors")
    levels = factors.get(name) if isinstance(factors, dict) else None
    return (
        fold(name)
        in (fold(str(one)) for one in (categories if isinstance(categories, list) else [categories]))
        or (isinstance(levels, dict) and len({*map(parse_number, levels)}) < len(levels))
        or any(isinstance(row, dict) and isinstance(row.get(name), str) for row in data["table"])
    )


@contextmanager
def _blaming(key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise KeyedError(key, str(error)) from None


def _respelt(expression: Expression, spelling: dict[str, str]) -> Expression:
    if isinstance(expression, Operation):
        return Operation(expression.name, tuple(_respelt(part, spelling) for part in expression.operands))
    return spelling.get(expression.casefold(), expression) if isinstance(expression, str) else expression


SCENARIO = ReliabilityFunctionScenario
