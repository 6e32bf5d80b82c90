"""A plant under its written rule, written plainly in numpy. It shares no code with the package."""

from typing import Any

import numpy as np

from scripts.plain.groups import HAIR, Array, Group, Scenario, Unit, figures_of, next_outage
from scripts.plain.today import groups_today, size_in


class Card:
    """What the rule keeps on one unit, in every service: when it is due, and when it retires."""

    def __init__(self, unit: Unit) -> None:
        self.unit, self.policy, self.step = unit, unit.scenario["policy"], unit.scenario["step"]
        self.code, services = self.policy.get("code"), len(unit.size)
        self.interval = (self.code or self.policy).get("interval", np.inf)
        self.threshold, wall = self.policy.get("repair_above", 0), unit.scenario.get("wall", {})
        if self.threshold and "minimum" in wall:
            # A unit with less to lose than the scenario's is repaired sooner by as much.
            self.threshold -= max(wall["nominal"] - wall["minimum"] - unit.scenario["size"]["critical"], 0)
        self.new, self.due, self.retires = np.zeros((3, services))
        self.first_time, self.first_size, self.last_time, self.last_size = np.zeros((4, services))
        self.is_read = np.zeros(services, bool)
        everywhere = np.ones(services, bool)
        self.renew(everywhere, unit.facts.installed)
        for time, name, cell in unit.facts.readings:
            sizes = np.full(services, size_in(unit.scenario, unit.facts, name, cell))
            self.note(everywhere, time, sizes, ~everywhere)

    def renew(self, chosen: Array, time: float) -> None:
        self.new[chosen] = self.first_time[chosen] = self.last_time[chosen] = time
        self.first_size[chosen] = self.last_size[chosen] = _median(
            self.unit.scenario["size"].get("initial", 0)
        )
        self.is_read[chosen] = False
        self.due[chosen] = time + self.interval
        self.retires[chosen] = time + self.policy.get("replace_at", np.inf)

    def note(self, chosen: Array, time: float, sizes: Array, is_failed: Array) -> None:
        if not self.code:
            # An inspection off the steps stands for the nearest, and a tie for the earlier.
            self.due[chosen] = self.step * np.ceil(time / self.step - 0.5 - HAIR) + self.interval
            self.retires[chosen & (is_failed | (sizes > self.threshold))] = -np.inf
            return
        left = _median(self.unit.scenario["size"]["critical"]) - sizes
        with np.errstate(all="ignore"):
            long_term = (sizes - self.first_size) / (time - self.first_time)
            short_term = (sizes - self.last_size) / (time - self.last_time)
            rate = np.maximum(long_term, short_term)
            life = np.where(is_failed | (left <= 0), 0, np.where(rate > 0, left / rate, np.inf))[chosen]
        self.due[chosen] = time + np.clip(self.code["life_share"] * life, self.step, self.interval)
        self.retires[chosen] = time + life - self.code.get("margin", 0)
        is_first = chosen & ~self.is_read
        self.first_time[is_first], self.first_size[is_first] = time, sizes[is_first]
        self.last_time[chosen], self.last_size[chosen] = time, sizes[chosen]
        self.is_read |= chosen


def _median(quantity: Any) -> float:
    """Of a number, a normal or a lognormal."""
    return float(quantity.get("median", quantity.get("mean")) if isinstance(quantity, dict) else quantity)


def follow_rule(group: Group) -> None:
    scenario, cards = group.scenario, [Card(unit) for unit in group.units]
    step, policy = scenario["step"], scenario["policy"]
    name = policy.get("inspection") or next(iter(scenario["inspections"]))
    needs_outage = scenario["inspections"][name].get("needs_outage")
    for _ in range(round(scenario["horizon"] / step)):
        now, outage = group.time, next_outage(scenario, group.step) * step - HAIR
        end = now + step - HAIR
        repairs_before = outage if group.is_outage else end if group.can_repair else -np.inf
        readings_before = end if not needs_outage else outage if group.is_outage else -np.inf
        # A unit that is replaced for its age goes unseen.
        staying = [card.new + policy.get("replace_at", np.inf) >= repairs_before for card in cards]
        is_due = np.any(
            [stays & (card.due < readings_before) for card, stays in zip(cards, staying, strict=True)], axis=0
        )
        for card, stays in zip(cards, staying, strict=True):
            if (seen := is_due & stays & (card.new < now - HAIR)).any():
                card.note(seen, now, group.inspect(card.unit, name, seen), card.unit.failed)
            repaired = card.retires < repairs_before
            group.repair(card.unit, repaired)
            card.renew(repaired, now)
        for card, renewed in zip(cards, group.grow(), strict=True):
            card.renew(renewed, group.time)


def simulate(scenario: Scenario, services: int, seed: int) -> dict[str, Any]:
    groups = list(groups_today(scenario, services, seed).values())
    for group in groups:
        follow_rule(group)
    return figures_of(groups)
