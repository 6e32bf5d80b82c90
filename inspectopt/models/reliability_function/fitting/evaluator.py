"""The compiled evaluator of a network operator: its values (equation 20) and their derivatives.

`nodes` has a row (binary operation, column, slot) for each node. A source has no operation: it is a variable
if it has no slot, and else takes the constant at its slot plus the row's level in its column. `arcs` has a
row (tail, head, unary operation) for each arc, in the order of their heads. In all other arrays, the last
axis runs over the table's rows.
"""

import math
from typing import Any

from inspectopt.compiled.jit import routine

Array = Any

# The paper's numbers come first.
IDENTITY, NEGATION, EXP, SIN, RECIPROCAL, LN, SQRT, SQUARE, CUBE = range(1, 10)
SOURCE, SUM, PRODUCT, MAX, MIN = range(5)

# A power is exp(p ln x), and this keeps its derivative finite at x = 0. ranges.py refuses a bare ln 0.
_LN_ZERO = -1e5
# Below this ratio of formula to target, the logarithm goes on as its tangent, so that a fit can come back.
_LEAST_RATIO = 1e-3


@routine
def evaluate_network(
    nodes: Array, arcs: Array, inputs: Array, levels: Array, constants: Array, values: Array
) -> None:
    """Fill `values` with a row for each node, then one for each arc."""
    for node in range(len(nodes)):
        operation, column, slot = nodes[node, 0], nodes[node, 1], nodes[node, 2]
        out = values[node]
        if operation == SOURCE and slot < 0:
            for row in range(len(out)):
                out[row] = inputs[column, row]
        elif operation == SOURCE and column >= 0:
            for row in range(len(out)):
                out[row] = constants[slot + levels[column, row]]
        else:
            fill(out, constants[slot] if operation == SOURCE else _unit_element(operation))
    for arc in range(len(arcs)):
        carried = values[len(nodes) + arc]
        _unary(arcs[arc, 2], values[arcs[arc, 0]], carried)
        _binary(nodes[arcs[arc, 1], 0], carried, values[arcs[arc, 1]])


@routine
def log_residuals(fitted: Array, target: Array, weights: Array, residuals: Array) -> float:
    """Fill in the weighted ln(fitted / target), and return their sum of squares."""
    total = 0.0
    for row in range(len(target)):
        ratio = fitted[row] / target[row]
        if ratio > _LEAST_RATIO:
            residual = math.log(ratio)
        else:
            residual = math.log(_LEAST_RATIO) + ratio / _LEAST_RATIO - 1
        residuals[row] = weights[row] * residual
        total += residuals[row] * residuals[row]
    return total


@routine
def differentiate(
    nodes: Array, arcs: Array, values: Array, target: Array, weights: Array, slopes: Array
) -> None:
    """Each residual's derivative by each node, by each arc's result, and by each arc's argument."""
    last, count = len(nodes) - 1, len(nodes)
    for node in range(last):
        fill(slopes[node], 0.0)
    for row in range(len(target)):
        slopes[last, row] = weights[row] / max(values[last, row], _LEAST_RATIO * target[row])
    for arc in range(len(arcs) - 1, -1, -1):
        tail, head = arcs[arc, 0], arcs[arc, 1]
        by_result, by_argument, carried = (
            slopes[count + arc],
            slopes[count + len(arcs) + arc],
            values[count + arc],
        )
        for row in range(len(target)):
            by_result[row] = slopes[head, row]
        if nodes[head, 0] == PRODUCT:
            for other in range(len(arcs)):
                if other != arc and arcs[other, 1] == head:
                    for row in range(len(target)):
                        by_result[row] *= values[count + other, row]
        elif nodes[head, 0] != SUM:
            for row in range(len(target)):
                if carried[row] != values[head, row]:
                    by_result[row] = 0.0
        _chain(arcs[arc, 2], values[tail], carried, by_result, by_argument)
        for row in range(len(target)):
            slopes[tail, row] += by_argument[row]


@routine
def fill(out: Array, value: float) -> None:
    for row in range(len(out)):
        out[row] = value


@routine
def _unit_element(operation: int) -> float:
    if operation == SUM:
        return 0.0
    if operation == PRODUCT:
        return 1.0
    return -math.inf if operation == MAX else math.inf


@routine
def _unary(operation: int, argument: Array, out: Array) -> None:
    if operation == IDENTITY:
        for row in range(len(out)):
            out[row] = argument[row]
        return
    for row in range(len(out)):
        z = argument[row]
        if operation == EXP:
            out[row] = math.exp(z)
        elif operation == LN:
            out[row] = math.log(z) if z != 0 else _LN_ZERO
        elif operation == RECIPROCAL:
            out[row] = 1 / z
        elif operation == SQUARE:
            out[row] = z * z
        elif operation == NEGATION:
            out[row] = -z
        elif operation == SQRT:
            out[row] = math.sqrt(z)
        elif operation == CUBE:
            out[row] = z * z * z
        else:
            out[row] = math.sin(z)


@routine
def _chain(operation: int, argument: Array, result: Array, by_result: Array, out: Array) -> None:
    if operation == IDENTITY:
        for row in range(len(out)):
            out[row] = by_result[row]
        return
    for row in range(len(out)):
        z, w = argument[row], result[row]
        if operation == EXP:
            slope = w
        elif operation == LN:
            slope = 1 / z if z != 0 else 0.0
        elif operation == RECIPROCAL:
            slope = -w * w
        elif operation == SQUARE:
            slope = 2 * z
        elif operation == NEGATION:
            slope = -1.0
        elif operation == SQRT:
            slope = 0.5 / w if z != 0 else 0.0
        elif operation == CUBE:
            slope = 3 * z * z
        else:
            slope = math.cos(z)
        out[row] = slope * by_result[row]


@routine
def _binary(operation: int, operand: Array, out: Array) -> None:
    if operation == SUM:
        for row in range(len(out)):
            out[row] += operand[row]
    elif operation == PRODUCT:
        for row in range(len(out)):
            out[row] *= operand[row]
    else:
        sign = 1.0 if operation == MAX else -1.0
        for row in range(len(out)):
            # An undefined operand must win, or the maximum would hide it.
            if sign * operand[row] > sign * out[row] or operand[row] != operand[row]:
                out[row] = operand[row]
