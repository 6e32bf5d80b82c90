"""Model selection by Akaike's information criterion, AIC = 2 k - 2 ln L, for k parameters.

A law whose likelihood is greatest on the boundary of a parameter's range has no estimate worth giving: it has
become a simpler law, or a degenerate one. It is listed last, and results say why under `edge`.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from inspectopt.estimation.likelihood import Limits, LogLikelihood, Maximum
from inspectopt.estimation.results import Candidate, Interval, finite_or_none
from inspectopt.inputs.errors import InputError

AIC_PENALTY = 2
"""For each parameter."""
AIC_TIE = 2.0
"""Laws whose AIC differ by no more cannot be told apart, by the usual rule of thumb."""
AIC_DECISIVE = 10
"""A law that is further behind has next to no support, by the same rule."""


class Fit(NamedTuple):
    """A fitted law: as it is reported, and with what further inference needs."""

    candidate: Candidate
    likelihood: LogLikelihood
    mle: Maximum
    limits: Sequence[Limits] = ()
    """By parameter, where draws are to be made from them."""


def make_candidate(
    law: str, name: str, likelihood: LogLikelihood, mle: Maximum, limits: Sequence[Limits], edge: str | None
) -> Candidate:
    """A law's entry in result.json. `limits` are by parameter, and are not needed if there is an `edge`."""
    parameters = {}
    if not edge:
        for parameter, (low, high) in zip(likelihood.parameters, limits, strict=True):
            parameters[parameter.key] = Interval(
                estimate=float(parameter.at(mle.point)),
                low=finite_or_none(low.value),
                high=finite_or_none(high.value),
            )
    aic = AIC_PENALTY * len(mle.point) - 2 * mle.value
    return Candidate(law=law, name=name, parameters=parameters, log_likelihood=mle.value, aic=aic, edge=edge)


def describe_boundary(likelihood: LogLikelihood, mle: Maximum, limits: Sequence[Limits] = ()) -> str | None:
    """In words, the first parameter that is on its boundary; None if there is none.

    With `limits`, so is a parameter whose profile is flat all the way there.
    """
    is_interior = likelihood.is_interior(mle.point)
    is_in_upper_half = mle.point > (likelihood.low + likelihood.high) / 2
    for index, parameter in enumerate(likelihood.parameters):
        if not is_interior[index]:
            is_unbounded = bool(is_in_upper_half[index])
        elif limits and any(limit.is_flat for limit in limits[index]):
            is_unbounded = limits[index][1].is_flat
        else:
            continue
        name = parameter.key.removeprefix("growth.").removeprefix("life.").removeprefix("wall.")
        return f"{name} {'grows without limit' if is_unbounded else 'tends to 0'}"
    return None


def rank_by_aic(fits: Sequence[Fit], source: str, penalty: float = AIC_PENALTY) -> list[Fit]:
    """The fits, best first, with those that are tied with the first marked `level`.

    Another `penalty` for each parameter changes the order, but not the AIC that is reported. If no law has an
    interior maximum, this raises InputError about the table `source`.
    """

    def order(fit: Fit) -> tuple[bool, float]:
        criterion = penalty * len(fit.mle.point) - 2 * fit.mle.value
        return fit.candidate.edge is not None, round(criterion, 6)  # Rounding errors must not break a tie.

    fits = sorted((fit for fit in fits if math.isfinite(fit.candidate.aic)), key=order)
    if not fits or fits[0].candidate.edge:
        causes = "".join(f" {fit.candidate.name}: {fit.candidate.edge}." for fit in fits[:3])
        raise InputError(f"{source}: these data fix no law.{causes}")
    worst_tied = fits[0].candidate.aic + AIC_TIE

    def marked(each: Candidate) -> Candidate:
        return each.model_copy(update={"level": not each.edge and each.aic <= worst_tied})

    return [fit._replace(candidate=marked(fit.candidate)) for fit in fits]


def ranking_keys(fits: Sequence[Fit]) -> dict[str, Any]:
    """The keys of an Estimation that ranked fits give. With no fits, they are null or empty."""
    keys: dict[str, Any] = {"law": None, "name": None, "parameters": {}, "log_likelihood": None}
    if fits:
        keys = {key: getattr(fits[0].candidate, key) for key in keys}
    return {**keys, "candidates": [fit.candidate for fit in fits]}
