"""The sudden law by brute force, from its page in the manual. It shares no code with the model.

`summed` adds up every wait of a unit's life, or every step of a horizon. `simulated` draws whole services.
"""

import copy
import math

import numpy as np
from scipy import stats

FIGURES = ("objective", "failures", "inspections", "repairs", "failure_probability", "unavailability")
_WAITS, _TIE = 40_000, 1e-9


class Life:
    """A life's distribution, from its mapping."""

    def __init__(self, written):
        keys = dict(written)
        name, self.most = keys.pop("distribution"), keys.pop("max", math.inf)
        self.values, self.least = None, -math.inf if keys.pop("negative", "") == "clip" else 0
        if name in ("fixed", "empirical"):
            values = np.sort(keys.get("values") or [keys["value"]])
            self.values = values[values <= self.most]
            return
        self.law = {
            "exponential": lambda scale: stats.expon(scale=scale),
            "uniform": lambda low, high: stats.uniform(low, high - low),
            "normal": lambda mean, sd: stats.norm(mean, sd),
            "lognormal": lambda median, sigma: stats.lognorm(sigma, scale=median),
            "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
            "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
            "gompertz": lambda shape, scale: stats.gompertz(shape, scale=scale),
        }[name](**keys)
        self.cut = self.law.sf(self.most)
        self.mass = self.law.sf(self.least) - self.cut

    def survival(self, ages):
        ages = np.asarray(ages, float)
        if self.values is not None:
            left = 1 - np.searchsorted(self.values, ages * (1 + 1e-13), side="right") / len(self.values)
        else:
            with np.errstate(over="ignore"):
                left = (self.law.sf(np.minimum(ages, self.most)) - self.cut) / self.mass
        return np.where(ages > 0, left, 1.0)

    def outlived_by(self, shares):
        """The age that these shares of the units outlive."""
        if self.values is not None:
            return self.values[((1 - shares) * len(self.values)).astype(int).clip(0, len(self.values) - 1)]
        return np.maximum(self.law.isf(self.cut + shares * self.mass), 0)

    def points(self, breaks, count=200_000):
        """Lives and their chances: the midpoint rule on the log odds of survival, cut at the `breaks`."""
        if self.values is not None:
            return self.values.astype(float), np.full(len(self.values), 1 / len(self.values))
        shares = 1 / (1 + np.exp(np.linspace(-32, 70, count)))
        shares = np.unique(np.concatenate([shares, self.survival(breaks).clip(shares[-1], 1)]))
        shares = shares[shares < 1 - 1e-15]  # Any nearer to 1 is rounding.
        chances = np.diff(shares, append=1)
        return self.outlived_by(shares + chances / 2), chances


class Rule:
    """A scenario's policy and prices, and what they make of a unit with a given life."""

    def __init__(self, scenario):
        policy, self.costs = scenario.get("policy", {}), {"downtime_rate": 0} | scenario["costs"]
        method = next(iter(scenario.get("inspections", {}).values()), {})
        self.test_cost, self.false_calls = (
            method.get("cost", 0),
            method.get("detection", {}).get("false_calls", 0),
        )
        self.interval, self.ages = policy.get("interval"), np.array([0, *policy.get("ages", []), math.inf])
        self.replace_at, self.step = policy.get("replace_at", math.inf), scenario.get("step", 0)
        self.decay, self.after = math.log(1 + scenario.get("discount_rate", 0)), scenario["after_failure"]

    def visit(self, numbers):
        if self.interval:
            return numbers * self.interval
        return self.ages[np.minimum(numbers, len(self.ages) - 1).astype(int)]

    def visits_before(self, ages):
        ages = ages * (1 - _TIE)
        counts = np.ceil(ages / self.interval) if self.interval else np.searchsorted(self.ages, ages)
        return np.maximum(counts - 1, 0)

    def worth(self, times):
        return np.exp(-self.decay * times) if self.decay else np.ones(np.shape(times))

    def visits_worth(self, counts, kept=1.0):
        """Of the first `counts` visits, where each finds `kept` times as many units as the one before."""
        if not self.interval:
            each = self.worth(self.ages[1:-1]) * kept ** np.arange(len(self.ages) - 2)
            return np.append(0, np.cumsum(each))[np.minimum(counts, len(each)).astype(int)]
        first, log_ratio = float(self.worth(self.interval)), math.log(kept) - self.decay * self.interval
        return first * (np.expm1(log_ratio * counts) / math.expm1(log_ratio) if log_ratio else counts)

    def downtime(self, failed, until):
        """Its length and its worth. With steps, `failed` is the end of the failure's step."""
        length = until - failed + self.step / 2
        if not self.decay:
            return length, length
        lost = self.worth(failed) - self.worth(until)
        if not self.step:
            return length, lost / self.decay
        return length, self.step * (self.worth(failed) / 2 + lost / math.expm1(self.decay * self.step))

    def on_step(self, lives):
        return np.maximum(np.ceil(lives / self.step - 1e-9), 1) * self.step if self.step else lives


