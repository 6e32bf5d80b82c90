"""pyoperon as the peer of scripts/benchmarks/fit.py: one thread, NSGA-II with Levenberg-Marquardt."""

import ast
import csv
import random
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pyoperon.sklearn import SymbolicRegressor

_FEW = "add,sub,mul,div,exp,log,square,pow,constant,variable"


class Settings(NamedTuple):
    allowed_symbols: str = _FEW + ",sqrt,fmax,fmin,sin"
    population_size: int = 500
    optimizer_iterations: int = 5
    max_length: int = 50
    is_scaled: bool = False
    """Whether each input is divided by its largest value."""


UNTUNED = Settings()
TRIED = [
    UNTUNED,
    Settings(is_scaled=True),
    Settings(_FEW, 500, 5, 50, True),
    Settings(_FEW, 100, 20, 50, True),
    Settings(_FEW, 100, 5, 100, True),
    Settings(_FEW, 200, 10, 80, True),
    Settings(_FEW, 1000, 1, 80, True),
    Settings("add,mul,exp,square,constant,variable", 200, 10, 80, True),
    Settings("add,mul,exp,square,constant,variable", 50, 20, 120, True),
]


def run_operon(
    path: Path, seed: int, seconds: int, logarithm: bool = True, settings: Settings = UNTUNED
) -> tuple[float, float, int]:
    """The largest and mean relative error on held-out rows, and the size. The target is the last column."""
    with path.open(newline="") as file:
        _, *rows = csv.reader(file)
    *columns, target = zip(*rows, strict=True)
    inputs = np.column_stack([part for column in columns for part in _encoded(column)])
    if settings.is_scaled:
        inputs /= np.abs(inputs).max(axis=0)
    values = np.array(target, dtype=float)
    held = held_out_rows(len(rows))
    seen = np.setdiff1d(np.arange(len(rows)), held)
    model = SymbolicRegressor(
        allowed_symbols=settings.allowed_symbols,
        objectives=["r2", "length"],
        optimizer="lm",
        optimizer_iterations=settings.optimizer_iterations,
        population_size=settings.population_size,
        max_length=settings.max_length,
        generations=10**6,
        max_evaluations=10**12,
        max_time=seconds,
        n_threads=1,
        random_state=seed,
    )
    model.fit(inputs[seen], np.log(values[seen]) if logarithm else values[seen])
    # Its default choice needs the noise level, so it gets its most accurate formula by Schwarz's criterion.
    chosen = min(model.pareto_front_, key=lambda entry: entry["bayesian_information_criterion"])
    predictions = np.asarray(
        model.evaluate_model(chosen["tree"], np.asfortranarray(inputs[held])), dtype=float
    )
    errors = np.abs((np.exp(predictions) if logarithm else predictions) / values[held] - 1)
    errors = np.nan_to_num(errors, nan=np.inf, posinf=np.inf)
    return float(errors.max()), float(errors.mean()), _size(chosen["model"]) + logarithm


def held_out_rows(rows: int) -> list[int]:
    """As inspectopt chooses them, where no level would lose its last row."""
    order = list(range(rows))
    random.Random(0).shuffle(order)
    return order[: rows // 4]


def _encoded(column: tuple[str, ...]) -> list[np.ndarray]:
    try:
        return [np.array(column, dtype=float)]
    except ValueError:
        return [(np.array(column) == level).astype(float) for level in dict.fromkeys(column)]


def _size(text: str) -> int:
    """Operators, variables and constants, as inspectopt counts them."""
    nodes = list(ast.walk(ast.parse(text.replace("^", "**"), mode="eval")))
    # A call has one Name, and the minus of a negative constant is no operator.
    signs = sum(
        isinstance(node, ast.UnaryOp) and not isinstance(node.operand, ast.Constant) for node in nodes
    )
    return signs + sum(isinstance(node, ast.BinOp | ast.Name | ast.Constant) for node in nodes)
