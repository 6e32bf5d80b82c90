"""The degradation model's searches against the best known plans, and on scenarios drawn at random.

Name the checks to run: known, limit, bands, drawn, tenfold or bound.
The last three take a first and a last number.
"""

import json
import math
import resource
import statistics
import sys
import time
from unittest.mock import patch

import inspectopt
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.degradation.findings.opening import opening_of
from inspectopt.models.degradation.search.pomdp import search, solver
from inspectopt.models.degradation.simulation.batches import evaluate
from inspectopt.models.degradation.solve import brief_of, simulator_of
from scripts.generate.degradation import scenario as drawn
from tests.models.degradation.cases import config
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


def bands():
    """What the first reading's bands cost, against the same search without them, on common lives."""
    signal = {"intercept": 1, "slope": 1.2, "sigma": 0.3, "threshold": 2}
    for name, keys in [
        ("elbow", {}),
        ("liner", {}),
        ("gamma_unit", {"bounds": {"replace_at": "never"}}),
        ("weld", {"inspections": {"probe": {"cost": 5, "signal": signal}}}),
        ("weld", {"inspections": {"probe": {"cost": 5, "gauge": {"sd": 0.5}}}}),
    ]:
        scenario = inspectopt.load(config(name) | keys | {"policy": None})
        simulator, brief = simulator_of(scenario), brief_of(scenario, scenario.optimizer.budget)
        with patch.object(solver, "in_bands", lambda *arguments: arguments[-2]):
            plans = [search.best_plan(simulator, brief, Runtime()).plan.controller]
        plans.append(search.best_plan(simulator, brief, Runtime()).plan.controller)
        free, banded = evaluate(simulator, plans, Runtime(), 1_000_000)
        loss = free.saving_on(banded).times(100 / free.cost)
        before, after = (len(opening_of(simulator.problem, plan).then) for plan in plans)
        print(
            f"{name} {keys}: {before} rows to {after}, for {loss.mean:.2f} ± {loss.stderr:.2f} %", flush=True
        )


def margin(worse, better):
    """In combined standard errors."""
    errors = (one["objective"]["stderr"] for one in (worse, better))
    return (cost(worse) - cost(better)) / (math.hypot(*errors) or 1e-9 * cost(better) or 1e-300)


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


def bound(first, last):
    """Units that differ little and methods that cost little bring the best plan close to the lower bound."""
    margins = []
    for number in range(int(first), int(last) + 1):
        keys = {"optimizer.budget": 20_000, "simulation.samples": 20_000}
        keys |= {"bounds.replace_at": "never"} if number % 7 == 0 else {}
        if number % 2 and (law := drawn(number)["growth"]["law"]) != "sudden":
            keys |= {"growth.rate.sigma": 0.02, "inspections.first.cost": 0.001}
            keys |= {"growth.shape": 1000} if law == "gamma" else {}
        result, _ = optimized(drawn(number), keys)
        if "lower_bound" in result:
            least = {"objective": {"mean": result["lower_bound"], "stderr": result["lower_bound_stderr"]}}
            margins.append(margin(result, least))
            print(
                f"{number}: {cost(least):.5g} under {cost(result):.5g}, by {margins[-1]:.1f} errors",
                flush=True,
            )
    print(f"{len(margins)} bounds; the nearest is {min(margins):.1f} errors under its plan's cost")


if __name__ == "__main__":
    check, *numbers = sys.argv[1:]
    if check == "bound":
        bound(*numbers)
    elif numbers:
        drawn_ones(*numbers, is_tenfold=check == "tenfold")
    else:
        {"known": known, "limit": limit, "bands": bands}[check]()
