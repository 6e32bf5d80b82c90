"""An adaptive plan for groups as a few numbered sentences. They must stay true to `planner.rules`."""

from collections.abc import Collection, Iterator, Sequence

from inspectopt.inputs.tables import Columns
from inspectopt.modelkit.wording import amount, listed
from inspectopt.models.degradation.policies.thresholds import Ceilings, GroupPlan, Thresholds
from inspectopt.models.degradation.schema import DegradationScenario
from inspectopt.models.degradation.showing.figures import shortened

_OWN_COSTS = (
    "These chances are for a unit with the scenario's costs. A dearer failure lowers them in proportion, and "
    "a dearer repair raises the one for a repair."
)


def rules_in_words(
    scenario: DegradationScenario, plan: GroupPlan, outages: Collection[int], columns: Columns | None
) -> list[str]:
    """`outages` are the numbers of their steps. `columns` are the register's."""
    units = (scenario.group and scenario.group.units) or 1
    has_groups = "group" in columns.read if columns else units > 1
    modes = [_Mode(scenario, plan.running, outages, is_outage=False)]
    if scenario.outages:
        modes.insert(0, _Mode(scenario, plan.outage or plan.running, outages, is_outage=True))
    rules = [rule for mode in modes if mode.steps for rule in mode.rules(has_groups=has_groups)]
    rules += [*_spent(scenario), *_intervals(scenario, modes), *_ceilings(scenario, plan.ceilings)]
    if columns and {"costs.failure", "costs.repair"} & columns.read.keys():
        rules.append(_OWN_COSTS)
    return [f"{number}. {rule}" for number, rule in enumerate(rules, 1)]


class _Mode:
    """The steps that share one set of thresholds: the outages, those between them, or all."""

    def __init__(
        self, scenario: DegradationScenario, own: Thresholds, outages: Collection[int], *, is_outage: bool
    ) -> None:
        self.scenario, self.own, self.is_outage = scenario, own, is_outage
        self.span = scenario.steps(scenario.horizon or 0)
        self.stops = [*sorted(step for step in outages if 0 <= step < self.span), self.span]
        self.steps = [step for step in range(self.span) if (step in self.stops) == is_outage]
        self.is_between = bool(scenario.outages) and not is_outage
        self.name = "in an outage" if is_outage else "between outages" if self.is_between else "in each step"

    def rules(self, *, has_groups: bool) -> Iterator[str]:
        scenario, own = self.scenario, self.own
        may_repair = not self.is_between or scenario.costs.repair_between_outages is not None
        is_called = bool(scenario.limits.code or scenario.limits.interval)
        methods = {
            name: chance
            for name, chance in sorted(own.inspect_above.items(), key=lambda pair: pair[1])
            if not (self.is_between and scenario.inspections[name].needs_outage)
        }
        jobs = [self._inspecting(methods)] if methods and (may_repair or is_called) else []
        if may_repair and (methods or is_called or own.unseen_above is not None):
            jobs.append(self._repairing(can_inspect=bool(methods)))
        start = self.name.capitalize()
        if not (may_repair and jobs):
            yield f"{start}, {'visit only to keep the limits below' if is_called else 'do nothing'}."
        elif own.visit_above:
            yield f"{start}, {self._visiting(has_groups=has_groups)}."
        else:
            yield from (f"{start}, {job}." for job in jobs)
            return
        yield from (f"On such a visit, {job}." for job in jobs)

    def _visiting(self, *, has_groups: bool) -> str:
        chance = _percent(self.own.visit_above)
        when = "before the next outage" if self.is_outage else f"within {self._time(1)}"
        if has_groups:
            return f"visit a group if its units' chances of failing {when} add up to over {chance}"
        return f"visit a unit if its chance of failing {when} is over {chance}"

    def _inspecting(self, methods: dict[str, float]) -> str:
        further, when = self._steps_in(self.own.inspect_ahead), self._repair_window()
        if min(self._repair_ends()) + further >= self.span:
            when = "before the horizon"
        elif further and self._is_window_fixed():
            when = f"within {self._time(self._ahead + further)}"
        elif further:
            when += f", or in the {self._time(further)} after that,"
        (first, least), *others = ((shortened(name), _percent(chance)) for name, chance in methods.items())
        instead = "".join(f"; by {name} instead if it is over {chance}" for name, chance in others)
        return f"inspect by {first} a unit whose chance of failing {when} is over {least}{instead}"

    def _repairing(self, *, can_inspect: bool) -> str:
        own, ends = self.own, self._repair_ends()
        usual, last = _percent(own.repair_above), _percent(own.last_repair_above)
        chance = last if min(ends) == self.span else usual
        if max(ends) == self.span and chance != last:
            chance += f" ({last} where that time reaches the horizon)"
        when = self._repair_window()
        job = f"repair a unit whose chance of failing {when} is over a new unit's plus {chance}"
        if own.unseen_above is None:
            return f"{job}, but only after inspecting it"
        if can_inspect:
            unless = f"unless its chance is over {_percent(own.unseen_above)}"
            return f"{job}. If that is so before the visit, inspect it first, {unless}"
        return job

    def _repair_window(self) -> str:
        ends, ahead = self._repair_ends(), self._time(self._ahead)
        if min(ends) == self.span:
            return "before the horizon"
        if ends == [self._stop_from(step + 1) for step in self.steps]:
            return "before the next outage"
        if self.is_outage:
            return f"before the first outage that is at least {ahead} away"
        cut = "" if self._is_window_fixed() else " (or before the next outage, if that is sooner)"
        return f"within {ahead}{cut}"

    def _is_window_fixed(self) -> bool:
        """Whether no outage moves its end."""
        return list(self._repair_ends()) == [min(step + self._ahead, self.span) for step in self.steps]

    def _repair_ends(self) -> Sequence[int]:
        """For each of its steps, that up to which a unit must last."""
        if self.is_outage:
            return [self._stop_from(step + self._ahead) for step in self.steps]
        return [min(step + self._ahead, self._stop_from(step + 1)) for step in self.steps]

    def _stop_from(self, step: int) -> int:
        return next((stop for stop in self.stops if stop >= step), self.span)

    @property
    def _ahead(self) -> int:
        return max(self._steps_in(self.own.repair_ahead), 1)

    def _steps_in(self, time: float) -> int:
        return round(time / (self.scenario.step or 1))

    def _time(self, steps: int) -> str:
        return amount(steps * (self.scenario.step or 1), self.scenario.units.time, digits=3)


