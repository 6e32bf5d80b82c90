"""The best periodic rule: all outlines on few lives, then the leaders and their neighbours on more."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from inspectopt.modelkit.outcome import Unsolvable
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.degradation.periodic.lines import Score
from inspectopt.models.degradation.periodic.space import Space
from inspectopt.models.degradation.periodic.tuning import Tuned, Tuner
from inspectopt.models.degradation.schema import USUAL_BUDGET, DegradationScenario
from inspectopt.models.degradation.service.evaluation import exact, simulate
from inspectopt.models.degradation.service.figures import overshoots
from inspectopt.models.degradation.service.keys import Policy
from inspectopt.models.degradation.service.limits import ROUNDING, Risks
from inspectopt.models.degradation.service.lives import Lives, lives_of
from inspectopt.models.degradation.service.sudden import longest_life

_TASK = "searching periodic rules"
_TRIAL_LIVES = 2**59
# For the scan, the climb and the final: the units behind each figure, and how finely a rule is tuned.
_COUNTS, _PRECISIONS, _EXACT_PRECISIONS = (1024, 6144, 49_152), (0.05, 0.03, 0.01), (0.05, 5e-3, 2e-5)
_LEADERS, _FINALISTS, _CLOSE = 4, 3, 0.015
_MOST_CLIMBS, _MOST_TIGHTENINGS = 24, 3


@dataclass
class Found:
    rule: Policy = field(default_factory=Policy)
    is_flat: bool = False
    rounds: list[Tuned] = field(default_factory=list)
    """The leader after each."""


def best_rule(scenario: DegradationScenario, runtime: Runtime) -> Found:
    space, lives = space_of(scenario)
    effort = scenario.optimizer.budget / USUAL_BUDGET
    scan, climb, final = (
        Tuner(space, lives, max(round(count * effort), 256), precision)
        for count, precision in zip(_COUNTS, _PRECISIONS if lives else _EXACT_PRECISIONS, strict=True)
    )
    race = _Race(runtime)
    scanned = race.run(scan, space.outlines())
    if not scanned or scanned[0].score.cost == float("inf"):
        raise Unsolvable("No rule keeps both bounds and limits.interval. Add a method, or widen one of them.")
    ranked = _climb(race, climb, scanned[:_LEADERS], scanned)
    if lives is None:
        ranked = _exact_final(race, final, ranked[:1], [*scanned, *ranked])
    else:
        ranked = _final(race, replace(final, runtime=runtime), ranked)
    is_flat = len({one.score for one in scanned}) == 1 and not ranked[0].score.cost
    return Found(Policy(**ranked[0].rule.model_dump(exclude_none=True)), is_flat, race.leaders)


def space_of(scenario: DegradationScenario) -> tuple[Space, Lives | None]:
    """With the single units that a search runs; none under the sudden law."""
    if scenario.is_sudden:
        return Space(scenario, scenario.horizon or 2 * longest_life(scenario, 1e-4)), None
    lives = lives_of(scenario).single()
    return Space(scenario, lives.span * lives.service.process.step / (1 if scenario.horizon else 2)), lives


class _Race:
    """Rounds of tuning, each kept so that a stopped run goes on from the next."""

    def __init__(self, runtime: Runtime) -> None:
        self.runtime = runtime
        self.leaders: list[Tuned] = []

    def run(self, tuner: Tuner, outlines: list[Policy], rivals: Iterable[Tuned] = ()) -> list[Tuned]:
        """These outlines tuned, and ranked among the rivals."""

        def compute() -> Iterator[list[Any]]:
            # A tuner with the runtime in hand spreads its own lives over the workers.
            spread = map if tuner.runtime is self.runtime else self.runtime.map
            for score, rule in spread(tuner.tune, outlines):
                self.runtime.progress(_TASK, len(self.leaders), None)
                yield [*score, rule.model_dump()]

        rows = self.runtime.once(f"{_TASK} {len(self.leaders)}", lambda: list(compute()))
        tuned = [Tuned(Score(excess, cost), Policy.model_construct(**rule)) for excess, cost, rule in rows]
        ranked = sorted([*rivals, *tuned], key=lambda one: (one.score, -(one.rule.interval or float("inf"))))
        self.leaders += ranked[:1]
        return ranked


def _climb(race: _Race, tuner: Tuner, leaders: list[Tuned], earlier: list[Tuned]) -> list[Tuned]:
    """Tune the leaders afresh, then the best one's neighbours, until it has none left to try."""
    ranked = race.run(tuner, [one.rule for one in leaders])
    for _ in range(_MOST_CLIMBS):
        if not (outlines := list(_neighbours(tuner, ranked, earlier))):
            break
        ranked = race.run(tuner, outlines, ranked)
    return ranked


