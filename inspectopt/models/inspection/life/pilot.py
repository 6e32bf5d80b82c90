"""A short pilot run, which finds out whether rare lives carry a rule's figures, and tunes tilts to draw them.

Scouts, each tilted toward one rare thing, go out together. By the cross-entropy method each is then moved
toward those of its own lives that weigh most in the figures. The pilot has its own seed and lives, so it
biases nothing, and it depends only on the scenario and the rule.
"""

from collections import Counter
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from inspectopt.models.inspection.life.kernel import COST, RISK
from inspectopt.models.inspection.life.rules import INTERVAL, Array
from inspectopt.models.inspection.life.sampler import FIRST_PILOT_LIFE, Lives, lives_of
from inspectopt.models.inspection.life.tilts import (
    DEPTH_CHANCES,
    DEPTHS,
    GAP,
    MOST_TILTS,
    NEW,
    NO_TILTS,
    REPAIRED,
    TILT,
    Tilts,
)
from inspectopt.models.inspection.life.trajectory import LARGEST_SIZE
from inspectopt.models.inspection.schema import InspectionScenario

_LIVES, _FEWEST_LIVES, _READINGS = 4096, 256, 3e6
_ROUNDS, _SCOUTING_ROUNDS, _REGROUPING_ROUNDS = 8, 2, (2, 4)
RARE = 20
"""Lives are tilted if fewer than one in this many carry a figure's spread."""
_FAR_OUT, _SHARE_FAR_OUT = 40, 0.3
"""Or if lives this many mean gaps out carry this share of its variance."""
_OUTLIER = 300
_KEPT = 6
_LEAST_SHARE = 0.01
_PLAIN_SHARE, _GUARD_SHARE = 0.3, 0.06
_EFFECTIVE_LIVES = 30
_VARIANCE_OF_SAMPLE, _MOST_REPEATS = 10, 16
_ANY_DEPTH = 1 / (np.arange(DEPTHS) + 8) / np.sum(1 / (np.arange(DEPTHS) + 8))


class _Tuning(NamedTuple):
    tilts: Tilts
    repeats: int = 1
    has_blind_spot: bool = False


class _Survey(NamedTuple):
    """One round's lives."""

    generations: Any
    """A record of type GENERATION for each."""
    picked: Array
    weight: Array
    risk: Array
    gaps: Array
    """[COST or RISK, life]: the distance from a typical life's figure."""
    ratios: Array
    """[tilt, life]: how many times likelier the tilt makes the life."""

    def relative_gaps(self) -> Array:
        mean = (self.weight * self.gaps).mean(axis=1, keepdims=True)
        relative: Array = np.minimum(self.gaps / np.where(mean > 0, mean, 1), 1e140)
        return relative

    def is_rare(self) -> Any:
        """For each figure, whether rare lives carry its spread."""
        gaps = self.relative_gaps()
        squares = self.weight * gaps * gaps
        variance, far = squares.mean(axis=1), (squares * (gaps > _FAR_OUT)).mean(axis=1)
        return (variance > RARE) | (far > _SHARE_FAR_OUT * variance)

    def targets(self) -> Array:
        """Each life's part in the spread of the risk, and of the cost if that too is rare."""
        gaps = self.relative_gaps()
        targets: Array = gaps[RISK] + gaps[COST] * self.is_rare()[COST] / 4
        return targets


