"""The degradation scenario."""

import math
import warnings
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from inspectopt.inputs.caps import Cap
from inspectopt.inputs.date_columns import YEAR
from inspectopt.inputs.dates import days_in
from inspectopt.inputs.errors import InputError, excerpt, suggest
from inspectopt.inputs.register import ROLES, Clock, Expected, read_register
from inspectopt.inputs.sensing import NO_CURVE
from inspectopt.inputs.spec import (
    KeyedError,
    NonNegative,
    Positive,
    PositiveCount,
    SampleCount,
    Scenario,
    Spec,
)
from inspectopt.inputs.tables import Given, Table, read_table, wanted_by
from inspectopt.modelkit.advice import Question
from inspectopt.models.degradation.policies.faults import bounds_faults, group_plan_faults
from inspectopt.models.degradation.policies.keys import AnyPlan, Bounds, Policy, StoredPlan
from inspectopt.models.degradation.policies.thresholds import GroupPlan
from inspectopt.models.degradation.problem.calendar import SHARED_STEPS, STEPS, Calendar
from inspectopt.models.degradation.problem.economics import Economics
from inspectopt.models.degradation.problem.faults import faults_without_a_register, outage_faults
from inspectopt.models.degradation.problem.keys import Costs, Group, Limits, Outages, RegisterFile
from inspectopt.models.degradation.problem.limits import RiskLimits
from inspectopt.models.degradation.unit.faults import correlation_faults, size_faults
from inspectopt.models.degradation.unit.keys import Growth, Method, Size, Wall

if TYPE_CHECKING:
    from inspectopt.models.degradation.problem.parts import Problem
    from inspectopt.models.degradation.register.log.today import Today

METHODS = Cap(8, "inspection methods")
USUAL_BUDGET = 1_000_000
_SUDDEN_STEPS = 100
"""A policy's times may be so many times longer under the sudden law, which follows no unit step by step."""
_EVENT_WORDS = ("new", "repair", "failure", "replace", "leave")

# pydantic takes the key for ABCMeta's method of that name, which no scenario has.
warnings.filterwarnings("ignore", 'Field name "register"', UserWarning)


class Optimizer(Spec):
    plan: Literal["adaptive", "periodic"] = "adaptive"
    """`periodic` skips the search for an adaptive plan."""
    budget: PositiveCount = Field(default=USUAL_BUDGET, le=100 * USUAL_BUDGET)
    """The effort of the searches. Their time is about in proportion to it."""


class Simulation(Spec):
    samples: SampleCount | None = None
    """The lives behind the figures; for groups, the services of each. Default: about a million lives, or
    some seconds of services, and more where failures are rare."""


