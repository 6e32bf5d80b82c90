"""Lives of the system, event by event."""

import math

from inspectopt.compiled.draws import Sampler, draw
from inspectopt.compiled.jit import inline, kernel
from inspectopt.compiled.lookups import Lookup, lookup
from inspectopt.compiled.streams import Key, life_key, uniform
from inspectopt.inputs.laws import Array

_FIRST_FAILURE, _REPAIR, _SECOND_FAILURE, _COMMON_CAUSE = range(4)
Rates = tuple[float, float, float]


@inline
def _life(key: Key, rates: Rates, repairs: Sampler, exponential: Lookup) -> float:
    call_rate, working_rate, common_rate = rates
    struck = lookup(exponential, uniform(key, _COMMON_CAUSE, 0, 0)) / common_rate if common_rate else math.inf
    age, cycle = 0.0, 0
    while age < struck:
        age += lookup(exponential, uniform(key, _FIRST_FAILURE, cycle, 0)) / call_rate
        repair = draw(repairs, uniform(key, _REPAIR, cycle, 0))
        second_failure = lookup(exponential, uniform(key, _SECOND_FAILURE, cycle, 0)) / working_rate
        if second_failure < repair:
            return min(age + second_failure, struck)
        age += repair
        cycle += 1
    return struck


@kernel
def fill_lives(
    lives: Array, seed: int, first: int, rates: Rates, repairs: Sampler, exponential: Lookup
) -> None:
    for index in range(lives.size):
        lives[index] = _life(life_key(seed, first + index), rates, repairs, exponential)
