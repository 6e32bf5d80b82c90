"""Does `estimate growth` choose the right additions on illustrative registers, and do its intervals hold?

Exits 1 if a share is out of its range. It takes about ten minutes.
"""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

from inspectopt.estimation.growth.first_passage import FirstPassage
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
FAMILIES = {
    "exponential": stats.expon(scale=12),
    "Weibull": stats.weibull_min(2.5, scale=14),
    "lognormal": stats.lognorm(0.7, scale=10),
    "gamma": stats.gamma(3, scale=4),
    "uniform": stats.uniform(0, 25),
}
"""True laws of initiation. Only Weibull's and the lognormal are fitted."""
SAMPLES_A_FAMILY, CRITICAL = 8, 60


def main() -> None:
    shares = [share for name, case in CASES.items() for share in shares_of(name, *case)]
    shares += map(lives_held, FAMILIES)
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


def lives_held(family: str) -> Share:
    """The share of new units' true lives within the fitted 90 % interval, from a pig's runs."""
    law, held = PLANTS["pig"] | {"initiation": FAMILIES[family], "readings": (2, 5)}, []
    for rng in streams(6, SAMPLES_A_FAMILY):
        fitted = growth(register(rng, UNITS, **law), None)[0].candidate.estimates()
        low, high = FirstPassage(fitted, np.zeros(1)).quantiles(CRITICAL, (0.05, 0.95)).values()
        rates = rng.lognormal(np.log(law["rate"]), law["sigma"], 100_000)
        lives = FAMILIES[family].rvs(len(rates), random_state=rng) + CRITICAL / rates
        held.append(np.mean((low < lives) & (lives < high)))
    return f"A pig, {family} initiation: 90 % intervals hold lives", float(np.mean(held)), 0.86, 0.94


def comparable(fit: Fit, law: dict[str, Any]) -> dict[str, float]:
    """The true values of the fit's parameters. With a time exponent, the rate has another unit."""
    fitted = fit.candidate.parameters
    keys = {key: truth for key, truth in true_keys(law).items() if key in fitted}
    if "growth.time_exponent" in fitted:
        keys.pop("growth.rate.median", None)
    return keys


if __name__ == "__main__":
    main()
