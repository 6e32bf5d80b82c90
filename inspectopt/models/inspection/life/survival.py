"""Ageing between two events. No failure is sampled: a life carries its survival, and weights costs by it."""

import math

from inspectopt.compiled.jit import fma, inline
from inspectopt.models.inspection.life.component import Terms
from inspectopt.models.inspection.life.pool import Life

NEGLIGIBLE = 1e-18
"""A survival or a discount factor below this counts as none."""
_SERIES_HAZARD = 1 / 16


@inline
def longest_span(terms: Terms, life: Life) -> float:
    """As far as the series below hold. It takes a share of survival, so any rate ends a life in few steps."""
    pace = _rate(terms, life) + math.sqrt(_SERIES_HAZARD / 2 * terms.ageing)
    return _SERIES_HAZARD / (pace + (terms.interest if life.discount > 0 else 0.0))


@inline
def survive(terms: Terms, life: Life) -> None:
    """Live out life.span, from life.age."""
    first, bend = _rate(terms, life) * life.span, terms.ageing * life.span * life.span
    lost = _share_lost(first + bend / 2)
    life.operating_time += life.survival * (life.span * _mean_share(first, bend, 1 - lost))
    life.failure_probability += life.survival * lost
    life.survival *= 1 - lost


@inline
def survive_linearized(terms: Terms, life: Life) -> None:
    life.failure_probability += life.span * (_rate(terms, life) + terms.ageing * life.span / 2)
    life.operating_time += life.span


@inline
def discount(terms: Terms, life: Life) -> None:
    """Before `survive`. Interest wears worth away as a hazard does, but only the true hazard is a failure."""
    hazard, bend = _rate(terms, life) * life.span, terms.ageing * life.span * life.span
    interest = terms.interest * life.span if life.discount > 0 else 0.0
    first, worth = hazard + interest, life.survival * life.discount
    last, left = first + bend, 1 - _share_lost(first + bend / 2)
    share = _mean_share(first, bend, left)
    # Hermite's rule again, for the share times the part of the span gone by.
    moment = 1 / 10 - first / 60 + left * (2 / 5 + last / 12 + (last * last - bend) / 120)
    life.discounted_time += worth * life.span * share
    life.discounted_failures += worth * (hazard * share + bend * moment)
    life.discount *= (1 - _share_lost(interest)) * (life.discount > NEGLIGIBLE)


@inline
def _rate(terms: Terms, life: Life) -> float:
    rate: float = terms.base + terms.ageing * life.age + terms.per_size * life.total_size
    return rate


@inline
def _share_lost(h: float) -> float:
    """1 - exp(-h), by its series."""
    tail = fma(fma(h, -1 / 720, 1 / 120), h * h, fma(h, -1 / 24, 1 / 6))
    lost: float = h * fma(tail, h * h, fma(h, -1 / 2, 1.0))
    return lost


@inline
def _mean_share(first: float, bend: float, left: float) -> float:
    """The mean of exp(-first x - bend x^2 / 2) on [0, 1], where it falls to `left`, by Hermite's rule."""
    last, middle = first + bend, fma(bend, -1 / 120, 1 / 2)
    start = fma(fma(first, 1 / 120, -1 / 10), first, middle)
    end = fma(fma(last, 1 / 120, 1 / 10), last, middle)
    share: float = fma(end, left, start)
    return share
