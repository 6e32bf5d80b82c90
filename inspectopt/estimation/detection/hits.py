"""A detection curve, from flaws of known size that were each found or missed."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from inspectopt.estimation import findings
from inspectopt.estimation.detection.plateau import plateau_of
from inspectopt.estimation.detection.trial import Trial
from inspectopt.estimation.findings import Estimation, Findings, Fit, counted
from inspectopt.estimation.likelihood import Array, Parameter, Surface, draw, limit, limits, summit
from inspectopt.inputs.errors import Origin
from inspectopt.modelkit.exhibits import Chart, Exhibit, Series
from inspectopt.modelkit.wording import aligned, amount

_ONE_SIDED = 1.644854
_FEW_FLAWS = 60
_CONVINCING_RUN = 29
"""So many hits in a row have a chance under 5 % where 90 % are found."""


class _Curve(NamedTuple):
    log_chance: Callable[[Any], Any]
    """Of a hit at a score. That of a miss is the same at minus the score."""
    score_90: float


_CURVES = {
    "logit": _Curve(special.log_expit, math.log(9)),
    "probit": _Curve(special.log_ndtr, float(special.ndtri(0.9))),
}


class HitEstimation(Estimation):
    curve: str | None = None
    a50: float | None = None
    a90: float | None = None
    a90_95: float | None = None
    """The one-sided 95 % upper limit on a90. Null where the data set none."""


def estimate_detection(trial: Trial, curve: str | None, method: str, seed: int) -> Findings:
    """`method` is the name under which a scenario's `inspections` will hold the curve."""
    origin, block = Origin(trial.source), f"inspections.{method}.detection"
    if not trial.hits.any():
        raise origin.error("no flaw was found, so no size is known to be detectable. Try larger flaws.")
    if not trial.misses.any():
        return _without_curve(trial, "All flaws were found, so no curve can be fitted. Try smaller flaws.")
    if len(trial.size) < 2:
        raise origin.error("all flaws have one size, so no curve can be fitted.")
    hit, missed = (np.average(np.log(trial.size), weights=kind) for kind in (trial.hits, trial.misses))
    if hit <= missed + 1e-9:
        raise origin.error(
            "the flaws that were found are no larger than those missed. Check --size and --hit."
        )
    largest_miss, least_hit = trial.size[trial.misses > 0][-1], trial.size[trial.hits > 0][0]
    if largest_miss <= least_hit:
        return _without_curve(
            trial,
            f"Hits and misses do not overlap: the largest miss is {largest_miss:g} and the smallest hit "
            f"{least_hit:g}, so no curve can be fitted. Try more flaws of about that size.",
        )
    fits = findings.ranked(
        [_fit(trial, name, block) for name in ([curve] if curve else _CURVES)], trial.source
    )
    first, upper = fits[0], {fit.candidate.name: _a90_95(fit) for fit in fits if not fit.candidate.edge}
    a50, a90 = findings.estimates(first.candidate).values()
    plateau = _plateau_warning(trial, first)
    result = HitEstimation(
        estimate="detection",
        **findings.common_keys(fits),
        data=trial.tally(),
        columns=trial.columns,
        warnings=trial.warnings + plateau + _doubts(trial, first, upper),
        curve=first.candidate.law,
        a50=a50,
        a90=a90,
        a90_95=findings.finite(upper[first.candidate.name]),
    )
    keys = {"curve": result.curve, "a50": a50, "a90": a90, "false_calls": trial.false_calls or ""}
    draws = draw(first.surface, first.top, 1, findings.DRAWS, np.random.default_rng(seed))
    return Findings(
        result,
        plateau + _summary(trial, result, upper, keys),
        {
            "model": "degradation",
            "units.size": trial.size_unit,
            **{f"{block}.{key}": value for key, value in keys.items()},
        },
        draws,
        lambda: _exhibits(trial, fits, draws),
    )


