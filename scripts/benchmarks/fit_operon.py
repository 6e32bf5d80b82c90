"""pyoperon as the peer of scripts/benchmarks/fit.py: one thread, NSGA-II with Levenberg-Marquardt."""

import ast
import csv
import math
import random
import time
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
    is_standardized: bool = False
    """Whether each input is shifted and scaled to a mean of 0 and a deviation of 1."""


UNTUNED = Settings()
TRIED = [
    UNTUNED,
    Settings(is_standardized=True),
    Settings(_FEW, 500, 5, 50, False),
    Settings(_FEW, 200, 10, 80, False),
    Settings(_FEW, 1000, 2, 80, True),
    Settings("add,mul,exp,square,constant,variable", 500, 5, 50, True),
    Settings("add,mul,exp,square,constant,variable", 200, 10, 80, True),
]


def run_operon(
    path: Path, seed: int, seconds: float, logarithm: bool = True, settings: Settings = UNTUNED
) -> tuple[float, float, int]:
    """The largest and mean relative error on held-out rows, and the size. The target is the last column."""
    with path.open(newline="") as file:
        _, *rows = csv.reader(file)
    *columns, target = zip(*rows, strict=True)
    inputs = np.column_stack([part for column in columns for part in _encoded(column)])
    if settings.is_standardized:
        inputs = (inputs - inputs.mean(axis=0)) / inputs.std(axis=0)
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
        warm_start=True,
        n_threads=1,
        random_state=seed,
    )
    # Its limit is on the wall clock. On a busy machine it goes on until it has had its seconds of CPU.
    end = time.process_time() + seconds
    while (left := end - time.process_time()) > 0.5:
        model.max_time = math.ceil(left)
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
