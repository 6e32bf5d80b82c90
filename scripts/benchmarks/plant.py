"""Wall time and memory of `estimate growth` and `advise` on illustrative registers of circuits, on all cores.

python -m scripts.benchmarks.plant [GROUPS ...]
"""

import json
import sys
import tempfile
from pathlib import Path

from scripts.benchmarks.measuring import print_table, usage
from scripts.checks.plant import scenario_for
from scripts.generate import plant as generate

SEED = 2000


def row_of(groups):
    plant = generate.plant("circuits", groups, SEED)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with (folder / "register.csv").open("w") as file:
            generate.write(plant.rows, file)
        usages = [usage("estimate", "growth", file.name, "--out", folder / "fit")]
        gauge = json.loads((folder / "fit/result.json").read_text())["parameters"]["gauge.sd"]["estimate"]
        scenario = scenario_for(folder, gauge)
        usages += [usage("advise", scenario), usage("advise", scenario, "--out", folder / "today")]
    return [
        f"{len(plant.lives):,}",
        f"{groups:,}",
        *(f"{one.seconds:.1f} s, {one.megabytes:,.0f} MB" for one in usages),
    ]


if __name__ == "__main__":
    row_of(10)  # It compiles the kernels.
    header = ["Units", "Groups", "estimate growth", "advise", "advise --out"]
    print_table(header, map(row_of, map(int, sys.argv[1:] or (100, 1000, 10_000))))
