"""The six laws of advice, on random units under written, periodic and adaptive plans of random scenarios.

Arguments: the first scenario's number, how many scenarios, and how many units under each plan.
"""

import logging
import sys
from collections import Counter

import inspectopt
from scripts.generate.degradation import scenario as drawn
from tests.models.degradation.laws import LAWS, Unit


def results(number):
    scenario = drawn(number) | {"simulation": {"samples": 20_000}}
    if number % 4 == 0:
        scenario["limits"] = {"unit_failure_rate": 0.01 / scenario["step"]}
    yield "written", inspectopt.simulate(scenario)
    for plan in ("periodic", "adaptive"):
        result = inspectopt.optimize(scenario | {"optimizer": {"plan": plan, "budget": 200_000}})
        if result.get("recommended") == plan:
            yield plan, result


def main(first=1000, scenarios=30, units=10):
    logging.disable(logging.WARNING)
    tried, broken = Counter(), Counter()
    for number in range(first, first + scenarios):
        for plan, result in results(number):
            for seed in range(units):
                unit = Unit(result, [number, seed])
                tried[plan] += 1
                for law in LAWS:
                    if breach := next(law(unit), None):
                        broken[law.__name__] += 1
                        print(f"scenario {number}, {plan}, unit {seed} at {unit.at}: {breach}", flush=True)
    print("Units:", dict(tried))
    for law in LAWS:
        print(f"{law.__name__}: broken by {broken[law.__name__]}")
    return int(bool(broken))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
