"""The network operator: its matrix, evaluator, variations, algebra and ranges."""

from random import Random

import numpy as np
import pytest

from inspectopt.inputs.formulas import evaluate
from inspectopt.models.reliability_function.fitting.fitter import Fitter
from inspectopt.models.reliability_function.fitting.network import Network
from inspectopt.models.reliability_function.formulas.algebra import UNDEFINED
from inspectopt.models.reliability_function.formulas.ranges import has_margin, is_defined
from inspectopt.models.reliability_function.formulas.terms import (
    BINARY,
    UNARY,
    constant,
    factor,
    operation,
    variable,
)
from inspectopt.models.reliability_function.formulas.writing import written
from inspectopt.models.reliability_function.search.population import pareto_ranks
from inspectopt.models.reliability_function.search.variations import (
    AddArc,
    ChangeArc,
    ChangeNode,
    RemoveArc,
    varied,
)
from tests.models.reliability_function.tables import grid, sample

MATRIX_19 = [
    [0, 0, 0, 1, 1, 0, 0, 0],
    [0, 0, 0, 1, 0, 0, 0, 1],
    [0, 0, 0, 0, 1, 0, 0, 0],
    [0, 0, 0, 2, 0, 0, 4, 0],
    [0, 0, 0, 0, 1, 2, 0, 0],
    [0, 0, 0, 0, 0, 1, 3, 0],
    [0, 0, 0, 0, 0, 0, 2, 4],
    [0, 0, 0, 0, 0, 0, 0, 2],
]
A, B = 1.7, -0.4
ROWS = sample(grid(lambda x, y, kind: x + y, x=(0.3, 0.9, 1.4, 2.2), y=(0.5, 1.1, 1.9), kind="ab"))
X, Y, KIND = *ROWS.inputs[:2], ROWS.levels[2]
x, y = variable(0), variable(1)
NUMPY = {
    "identity": lambda z: z, "neg": np.negative, "exp": np.exp, "sin": np.sin, "reciprocal": lambda z: 1 / z,
    "ln": np.log, "sqrt": np.sqrt, "square": np.square, "cube": lambda z: z**3,
    "+": np.add, "*": np.multiply, "max": np.maximum, "min": np.minimum, "^": np.power,
}  # fmt: skip


def example():
    return Network.from_matrix(MATRIX_19, [x, constant(A), constant(B)])


def test_the_papers_matrix_is_its_equation():
    equation_16 = A * np.sin(np.exp(-(X + B)) * np.sin(A * X))
    assert Fitter(example()).predict(ROWS) == pytest.approx(equation_16, rel=1e-14)
    assert evaluate(written(example().term(), ["x"]), {"x": X}) == pytest.approx(equation_16, rel=1e-14)


@pytest.mark.parametrize(
    ("variation", "truth"),
    [
        (ChangeArc(3, 6, 8), A * np.sin(np.exp(-(X + B)) * (A * X) ** 2)),
        (ChangeNode(7, 1), A + np.sin(np.exp(-(X + B)) * np.sin(A * X))),
        (AddArc(0, 7, 7), np.sqrt(X) * A * np.sin(np.exp(-(X + B)) * np.sin(A * X))),
        (RemoveArc(0, 4), A * np.sin(np.exp(-B) * np.sin(A * X))),
    ],
)
def test_the_four_small_variations(variation, truth):
    assert Fitter(varied(example(), [variation])).predict(ROWS) == pytest.approx(truth)


@pytest.mark.parametrize(
    "variation",
    [
        ChangeArc(0, 7, 3),
        ChangeNode(1, 2),
        AddArc(0, 3, 5),
        AddArc(6, 4, 1),
        AddArc(0, 2, 1),
        RemoveArc(4, 5),
    ],
)
def test_a_variation_that_does_not_apply_does_nothing(variation):
    assert varied(example(), [variation]) == example()


def random_terms(count):
    """Each with its values by numpy, all of whose parts are finite and moderate."""
    random = Random(1)

    def draw(depth):
        if depth == 0 or random.random() < 0.15:
            number = random.choice((1, 1, -1)) * random.uniform(0.3, 2)
            table = factor(2, [0.7, 1.6]), np.array([0.7, 1.6])[KIND]
            return random.choice([(x, X), (y, Y), table, *[(constant(number), np.full(len(X), number))] * 2])
        op = random.choice([*UNARY, *BINARY, "+", "*", "*", "*", "^", "^"])
        terms, values = zip(*(draw(depth - 1) for _ in range(1 if op in UNARY else 2)), strict=True)
        with np.errstate(all="ignore"):
            result = NUMPY[op](*values)
        is_tame = np.all((np.abs(result) > 1e-3) & (np.abs(result) < 1e3))
        return (
            (operation(op, *terms), result) if is_tame and (op != "^" or values[0].min() > 0) else draw(depth)
        )

    return [draw(4) for _ in range(count)]


def test_the_compiled_evaluator_and_the_shortest_form_keep_the_value():
    simplified = 0
    for term, truth in random_terms(1000):
        assert Fitter.of(term).predict(ROWS) == pytest.approx(truth, rel=1e-9)
        try:
            shortest = Network.of(term).term()
        except UNDEFINED:
            continue
        simplified += 1
        assert Fitter.of(shortest).predict(ROWS) == pytest.approx(truth, rel=1e-7), term.shape
    assert simplified > 980


def test_derivatives_match_differences():
    checked = 0
    for term, truth in random_terms(200):
        fitter = Fitter.of(term)
        if truth.min() > 0.01 and "m" not in term.shape:
            for slope, step in zip(
                fitter.linearize(ROWS).jacobian if len(fitter.constants) else [],
                1e-7 * np.eye(len(fitter.constants)),
                strict=True,
            ):
                up, down = (
                    fitter.fit(ROWS, fitter.constants + one, steps=0).residuals for one in (step, -step)
                )
                assert slope == pytest.approx((up - down) / 2e-7, rel=1e-3, abs=1e-5)
                checked += 1
    assert checked > 50


def test_a_pole_between_the_rows_is_seen():
    def pole(at):
        return operation("reciprocal", operation("square", operation("+", x, constant(-at))))

    assert np.isfinite(Fitter.of(pole(1.0)).predict(ROWS)).all()
    assert [is_defined(pole(at), ROWS.ranges) for at in (1.0, 2.3, 9.0)] == [False, True, True]
    assert [has_margin(pole(at), ROWS.ranges) for at in (2.3, 9.0)] == [False, True]


def test_what_the_ranges_pass_is_finite_all_over_them():
    wide = sample(grid(lambda x, y, kind: 9 + x + y, x=np.arange(-2, 4.1, 0.25), y=range(4), kind="ab"))
    passed = [term for term, _ in random_terms(500) if is_defined(term, wide.ranges)]
    assert 50 < len(passed) < 450
    assert all(np.isfinite(Fitter.of(term).predict(wide)).all() for term in passed)


def test_pareto_rank_counts_those_that_dominate():
    assert pareto_ranks([(1, 5), (2, 2), (2, 2), (3, 3), (4, 6)]) == [0, 0, 0, 2, 4]