def _log_chances(
    curve: str, log_size: Any, log_a50: Any, log_a90: Any, false_calls: float
) -> tuple[Any, Any]:
    """Of a hit, and of a miss."""
    log_chance, score_90 = _CURVES[curve]
    score = score_90 * (log_size - log_a50) / (log_a90 - log_a50)
    hit, miss = (log_chance(way * score) + math.log1p(-false_calls) for way in (1, -1))
    return np.logaddexp(hit, math.log(false_calls)) if false_calls else hit, miss


def _fit(trial: Trial, curve: str, block: str) -> Fit:
    """The coordinates are ln a50 and ln a90, from the middle of the sizes."""
    if trial.false_calls == 1:
        raise Origin(trial.source).error("every site of size 0 was called a hit, so a hit says nothing.")
    middle = float(np.log(trial.size).mean())
    log_size = np.log(trial.size) - middle

    def log_likelihood(x: Array) -> float:
        hit, miss = _log_chances(curve, log_size, x[0], x[1], trial.false_calls)
        return hit @ trial.hits + miss @ trial.misses if x[1] > x[0] else -math.inf

    parameters = [
        Parameter(f"{block}.{key}", row, middle) for key, row in zip(("a50", "a90"), np.eye(2), strict=True)
    ]
    span = float(np.ptp(log_size))
    walls, stride = np.full(2, 50.0), np.full(2, min(span, 3))
    surface = Surface(log_likelihood, parameters, -walls, walls, stride, _even_in_slope)
    centres = np.quantile(log_size, np.linspace(0, 1, 9))
    top = summit(surface, [np.array([at, at + span / 2**k]) for at in centres for k in range(7)])
    edge = findings.edge_of(surface, top)
    return Fit(
        findings.candidate(curve, curve, surface, top, [] if edge else limits(surface, top), edge),
        surface,
        top,
    )


def _even_in_slope(x: Array) -> float:
    """Even odds in the regression's intercept and slope. In ln a50 and ln a90, flat curves would take all."""
    return -3 * math.log(max(x[1] - x[0], 1e-12))


def _a90_95(fit: Fit) -> float:
    return limit(fit.surface, fit.top, 1, _ONE_SIDED).value


def _described(trial: Trial) -> str:
    tally = trial.tally()
    blanks = f" Of {counted(trial.blanks, 'site')} of size 0, {trial.false_hits:,} gave a false call."
    flaws = counted(tally["hits"] + tally["misses"], "flaw")
    return f"Read {flaws}: {tally['hits']:,} found and {tally['misses']:,} missed." + blanks * bool(
        trial.blanks
    )


def _summary(trial: Trial, result: HitEstimation, upper: dict[str, float], keys: dict[str, Any]) -> list[str]:
    assert result.a50 and result.a90
    sure = f"; with 95 % confidence, of size {amount(result.a90_95)} (a90/95)" if result.a90_95 else ""
    rows = [["Curve", "Log-likelihood", "a50", "a90", "a90/95"]]
    for each in (each for each in result.candidates if not each.edge):
        sizes = (*findings.estimates(each).values(), upper[each.name])
        texts = (amount(size) if math.isfinite(size) else "no limit" for size in sizes)
        rows.append([each.name, f"{each.log_likelihood:,.2f}", *texts])
    block = (
        f"{key}: {value if key == 'curve' else format(value, '.6g')}" for key, value in keys.items() if value
    )
    return [
        f"The method finds 90 % of flaws of size {amount(result.a90)} (a90){sure}. It finds half at "
        f"{amount(result.a50)} (a50).",
        _described(trial),
        trial.columns.describe(),
        "",
        *aligned(rows),
        "",
        "For a degradation scenario, under a method in inspections:",
        f"detection: {{{', '.join(block)}}}",
    ]


def _plateau_warning(trial: Trial, first: Fit) -> list[str]:
    level = plateau_of(trial, _CURVES[first.candidate.law].log_chance, first.candidate.log_likelihood)
    if level is None:
        return []
    return [
        f"Detection levels off at about {100 * level:.0f} %, so 90 % is never reached. The fitted curve "
        "rises to 100 % all the same: do not rely on its a90 or a90/95, or on it for large flaws."
    ]