class DegradationScenario(Scenario):
    """A crack, a wall loss or a wear scar that grows to a critical size."""

    model: Literal["degradation"]
    """Which model the scenario describes."""
    horizon: Positive | None = None
    """The end of service, a multiple of `step`. Left out, the service is unending."""
    step: Positive | None = None
    """How often anything can be done. Only the `sudden` law may go without; time is then continuous."""
    discount_rate: NonNegative = 0
    """A cost at time t weighs (1 + discount_rate)^-t."""
    size: Size | None = None
    """The size when new and at failure. Left out under the `sudden` law."""
    wall: Wall | None = None
    """In place of `size`, for a wall that thins. Readings are then what is left of it."""
    growth: Growth
    """How the size grows."""
    inspections: dict[str, Method] = Field(default_factory=dict)
    """The inspection methods, each under a name of your choice."""
    costs: Costs
    """In one unit of money."""
    after_failure: Literal["hidden", "renew", "end"]
    """A failure stays `hidden` until a visit, buys a new unit (`renew`), or is the `end` of service."""
    register: RegisterFile | None = None
    """The plant's own table, and the day from which the plan counts."""
    group: Group | None = None
    """What the units of one group, such as a piping circuit, share."""
    outages: Outages | None = None
    """The steps at which the plant stands. Left out, a repair can be made in any step."""
    policy: Policy | None = None
    """Today's practice. Its times are ages, multiples of `step`. Without it, `simulate` runs to failure."""
    plan: AnyPlan | None = None
    """An adaptive plan in place of `policy`. `--from` sets it."""
    bounds: Bounds = Bounds()
    """Where `optimize` may search for the periodic rule."""
    limits: Limits = Limits()
    """What `optimize` must respect."""
    optimizer: Optimizer = Optimizer()
    """Settings of the search."""
    simulation: Simulation = Simulation()
    """Settings of the final simulation."""
    _table: Table | None = PrivateAttr(None)

    def parsed(self) -> "Problem":
        """The unit, the economics and the calendar, which are all that the computation knows of it."""
        # These bring in scipy, which `check` does not wait for.
        from inspectopt.models.degradation.problem.parts import Problem
        from inspectopt.models.degradation.unit.model import Instrument, UnitModel

        costs, limits, methods = self.costs, self.limits, self.inspections
        instruments = {
            name: Instrument(one.gauge, one.signal, one.detection) for name, one in methods.items()
        }
        correlation = next(iter(((self.group or Group()).correlation or {}).items()), None)
        unit = UnitModel(self.growth, self.size, instruments, self.after_failure, self.wall, correlation)
        economics = Economics(
            failure_cost=costs.failure,
            repair_cost=costs.repair,
            downtime_rate=costs.downtime_rate,
            inspection_costs=tuple(method.cost for method in methods.values()),
            discount_rate=self.discount_rate,
            limits=RiskLimits(
                limits.failure_rate,
                limits.unit_failure_rate,
                limits.unavailability,
                unit.hides_failure,
                limits.code,
            ),
            repair_cost_between_outages=costs.repair_between_outages,
            methods_in_outages=tuple(n for n, method in enumerate(methods.values()) if method.needs_outage),
            setup_cost=self.group.setup_cost if self.group else 0.0,
        )
        days = days_in(self.units.time)
        return Problem(
            unit, economics, Calendar(self.step, self.horizon, limits.interval, year=days and YEAR / days)
        )

    @property
    def longest_named_time(self) -> float:
        """The longest time that the written policy names, or that the bounds force on a rule."""
        policy, bounds = self.policy or Policy(), self.bounds
        times = [policy.interval or 0, policy.replace_at or 0, *(policy.ages or ())]
        return max(
            times + [ends[0] for ends in (bounds.interval, bounds.replace_at) if isinstance(ends, tuple)]
        )

    @property
    def is_sudden(self) -> bool:
        return self.growth.law == "sudden"

    def steps(self, time: float) -> int:
        """The whole steps in `time`."""
        return Calendar(self.step, self.horizon).steps(time)

    def method_of(self, policy: Policy) -> str:
        return policy.inspection or next(iter(self.inspections))

    def reads_size(self, method: str) -> bool:
        return not self.is_sudden and self.inspections[method].reads_size

    @property
    def is_plant(self) -> bool:
        """Whether it is followed as groups on one calendar. A unit on its own is then a group of one."""
        group, methods = self.group or Group(), self.inspections.values()
        return bool(
            (self.register or group.units or group.setup_cost or self.outages)
            or (self.limits.code or (self.policy and self.policy.code) or isinstance(self.plan, GroupPlan))
            or (self.costs.repair_between_outages is not None or any(one.needs_outage for one in methods))
        )

    def spreads(self, command: str) -> bool:
        return self.is_plant or super().spreads(command)

    def file_digests(self) -> list[str]:
        return [self._own_table().digest] if self.register and self.register.file else []

    def today(self, question: Question, at: float | None = None) -> "Today":
        """The register on the day of the question, or at this time from time 0."""
        from inspectopt.models.degradation.register.log.today import today_of

        keys, flagged = self.register or RegisterFile(), question.column or ()
        given = [*(pair for pair in keys.columns.items() if pair[0] not in dict(flagged)), *flagged]
        if question.log is None and keys.file is None:
            raise InputError(
                "--log is missing. Give the register, a table with a row for each event of each unit; or "
                "name it in the scenario, as register.file."
            )
        expected = Expected(
            clock=Clock(self.units.time, question.start),
            given=given,
            methods=list(self.inspections),
            signals=[name for name, method in self.inspections.items() if method.signal],
            size_unit=None if self.is_sudden else self.units.size,
            is_for_advice=True,
            nominal=self.wall.nominal if self.wall else None,
            is_wall=self.wall is not None,
            money_unit=self.units.money,
        )
        if at is None:
            self._table = None
        register = read_register(self._own_table(flagged) if question.log is None else question.log, expected)
        day = question.at if at is None else at
        return today_of(self.parsed(), register, self.units, self.register, self.outages, day)

    def _own_table(self, flagged: Given = ()) -> Table:
        """It is kept for the length of a run, so that a case takes its rows along to a worker."""
        assert self.register is not None and self.register.file is not None
        if self._table is None:
            wanted = wanted_by(ROLES, [*self.register.columns.items(), *flagged])
            self._table = read_table(Path(self.register.file), sheet=self.register.sheet, wanted=wanted)
        return self._table

    def require(self, command: str) -> None:
        self.require_keys(command)
        if self.register:
            self._table = None  # The file may have changed since this scenario was last run.
            self.today(Question(), 0.0)

    def require_keys(self, command: str) -> None:
        for key, cause in self._faults_of_a_run(command):
            raise KeyedError(key, cause)

    def _faults_of_a_run(self, command: str) -> Iterator[tuple[str, str]]:
        if self.wall and not (self.register or (self.wall.nominal and (self.wall.minimum or self.size))):
            key = "wall.minimum" if self.wall.nominal else "wall.nominal"
            yield key, f"is missing, and {command} has no register to take it from. Add it."
        if not self.is_plant:
            return
        plant = "groups, outages or the codes' rule"
        for key in (key for key in ("step", "horizon") if not getattr(self, key)):
            yield key, f"is missing, and {command} needs one for {plant}. Add it."
        if self.after_failure == "end":
            yield "after_failure", f"cannot be end for {plant}. Use renew or hidden."
        if isinstance(self.plan, StoredPlan):
            yield "plan", f"was made for one unit, not for {plant}. Optimize this scenario afresh."
        if self.register and not self.register.file:
            yield "register.file", f"is missing, and {command} plans from it. Name the table."
        if self.outages and not self.register:
            yield from faults_without_a_register(self.outages, self.horizon or 0)

    def ignored_keys(self) -> Iterator[tuple[str, str]]:
        if self.is_sudden:
            yield from self._ignored_ways_of_seeing()
        if self.policy and self.policy.inspects:
            yield from self._ignored_thresholds("policy", self.policy, [self.method_of(self.policy)])
        yield from self._ignored_thresholds("bounds", self.bounds, self.bounds.inspection or self.inspections)

    def _ignored_ways_of_seeing(self) -> Iterator[tuple[str, str]]:
        cause = "would be ignored: the sudden law has no size to see, and a test finds every hidden failure."
        for name, method in self.inspections.items():
            if method.detection and not method.detection.false_calls:
                yield f"inspections.{name}.detection", f"{cause} Remove it, or give only its false_calls."
            elif method.reads_size:
                yield f"inspections.{name}.{method.ways[0]}", f"{cause} Remove it, or use a law of growth."

    def _ignored_thresholds(
        self, owner: str, block: Policy | Bounds, methods: Collection[str]
    ) -> Iterator[tuple[str, str]]:
        if any(map(self.reads_size, methods)):
            return
        cause = "the sudden law has no size to read. Remove it."
        if not self.is_sudden:
            cause = (
                f"{' or '.join(methods)} says only hit or miss, and a rule repairs every hit. "
                "Remove it, or use a method with a gauge or a signal."
            )
        for key in ("life_share", "repair_above"):
            if getattr(block, key):
                yield f"{owner}.{key}", f"would be ignored: {cause}"

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        checks = (self._unit_faults, self._time_faults, self._method_faults, self._plant_faults)
        for check in (*checks, self._plan_faults):
            for key, cause in check():
                raise KeyedError(key, cause)
        return self

    def _unit_faults(self) -> Iterator[tuple[str, str]]:
        if self.costs.downtime_rate and self.after_failure != "hidden":
            yield "costs.downtime_rate", "is paid only while a failure is hidden. Remove it, or use hidden."
        if self.limits.unavailability and self.after_failure != "hidden":
            yield (
                "limits.unavailability",
                "would be ignored: only a hidden failure lasts. Remove it, or use after_failure: hidden.",
            )
        yield from size_faults(self.growth, self.size, self.wall)
        for word in (self.group and self.group.correlation) or ():
            yield from correlation_faults(word, self.growth, self.size, self.wall)

    def _time_faults(self) -> Iterator[tuple[str, str]]:
        if self.after_failure == "end" and not (self.horizon or self.discount_rate):
            yield "after_failure", "end needs a horizon or a discount_rate; otherwise use renew."
        if self.step is None:
            if not self.is_sudden:
                yield (
                    "step",
                    "is missing. Say how often anything can be done, such as the time between outages.",
                )
            return
        policy = self.policy or Policy()
        times = [("horizon", self.horizon), ("policy.interval", policy.interval)]
        times += [
            ("policy.replace_at", policy.replace_at),
            *(("policy.ages", age) for age in policy.ages or ()),
        ]
        for key, time in times:
            most = STEPS.most * (_SUDDEN_STEPS if self.is_sudden and key != "horizon" else 1)
            if time and self.steps(time) > most:
                yield key, f"is {time / self.step:.6g} steps, past {STEPS}. Check its unit, or lengthen step."
            if time and not math.isclose(self.steps(time) * self.step, time, rel_tol=1e-6):
                yield key, f"{time:g} is no multiple of step, {self.step:g}."
        if policy.life_share and self.steps(policy.interval or 0) > SHARED_STEPS.most:
            yield "policy.interval", f"is past {SHARED_STEPS}. Lengthen step."
        for key, ends in (("interval", self.bounds.interval), ("replace_at", self.bounds.replace_at)):
            if isinstance(ends, tuple) and self.steps(ends[1]) * self.step < ends[0] * (1 - 1e-6):
                yield f"bounds.{key}", f"holds no multiple of step, {self.step:g}."
        if self.limits.interval and not self.steps(self.limits.interval):
            yield "limits.interval", f"is shorter than step, {self.step:g}."

    def _method_faults(self) -> Iterator[tuple[str, str]]:
        methods, policy = self.inspections, self.policy or Policy()
        if len(methods) > METHODS.most:
            yield "inspections", f"lists {len(methods)}, past {METHODS}."
        for name, method in methods.items():
            if name in _EVENT_WORDS or not name or "|" in name:
                yield f"inspections.{name}", "cannot name a method. Give it another name."
            if not method.ways and not self.is_sudden:
                yield f"inspections.{name}", "needs a way of seeing: gauge, signal or detection."
            if method.detection and not (method.detection.curve or self.is_sudden):
                yield f"inspections.{name}.detection.curve", NO_CURVE
        for key, is_used in (("policy", policy.inspects), ("bounds", self.bounds.needs_inspection)):
            if is_used and not methods:
                yield "inspections", f"is missing, and {key} asks for an inspection. Add a method."
        if policy.inspects and not policy.inspection and len(methods) > 1:
            yield "policy.inspection", f"is missing. {suggest('', methods)}"
        for key, names in (("policy", [policy.inspection]), ("bounds", self.bounds.inspection or ())):
            for unknown in (name for name in names if name and name not in methods):
                yield f"{key}.inspection", f"{excerpt(unknown)} is not a method. {suggest(unknown, methods)}"
        for key, share in (("policy", policy.life_share), ("bounds", self.bounds.life_share)):
            if share and self.is_sudden:
                yield f"{key}.life_share", "needs a size that grows, which the sudden law lacks."
        if self.bounds.interval and self.bounds.interval[0] > (self.limits.interval or math.inf):
            yield "bounds.interval", "lies wholly above limits.interval."

    def _plant_faults(self) -> Iterator[tuple[str, str]]:
        group, policy, register = self.group or Group(), self.policy or Policy(), self.register
        if register and group.units:
            yield "group.units", "cannot stand beside a register, which has its own groups. Remove it."
        if register or group.units:
            if not (self.horizon or self.is_sudden):
                yield "horizon", "is missing, and a group or a register needs one. Say how far to plan."
            if self.after_failure == "end":
                yield "after_failure", "cannot be end for a group or a register. Use renew or hidden."
        if self.outages:
            yield from outage_faults(self.outages, self.step, self.horizon, register)
        gauges = [name for name, method in self.inspections.items() if method.gauge and not self.is_sudden]
        if policy.code and self.method_of(policy) not in gauges:
            yield "policy.code", "needs a size that is read by a gauge. Name such a method under inspection."
        if self.limits.code and not gauges:
            yield "limits.code", "needs a size that is read by a gauge. Add such a method."
        if self.limits.code:
            yield from bounds_faults(self.bounds, self.limits.code, gauges)
        for key, code in (("policy", policy.code), ("limits", self.limits.code)):
            if code and not self.steps(code.interval):
                yield f"{key}.code.interval", f"is shorter than step, {self.step:g}."

    def _plan_faults(self) -> Iterator[tuple[str, str]]:
        if self.plan is None:
            return
        from inspectopt.models.degradation.policies.stored import read_plan

        if self.policy:
            yield "plan", "cannot stand beside policy. Keep one of the two; null removes a key."
        if isinstance(self.plan, GroupPlan):
            for key in (key for key in ("step", "horizon") if not getattr(self, key)):
                yield key, "is missing, and a plan for groups needs one. Add it."
            yield from group_plan_faults(self.plan, self.inspections, self.growth, self.wall)
            return
        for key in ("step", "horizon"):
            if (made := getattr(self.plan, key)) != getattr(self, key):
                yield (
                    key,
                    f"differs from the adaptive plan's, {made or 'none'}. Optimize this scenario afresh.",
                )
        try:
            read_plan(self.plan, tuple(self.inspections))
        except ValueError as error:
            yield "plan", str(error)


SCENARIO = DegradationScenario
