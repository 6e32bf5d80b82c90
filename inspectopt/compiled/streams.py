"""Random numbers as a pure function of (seed, life, purpose, event, index).

No generator holds state, so two policies meet the same shocks even after they act differently, and any
block of lives can run anywhere. The hash is SplitMix64's output function.
"""

import numpy as np

from inspectopt.compiled.jit import inline

Key = np.uint64

# Unrelated odd strides keep the counters of different coordinates apart.
_LIFE = Key(0x9E3779B97F4A7C15)
_PURPOSE = Key(0xD1B54A32D192ED03)
_EVENT = Key(0xAEF17502108EF2D9)
_INDEX = Key(0xDB4F0B9175AE2165)
_ONE = np.float64(1).view(Key)


@inline
def _mix(bits: Key) -> Key:
    bits = (bits ^ (bits >> Key(30))) * Key(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> Key(27))) * Key(0x94D049BB133111EB)
    return bits ^ (bits >> Key(31))


@inline
def life_key(seed: int | Key, life: int) -> Key:
    """The key of one life, or of one replication of any model."""
    return _mix(_mix(Key(seed) + _PURPOSE) + Key(life) * _LIFE)


@inline
def substream(key: Key, purpose: int, event: int, index: int) -> Key:
    """The key from which `uniform` counts on: its coordinates add to these."""
    return Key(key) + Key(purpose) * _PURPOSE + Key(event) * _EVENT + Key(index) * _INDEX


@inline
def uniform(key: Key, purpose: int, event: int, index: int) -> float:
    """A draw strictly between 0 and 1, on a grid of 2^52 points."""
    bits = _mix(substream(key, purpose, event, index))
    # By way of a float from 1 to 2, since AVX2 cannot convert a 64-bit integer.
    from_one: float = Key(bits >> Key(12) | _ONE).view(np.float64)
    return from_one - (1 - 2.0**-53)