def lives_for(scenario: InspectionScenario, rules: Array) -> Lives:
    """The scenario's lives, tilted toward any rare ones that matter under these rules."""
    lives, unseeded = lives_of(scenario), scenario.model_copy(update={"seed": 0})
    tunings = [_tune(unseeded, rule) for rule in dict.fromkeys(map(tuple, rules.tolist()))]
    lives = replace(lives, has_blind_spot=any(tuning.has_blind_spot for tuning in tunings))
    if not (mixtures := [tuning.tilts for tuning in tunings if len(tuning.tilts)]):
        return lives
    leading = np.concatenate([tilts[1 : 1 + (MOST_TILTS - 1) // len(mixtures)] for tilts in mixtures])
    tilts = _mixture(leading, leading["chance"][:, NEW], _PLAIN_SHARE)
    return replace(lives.tilted(tilts), repeats=max(tuning.repeats for tuning in tunings))


@lru_cache(maxsize=32)
def _tune(scenario: InspectionScenario, row: tuple[float, ...]) -> _Tuning:
    lives, rule = lives_of(scenario), np.array(row)
    count = min(_LIVES, int(max(_READINGS / lives.readings, scenario.simulation.samples / 25)))
    if count < _FEWEST_LIVES:
        return _Tuning(NO_TILTS, has_blind_spot=True)
    scouts = _scouts(scenario, rule[INTERVAL])
    tilts, shares, typical = scouts, np.zeros(len(scouts)), lives.typical(rule[None])[0]
    for number in range(_ROUNDS):
        mixture = _mixture(tilts, shares + 1 / len(tilts), plain=0.15)
        survey = _survey(lives.tilted(mixture), rule, typical, number, count)
        if not survey.is_rare().any() and (number >= _SCOUTING_ROUNDS or not _has_outlier(survey)):
            return _Tuning(NO_TILTS)
        if number == _ROUNDS - 1:
            break
        # Squares favour the rarest lives, which would otherwise be lost among the common ones.
        importance = survey.weight * survey.targets() ** (2 if number < _SCOUTING_ROUNDS else 1)
        importance /= importance.sum() or 1
        shares[:] = np.bincount(survey.picked.astype(int), importance, len(mixture))[1:]
        tilts = _refitted(scenario, tilts, survey, importance)
        is_lost = shares <= (_LEAST_SHARE if number in _REGROUPING_ROUNDS else 0)
        tilts[is_lost] = _combined(tilts[shares.argmax()], scouts[is_lost])
    kept, chances = _best_few(survey)
    guards = scouts[[len(scouts) // 2 - 1, -1]]
    chosen = _mixture(
        np.concatenate([tilts[kept], guards]), np.append(chances, [_GUARD_SHARE / 2] * 2), _PLAIN_SHARE
    )
    return _Tuning(chosen, *_verdict(survey))


def _best_few(survey: _Survey) -> tuple[Any, Array]:
    """Many scouts end up alike. Add, one equal share at a time, the tilt that leaves the least variance."""
    squares, chosen = survey.weight * survey.targets() ** 2, []
    shares, mixture = survey.ratios[1:] * (1 - _PLAIN_SHARE) / _KEPT, np.full(len(squares), _PLAIN_SHARE)
    for _ in range(_KEPT):
        chosen.append(int((squares / (mixture + shares)).sum(axis=1).argmin()))
        mixture = mixture + shares[chosen[-1]]
    return np.array(list(Counter(chosen))), np.array(list(Counter(chosen).values())) / _KEPT


def _verdict(survey: _Survey) -> tuple[int, bool]:
    """The lives that a sample needs; and whether the risk still rests on a few, or on the edge of reach."""
    parts, rows = survey.weight * survey.gaps[RISK], survey.generations
    if not parts.any():
        return 1, False
    parts /= parts.sum()
    depth = np.maximum(rows["count_depth"], rows["size_depth"] * (rows["defect_count"] > 0))
    is_at_edge = (depth == DEPTHS - 1) | (rows["total_size"] >= LARGEST_SIZE)
    at_edge, variance = parts[np.unique(_life_of(rows)[is_at_edge])].sum(), len(parts) * (parts * parts).sum()
    repeats = int(np.clip(np.ceil(variance / _VARIANCE_OF_SAMPLE), 1, _MOST_REPEATS))
    return repeats, bool(variance > len(parts) / 8 or at_edge > _LEAST_SHARE)


def _survey(lives: Lives, rule: Array, typical: Array, number: int, count: int) -> _Survey:
    first, block = FIRST_PILOT_LIFE + (number + 1) * _LIVES, lives.block(2)
    blocks = [lives.generations(rule, first + n, min(block, count - n)) for n in range(0, count, block)]
    cost, risk = np.hstack([figures for _, figures in blocks])
    generations = np.concatenate([rows for rows, _ in blocks]) if len(blocks) > 1 else blocks[0][0]
    last = np.flatnonzero(np.append(generations["renewals"][1:] == 0, True))
    picked, weight, ratios = (generations[name][last] for name in ("picked", "weight", "ratios"))
    # The run itself reports an overflow. A gap as small as rounding is none.
    is_finite, usual = np.abs(cost) + risk < 1e140, typical[: RISK + 1, None]
    gaps = np.where(is_finite, np.maximum(np.abs([cost, risk] - usual) - 1e-7 * np.abs(usual), 0), 0)
    ratios = ratios.T[: len(lives.component.tilts)]
    return _Survey(generations, picked, np.where(is_finite, weight, 0), risk, gaps, ratios)


def _has_outlier(survey: _Survey) -> bool:
    """A scout's life of no weight may still show the way to some that have."""
    return bool(survey.gaps[RISK].max() > _OUTLIER * np.mean(survey.weight * survey.gaps[RISK]))


def _scouts(scenario: InspectionScenario, interval: float) -> Tilts:
    """Each for the new component, then each for the repaired. The last of either half tilts everything."""
    shocks, deep = scenario.shocks.rate * scenario.horizon or np.inf, _ANY_DEPTH / DEPTH_CHANCES
    burst = 5 * max(scenario.horizon / interval, 1)
    settings = [
        # count, size, further shocks in a life, mean growth, mean lowness of a reading
        (deep, 1, 0, 1, 1),
        (1, deep, 0, 1, 1),
        (1, 1, 1, 1, 1),
        (1, 1, 2 + 2 * min(shocks, 1e4) ** 0.5, 1.5, 1),
        (1, 1, 8 + min(shocks, 1e4), 2, 1),
        (1, 1, burst, 2, 1),
        (1, 1, 0.5, 5, 1),
        (1, 1, 0.5, 1, 6),
        (deep, deep, 2, 2, 3),
    ]
    scouts = _plain(2 * len(settings))
    for kind in (NEW, REPAIRED):
        for n, (count, size, further, growth, lowness) in enumerate(settings):
            haste = min(1 + further / shocks, _most_haste(scenario))
            rates = [haste, 1 / growth, 1 / lowness, 1 / lowness]
            scouts[kind * len(settings) + n, kind] = (0.5, count, size, rates, 0)
    return scouts


def _refitted(scenario: InspectionScenario, tilts: Tilts, survey: _Survey, importance: Array) -> Tilts:
    """A new component is credited with its whole life, and a repaired one with the risk that it ran."""
    rows, tilts = survey.generations, tilts.copy()
    life, is_new = _life_of(rows), rows["renewals"] == 0
    with np.errstate(all="ignore"):
        part = np.nan_to_num(np.diff(rows["failure_probability"], prepend=0) / survey.risk[life])
    credit = importance[life] * np.where(is_new, 1, np.clip(part, 0, 1))
    repairs, picked, tilted = np.bincount(life)[life] - 1, rows["picked"].copy(), rows["tilt"].copy()
    for k, tilt in enumerate(tilts, start=1):
        for kind, is_kind in ((NEW, is_new), (REPAIRED, ~is_new)):
            if (own := np.flatnonzero(is_kind & (tilted == k) & (credit > 0))).size:
                _fit(tilt[kind], rows[own], _tempered(credit[own]), _most_haste(scenario))
        if whole := credit[is_new & (picked == k)].sum():
            # Of the repairs in a life that matters, about one is to blame.
            later = ~is_new & (picked == k)
            blame = credit[later].sum()
            tilt[REPAIRED]["chance"] = min(
                blame * (blame / whole) / ((credit * repairs)[later].sum() or 1), 1
            )
    return tilts


def _fit(tilt: Any, rows: Any, weights: Array, most_haste: float) -> None:
    """The tilt under which these generations are likeliest, held back a little by what it was."""
    draws, totals = ((weights[:, None] * rows[name]).sum(axis=0) for name in ("draws", "totals"))
    prior = 0.5 / _EFFECTIVE_LIVES
    most = np.where(np.arange(4) == GAP, most_haste, 1)
    tilt["rates"] = np.clip((draws + prior) / (totals + prior / tilt["rates"]), 1 / 40, most)
    for name, counted in (("count", weights), ("size", weights * (rows["defect_count"] > 0))):
        if counted.any():
            seen = np.pad(np.bincount(rows[f"{name}_depth"], counted / counted.sum(), DEPTHS), 1, "edge")
            blurred = 0.8 * seen[1:-1] + 0.1 * (seen[:-2] + seen[2:])
            tilt[name] = (0.9 * blurred + 0.05 * DEPTH_CHANCES + 0.05 * _ANY_DEPTH) / DEPTH_CHANCES


def _tempered(credit: Array) -> Array:
    """Flattened until enough lives count, so that a tilt moves toward a lone life and not onto it."""
    weights = credit / credit.max()
    while (
        weights.sum() ** 2 < min(_EFFECTIVE_LIVES, np.count_nonzero(weights) / 3) * (weights * weights).sum()
    ):
        weights = np.sqrt(weights)
    return weights / float(weights.sum())


def _combined(leader: Tilts, scouts: Tilts) -> Tilts:
    """Two rare things may matter only together, so a scout that found nothing restarts from the leader."""
    both = scouts.copy()
    for name in ("count", "size"):
        both[name] = np.where(scouts[name] == 1, leader[name], scouts[name])
    both["rates"] = np.where(scouts["rates"] == 1, leader["rates"], scouts["rates"])
    both["rates"][..., GAP] = np.maximum(scouts["rates"], leader["rates"])[..., GAP]
    both["chance"] = np.maximum(scouts["chance"], leader["chance"])
    return both


def _mixture(tilts: Tilts, chances: Array, plain: float) -> Tilts:
    mixture = np.concatenate([_plain(1), tilts])
    mixture["chance"][:, NEW] = np.append(plain, (1 - plain) * chances / chances.sum())
    mixture["log_rates"] = np.log(mixture["rates"])
    return mixture


def _plain(count: int) -> Tilts:
    tilts = np.ones((count, 2), TILT)
    tilts["chance"] = 0
    return tilts


def _most_haste(scenario: InspectionScenario) -> float:
    """How many times as often shocks may come, so that a tilted life stays about as cheap as a plain one."""
    return 4 + 200 / (scenario.shocks.rate * scenario.horizon or np.inf)


def _life_of(generations: Any) -> Any:
    return np.cumsum(generations["renewals"] == 0) - 1
