"""The degradation model's searches against the best known plans, and on scenarios drawn at random.

Name the checks to run: known, limit, drawn or tenfold. The last two take a first and a last number.
"""

import json
import math
import resource
import statistics
import sys
import time

import inspectopt
from scripts.generate.degradation import scenario as drawn
from tests.support import CONFIGS, ROOT

BEST_KNOWN = json.loads((ROOT / "tests" / "degradation_answers.json").read_text())


def optimized(source, overrides):
    start = time.process_time()
    result = inspectopt.optimize(inspectopt.load(source, overrides), workers=1)
    return result, time.process_time() - start


def cost(figures):
    return figures["objective"]["mean"]


def known():
    for seed in range(1, 6):
        for name, best in BEST_KNOWN.items():
            result, seconds = optimized(CONFIGS / f"{name}.yaml", {"seed": seed, "policy": None})
            shares = (
                f"{k} {cost(result[k]):.2f} ({cost(result[k]) / cost(best[k]) - 1:+.2%})"
                for k in ("periodic", "adaptive")
            )
            print(f"{name}, seed {seed}: {', '.join(shares)}; {seconds:.1f} s of CPU", flush=True)
    print(f"At most {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:.0f} MB")


def limit():
    result, seconds = optimized(CONFIGS / "elbow.yaml", {"limits.failure_rate": 1e-4})
    for kind, plan in (
        ("periodic", {"policy": result["policy"]}),
        ("adaptive", {"policy": None, "plan": result["plan"]}),
    ):
        fresh = inspectopt.simulate(inspectopt.load(CONFIGS / "elbow.yaml", plan | {"seed": 99}), workers=1)
        print(f"{kind}: {cost(result[kind]):.2f}; on other lives, at worst {fresh['largest_failure_rate']}")
    print(f"{seconds:.1f} s of CPU", flush=True)


def margin(worse, better):
    """In combined standard errors."""
    errors = (one["objective"]["stderr"] for one in (worse, better))
    return (cost(worse) - cost(better)) / (math.hypot(*errors) or 1e-9 * cost(better))


def drawn_ones(first, last, *, is_tenfold=False):
    gains = []
    for number in range(int(first), int(last) + 1):
        scenario = drawn(number) | {"simulation": {"samples": 200_000}}
        result, seconds = optimized(scenario, {})
        line = f"{number}: {result['recommended']}, {cost(result):.4g}, in {seconds:.0f} s;"
        line += f" errors below written {margin(result['as_written'], result):.1f}"
        if "adaptive" in result:
            line += f", adaptive below periodic {margin(result['periodic'], result['adaptive']):.1f}"
        if is_tenfold:
            gains.append(1 - cost(optimized(scenario, {"optimizer.budget": 10_000_000})[0]) / cost(result))
            line += f"; tenfold gains {gains[-1]:.2%}, median so far {statistics.median(gains):.2%}"
        print(line, flush=True)


if __name__ == "__main__":
    check, *numbers = sys.argv[1:]
    if numbers:
        drawn_ones(*numbers, is_tenfold=check == "tenfold")
    else:
        {"known": known, "limit": limit}[check]()
