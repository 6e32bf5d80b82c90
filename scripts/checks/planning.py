"""Plans for groups, against known answers and plain simulators. Exits 1 if a check fails.

    known    the written rule, the best rule and the adaptive plan, against the known answers
    single   a group of one, against the one-unit model
    plain    written rules on random plants, against the plain simulator
    loop     a plant that does only what `advise` says, against the figures that the result states
    drawn    the adaptive plan against the best rule on random plants, also under faster growth

A case is circuit or plant, or the number of a random scenario, or a range such as 0-19.
"""

import argparse
import json
import logging
import math
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

import inspectopt
from scripts.benchmarks.measuring import ROOT, print_table
from scripts.checks import drawn_plants
from scripts.generate import degradation, plant_scenarios
from scripts.plain import plant as plain_plant
from scripts.plain.advised import closed_loop
from scripts.plain.groups import COSTS, COUNTS, Scenario

KNOWN = ROOT / "tests" / "models" / "degradation" / "plant"
SAME, NO_DEARER = 4, 2
"""Standard errors of a difference."""

Figures = Mapping[str, Any]


def scenario_of(case: str, options: argparse.Namespace) -> Scenario:
    if case.isdigit():
        scenario = plant_scenarios.scenario(options.seed, int(case), options.folder)
    else:
        scenario = yaml.safe_load((KNOWN / f"{case}.yaml").read_text(encoding="utf-8"))
        if register := scenario.get("register"):
            register["file"] = str(KNOWN / register["file"])
    return scenario | settings_of(options)


def settings_of(options: argparse.Namespace) -> Scenario:
    return {"optimizer": {"budget": options.budget}, "simulation": {"samples": options.samples}}


def gap(one: Figures, other: Figures, least_error: float = 0.0) -> float:
    """In standard errors of the difference. Two exact figures may differ by rounding."""
    error = math.hypot(one["stderr"], max(other["stderr"], least_error), 1e-9 * one["mean"], 1e-12)
    return (one["mean"] - other["mean"]) / error


def shown(figure: Figures) -> str:
    return f"{figure['mean']:.5g} ± {figure['stderr']:.2g}"


def rows_of(stated: Figures, other: Figures, counted: int | None = None) -> list[tuple[str, Any, Any, float]]:
    """Each figure that both have, and their gap. The other `counted` its failures in so many services.

    A count of a few failures, or of none, understates its own error. The stated mean gives a Poisson count's.
    """
    failures = stated["failures"]["mean"]
    least = math.sqrt(failures / counted) if counted else 0.0
    split = stated["cost_split"]
    errors = {part: least * split[part]["mean"] / (failures or 1) for part in ("failures", "downtime")}
    pairs = [("cost", stated["objective"], other["objective"], sum(errors.values()))]
    for part in COSTS:
        if part in other.get("cost_split", ()) and part in split:
            pairs.append((f"cost of {part}", split[part], other["cost_split"][part], errors.get(part, 0.0)))
    for name in (*COUNTS, "failure_probability", "unavailability"):
        if name in stated and name in other:
            pairs.append((name, stated[name], other[name], least * (name == "failures")))
    return [(name, own, theirs, gap(own, theirs, error)) for name, own, theirs, error in pairs]


def agree(title: str, stated: Figures, other: Figures, counted: int | None = None, *, is_brief: bool) -> bool:
    """If it `is_brief`, the table is printed only where they differ."""
    rows = rows_of(stated, other, counted)
    name, *_, worst = max(rows, key=lambda row: abs(row[-1]))
    is_same = abs(worst) <= SAME
    print(
        f"{title}: {shown(stated['objective'])} and {shown(other['objective'])};",
        f"the widest gap is in {name}, {worst:+.1f} errors{'' if is_same else ': THEY DIFFER'}",
        flush=True,
    )
    if not (is_same and is_brief):
        cells = ([name, shown(own), shown(theirs), f"{errors:+.1f}"] for name, own, theirs, errors in rows)
        print_table(["Figure", "Stated", "The other", "Errors apart"], cells)
    return is_same


