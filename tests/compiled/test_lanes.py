"""Lookups four at a time."""

import numpy as np
import pytest

from inspectopt.compiled.lanes import look_up_each
from inspectopt.compiled.lookups import lookup, tabulate


def test_they_equal_single_ones_whatever_the_spare_lanes_hold():
    table = tabulate(np.sqrt, 1.0, 4.0)
    wanted = [1.0, 1.7, 2.9, 3.3, 4.0]
    values = np.array([*wanted, 0.0, -1e300, np.nan])
    look_up_each(table, values, len(wanted))
    assert values[:5].tolist() == [lookup(table, x) for x in wanted]
    assert values[:5] == pytest.approx(np.sqrt(wanted))
