"""Where a plan for groups, or a search's bounds, do not fit a scenario. A fault is a key and its cause."""

from collections.abc import Collection, Iterator

from inspectopt.inputs.errors import excerpt
from inspectopt.models.degradation.policies.keys import Bounds
from inspectopt.models.degradation.policies.thresholds import Assumed, GroupPlan
from inspectopt.models.degradation.problem.keys import CodeInterval
from inspectopt.models.degradation.unit.faults import correlation_faults, size_faults
from inspectopt.models.degradation.unit.keys import Growth, Wall


def group_plan_faults(
    plan: GroupPlan, methods: Collection[str], growth: Growth, wall: Wall | None
) -> Iterator[tuple[str, str]]:
    for mode, thresholds in (("running", plan.running), ("outage", plan.outage or plan.running)):
        for name in (name for name in thresholds.inspect_above if name not in methods):
            yield f"plan.{mode}.inspect_above", f"uses the method {excerpt(name)}, which this scenario lacks."
    if plan.assumes and not _is_same_kind(plan.assumes, growth, wall):
        yield "plan.assumes", "is of another kind of unit than the scenario's. Optimize this scenario afresh."


def _is_same_kind(assumes: Assumed, growth: Growth, wall: Wall | None) -> bool:
    """Its numbers may differ, but not its law, nor the scale on which its sizes grow."""
    wall = wall and wall.model_copy(update={"as_built": assumes.as_built})
    if (assumes.growth.law, assumes.growth.exponent) != (growth.law, growth.exponent):
        return False
    return not any(size_faults(assumes.growth, assumes.size, wall)) and not any(
        any(correlation_faults(word, assumes.growth, assumes.size, wall))
        for word in assumes.correlation or ()
    )


def bounds_faults(bounds: Bounds, code: CodeInterval, gauges: Collection[str]) -> Iterator[tuple[str, str]]:
    """Beside `limits.code`, under which the rule that is searched for is the codes'."""
    for key in ("repair_above", "replace_at"):
        if isinstance(getattr(bounds, key), tuple):
            yield f"bounds.{key}", "cannot stand beside limits.code, whose rule has none. Remove one of them."
    for key in ("interval", "life_share"):
        if (ends := getattr(bounds, key)) and ends[0] > getattr(code, key):
            yield f"bounds.{key}", f"lies wholly above limits.code.{key}."
    if bounds.inspection and not set(bounds.inspection) & set(gauges):
        yield "bounds.inspection", "names no method with a gauge, which limits.code needs."
