"""Levenberg-Marquardt on a network's log residuals, compiled."""

import math

from inspectopt.compiled.jit import kernel, routine
from inspectopt.models.reliability_function.fitting.evaluator import (
    Array,
    differentiate,
    evaluate_network,
    fill,
    log_residuals,
)

HELD, ADDED, MULTIPLIED = range(3)
"""How a constant takes a step. An exponential's prefactor moves by orders of magnitude: it multiplies."""
VECTORS = 6

_LEAST_DAMPING, _MOST_DAMPING = 1e-13, 1e4


@kernel
def descend(
    nodes: Array,
    arcs: Array,
    inputs: Array,
    levels: Array,
    target: Array,
    weights: Array,
    constants: Array,
    moves: Array,
    values: Array,
    slopes: Array,
    residuals: Array,
    matrices: Array,
    vectors: Array,
    steps: int,
    tolerance: float,
) -> float:
    """Improve `constants` in place, in at most `steps` evaluations more, and return the sum of squares.

    The first row of `residuals` ends as theirs. With no steps, `values` and `slopes` do too.
    """
    normal, factor, fitted = matrices[0], matrices[1], values[len(nodes) - 1]
    units, gradient, step, trial, pull, diagonal = (
        vectors[0], vectors[1], vectors[2], vectors[3], vectors[4], vectors[5]
    )  # fmt: skip
    best, damping, idle, is_bent = math.inf, 1e-4, 0, True
    for slot in range(len(constants)):
        trial[slot] = constants[slot]
    for count in range(steps + 1):
        evaluate_network(nodes, arcs, inputs, levels, trial, values)
        total = log_residuals(fitted, target, weights, residuals[1])
        # After a poor step, a second one on the same matrix bends it back into a curved valley.
        is_bent = not is_bent and 0.9 * best < total < math.inf and count < steps
        is_better = total < best and not is_bent
        if not is_bent:
            # A step that overflows is a bad one, not an idle one.
            is_idle = abs(best - total) <= tolerance * min(best, total)
            idle = idle + 1 if is_idle else 0 if is_better else idle
            damping = max(damping / 8, _LEAST_DAMPING) if is_better else damping * 12
        if is_better:
            best = total
            _accept(trial, moves, residuals, constants, units)
        if idle == 2 or damping > _MOST_DAMPING or best == math.inf:
            break
        if is_better:
            differentiate(nodes, arcs, values, target, weights, slopes)
            _normal_matrix(nodes, levels, slopes, units, normal)
        if is_better or is_bent:
            _project(nodes, levels, slopes, units, residuals[1], pull)
        for slot in range(len(constants)):
            if is_better:
                gradient[slot] = pull[slot]
            pull[slot] = pull[slot] + diagonal[slot] * step[slot] if is_bent else gradient[slot]
            step[slot] = step[slot] if is_bent else 0.0
        if not is_bent:
            _factorize(normal, damping, diagonal, factor)
        _add_solution(factor, pull, trial, step)
        _move(constants, moves, step, trial)
    return best


@routine
def _accept(trial: Array, moves: Array, residuals: Array, constants: Array, units: Array) -> None:
    """Keep the trial's constants and residuals. A unit is what a constant changes by, for a step of 1."""
    for slot in range(len(constants)):
        constants[slot] = trial[slot]
        if moves[slot] == MULTIPLIED and trial[slot] != 0:
            units[slot] = trial[slot]
        else:
            units[slot] = 0.0 if moves[slot] == HELD else 1.0
    for row in range(residuals.shape[1]):
        residuals[0, row] = residuals[1, row]


@routine
def _move(constants: Array, moves: Array, step: Array, trial: Array) -> None:
    for slot in range(len(constants)):
        if moves[slot] == MULTIPLIED and constants[slot] != 0:
            trial[slot] = constants[slot] * math.exp(step[slot])
        else:
            trial[slot] = constants[slot] + step[slot]


@routine
def _dot(left: Array, right: Array) -> float:
    """Four running sums hide the latency of an addition."""
    a = b = c = d = 0.0
    for quarter in range(len(left) // 4):
        row = 4 * quarter
        a += left[row] * right[row]
        b += left[row + 1] * right[row + 1]
        c += left[row + 2] * right[row + 2]
        d += left[row + 3] * right[row + 3]
    for row in range(len(left) // 4 * 4, len(left)):
        a += left[row] * right[row]
    return a + b + c + d


@routine
def _project(nodes: Array, levels: Array, slopes: Array, units: Array, residuals: Array, out: Array) -> None:
    """The transposed Jacobian times the residuals."""
    fill(out, 0.0)
    for node in range(len(nodes)):
        column, slot = nodes[node, 1], nodes[node, 2]
        if slot >= 0 and column < 0:
            out[slot] = _dot(slopes[node], residuals)
        elif slot >= 0:
            for row in range(len(residuals)):
                out[slot + levels[column, row]] += slopes[node, row] * residuals[row]
    for slot in range(len(out)):
        out[slot] *= units[slot]


@routine
def _normal_matrix(nodes: Array, levels: Array, slopes: Array, units: Array, normal: Array) -> None:
    """The upper triangle of J'J. A row touches one level of each table, so J is never formed."""
    for slot in range(len(units)):
        fill(normal[slot], 0.0)
    for one in range(len(nodes)):
        for other in range(len(nodes)):
            first, second = nodes[one, 2], nodes[other, 2]
            if first < 0 or second < first:
                continue
            if nodes[one, 1] < 0 and nodes[other, 1] < 0:
                normal[first, second] = _dot(slopes[one], slopes[other])
                continue
            # A plain constant's column is -1: the last row of `levels`, which is all zeros.
            down, across = levels[nodes[one, 1]], levels[nodes[other, 1]]
            for row in range(len(down)):
                normal[first + down[row], second + across[row]] += slopes[one, row] * slopes[other, row]
    for i in range(len(units)):
        for j in range(i, len(units)):
            normal[i, j] *= units[i] * units[j]


@routine
def _factorize(normal: Array, damping: float, diagonal: Array, factor: Array) -> None:
    """The damped matrix as U' D^-1 U. It skips zeros, so a table of many levels costs little."""
    size = len(diagonal)
    for i in range(size):
        for j in range(i, size):
            factor[i, j] = normal[i, j]
        diagonal[i] = damping * normal[i, i] if normal[i, i] > 0 else 1.0
        factor[i, i] += diagonal[i]
    for pivot in range(size):
        for i in range(pivot + 1, size):
            if factor[pivot, i] != 0:
                ratio = factor[pivot, i] / factor[pivot, pivot]
                for j in range(i, size):
                    factor[i, j] -= ratio * factor[pivot, j]


@routine
def _add_solution(factor: Array, gradient: Array, work: Array, step: Array) -> None:
    """Add to `step` the solution of (damped matrix) x = -gradient."""
    size = len(step)
    for i in range(size):
        work[i] = -gradient[i]
    for i in range(size):
        ratio = work[i] / factor[i, i]
        for j in range(i + 1, size):
            work[j] -= ratio * factor[i, j]
    for i in range(size - 1, -1, -1):
        rest = work[i]
        for j in range(i + 1, size):
            rest -= factor[i, j] * work[j]
        work[i] = rest / factor[i, i]
        step[i] += work[i]
