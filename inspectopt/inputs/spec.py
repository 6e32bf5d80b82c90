"""The base of every scenario type: frozen, closed to unknown keys, lenient about letter case."""

import hashlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args, get_origin

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from inspectopt.inputs import caps
from inspectopt.inputs.text import fold, read_bytes


class KeyedError(ValueError):
    """Raised by a validator to blame a dotted key below the object that it checks."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(cause)
        self.key = key


def _no_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"must be a number, not {str(value).lower()}.")
    return value


def _uncrossed(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] > ends[1]:
        raise ValueError(f"the bounds are crossed: {ends[0]:g} is above {ends[1]:g}. Write [low, high].")
    return ends


_NO_BOOLEAN = BeforeValidator(_no_boolean)
Number = Annotated[float, _NO_BOOLEAN]
Positive = Annotated[float, Field(gt=0), _NO_BOOLEAN]
NonNegative = Annotated[float, Field(ge=0), _NO_BOOLEAN]
Probability = Annotated[float, Field(ge=0, le=1), _NO_BOOLEAN]
Count = Annotated[int, Field(ge=0, lt=2**63), _NO_BOOLEAN]
PositiveCount = Annotated[int, Field(gt=0, lt=2**63), _NO_BOOLEAN]
SampleCount = Annotated[int, Field(ge=2, le=10**12), _NO_BOOLEAN]
Range = Annotated[tuple[Number, Number], AfterValidator(_uncrossed)]
PositiveRange = Annotated[tuple[Positive, Positive], AfterValidator(_uncrossed)]


class Spec(BaseModel):
    """A part of a scenario. Each field's docstring goes into the schema and the reference page."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        str_strip_whitespace=True,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _tidy(cls, data: Any) -> Any:
        """A null is an absent key, and a choice may be in any letter case."""
        if not isinstance(data, dict):
            return data
        fields = cls.model_fields
        return {
            key: fold(value) if isinstance(value, str) and _is_choice(fields.get(key)) else value
            for key, value in data.items()
            if value is not None or key not in fields
        }


def _is_choice(field: Any) -> bool:
    if field is None:
        return False
    return any(get_origin(option) is Literal for option in (field.annotation, *get_args(field.annotation)))


class Units(Spec):
    """Labels for the summary and the plots. No number is converted."""

    time: str = ""
    """The unit of time, such as year."""
    size: str = ""
    """The unit of defect size, such as mm."""
    money: str = ""
    """The unit of cost, such as MEUR."""


class Sensitivity(Spec):
    """Settings of the command of this name. Other commands ignore them."""

    draws: Annotated[int, Field(ge=16, le=65_536), _NO_BOOLEAN] | None = None
    """Draws of the uncertain inputs. Default: 256, or more where a draw is cheap."""


def _by_dotted_key(block: Any) -> Any:
    """An `uncertain` block with one entry an input, however it was nested."""

    def entries(mapping: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
        for key, value in mapping.items():
            if isinstance(value, dict) and value and "distribution" not in value:
                yield from entries(value, f"{prefix}{key}.")
            elif value is not None:
                yield prefix + key, value

    return (dict(entries(block, "")) or None) if isinstance(block, dict) else block


class Scenario(Spec):
    """One case, validated."""

    model: str
    """Which model the scenario describes."""
    name: str = "scenario"
    """The case's name, which its study gives it."""
    seed: Count = 1
    """Seeds all random numbers, so that a rerun repeats."""
    units: Units = Units()
    """Labels for the summary and the plots. No number is converted."""
    uncertain: Annotated[dict[str, Any] | None, BeforeValidator(_by_dotted_key)] = None
    """For `sensitivity` alone: by dotted key, [low, high] or a distribution; `table` names joint draws."""
    sensitivity: Sensitivity | None = None
    """Settings of the command of this name. Other commands ignore them."""

    def require(self, command: str) -> None:
        """Raise KeyedError if `command`, optimize or simulate, needs a key that is absent."""

    def require_keys(self, command: str) -> None:
        """As `require`, but it need not read the files that the scenario names."""
        self.require(command)

    def spreads(self, command: str) -> bool:
        """Whether one case is made of blocks that are worth spreading over a cluster."""
        return command == "simulate"

    def ignored_keys(self) -> Iterator[tuple[str, str]]:
        """Each dotted key that no command would use, and why. Stored results may hold such keys."""
        return iter(())

    def file_digests(self) -> list[str]:
        """A digest of each file that the resolved scenario still names."""
        return []

    def certain(self) -> Self:
        """As a model sees it, without what only `sensitivity` reads. Models may use it as a cache's key."""
        return self.model_copy(update={"uncertain": None, "sensitivity": None})

    def resolved(self, command: str | None = None) -> dict[str, Any]:
        """Every key and default, but for those that `command` ignores."""
        return self.model_dump(mode="json", exclude_none=True, exclude=_ignored_by(command))

    def fingerprint(self, command: str) -> str:
        """Identifies the input. Defaults are left out, so that a key added later changes no old print."""
        written = self.model_dump(mode="json", exclude_defaults=True, exclude=_ignored_by(command))
        digests = [*self.file_digests(), *_digests_of_files_in(written.get("uncertain", {}))]
        text = json.dumps([command, written, digests], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:32]


def _ignored_by(command: str | None) -> set[str]:
    return {"uncertain", "sensitivity"} if command in ("optimize", "simulate") else set()


def _digests_of_files_in(block: dict[str, Any]) -> Iterator[str]:
    for key, value in sorted(block.items()):
        if isinstance(value, dict):
            yield from _digests_of_files_in(value)
        elif key in ("table", "file") and isinstance(value, str):
            yield hashlib.sha256(read_bytes(Path(value), caps.TABLE_BYTES)).hexdigest()
