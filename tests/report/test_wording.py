"""Figures in no more digits than a reader can use."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from inspectopt.modelkit.outcome import Estimate
from inspectopt.modelkit.wording import plus_minus, roughly


@pytest.mark.parametrize(
    ("mean", "stderr", "in_sentence", "in_table"),
    [
        (109.784, 0.059, "110", "109.8 ± 0.1"),
        (21991.3, 14, "22,000", "21,990 ± 10"),
        (3.1416, 0.42, "3.1 ± 0.4", "3.1 ± 0.4"),
        (-0.001, 0.5, "0.0 ± 0.5", "0.0 ± 0.5"),
        (0.133027, 0, "0.133", "0.133"),
    ],
)
def test_examples(mean, stderr, in_sentence, in_table):
    figure = Estimate(mean=mean, stderr=stderr)
    assert (roughly(figure), plus_minus(figure)) == (in_sentence, in_table)


@given(st.floats(1e-30, 1e30), st.floats(1e-8, 10))
def test_what_is_printed_holds_the_mean_and_hardly_understates_the_error(mean, share):
    text = plus_minus(Estimate(mean=mean, stderr=share * mean))
    shown, error = (float(part.replace(",", "")) for part in text.split(" ± "))
    assert abs(shown - mean) <= 0.51 * error
    assert error >= 0.66 * share * mean
