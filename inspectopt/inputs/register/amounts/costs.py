"""A unit's own costs, in the scenario's money."""

import re
from typing import NamedTuple

import numpy as np

from inspectopt.inputs.errors import excerpt
from inspectopt.inputs.register.amounts.by_life import Owners, by_life
from inspectopt.inputs.register.amounts.scale import Measured, numbers_in
from inspectopt.inputs.register.lives import Array
from inspectopt.inputs.register.notes import Notes
from inspectopt.inputs.register.roles import COST_WORDS
from inspectopt.inputs.tables import Table
from inspectopt.inputs.tables.columns import IGNORE, column_error, option
from inspectopt.inputs.text import fold

_CODES = "¥ aed aud brl cad chf cny czk dkk inr jpy krw mxn myr nok nzd pln qar sar sek sgd zar"
_SPELLINGS = ("eur € euro euros", "usd $ us$ dollar dollars", "gbp £ pound pounds", *_CODES.split())
_CURRENCIES = {name: names.split()[0] for names in _SPELLINGS for name in names.split()}
_MULTIPLES = (
    {"": 1.0}
    | dict.fromkeys(("k", "thousand", "thousands", "000", "000s", "1000", "1000s", "x1000"), 1e3)
    | dict.fromkeys(("m", "mm", "mn", "mio", "million", "millions"), 1e6)
)
_CURRENCY = "|".join(map(re.escape, sorted(_CURRENCIES, key=len, reverse=True)))
_MULTIPLE = "|".join(sorted(_MULTIPLES, key=len, reverse=True))
_MONEY = re.compile(f"({_MULTIPLE})({_CURRENCY})?({_MULTIPLE})")
_HARMLESS = "of|in|per|each|unit|total|expected|est|estimated?"
_WORD = re.compile(r"[$€£¥%]|[^\W_]+")
_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")


class _Money(NamedTuple):
    currency: str
    multiple: float


def read_cost(notes: Notes, column: str | None, owners: Owners, money_unit: str) -> Array:
    """By life, and NaN where the table gives none."""
    table = notes.table
    if column is None or not np.nan_to_num(values := numbers_in(table, column)).any():
        return np.full(len(owners.row), np.nan)
    if table.has_percentages(column):
        raise column_error(table, column, "is in percent. Give each cost as an amount of money.")
    written = Measured(column, values * _factor(table, column, money_unit), money_unit)
    return by_life(notes, written, owners, is_high_cautious=True).measured.values


def _factor(table: Table, column: str, target: str) -> float:
    unit = _unit_of(table, column)
    if not unit or "".join(_words(unit)) == "".join(_words(target)):
        return 1.0
    own, other = _money(unit), _money(target)
    if own and other and own.currency in ("", other.currency):
        return own.multiple / other.multiple
    stated = f"is {excerpt(target)}" if target else "is not given"
    cause = (
        f"is in {excerpt(unit)}, but units.money {stated}. Use one unit for both, and spell it alike. If "
        f"that is no unit of money, take it out of the header, or add {option(IGNORE, column)}."
    )
    raise column_error(table, column, cause)


def _unit_of(table: Table, column: str) -> str:
    """Whatever the header says besides the cost's name. Passing over a word could be wrong by 1000."""
    name, brackets = re.split(r"(?=[(\[])|$", table.header_of(column), maxsplit=1)
    words = _words(name)
    if not any(re.fullmatch(COST_WORDS, word) for word in words):  # A name of the user's own, such as CoF.
        words = list(filter(_MONEY.fullmatch, words))
    words += _words(f"{brackets} {table.units.get(column, '')}")
    return " ".join(word for word in words if not re.fullmatch(f"{COST_WORDS}|{_HARMLESS}", word))


def _words(text: str) -> list[str]:
    return _WORD.findall(fold(_HUMP.sub(" ", text)))


def _money(unit: str) -> _Money | None:
    match = _MONEY.fullmatch("".join(_words(unit)))
    if not unit or not match or (match[1] and match[3]):
        return None
    currency, multiple = _CURRENCIES.get(match[2] or "", ""), match[1] or match[3]
    if multiple == "m" and currency in ("usd", ""):  # In the oil trade, M$ is a thousand dollars.
        return None
    return _Money(currency, _MULTIPLES[multiple])
