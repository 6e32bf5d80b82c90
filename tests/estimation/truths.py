"""Paths simulated from each law of growth, and their likelihood by brute force."""

import numpy as np
from scipy import signal, special, stats

LAWS = {
    "steady": {"rate": 0.3, "sigma": 0.3, "gauge": 0.1},
    "gamma": {"rate": 0.3, "shape": 1.5},
    "wiener": {"rate": 0.3, "volatility": 0.25},
    "paris": {"rate": 0.06, "sigma": 0.15, "exponent": 3, "initial": 1, "gauge": 0.03},
}


def simulated(
    rng,
    units=30,
    readings=10,
    *,
    rate,
    sigma=0,
    shape=0,
    volatility=0,
    exponent=0,
    time_exponent=1,
    gauge=0,
    initial=0,
):
    """The columns of a table, with a row at time 0 and the last at time 10."""
    ages = np.linspace(0, 10, readings + 1)
    clock = np.tile(np.diff(ages**time_exponent), (units, 1))
    gains = (
        rate
        * np.exp(sigma * rng.normal(size=(units, 1)))
        * (rng.gamma(shape * clock) / shape if shape else clock)
    )
    gains += volatility * np.sqrt(clock) * rng.normal(size=clock.shape)
    power = 1 - exponent / 2
    sizes = (initial**power + power * gains.cumsum(axis=1)) ** (1 / power) + gauge * rng.normal(
        size=clock.shape
    )
    sizes = np.column_stack([np.full(units, initial), sizes])
    return {
        "unit": np.repeat(np.arange(units), readings + 1),
        "time": np.tile(ages, units),
        "size": sizes.ravel(),
    }


def brute_log_likelihood(
    table, *, rate, sigma=0, shape=0, volatility=0, exponent=0, time_exponent=1, gauge=0
):
    """A grid over the rate; and for a gamma clock behind a gauge, one over the true size."""
    scores = np.linspace(-5, 5, 81 if shape and gauge else 4001) if sigma else np.zeros(1)
    rates, power, total = rate * np.exp(sigma * scores)[:, None], 1 - exponent / 2, 0
    for unit in np.unique(table["unit"]):
        clock, sizes = (
            table["time"][table["unit"] == unit] ** time_exponent,
            table["size"][table["unit"] == unit],
        )
        if shape and gauge:
            given = _filtered(np.diff(clock), sizes, rates / shape, shape, power, gauge)
        elif shape:
            density = stats.gamma.logpdf(
                np.diff(sizes**power / power), shape * np.diff(clock), scale=rates / shape
            )
            given = (density + (power - 1) * np.log(sizes[1:])).sum(axis=1)
        else:
            means = np.abs(sizes[0] ** power + power * rates * clock[1:]) ** (1 / power)
            covariance = volatility**2 * np.minimum.outer(clock[1:], clock[1:]) + gauge**2 * np.eye(
                len(clock) - 1
            )
            given = stats.multivariate_normal.logpdf(sizes[1:] - means, cov=covariance)
        total += special.logsumexp(given + special.log_softmax(-(scores**2) / 2))
    return total


def _filtered(steps, sizes, scales, shape, power, gauge):
    positions, cell = np.linspace(sizes[0] ** power, (sizes.max() + 6 * gauge) ** power, 1500, retstep=True)
    edges = np.maximum(np.arange(len(positions) + 1) - 0.5, 0) * cell / power
    belief = np.eye(1, len(positions)) * np.ones_like(scales)
    for step, size in zip(steps, sizes[1:], strict=True):
        moves = np.diff(special.gammainc(shape * step, edges / scales))
        belief = signal.fftconvolve(belief, moves, axes=1)[:, : len(positions)].clip(1e-300)
        belief *= stats.norm.pdf(size, positions ** (1 / power), gauge)
    return np.log(belief.sum(axis=1) + 1e-300)
