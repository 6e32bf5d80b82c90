"""Terms built in their shortest form, so that equal formulas look equal and no constant is idle.

Every rule keeps the value. A constant that overflows or is undefined raises one of UNDEFINED.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from inspectopt.models.reliability_function.formulas.terms import UNARY, Term, constant, operation

UNDEFINED = (ArithmeticError, ValueError)
EXPONENTS = {"reciprocal": -1.0, "sqrt": 0.5, "square": 2.0, "cube": 3.0}
ONE = constant(1.0)

_FUNCTIONS: dict[str, Callable[[float], float]] = {"exp": math.exp, "sin": math.sin, "ln": math.log}
_BY_EXPONENT = {exponent: op for op, exponent in EXPONENTS.items()} | {1.0: "identity"}


def build(op: str, args: Sequence[Term]) -> Term:
    if op in UNARY:
        return apply(op, args[0])
    if op == "^":
        return power(*args)
    if len(args) == 1:
        return args[0]
    return add(*args) if op == "+" else multiply(*args) if op == "*" else extreme(op, *args)


def apply(op: str, term: Term) -> Term:
    if op == "identity":
        return term
    if op == "neg":
        return term.args[0] if term.op == "neg" else scaled(term, -1.0) or operation("neg", term)
    if term.op in ("constant", "factor"):
        values = [
            math.pow(one, EXPONENTS[op]) if op in EXPONENTS else _FUNCTIONS[op](one) for one in term.values
        ]
        return term._replace(values=tuple(values))
    if op in EXPONENTS:
        return _fixed_power(op, term)
    return _exponential(term) if op == "exp" else _logarithm(term) if op == "ln" else operation(op, term)


def power(base: Term, exponent: Term) -> Term:
    if base.op == "constant" or (base.op == "factor" and _is_positive(base)):
        return _exponential(multiply(apply("ln", base), exponent))
    if base.op == "exp":
        return _exponential(multiply(base.args[0], exponent))
    if base.op == "^":
        return power(base.args[0], multiply(base.args[1], exponent))
    if base.op in ("reciprocal", "sqrt", "cube"):
        return power(base.args[0], multiply(constant(EXPONENTS[base.op]), exponent))
    if exponent.op == "constant" and _shares_power(base):
        return multiply(*[power(arg, exponent) for arg in base.args])
    return operation("^", base, exponent)


def add(*terms: Term) -> Term:
    flat = [part for term in _flattened("+", terms) for part in _opened(term)]
    offsets = [term.values[0] for term in flat if term.op == "constant"]
    rest = _gathered([term for term in flat if term.op != "constant"])
    table = next((term for term in rest if term.op == "factor"), None)
    if offsets and table:
        rest[rest.index(table)] = table._replace(values=tuple(sum(offsets) + value for value in table.values))
    elif offsets and len(rest) == 1 and _is_clipped(rest[0]):
        return extreme(rest[0].op, *[add(arg, constant(sum(offsets))) for arg in rest[0].args])
    elif offsets:
        rest.append(constant(sum(offsets)))
    return _joined("+", rest)


def multiply(*terms: Term) -> Term:
    sign = math.prod([-1.0 for term in terms if term.op == "neg"])
    flat = _flattened("*", [term.args[0] if term.op == "neg" else term for term in terms])
    rest = _flattened("*", _merged([term for term in flat if term.op != "constant"]))
    numbers = [term.values[0] for term in (*flat, *rest) if term.op == "constant"]
    rest = [term for term in rest if term.op != "constant"]
    if not rest:
        return constant(sign * math.prod(numbers))
    if numbers or any(term.op == "factor" for term in rest):
        return _with_coefficient(sign * math.prod(numbers), rest)
    return apply("neg", _joined("*", rest)) if sign < 0 else _joined("*", rest)


def extreme(op: str, *terms: Term) -> Term:
    flat = list(dict.fromkeys(_flattened(op, terms)))
    bounds = [term.values[0] for term in flat if term.op == "constant"]
    rest = [term for term in flat if term.op != "constant"]
    return _joined(op, [*rest, constant(max(bounds) if op == "max" else min(bounds))] if bounds else rest)


def scaled(term: Term, by: float) -> Term | None:
    """`by` times the term, if its own constants can take that up."""
    if term.op in ("constant", "factor"):
        return term._replace(values=tuple([by * value for value in term.values]))
    if term.op == "*":
        for position, arg in enumerate(term.args):
            if changed := scaled(arg, by):
                return term._replace(args=(*term.args[:position], changed, *term.args[position + 1 :]))
    elif term.op == "+" or (term.op in ("max", "min") and by > 0):
        args = [changed for arg in term.args if (changed := scaled(arg, by))]
        return term._replace(args=tuple(args)) if len(args) == len(term.args) else None
    return None


def _flattened(op: str, terms: Iterable[Term]) -> list[Term]:
    return [part for term in terms for part in (term.args if term.op == op else (term,))]


def _opened(addend: Term) -> list[Term]:
    """-(x + c) is -x - c, whose constant can join another."""
    is_negated_sum = addend.op == "neg" and addend.args[0].shape.startswith("+(#")
    return [apply("neg", arg) for arg in addend.args[0].args] if is_negated_sum else [addend]


def _joined(op: str, terms: Sequence[Term]) -> Term:
    return terms[0] if len(terms) == 1 else operation(op, *sorted(terms, key=lambda term: term.shape))


def _fixed_power(op: str, term: Term) -> Term:
    if term.op in ("exp", "^"):
        return power(term, constant(EXPONENTS[op]))
    if term.op == "neg" and op != "sqrt":
        inner = apply(op, term.args[0])
        return inner if op == "square" else apply("neg", inner)
    if (term.op == "*" and op == "reciprocal") or _shares_power(term):
        return multiply(*[apply(op, arg) for arg in term.args])
    if (op, term.op) in (("reciprocal", "reciprocal"), ("square", "sqrt")):
        return term.args[0]
    if term.op == "reciprocal":
        return apply("reciprocal", apply(op, term.args[0]))
    return operation(op, term)


def _shares_power(term: Term) -> bool:
    """Whether it is a product whose factors, but for one, are positive and take up a power at no cost."""
    costly = [arg for arg in term.args if not _is_positive(arg)]
    return term.op == "*" and len(costly) < 2 and not any(arg.values for arg in costly)


def _is_clipped(term: Term) -> bool:
    """max(-z, -13) + 14 reads better as max(14 - z, 1), but max(x, 70) - 50 does not."""
    ops = [arg.op for arg in term.args]
    return term.op in ("max", "min") and len(ops) == 2 and "constant" in ops and "variable" not in ops


def _is_positive(term: Term) -> bool:
    return term.op in ("exp", "^") or (term.op in ("constant", "factor") and min(term.values) > 0)


def _exponential(term: Term) -> Term:
    """exp(c + p ln x + rest) is c' x^p exp(rest)."""
    factors, rest = [], []
    for part in _flattened("+", [term]):
        others = _flattened("*", [part])
        logarithm = next((other for other in others if other.op == "ln"), None)
        if part.op in ("constant", "factor"):
            factors.append(apply("exp", part))
        elif logarithm:
            others.remove(logarithm)
            factors.append(power(logarithm.args[0], _joined("*", others)) if others else logarithm.args[0])
        else:
            rest.append(part)
    if rest:
        factors.append(operation("exp", _joined("+", rest)))
    return build("*", factors)


