"""What every estimate does with a likelihood: find its summit, its intervals, and draws from it."""

from inspectopt.estimation.likelihood.draws import draw
from inspectopt.estimation.likelihood.profiles import NEGLIGIBLE, Limit, limit, limits, rough_limits
from inspectopt.estimation.likelihood.surface import Array, Parameter, Summit, Surface, summit

__all__ = [
    "NEGLIGIBLE",
    "Array",
    "Limit",
    "Parameter",
    "Summit",
    "Surface",
    "draw",
    "limit",
    "limits",
    "rough_limits",
    "summit",
]
