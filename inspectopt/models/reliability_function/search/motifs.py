"""Motifs: small general shapes that a variation can put into a formula, with constants that suit them."""

import math
from collections.abc import Callable, Mapping
from functools import reduce
from itertools import permutations
from random import Random
from typing import Any, NamedTuple

import numpy as np

from inspectopt.models.reliability_function.data import Floats, Sample
from inspectopt.models.reliability_function.formulas import Term, constant, leaves, operation, variable

FUNCTIONS: Mapping[str, Callable[..., Any]] = {
    "identity": np.positive,
    "neg": np.negative,
    "exp": np.exp,
    "sin": np.sin,
    "reciprocal": np.reciprocal,
    "ln": np.log,
    "sqrt": np.sqrt,
    "square": np.square,
    "cube": lambda z: z * z * z,
    "+": np.add,
    "*": np.multiply,
    "max": np.maximum,
    "min": np.minimum,
    "^": np.power,
}
# How often each is drawn. Those with more constants need more draws to come near.
KINDS = {
    "plain": 4, "power": 3, "exponential": 4, "shifted": 4, "shifted power": 1, "arrhenius": 1, "clip": 4,
    "hinge": 2, "parabola": 1, "saturation": 2, "step": 2, "bump": 2, "wave": 2, "hypotenuse": 1, "vee": 1,
    "threshold": 2,
}  # fmt: skip


class Library(NamedTuple):
    """Motifs of the inputs, with a row of values for each."""

    terms: list[Term]
    values: Floats
    sizes: Floats


def draw_motif(argument: Term, values: Floats, random: Random) -> Term:
    """A motif of the argument, which takes these values. It may be undefined at some."""
    try:
        return _motif(random.choices(list(KINDS), list(KINDS.values()))[0], argument, values, random)
    except ArithmeticError:  # The values are too large or too small to suit a constant to.
        return argument


def _motif(kind: str, argument: Term, values: Floats, random: Random) -> Term:
    low, high = float(values.min()), float(values.max())
    span, sign = (high - low) or 1.0, random.choice((-1.0, 1.0))
    inside = float(0.8 * values[random.randrange(len(values))] + 0.2 * random.uniform(low, high))

    def between(least: float, most: float) -> float:
        return least * (most / least) ** random.random()

    def line(slope: float, root: float) -> Term:
        return operation("+", operation("*", constant(slope), argument), constant(-slope * root))

    def one_plus(term: Term) -> Term:
        return operation("+", constant(1.0), term)

    beyond = operation("+", argument, constant(span * between(0.03, 3) - low))
    if random.random() < 0.25:
        beyond = operation("+", operation("neg", argument), constant(span * between(0.03, 3) + high))
    centred = operation("+", argument, constant(-inside))
    match kind:
        case "plain":
            return operation(random.choice(("reciprocal", "ln", "sqrt", "square", "cube")), argument)
        case "power":
            return operation("^", argument, constant(random.choice((1, 1, -1)) * between(0.3, 6)))
        case "exponential":
            return operation("exp", operation("*", constant(sign * between(0.5, 10) / span), argument))
        case "shifted":
            return operation(random.choice(("reciprocal", "reciprocal", "ln", "ln", "sqrt")), beyond)
        case "shifted power":
            return operation("^", beyond, constant(sign * between(0.5, 6)))
        case "arrhenius":
            offset = span * between(0.5, 5)
            inverse = operation("reciprocal", operation("+", argument, constant(offset - low)))
            return operation(
                "exp", operation("*", constant(sign * between(1, 8) * offset**2 / span), inverse)
            )
        case "clip":
            return operation(random.choice(("max", "min")), argument, constant(inside))
        case "hinge":
            return operation(random.choice(("max", "min")), centred, constant(0.0))
        case "threshold":
            excess = operation("max", centred, constant(0.01 * span))
            return operation("^", excess, constant(between(1, 4)))
        case "parabola":
            return operation("square", centred)
        case "saturation":
            rate = constant(-between(0.5, 8) / max(abs(high), span))
            if sign > 0:
                return one_plus(operation("neg", operation("exp", operation("*", rate, argument))))
            steepness = between(1, 4)
            rising = operation("^", argument, constant(steepness))
            return operation("reciprocal", operation("+", rising, constant(abs(inside) ** steepness)))
        case "step":
            return operation(
                "reciprocal", one_plus(operation("exp", line(sign * between(4, 25) / span, inside)))
            )
        case "bump":
            square = operation("square", centred)
            if sign > 0:
                return operation(
                    "reciprocal", operation("+", square, constant((span * between(0.05, 0.5)) ** 2))
                )
            return operation("exp", operation("*", constant(-between(4, 80) / span**2), square))
        case "wave":
            return operation("sin", line(between(2, 8 * math.pi) / span, inside))
        case "hypotenuse":
            return operation("sqrt", operation("+", operation("square", argument), constant(inside**2)))
        case _:
            return operation("max", centred, line(-1.0, inside))


def values_of(term: Term, sample: Sample, nodes: Floats | None = None) -> Any:
    """The value of a term of variables, constants and references to `nodes`."""
    if term.args:
        args = [values_of(arg, sample, nodes) for arg in term.args]
        return reduce(FUNCTIONS[term.op], args) if len(args) > 1 else FUNCTIONS[term.op](args[0])
    if term.op == "constant":
        return term.values[0]
    return nodes[term.column] if term.op == "node" and nodes is not None else sample.inputs[term.column]


def draw_library(sample: Sample, random: Random) -> Library:
    variables = [variable(column) for column in sample.numeric()]
    terms = [constant(1.0), *variables]
    for x in variables:
        terms += [operation(op, x) for op in ("reciprocal", "ln", "sqrt", "square")]
    for x in variables:
        terms += [
            draw_motif(x, sample.inputs[x.column], random) for _ in range(min(80, 600 // len(variables)))
        ]
    pairs = list(permutations(variables, 2))
    for x, y in random.sample(pairs, min(len(pairs), 60)):
        spread = float(np.ptp(sample.inputs[x.column]) / (np.ptp(sample.inputs[y.column]) or 1.0))
        joint = [
            operation("*", x, operation("reciprocal", y)),
            operation("*", x, y if x.column < y.column else operation("ln", y)),
            operation("+", x, operation("*", constant(random.choice((-1, 1)) * spread), y)),
        ]
        terms += joint[:2]
        terms += [
            draw_motif(z, values_of(z, sample), random)
            for z in joint * 2
            if np.isfinite(values_of(z, sample)).all()
        ]
    terms = list(dict.fromkeys(terms))
    values = np.array([np.broadcast_to(values_of(term, sample), len(sample)) for term in terms])
    usable = np.flatnonzero(np.abs(values).max(axis=1) < 1e60)
    return Library(
        [terms[row] for row in usable], values[usable], np.array([rough_size(terms[row]) for row in usable])
    )


def rough_size(term: Term) -> float:
    return 2.0 * sum(1 for _ in leaves(term)) + term.shape.count("exp") + term.shape.count("s")