def _neighbours(tuner: Tuner, ranked: list[Tuned], earlier: list[Tuned]) -> Iterator[Policy]:
    best, space = ranked[0].rule, tuner.space
    if not (best.inspection and best.interval):
        return
    axes = {"interval": space.intervals(best.inspection, best.life_share)}
    axes |= {"life_share": space.shares()} if best.life_share else {}
    tried = {(one.rule.inspection, one.rule.interval, one.rule.life_share) for one in ranked}
    for key, axis in axes.items():
        value, other = getattr(best, key), "life_share" if key == "interval" else "interval"
        line = (one.rule for one in (*ranked, *earlier) if one.rule.inspection == best.inspection)
        known = {getattr(one, key) for one in line if getattr(one, other) == getattr(best, other)}
        values = sorted({*axis.grid, *known} - {None})
        beside = values[max(values.index(value) - 1, 0) : values.index(value) + 2]
        for place in sorted({*beside, *axis.between(value, values, tuner.precision)}):
            outline = best.model_copy(update={key: place})
            if (outline.inspection, outline.interval, outline.life_share) not in tried:
                yield outline


def _exact_final(race: _Race, tuner: Tuner, leaders: list[Tuned], earlier: list[Tuned]) -> list[Tuned]:
    """The best, finely; and again with tighter limits, while it breaks one on the finest grid of time."""
    scenario, ranked = tuner.space.scenario, _climb(race, tuner, leaders, earlier)
    is_on_grid = bool(scenario.horizon) and not scenario.step
    for _ in range(_MOST_TIGHTENINGS if is_on_grid and scenario.limits.on_risk else 0):
        if ranked[0].score.excess:
            break
        if max(over := overshoots(scenario, exact(scenario, ranked[0].rule))) <= 1 + ROUNDING:
            break
        tuner = _tightened(tuner, over)
        ranked = _climb(race, tuner, ranked[:1], [*earlier, *ranked])
    return ranked


def _tightened(tuner: Tuner, over: Risks) -> Tuner:
    """By half as much again as each limit was passed, so that the next try falls inside."""
    shares = (share / max(factor, 1) ** 1.5 for share, factor in zip(tuner.tightening, over, strict=True))
    return replace(tuner, tightening=Risks(*shares))


def _final(race: _Race, tuner: Tuner, ranked: list[Tuned]) -> list[Tuned]:
    """Those close to the best, on many lives; and again with tighter limits, while fresh lives break one."""
    scenario, (excess, cost) = tuner.space.scenario, ranked[0].score
    if not scenario.limits.on_risk:
        close = [one.rule for one in ranked[:_FINALISTS] if one.score.cost <= cost * (1 + _CLOSE)]
        return race.run(tuner, close)
    tuner, lives = replace(tuner, count=3 * tuner.count, precision=tuner.precision / 2), lives_of(scenario)
    close = [one.rule for one in ranked[:_FINALISTS] if one.score <= (excess, cost * (1 + 3 * _CLOSE))]
    others = ranked[len(close) :]
    for attempt in range(_MOST_TIGHTENINGS):
        ranked = race.run(tuner, close)
        # A leader that met a limit only by luck has now grown dearer, and those behind it get their turn.
        if rivals := [one.rule for one in others[:_FINALISTS] if one.score < ranked[0].score]:
            ranked, others = race.run(tuner, rivals, ranked), others[len(rivals) :]
        if ranked[0].score.excess:
            break
        task = f"checking the rule's limits {attempt + 1}"
        (trial,) = simulate(lives, [ranked[0].rule], race.runtime, task, first=_TRIAL_LIVES, share=0.5)
        if max(over := overshoots(scenario, trial)) <= 1:
            break
        tuner, close = _tightened(tuner, over), [one.rule for one in ranked]
    return ranked
