"""Illustrative degradation scenarios, drawn across the laws, the ways of seeing and the kinds of failure."""

import numpy as np

LAWS = ("steady", "gamma", "wiener", "paris", "sudden")
WAYS = ("gauge", "signal", "detection")
ENDS = ("hidden", "renew", "end")


def scenario(number):
    """Any 45 numbers in a row hold every law with every way and every kind. A life is about 6 to 20 steps."""
    rng = np.random.default_rng(number)

    def between(low, high):
        return float(f"{np.exp(rng.uniform(np.log(low), np.log(high))):.3g}")

    def lognormal(median, low, high):
        return {"distribution": "lognormal", "median": median, "sigma": between(low, high)}

    law, way, end = LAWS[number % 5], WAYS[number % 3], ENDS[(number // 3) % 3]
    step, steps = float(rng.choice([0.5, 1, 3])), between(6, 20)
    life, critical = steps * step, between(2, 30)
    size, rate = {"initial": 0, "critical": critical}, critical / life
    growth = {"law": law, "rate": lognormal(rate, 0.15, 0.7)}
    if law == "steady":
        growth["initiation"] = {"distribution": "exponential", "scale": life * between(0.05, 0.4)}
    elif law == "gamma":
        growth["shape"] = between(4, 40) / life
    elif law == "wiener":
        growth["volatility"] = critical * between(0.08, 0.35) / life**0.5
    elif law == "paris":
        exponent, initial = float(rng.choice([2, 3, 3.5])), critical * between(0.03, 0.2)
        power = 1 - exponent / 2
        gap = (critical**power - initial**power) / power if power else float(np.log(critical / initial))
        size["initial"] = lognormal(initial, 0.1, 0.5)
        growth = {"law": law, "exponent": exponent, "rate": lognormal(gap / life, 0.2, 0.6)}
        growth |= {"shape": 25 / life} if rng.random() < 0.4 else {}
    else:
        growth = {"law": law, "life": {"distribution": "weibull", "shape": between(1.2, 4), "scale": life}}
    if rng.random() < 0.5:
        size["critical"] = {"distribution": "normal", "mean": critical, "sd": critical * between(0.03, 0.12)}

    def method(way):
        a50, cost = critical * between(0.2, 0.6), between(0.5, 8)
        detection = {
            "curve": str(rng.choice(["logit", "probit"])),
            "a50": a50,
            "a90": a50 * between(1.3, 2.5),
        }
        ways = {
            "gauge": {"sd": critical * between(0.01, 0.15)},
            "signal": {"intercept": 0, "slope": 1, "sigma": between(0.08, 0.4), "threshold": a50 / 2},
            "detection": detection | {"false_calls": float(rng.choice([0, 0.03]))},
        }
        if law == "sudden":
            false_calls = ways["detection"]["false_calls"] if way == "detection" else 0
            return {"cost": cost} | ({"detection": {"false_calls": false_calls}} if false_calls else {})
        return {"cost": cost, way: ways[way]}

    methods = {"first": method(way)} | (
        {"second": method(str(rng.choice(WAYS)))} if rng.random() < 0.3 else {}
    )
    costs = {"failure": between(200, 8000), "repair": 50}
    costs |= {"downtime_rate": between(10, 300) / step} if end == "hidden" else {}
    policy = {"inspection": "first", "interval": step * max(round(steps / 4), 1)}
    policy |= {"repair_above": critical / 2} if law != "sudden" and way != "detection" else {}
    drawn = {
        "model": "degradation",
        "name": f"drawn_{number}",
        "step": step,
        "growth": growth,
        "costs": costs,
    }
    drawn |= {"inspections": methods, "after_failure": end, "policy": policy}
    drawn |= {"discount_rate": between(0.01, 0.08) / step if rng.random() < 0.6 else 0}
    drawn |= {"size": size} if law != "sudden" else {}
    is_unending = rng.random() < 0.2 and (end != "end" or drawn["discount_rate"])
    return drawn if is_unending else drawn | {"horizon": step * int(rng.integers(10, 26))}
