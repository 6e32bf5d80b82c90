"""From `estimate growth` to `advise` on fresh, illustrative registers: do the 90 % intervals hold?

    python -m scripts.checks.plant [FIRST_SEED]

It also counts how often the codes' remaining life, and ours, is longer than the true one.
"""

import json
import math
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import yaml

from scripts.benchmarks.measuring import COMMAND, print_table
from scripts.generate import plant as generate

REGISTERS, GROUPS = 12, 50
BAND = (0.87, 0.93)
SOON = 15
"""Years. A life that is overstated matters most in a unit with less than this left."""


def run(*arguments):
    return subprocess.run([*COMMAND, *map(str, arguments)], check=True, capture_output=True, text=True).stdout


def scenario_for(folder, gauge_sd):
    """What an engineer adds to the fitted law."""
    scenario = {
        "extends": "fit/fitted.yaml",
        "horizon": 20,
        "step": 1,
        "register": {"file": "register.csv", "at": generate.TODAY},
        "inspections": {"survey": {"cost": 0.3, "gauge": {"sd": gauge_sd}}},
        "costs": {"failure": 1500, "repair": 25},
        "after_failure": "renew",
        "policy": {"code": {"life_share": 0.5, "interval": 5, "margin": 2}},
    }
    (path := folder / "plant.yaml").write_text(yaml.safe_dump(scenario))
    return path


def judged(kind, seed, has_failures):
    """The chosen law's name; and by sound unit, the true life, our interval and the code's life."""
    plant = generate.plant(kind, GROUPS, seed, has_failures)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with (folder / "register.csv").open("w") as file:
            generate.write(plant.rows, file)
        fit = json.loads(
            run("estimate", "growth", file.name, "--out", folder / "fit", "--json", "--no-report")
        )
        gauge = fit["parameters"].get("gauge.sd", {"estimate": 0})["estimate"]
        advice = map(json.loads, run("advise", scenario_for(folder, gauge), "--json").splitlines())
    rows = []
    for one in advice:
        ours, code = one["remaining_life"], one["code"]["remaining_life"]
        lives = (plant.lives[one["group"], one["unit"]], ours["low"], ours["high"], code)
        if lives[0] > 0:
            rows.append([math.inf if life is None else life for life in lives])
    return fit["name"], np.array(rows)


def row_of(kind, first_seed, has_failures=True):
    names, parts = zip(
        *(judged(kind, seed, has_failures) for seed in range(first_seed, first_seed + REGISTERS)), strict=True
    )
    print(kind, dict(Counter(names)), file=sys.stderr)
    truth, low, high, code = np.concatenate(parts).T
    held = np.mean((low <= truth) & (truth <= high))
    # Units of one register share its fit, so the error is that between registers.
    each = [np.mean((part[:, 1] <= part[:, 0]) & (part[:, 0] <= part[:, 2])) for part in parts]
    error, is_soon = np.std(each, ddof=1) / REGISTERS**0.5, truth < SOON
    shares = (low > truth, code > truth, code > 1.5 * truth, (code > truth)[is_soon], (low > truth)[is_soon])
    return held, [
        kind if has_failures else f"{kind}, survivors only",
        f"{len(truth):,}",
        f"{100 * held:.1f} ± {100 * error:.1f} %",
        *(f"{one.mean():.1%}" for one in shares),
    ]


if __name__ == "__main__":
    seed = int(sys.argv[1]) if sys.argv[1:] else 3000
    helds, rows = zip(*(row_of(kind, seed) for kind in generate.KINDS), strict=True)
    too_long = [
        "Our low end",
        "The code's",
        "By half again",
        f"The code's, under {SOON} years",
        "Our low end, there",
    ]
    print_table(
        ["Registers", "Units", "Held", *too_long], [*rows, row_of("pig", seed, has_failures=False)[1]]
    )
    sys.exit(not all(BAND[0] <= held <= BAND[1] for held in helds))
