"""Wall time and memory of `optimize` on one new circuit, and on illustrative registers, on all cores.

The memory is that of the largest process.
"""

import argparse
import json
import tempfile
from pathlib import Path

from scripts.benchmarks.measuring import print_table, usage
from scripts.benchmarks.plant import SEED
from scripts.checks.planning import KNOWN, shown
from scripts.generate import plant as generate

_QUICK = ["--set", "optimizer.budget=1000", "--set", "simulation.samples=64"]


def scenario_of(case: str, folder: Path) -> Path:
    """A register is planned with the law that `estimate growth` finds in it."""
    if case == "circuit":
        return KNOWN / "circuit.yaml"
    plant = generate.plant("circuits", int(case), SEED, has_failures=False)
    with (folder / "register.csv").open("w", encoding="utf-8") as file:
        generate.write(plant.rows, file)
    usage("estimate", "growth", file.name, "--law", "steady", "--out", folder / "fit", "--no-report")
    scenario = {
        "extends": "fit/fitted.yaml",
        "register": {"file": "register.csv", "at": generate.TODAY},
        "horizon": 20,
        "step": 1,
        "discount_rate": 0.05,
        "group": {"setup_cost": 6},
        "outages": {"every": 5, "next": 2},
        "inspections": {"survey": {"cost": 0.3, "gauge": {"sd": plant.gauge_sd}}},
        "costs": {"failure": 1500, "repair": 25, "repair_between_outages": 75},
        "after_failure": "renew",
        "policy": {"code": {"life_share": 0.5, "interval": 5, "margin": 2}},
    }
    (path := folder / "plant.yaml").write_text(json.dumps(scenario), encoding="utf-8")
    return path


def row_of(case: str, flags: list[str]) -> list[str]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        used = usage("optimize", scenario_of(case, folder), "--out", folder / "out", *flags)
        result = json.loads(next(folder.glob("out/*/result.json")).read_text(encoding="utf-8"))
    groups = result["groups"].values()
    return [
        f"{sum(group['units'] for group in groups):,}",
        f"{len(groups):,}",
        f"{used.seconds:.1f} s, {used.megabytes:,.0f} MB",
        *(shown(result[plan]["objective"]) for plan in ("as_written", "periodic", "adaptive")),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, epilog="Other flags go to optimize, after the cases."
    )
    parser.add_argument("cases", nargs="*", help="circuit, or a number of groups of ten (circuit 1000)")
    options, flags = parser.parse_known_args()
    row_of("10", _QUICK)  # It compiles the kernels.
    header = ["Units", "Groups", "optimize", "As written", "Best rule", "Adaptive"]
    print_table(header, (row_of(case, flags) for case in options.cases or ("circuit", "1000")))


if __name__ == "__main__":
    main()
