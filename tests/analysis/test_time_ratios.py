import numpy as np
import pytest

import carp
from carp.analysis.report.effects import time_ratios
from carp.study.validation.departures import Departure


@pytest.mark.parametrize("marginal", ["lognormal", "spline3"])
def test_a_daily_cycle_is_given_from_its_trough_to_its_peak(marginal):
    """The log gap is 0.4 times the sine of the time of day, which is greatest at 06:00."""
    log, _ = Departure("cycle", 1, 3000, cycle=0.4).draw(np.random.default_rng(1))
    fit = carp.fit(log, copula="independence", marginals=marginal, covariates="cycle(day)")
    for row in time_ratios(fit).itertuples():
        assert row.change == "an event near 06:00 rather than 18:00"
        assert row.ratio == pytest.approx(np.exp(0.8), rel=0.12)
        assert row.ratio / 1.15 < row.lower < row.ratio < row.upper < row.ratio * 1.15


def test_a_logarithm_is_given_for_a_doubling(example):
    fit = carp.fit(example(200, types=["A"]), covariates="log(duration)")
    (row,) = time_ratios(fit).itertuples()
    (b,) = (x for name, x in fit.parameters.items() if name.startswith("B["))
    assert row.change == "duration twice as large"
    assert [row.ratio, row.lower, row.upper] == pytest.approx([2**x for x in (b[0], *b[2:])])
