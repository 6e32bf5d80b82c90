"""A formula means the same as text, Python, LaTeX and a spreadsheet formula, and users' words stay words."""

import re

import pytest
from matplotlib.mathtext import MathTextParser

from inspectopt.inputs.tables import table_from_records
from inspectopt.models.reliability_function.data.symbols import symbols_of
from inspectopt.models.reliability_function.formulas.formula import Formula, size_of
from inspectopt.models.reliability_function.formulas.notation import (
    as_latex,
    as_python,
    as_spreadsheet,
    as_text,
)
from tests.models.reliability_function.tables import FUNCTIONS, by_python

SYMBOLS = {"x": "x", "y": "y", "kind": "kind"}


def sheet_with(*columns):
    return table_from_records([dict.fromkeys(columns, 1)], "rows")


def defined(source, name):
    names = {}
    exec(source, names)
    return names[name]


@pytest.mark.parametrize(
    "text",
    [
        "x - (y - 1) - -2",
        "x / (y * 2) / (3 / x)",
        "-x^2 + (-y)^2 + (-2)^2",
        "(x^y)^2 + x^y^2 * x^-y",
        "1.5e-7 * exp(-(x + y)) * -max(x, ln(y)) / sqrt(abs(1 - y))",
    ],
)
def test_every_form_keeps_the_value(text):
    row, formula = {"x": 1.5, "y": 2.5}, Formula.parse(text, SYMBOLS, {})
    truth = pytest.approx(by_python({"formula": text, "factors": {}}, row), rel=1e-14)
    assert by_python({"formula": as_text(formula.expression), "factors": {}}, row) == truth
    assert defined(as_python(formula, "rate"), "rate")(**row) == truth
    sheet = as_spreadsheet(formula, sheet_with("y", "x"))
    assert eval(sheet[1:].lower().replace("^", "**"), dict(FUNCTIONS), {"a2": 2.5, "b2": 1.5}) == truth
    assert MathTextParser("path").parse(f"${as_latex(formula)}$").width > 0


def test_a_spreadsheet_binds_a_minus_before_a_power_and_a_power_from_the_left():
    formula = Formula.parse("-x^y^2", SYMBOLS, {})
    assert as_spreadsheet(formula, sheet_with(*map(str, range(25)), "x", "y")) == "=-(Z2^(AA2^2))"


def test_latex():
    formula = Formula.parse("2e-9 * kind * (x + 1)^2 / y", SYMBOLS, {"kind": {"a": 1.0}})
    assert as_latex(formula) == (
        r"\frac{2 \times 10^{-9} \cdot \pi_{\mathrm{kind}} \cdot \left(\mathrm{x} + 1\right)^{2}}{\mathrm{y}}"
    )


def test_levels_stay_text():
    levels = {'say "hi"': 2.0, "it's\\": 3.0, "=1+1": 4.0, "85": 5.0}
    formula = Formula.parse("kind * x", SYMBOLS, {"kind": levels})
    rate = defined(as_python(formula, "rate"), "rate")
    assert [rate(level, 1) for level in levels] == [2, 3, 4, 5]
    assert as_spreadsheet(formula, sheet_with("x", "kind")) == (
        '=VLOOKUP(B2,{"say ""hi""",2;"it\'s\\",3;"=1+1",4;85,5},2,FALSE)*A2'
    )


def test_any_heading_gives_a_distinct_plain_symbol():
    columns = ["T (°C)", "T_C", "lambda", "exp", "str", "2nd stage", r"\input{x} $", "%", "Ω", "a-b", "a b"]
    symbols = symbols_of(columns)
    assert len(set(symbols.values())) == len(columns)
    assert all(re.fullmatch(r"\w+", symbol) for symbol in symbols.values())
    formula = Formula.parse(" + ".join(symbols.values()), symbols, {"str": {"1": 5.0}})
    assert defined(as_python(formula, "rate"), "rate")(*[1] * len(columns)) == len(columns) + 4


def test_size_counts_what_is_written():
    assert size_of(Formula.parse("kind * exp(-3 / (x + 273))", SYMBOLS, {}).expression) == 8
