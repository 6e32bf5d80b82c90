"""pyoperon as the peer of scripts/benchmarks/fit.py: one thread, NSGA-II with Levenberg-Marquardt."""

import ast
import csv
import random
from pathlib import Path

import numpy as np
from pyoperon.sklearn import SymbolicRegressor


def run_operon(path: Path, seed: int, seconds: int, logarithm: bool = True) -> tuple[float, float, int]:
    """The largest and mean relative error on held-out rows, and the size. The target is the last column."""
    with path.open(newline="") as file:
        _, *rows = csv.reader(file)
    *columns, target = zip(*rows, strict=True)
    inputs = np.column_stack([part for column in columns for part in _encoded(column)])
    values = np.array(target, dtype=float)
    held = held_out_rows(len(rows))
    seen = np.setdiff1d(np.arange(len(rows)), held)
    model = SymbolicRegressor(
        allowed_symbols="add,sub,mul,div,exp,log,sqrt,square,pow,fmax,fmin,sin,constant,variable",
        objectives=["r2", "length"],
        optimizer="lm",
        optimizer_iterations=5,
        population_size=500,
        max_length=50,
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