def _spent(scenario: DegradationScenario) -> Iterator[str]:
    signs = ["is found failed"] if scenario.after_failure == "hidden" and scenario.inspections else []
    if any(map(scenario.reads_size, scenario.inspections)):
        signs.append("reads at or under its minimum" if scenario.wall else "reads at or past its limit")
    if signs:
        yield f"At the first chance, repair a unit that {' or '.join(signs)}."


def _intervals(scenario: DegradationScenario, modes: Sequence[_Mode]) -> Iterator[str]:
    limits, time, duties = scenario.limits, scenario.units.time, []
    if code := limits.code:
        duties.append(
            f"read each unit within {_percent(code.life_share)} of the code's life and at least every "
            f"{amount(code.interval, time)}"
        )
    if limits.interval:
        duties.append(f"leave no unit unseen for over {amount(limits.interval, time)}")
    if not duties:
        return
    early = [
        f" On a visit{f' {mode.name}' if scenario.outages else ''}, also inspect what falls due within "
        f"{amount(mode.own.due_ahead, time)}."
        for mode in modes
        if mode.steps and mode.own.due_ahead > (scenario.step or 0)
    ]
    yield f"Whatever the chances, {listed(duties)}.{''.join(early)}"


def _ceilings(scenario: DegradationScenario, ceilings: Ceilings) -> Iterator[str]:
    per = f"per {scenario.units.time or 'unit of time'}"
    caps = [
        text.format(amount(cap), per)
        for text, cap in (
            ("a group's failure rate under {} {}", ceilings.failure_rate),
            ("each unit's failure rate under {} {}", ceilings.unit_failure_rate),
            ("the share of a group's units that have failed unseen under {}", ceilings.unavailability),
        )
        if cap
    ]
    keys = ("failure_rate", "unit_failure_rate", "unavailability")
    limits = [f"limits.{key} of {amount(own)}" for key in keys if (own := getattr(scenario.limits, key))]
    if caps:
        aim = f" That is no limit itself, but the means to keep {listed(limits)}." if limits else ""
        yield (
            "Also inspect and repair the riskiest units, as far as that helps, to keep the forecast of "
            f"{listed(caps)}.{aim}"
        )


def _percent(chance: float) -> str:
    """With all the digits that the plan has, so that 99.99 % is not 100 %."""
    return amount(100 * chance, "%")
