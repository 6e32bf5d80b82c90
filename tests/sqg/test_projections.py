import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from inspectopt import sqg


@given(st.lists(st.floats(-50, 50), min_size=1, max_size=9))
def test_the_simplex_projection_is_the_nearest_point(numbers):
    x = np.array(numbers)
    weights = sqg.simplex(x)
    assert weights.min() >= 0
    assert weights.sum() == pytest.approx(1)
    # No corner lies at an acute angle to the residual.
    assert ((np.eye(len(x)) - weights) @ (x - weights)).max() < 1e-9
