"""An inspection method's signal model and detection curve, from readings of defects of known size."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from inspectopt.estimation.cells import OUTCOMES, pasted_twice, whole_numbers
from inspectopt.estimation.detection.columns import SIGNAL_ROLES, read_sizes
from inspectopt.estimation.detection.regression import Array, Fit, NoMaximum, fit_censored
from inspectopt.inputs import caps
from inspectopt.inputs.errors import InputError, Origin
from inspectopt.inputs.sensing import Signal
from inspectopt.inputs.tables import Columns, Given, Table, given_from, match_columns
from inspectopt.inputs.tables.columns import column_error
from inspectopt.inputs.text import fold
from inspectopt.modelkit.outcome import Record
from inspectopt.modelkit.wording import aligned, amount

_CURVE = (0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99)
_SIGNIFICANCE = 0.01
_FEWEST_READINGS = 3
_FEW_READINGS = 30


@dataclass(frozen=True)
class Instrument:
    threshold: float
    is_log: bool
    floor: float | None
    ceiling: float | None

    def __post_init__(self) -> None:
        for flag, value in (("threshold", self.threshold), ("floor", self.floor), ("ceiling", self.ceiling)):
            if value is not None and not (math.isfinite(value) and (value > 0 or not self.is_log)):
                need = "positive, for the log response" if self.is_log else "a finite number"
                raise InputError(f"--{flag}: must be {need}, not {value:g}.")
        if self.floor is not None and self.ceiling is not None and self.floor >= self.ceiling:
            raise InputError(f"--floor: {self.floor:g} must be below --ceiling, {self.ceiling:g}.")


class Detection(Record):
    probability: float
    size: float
    size_95: float
    """The one-sided 95 % upper limit on `size`."""


class Calibration(Record):
    intercept: float
    slope: float
    sigma: float
    a50: float
    a90: float
    a90_95: float
    response: str
    readings: int
    censored: int
    detection_curve: list[Detection]
    signal: Signal | None
    """The block for a scenario, which only the log response gives."""
    columns: Columns
    warnings: list[str]


class _Readings(NamedTuple):
    log_size: Array
    response: Array
    side: Array
    warnings: list[str]


def calibrate(
    table: Table, size: str | None, signal: str | None, instrument: Instrument, given: Given = ()
) -> Calibration:
    """A column that is not named, here or in `given`, is found by its header."""
    origin = Origin(table.source)
    given = [*given_from({"size": size, "signal": signal}), *given]
    columns = match_columns(table, SIGNAL_ROLES, given, needed=["size", "signal"])
    log_size, response, side, notes = _readings(table, columns, instrument)
    # Standard scores keep the fit well conditioned in any unit.
    x_mean, x_sd, y_mean, y_sd = log_size.mean(), log_size.std(), response.mean(), response.std() or 1.0
    x, y = (log_size - x_mean) / x_sd, (response - y_mean) / y_sd
    try:
        fit = fit_censored(np.vander(x, 2, increasing=True), y, side)
    except NoMaximum:
        raise origin.error(
            "the readings lie exactly on a line, so their noise cannot be estimated."
        ) from None
    offset, gain, precision = fit.parameters
    if gain <= 0:
        raise origin.error("the signal does not grow with the size. Check --size and --signal.")
    threshold = (
        (math.log(instrument.threshold) if instrument.is_log else instrument.threshold) - y_mean
    ) / y_sd

    def detection(probability: float) -> Detection:
        at = (precision * threshold + special.ndtri(probability) - offset) / gain
        sensitivity = np.array([-1, -at, threshold]) / gain  # The delta method, on ln size.
        upper = at + special.ndtri(0.95) * math.sqrt(sensitivity @ fit.covariance @ sensitivity)
        size, size_95 = (math.exp(min(x_mean + x_sd * score, 700)) for score in (at, upper))
        return Detection(probability=probability, size=size, size_95=size_95)

    curve = {probability: detection(probability) for probability in _CURVE}
    slope = gain / precision * y_sd / x_sd
    line = {
        "intercept": y_mean + offset / precision * y_sd - slope * x_mean,
        "slope": slope,
        "sigma": y_sd / precision,
    }
    warnings = [*table.warnings, *notes, *_doubts(fit, x, y, side, instrument.is_log)]
    warnings += _forgotten_limits(response[side == 0])
    if not math.exp(log_size.min()) <= curve[0.9].size <= math.exp(log_size.max()):
        warnings.append("a90 lies outside the sizes that were read, so it is an extrapolation.")
    is_usable = instrument.is_log and line["sigma"] <= 10 * slope
    return Calibration(
        **line,
        a50=curve[0.5].size,
        a90=curve[0.9].size,
        a90_95=curve[0.9].size_95,
        response="log" if instrument.is_log else "linear",
        readings=len(side),
        censored=int(np.count_nonzero(side)),
        detection_curve=list(curve.values()),
        signal=Signal(**line, threshold=instrument.threshold) if is_usable else None,
        columns=columns,
        warnings=warnings,
    )


def describe_calibration(fitted: Calibration) -> str:
    rows = [["Chance of detection", "Size", "95 % upper limit"]]
    rows += [
        [f"{100 * at.probability:g} %", amount(at.size), amount(at.size_95)] for at in fitted.detection_curve
    ]
    if fitted.signal:
        block = ", ".join(f"{key}: {value:.6g}" for key, value in fitted.signal)
        closing = f"For a scenario, under inspections.large or inspections.small:\nsignal: {{{block}}}"
    else:
        closing = "No block for a scenario: that needs --response log, and a signal that tells the size."
    return "\n".join(
        [
            f"The method finds 90 % of defects of size {amount(fitted.a90)} (a90); with 95 % confidence, "
            f"of size {amount(fitted.a90_95)} (a90/95). It finds half at {amount(fitted.a50)} (a50).",
            fitted.columns.describe(),
            "",
            f"{'ln ' * (fitted.response == 'log')}signal = {fitted.intercept:.6g} + {fitted.slope:.6g} "
            f"* ln size, with noise of deviation {fitted.sigma:.6g}; {fitted.readings} readings, "
            f"{fitted.censored} censored.",
            *aligned(rows),
            "",
            closing,
        ]
    )


def _readings(table: Table, columns: Columns, instrument: Instrument) -> _Readings:
    origin, floor, ceiling = Origin(table.source), instrument.floor, instrument.ceiling
    signal_column = columns.read["signal"]
    sizes, warnings = read_sizes(table, columns.read["size"], may_be_zero=False)
    signal, marked = _signals(table, signal_column)
    if table.has_percentages(signal_column):
        scale = _scale_of_percentages(table, signal_column, signal, instrument.threshold)
        signal = np.round(scale * signal, 12)
        warnings.append(f"Under '{signal_column}', 20% is read as {scale / 5:g}, like --threshold.")
    low, high = -math.inf if floor is None else floor, math.inf if ceiling is None else ceiling
    side = np.where(marked, marked, (signal >= high).astype(float) - (signal <= low))
    signal = np.select([side < 0, side > 0], [np.maximum(signal, low), np.minimum(signal, high)], signal)
    if instrument.is_log and signal.min() <= 0:
        cause = f"a signal must be positive, not {signal.min():g}. Censor such readings with --floor."
        raise table.error(int(signal.argmin()), signal_column, cause)
    rows = _rows_as_counted(table, columns)
    log_size, signal, side = np.log(sizes[rows]), signal[rows], side[rows]
    exact = log_size[side == 0]
    if not exact.size:
        raise origin.error(
            "all readings are censored, so no line can be fitted. Check --floor and --ceiling."
        )
    if exact.size < _FEWEST_READINGS or np.ptp(exact) == 0:
        raise origin.error(
            f"a fit needs at least {_FEWEST_READINGS} uncensored readings, of two sizes or more."
        )
    return _Readings(
        log_size, np.log(signal) if instrument.is_log else signal, side, warnings + pasted_twice(table)
    )


def _rows_as_counted(table: Table, columns: Columns) -> NDArray[np.intp]:
    """Each row's position, once for each reading that it stands for."""
    if "count" not in columns.read:
        return np.arange(len(table))
    counts = whole_numbers(table, columns.read["count"])
    if counts.sum() > caps.TABLE_ROWS.most:
        raise column_error(table, columns.read["count"], f"takes the readings past {caps.TABLE_ROWS}.")
    return np.repeat(np.arange(len(table)), counts.astype(int))