def _doubts(trial: Trial, first: Fit, upper: dict[str, float]) -> list[str]:
    doubts, (a50, a90) = [], findings.estimates(first.candidate).values()
    sure = upper[first.candidate.name]
    if math.isinf(sure):
        doubts.append("The data set no upper limit on a90: the chance of a hit may never reach 90 %.")
    elif not trial.size[0] <= a90 <= sure <= trial.size[-1]:
        doubts.append("a90 or a90/95 lies outside the sizes that were tried, so it is an extrapolation.")
    elif (cautious := max(upper.values())) > 1.25 * sure:
        doubts.append(f"The other curve gives an a90/95 of {amount(cautious)}. Compare them, by --curve.")
    if (trial.hits + trial.misses).sum() < _FEW_FLAWS:
        doubts.append(f"With under {_FEW_FLAWS} flaws, a90/95 has nearer 90 % confidence than 95 %.")
    _, miss = _log_chances(first.candidate.law, np.log(trial.size), math.log(a50), math.log(a90), 0)
    largest = np.flatnonzero(trial.misses)[-1]
    if np.exp(miss[largest:]) @ (trial.hits + trial.misses)[largest:] < 0.02:
        doubts.append(
            f"The curve all but rules out the miss at size {trial.size[largest]:g}. Some flaws may be missed "
            "however large they are."
        )
    return doubts


def _without_curve(trial: Trial, cause: str) -> Findings:
    """A run of hits still shows something, if larger flaws are no harder to find."""
    is_clear = trial.size > trial.size[trial.misses > 0].max(initial=0)
    shown = trial.size[is_clear][np.cumsum(trial.hits[is_clear]) >= _CONVINCING_RUN]
    lines = [cause, _described(trial), trial.columns.describe()]
    if len(shown):
        lines.append(
            f"{_CONVINCING_RUN} hits in a row show, with 95 % confidence, that a90 is at most {shown[0]:g}."
        )
    result = HitEstimation(
        estimate="detection",
        **findings.common_keys([]),
        data=trial.tally(),
        columns=trial.columns,
        warnings=[*trial.warnings, f"{cause} There is no fitted.yaml."],
    )
    return Findings(result, lines, {})


def _exhibits(trial: Trial, fits: Sequence[Fit], draws: dict[str, Array]) -> list[Exhibit]:
    sizes = np.geomspace(trial.size[0] / 1.2, trial.size[-1] * 1.2, 80)

    def chance(fit: Fit, a50: Any, a90: Any) -> Array:
        return np.exp(
            _log_chances(fit.candidate.law, np.log(sizes), np.log(a50), np.log(a90), trial.false_calls)[0]
        )

    tried = trial.hits + trial.misses
    group = np.unique((np.cumsum(tried) - tried / 2) // max(tried.sum() / 12, 5), return_inverse=True)[1]
    log_size, found = (
        np.bincount(group, of) / np.bincount(group, tried) for of in (tried * np.log(trial.size), trial.hits)
    )
    low, high = np.quantile(
        chance(fits[0], *(column[:, None] for column in draws.values())), [0.05, 0.95], axis=0
    )
    series = [
        Series(
            fit.candidate.name, list(sizes), list(chance(fit, *findings.estimates(fit.candidate).values()))
        )
        for fit in fits
        if not fit.candidate.edge
    ]
    series += [
        Series("90 % band", [*sizes, np.nan, *sizes], [*low, np.nan, *high], "dashed"),
        Series("Share found", list(np.exp(log_size)), list(found), "events"),
    ]
    caption = "Each point is a group of flaws of about one size."
    return [
        Chart("Detection", "Size", "Chance of a hit", series, caption, log_x=True),
        *findings.draws_chart(draws),
    ]
