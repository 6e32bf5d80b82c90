"""The check that the paper lacks: does the buffer empty between breakdowns, as the formula assumes?"""

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.modelkit.wording import plus_minus
from inspectopt.models.buffer.costs.line import Line
from inspectopt.models.buffer.costs.losses import arrivals_during
from inspectopt.models.buffer.result import Score

_OFTEN = 0.05
_NOTABLE_ERROR = 0.02


def overlap(line: Line, design: Array, done: float = 0.5) -> float:
    """The chance that, after a breakdown at an empty buffer, the next comes before it is empty again.

    `done` is the share of its batch that the first breakdown finds done. At 0 the chance is greatest.
    """
    interval, processing, size = design

    def is_caught(repair: Array) -> Array:
        lost = np.maximum(arrivals_during(repair, interval, processing) - size, 0)
        # Each batch makes up one gap of the delay.
        batches = np.ceil((repair - lost * interval) / max(interval - processing, line.min_gap))
        return np.where(repair > 0, line.uptime.cdf((np.maximum(batches, 1) - done) * processing), 0)

    return line.repair.expect(is_caught)


def is_in_doubt(line: Line, design: Array) -> bool:
    """Whether to simulate. Rare overlaps matter where the formula's own losses are rarer still."""
    chance, lost = overlap(line, design, done=0), line.losses.lost(design[:, None])[0]
    return chance > max(1e-3 * min(lost, 1), 1e-6)


def can_lose(line: Line, design: Array) -> bool:
    return bool(line.losses.lost(design[:, None])[0] > 0 or overlap(line, design, done=0) > 0)


def verdict(line: Line, design: Array, simulated: Score) -> list[str]:
    """A warning with the size of the formula's error, if that error is plain or overlaps are frequent."""
    formula, chance = line.performance(design), overlap(line, design)
    expected, seen = formula.lost_per_processed.mean, simulated.lost_per_processed
    is_plain = seen.mean - expected > max(3 * seen.stderr, _NOTABLE_ERROR * seen.mean)
    if not (seen.mean > 0 and is_in_doubt(line, design) and (is_plain or chance >= _OFTEN)):
        return []
    share = abs(1 - expected / seen.mean)
    error = f"misses {share:.0%} of the losses" if expected < seen.mean else f"is {share:.0%} too high"
    often = f"about {chance:.0%} of" if chance >= 0.01 else "some"
    return [
        f"The loss formula assumes that the buffer empties between breakdowns, but {often} "
        f"breakdowns come too soon. The formula {error}: it gives {expected:.4g} lost per processed batch "
        f"and a cost of {formula.objective.mean:.4g}, where simulation gives {plus_minus(seen)} and "
        f"{plus_minus(simulated.objective)}. To choose a design, use `optimizer: {{method: simulation}}`."
    ]
