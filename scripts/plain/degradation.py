"""The degradation model written plainly in numpy, from its page in the manual. It shares no code with it."""

import numpy as np
from scipy import stats

LAWS = {
    "fixed": lambda rng, n, value: np.full(n, float(value)),
    "exponential": lambda rng, n, scale: rng.exponential(scale, n),
    "uniform": lambda rng, n, low, high: rng.uniform(low, high, n),
    "lognormal": lambda rng, n, median, sigma: median * rng.lognormal(0, sigma, n),
    "weibull": lambda rng, n, shape, scale: scale * rng.weibull(shape, n),
    "gamma": lambda rng, n, shape, scale: rng.gamma(shape, scale, n),
    "normal": lambda rng, n, mean, sd: _positive(rng, n, mean, sd),
}


def _positive(rng, n, mean, sd):
    values = rng.normal(mean, sd, n)
    while (bad := values < 0).any():
        values[bad] = rng.normal(mean, sd, bad.sum())
    return values


class Fleet:
    """Units side by side, from a scenario as a mapping."""

    def __init__(self, scenario, count, seed):
        self.scenario, self.growth, self.rng = scenario, scenario["growth"], np.random.default_rng(seed)
        self.age, self.size, self.critical, self.rate, self.initiation = np.zeros((5, count))
        self.failed = np.zeros(count, bool)
        self.renew(np.ones(count, bool))

    def draw(self, quantity, n):
        law = dict(quantity) if isinstance(quantity, dict) else {"distribution": "fixed", "value": quantity}
        return LAWS[law.pop("distribution")](self.rng, n, **law)

    def renew(self, chosen):
        n, growth = int(chosen.sum()), self.growth
        size = self.scenario.get("size") or {"critical": growth["life"]}
        self.age[chosen], self.failed[chosen] = 0, False
        self.size[chosen], self.critical[chosen] = (
            self.draw(size.get("initial", 0), n),
            self.draw(size["critical"], n),
        )
        self.initiation[chosen] = self.draw(growth.get("initiation", 0), n)
        self.rate[chosen] = self.draw(growth.get("rate", growth.get("coefficient", 1)), n)
        if "coefficient" in growth:
            loading = growth.get("geometry", 1) * self.draw(growth["stress_range"], n) * np.sqrt(np.pi)
            self.rate[chosen] *= growth["cycles"] * loading ** growth["exponent"]

    def grow(self, time):
        """Returns which units fail in this time."""
        growth, before = self.growth, self.size
        clocks = np.maximum([self.age, self.age + time] - self.initiation, 0) ** growth.get(
            "time_exponent", 1
        )
        span, crossed = clocks[1] - clocks[0], before >= self.critical
        gain = self.rate * (
            self.rng.gamma(growth["shape"] * span) / growth["shape"] if "shape" in growth else span
        )
        with np.errstate(all="ignore"):
            if volatility := growth.get("volatility"):
                gain += volatility * np.sqrt(span) * self.rng.normal(size=len(span))
                room = (self.critical - before) * (self.critical - before - gain)
                crossed |= self.rng.random(len(span)) < np.exp(-2 * room / (volatility**2 * span))
            power = 1 - growth.get("exponent", 0) / 2
            if power == 1:
                self.size = before + gain
            else:
                self.size = (
                    np.maximum(before**power + power * gain, 0) ** (1 / power)
                    if power
                    else before * np.exp(gain)
                )
        self.age += time
        failing = (crossed | (self.size >= self.critical)) & ~self.failed
        self.failed |= failing
        return failing

    def read(self, name):
        """A size for each unit. A miss is minus infinity, and a hit infinity."""
        method, n = self.scenario["inspections"][name], len(self.size)
        size = self.size * (self.growth["law"] != "sudden")
        if "gauge" in method:
            return size + method["gauge"]["sd"] * self.rng.normal(size=n)
        with np.errstate(all="ignore"):
            log = np.log(np.maximum(size, 0))
            if signal := method.get("signal"):
                response = (
                    signal["intercept"] + signal["slope"] * log + signal["sigma"] * self.rng.normal(size=n)
                )
                sizes = np.exp((response - signal["intercept"]) / signal["slope"])
                return np.where(np.exp(response) >= signal["threshold"], sizes, -np.inf)
            curve = method.get("detection", {})
            if "curve" not in curve:
                chance = 0
            elif curve["curve"] == "exponential":
                chance = 1 - np.exp(-np.maximum(size, 0) / curve["scale"])
            else:
                link = stats.logistic if curve["curve"] == "logit" else stats.norm
                chance = link.cdf(
                    link.ppf(0.9) * (log - np.log(curve["a50"])) / np.log(curve["a90"] / curve["a50"])
                )
        false = curve.get("false_calls", 0)
        return np.where(self.rng.random(n) < false + (1 - false) * chance, np.inf, -np.inf)