def _logarithm(term: Term) -> Term:
    if term.op == "exp":
        return term.args[0]
    if term.op == "^":
        return multiply(term.args[1], apply("ln", term.args[0]))
    if term.op == "reciprocal":
        return apply("neg", apply("ln", term.args[0]))
    return operation("ln", term)


def _merged(factors: list[Term]) -> list[Term]:
    """One exponential for all, and one power for each base."""
    exponentials = [term for term in factors if term.op == "exp"]
    if len(exponentials) > 1:
        exponentials = [_exponential(add(*[term.args[0] for term in exponentials]))]
    by_base: dict[Term, list[Term]] = {}
    for term in factors:
        if term.op != "exp":
            is_power = term.op in EXPONENTS or (term.op == "^" and term.args[1].op == "constant")
            by_base.setdefault(term.args[0] if is_power else term, []).append(term)
    return [*exponentials, *(term for base, powers in by_base.items() for term in _one_power(base, powers))]


def _one_power(base: Term, powers: list[Term]) -> list[Term]:
    if len(powers) == 1:
        return powers
    total = sum(1.0 if term == base else EXPONENTS.get(term.op) or term.args[1].values[0] for term in powers)
    if any(term.op == "^" and term != base for term in powers):
        return [power(base, constant(total))]
    return [ONE] if total == 0 else [apply(_BY_EXPONENT[total], base)] if total in _BY_EXPONENT else powers


