"""The values that the options of `estimate` and `calibrate` may take, on the command line and in Python.

The command line imports this as it starts, so it must not import numpy.
"""

import math

LIFETIME_LAWS = ("exponential", "weibull", "lognormal", "gamma", "gompertz")
GROWTH_LAWS = ("steady", "gamma", "wiener", "paris")
ADDITIONS = {
    "spread": "sigma",
    "time-exponent": "time_exponent",
    "gauge": "gauge",
    "clock": "shape",
    "as-built": "as_built",
    "group": "group",
    "initiation": "initiation",
}
"""The words of --with and --without, and the parameter that each adds to a law of growth."""
CURVES = ("logit", "probit")
RESPONSES = ("log", "linear")

DEFAULT_RESPONSE = "log"
DEFAULT_METHOD = "trial"
DEFAULT_SEED = 1


def check_size(size: float) -> None:
    """Raise ValueError, with the cause, unless this can be a size."""
    if not 0 <= size < math.inf:
        raise ValueError(f"must be a finite number, at least 0, not {size:g}.")
