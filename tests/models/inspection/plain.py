"""A slow, plain life that shares no code with the sampler. Its failure is sampled outright."""

import math

import numpy as np
from scipy import special

FIGURES = ("failure_probability", "operating_time", "large_inspections", "small_inspections", "repairs")


def plain_figures(scenario, new_defects, repaired_defects, lives, seed):
    """`new_defects` and `repaired_defects` draw a list of sizes from a numpy generator."""
    random = np.random.default_rng(seed)
    tallies = np.array([_life(scenario, new_defects, repaired_defects, random) for _ in range(lives)])
    costs, methods = scenario.costs, scenario.inspections
    prices = [costs.failure, -costs.profit_rate, methods.large.cost, methods.small.cost, costs.repair]
    columns = {"objective": tallies @ prices, **dict(zip(FIGURES, tallies.T, strict=True))}
    return {name: {"mean": x.mean(), "stderr": x.std() / math.sqrt(lives)} for name, x in columns.items()}


def _life(scenario, new_defects, repaired_defects, random):
    rate, policy, methods = scenario.failure_rate, scenario.policy, scenario.inspections
    sizes, known = new_defects(random), set()
    age, due, endurance = 0.0, methods.large.interval, random.exponential()
    large = small = repairs = 0

    def estimate(signal):
        total, least = 0.0, math.log(signal.threshold)
        for i, size in enumerate(sizes):
            mean = signal.intercept + signal.slope * math.log(size)
            tail = special.log_ndtr((mean - least) / signal.sigma) if i in known else 0.0
            log_signal = mean - signal.sigma * special.ndtri_exp(tail - random.exponential())
            if i in known or log_signal >= least:
                known.add(i)
                total += math.exp((log_signal - signal.intercept) / signal.slope)
        return rate.base + rate.ageing * age + rate.per_size * total

    def above(line, value):
        return value > line.intercept + line.slope * age

    while True:
        shock = age + random.exponential(1 / scenario.shocks.rate)
        until = min(shock, due, scenario.horizon)
        now = rate.base + rate.ageing * age + rate.per_size * sum(sizes)
        lasts = 2 * endurance / (now + math.sqrt(now**2 + 2 * rate.ageing * endurance))
        if age + lasts < until:
            return 1, age + lasts, large, small, repairs
        endurance -= (until - age) * (now + rate.ageing * (until - age) / 2)
        age = until
        if age >= scenario.horizon * (1 - 1e-9):
            return 0, age, large, small, repairs
        if age == shock:
            sizes = [size + random.exponential(scenario.shocks.growth * size) for size in sizes]
            small += 1
            if not above(policy.escalate, estimate(methods.small.signal)):
                continue
        large, due = large + 1, age + methods.large.interval
        value = estimate(methods.large.signal)
        if above(policy.stop, value):
            return 0, age, large, small, repairs
        if above(policy.repair, value):
            sizes, repairs = repaired_defects(random), repairs + 1
            known.clear()
