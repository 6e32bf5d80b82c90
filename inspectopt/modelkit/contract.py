"""What a model's package provides. Each module is imported only when it is needed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module, resources
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, Protocol, cast, runtime_checkable

from inspectopt.inputs.spec import Scenario
from inspectopt.inputs.tables import Columns, Given, Table
from inspectopt.modelkit.advice import Answer, Question
from inspectopt.modelkit.exhibits import Csvs, Exhibit
from inspectopt.modelkit.outcome import Cell, Csv, Outcome
from inspectopt.modelkit.results import Result, Stored
from inspectopt.modelkit.runtime import Runtime

if TYPE_CHECKING:
    from inspectopt.modelkit.whatif import WhatIf


class Solver(Protocol):
    """`solve.py`: the computation. It opens no file and prints nothing."""

    def simulate(self, scenario: Any, runtime: Runtime) -> Outcome[Any]: ...

    def optimize(self, scenario: Any, runtime: Runtime) -> Outcome[Any]: ...


class Presenter(Protocol):
    """`present.py`: a result in words and columns. It reads nothing but the result."""

    UNITS: Mapping[str, str | Callable[[Stored], str]]
    """The unit of each input that has one, by dotted key or pattern: {"costs.*_rate": "{money} per {time}"}.

    The first match holds. A distribution has the unit of what it draws. A function is given the scenario."""

    def headline(self, result: Any) -> str:
        """One sentence: what to do or, where nothing was chosen, how it fares. It must be cheap."""

    def worth(self, result: Any) -> str:
        """A sentence or two: what that saves against present practice, and at what risk. It may be empty."""

    def details(self, result: Any) -> Sequence[Sequence[str]]:
        """The rest of the summary, as paragraphs of lines. Those of `wording.aligned` become a table."""

    def assumptions(self, result: Any) -> list[str]:
        """What the model takes for granted in this case, as sentences that a manager can check."""

    def summarize(self, result: Any) -> dict[str, Cell]:
        """The case's columns in summary.csv. The error of column `x` is `x_stderr`."""

    def answers(self, result: Any) -> dict[str, str]:
        """The few columns that a sweep's report plots, with their labels: the decision, then its cost."""

    def adopt(self, result: Any) -> dict[str, Any]:
        """The dotted scenario keys that `--from` sets from this result."""


class Illustrator(Protocol):
    """`plots.py`: what the report shows of a result and its CSV files."""

    def exhibits(self, result: Any, csvs: Csvs) -> list[Exhibit]: ...


@runtime_checkable
class Adviser(Protocol):
    """`advice.py`, which is optional: what to do, given today's readings."""

    FLAGS: frozenset[str]
    """The parts of a question that this model takes."""
    SUBJECTS: frozenset[str]
    """What `subject` may be: a result, a scenario, or either. One that takes no result gets its scenario."""

    def advise(self, subject: Any, question: Question) -> Answer: ...


@runtime_checkable
class Predictor(Protocol):
    """`advice.py` of a model whose answer is a function of a table's rows."""

    def columns_needed(self, result: Any) -> list[str]: ...

    def find_inputs(self, result: Any, table: Table, given: Given) -> Columns: ...

    def predict(self, result: Any, source: str, table: Table, columns: Columns) -> tuple[Csv, list[str]]:
        """The table with the predictions, and warnings."""


@dataclass(frozen=True)
class Model:
    package: str

    @property
    def scenario(self) -> type[Scenario]:
        """`schema.SCENARIO`. Its module must not import numba, so that `check` starts at once."""
        return self._module("schema").SCENARIO

    @property
    def result(self) -> type[Result[Any, Any]]:
        """`result.RESULT`, which reads a stored result for the presenter, illustrator and adviser."""
        return self._module("result").RESULT

    @property
    def starter(self) -> str:
        return self.text_of("starter.yaml")

    def text_of(self, file: str) -> str:
        return resources.files(self.package).joinpath(file).read_text(encoding="utf-8")

    @property
    def solver(self) -> Solver:
        return cast(Solver, self._module("solve"))

    @property
    def presenter(self) -> Presenter:
        return cast(Presenter, self._module("present"))

    @property
    def illustrator(self) -> Illustrator:
        return cast(Illustrator, self._module("plots"))

    @property
    def adviser(self) -> Adviser | None:
        return module if isinstance(module := self._module("advice"), Adviser) else None

    @property
    def predictor(self) -> Predictor | None:
        return module if isinstance(module := self._module("advice"), Predictor) else None

    @property
    def what_if(self) -> "type[WhatIf] | None":
        """`whatif.WHAT_IF`, which is optional: what `sensitivity` needs of a model that decides something."""
        return getattr(self._module("whatif"), "WHAT_IF", None)

    def _module(self, name: str) -> Any:
        return import_module(path) if find_spec(path := f"{self.package}.{name}") else None
