"""Inference from any log-likelihood of a few parameters: the estimate, its intervals, and joint draws."""

from inspectopt.estimation.likelihood.log_likelihood import Array, LogLikelihood, Parameter
from inspectopt.estimation.likelihood.newton import Maximum, maximize_likelihood, newton_maximize
from inspectopt.estimation.likelihood.profile import (
    NEGLIGIBLE_GAIN,
    ConfidenceLimit,
    Limits,
    critical_root,
    profile_intervals,
    profile_limit,
    quadratic_limits,
    wald_intervals,
)
from inspectopt.estimation.likelihood.quasi_newton import quasi_newton_maximize
from inspectopt.estimation.likelihood.sampling import is_nearly_normal, sample_normal, sample_posterior

__all__ = [
    "NEGLIGIBLE_GAIN",
    "Array",
    "ConfidenceLimit",
    "Limits",
    "LogLikelihood",
    "Maximum",
    "Parameter",
    "critical_root",
    "is_nearly_normal",
    "maximize_likelihood",
    "newton_maximize",
    "profile_intervals",
    "profile_limit",
    "quadratic_limits",
    "quasi_newton_maximize",
    "sample_normal",
    "sample_posterior",
    "wald_intervals",
]
