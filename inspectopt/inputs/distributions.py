"""The vocabulary of distributions, as scenarios write it. `laws` has their mathematics."""

import math
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from inspectopt.inputs import caps
from inspectopt.inputs.errors import excerpt, suggest
from inspectopt.inputs.spec import Count, KeyedError, NonNegative, Number, Positive, Probability, Spec
from inspectopt.inputs.tables import read_table
from inspectopt.inputs.text import fold


class _Amount(Spec):
    distribution: str
    max: Positive | None = None
    """Truncates the law here and renormalizes it. The other keys describe the law before truncation."""

    def least(self) -> float:
        """A `max` below this would leave no probability."""
        return 0.0

    @model_validator(mode="after")
    def _leaves_some_mass(self) -> Self:
        if self.max is not None and self.max < self.least():
            raise KeyedError("max", f"{self.max:g} cuts off the whole distribution. Raise it or remove it.")
        return self


class Fixed(_Amount):
    """Always the same amount."""

    distribution: Literal["fixed"]
    value: NonNegative
    """The amount."""

    def least(self) -> float:
        return self.value


class Exponential(_Amount):
    """The exponential law."""

    distribution: Literal["exponential"]
    scale: Positive
    """The mean."""


class Uniform(_Amount):
    """The uniform law."""

    distribution: Literal["uniform"]
    low: NonNegative
    """The least value."""
    high: NonNegative
    """The greatest value."""

    def least(self) -> float:
        return math.nextafter(self.low, math.inf)

    @model_validator(mode="after")
    def _uncrossed(self) -> Self:
        if self.low >= self.high:
            raise KeyedError("high", f"must be above low ({self.low:g}). For one value use 'fixed'.")
        return self


class Normal(_Amount):
    """The normal law, kept from going negative."""

    distribution: Literal["normal"]
    mean: Number
    """The mean."""
    sd: Positive
    """The standard deviation."""
    negative: Literal["truncate", "clip"] = "truncate"
    """`truncate` renormalizes the positive part; `clip` turns negative draws into 0."""

    def least(self) -> float:
        return self.mean - 30 * self.sd

    @model_validator(mode="after")
    def _reaches_zero(self) -> Self:
        if self.mean < -30 * self.sd:
            raise KeyedError("mean", "is so far below 0 that no positive value is left.")
        return self


class Lognormal(_Amount):
    """The lognormal law."""

    distribution: Literal["lognormal"]
    median: Positive
    """The median."""
    sigma: Annotated[Positive, Field(le=10)]
    """The standard deviation of the logarithm."""

    def least(self) -> float:
        return self.median * math.exp(-30 * self.sigma)


class _Shaped(_Amount):
    shape: Annotated[Number, Field(ge=0.05, le=1e6)]
    """The shape parameter."""
    scale: Positive
    """The scale parameter."""


class Weibull(_Shaped):
    """The Weibull law."""

    distribution: Literal["weibull"]

    def least(self) -> float:
        return self.scale * math.exp(-450 / self.shape)


class Gamma(_Shaped):
    """The gamma law."""

    distribution: Literal["gamma"]

    def least(self) -> float:
        # The density is below exp(-450) at smaller values, by either bound.
        by_power = math.exp((math.lgamma(self.shape + 1) - 450) / self.shape)
        return self.scale * max(by_power, self.shape - 20 * math.sqrt(self.shape))


class Gompertz(_Amount):
    """The Gompertz law, whose failure rate is shape / scale * exp(t / scale)."""

    distribution: Literal["gompertz"]
    shape: Annotated[Number, Field(ge=1e-100, le=1e12)]
    """The shape parameter."""
    scale: Positive
    """The time in which the failure rate grows e-fold."""

    def least(self) -> float:
        return self.scale * 1e-100


class Empirical(_Amount):
    """Measured values, each equally likely."""

    distribution: Literal["empirical"]
    values: tuple[NonNegative, ...] = Field(default=(), repr=False)
    """The values themselves."""
    file: str | None = None
    """A table to take the values from, in place of `values`."""
    column: str | None = None
    """The table's column. Optional where it has only one."""
    sheet: str | None = None
    """The workbook's sheet. Default: the one that has the column."""

    def least(self) -> float:
        return min(self.values, default=0.0)

    @model_validator(mode="before")
    @classmethod
    def _read_file(cls, data: Any) -> Any:
        """Put the file's values in its place, so that the resolved scenario stands alone."""
        if not isinstance(data, dict):
            return data
        if data.get("file") is None:
            if not data.get("values"):
                raise KeyedError("values", "is missing. List the values, or give file and column.")
            for key in ("column", "sheet"):
                if data.get(key) is not None:
                    raise KeyedError(key, f"needs a file. Add file, or remove {key}.")
            return data
        if data.get("values") is not None:
            raise KeyedError("values", "cannot stand beside file. Keep one of the two.")
        column, sheet = (None if data.get(key) is None else str(data[key]) for key in ("column", "sheet"))
        try:
            table = read_table(Path(str(data["file"])), sheet=sheet, wanted=[column] if column else [])
            if column is None and len(table.columns) > 1:
                raise KeyedError("column", f"is missing. {suggest('', table.columns)}")
            values = table.numbers(table.columns[0] if column is None else column, at_least=0)
        except ValueError as error:
            raise KeyedError(getattr(error, "key", "file"), str(error)) from None
        return {**data, "values": values, "file": None, "column": None, "sheet": None}


