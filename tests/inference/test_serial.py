"""Ljung and Box's test, against statsmodels and at its stated size."""

import numpy as np
import pytest
from statsmodels.stats.diagnostic import acorr_ljungbox

from carp.inference.serial import ljung_box


def test_a_long_series_has_the_usual_p():
    series = np.random.default_rng(1).random(500)
    assert ljung_box(series) == pytest.approx(tuple(acorr_ljungbox(series, lags=[10]).iloc[0]))


@pytest.mark.parametrize("length", [20, 50])
def test_a_short_series_is_rejected_as_often_as_stated(length):
    """Chi-squared itself rejects over twice as often at 1%."""
    p = np.array([ljung_box(x)[1] for x in np.random.default_rng(2).random((5000, length))])
    for level in (0.05, 0.01):
        assert (p < level).mean() == pytest.approx(level, abs=3.5 * np.sqrt(level / 5000))