def summed(scenario):
    """For unending service, or a horizon with steps."""
    life, rule = Life(scenario["growth"]["life"]), Rule(scenario)
    return _by_steps(life, rule, scenario["horizon"]) if "horizon" in scenario else _by_lives(life, rule)


def _by_lives(life, rule):
    """Each possible life in turn, with its false calls summed as a series; then the renewal-reward ratio."""
    numbers = np.arange(_WAITS)
    breaks = np.concatenate([rule.visit(numbers), numbers * rule.step, [rule.replace_at]])
    lives, chances = life.points(breaks[np.isfinite(breaks)])
    failed_at, kept, is_hidden = rule.on_step(lives), 1 - rule.false_calls, rule.after == "hidden"
    fails = failed_at <= rule.replace_at * (1 + 1e-12)
    sound_until = np.minimum(failed_at, rule.replace_at)
    passed = rule.visits_before(sound_until)
    there, next_visit = kept**passed, rule.visit(passed + 1)
    if rule.interval:  # So late, a life falls anywhere in its wait alike.
        middle = failed_at + (rule.interval - rule.step) / 2
        is_late = (passed >= _WAITS) & (life.values is None)
        next_visit = np.where(is_late, middle, next_visit)
    found_at = np.minimum(next_visit, rule.replace_at)
    is_lost = fails & is_hidden & np.isinf(found_at)
    end = np.where(fails & is_hidden & ~is_lost, found_at, sound_until)
    is_tested = fails & is_hidden & (next_visit < rule.replace_at * (1 - _TIE))
    is_repaired = ~fails | (is_hidden & ~is_lost)

    plain = copy.copy(rule)
    plain.decay = 0
    tests, tests_worth = plain.visits_worth(passed, kept), rule.visits_worth(passed, kept)
    length = there * end + _mean_age_of_false_call(rule, passed)
    down, down_worth = rule.downtime(failed_at, np.where(is_lost & (rule.decay > 0), math.inf, end))
    down, down_worth = (
        np.where(fails & is_hidden, one, 0) * there for one in (np.where(is_lost, 0, down), down_worth)
    )
    repairs_worth = rule.false_calls * tests_worth + there * is_repaired * rule.worth(end)
    failures_worth = there * fails * rule.worth(failed_at)
    cost = (
        rule.costs["failure"] * failures_worth
        + rule.costs["downtime_rate"] * down_worth
        + rule.test_cost * (tests_worth + there * is_tested * rule.worth(end))
        + rule.costs["repair"] * repairs_worth
    )
    renewal = repairs_worth + failures_worth * (rule.after == "renew")
    time, failing = chances @ length, chances @ (there * fails)
    figures = {
        "objective": chances @ cost / (chances @ (1 - renewal) if rule.decay else time),
        "failures": failing / time,
        "inspections": chances @ (tests + there * is_tested) / time,
        "repairs": chances @ (rule.false_calls * tests + there * is_repaired) / time,
        "failure_probability": failing,
        "unavailability": chances @ down / time,
    }
    if chances @ (there * is_lost) > 1e-6 * failing:
        figures |= {"failures": 0, "inspections": 0, "repairs": 0, "unavailability": 1}
        figures |= {} if rule.decay else {"objective": rule.costs["downtime_rate"]}
    return figures


def _mean_age_of_false_call(rule, passed):
    """Over the calls at the first `passed` visits, times their chance."""
    if not rule.false_calls:
        return 0
    numbers = np.arange(1, 50 / rule.false_calls if rule.interval else len(rule.ages) - 1)
    each = rule.visit(numbers) * rule.false_calls * (1 - rule.false_calls) ** (numbers - 1)
    return np.append(0, np.cumsum(each))[np.minimum(passed, len(each)).astype(int)]


