"""Draws of a group's state today from its posterior: first its shared factor, and then each unit given that.

A batch has one service in each stratum of the factor. The strata are narrow in the tail that rare failures
come from, and each service is weighted by the chance of its stratum. So batches are independent and alike.
"""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.inference.forecasts import Forecaster
from inspectopt.models.degradation.inference.likelihood import VISIT_FIELDS
from inspectopt.models.degradation.inference.particles import DAMAGE, RATE_SCORE, WEIGHT
from inspectopt.models.degradation.inference.prior import DANGER, RATE, SCORES, TRAITS
from inspectopt.models.degradation.inference.sharing import Sharing
from inspectopt.models.degradation.plant.groups import Members, Stage
from inspectopt.models.degradation.plant.kernel.state import START_DAMAGE, START_FIELDS, Services
from inspectopt.models.degradation.register.log.histories import Life

BATCH = 32
"""The services in a usual batch."""

_SAFE_STRETCH, _STRETCH = 1.2, 2.1
"""Of the strata's edges, as normal scores, on each side. The last of 32 holds the worst group in 20,000."""
_FIELDS = [*(RATE_SCORE if trait == RATE else trait for trait in range(TRAITS)), DAMAGE]
"""Those of a particle that make a start."""
_EDGE = 1e-15
_sharing = lru_cache(maxsize=4)(Sharing)


def services_of(stage: Stage, members: Members, stream: tuple[int, ...], batches: int, size: int) -> Services:
    """So many batches of `size` services. Each `stream` has its own random numbers; its last counts turns."""
    generator, world = np.random.default_rng([stage.seed, *stream]), stage.world
    edges = np.linspace(0, 1, size + 1)
    if world.shared >= 0:
        scores = special.ndtri(edges)
        edges = special.ndtr(scores * np.where(DANGER[world.shared] * scores > 0, _STRETCH, _SAFE_STRETCH))
    shares = (edges[:-1] + np.diff(edges) * generator.random((batches, size))).clip(_EDGE, 1 - _EDGE)
    services = Services(
        seed=int(generator.integers(2**62)),
        first=0,
        factors=special.ndtri(shares),
        weights=np.diff(edges),
        starts=np.zeros((batches, size, 0, START_FIELDS)),
        sound_at=np.zeros(0),
        readings=np.zeros((0, 0, VISIT_FIELDS)),
    )
    return (
        services if members.is_new else _from_today(stage, members, services, shares, generator, stream[-1])
    )


def _from_today(
    stage: Stage,
    members: Members,
    services: Services,
    shares: Array,
    generator: np.random.Generator,
    turn: int,
) -> Services:
    (unit, _, calendar), shared = stage.problem, stage.world.shared
    forecaster, step = stage.forecaster, calendar.step or 1
    # With noise, few particles would lie in today's far tail. From the last inspection it is computed.
    times = [
        life.history.seen if unit.hides_failure or forecaster.has_noise else 0.0 for life in members.lives
    ]
    seed = int(generator.integers(2**31, 2**32))
    draws = [
        _draws(forecaster, life, time, turn, seed) for life, time in zip(members.lives, times, strict=True)
    ]
    sharing, factors = _sharing(stage.world.pull**2), np.zeros(shares.size)
    column = max(shared, 0)  # With no correlation, any trait serves to put the draws in order.
    if shared >= 0:
        ended = [*members.gone, *(life for life in members.lives if life.history.ends_in_failure)]
        told = [forecaster.of(life.model).shared_scores(life.history, life.until)[:2] for life in ended]
        told += [(own[:, column], weights) for own, weights in draws if len(own) > 1 and own[:, column].any()]
        log_likelihood = sum((sharing.log_likelihood(*one) for one in told), np.zeros(1))
        factors = sharing.factors(log_likelihood, shares.ravel())
    starts = [
        own[sharing.choose(own[:, column], weights, factors, 1 - generator.random(len(factors)))]
        for own, weights in draws
    ]
    ages = [
        math.nan if life.history.has_failed else (time - life.history.born) / step
        for life, time in zip(members.lives, times, strict=True)
    ]
    return services._replace(
        factors=factors.reshape(shares.shape),
        starts=np.stack(starts, axis=1).reshape(*shares.shape, len(starts), START_FIELDS),
        sound_at=np.array(ages),
        readings=_readings(members.lives, step),
    )


def _draws(forecaster: Forecaster, life: Life, time: float, turn: int, seed: int) -> tuple[Array, Array]:
    """A unit's states at this time, as if it stood alone; and their weights, as known today."""
    if not life.history.has_failed:
        sound_until = time if life.model.hides_failure else 0.0
        particles = forecaster.of(life.model).sound_particles(life.history, time, sound_until, turn, seed)
        if particles[:, WEIGHT].any():
            return particles[:, _FIELDS], particles[:, WEIGHT]
    # It has failed, or no sound unit could have its readings. It is then the worst that the laws allow.
    worst = np.empty((1, START_FIELDS))
    worst[0, :TRAITS], worst[0, START_DAMAGE] = SCORES[-1] * np.array(DANGER), math.inf
    return worst, np.ones(1)


def _readings(lives: list[Life], step: float) -> Array:
    table = np.full((len(lives), max(len(life.history.visits) for life in lives), VISIT_FIELDS), math.nan)
    for rows, (history, _, _) in zip(table, lives, strict=True):
        for row, visit in zip(rows, history.visits, strict=False):
            row[:] = (visit.time - history.born) / step, visit.reading, *visit.sensor
    return table
