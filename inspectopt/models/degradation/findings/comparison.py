"""Which of the plans that were judged to recommend, and the result keys that compare them."""

from collections.abc import Mapping
from typing import Any, TypeVar

from inspectopt.models.degradation.accounting.evaluation import Evaluation
from inspectopt.models.degradation.plant.figures import Outturn
from inspectopt.models.degradation.problem.limits import RiskLimits
from inspectopt.models.degradation.search.brief import Name

_Found = TypeVar("_Found", Evaluation, Outturn)

_WORTHWHILE = {"periodic": 1e-9, "adaptive": 1e-3}
"""The share of the cost that a plan must save: beyond rounding, or worth a stored plan's trouble."""
_SIGNIFICANT = 2
"""Standard errors of the saving."""


def compared(
    limits: RiskLimits, judged: Mapping[Name, _Found], *, may_stay: bool
) -> tuple[Name, dict[Name, _Found], dict[str, Any]]:
    """The plan to recommend, each plan's figures, and the keys. `may_stay` lets the written plan win."""
    found = dict(judged)
    if "adaptive" in found and _rank(limits, found["adaptive"]) > _rank(limits, found["periodic"]):
        found["adaptive"] = found["periodic"]  # The rule is an adaptive plan too.
    name = _recommend(limits, {n: one for n, one in found.items() if n != "written" or may_stay})
    keys: dict[str, Any] = {"recommended": name, "periodic": found["periodic"].performance}
    if written := found.get("written"):
        keys |= {"as_written": written.performance, "saving": found[name].saving_on(written)}
    if adaptive := found.get("adaptive"):
        keys |= {"adaptive": adaptive.performance, "adaptive_gain": adaptive.saving_on(found["periodic"])}
    return name, found, keys


def _rank(limits: RiskLimits, found: Evaluation | Outturn) -> tuple[float, float]:
    if found.performance.meets_limits:
        return 0, found.cost
    # For a plant it is rounded, so that the cost decides between plans that only share an unavoidable risk.
    excess = max(found.over_limits(limits)) if isinstance(found, Evaluation) else round(found.excess(1), 1)
    return 1 + excess, found.cost


def _recommend(limits: RiskLimits, found: dict[Name, _Found]) -> Name:
    """The plainest plan, unless another beats it beyond noise; or the safest, if none meets the limits."""
    if not (allowed := [name for name in found if found[name].performance.meets_limits]):
        searched: list[Name] = [name for name in found if name != "written"]
        return min(searched, key=lambda name: _rank(limits, found[name]))
    best = allowed[0]
    for name in allowed[1:]:
        gain = found[name].saving_on(found[best])
        if gain.mean > max(_SIGNIFICANT * gain.stderr, found[best].cost * _WORTHWHILE[name]):
            best = name
    return best