def known(case: str, options: argparse.Namespace) -> bool:
    answers = json.loads((KNOWN / "answers.json").read_text(encoding="utf-8"))[case]
    result = inspectopt.optimize(scenario_of(case, options), workers=options.workers)
    passed = [agree(f"{case}, as written", result["as_written"], answers["as_written"], is_brief=False)]
    for ours, theirs in (("periodic", "best_code"), ("adaptive", "best_known")):
        own, best = result[ours]["objective"], answers[theirs]["objective"]
        passed.append(gap(own, best) <= NO_DEARER)
        print(
            f"{case}, {ours}: {shown(own)} against {shown(best)}, {own['mean'] / best['mean'] - 1:+.1%};",
            f"failures {shown(result[ours]['failures'])} against {shown(answers[theirs]['failures'])}",
            *["IT IS DEARER"] * (not passed[-1]),
        )
    return all(passed)


def single(case: str, options: argparse.Namespace) -> bool:
    scenario = degradation.scenario(int(case)) | settings_of(options)
    scenario.setdefault("horizon", 20 * scenario["step"])
    if scenario["after_failure"] == "end":  # A group refuses it.
        scenario["after_failure"] = "renew"
    if int(case) % 2:
        scenario["policy"]["replace_at"] = 7 * scenario["step"]
    alone, in_group = (
        inspectopt.simulate(scenario | keys, workers=options.workers)
        for keys in ({}, {"group": {"units": 1}})
    )
    return agree(f"{case}, {drawn_plants.kind_of(scenario)}", in_group, alone, is_brief=True)


def plain(case: str, options: argparse.Namespace) -> bool:
    scenario, services = scenario_of(case, options) | {"limits": {}}, options.services or 50_000
    stated = inspectopt.simulate(scenario, workers=options.workers)
    counted = plain_plant.simulate(scenario, services, options.seed)
    return agree(f"{case}, {drawn_plants.kind_of(scenario)}", stated, counted, services, is_brief=True)


def loop(case: str, options: argparse.Namespace) -> bool:
    scenario, services = scenario_of(case, options), options.services or 1000
    if options.result:
        result = json.loads(options.result.read_text(encoding="utf-8"))
    else:
        solve = inspectopt.simulate if options.written else inspectopt.optimize
        result = solve(scenario, workers=options.workers)
    logging.getLogger("inspectopt").setLevel(
        logging.ERROR
    )  # Each call of `advise` would repeat its warnings.
    counted = closed_loop(scenario, result, services, options.seed)
    title = f"{case}, {drawn_plants.kind_of(scenario)}, {result.get('recommended', 'written')}"
    return agree(title, result, counted, services, is_brief=False)


CHECKS: dict[str, Callable[[str, argparse.Namespace], bool]] = {
    check.__name__: check for check in (known, single, plain, loop)
}
USUAL_CASES = {
    "known": ["circuit", "plant"],
    "single": ["0-14"],
    "plain": ["circuit", "plant", "0-19"],
    "loop": ["circuit", "plant"],
    "drawn": ["0-19"],
}


def cases_in(words: list[str]) -> Iterator[str]:
    for word in words:
        first, _, last = word.partition("-")
        yield from map(str, range(int(first), int(last) + 1)) if last else [word]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("check", choices=USUAL_CASES)
    parser.add_argument("cases", nargs="*")
    parser.add_argument("--seed", type=int, default=1, help="of the random plants and the plain simulators")
    parser.add_argument("--budget", type=int, help="optimizer.budget")
    parser.add_argument("--samples", type=int, help="simulation.samples")
    parser.add_argument("--services", type=int, help="of the plain simulator (50,000) or the loop (1,000)")
    parser.add_argument("--workers", type=int)
    parser.add_argument(
        "--result", type=Path, help="for loop: the case's result.json, in place of optimizing"
    )
    parser.add_argument("--written", action="store_true", help="for loop: follow the written rule")
    options = parser.parse_args()
    cases = list(cases_in(options.cases or USUAL_CASES[options.check]))
    with tempfile.TemporaryDirectory() as folder:
        options.folder = Path(folder)
        if options.check == "drawn":
            passed = drawn_plants.check({case: scenario_of(case, options) for case in cases}, options.workers)
        else:
            passed = [CHECKS[options.check](case, options) for case in cases]
    print(f"{sum(passed)} of {len(passed)} passed.")
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
