"""A component under other inputs. A decision is a rule, whose lines refer to the failure rate as written."""

import numpy as np

from inspectopt.modelkit.runtime import Runtime
from inspectopt.modelkit.whatif import Array, Described, Terms, WhatIf
from inspectopt.modelkit.wording import amount, labelled
from inspectopt.models.inspection.findings.thresholds import retirement_age
from inspectopt.models.inspection.life.pilot import lives_for
from inspectopt.models.inspection.life.rules import INTERVAL, RETIRE_AGE, policy_of, row_of
from inspectopt.models.inspection.life.sampler import lives_of
from inspectopt.models.inspection.present import action_text, mid_service, repair_size, settings_of
from inspectopt.models.inspection.result import Figures
from inspectopt.models.inspection.schema import FailureRate, InspectionScenario
from inspectopt.models.inspection.search import search
from inspectopt.models.inspection.search.space import natural_space

_READINGS = 50_000
_FEWEST_LIVES = 32
_SEARCH_EFFORT = 600
_FIRST_LIFE, _LIVES_IN_STREAM = 2**61, 2**32


class Rules(WhatIf):
    CHOSEN = ("policy", "inspections.large.interval")
    STEADY = ("horizon",)
    is_quick = False

    def __init__(self, scenario: InspectionScenario, figures: Figures) -> None:
        self._scenario, self._space = scenario, natural_space(scenario, scenario.costs.failure)
        self._midlife = mid_service(scenario, figures.retirement_age)
        # More samples for `optimize` buy more here too.
        lives = max(_READINGS / lives_of(scenario).readings, _FEWEST_LIVES)
        self._lives = round(lives * max(scenario.simulation.samples / 100_000, 0.25))
        self.nominal = row_of(figures.policy, figures.interval)
        # Tilts that find the rare lives as written leave the figures of any other inputs without bias.
        self._tilts = lives_for(scenario, self.nominal[None]).component.tilts
        time, size = scenario.units.time, scenario.units.size
        self.terms = Terms(
            cost="Expected cost",
            unit=scenario.units.money,
            risk="Failure probability",
            limit=scenario.risk_limit,
            decisions={
                "retirement_age": labelled("Retirement age", time),
                "repair_size": labelled(f"Size to repair at age {amount(self._midlife)}", size),
                "interval": labelled("Inspection interval", time),
            },
        )
        self.figures = figures.objective, figures.failure_probability

    def judge(self, scenario: InspectionScenario, decisions: Array, stream: int, effort: int) -> Array:
        rules = _restated(decisions, self._scenario.failure_rate, scenario.failure_rate)
        first = _FIRST_LIFE + stream * _LIVES_IN_STREAM
        lives = lives_of(scenario).tilted(self._tilts)
        return lives.cost_and_risk(rules, first, effort * self._lives).mean(axis=-1)

    def optimum(self, scenario: InspectionScenario, start: Array) -> Array:
        written, drawn = self._scenario.failure_rate, scenario.failure_rate
        budget = min(_SEARCH_EFFORT * self._lives, scenario.optimizer.budget)
        brief = scenario.model_copy(
            update={"optimizer": scenario.optimizer.model_copy(update={"budget": budget})}
        )
        found = search(brief, lives_of(brief), Runtime(), _restated(start[None], written, drawn))
        return self._space.clip(_restated(found.rule[None], drawn, written))[0]

    def around(self, decision: Array, reach: float) -> Array:
        space = self._space.stretched_to(decision)
        axes = reach * np.diag(np.where(np.arange(len(decision)) == INTERVAL, 2, 1))[space.is_free]
        return space.rules(space.coordinates(decision) + np.vstack([axes, -axes]))

    def describe(self, decision: Array) -> Described:
        scenario, policy, interval = self._scenario, policy_of(decision), float(decision[INTERVAL])
        age = retirement_age(policy, scenario.failure_rate, scenario.horizon, interval)
        size = repair_size(scenario, policy, self._midlife)
        return Described(
            action_text(scenario, policy, interval),
            {"retirement_age": age, "repair_size": size, "interval": interval},
            settings_of(policy, interval),
        )


def _restated(rules: Array, old: FailureRate, new: FailureRate) -> Array:
    """The rules that act at the same measured sizes. Whoever inspects does not know the true failure rate."""
    if old == new:
        return rules
    scale = new.per_size / old.per_size if old.per_size and new.per_size else 1
    restated = rules.copy()
    restated[:, :RETIRE_AGE] = np.tile([new.base, new.ageing], 3) + scale * (
        rules[:, :RETIRE_AGE] - np.tile([old.base, old.ageing], 3)
    )
    return restated


WHAT_IF = Rules
