"""Survival by methods that share nothing with the product's."""

import math
from collections import Counter

import numpy as np
from scipy import linalg, signal, special

from inspectopt.models.standby.exact.system import system_of
from inspectopt.models.standby.schema import StandbyScenario


def scenario(repair_time, rate=0.01, spare_rate=0.0, **keys):
    return StandbyScenario(
        model="standby", failure_rate=rate, standby_failure_rate=spare_rate, repair_time=repair_time, **keys
    )


def system(repair_time, rate=0.01, spare_rate=0.0):
    return system_of(scenario(repair_time, rate, spare_rate))


def erlang(stages, mean):
    return {"distribution": "gamma", "shape": stages, "scale": mean / stages}


def markov_chain(stages, mean, rate, spare_rate, times):
    """State 0 has all units up; the others are the stages of an Erlang repair."""
    generator = np.zeros((stages + 1, stages + 1))
    generator[0, :2] = -(rate + spare_rate), rate + spare_rate
    for stage in range(1, stages + 1):
        generator[stage, stage] = -(rate + stages / mean)
        generator[stage, (stage + 1) % (stages + 1)] = stages / mean
    return np.array([linalg.expm(generator * time)[0].sum() for time in times])


def two_state_chain(mean, rate, spare_rate, times):
    """The chain for exponential repair, by its two eigenvalues, which stays precise however stiff it is."""
    total, product = 2 * rate + spare_rate + 1 / mean, rate * (rate + spare_rate)
    fast = (total + math.sqrt(total**2 - 4 * product)) / 2
    slow, times = product / fast, np.asarray(times)
    survival = (fast * np.exp(-slow * times) - slow * np.exp(-fast * times)) / (fast - slow)
    failure = (slow * np.expm1(-fast * times) - fast * np.expm1(-slow * times)) / (fast - slow)
    return survival, failure


def by_repairs_completed(values, rate, spare_rate, time):
    """Equally likely repair times: an exact sum over every way that repairs can end before `time`."""
    total, count, ways = math.exp(-rate * time), 0, {(0,) * len(values): 1.0}
    while ways:
        left = time - np.array(list(ways)) @ values
        logs = count * math.log(rate + spare_rate) + (count + 1) * np.log(left) - math.lgamma(count + 2)
        waiting = special.hyp1f1(count + 1, count + 2, -spare_rate * left)
        total += rate * np.sum(np.array(list(ways.values())) * np.exp(logs - rate * time) * waiting)
        longer = Counter()
        for tally, chance in ways.items():
            for at in range(len(values)):
                longer[(*tally[:at], tally[at] + 1, *tally[at + 1 :])] += chance / len(values)
        ways = {tally: chance for tally, chance in longer.items() if np.dot(tally, values) < time}
        count += 1
    return total


def renewal_equation(cdf, rate, spare_rate, time, steps=2000):
    """Equation 8 on two grids, extrapolated. Any kink of `cdf` must fall on them."""

    def on_grid(steps):
        grid = np.linspace(0, time, steps + 1)

        def convolve(masses):
            return lambda curve: np.append(
                0, signal.fftconvolve(masses, (curve[1:] + curve[:-1]) / 2)[:steps]
            )

        middles = (grid[1:] + grid[:-1]) / 2
        all_up = np.exp(-(rate + spare_rate) * grid)
        after_failure = convolve(-np.diff(all_up))
        after_repair = convolve(np.diff(cdf(grid)) * np.exp(-rate * middles))
        total = term = all_up + after_failure(np.exp(-rate * grid) * (1 - cdf(grid)))
        while term.max() > 1e-13:
            term = after_failure(after_repair(term))
            total = total + term
        return total[-1]

    return (4 * on_grid(2 * steps) - on_grid(steps)) / 3
