"""Lives of the system, event by event."""

from inspectopt.compiled.draws import Sampler, draw
from inspectopt.compiled.jit import inline, kernel
from inspectopt.compiled.lookups import Lookup, lookup
from inspectopt.compiled.streams import Key, life_key, uniform
from inspectopt.inputs.laws import Array

_FIRST_FAILURE, _REPAIR, _SECOND_FAILURE = range(3)


@inline
def _life(key: Key, call_rate: float, working_rate: float, repairs: Sampler, exponential: Lookup) -> float:
    age, cycle = 0.0, 0
    while True:
        age += lookup(exponential, uniform(key, _FIRST_FAILURE, cycle, 0)) / call_rate
        repair = draw(repairs, uniform(key, _REPAIR, cycle, 0))
        second_failure = lookup(exponential, uniform(key, _SECOND_FAILURE, cycle, 0)) / working_rate
        if second_failure < repair:
            return age + second_failure
        age += repair
        cycle += 1


@kernel
def fill_lives(
    lives: Array,
    seed: int,
    first: int,
    call_rate: float,
    working_rate: float,
    repairs: Sampler,
    exponential: Lookup,
) -> None:
    for index in range(lives.size):
        lives[index] = _life(life_key(seed, first + index), call_rate, working_rate, repairs, exponential)
