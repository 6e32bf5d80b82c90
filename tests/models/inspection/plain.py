"""A slow, plain life that shares no code with the sampler. Its failure is sampled outright."""

import math

import numpy as np
from scipy import special

FIGURES = ("failure_probability", "operating_time", "large_inspections", "small_inspections", "repairs")


def plain_figures(scenario, new_defects, repaired_defects, lives, seed):
    """`new_defects` and `repaired_defects` draw a list of sizes from a numpy generator."""
    random = np.random.default_rng(seed)
    tallies = np.array([_life(scenario, new_defects, repaired_defects, random) for _ in range(lives)])
    columns = dict(zip(("objective", *FIGURES), tallies.T, strict=True))
    return {name: {"mean": x.mean(), "stderr": x.std() / math.sqrt(lives)} for name, x in columns.items()}


def _life(scenario, new_defects, repaired_defects, random):
    rate, policy, methods = scenario.failure_rate, scenario.policy, scenario.inspections
    sizes, known = new_defects(random), set()
    age, due, endurance = 0.0, methods.large.interval, random.exponential()
    large = small = repairs = paid = measured = 0
    costs, interest = scenario.costs, math.log(1 + scenario.discount_rate)

    def price(cost, at):
        return cost * (1 + scenario.discount_rate) ** -at

    def ended(at, has_failed=0):
        earned = costs.profit_rate * ((1 - price(1, at)) / interest if interest else at)
        return paid + has_failed * price(costs.failure, at) - earned, has_failed, at, large, small, repairs

    def measure(signal):
        total, least = 0.0, math.log(signal.threshold)
        for i, size in enumerate(sizes):
            mean = signal.intercept + signal.slope * math.log(size)
            tail = special.log_ndtr((mean - least) / signal.sigma) if i in known else 0.0
            log_signal = mean - signal.sigma * special.ndtri_exp(tail - random.exponential())
            if i in known or log_signal >= least:
                known.add(i)
                total += math.exp((log_signal - signal.intercept) / signal.slope)
        return total

    def above(line):
        estimate = rate.base + rate.ageing * age + rate.per_size * measured
        return line and estimate > line.intercept + line.slope * age

    while True:
        shock = age + random.exponential(1 / scenario.shocks.rate)
        retirement = policy.retire.age - policy.retire.per_size * measured if policy.retire else math.inf
        end = min(scenario.horizon, max(retirement, age))
        until = min(shock, due, end)
        now = rate.base + rate.ageing * age + rate.per_size * sum(sizes)
        lasts = 2 * endurance / (now + math.sqrt(now**2 + 2 * rate.ageing * endurance))
        if age + lasts < until:
            return ended(age + lasts, has_failed=1)
        endurance -= (until - age) * (now + rate.ageing * (until - age) / 2)
        age = until
        if age >= end * (1 - 1e-9):
            return ended(age)
        if age == shock:
            sizes = [size + random.exponential(scenario.shocks.growth * size) for size in sizes]
            if not methods.small:
                continue
            small, paid = small + 1, paid + price(methods.small.cost, age)
            measured = measure(methods.small.signal)
            if not above(policy.escalate):
                continue
        large, paid, due = large + 1, paid + price(methods.large.cost, age), age + methods.large.interval
        measured = measure(methods.large.signal)
        if above(policy.stop):
            return ended(age)
        if above(policy.repair):
            sizes, repairs, paid = repaired_defects(random), repairs + 1, paid + price(costs.repair, age)
            measured = 0
            known.clear()
