"""The constants of one formula, fitted through its network operator."""

from inspectopt.models.reliability_function.fitting import evaluator
from inspectopt.models.reliability_function.fitting.evaluator import SOURCE
from inspectopt.models.reliability_function.fitting.fitter import Fitter
from inspectopt.models.reliability_function.fitting.kelvin import (
    in_kelvin,
    is_temperature,
    with_offsets_decided,
)
from inspectopt.models.reliability_function.fitting.marquardt import HELD
from inspectopt.models.reliability_function.fitting.network import Network
from inspectopt.models.reliability_function.fitting.outliers import corner_warnings, typing_warnings
from inspectopt.models.reliability_function.fitting.polish import finished, minimax_helps, refitted
from inspectopt.models.reliability_function.fitting.start import Start, substituted

__all__ = [
    "HELD",
    "SOURCE",
    "Fitter",
    "Network",
    "Start",
    "corner_warnings",
    "evaluator",
    "finished",
    "in_kelvin",
    "is_temperature",
    "minimax_helps",
    "refitted",
    "substituted",
    "typing_warnings",
    "with_offsets_decided",
]
