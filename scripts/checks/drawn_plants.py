"""The adaptive plan against the best rule, on plants that it was not tuned on. `planning.py` runs it.

It reads the plan's own figures from the search, since a result shows the rule's where those are better.
"""

import time
from dataclasses import replace
from statistics import median
from typing import NamedTuple

import inspectopt
from inspectopt.batch.cpus import usable_cores
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.degradation.plant.figures import Outturn
from inspectopt.models.degradation.plant.judging import judge
from inspectopt.models.degradation.plant.search.choice import contest
from inspectopt.models.degradation.schema import DegradationScenario
from inspectopt.models.degradation.search.brief import Name
from inspectopt.models.degradation.solve import brief_of, plant_of, written_for
from scripts.benchmarks.measuring import print_table
from scripts.plain.groups import Scenario

ERRORS = 3
"""By so many standard errors a plan must be dearer, or a risk over its limit, to count as that."""
WORLDS = ("As assumed", "1.5 times as fast", "Twice as fast from mid-service")
NAMES: tuple[Name, ...] = ("written", "periodic", "adaptive")

Found = dict[Name, Outturn]


class Trial(NamedTuple):
    worlds: list[Found]
    """In the order of WORLDS, on services that the search has not met."""
    faults: list[str]


def kind_of(scenario: Scenario) -> str:
    """Its features, in a few words."""
    methods, costs = scenario["inspections"].values(), scenario["costs"]
    ways = "+".join(way for one in methods for way in ("gauge", "signal", "detection") if way in one)
    words = [scenario["growth"]["law"], ways, scenario["after_failure"]]
    words += [key for key in ("wall", "register", "outages") if key in scenario]
    words += ["none-between"] * ("outages" in scenario and "repair_between_outages" not in costs)
    words += ["needs_outage"] * any(one.get("needs_outage") for one in methods)
    words += [key for key in ("code", "replace_at") if key in scenario["policy"]]
    return " ".join(filter(None, [*words, *(f"limits.{key}" for key in scenario.get("limits", ()))]))


def check(scenarios: dict[str, Scenario], workers: int | None) -> list[bool]:
    trials = [_trial(case, one, Runtime(workers or usable_cores())) for case, one in scenarios.items()]
    header = ["Growth", "Median saving on the written rule", "On the best rule", "The least on the best rule"]
    header += ["Median failures: written", "Best rule", "Adaptive"]
    rows = ([world, *_medians([one.worlds[n] for one in trials])] for n, world in enumerate(WORLDS))
    print_table(header, rows)
    return [not one.faults for one in trials]


def _trial(case: str, keys: Scenario, runtime: Runtime) -> Trial:
    started, scenario = time.perf_counter(), inspectopt.load(keys)
    assert isinstance(scenario, DegradationScenario)
    plant, samples = plant_of(scenario, runtime)[0], scenario.simulation.samples
    brief, written = brief_of(scenario, scenario.optimizer.budget), written_for(plant, scenario)
    searched = contest(plant, brief, written, runtime, samples, may_adapt=True)
    fresh, plans = replace(plant.stage, seed=scenario.seed + 1), [searched.plans[name] for name in NAMES]
    worlds = [
        dict(zip(NAMES, judge(plant._replace(stage=stage), plans, runtime, samples), strict=True))
        for stage in (fresh, fresh.hastened(1.5, 0), fresh.hastened(2, fresh.site.span // 2))
    ]
    trial = Trial(worlds, _faults(searched.found, worlds[0]))
    print(f"{case}, {kind_of(keys)}; {time.perf_counter() - started:.0f} s")
    for name in NAMES:
        stated, again = searched.found[name], worlds[0][name]
        cost, failures = stated.performance.objective, stated.performance.failures
        line = f"  {name:9}{cost.mean:9.1f} ± {cost.stderr:<6.2g} failures {failures.mean:<8.3g}"
        if scenario.limits.on_risk:
            line += (
                f" risk over its limit {max(stated.over_limits()):.2f}, afresh {max(again.over_limits()):.2f}"
            )
        print(line + "".join(f"; does not meet {key}" for key in stated.broken))
    savings = (f"{_saving(found, 'periodic'):.1%}" for found in worlds)
    print(
        f"  saving on the best rule: {', then '.join(savings)}", *trial.faults, sep="\n  FAULT: ", flush=True
    )
    return trial


def _faults(stated: Found, again: Found) -> list[str]:
    rule, plan, faults = stated["periodic"], stated["adaptive"], []
    gain = plan.saving_on(rule)
    # A rule that breaks a limit may well be cheaper than a plan that keeps it.
    if gain.mean < -ERRORS * gain.stderr and (plan.broken or not rule.broken):
        faults.append(
            f"the adaptive plan is dearer than the best rule, by {-gain.mean:.3g} ± {gain.stderr:.2g}"
        )
    if plan.broken and not rule.broken:
        faults.append("the adaptive plan does not meet a limit that the best rule meets")
    for name in NAMES:
        over = again[name].over_limits(ERRORS)._asdict()
        broken = {key for key, share in over.items() if share > 1} | ({*again[name].broken} - over.keys())
        faults += [
            f"{name} breaks {key} on other services" for key in sorted(broken - {*stated[name].broken})
        ]
    return faults


def _saving(found: Found, other: Name) -> float:
    return 1 - found["adaptive"].cost / found[other].cost


def _medians(plants: list[Found]) -> list[str]:
    on_written, on_rule = ([_saving(found, other) for found in plants] for other in NAMES[:2])
    return [
        *(f"{share:.1%}" for share in (median(on_written), median(on_rule), min(on_rule))),
        *(f"{median(found[name].performance.failures.mean for found in plants):.3g}" for name in NAMES),
    ]