class _Count(Spec):
    distribution: str
    max: Count | None = None
    """Truncates the law here and renormalizes it. The other keys describe the law before truncation."""

    def reach(self) -> float:
        """No count above this has any probability to speak of, before truncation."""
        raise NotImplementedError

    def least(self) -> int:
        return 0

    def most(self) -> int:
        return int(self.reach() if self.max is None else min(self.reach(), self.max))

    @model_validator(mode="after")
    def _within_reach(self) -> Self:
        if self.most() < self.least():
            raise KeyedError("max", f"{self.max} cuts off the whole distribution. Raise it or remove it.")
        if self.most() > caps.DEFECTS.most:
            raise ValueError(f"reaches past {caps.DEFECTS}. Lower it, or add max.")
        return self


class FixedCount(_Count):
    """Always the same count."""

    distribution: Literal["fixed"]
    value: Count
    """The count."""

    def reach(self) -> float:
        return self.value

    def least(self) -> int:
        return self.value


class Poisson(_Count):
    """The Poisson law."""

    distribution: Literal["poisson"]
    mean: NonNegative
    """The mean."""

    def reach(self) -> float:
        return self.mean + 9 * math.sqrt(self.mean) + 25 if self.mean else 0


class CountTable(_Count):
    """A count with the probabilities given."""

    distribution: Literal["table"]
    probabilities: tuple[Probability, ...]
    """The probabilities of 0, 1, 2 and so on. They add up to 1."""

    def reach(self) -> float:
        return len(self.probabilities) - 1

    def least(self) -> int:
        return next((count for count, chance in enumerate(self.probabilities) if chance), -1)

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        if abs((total := math.fsum(self.probabilities)) - 1) > 1e-6:
            raise KeyedError("probabilities", f"add up to {total:.7g}. They must add up to 1.")
        return self


def _chosen_by_name(**members: type[Spec]) -> tuple[Discriminator, BeforeValidator]:
    """Pick a union's member by its `distribution` key. Tags in angle brackets stay out of messages."""

    def name_of(data: Any) -> str:
        return fold(str(data["distribution"])) if isinstance(data, dict) else data.distribution

    def check(data: Any) -> Any:
        if not isinstance(data, dict | Spec):
            raise ValueError(
                f"must be a mapping such as {{distribution: fixed, value: 2}}, not {excerpt(data)}."
            )
        if isinstance(data, dict) and data.get("distribution") is None:
            raise KeyedError("distribution", f"is missing. {suggest('', members)}")
        if (name := name_of(data)) not in members:
            raise KeyedError(
                "distribution", f"{excerpt(name)} is not a choice here. {suggest(name, members)}"
            )
        return data

    return Discriminator(lambda data: f"<{members[name_of(data)].__name__}>"), BeforeValidator(check)


_AMOUNT, _KNOWN_AMOUNT = _chosen_by_name(
    fixed=Fixed,
    exponential=Exponential,
    uniform=Uniform,
    normal=Normal,
    lognormal=Lognormal,
    weibull=Weibull,
    gamma=Gamma,
    gompertz=Gompertz,
    empirical=Empirical,
)
Distribution = Annotated[
    Annotated[Fixed, Tag("<Fixed>")]
    | Annotated[Exponential, Tag("<Exponential>")]
    | Annotated[Uniform, Tag("<Uniform>")]
    | Annotated[Normal, Tag("<Normal>")]
    | Annotated[Lognormal, Tag("<Lognormal>")]
    | Annotated[Weibull, Tag("<Weibull>")]
    | Annotated[Gamma, Tag("<Gamma>")]
    | Annotated[Gompertz, Tag("<Gompertz>")]
    | Annotated[Empirical, Tag("<Empirical>")],
    _AMOUNT,
    _KNOWN_AMOUNT,
]
Quantity = Annotated[
    Annotated[NonNegative, Tag("<number>")] | Annotated[Distribution, Tag("<law>")],
    Discriminator(lambda data: "<law>" if isinstance(data, dict | Spec) else "<number>"),
]
"""The same for every unit, or drawn again for each."""

_COUNT, _KNOWN_COUNT = _chosen_by_name(fixed=FixedCount, poisson=Poisson, table=CountTable)
CountDistribution = Annotated[
    Annotated[FixedCount, Tag("<FixedCount>")]
    | Annotated[Poisson, Tag("<Poisson>")]
    | Annotated[CountTable, Tag("<CountTable>")],
    _COUNT,
    _KNOWN_COUNT,
]
