"""The six laws that advice must keep. Each gives its breaches on one random, illustrative unit.

They use the public API alone. `scripts/checks/advice_laws.py` runs them on many more units than the tests do.
"""

import math
from typing import NamedTuple

import numpy as np

import inspectopt
from inspectopt.inputs.laws import law_of
from scripts.plain.register import as_logged

RISK_NOISE = {"rel": 0.1, "abs": 1e-4, "rough": 0.5}
"""Two risks are sampled apart. Under noisy growth, that of a very unlikely history rests on few particles."""
FIGURES = ("action", "method", "due", "overdue", "size", "remaining_life", "risk")


class Visit(NamedTuple):
    time: float
    event: str
    size: float | str
    """Infinite for a hit or a miss. Text is logged as it is."""


class Unit:
    """A history that follows the advice or strays from it, with slips that the model hardly allows."""

    def __init__(self, result, seed):
        self.result, self.rng = result, np.random.default_rng(seed)
        self.scenario = result["scenario"]
        self.methods, self.step = self.scenario["inspections"], self.scenario["step"]
        self.end = self.scenario.get("horizon") or 40 * self.step
        parsed = inspectopt.load({key: value for key, value in self.scenario.items() if key != "plan"})
        self.critical = float(law_of(parsed.size.critical).quantile(0.5)) if parsed.size else None
        self.is_noisy = bool(parsed.growth.shape or parsed.growth.volatility)
        (new,) = self.ask([[]], 0).values()
        self.life = new["remaining_life"]["median"] * self.rng.lognormal(0, 0.5)
        self.visits, is_on_plan = [], self.rng.random() < 0.5
        for _ in range(self.rng.integers(1, 5)):
            time = self.visits[-1].time if self.visits else 0
            advice = self.ask([self.visits], time)[0] if self.visits else new
            if is_on_plan and advice["method"]:
                time, method = advice["due"], advice["method"]
            else:
                time += self.rng.uniform(0.05, 0.4) * min(self.life, self.end)
                method = str(self.rng.choice(list(self.methods)))
            if time >= self.end - self.step and self.visits:
                break
            self.visits.append(Visit(min(time, self.end - self.step), method, self.read(method, time)))
        self.at = self.later(self.visits[-1].time)

    def later(self, time):
        return min(time + self.rng.choice([0, 0.5, 4]) * self.rng.random() * self.step, self.end * 0.999)

    def read(self, method, time):
        share = min(time / self.life, 1) * (self.rng.choice([0.2, 3]) if self.rng.random() < 0.1 else 1)
        if self.critical is None:
            return -math.inf
        if "detection" in self.methods[method]:
            return math.inf if self.rng.random() < share else -math.inf
        return max(self.critical * share * self.rng.lognormal(0, 0.1), 1e-3)

    def rising(self, method):
        """Readings from the least to the worst."""
        if self.critical is None or "detection" in self.methods[method]:
            return [-math.inf, math.inf, "failed"]
        sizes = np.linspace(0.01, 1.3, 14) * self.critical * self.rng.uniform(0.95, 1.05)
        return [-math.inf] * ("signal" in self.methods[method]) + sizes.tolist()

    def error(self, method):
        own = self.methods[method]
        if "signal" in own:
            return own["signal"]["sigma"] / own["signal"]["slope"] * (self.critical or 1)
        return own["gauge"]["sd"] if "gauge" in own else math.inf

    def rows(self, visits, unit=0):
        cells = [
            (time, event, size if isinstance(size, str) else as_logged(self.scenario, event, size))
            for time, event, size in [Visit(0, "new", ""), *visits]
        ]
        return [{"unit": unit, "time": time, "event": event, "reading": cell} for time, event, cell in cells]

    def ask(self, histories, at, **flags):
        """Each history is a unit of one register. If all fall, they are refused unless others rise."""
        try:
            rows = [row for unit, visits in enumerate(histories) for row in self.rows(visits, unit)]
            return {int(one["unit"]): one for one in inspectopt.advise(self.result, rows, at=at, **flags)}
        except inspectopt.InputError as error:
            if "fall with age" not in str(error):
                raise
        steady = [Visit(at * share, name, at * share) for share in (0.3, 0.6, 0.9) for name in self.methods]
        steady = [visit._replace(size=self.critical * visit.size / at) for visit in steady]
        gauged = [visit for visit in steady if "gauge" in self.methods[visit.event]]
        advice = self.ask([*histories, *[gauged] * len(histories)], at, **flags)
        return {unit: advice[unit] for unit in range(len(histories))}

    def with_each_last_reading(self, at):
        *earlier, last = self.visits
        histories = [[*earlier, last._replace(size=size)] for size in self.rising(last.event)]
        advice = self.ask(histories, at)
        return [(history, advice[unit]) for unit, history in enumerate(histories)]


