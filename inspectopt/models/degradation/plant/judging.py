"""How many fresh services the figures of a plant's plans take."""

import math
from collections.abc import Sequence

from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.degradation.accounting.evaluation import BEYOND_DOUBT
from inspectopt.models.degradation.plant.figures import Outturn
from inspectopt.models.degradation.plant.groups import Plant
from inspectopt.models.degradation.plant.running import Followed, microseconds
from inspectopt.models.degradation.plant.starts import BATCH
from inspectopt.models.degradation.plant.tallies import Round, tally

_USUAL = 8e6
"""Microseconds for a small plant, whose cost is then known to a few parts in a thousand."""
_FEWEST_BATCHES, _MOST_BATCHES = 16, 8192
"""For each group. Fewer would give its errors too roughly."""
_MORE, _ROUNDS = 3, 3
"""A group whose limits are in doubt gets so many times its services again, and that so often."""
_MOST_IN_ALL = 8
"""But a further round may take only so many times the first one's time."""
_ROUNDS_APART = 10
"""Between the numbers of two judgements' rounds."""


def judge(
    plant: Plant, plans: Sequence[Followed], runtime: Runtime, samples: int | None = None, attempt: int = 0
) -> list[Outturn]:
    """Each plan's, on the same services. Another `attempt` meets other services."""
    times = [sum(microseconds(plant.stage, members, plan) for plan in plans) for members in plant.groups]
    size = min(max(samples // BATCH, 1), BATCH) if samples else BATCH
    count = min(max(round(_USUAL / sum(times) / size), _FEWEST_BATCHES), _MOST_BATCHES)
    count = math.ceil(samples / size) if samples else count
    todo = Round("simulating", _ROUNDS_APART * attempt, dict.fromkeys(range(len(times)), count), size)
    tallies = tally(plant, plans, todo, runtime)
    for _ in range(0 if samples or not plant.stage.problem.economics.limits.any else _ROUNDS):
        found = [Outturn(plant.stage, tallies, plan, size) for plan in range(len(plans))]
        more = {group: _MORE * tallies[group]["totals"]["count"] for one in found for group in _in_doubt(one)}
        if not 0 < sum(more[group] * times[group] for group in more) <= _MOST_IN_ALL * count * sum(times):
            break
        todo = todo._replace(number=todo.number + 1, batches=more)
        tallies = tally(plant, plans, todo, runtime, tallies)
    return [Outturn(plant.stage, tallies, plan, size) for plan in range(len(plans))]


def _in_doubt(found: Outturn) -> list[int]:
    """The groups to simulate further, unless the plan plainly meets its limits or plainly breaks one."""
    if (
        not found.broken
        or {"code", "interval"} & set(found.broken)
        or max(found.over_limits(BEYOND_DOUBT)) > 1
    ):
        return []
    return [group for group in range(len(found.tallies)) if found.of_group(group).broken]