def _scale_of_percentages(table: Table, column: str, shares: Array, threshold: float) -> int:
    """A threshold of 20 % of the screen's height may be given as 20 or as 0.2. The signals show which."""
    scales = [scale for scale in (1, 100) if scale * shares.min() <= threshold <= scale * shares.max()]
    if len(scales) != 1:
        cause = f"holds percentages, and --threshold {threshold:g} could be a share or a percentage."
        raise column_error(table, column, f"{cause} Write the signals without %, in the threshold's unit.")
    return scales[0]


def _signals(table: Table, column: str) -> tuple[Array, Array]:
    """The readings, and the side on which each that is written as <5 or >5 is censored."""
    if not {*map(fold, table.text(column))} <= OUTCOMES.keys():
        signal, side = map(np.array, table.censored_numbers(column))
        # However hits and misses are coded, they take two values; a measured signal takes more.
        if side.any() or len(set(signal)) != 2 or len(signal) == 2:
            return signal, side
    raise Origin(table.source).error(
        f"column '{column}' holds hits and misses, not measured signals. Name it with --hit, in place of "
        "--signal and --threshold."
    )


def _doubts(fit: Fit, x: Array, y: Array, side: Array, is_log: bool) -> list[str]:
    """Where the line, or its constant normal noise, fits badly."""
    doubts = []
    other = f"Compare --response {'linear' if is_log else 'log'}, or censor with --floor and --ceiling."
    if _curvature_chance(fit, x, y, side) < _SIGNIFICANCE:
        doubts.append(f"The line fits badly: the response is curved against ln size. {other}")
    # Censoring narrows the scatter near either limit, so judge it only where the line is clear of both.
    z, fitted = fit.residuals, y * fit.parameters[-1] - fit.residuals
    limits = (y * fit.parameters[-1])[side != 0]
    clear = (side == 0) & np.all(np.abs(fitted[:, None] - np.unique(limits)) > 2, axis=1)
    if clear.sum() >= 10 and np.ptp(x[clear]) > 0:
        trend = np.corrcoef(x[clear], z[clear] ** 2)[0, 1]
        if special.chdtrc(1, clear.sum() * trend**2) < _SIGNIFICANCE:  # Koenker's test
            doubts.append(f"The line fits badly: the scatter changes with the size. {other}")
    if 2 * len(z) * special.ndtr(-np.abs(z[side == 0]).max()) < _SIGNIFICANCE:
        doubts.append(f"A reading lies {np.abs(z[side == 0]).max():.1f} deviations off the line. Check it.")
    if fit.parameters[1] < 3 * math.sqrt(fit.covariance[1, 1]):
        doubts.append("The slope is barely told from 0, so the detection sizes are unreliable.")
    if (side == 0).sum() < _FEW_READINGS:
        doubts.append(
            f"With under {_FEW_READINGS} uncensored readings, a90/95 has less than 95 % confidence."
        )
    return doubts


def _forgotten_limits(exact: Array) -> list[str]:
    """Rounding makes ties anywhere; an instrument's limit piles them up at one end."""
    counts = np.unique(exact, return_counts=True)[1]
    return [
        f"{count} readings share the {end} signal. If that is the instrument's limit, give it as {flag}."
        for count, end, flag in ((counts[0], "lowest", "--floor"), (counts[-1], "highest", "--ceiling"))
        if count >= 3 and count > counts[1:-1].max(initial=0)
    ]


def _curvature_chance(fit: Fit, x: Array, y: Array, side: Array) -> float:
    """The likelihood-ratio test of a quadratic term."""
    try:
        curved = fit_censored(np.vander(x, 3, increasing=True), y, side)
    except NoMaximum:
        return 1.0
    return special.chdtrc(1, max(0, 2 * (curved.log_likelihood - fit.log_likelihood)))
