"""From the figures of the trials to the result, with its verdict and its warnings."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.modelkit.outcome import Csv, Estimate, Unsolvable
from inspectopt.modelkit.whatif import COST, RISK, Terms, WhatIf
from inspectopt.modelkit.wording import percent
from inspectopt.uncertainty import attribution
from inspectopt.uncertainty.draws import Draws
from inspectopt.uncertainty.result import (
    CAUTION,
    ENDS,
    TOLERATED,
    Band,
    Decision,
    End,
    Figures,
    Hedge,
    Input,
    Nominal,
    Spread,
)
from inspectopt.uncertainty.trials import GROUPS, is_broken

_WORTH_MEASURING = 0.001
_NOISE_IN_RISK = 1.25
"""A sampled risk must pass its limit by this factor to show that no decision keeps it."""


class Ends(NamedTuple):
    best: Array
    """[each input's low and then high end]: the best decision there."""
    figures: Array
    """[end, the nominal or that best decision, COST or RISK]."""


class Together(NamedTuple):
    best: Array
    figures: Array
    """As for the ends, by draw."""
    compared: Array
    """[draw, shared decision, COST or RISK]."""
    hedges: Array
    """The robust decision and, under a limit, the cautious one."""
    confirmed: Array
    """[fresh draw, the nominal decision and then the hedges, COST or RISK]."""
    plan: Array | None


def figures_of(
    what_if: WhatIf, draws: Draws, ends: Ends, together: Together | None, assumptions: list[str]
) -> Figures:
    terms = what_if.terms
    if not all(np.isfinite(one.figures).all() for one in (ends, together) if one):
        raise Unsolvable("The cost is not finite for some of the inputs' values. Narrow what they may be.")
    inputs = dict(_inputs(what_if, draws, ends))
    keys = _of_draws(what_if, draws, together, inputs) if together else _of_ends(what_if, ends, inputs)
    return Figures(
        **keys,
        draws=len(draws.values),
        nominal=Nominal(
            **_decision(what_if, what_if.nominal),
            objective=what_if.figures[_shown(terms)],
            risk=what_if.figures[RISK],
        ),
        terms=terms,
        assumptions=assumptions,
    )


def _inputs(what_if: WhatIf, draws: Draws, ends: Ends) -> Iterator[tuple[str, Input]]:
    regrets, written = _regrets(what_if.terms, ends.figures), draws.written.numbers()
    is_hopeless = _is_hopeless(what_if, ends.figures)
    for number, (key, pair) in enumerate(draws.ends.items()):
        low, high = (
            End(
                value=values[key],
                objective=ends.figures[row, 0, _shown(what_if.terms)],
                risk=ends.figures[row, 0, RISK],
                regret=max(regrets[row], 0),
                best=None if is_hopeless[row] else Decision(**_decision(what_if, ends.best[row])),
            )
            for row, values in enumerate(pair, start=2 * number)
        )
        yield key, Input(written=written[key], low=low, high=high)


def _of_ends(what_if: WhatIf, ends: Ends, inputs: dict[str, Input]) -> dict[str, Any]:
    terms, size = what_if.terms, abs(what_if.figures[COST].mean)
    regrets = {key: one.regret for key, one in inputs.items()}
    risks = {key: max(one.low.risk, one.high.risk) for key, one in inputs.items()}
    is_unsafe = bool(_limit_broken(terms, ends.figures[:, 0, RISK]))
    weights = risks if is_unsafe else regrets
    first = max(weights, key=weights.__getitem__)
    return {
        "stands": not is_unsafe and max(regrets.values()) <= TOLERATED * size,
        "measure_first": first if is_unsafe or regrets[first] > _WORTH_MEASURING * size else None,
        "inputs": inputs,
    }


def _of_draws(what_if: WhatIf, draws: Draws, together: Together, inputs: dict[str, Input]) -> dict[str, Any]:
    terms, kept = what_if.terms, together.figures[:, 0]
    spread, size = _spread(terms, kept, what_if.figures), float(np.abs(kept[:, COST]).mean())
    regret = _band(_regrets(terms, together.figures))
    # No true regret is below 0; what is left of the noise may be.
    regret = Band(**{name: max(value, 0) for name, value in regret})
    inputs, is_hopeless = _attributed(terms, draws, together, inputs), _is_hopeless(what_if, together.figures)
    keys = {
        "stands": max(regret.mean, regret.high) <= TOLERATED * size
        and (spread.limit_broken or 0) <= 1 - CAUTION,
        "measure_first": _measure_first(inputs, size),
        "spread": spread,
        "regret": regret,
        **dict(zip(("robust", "cautious"), _hedges(what_if, together), strict=False)),
        "best_between": dict(_best_between(_parts(what_if, together.best[~is_hopeless]))),
        "limit_unmet": None if terms.limit is None else float(is_hopeless.mean()),
        "inputs": inputs,
    }
    if what_if.recommended and together.plan is not None:
        keys["recommended_spread"] = _spread(terms, together.plan[:, 0], what_if.recommended.figures)
    return keys


def _measure_first(inputs: dict[str, Input], size: float) -> str | None:
    """The one most worth knowing. Where too few draws leave that unclear, the one of most regret."""
    worth = {key: one.information or 0 for key, one in inputs.items() if one.is_worth_clear}
    best = max([*worth.values(), _WORTH_MEASURING * size])
    rivals = {
        key: one.regret
        for key, one in inputs.items()
        if key not in worth and one.regret > TOLERATED * size and 4 * (one.information_stderr or 0) > best
    }
    leaders = {key: inputs[key].regret for key, value in worth.items() if value == best} | rivals
    return max(leaders, key=leaders.__getitem__, default=None)


def _attributed(terms: Terms, draws: Draws, together: Together, inputs: dict[str, Input]) -> dict[str, Input]:
    costs, risks = together.compared[..., COST], together.compared[..., RISK]
    if terms.limit is not None:
        costs = costs + risks * attribution.price_of_risk(costs.mean(axis=0), risks.mean(axis=0), terms.limit)
    sources = [number for number, source in enumerate(draws.sources) for _ in source.keys]
    attributed = {}
    for (key, one), curves in zip(inputs.items(), attribution.curves_of(draws.values, sources), strict=True):
        worth = attribution.information(curves, costs)
        share = attribution.share(curves, together.figures[:, 0, _shown(terms)])
        more = {"share": share, "information": worth.mean, "information_stderr": worth.stderr}
        attributed[key] = one.model_copy(update=more)
    return attributed


def _hedges(what_if: WhatIf, together: Together) -> Iterator[Hedge]:
    kept = together.confirmed[:, 0]
    for number, decision in enumerate(together.hedges, start=1):
        figures = together.confirmed[:, number]
        gain = _band(kept[:, COST] - figures[:, COST])
        yield Hedge(
            **_decision(what_if, decision),
            gain=Estimate(mean=gain.mean, stderr=gain.stderr),
            spread=_spread(what_if.terms, figures, what_if.figures),
        )


def _regrets(terms: Terms, figures: Array) -> Array:
    """Where the nominal decision is cheaper only by breaking the limit, that is no credit to it."""
    regrets = figures[:, 0, COST] - figures[:, 1, COST]
    if terms.limit is None:
        return regrets
    return np.where(is_broken(figures[:, 0, RISK], terms.limit), np.maximum(regrets, 0), regrets)


def _is_hopeless(what_if: WhatIf, figures: Array) -> Any:
    """By row: whether even its own best decision breaks the limit."""
    limit = (what_if.terms.limit or math.inf) * (1 if what_if.is_exact else _NOISE_IN_RISK)
    return is_broken(figures[:, 1, RISK], limit)


def _spread(terms: Terms, figures: Array, anchors: tuple[Estimate, Estimate]) -> Spread:
    objective, risk = (_band(figures[:, row], anchors[row].stderr) for row in (_shown(terms), RISK))
    return Spread(**dict(objective), risk=risk, limit_broken=_limit_broken(terms, figures[:, RISK]))


def _limit_broken(terms: Terms, risks: Array) -> float | None:
    return None if terms.limit is None else float(is_broken(risks, terms.limit).mean())


def _band(values: Array, common_error: float = 0) -> Band:
    """Sobol points do better together than their groups do apart, so the error is on the safe side."""
    group = np.arange(len(values)) * GROUPS // len(values)
    means = np.bincount(group, values - values[0]) / np.bincount(group)
    low, median, high = np.quantile(values, [ENDS[0], 0.5, ENDS[1]]).tolist()
    stderr = math.hypot(means.std(ddof=1) / math.sqrt(GROUPS), common_error)
    return Band(
        mean=values[0] + (values - values[0]).mean(), stderr=stderr, low=low, median=median, high=high
    )


def _shown(terms: Terms) -> int:
    return RISK if terms.is_about_risk else COST


def _decision(what_if: WhatIf, decision: Array) -> dict[str, Any]:
    action, parts, settings = what_if.describe(decision)
    return {"action": action, "settings": list(settings), **parts, **settings}


def _parts(what_if: WhatIf, decisions: Array) -> dict[str, list[Any]]:
    parts = [what_if.describe(decision).parts for decision in decisions]
    return {key: [one[key] for one in parts] for key in what_if.terms.decisions}


def _best_between(parts: dict[str, list[Any]]) -> Iterator[tuple[str, list[float | None]]]:
    for key, values in parts.items():
        if not any(isinstance(value, str) for value in values) and any(value is not None for value in values):
            ends = np.quantile(
                [math.inf if value is None else value for value in values], ENDS, method="nearest"
            )
            yield key, [end if math.isfinite(end) else None for end in ends.tolist()]


def table_of(what_if: WhatIf, draws: Draws, together: Together) -> Csv:
    kept = together.figures[:, 0]
    return {
        **dict(zip(draws.ends, draws.values.T.tolist(), strict=True)),
        "objective": kept[:, _shown(what_if.terms)].tolist(),
        "risk": kept[:, RISK].tolist(),
        "regret": _regrets(what_if.terms, together.figures).tolist(),
        **({"limit_unmet": _is_hopeless(what_if, together.figures).tolist()} if what_if.terms.limit else {}),
        **{f"best_{key}": values for key, values in _parts(what_if, together.best).items()},
    }


def warnings_on(figures: Figures) -> Iterator[str]:
    if not figures.draws:
        return
    if figures.measure_first and not figures.inputs[figures.measure_first].is_worth_clear:
        yield "The draws are too few to tell what each input is worth knowing. Raise --draws."
    if figures.limit_unmet:
        yield f"In {percent(figures.limit_unmet)} of the draws, no decision that was found meets the limit."
    for key, one in figures.inputs.items():
        if one.low.value < one.high.value and one.low.objective == one.high.objective:
            yield f"{key} makes no difference to the decision as written, between its ends."
        width = one.high.value - one.low.value
        if not one.low.value - width / 2 <= one.written <= one.high.value + width / 2:
            yield f"{key} is written as {one.written:g}, far from what `uncertain` says that it may be."
