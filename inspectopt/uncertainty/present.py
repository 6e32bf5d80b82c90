"""A sensitivity result in words: whether the decision stands, and what to measure first."""

from typing import Any

from inspectopt.modelkit.outcome import Cell
from inspectopt.modelkit.whatif import Terms
from inspectopt.modelkit.wording import aligned, amount, labelled, percent, plus_minus
from inspectopt.uncertainty.result import (
    CAUTION,
    SWING,
    Band,
    Decision,
    Figures,
    Hedge,
    Input,
    SensitivityResult,
    Spread,
)

_INPUTS_SHOWN = 12
_WIDE = 3


def headline(result: SensitivityResult) -> str:
    return _verdict(result.figures)


def worth(result: SensitivityResult) -> str:
    return _decisions(result.figures)[0]


def details(result: SensitivityResult) -> list[list[str]]:
    return [_decisions(result.figures)[1:], _spread(result.figures), _inputs(result.figures)]


def summarize(result: SensitivityResult) -> dict[str, Cell]:
    figures = result.figures
    columns: dict[str, Cell] = {"stands": figures.stands, "measure_first": figures.measure_first}
    columns |= {key: figures.nominal.part(key) for key in figures.terms.decisions}
    columns |= figures.nominal.objective.columns("objective")
    if figures.spread and figures.regret and figures.robust:
        columns |= {"spread_low": figures.spread.low, "spread_high": figures.spread.high}
        columns |= {"limit_broken": figures.spread.limit_broken, **figures.regret.columns("regret")}
        columns |= {f"robust_{key}": figures.robust.part(key) for key in figures.terms.decisions}
        columns |= figures.robust.gain.columns("gain")
    return columns


def answers(result: SensitivityResult) -> dict[str, str]:
    terms = result.figures.terms
    if not result.figures.draws:
        return {**terms.decisions, "objective": objective_label(terms)}
    robust = {f"robust_{key}": f"{label}, robust" for key, label in terms.decisions.items()}
    return {**robust, "regret": labelled("Mean regret", terms.unit)}


def adopt(result: SensitivityResult) -> dict[str, Any]:
    decision = result.figures.robust or result.figures.nominal
    return {key: decision.part(key) for key in decision.settings}


def assumptions(result: SensitivityResult) -> list[str]:
    figures = result.figures
    if not figures.draws:
        return [*figures.assumptions, f"Each input moves by {percent(SWING)}; the others stay as written."]
    sentences = [
        *figures.assumptions,
        "Each uncertain input has one true value, the same for every unit. Inputs are independent of each "
        "other, but for the columns of one table. All other inputs are taken as exact.",
        "Regret and the worth of knowing an input count only the better decisions that were found, so they "
        "err on the low side.",
    ]
    if figures.terms.limit is not None:
        sentences.append(
            "A draw in which the decision is cheaper only by breaking the limit has no regret; it counts "
            "among those that break it. The robust decision meets the limit on average over the draws, and "
            "the worth of knowing an input prices risk as that limit does."
        )
    return sentences


def objective_label(terms: Terms) -> str:
    return terms.risk if terms.is_about_risk else labelled(terms.cost, terms.unit)


def by_weight(figures: Figures) -> dict[str, Input]:
    """The inputs, those that move the objective most first."""
    return dict(
        sorted(figures.inputs.items(), key=lambda item: -abs(item[1].high.objective - item[1].low.objective))
    )


def _verdict(figures: Figures) -> str:
    first = figures.measure_first
    if not figures.draws:
        swing = f"with each input moved by {percent(SWING)}"
        if figures.stands:
            return f"The decision stands {swing}" + (f"; {first} moves it most." if first else ".")
        return f"The decision does not stand {swing}: measure {first} first."
    if figures.stands:
        more = f"if you measure anything, measure {first} first" if first else "no input is worth measuring"
        return f"The decision stands, and {more}."
    if first:
        return f"The decision does not stand: measure {first} first."
    return "The decision does not stand, and no one input would settle it: take the robust decision."


def _decisions(figures: Figures) -> list[str]:
    terms, lines = figures.terms, [f"For the inputs as written, {figures.nominal.action}."]
    if not (figures.robust and figures.spread):
        return [
            *lines,
            "The scenario has no uncertain block, so each input was moved alone. Add one for more.",
        ]
    if terms.limit is not None:
        broken = percent(figures.spread.limit_broken or 0)
        lines[0] += f" That breaks the limit of {amount(terms.limit)} in {broken} of the draws."
    gain = figures.robust.gain
    if terms.limit is None and gain.mean <= 2 * gain.stderr:
        lines.append("No other decision is clearly better on average.")
    else:
        lines.append(f"Robust, as the best on average: {_hedge(terms, figures.robust)}")
    if figures.cautious:
        aim = f"to keep the limit in {percent(CAUTION)} of the draws"
        lines.append(f"Cautious, {aim}: {_hedge(terms, figures.cautious)}")
    ranges = [
        f"{terms.decisions[key].lower()} from {_part(low)} to {_part(high)}"
        for key, (low, high) in (figures.best_between or {}).items()
        if _part(low) != _part(high)
    ]
    if ranges:
        lines.append(f"If the inputs were known, the best decision could have: {'; '.join(ranges)}.")
    return lines


