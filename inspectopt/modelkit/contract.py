"""What a model's package provides. Each module is imported only when it is needed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module, resources
from typing import Any, Protocol, cast

from inspectopt.inputs.spec import Scenario
from inspectopt.modelkit.exhibits import Exhibit
from inspectopt.modelkit.outcome import Cell, Outcome, Result
from inspectopt.modelkit.runtime import Runtime


class Solver(Protocol):
    """`solve.py`: the computation. It opens no file and prints nothing."""

    def simulate(self, scenario: Any, runtime: Runtime) -> Outcome: ...

    def optimize(self, scenario: Any, runtime: Runtime) -> Outcome: ...


class Presenter(Protocol):
    """`present.py`: a stored result in words and columns. It reads nothing but the result."""

    def describe(self, result: Result) -> str:
        """A short summary, whose first line is the answer in a sentence."""

    def summarize(self, result: Result) -> dict[str, Cell]:
        """The case's columns in summary.csv. The error of column `x` is `x_stderr`."""

    def answers(self, result: Result) -> dict[str, str]:
        """The one or two of those columns that a sweep's report plots, each with its axis label."""

    def adopt(self, result: Result) -> dict[str, Any]:
        """The dotted scenario keys that `--from` sets from this result."""


class Illustrator(Protocol):
    """`plots.py`: what the report shows of a stored result and its CSV files, by file stem and column."""

    def exhibits(self, result: Result, csvs: Mapping[str, Mapping[str, Sequence[str]]]) -> list[Exhibit]: ...


@dataclass(frozen=True)
class Model:
    package: str

    @property
    def scenario(self) -> type[Scenario]:
        """`schema.SCENARIO`. Its module must not import numba, so that `check` starts at once."""
        return import_module(f"{self.package}.schema").SCENARIO

    @property
    def starter(self) -> str:
        return resources.files(self.package).joinpath("starter.yaml").read_text(encoding="utf-8")

    @property
    def solver(self) -> Solver:
        return cast(Solver, import_module(f"{self.package}.solve"))

    @property
    def presenter(self) -> Presenter:
        return cast(Presenter, import_module(f"{self.package}.present"))

    @property
    def illustrator(self) -> Illustrator:
        return cast(Illustrator, import_module(f"{self.package}.plots"))