def due_of(advice):
    return math.inf if advice["due"] is None else advice["due"]


def has_ended(unit, history):
    return history[-1].size == "failed" and unit.scenario["after_failure"] == "end"


def worse_news_is_never_milder_advice(unit):
    pairs = unit.with_each_last_reading(unit.at)
    for place, (history, worse) in enumerate(pairs):
        for _, milder in pairs[:place]:
            is_rough = "unlikely" in " ".join([*milder["warnings"], *worse["warnings"]]) and unit.is_noisy
            if (
                worse["risk"]
                < milder["risk"] * (1 - RISK_NOISE["rough" if is_rough else "rel"]) - RISK_NOISE["abs"]
            ):
                yield f"the risk falls from {milder['risk']} to {worse['risk']}: {history}"
            if has_ended(unit, history):
                continue
            if due_of(worse) > due_of(milder):
                yield f"due moves from {milder['due']} to {worse['due']}: {history}"
            if milder["action"] == "repair" != worse["action"]:
                yield f"the repair is cancelled: {history}"


def no_news_changes_nothing(unit):
    visits, rng = unit.visits, unit.rng
    name = str(rng.choice(list(unit.methods)))
    nothing = "" if unit.critical and "gauge" in unit.methods[name] else "n/a"
    others = {
        "a row with no reading": [*visits, Visit(rng.uniform(visits[0].time, unit.at), name, nothing)],
        "another order": visits[::-1],
        "a row typed twice": [*visits, visits[rng.integers(len(visits))]],
    }
    advice = unit.ask([visits, *others.values()], unit.at)
    for number, change in enumerate(others, start=1):
        if keys := [key for key in FIGURES if advice[number][key] != advice[0][key]]:
            yield f"{change} changes {keys}: {visits}"
    at = unit.later(unit.at)
    if due_of(unit.ask([visits], at)[0]) > max(due_of(advice[0]), at) * (1 + 1e-9):
        yield f"asking again at {at} puts off what was due at {advice[0]['due']}: {visits}"


def a_repair_that_is_due_stays_due(unit):
    last, at = unit.visits[-1], unit.later(unit.at)
    due = [
        history
        for history, advice in unit.with_each_last_reading(last.time)
        if advice["action"] == "repair" and advice["due"] <= last.time * (1 + 1e-9)
    ]
    coarser = [name for name in unit.methods if unit.error(name) > unit.error(last.event)]
    looks = [Visit(time, name, unit.rising(name)[0]) for name in coarser for time in (last.time, at)]
    if at > last.time and unit.error(last.event) == math.inf:
        looks.append(Visit(at, last.event, -math.inf))
    histories = [history + more for history in due[:3] for more in ([], *([look] for look in looks))]
    for number, advice in unit.ask(histories, at).items() if histories else ():
        if advice["action"] != "repair":
            yield f"the repair becomes '{advice['action']}' at {at}: {histories[number]}"


def never_a_quiet_wait_in_danger(unit):
    costs, limit = unit.scenario["costs"], unit.scenario.get("limits", {}).get("unit_failure_rate", math.inf)
    for history, advice in unit.with_each_last_reading(unit.at):
        size = history[-1].size
        is_past = unit.critical and not isinstance(size, str) and unit.critical <= size < math.inf
        if is_past and advice["action"] != "repair":
            yield f"a reading past the critical size is argued away: {history}"
        if advice["action"] != "wait" or advice["warnings"]:
            continue
        # The life's quantiles are sampled apart from the risks that decide, so they are a second opinion.
        wait, life = min(due_of(advice), unit.end) - unit.at, advice["remaining_life"]
        chances = [advice["risk"]] + [
            share for key, share in (("low", 0.05), ("median", 0.5)) if (life[key] or math.inf) < 0.9 * wait
        ]
        if max(chances) * costs["failure"] > costs["repair"] * (1 + RISK_NOISE["rel"]):
            yield f"it waits in silence at a risk of {max(chances)}: {history}"
        is_shown = unit.scenario["after_failure"] != "hidden"
        if is_shown and advice["risk"] > limit * unit.step * (1 + 3 * RISK_NOISE["rel"]):
            yield f"it waits in silence past the limit, at a risk of {advice['risk']}: {history}"