def _hedge(terms: Terms, hedge: Hedge) -> str:
    verb, gain = ("lowers", hedge.gain) if hedge.gain.mean >= 0 else ("raises", hedge.gain.times(-1))
    text = f"{hedge.action}. That {verb} the {terms.cost.lower()} by {plus_minus(gain, terms.unit)}"
    if hedge.spread.limit_broken is None:
        return f"{text}."
    return f"{text}, and breaks the limit in {percent(hedge.spread.limit_broken)} of the draws."


def _spread(figures: Figures) -> list[str]:
    terms, spread = figures.terms, figures.spread
    if not (spread and figures.regret):
        return []
    rows = [["", "As written", "Mean", "5 %", "Median", "95 %"]]
    rows.append([objective_label(terms), _figure(figures.nominal.objective.mean), *_band(spread)])
    if not terms.is_about_risk:
        rows.append([terms.risk, _figure(figures.nominal.risk.mean), *_band(spread.risk)])
    rows.append([labelled("Regret", terms.unit), "0", *_band(figures.regret)])
    if plan := figures.recommended_spread:
        rows.append([f"{objective_label(terms)}, recommended plan", "", *_band(plan)])
        rows.append([f"{terms.risk}, recommended plan", "", *_band(plan.risk)])
    return [
        f"Keeping the decision, over {figures.draws:,} draws of the inputs:",
        *aligned(rows),
        "Regret is what the best decision for the true inputs would have saved.",
        *_vagueness(terms, spread),
    ]


def _vagueness(terms: Terms, spread: Spread) -> list[str]:
    if not 0 < _WIDE * spread.low < spread.high:
        return []
    what = (terms.risk if terms.is_about_risk else terms.cost).lower()
    factor = amount(spread.high / spread.low, digits=2)
    return [f"What is known of the inputs settles little: the {what} is uncertain by a factor of {factor}."]


def _inputs(figures: Figures) -> list[str]:
    terms, inputs = figures.terms, by_weight(figures)
    moving = [key for key in terms.decisions if _is_moved(figures, key)][:1]
    rows = [
        [
            "Input",
            "Low to high",
            objective_label(terms),
            *(f"Best {terms.decisions[key].lower()}" for key in moving),
        ]
    ]
    rows[0] += (
        ["Share", labelled("Worth knowing", terms.unit)]
        if figures.draws
        else [labelled("Regret", terms.unit)]
    )
    for key, one in list(inputs.items())[:_INPUTS_SHOWN]:
        row = [key, _span(one.low.value, one.high.value), _span(one.low.objective, one.high.objective)]
        row += [_span(one.low.best.part(part), one.high.best.part(part)) for part in moving]
        if figures.draws:
            row += [f"{100 * (one.share or 0):.0f} %", _worth(one)]
        else:
            row.append(amount(max(one.low.regret, one.high.regret), digits=2))
        rows.append(row)
    lines = ["Each input at its low and its high end:", *aligned(rows)]
    if figures.draws:
        lines.append("Share is its part in the spread. Worth knowing is what measuring it first would save.")
    hidden = len(inputs) - _INPUTS_SHOWN
    return [*lines, f"result.json has {hidden} more."] if hidden > 0 else lines


def _is_moved(figures: Figures, key: str) -> bool:
    decisions: list[Decision] = [end.best for one in figures.inputs.values() for end in (one.low, one.high)]
    return len({_part(decision.part(key)) for decision in decisions}) > 1


def _worth(one: Input) -> str:
    worth = one.information or 0
    return amount(worth, digits=2) if worth > 2 * (one.information_stderr or 0) else "about 0"


def _band(band: Band) -> list[str]:
    return [plus_minus(band), *map(_figure, (band.low, band.median, band.high))]


def _span(low: Any, high: Any) -> str:
    return " to ".join(dict.fromkeys((_part(low), _part(high))))


def _part(value: Any) -> str:
    return "never" if value is None else value if isinstance(value, str) else _figure(value)


def _figure(value: float) -> str:
    return amount(value, digits=3)
