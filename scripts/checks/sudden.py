"""The sudden law's computed figures against brute force, on scenarios drawn at random.

Give a first and a last number; the default is 0 to 199.
"""

import sys

import inspectopt
from scripts.generate.sudden import scenario as drawn
from scripts.plain import sudden as plain

TOLERANCE, MOST_ERRORS = 1e-4, 4.5
_ROUNDING = 1e-11


def is_summed(scenario):
    return "step" in scenario or "horizon" not in scenario


def differences(scenario, services=400_000):
    """By figure: its relative difference from a sum, or its distance in standard errors from a simulator."""
    result = inspectopt.simulate(inspectopt.load(scenario), workers=1)
    found = {key: result[key]["mean"] for key in plain.FIGURES if key in result}
    assert len(found) >= 5, result.get("error")
    if is_summed(scenario):
        truths = plain.summed(scenario)
        apart = {key: abs(one - truths[key]) / (truths[key] + _ROUNDING) for key, one in found.items()}
        return apart, result["warnings"]
    apart, truths = {}, plain.simulated(scenario, services, seed=1)
    # A simulator misses what happens less than once in its services, so one event is its least error.
    one_event = {"objective": scenario["costs"]["failure"] + scenario["costs"]["repair"], "unavailability": 0}
    is_seen = truths["failures"]["mean"] * services > 100
    for key, one in found.items():
        if is_seen or key not in one_event:
            error = max(
                truths[key]["stderr"], one_event.get(key, 1) / services, TOLERANCE * one / MOST_ERRORS
            )
            apart[key] = abs(one - truths[key]["mean"]) / (error or _ROUNDING)
    return apart, result["warnings"]


def main(first=0, last=199):
    worst, counts, wrong, warned = {True: 0.0, False: 0.0}, {True: 0, False: 0}, 0, 0
    for number in range(int(first), int(last) + 1):
        scenario = drawn(number)
        (apart, warnings), kind = differences(scenario), is_summed(scenario)
        key = max(apart, key=apart.get)
        is_wrong, is_warned = (
            not apart[key] <= (TOLERANCE if kind else MOST_ERRORS),
            "finest grid" in str(warnings),
        )
        worst[kind], counts[kind] = max(worst[kind], apart[key]), counts[kind] + 1
        wrong, warned = wrong + is_wrong, warned + is_warned
        if is_wrong or is_warned:
            print(
                f"{number}: {key} is off by {apart[key]:.2g}{'' if kind else ' errors'}. {warnings}",
                flush=True,
            )
    print(f"{counts[True]} against a sum: at most {worst[True]:.1e} apart")
    print(f"{counts[False]} against a simulator: at most {worst[False]:.1f} standard errors apart")
    print(f"{wrong} wrong; {warned} with a warning that the grid was too coarse")
    return wrong


if __name__ == "__main__":
    sys.exit(bool(main(*sys.argv[1:])))
