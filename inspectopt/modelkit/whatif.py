"""What a model provides so that `sensitivity` can ask how its decision fares under other inputs."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from inspectopt.modelkit.outcome import Cell, Estimate, Record

Array = NDArray[np.float64]

COST, RISK = 0, 1


class Terms(Record):
    """The words for a model's figures."""

    cost: str
    """What a decision minimizes, such as 'Expected cost'."""
    unit: str
    risk: str
    limit: float | None
    """The most that the risk may be."""
    is_about_risk: bool = False
    """The cost follows from the decision alone, so `spread` and `share` are those of the risk."""
    decisions: dict[str, str]
    """The label of each part of a decision, the weightiest first."""


class Described(NamedTuple):
    action: str
    """What to do, as a clause: 'replace at 490 hours'."""
    parts: dict[str, Cell]
    """By the keys of `Terms.decisions`. None is never."""
    settings: dict[str, Any]
    """The dotted scenario keys that write the decision down."""


class Recommended(NamedTuple):
    """The plan that `optimize` recommends, where that is not the nominal decision."""

    figures: tuple[Estimate, Estimate]
    judge: Callable[[Any, int, int], Array]
    """As `WhatIf.judge`, for this one plan."""


class WhatIf(ABC):
    """`whatif.WHAT_IF`, built from a scenario and the figures that `optimize` found for it. It must pickle.

    A decision is a row of numbers, which only the model reads. A method's `scenario` has the inputs of one
    draw. Calls with one `stream` meet the same random numbers, and no others do, nor does `optimize`.
    """

    CHOSEN: ClassVar[tuple[str, ...]]
    """The keys, with all below them, that are decided or demanded, and so cannot be uncertain."""
    STEADY: ClassVar[tuple[str, ...]] = ()
    """Further keys that stay as written unless the scenario calls them uncertain."""

    terms: Terms
    nominal: Array
    """The decision that `optimize` found."""
    figures: tuple[Estimate, Estimate]
    """Its cost and risk."""
    is_quick: bool
    """Whether `optimum` is cheap enough for every draw. Otherwise most draws climb from a shared decision."""
    is_exact: bool = False
    """Whether `judge` has no noise, so that small steps can be told apart."""
    recommended: Recommended | None = None
    warnings: tuple[str, ...] = ()
    """What the user should know of how the draws are judged."""

    @abstractmethod
    def __init__(self, scenario: Any, figures: Any) -> None: ...

    @classmethod
    def chosen(cls, scenario: Any) -> tuple[str, ...]:
        """CHOSEN, with any keys that this scenario adds."""
        return cls.CHOSEN

    @staticmethod
    def usual_draws(scenario: Any) -> int:
        return 256

    @abstractmethod
    def judge(self, scenario: Any, decisions: Array, stream: int, effort: int) -> Array:
        """[decision, COST or RISK], without bias. An `effort` of 1 takes about 0.5 ms a decision.

        A model that needs longer has fewer `usual_draws`.
        """

    @abstractmethod
    def optimum(self, scenario: Any, start: Array) -> Array:
        """The best decision within the bounds and the limit, or the safest."""

    @abstractmethod
    def around(self, decision: Array, reach: float) -> Array:
        """Its neighbours within the bounds. A `reach` of 1 is a bold step, such as half as much again."""

    @abstractmethod
    def describe(self, decision: Array) -> Described: ...