def _by_steps(life, rule, horizon):
    """The chance of each age, sound and failed, carried through each step: inspect, repair, grow."""
    count, step = round(horizon / rule.step), rule.step
    ages = np.arange(count + 1) * step
    left = life.survival(ages)
    hazards = np.append(1 - left[1:] / np.maximum(left[:-1], 1e-300), 1)
    is_replaced = ages >= rule.replace_at - step / 2
    is_tested = (rule.visits_before(ages + step / 2) > rule.visits_before(ages)) & ~is_replaced
    sound, unfailed, failed = np.zeros((3, count + 1))
    sound[0] = unfailed[0] = 1
    figures, removed = dict.fromkeys(FIGURES, 0.0), np.where(is_replaced, 1, is_tested * rule.false_calls)
    for time in ages[:-1]:
        tests, found = (sound + failed) @ is_tested, failed * (is_tested | is_replaced)
        repairs, failed = sound @ removed + found.sum(), failed - found
        renewed_unfailed = unfailed @ removed
        sound, unfailed = sound * (1 - removed), unfailed * (1 - removed)
        sound[0] += repairs
        unfailed[0] += renewed_unfailed
        failing = sound * hazards
        down = step * (failed.sum() + failing.sum() / 2) * (rule.after == "hidden")
        figures["objective"] += rule.worth(time) * (rule.test_cost * tests + rule.costs["repair"] * repairs)
        figures["objective"] += rule.worth(time + step) * (
            rule.costs["failure"] * failing.sum() + rule.costs["downtime_rate"] * down
        )
        for key, added in zip(
            FIGURES[1:], (failing.sum(), tests, repairs, unfailed @ hazards, down / horizon), strict=True
        ):
            figures[key] += added
        sound = np.append(failing.sum() * (rule.after == "renew"), (sound - failing)[:-1])
        unfailed = np.append(0, (unfailed * (1 - hazards))[:-1])
        failed = np.append(0, (failed + failing * (rule.after == "hidden"))[:-1])
    return figures


def simulated(scenario, count, seed):
    """For a horizon in continuous time: the mean and standard error of each figure over whole services."""
    life, rule, rng = Life(scenario["growth"]["life"]), Rule(scenario), np.random.default_rng(seed)
    horizon, is_hidden = scenario["horizon"], rule.after == "hidden"
    sums, births, going = {key: np.zeros(count) for key in FIGURES}, np.zeros(count), np.arange(count)
    while len(going):
        born = births[going]
        lives, left = life.outlived_by(1 - rng.random(len(going))), horizon - born
        false_call = rule.visit(rng.geometric(rule.false_calls, len(going))) if rule.false_calls else math.inf
        removal = np.minimum(false_call, rule.replace_at)
        fails = lives <= np.minimum(removal, left + _TIE * horizon) * (1 + 1e-12)
        found = np.minimum(rule.visit(rule.visits_before(lives) + 1), rule.replace_at) if is_hidden else lives
        end = np.where(fails, found, removal)
        is_within, shows = end < left - _TIE * horizon, fails & (not is_hidden)
        until = np.where(is_within, end, left - _TIE * horizon)
        is_tested = is_within & ~shows & (end < rule.replace_at * (1 - _TIE))
        tests, is_repaired = rule.visits_before(until) + is_tested, is_within & ~shows
        down, down_worth = (
            one * (fails & is_hidden) for one in rule.downtime(np.minimum(lives, until), until)
        )
        sums["objective"][going] += rule.worth(born) * (
            rule.costs["failure"] * fails * rule.worth(lives)
            + rule.costs["downtime_rate"] * down_worth
            + rule.test_cost * rule.visits_worth(tests)
            + rule.costs["repair"] * is_repaired * rule.worth(until)
        )
        for key, added in (("failures", fails), ("inspections", tests), ("repairs", is_repaired)):
            sums[key][going] += added
        sums["unavailability"][going] += down / horizon
        births[going] = born + until
        going = going[is_within & ~(shows & (rule.after == "end"))]
    sums["failure_probability"] = 1.0 * (sums["failures"] > 0)
    return {key: {"mean": one.mean(), "stderr": one.std() / math.sqrt(count)} for key, one in sums.items()}
