"""Illustrative registers of walls and of a pig's runs, and their likelihood by brute force."""

import numpy as np
from scipy import special, stats

PLANTS = {
    "mill": {"rate": 0.06, "sigma": 0.5, "gauge": 0.15, "as_built": (1.03, 0.04)},
    "circuits": {"rate": 0.05, "sigma": 0.65, "gauge": 0.15, "as_built": (1.02, 0.04), "rho": 0.6},
    "pig": {
        "rate": 1.5,
        "sigma": 0.4,
        "gauge": 2.0,
        "initiation": stats.weibull_min(1.5, scale=14),
        "below": 10,
    },
}


def true_keys(law):
    """The values that a fit of one of `PLANTS` should find, by scenario key."""
    keys = {"growth.rate.median": law["rate"], "growth.rate.sigma": law["sigma"], "gauge.sd": law["gauge"]}
    if law.get("as_built", (1, 0))[1]:
        keys["wall.as_built.mean"], keys["wall.as_built.sd"] = law["as_built"]
    if law.get("rho"):
        keys["group.correlation.rate"] = law["rho"]
    if onset := law.get("initiation"):
        keys["growth.initiation.shape"], keys["growth.initiation.scale"] = *onset.args, onset.kwds["scale"]
    return keys


def register(
    rng,
    units=300,
    *,
    rate,
    sigma=0,
    gauge=0,
    shape=0,
    volatility=0,
    time_exponent=1,
    as_built=(1, 0),
    rho=0,
    initiation=None,
    below=None,
    above=np.inf,
    group_size=10,
    readings=(3, 6),
):
    """The columns of a table of walls in groups; or, with `below`, of losses in % reported above it."""
    group = np.arange(units) // group_size
    scores = np.sqrt(rho) * rng.normal(size=units)[group] + np.sqrt(1 - rho) * rng.normal(size=units)
    nominal = np.full(units, 100.0) if below else rng.choice([7.1, 8.2, 8.2, 9.3], units)
    start = nominal * (1 - rng.normal(*as_built, units))
    begins = initiation.rvs(units, random_state=rng) if initiation else np.zeros(units)
    rows = []
    for unit in range(units):
        ages = np.sort(rng.choice(np.arange(3, 26), rng.integers(*readings, endpoint=True), replace=False))
        clock = np.diff(np.maximum(ages - begins[unit], 0) ** time_exponent, prepend=0)
        gains = rate * np.exp(sigma * scores[unit]) * (rng.gamma(shape * clock) / shape if shape else clock)
        gains += volatility * np.sqrt(clock) * rng.normal(size=len(ages))
        losses = start[unit] + gains.cumsum() + gauge * rng.normal(size=len(ages))
        for age, loss in zip(ages, losses, strict=True):
            cell = round(nominal[unit] - loss, 3)
            if below:
                cell = f"<{below}" if loss < below else f">{above}" if loss > above else round(loss, 2)
            if loss < nominal[unit]:
                rows.append((f"C{group[unit]}", f"P{unit}", age, cell, nominal[unit]))
    names = ("group", "unit", "time", "loss (%)" if below else "reading", "nominal")
    columns = dict(zip(names, zip(*rows, strict=True), strict=True))
    return {name: column for name, column in columns.items() if not (below and name == "nominal")}


def brute_log_likelihood(paths, estimates, cells=200):
    """Steady or Wiener growth, on plain grids of the group's factor, rate, initiation and wall."""
    at = {key.removeprefix("growth."): value for key, value in estimates.items()}
    scores, factors = np.linspace(-7, 7, 3 * cells + 1), np.linspace(-6, 6, cells + 1)[:, None]
    rates = at["rate.median"] * np.exp(at["rate.sigma"] * scores)
    rho = at.get("group.correlation.rate", 0)
    given_factor = stats.norm.pdf(scores, np.sqrt(rho) * factors, np.sqrt(1 - rho)) * (scores[1] - scores[0])
    by_group = {}
    for k, group in enumerate(paths.group):
        chances = given_factor @ _given_rate(paths, k, at, rates, cells)
        by_group[group] = by_group.get(group, 0) + np.log(chances + 1e-300)
    prior = special.log_softmax(-(factors.ravel() ** 2) / 2)
    return sum(special.logsumexp(logs + prior) for logs in by_group.values())


def _given_rate(paths, k, at, rates, cells):
    ages, sizes, sides = (
        values[paths.bounds[k] : paths.bounds[k + 1]] for values in (paths.age, paths.size, paths.side)
    )
    begins, weights = np.zeros(1), np.ones(1)
    if "initiation.scale" in at or "initiation.median" in at:
        law = (
            stats.weibull_min(at["initiation.shape"], scale=at["initiation.scale"])
            if "initiation.scale" in at
            else stats.lognorm(at["initiation.sigma"], scale=at["initiation.median"])
        )
        edges = np.linspace(0, ages[-1], cells + 1)
        begins = np.append((edges[1:] + edges[:-1]) / 2, ages[-1])
        weights = np.diff(law.cdf(np.append(edges, np.inf)))
    clocks = np.maximum(ages - begins[:, None], 0) ** at.get("time_exponent", 1)
    mean, sd = (
        (paths.nominal[k] if len(paths.nominal) else 100) * value
        for value in (1 - at.get("wall.as_built.mean", 1), at.get("wall.as_built.sd", 0))
    )
    total = 0
    for clock, weight in zip(clocks, weights, strict=True):
        residuals = sizes - mean - rates[:, None] * clock
        if sides.any():
            walls = np.linspace(-6, 6, 97) if sd else np.zeros(1)
            z = (residuals - sd * walls[:, None, None]) / at["gauge.sd"]
            terms = np.where(
                sides, special.ndtr(-sides * z), np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) / at["gauge.sd"]
            )
            total += weight * special.softmax(-(walls**2) / 2) @ terms.prod(axis=2)
        else:
            covariance = sd**2 + at.get("volatility", 0) ** 2 * np.minimum.outer(clock, clock)
            total += weight * stats.multivariate_normal.pdf(
                residuals, cov=covariance + at["gauge.sd"] ** 2 * np.eye(len(ages))
            )
    return total
