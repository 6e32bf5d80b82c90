"""Risks that rare lives carry, against closed forms and quadrature, over many seeds.

python -m scripts.checks.rare_lives [--seeds 20] [--limits] [CASE ...]
"""

import argparse
import math
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import integrate, signal, stats

import inspectopt
from scripts.benchmarks.measuring import print_table

RARE_FLAW = Path(__file__).parents[2] / "tests" / "models" / "inspection" / "rare_flaw.yaml"
HORIZON, BASE = 40, 1e-8
NEVER, ANY_DEFECT = {"intercept": 1e300, "slope": 0}, {"intercept": BASE * (1 + 1e-9), "slope": 0}
IDLE = {"policy": dict.fromkeys(("stop", "repair", "escalate"), NEVER)}
CALM = {"shocks.rate": 0}
PERFECT = {"intercept": 0, "slope": 1, "sigma": 0, "threshold": 0}


class Case(NamedTuple):
    """Changes to rare_flaw.yaml, and the true risk."""

    keys: dict[str, Any]
    risk: Callable[[], float]


def fixed(value: float) -> dict[str, Any]:
    return {"distribution": "fixed", "value": value}


def new(count: dict[str, Any], size: dict[str, Any], per_size: float) -> dict[str, Any]:
    return {"defects.initial": {"count": count, "size": size}, "failure_rate.per_size": per_size}


def one_in(many: float) -> dict[str, Any]:
    return {"distribution": "table", "probabilities": [1 - 1 / many, 1 / many]}


def with_base(risk: float) -> float:
    return risk - (1 - risk) * math.expm1(-BASE * HORIZON)


def failing(law: Any, exposure: float) -> float:
    """E (1 - exp(-exposure * size)), over the logarithm of the chance of a larger size."""

    def part(depth: float) -> float:
        return -math.expm1(-exposure * law.isf(math.exp(-depth))) * math.exp(-depth)

    return float(integrate.quad(part, 0, 60, points=range(2, 60, 2), limit=200)[0])


def failing_by_growth(hazard: float, rate: float, growth: float, steps: int = 400) -> float:
    """The risk of one untended defect whose failure rate starts at `hazard`, by the backward equation."""
    width, step = 0.01, HORIZON / steps
    logs = np.arange(0, -math.log(hazard) + 8, width)
    jumps = np.diff(-np.exp(-np.expm1(np.maximum(np.arange(1500) - 0.5, 0) * width) / growth))
    lost = -np.expm1(-hazard * np.exp(logs) * step / 2)

    def shocked(risk: Any) -> Any:
        return signal.correlate(np.pad(risk, (0, len(jumps) - 1), "edge"), jumps, "valid", "direct")

    risk, chances = np.zeros_like(logs), stats.poisson.pmf(range(4), rate * step)
    for _ in range(steps):
        risk = after = lost + (1 - lost) * risk
        risk = chances[0] * after
        for chance in chances[1:]:
            after = shocked(after)
            risk = risk + chance * after
        risk = lost + (1 - lost) * risk
    return float(risk[0])


def grown(rate: float, growth: float, time: float) -> float:
    """The mean of a unit size's integral over time."""
    return math.expm1(rate * growth * time) / (rate * growth)


def missed_jump() -> float:
    """To first order: one shock, and a defect that stays only if the small inspection then misses it."""

    def part(gain: float) -> float:
        size = 1 + 1e9 * gain
        hazard = 1e-10 * size * HORIZON
        return float(stats.norm.cdf(-math.log(size / 2) / 4.5) * (1 + math.expm1(-hazard) / hazard))

    gains = np.exp(logs := np.linspace(-16, 4, 2001))
    return 1e-4 * HORIZON * float(integrate.trapezoid([part(g) * g * math.exp(-g) for g in gains], logs))


