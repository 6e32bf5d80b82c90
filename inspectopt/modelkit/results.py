"""A stored result, read back into the types that its model wrote it from."""

from collections.abc import Mapping
from typing import Any, Generic, Literal, Self, TypeVar

from inspectopt.inputs.spec import Units
from inspectopt.modelkit.outcome import Record, Status

S = TypeVar("S")
F = TypeVar("F")

Stored = Mapping[str, Any]
"""The contents of a result.json, as plain data."""


class Labels(Record):
    """As much of a stored scenario as is needed where the rest names files, which may be gone."""

    units: Units = Units()


class Header(Record):
    """The keys that every model's result has."""

    model: str
    case: str
    command: Literal["optimize", "simulate", "sensitivity"]
    status: Status
    warnings: list[str]


class Result(Header, Generic[S, F]):
    """A case that did not fail: its scenario, and its model's own keys as `figures`."""

    scenario: S
    figures: F

    @classmethod
    def read(cls, stored: Stored) -> Self:
        # On disk the figures stand at the top level, beside the common keys.
        return cls.model_validate({**stored, "figures": stored})

    @property
    def units(self) -> Units:
        return self.scenario.units  # type: ignore[attr-defined]