def what_is_urgent_is_due_today(unit):
    last, at = unit.visits[-1].time, unit.later(unit.at) + 1e-3 * unit.step * unit.rng.random()
    state = unit.rng.bit_generator.state
    then = unit.with_each_last_reading(last)
    unit.rng.bit_generator.state = state
    for (history, before), (_, today) in zip(then, unit.with_each_last_reading(at), strict=True):
        was_due = due_of(before) <= at or today["overdue"] > 0
        is_dear = today["action"] != "wait" and today["risk"] * unit.scenario["costs"]["failure"] > (
            unit.scenario["costs"]["repair"] * (1 + RISK_NOISE["rel"])
        )
        if (was_due or is_dear) and (today["action"] == "wait" or not math.isclose(due_of(today), at)):
            yield f"at {at} it says '{today['action']}' at {today['due']}: {history}"


HARMLESS = {"Inspector": "JB", "Remarks": "dry", "Temp (C)": 80, "Work order": 4711, "Next due": 12}
NAMES = {
    "unit": ("unit", "CML", "Tag No.", "TML ID"),
    "time": ("time", "Inspection time", "TIME"),
    "event": ("event", "Method", "NDT technique"),
    "reading": ("reading", "Measured", "value"),
}
TELLING = {
    "nominal": ("Nominal WT", "t_nom", "Original thickness", "Nom. wall", "Design wall", "Baseline"),
    "installed": ("Installed", "In service", "install_year", "Put in service"),
    "minimum": ("Tmin", "Retirement thickness", "Min. req. thk", "Alert thickness"),
}


def every_column_is_accounted_for(unit):
    """Under any name, a column that changes the answer gives the tidy table's advice, or is refused."""
    rng, rows = unit.rng, unit.rows(unit.visits)[1:]
    is_renamed = rng.random() < 0.5
    names = {role: str(rng.choice(spellings)) if is_renamed else role for role, spellings in NAMES.items()}
    facts, tidy = {}, rows
    if unit.critical and all("gauge" in unit.methods[row["event"]] for row in rows):
        facts = {"nominal": 20 * unit.critical}
        rows = [row | {"reading": facts["nominal"] - row["reading"]} for row in rows]
        if rng.random() < 0.3:
            facts["minimum"] = facts["nominal"] - unit.critical / 3
    if rng.random() < 0.5:
        facts["installed"] = rows[0]["time"] / 2
        tidy = [{"unit": 0, "time": facts["installed"], "event": "new"}, *tidy]
    names |= {role: str(rng.choice(TELLING[role])) for role in facts}
    extras = {name: HARMLESS[name] for name in rng.choice(list(HARMLESS), 2, replace=False).tolist()}
    table = [{names[role]: cell for role, cell in (row | facts).items()} | extras for row in rows]
    try:
        (advice,) = inspectopt.advise(unit.result, table, at=unit.at)
    except inspectopt.InputError as error:
        reasons = ["fall with age", *(f"column '{names[role]}'" for role in facts)]
        if not any(reason in str(error) for reason in reasons):
            yield f"it is refused for no column that matters: {error}"
        return
    (truth,) = inspectopt.advise(unit.result, tidy, at=unit.at)
    if "minimum" in facts:
        if not math.isclose(advice["minimum"] or 0, facts["minimum"]):
            yield f"the unit's own minimum, {names['minimum']}, is passed over"
    elif (advice["action"], advice["due"]) != (truth["action"], truth["due"]):
        yield f"the advice differs from the tidy table's: {table}"
    columns = advice.get("columns", {"read": {}, "unused": []})
    if sorted(columns["unused"]) != sorted(extras) or set(columns["read"].values()) != {*names.values()}:
        yield f"{columns} does not account for {list(table[0])}"


LAWS = (
    worse_news_is_never_milder_advice,
    no_news_changes_nothing,
    a_repair_that_is_due_stays_due,
    never_a_quiet_wait_in_danger,
    what_is_urgent_is_due_today,
    every_column_is_accounted_for,
)
