"""Repeated rows that disagree, as in a life test: how much of a formula's error is the data's own."""

import numpy as np
from scipy.special import fdtrc

from inspectopt.models.reliability_function.data.noise import groups_of, noise_of
from inspectopt.models.reliability_function.data.observations import Floats
from inspectopt.models.reliability_function.data.sample import Sample
from inspectopt.models.reliability_function.result import Scatter


def scatter_of(sample: Sample, log_residuals: Floats, constants: int) -> tuple[Scatter, str] | None:
    """The scatter and a sentence about it, if the table has any."""
    noise = noise_of(sample)
    if not noise.is_scattered:
        return None
    groups, logs = groups_of(sample), np.log(sample.target)
    counts = np.bincount(groups)
    deviations = (logs - (np.bincount(groups, logs) / counts)[groups])[counts[groups] > 1]
    chance = None
    if (spare := len(counts) - constants) > 0 and np.isfinite(log_residuals).all():
        lack = max(np.sum(log_residuals**2) - np.sum(deviations**2), 0.0) / spare
        chance = float(fdtrc(spare, noise.repeats, lack / noise.scatter**2))
    highest, lowest = np.full(len(counts), -np.inf), np.full(len(counts), np.inf)
    np.maximum.at(highest, groups, logs)
    np.minimum.at(lowest, groups, logs)
    ratio = float(np.exp((highest - lowest).max()))
    apart = f"{float(f'{ratio:.2g}'):,g}-fold" if ratio >= 2 else f"{100 * (ratio - 1):.2g} %"
    sentence = (
        f"Rows with equal inputs differ by up to {apart}. That scatter is the data's own, and no formula "
        "removes it: this one gives the log mean (the geometric mean), and its largest relative error says "
        "little."
    )
    least = float(np.abs(np.expm1(-deviations)).mean())
    return Scatter(sigma=noise.scatter, mean_relative_error=least, lack_of_fit_p=chance), sentence