def _gathered(addends: list[Term]) -> list[Term]:
    """a x + b x is (a + b) x."""
    if len(addends) < 2:
        return addends
    parts = [_flattened("*", [addend]) for addend in addends]
    counts = Counter(part for factors in parts for part in dict.fromkeys(factors) if part.op != "constant")
    for common, count in counts.items():
        if count > 1:
            others = [addend for addend, factors in zip(addends, parts, strict=True) if common not in factors]
            sharing = [factors for factors in parts if common in factors]
            for factors in sharing:
                factors.remove(common)
            cofactor = add(*[_joined("*", factors or [ONE]) for factors in sharing])
            return _gathered([*others, multiply(cofactor, common)])
    return addends


def _with_coefficient(coefficient: float, factors: list[Term]) -> Term:
    """The product, with one constant or table to carry the scale of all its factors."""
    # An exponential keeps its own prefactor, which the fitter moves by ratios.
    keeps_prefactor = any(term.op in ("exp", "^", "factor") for term in factors)
    if not keeps_prefactor and (taken_up := scaled(_joined("*", factors), coefficient)):
        return taken_up
    bare = [_unscaled(term) for term in factors]
    coefficient *= math.prod([scale for scale, _ in bare])
    factors = _flattened("*", [term for _, term in bare])
    for position, term in enumerate(factors):
        if term.op == "factor":
            factors[position] = term._replace(values=tuple([coefficient * value for value in term.values]))
            return _joined("*", factors)
    return _joined("*", [constant(coefficient), *factors])


def _unscaled(term: Term) -> tuple[float, Term]:
    """A positive scale and a shorter term whose product is this term, or else 1 and the term."""
    if term.op == "*" and term.args[0].op == "constant" and (scale := term.args[0].values[0]):
        rest = _joined("*", term.args[1:])
        return abs(scale), rest if scale > 0 else apply("neg", rest)
    if term.op in EXPONENTS or (term.op == "^" and term.args[1].op == "constant"):
        scale, base = _unscaled(term.args[0])
        if base is not term.args[0] and base.op != "neg":
            exponent = EXPONENTS.get(term.op) or term.args[1].values[0]
            return math.pow(scale, exponent), operation(term.op, base, *term.args[1:])
    if term.op in ("+", "max", "min"):
        for position, arg in enumerate(term.args):
            scale, shorter = _unscaled(arg) if arg.op == "*" else (1.0, arg)
            # A prefactor of 1e12, as an exponential's may become, would leave the other constants as absurd.
            is_modest = "exp" not in arg.shape and (1e-4 < scale < 1e4 or "^" not in arg.shape)
            if shorter is not arg and is_modest:
                others = [
                    scaled(other, 1 / scale) for other in (*term.args[:position], *term.args[position + 1 :])
                ]
                if all(others):
                    return scale, _joined(term.op, [shorter, *filter(None, others)])
    return 1.0, term
