"""Users' formulas are arithmetic, with Python's own arithmetic as the truth."""

import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from inspectopt.inputs.caps import FORMULA_DEPTH, FORMULA_LENGTH
from inspectopt.inputs.errors import InputError
from inspectopt.inputs.formulas import evaluate, names_in, parse_formula


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2 * x^2", 19),
        ("-x^2", -9),
        ("2^x^2", 512),
        ("x ** -1", 1 / 3),
        ("12 / x / 2 - 1 - +1", 0),
        ("1e-3 * (x +\n 1)", 0.004),
        ("EXP(1) * ln(X) + sqrt(x)", math.e * math.log(3) + math.sqrt(3)),
        ("sin(x) - cos(x) * abs(-x)", math.sin(3) - 3 * math.cos(3)),
        ("max(x, 5) / min(x, 5)", 5 / 3),
    ],
)
def test_values(text, value):
    assert evaluate(parse_formula(text, ["x"]), {"x": 3}) == pytest.approx(value, abs=1e-15)


def test_undefined_values_are_not_finite_and_raise_nothing():
    values = evaluate(parse_formula("ln(x) + 1 / (x - 1) + 9^9^x"), {"x": np.array([-1, 1, 9, 2])})
    assert np.isfinite(values).tolist() == [False, False, False, True]


def test_names_come_once_in_order():
    assert names_in(parse_formula("b * exp(a / b) + c")) == ["b", "a", "c"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not arithmetic"),
        ("2 temp", "write every product with '*'"),
        ("(temp", "brackets"),
        ("0,5 * temp", "decimal comma"),
        ("tmep", "Did you mean 'temp'?"),
        ("epx(temp)", "Did you mean 'exp'?"),
        ("log(temp)", "base 10 or e"),
        ("max(temp)", "takes 2 argument(s), not 1"),
        ("1e999", "too large"),
        ("9" * 400, "too large"),
        ("temp # note", "only arithmetic"),
        ("open('notes.txt')", "unknown function"),
        *[
            (text, "only arithmetic")
            for text in ("temp.real", "temp[0]", "'a'", "True", "2j", "temp % 2", "temp > 1", "exp(x=1)")
        ],
    ],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        parse_formula(text, ["temp"])


def test_the_limit_of_length():
    longest = "x + 1".ljust(FORMULA_LENGTH.most)
    assert evaluate(parse_formula(longest), {"x": 1}) == 2
    with pytest.raises(InputError, match=str(FORMULA_LENGTH)):
        parse_formula(longest + " ")


@pytest.mark.parametrize(
    "nested", [lambda n: "abs(" * n + "x" + ")" * n, lambda n: "-" * n + "x", lambda n: "x" + "*1" * n]
)
def test_the_limit_of_depth(nested):
    assert abs(evaluate(parse_formula(nested(FORMULA_DEPTH.most)), {"x": 2})) == 2
    for depth in (FORMULA_DEPTH.most + 1, 390):
        with pytest.raises(InputError, match=str(FORMULA_DEPTH)):
            parse_formula(nested(depth))


PIECES = [
    *"x1.e+-*/^(), _'\\[:\0é",
    "0",
    "99",
    "1e308",
    "0x",
    "exp(",
    "max(",
    "ln(",
    "lambda",
    " if ",
    "not ",
]


@settings(max_examples=1500)
@given(st.one_of(st.text(max_size=30), st.lists(st.sampled_from(PIECES), max_size=12).map("".join)))
def test_any_text_gives_a_number_or_a_message(text):
    try:
        expression = parse_formula(text)
    except InputError as error:
        assert str(error).endswith((".", "?"))
    else:
        assert isinstance(evaluate(expression, dict.fromkeys(names_in(expression), 2.0)), float)
