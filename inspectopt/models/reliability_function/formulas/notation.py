"""A formula as text, LaTeX, Python and a spreadsheet formula. A user's names and levels stay text in each."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from typing import NamedTuple

from inspectopt.inputs.formulas import Expression, Operation
from inspectopt.inputs.tables import Table, parse_date, parse_number
from inspectopt.models.reliability_function.formulas.formula import Formula

_SUM, _PRODUCT, _SIGNED, _POWER, _ATOM = range(5)
_LEVELS = {"+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT, "neg": _SIGNED, "^": _POWER}


class _Dialect(NamedTuple):
    name: Callable[[str], str]
    function: Callable[[str], str]
    signs: Mapping[str, str]
    negated: int = _POWER
    """The loosest operand that a minus takes without brackets."""


_SIGNS = {"+": " + ", "-": " - ", "*": " * ", "/": " / ", "^": "^", ",": ", "}
_LONGEST_IN_EXCEL = 8192
_DAY_ZERO = datetime(1899, 12, 30)
_ISO_DAY = re.compile(r"\d{4}-\d\d-\d\d( |$)")
_PYTHON_FUNCTIONS = {"ln": "math.log", "abs": "abs", "min": "min", "max": "max"}


def number_text(value: float) -> str:
    """The shortest text that reads back as this very number."""
    text = repr(value).removesuffix(".0")
    if 0 < abs(value) < 1e-3 or abs(value) >= 1e6:
        digits = next(count for count in range(17) if float(f"{value:.{count}e}") == value)
        mantissa, exponent = f"{value:.{digits}e}".split("e")
        return f"{mantissa}e{int(exponent)}"
    return text


def as_text(expression: Expression) -> str:
    return _infix(expression, _Dialect(str, str, _SIGNS))


def as_python(formula: Formula, name: str) -> str:
    """A module that defines the function `name`, whose arguments are the symbols."""
    tables = {
        symbol: dict(formula.factors[column])
        for symbol, column in formula.columns.items()
        if column in formula.factors
    }
    dialect = _Dialect(
        lambda symbol: f"FACTORS[{symbol!r}][str({symbol})]" if symbol in tables else symbol,
        lambda function: _PYTHON_FUNCTIONS.get(function, f"math.{function}"),
        {**_SIGNS, "^": " ** "},
    )
    factors = ["FACTORS = {", *(f"    {symbol!r}: {table!r}," for symbol, table in tables.items()), "}", ""]
    definition = [
        f"def {name}({', '.join(formula.columns)}):",
        f"    return {_infix(formula.expression, dialect)}",
    ]
    return "\n".join(["import math", "", *(factors if tables else []), "", *definition, ""])


def as_spreadsheet(formula: Formula, table: Table) -> str:
    """For the table's first row of data, where the user's own sheet has it."""

    def cell(symbol: str) -> str:
        column = formula.columns[symbol]
        address = table.address(column)
        if column not in formula.factors:
            return address
        factor = formula.factors[column]
        levels, values = _literals(factor, table, column), list(map(number_text, factor.values()))
        # VLOOKUP ignores letter case, and takes *, ? and ~ for wildcards.
        if len({*map(str.casefold, levels)}) < len(levels) or set("*?~") & set("".join(levels)):
            return f"LOOKUP(2,1/EXACT({address},{{{';'.join(levels)}}}),{{{';'.join(values)}}})"
        pairs = map(",".join, zip(levels, values, strict=True))
        return f"VLOOKUP({address},{{{';'.join(pairs)}}},2,FALSE)"

    # In a spreadsheet, -x^2 is (-x)^2.
    tight = {sign: text.strip() for sign, text in _SIGNS.items()}
    return "=" + _infix(formula.expression, _Dialect(cell, str.upper, tight, negated=_ATOM))


def spreadsheet_warnings(formula: Formula, table: Table) -> Iterator[str]:
    if (length := len(as_spreadsheet(formula, table))) > _LONGEST_IN_EXCEL:
        yield (
            f"The spreadsheet formula has {length:,} characters, and Excel takes {_LONGEST_IN_EXCEL:,}. "
            "Put factors.csv on a sheet, and look the levels up there."
        )
    for column, factor in formula.factors.items():
        if table.stored_in(column) is None and len({*map(_as_opened, factor)}) < len(factor):
            yield (
                f"A spreadsheet would turn two levels of '{column}' into one number. For the spreadsheet "
                "formula, import that column as text."
            )


def as_latex(formula: Formula) -> str:
    def name(symbol: str) -> str:
        word = r"\mathrm{" + symbol.replace("_", r"\_") + "}"
        return rf"\pi_{{{word}}}" if formula.columns[symbol] in formula.factors else word

    def within(part: Expression, least: int) -> str:
        level = _level(part)
        if isinstance(part, float) and "e" in number_text(part):
            level = min(level, _PRODUCT)
        return latex(part) if level >= least else rf"\left({latex(part)}\right)"

    def latex(part: Expression) -> str:
        if isinstance(part, str):
            return name(part)
        if not isinstance(part, Operation):
            mantissa, _, exponent = number_text(part).partition("e")
            return rf"{mantissa} \times 10^{{{exponent}}}" if exponent else mantissa
        first, last = part.operands[0], part.operands[-1]
        right = _ATOM if _leads_with_minus(last) else _PRODUCT
        match part.name:
            case "+" | "-":
                return f"{latex(first)} {part.name} {within(last, right)}"
            case "*":
                return rf"{within(first, _PRODUCT)} \cdot {within(last, right)}"
            case "/":
                return rf"\frac{{{latex(first)}}}{{{latex(last)}}}"
            case "^":
                return f"{within(first, _ATOM)}^{{{latex(last)}}}"
            case "neg":
                return f"-{within(first, _POWER)}"
            case "sqrt":
                return rf"\sqrt{{{latex(first)}}}"
            case "abs":
                return rf"\left|{latex(first)}\right|"
        return rf"\{part.name}\left({', '.join(map(latex, part.operands))}\right)"

    return latex(formula.expression)


def _level(part: Expression) -> int:
    if isinstance(part, Operation):
        return _LEVELS.get(part.name, _ATOM)
    return _SIGNED if isinstance(part, float) and repr(part).startswith("-") else _ATOM


def _leads_with_minus(part: Expression) -> bool:
    if isinstance(part, Operation) and part.name in ("*", "/"):
        return _leads_with_minus(part.operands[0])
    return _level(part) == _SIGNED


def _infix(part: Expression, dialect: _Dialect) -> str:
    def within(operand: Expression, least: int) -> str:
        text = _infix(operand, dialect)
        return text if _level(operand) >= least else f"({text})"

    if not isinstance(part, Operation):
        return dialect.name(part) if isinstance(part, str) else number_text(part)
    if part.name == "neg":
        return f"-{within(part.operands[0], dialect.negated)}"
    if part.name not in _LEVELS:
        operands = dialect.signs[","].join(_infix(operand, dialect) for operand in part.operands)
        return f"{dialect.function(part.name)}({operands})"
    (left, right), level = part.operands, _LEVELS[part.name]
    if level == _POWER:
        return within(left, _ATOM) + dialect.signs["^"] + within(right, _ATOM)
    return (
        within(left, level)
        + dialect.signs[part.name]
        + within(right, _ATOM if _leads_with_minus(right) else level + 1)
    )


def _literals(levels: Collection[str], table: Table, column: str) -> list[str]:
    """Each level as the sheet holds it. A workbook says how; a text file is converted as it is opened."""
    held, stored = list(map(_as_opened, levels)), table.stored_in(column)
    if stored is not None:
        texts = set(table.text(column)) - set(stored)
        held = [
            level if level in texts else stored.get(level, one)
            for level, one in zip(levels, held, strict=True)
        ]
    elif len(set(held)) < len(held):
        held = list(levels)
    return list(map(_literal, held))


def _as_opened(level: str) -> str | float | bool:
    if level.casefold() in ("true", "false"):
        return level.casefold() == "true"
    if (number := parse_number(level.removesuffix("%"))) is not None:
        return number / 100 if level.endswith("%") else number
    with suppress(ValueError):
        return (parse_date(level) - _DAY_ZERO) / timedelta(days=1) if _ISO_DAY.match(level) else level
    return level


def _literal(value: str | float | bool) -> str:
    if isinstance(value, str):
        return '"' + value.replace('"', '""') + '"'
    return str(value).upper() if isinstance(value, bool) else number_text(value)
