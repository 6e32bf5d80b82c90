"""A standby system under other inputs. A decision is a mean repair time, to which the law is stretched."""

import math

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.modelkit.outcome import Estimate
from inspectopt.modelkit.whatif import Described, Terms, WhatIf
from inspectopt.modelkit.wording import labelled
from inspectopt.models.standby.exact.design import Search, judge, stretched
from inspectopt.models.standby.exact.survival import chances
from inspectopt.models.standby.exact.system import System, system_of
from inspectopt.models.standby.present import repair_text
from inspectopt.models.standby.result import Design, NoDesign
from inspectopt.models.standby.schema import StandbyScenario


class Repair(WhatIf):
    """Speed is what repair costs, so the least repair rate that meets the target is best."""

    CHOSEN = ("target.survival",)
    STEADY = ("target", "repair_time")
    is_quick = is_exact = True

    def __init__(self, scenario: StandbyScenario, figures: Design | NoDesign) -> None:
        assert scenario.target is not None
        self._scenario, self._written_mean = scenario, figures.as_written.mean_repair_time
        time = scenario.units.time
        self.terms = Terms(
            cost="Repair rate",
            unit=f"per {time}" if time else "",
            risk="Mission failure probability",
            limit=1 - scenario.target.survival,
            is_about_risk=True,
            decisions={"mean_repair_time": labelled("Slowest mean repair time", time)},
        )
        fallback = self._written_mean if figures.verdict == "unreachable" else math.inf
        self.nominal = np.array([figures.mean_repair_time or fallback])
        cost, risk = self.judge(scenario, self.nominal[None], 0, 1)[0]
        self.figures = Estimate(mean=cost, stderr=0), Estimate(mean=risk, stderr=0)

    def judge(self, scenario: StandbyScenario, decisions: Array, stream: int, effort: int) -> Array:
        assert scenario.target is not None
        system, time = system_of(scenario), scenario.target.time
        return np.array([[1 / mean, _risk(system, mean, time)] for mean in decisions[:, 0]])

    def optimum(self, scenario: StandbyScenario, start: Array) -> Array:
        assert scenario.target is not None
        system = system_of(scenario)
        if (verdict := judge(system, scenario.target)) != "repair_limited":
            return start if verdict == "unreachable" else np.array([math.inf])
        return np.array([Search(system, scenario.target).greatest_stretch() * system.repairs.law.mean])

    def around(self, decision: Array, reach: float) -> Array:
        return decision * np.exp([[-reach / 2], [reach / 2]])

    def describe(self, decision: Array) -> Described:
        if (mean := float(decision[0])) == math.inf:
            return Described("provide no repair", {"mean_repair_time": None}, {})
        law = stretched(self._scenario.repair_time, mean / self._written_mean)
        return Described(
            repair_text(mean, self._scenario.units.time),
            {"mean_repair_time": mean},
            {"repair_time": law.model_dump(mode="json", exclude_none=True)},
        )


def _risk(system: System, mean_repair_time: float, time: float) -> float:
    if mean_repair_time == math.inf:
        return float(system.unrepaired(np.array([time]), system.repairs.lasting).failure[0])
    stretch = mean_repair_time / system.repairs.law.mean
    return float(chances(system.hastened(stretch), [time / stretch]).failure[0])


WHAT_IF = Repair
