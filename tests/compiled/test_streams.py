"""The keyed streams are uniform, and independent along every coordinate of the key."""

import numpy as np
import pytest
from scipy import stats

from inspectopt.compiled.streams import life_key, uniform

COUNT = 20_000


def draw(seed, life, purpose, event, index):
    return uniform(np.uint64(life_key(seed, life)), purpose, event, index)


def along(coordinate, start=(1, 0, 0, 0, 0)):
    keys = np.array(start) + np.outer(np.arange(COUNT), np.eye(5, dtype=int)[coordinate])
    return np.array([draw(*key) for key in keys.tolist()])


@pytest.mark.parametrize("coordinate", range(5))
def test_neighbouring_keys_give_independent_uniforms(coordinate):
    u = along(coordinate)
    assert stats.kstest(u, "uniform").pvalue > 1e-3
    pairs = np.histogram2d(u[::2], u[1::2], bins=10, range=[[0, 1], [0, 1]])[0]
    assert stats.chisquare(pairs.ravel()).pvalue > 1e-3


def test_seeds_share_no_lives():
    assert not set(along(1)) & set(along(1, start=(2, 0, 0, 0, 0)))
