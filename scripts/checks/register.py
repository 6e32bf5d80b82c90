"""`advise` on a register against plain posteriors and simulators. Name the checks to run, or none for all."""

import sys

import numpy as np
import yaml

import inspectopt
from scripts.generate.degradation import scenario as drawn
from scripts.plain import register as plain
from tests.support import CONFIGS


def config(name):
    return yaml.safe_load((CONFIGS / f"{name}.yaml").read_text())


def posterior():
    elbow, errors = config("elbow"), []
    result = inspectopt.simulate(elbow | {"simulation": {"samples": 100}})
    for name, times in (("spot", [5]), ("scan", [9]), ("spot", [4, 8, 12, 16]), ("scan", [5, 10, 15])):
        methods = {"inspections": {name: elbow["inspections"][name]}}
        log, _ = plain.watched_fleet(elbow | methods, 4, times, seed=len(times))
        for one in inspectopt.advise(result, log, at=times[-1] + 1):
            readings = [(row["time"], name, row["reading"]) for row in log if row["unit"] == one["unit"]]
            truth = plain.brute_posterior(elbow, readings, times[-1] + 1, 6_000_000)
            # A size near 0 is compared with the median's.
            errors += [
                abs(one["size"][k] - v) / max(v, truth["size"]["median"]) for k, v in truth["size"].items()
            ]
            errors += [abs(one["remaining_life"][k] / v - 1) for k, v in truth["remaining_life"].items()]
    print(f"posterior: of {len(errors)} quantiles, the worst is off by {max(errors):.2%}")


def coverage():
    for number in range(200, 215):
        scenario = drawn(number)
        scenario |= {"horizon": 400 * scenario["step"]}
        times = [scenario["policy"]["interval"] * share for share in (0.6, 1.3, 1.7, 2.5)]
        size, life, warned, count = plain.coverage(scenario, 2400, times, seed=number)
        way = next((key for key in scenario["inspections"]["first"] if key != "cost"), "sure")
        print(
            f"{scenario['growth']['law']}, {way}: of {count} units, "
            f"size {size:.1%}, life {life:.1%}, warned {warned:.2%}"
        )


def loop():
    for name, count in (("elbow", 6000), ("liner", 3000)):
        scenario = config(name)
        adaptive, periodic = (
            inspectopt.optimize(scenario | {"optimizer": {"plan": p}}) for p in ("adaptive", "periodic")
        )
        print(f"{name}: stated {adaptive['objective']['mean']:.2f}")
        for label, result, late in (
            ("on time", adaptive, 0),
            ("late", adaptive, 1 / 3),
            ("periodic, late", periodic, 1 / 3),
        ):
            figures = plain.closed_loop(scenario, result, count // (3 if late else 1), seed=1, late=late)
            print(
                f"  {label}:",
                *(f"{k} {v['mean']:.4g} ± {v['stderr']:.2g};" for k, v in figures.items()),
                flush=True,
            )


def walls():
    """A plan for units that may lose 4.3 mm, followed on others, beside the plans that are made for those."""
    pipe = {
        "model": "degradation",
        "horizon": 30,
        "step": 1,
        "growth": {"law": "steady", "rate": {"distribution": "lognormal", "median": 0.09, "sigma": 0.7}},
        "inspections": {"ultrasound": {"cost": 1, "gauge": {"sd": 0.15}}},
        "costs": {"failure": 1500, "repair": 25},
        "after_failure": "renew",
    }
    for plan in ("adaptive", "periodic"):
        scenarios = {
            size: pipe | {"size": {"critical": size}, "optimizer": {"plan": plan}}
            for size in (4.3, 1.2, 2.5, 9)
        }
        usual = inspectopt.optimize(scenarios.pop(4.3))
        for size, scenario in scenarios.items():
            own, figures = (
                inspectopt.optimize(scenario),
                plain.closed_loop(scenario, usual, 1500, 1, facts={"critical": size}),
            )
            said = (
                f"{key} {figures[key]['mean']:.3g} ± {figures[key]['stderr']:.2g} for {own[key]['mean']:.3g};"
                for key in ("objective", "failures")
            )
            print(f"{plan}, {size} mm:", *said, flush=True)


if __name__ == "__main__":
    np.seterr(all="ignore")
    for check in sys.argv[1:] or ("posterior", "coverage", "loop", "walls"):
        {"posterior": posterior, "coverage": coverage, "loop": loop, "walls": walls}[check]()
