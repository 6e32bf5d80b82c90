"""The inspection model as a careful SimPy user would write it: the peer of benchmark_sampler.py.

It is lean on purpose: plain lists and floats, the standard library's generator, and the exact objective with
Simpson's rule. It covers what configs/vessel.yaml uses: Poisson counts and exponential sizes.
"""

import math
import random
from collections.abc import Generator
from contextlib import suppress
from statistics import NormalDist
from typing import Any

import simpy

_NORMAL = NormalDist()


class Life:
    def __init__(self, scenario: Any, generator: random.Random) -> None:
        self.scenario, self.random = scenario, generator
        self.env = simpy.Environment()
        self.end = self.env.event()
        self.age, self.survival, self.cost = 0.0, 1.0, 0.0
        self.renew(scenario.defects.initial)
        self.env.process(self.shocks())
        self.schedule = self.env.process(self.large_inspections())

    def run(self) -> float:
        self.env.run(until=self.end | self.env.timeout(self.scenario.horizon))
        self.survive()
        return self.cost + self.scenario.costs.failure * (1 - self.survival)

    def shocks(self) -> Generator[simpy.Event, None, None]:
        shocks, expovariate = self.scenario.shocks, self.random.expovariate
        while True:
            yield self.env.timeout(expovariate(shocks.rate))
            self.survive()
            self.sizes = [size * (1 + shocks.growth * expovariate(1)) for size in self.sizes]
            if self.is_above(self.scenario.policy.escalate, self.inspect(self.scenario.inspections.small)):
                self.schedule.interrupt()

    def large_inspections(self) -> Generator[simpy.Event, None, None]:
        scenario = self.scenario
        while True:
            with suppress(simpy.Interrupt):
                yield self.env.timeout(scenario.inspections.large.interval)
            if self.env.now >= scenario.horizon * (1 - 1e-9):
                return
            self.survive()
            estimate = self.inspect(scenario.inspections.large)
            if self.is_above(scenario.policy.stop, estimate):
                self.end.succeed()
                return
            if self.is_above(scenario.policy.repair, estimate):
                self.cost += scenario.costs.repair * self.survival
                self.renew(scenario.defects.after_repair)

    def renew(self, population: Any) -> None:
        count, waited = 0, self.random.expovariate(1)
        while waited < population.count.mean:
            count, waited = count + 1, waited + self.random.expovariate(1)
        scale, kept = population.size.scale, -math.expm1(-population.size.max / population.size.scale)
        self.sizes = [-scale * math.log1p(-kept * self.random.random()) for _ in range(count)]
        self.known = [False] * count

    def inspect(self, method: Any) -> float:
        self.cost += method.cost * self.survival
        signal, measured = method.signal, 0.0
        intercept, slope, sigma, least = (
            signal.intercept,
            signal.slope,
            signal.sigma,
            math.log(signal.threshold),
        )
        for i, size in enumerate(self.sizes):
            mean = intercept + slope * math.log(size)
            log_signal = self.random.gauss(mean, sigma)
            if self.known[i] and log_signal < least:
                tail = math.erfc((least - mean) / (sigma * math.sqrt(2))) / 2
                log_signal = mean - sigma * _NORMAL.inv_cdf(tail * (1 - self.random.random()))
            if log_signal >= least:
                self.known[i] = True
                measured += math.exp((log_signal - intercept) / slope)
        rate = self.scenario.failure_rate
        return rate.base + rate.ageing * self.age + rate.per_size * measured

    def is_above(self, line: Any, estimate: float) -> bool:
        return estimate > line.intercept + line.slope * self.age

    def survive(self) -> None:
        rate, span = self.scenario.failure_rate, self.env.now - self.age
        start = rate.base + rate.ageing * self.age + rate.per_size * sum(self.sizes)
        middle = math.exp(-span / 2 * (start + rate.ageing * span / 4))
        end = math.exp(-span * (start + rate.ageing * span / 2))
        self.cost -= self.scenario.costs.profit_rate * self.survival * span * (1 + 4 * middle + end) / 6
        self.age, self.survival = self.env.now, self.survival * end
