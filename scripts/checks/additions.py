"""Does `estimate growth` choose the right additions on illustrative registers, and do its intervals hold?

Exits 1 if a share is out of its range. It takes about ten minutes.
"""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

from inspectopt.estimation.growth.variants import EFFECTS, variant_named
from inspectopt.estimation.selection import Fit
from scripts.benchmarks.measuring import print_table
from scripts.checks.estimates import Share, covered, growth, streams
from tests.estimation.plants import PLANTS, register, true_keys

SAMPLES, UNITS = 60, 300
CASES = {
    "Mill tolerance": (PLANTS["mill"], {"as_built"}),
    "Circuits": (PLANTS["circuits"], {"as_built", "group"}),
    "A pig": (PLANTS["pig"] | {"readings": (2, 5)}, {"initiation"}),
    "Walls at nominal": (PLANTS["mill"] | {"as_built": (1, 0)}, set()),
}
"""Every register names groups, also where they share nothing."""


def main() -> None:
    shares = [share for name in sys.argv[1:] or CASES for share in shares_of(name, *CASES[name])]
    rows = ([what, f"{share:.1%}", f"{least:.0%} to {most:.0%}"] for what, share, least, most in shares)
    print_table(["Check", "Share", "Passes"], rows)
    sys.exit(not all(least <= share <= most for _, share, least, most in shares))


def shares_of(name: str, law: dict[str, Any], true: set[str]) -> Iterator[Share]:
    """By AIC, a parameter that is not needed is taken in up to 16 % of tables."""
    firsts = [growth(register(rng, UNITS, **law), None)[0] for rng in streams(5, SAMPLES)]
    chosen = [variant_named(fit.candidate.name) for fit in firsts]
    for addition in sorted(EFFECTS):
        share = float(np.mean([addition in variant for variant in chosen]))
        yield f"{name}: {addition} is chosen", share, *((0.95, 1.0) if addition in true else (0.0, 0.2))
    holds = [covered([fit], key, truth) for fit in firsts for key, truth in comparable(fit, law).items()]
    yield f"{name}: intervals hold", float(np.mean(holds)), 0.90, 0.99


def comparable(fit: Fit, law: dict[str, Any]) -> dict[str, float]:
    """The true values of the fit's parameters. With a time exponent, the rate has another unit."""
    fitted = fit.candidate.parameters
    keys = {key: truth for key, truth in true_keys(law).items() if key in fitted}
    if "growth.time_exponent" in fitted:
        keys.pop("growth.rate.median", None)
    return keys


if __name__ == "__main__":
    main()
