"""Means and standard errors over fixed blocks of samples, in constant memory and resumably."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypedDict

import numpy as np
from numpy.typing import NDArray

from inspectopt.modelkit.outcome import Estimate
from inspectopt.modelkit.runtime import Runtime

Array = NDArray[np.float64]
Sample = Callable[[int, int], Array]
"""Given a first sample's number and a count, independent samples along the last axis."""


class Moments(TypedDict):
    count: int
    mean: Array
    squares: Array
    """The sum of squared deviations from the mean."""


def average(sample: Sample, samples: int, block: int, runtime: Runtime, task: str) -> Moments:
    """Moments of samples 0 to `samples` - 1. `task` names the checkpoint, so it is unique within a case."""
    total: Moments | None = runtime.recall(task, None)
    firsts = range(total["count"] if total else 0, samples, block)
    spans = ((first, min(block, samples - first)) for first in firsts)
    work = partial(_block_moments, sample)
    for moments in runtime.map(work, spans) if len(firsts) > 1 else map(work, spans):
        total = combine(total, moments) if total else moments
        runtime.keep(task, total)
        runtime.progress(task, total["count"], samples)
    assert total is not None
    return total


def moments_of(values: Array) -> Moments:
    with np.errstate(over="ignore", invalid="ignore"):
        # Working from the first sample gives a constant its exact mean and no error.
        centred = values - values[..., :1]
        offset = centred.mean(axis=-1, keepdims=True)
        centred -= offset
        centred *= centred
        mean = values[..., 0] + offset[..., 0]
        return Moments(count=values.shape[-1], mean=mean, squares=centred.sum(axis=-1))


def combine(a: Moments, b: Moments) -> Moments:
    """Chan's update."""
    count = a["count"] + b["count"]
    with np.errstate(over="ignore", invalid="ignore"):
        gap = b["mean"] - a["mean"]
        return Moments(
            count=count,
            mean=a["mean"] + gap * (b["count"] / count),
            squares=a["squares"] + b["squares"] + gap * gap * (a["count"] * b["count"] / count),
        )


def stderr(moments: Moments) -> Array:
    return np.sqrt(moments["squares"] / (moments["count"] * (moments["count"] - 1.0)))


def estimate(moments: Moments, index: Any = ()) -> Estimate:
    return Estimate(mean=float(moments["mean"][index]), stderr=float(stderr(moments)[index]))


def _block_moments(sample: Sample, span: tuple[int, int]) -> Moments:
    return moments_of(sample(*span))