class Ledger:
    """What each unit's service has cost so far. Each step, in order: inspect, repair, grow."""

    def __init__(self, fleet):
        self.fleet, self.scenario, self.step = fleet, fleet.scenario, 0
        names = ("objective", "failures", "inspections", "repairs")
        self.tallies = {name: np.zeros(len(fleet.size)) for name in names}
        if self.scenario["after_failure"] == "hidden" and "horizon" in self.scenario:
            self.tallies["unavailability"] = np.zeros(len(fleet.size))
        self.running = np.ones(len(fleet.size), bool)

    @property
    def time(self):
        return self.step * self.scenario["step"]

    def pay(self, tally, cost, chosen):
        self.tallies["objective"] += cost * (1 + self.scenario.get("discount_rate", 0)) ** -self.time * chosen
        if tally:
            self.tallies[tally] += chosen

    def inspect(self, name, chosen):
        self.pay("inspections", self.scenario["inspections"][name]["cost"], chosen & self.running)
        return self.fleet.read(name)

    def repair(self, chosen):
        self.pay("repairs", self.scenario["costs"]["repair"], chosen & self.running)
        self.fleet.renew(chosen)

    def grow(self):
        """Returns the units that a failure has made new."""
        costs, step, after = self.scenario["costs"], self.scenario["step"], self.scenario["after_failure"]
        failing = self.fleet.grow(step) & self.running
        self.step += 1
        self.pay("failures", costs["failure"], failing)
        if after == "hidden":
            self.pay(None, costs.get("downtime_rate", 0) * step, self.fleet.failed - failing / 2)
            if "unavailability" in self.tallies:
                self.tallies["unavailability"] += (
                    (self.fleet.failed - failing / 2) * step / self.scenario["horizon"]
                )
        elif after == "renew":
            self.fleet.renew(failing)
        else:
            self.running &= ~failing
        return failing & (after == "renew")

    def figures(self):
        tallies = self.tallies | {"failure_probability": self.tallies["failures"] > 0}
        return {name: {"mean": one.mean(), "stderr": stats.sem(one)} for name, one in tallies.items()}


def simulate(scenario, count, seed):
    """The written policy, over the horizon."""
    fleet, policy, step = Fleet(scenario, count, seed), scenario.get("policy", {}), scenario["step"]
    ledger, new = Ledger(fleet), np.median(fleet.size)
    method = policy.get("inspection") or next(iter(scenario.get("inspections", [None])))
    interval, ages = (
        round(policy.get("interval", 1e9) / step),
        np.round(np.array(policy.get("ages", [])) / step),
    )
    due = np.full(count, interval)
    for _ in range(round(scenario["horizon"] / step)):
        age = np.round(fleet.age / step)
        repaired = age >= policy.get("replace_at", np.inf) / step - 1e-9
        seen = ((age == due) | np.isin(age, ages)) & ~repaired
        if seen.any():
            readings, wait = ledger.inspect(method, seen), interval
            repaired |= seen & (fleet.failed | (readings > policy.get("repair_above", 0)))
            if share := policy.get("life_share"):
                with np.errstate(all="ignore"):
                    left = share * (policy["repair_above"] - readings) * age / (readings - new)
                wait = np.where(readings > new, np.clip(np.floor(left), 1, interval), interval)
            due = np.where(seen, age + wait, due)
        if repaired.any():
            ledger.repair(repaired)
        due[repaired | ledger.grow()] = interval
    return ledger.figures()
