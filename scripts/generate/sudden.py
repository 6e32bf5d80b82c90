"""Illustrative scenarios of the sudden law, drawn at random, with long tails and extreme intervals."""

import math

import numpy as np

LIVES = (
    "lognormal",
    "weibull",
    "exponential",
    "gamma",
    "gompertz",
    "normal",
    "uniform",
    "empirical",
    "fixed",
)
ENDS = ("hidden", "renew", "hidden", "end")


def scenario(number):
    """Any 36 numbers in a row hold every distribution with every kind of failure."""
    rng = np.random.default_rng([number, 1])

    def between(low, high):
        return float(f"{np.exp(rng.uniform(np.log(low), np.log(high))):.{rng.choice([2, 7])}g}")

    scale, end = between(1e-2, 1e6), ENDS[number % 4]
    step = scale * between(1e-4, 0.5) if rng.random() < 0.4 else None
    has_horizon = rng.random() < 0.5

    def time(low, high, most_steps=400_000):
        drawn = scale * between(low, high)
        return min(max(round(drawn / step), 1), most_steps) * step if step else drawn

    policy = {}
    if (kind := rng.random()) < 0.65:
        policy["interval"] = time(1e-6, 1e3) if rng.random() < 0.5 else time(0.02, 2)
    elif kind < 0.85:
        policy["ages"] = sorted({time(0.02, 5) for _ in range(rng.integers(1, 7))})
    method = {"cost": between(0.01, 10)}
    if (
        rng.random() < 0.3
    ):  # Not so many that a service has thousands of units, which a simulator would crawl through.
        often = min(0.5, 20 * policy.get("interval", scale) / scale) if has_horizon else 0.5
        method["detection"] = {"false_calls": max(between(often / 100, often), 1e-5)}
    if rng.random() < 0.45:
        policy["replace_at"] = time(0.05 if has_horizon else 1e-3, 20)
    drawn = {
        "model": "degradation",
        "name": f"sudden_{number}",
        "growth": {"law": "sudden", "life": _life(LIVES[number % 9], scale, between, rng)},
        "inspections": {"test": method},
        "costs": {"failure": between(1, 1000), "repair": between(1, 100)},
        "after_failure": end,
        "policy": policy,
    }
    if end == "hidden":
        drawn["costs"]["downtime_rate"] = between(1, 1e4) / scale
    if step:
        drawn["step"] = step
    if has_horizon:
        wait = policy.get("replace_at") or policy.get("interval", 0)
        is_multiple = not step and scale / 10 < wait < 3 * scale and rng.random() < 0.5
        drawn["horizon"] = wait * int(rng.integers(2, 8)) if is_multiple else time(0.05, 30, 1500)
    if rng.random() < 0.5 or (end == "end" and not has_horizon):
        drawn["discount_rate"] = math.expm1(min(between(1e-3, 5) / scale, 50))
    return drawn


def _life(name, scale, between, rng):
    shape = between(0.25, 12)
    keys = {
        "lognormal": {"median": scale, "sigma": between(0.1, 1) if rng.random() < 0.3 else between(1.5, 4)},
        "weibull": {"shape": shape, "scale": scale},
        "exponential": {"scale": scale},
        "gamma": {"shape": shape, "scale": scale / shape},
        "gompertz": {"shape": between(1e-4, 2), "scale": scale / 3},
        "normal": {
            "mean": scale,
            "sd": scale * between(0.01, 1),
            "negative": str(rng.choice(["truncate", "clip"])),
        },
        "uniform": {"low": scale * float(rng.choice([0, 0.5])), "high": scale * between(0.6, 3)},
        "empirical": {"values": [scale / 2, *(scale * between(0.1, 30) for _ in range(rng.integers(1, 40)))]},
        "fixed": {"value": scale},
    }[name]
    return {"distribution": name, **keys} | ({"max": scale * between(1.1, 5)} if rng.random() < 0.15 else {})
