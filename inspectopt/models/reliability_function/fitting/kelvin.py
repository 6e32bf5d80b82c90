"""Temperatures: which columns may hold one, and whether an offset near 273 is the step to kelvin."""

import re

from inspectopt.models.reliability_function.data import FINEST, Sample
from inspectopt.models.reliability_function.fitting.fitter import KELVIN, Fit, Fitter
from inspectopt.models.reliability_function.fitting.marquardt import ADDED, HELD
from inspectopt.models.reliability_function.formulas import Term, constant, operation, variable

_TEMPERATURE = re.compile(r"temp|°|celsius|kelvin|deg_?c|^t_?[acjk]$", re.IGNORECASE)
_DIFFERENCE = re.compile(r"delta|Δ|diff|range|swing|rise|cycl|^d_?t$", re.IGNORECASE)
_OTHER = re.compile(r"volt|kv|current|power|stress|load|humid|time|hour|freq", re.IGNORECASE)
_CHI_SQUARE = 8.0
"""The rise in the sum of squares, in variances, that holding an offset may cost."""
_LEAST_GAIN = 0.02
"""Rounding errors repeat down a table, so however many the rows, a free offset must gain this share."""


def is_temperature(heading: str) -> bool:
    return bool(_TEMPERATURE.search(heading) and not _DIFFERENCE.search(heading))


def may_be_celsius(sample: Sample, column: int) -> bool:
    heading, (low, high) = sample.columns[column].name, sample.ranges[column]
    is_other = not is_temperature(heading) and (_DIFFERENCE.search(heading) or _OTHER.search(heading))
    return not is_other and low > -KELVIN[0] and high - low > 5 and high < 2000


def in_kelvin(sample: Sample, column: int) -> dict[Term, float]:
    """Each way in which the input may be an absolute temperature, with what that adds to it."""
    x, (low, _) = variable(column), sample.ranges[column]
    ways = {x: 0.0} if low > (200 if is_temperature(sample.columns[column].name) else 0) else {}
    if may_be_celsius(sample, column):
        ways[operation("+", x, constant(KELVIN[0]))] = KELVIN[0]
    return ways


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
        if 190 < fit.constants[slot] < 400 and may_be_celsius(sample, column):
            for offset in sorted(KELVIN, key=lambda offset: abs(offset - fit.constants[slot]) > 0.05):
                start = fit.constants.copy()
                start[slot], fitter.moves[slot] = offset, HELD
                if is_no_worse(held := fitter.fit(sample, start, steps=40, tolerance=1e-4), fit):
                    fit = held
                    break
                fitter.moves[slot] = ADDED
    return fit
