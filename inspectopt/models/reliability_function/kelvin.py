"""A fitted offset near 273 is most likely the step from degrees Celsius to kelvin, so try it as that."""

from inspectopt.models.reliability_function.fitter import KELVIN, Fit, Fitter
from inspectopt.models.reliability_function.marquardt import ADDED, HELD
from inspectopt.models.reliability_function.noise import FINEST
from inspectopt.models.reliability_function.sample import Sample

_CHI_SQUARE = 8.0
"""The rise in the sum of squares, in variances, that holding an offset may cost."""
_LEAST_GAIN = 0.02
"""Rounding errors repeat down a table, so however many the rows, a free offset must gain this share."""


def may_be_celsius(low: float, high: float) -> bool:
    return low > -KELVIN[0] and high - low > 5 and high < 2000


def with_offsets_decided(fitter: Fitter, sample: Sample, fit: Fit) -> Fit:
    """The fit with each such offset held at kelvin's, unless the rows speak against that."""

    def is_no_worse(held: Fit, free: Fit) -> bool:
        return (
            held.error <= free.error * (1 + max(_CHI_SQUARE / (2 * len(sample)), _LEAST_GAIN)) + FINEST / 10
        )

    for slot, column in fitter.offsets.items():
        if fitter.moves[slot] == HELD:
            fitter.moves[slot] = ADDED
            free = fitter.fit(sample, fit.constants, steps=40, tolerance=1e-4)
            if is_no_worse(fit, free):
                fitter.moves[slot] = HELD
                continue
            fit = free
        if 190 < fit.constants[slot] < 400 and may_be_celsius(*sample.ranges[column]):
            for offset in sorted(KELVIN, key=lambda offset: abs(offset - fit.constants[slot]) > 0.05):
                start = fit.constants.copy()
                start[slot], fitter.moves[slot] = offset, HELD
                if is_no_worse(held := fitter.fit(sample, start, steps=40, tolerance=1e-4), fit):
                    fit = held
                    break
                fitter.moves[slot] = ADDED
    return fit