CASES = {
    "rare flaw": Case({}, lambda: with_base(1e-5 * 0.9995)),
    "Poisson flaw": Case(
        IDLE
        | CALM
        | new({"distribution": "poisson", "mean": 1e-7}, fixed(5), 0.1)
        | {"failure_rate.base": 0},
        lambda: 1e-7,
    ),
    "rare cluster": Case(
        IDLE
        | CALM
        | new({"distribution": "table", "probabilities": [0.7, 0.29999, *[0] * 198, 1e-5]}, fixed(1), 1e-9)
        | {"failure_rate.base": 0},
        lambda: 4e-8 * (0.29999 + 200 * 1e-5),
    ),
    "flaw left by one of 19 repairs": Case(
        CALM
        | new(fixed(0), fixed(1), 0.1)
        | {
            "defects.after_repair": {"count": one_in(1e6), "size": fixed(5)},
            "inspections.large.interval": 2,
            "policy.repair.intercept": -1,
        },
        lambda: with_base(19e-6 * -math.expm1(-1)),
    ),
    "outlier among sizes": Case(
        IDLE | CALM | new(fixed(3), {"distribution": "empirical", "values": [1e-6] * 49_999 + [1e4]}, 1e-4),
        lambda: with_base(3 * 2e-5 + 3 * 4e-9),
    ),
    "lognormal tail": Case(
        IDLE
        | CALM
        | new(
            {"distribution": "poisson", "mean": 10},
            {"distribution": "lognormal", "median": 1, "sigma": 4},
            1e-11,
        ),
        lambda: with_base(-math.expm1(-10 * failing(stats.lognorm(4), 4e-10))),
    ),
    "Weibull tail": Case(
        IDLE | CALM | new(fixed(1), {"distribution": "weibull", "shape": 0.1, "scale": 1}, 1e-13),
        lambda: with_base(failing(stats.weibull_min(0.1), 4e-12)),
    ),
    "one violent shock": Case(
        IDLE
        | new(fixed(1), fixed(1), 1e-9)
        | {"objective": "linearized", "shocks": {"rate": 1e-7, "growth": 1e6}},
        lambda: BASE * HORIZON + 1e-9 * grown(1e-7, 1e6, HORIZON),
    ),
    "many shocks": Case(
        IDLE | new(fixed(1), fixed(1), 1e-13) | {"shocks": {"rate": 0.1, "growth": 5}},
        lambda: with_base(failing_by_growth(1e-13, 0.1, 5)),
    ),
    "many shocks, five defects": Case(
        IDLE
        | new(fixed(5), fixed(1), 1e-12)
        | {"objective": "linearized", "shocks": {"rate": 0.2, "growth": 2}},
        lambda: BASE * HORIZON + 5e-12 * grown(0.2, 2, HORIZON),
    ),
    "burst between two repairs": Case(
        new(fixed(1), fixed(1), 1e-11)
        | {
            "objective": "linearized",
            "defects.after_repair.count": fixed(1),
            "shocks": {"rate": 0.2, "growth": 15},
            "inspections.large.interval": 4,
            "policy": IDLE["policy"] | {"repair": {"intercept": -1, "slope": 0}},
        },
        lambda: BASE * HORIZON + 10 * 1e-11 * grown(0.2, 15, 4),
    ),
    "rare flaw and rare shock": Case(
        IDLE
        | new(one_in(1e4), fixed(1), 1e-12)
        | {"failure_rate.base": 0, "shocks": {"rate": 1e-5, "growth": 1e18}},
        lambda: 1e-4 * -math.expm1(-1e-5 * HORIZON),
    ),
    "missed detection": Case(
        new(fixed(1), fixed(1), 1e-10)
        | {
            "failure_rate.base": 0,
            "shocks": {"rate": 1e-4, "growth": 1e9},
            "inspections.large": {"interval": 100, "cost": 1, "signal": PERFECT},
            "inspections.small.signal.sigma": 4.5,
            "policy": {
                "stop": NEVER,
                "repair": {"intercept": 0, "slope": 0},
                "escalate": {"intercept": 0, "slope": 0},
            },
        },
        lambda: 1e-10 * HORIZON * (1 - 2e-3) + missed_jump(),
    ),
}


def run(command: Callable[..., Any], name: str, more: dict[str, Any]) -> Any:
    return command(inspectopt.load(RARE_FLAW, CASES[name].keys | more), workers=1)


def simulated(name: str, seeds: int) -> list[object]:
    truth = CASES[name].risk()
    risks = [run(inspectopt.simulate, name, {"seed": seed})["failure_probability"] for seed in range(seeds)]
    miss = max(abs(risk["mean"] / truth - 1) for risk in risks)
    errors = max(abs(risk["mean"] - truth) / risk["stderr"] for risk in risks)
    return [name, f"{truth:.4g}", f"{100 * miss:.1f} %", f"{errors:.1f}", miss < 0.1 and errors < 4]


def limited(name: str, seeds: int) -> list[object]:
    """Under a tenth of the written policy's risk. A policy called safe is simulated afresh, on more lives."""
    limit = CASES[name].risk() / 10

    def shares_of_limit() -> Iterator[float]:
        for seed in range(seeds):
            found = run(inspectopt.optimize, name, {"seed": seed, "limits.failure_probability": limit})
            if found["status"] != "infeasible":
                afresh = {"seed": 1000 + seed, "simulation.samples": 400_000, "policy": found["policy"]}
                yield run(inspectopt.simulate, name, afresh)["failure_probability"]["mean"] / limit

    shares = list(shares_of_limit())
    most = max(shares, default=0)
    return [name, f"{limit:.3g}", seeds - len(shares), f"{most:.3f}" if shares else "", most <= 1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", default=CASES)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument(
        "--limits", action="store_true", help="optimize under a limit, in place of simulating"
    )
    options = parser.parse_args()
    check, columns = (
        (limited, ["Limit", "Infeasible", "Greatest risk over limit"])
        if options.limits
        else (simulated, ["True risk", "Worst miss", "Worst, in errors"])
    )
    rows = [check(name, options.seeds) for name in options.cases]
    print_table(["Case", *columns, "Passes"], rows)
    sys.exit(not all(row[-1] for row in rows))


if __name__ == "__main__":
    main()
