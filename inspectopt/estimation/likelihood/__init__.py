"""Inference from any log-likelihood of a few parameters: the estimate, its intervals, and joint draws."""

from inspectopt.estimation.likelihood.copula import sample_within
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
from inspectopt.estimation.likelihood.sampling import sample_posterior

__all__ = [
    "NEGLIGIBLE_GAIN",
    "Array",
    "ConfidenceLimit",
    "Limits",
    "LogLikelihood",
    "Maximum",
    "Parameter",
    "critical_root",
    "maximize_likelihood",
    "newton_maximize",
    "profile_intervals",
    "profile_limit",
    "quadratic_limits",
    "quasi_newton_maximize",
    "sample_posterior",
    "sample_within",
    "wald_intervals",
]
