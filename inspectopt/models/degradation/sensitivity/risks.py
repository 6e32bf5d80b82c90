"""One figure for a plan's risk, however many limits there are."""

from inspectopt.modelkit.outcome import Estimate
from inspectopt.models.degradation.accounting.performance import Performance
from inspectopt.models.degradation.problem.limits import TOLERANCE, RiskLimits, Risks


def written_limits(limits: RiskLimits) -> dict[str, float]:
    return {key: limit for key in Risks._fields if (limit := getattr(limits, key))}


def risk_weights(limits: RiskLimits, unavailability: float) -> Risks:
    """They scale each risk to the first limit, so that the largest is that nearest its own."""
    first, caps = next(iter(written_limits(limits).values())), limits.caps
    weights = Risks(*(first / cap for cap in caps))
    # A cap that the scenario does not name stays out of the figures until it is broken.
    is_quiet = not limits.unavailability and unavailability <= caps.unavailability * (1 + TOLERANCE)
    return weights._replace(unavailability=0.0) if is_quiet else weights


def limited_risk(limits: RiskLimits, found: Performance) -> Estimate:
    """The risk that is nearest its own limit, scaled to the first."""
    nothing = Estimate(mean=0, stderr=0)
    rate = found.largest_conditional_failure_rate or found.largest_failure_rate
    figures = [rate, found.largest_unit_failure_rate or nothing, found.unavailability or nothing]
    return max(map(Estimate.times, figures, risk_weights(limits, figures[-1].mean)), key=lambda one: one.mean)
