"""The gamma law of any shape inside a kernel: a keyed draw, and its upper tail."""

import math

from inspectopt.compiled.draws import normal
from inspectopt.compiled.jit import inline, routine
from inspectopt.compiled.lookups import Lookup
from inspectopt.compiled.streams import Key, uniform

_NEARLY_NORMAL = 2000.0
_PRECISION = 1e-9


@inline
def gamma_draw(normals: Lookup, shape: float, key: Key, purpose: int, event: int) -> float:
    """Of scale 1, by Marsaglia and Tsang's rejection. It uses the indices of this purpose and event."""
    centre = (shape if shape >= 1 else shape + 1) - 1 / 3
    spread, index = 1 / math.sqrt(9 * centre), 1
    while True:
        z, u = normal(normals, uniform(key, purpose, event, index)), uniform(key, purpose, event, index + 1)
        cube = (1 + spread * z) ** 3
        if cube > 0 and (
            u < 1 - 0.0331 * z**4 or math.log(u) < z * z / 2 + centre * (1 - cube + math.log(cube))
        ):
            break
        index += 2
    return centre * cube * (1.0 if shape >= 1 else uniform(key, purpose, event, 0) ** (1 / shape))


@routine
def gamma_tail(shape: float, x: float) -> float:
    """The chance that a draw of scale 1 exceeds `x`. Below about 1e-18 it is 0."""
    if not x > 0:
        return 1.0
    if not (shape > 0 and x < 1e300):
        return 0.0
    log_x = math.log(x)
    if x - shape - shape * (log_x - math.log(shape)) > 41:  # Chernoff's bound, on either side
        return 0.0 if x > shape else 1.0
    if shape > _NEARLY_NORMAL:  # Wilson and Hilferty
        return math.erfc(((x / shape) ** (1 / 3) - 1 + 1 / (9 * shape)) * math.sqrt(4.5 * shape)) / 2
    scale = math.exp(shape * log_x - x - math.lgamma(shape))
    return 1 - scale * _series(shape, x) if x < shape + 1 else scale * _continued_fraction(shape, x)


@inline
def _series(shape: float, x: float) -> float:
    term = total = 1 / shape
    while term > total * _PRECISION * min(shape, 1.0):
        shape += 1
        term *= x / shape
        total += term
    return total


@inline
def _continued_fraction(shape: float, x: float) -> float:
    """Legendre's, by Steed's recurrence."""
    base = x + 1 - shape
    total = change = ratio = 1 / base
    term = 0
    while abs(change) > total * _PRECISION:
        term += 1
        base += 2
        ratio = 1 / (base + term * (shape - term) * ratio)
        change *= base * ratio - 1
        total += change
    return total
