import numpy as np
import pandas as pd
import pytest

import carp
from carp.analysis.report.effects import size_in_words, time_ratios
from carp.analysis.report.plots import ratio_figure
from carp.study.validation.departures import Departure


@pytest.mark.parametrize("marginal", ["lognormal", "spline3"])
def test_a_daily_cycle_is_given_from_its_trough_to_its_peak(marginal):
    """The log gap is 0.4 times the sine of the time of day, which is greatest at 06:00."""
    log, _ = Departure("cycle", 1, 3000, cycle=0.4).draw(np.random.default_rng(1))
    fit = carp.fit(log, copula="independence", marginals=marginal, covariates="cycle(day)")
    for row in time_ratios(fit).itertuples():
        assert row.change == "the last event near 06:00 rather than 18:00"
        assert row.ratio == pytest.approx(np.exp(0.8), rel=0.12)
        assert row.ratio / 1.15 < row.lower < row.ratio < row.upper < row.ratio * 1.15


def test_a_logarithm_is_given_for_a_doubling(example):
    fit = carp.fit(example(200, types=["A"]), covariates="log(duration)")
    (row,) = time_ratios(fit).itertuples()
    (b,) = (x for name, x in fit.parameters.items() if name.startswith("B["))
    assert row.change == "duration twice as large"
    assert [row.ratio, row.lower, row.upper] == pytest.approx([2**x for x in (b[0], *b[2:])])


def test_a_logarithm_that_never_doubles_is_given_for_a_tenth_more():
    gaps = np.random.default_rng(1).lognormal(0, 0.05, 200)
    log = carp.EventLog.from_arrays("A", gaps.cumsum(), np.zeros(200, int))
    fit = carp.fit(log, covariates="log(previous-gap)")
    (row,) = time_ratios(fit).itertuples()
    (b,) = (x for name, x in fit.parameters.items() if name.startswith("B["))
    assert row.change == "previous-gap larger by 10%"
    assert row.ratio == pytest.approx(1.1**b.estimate)


def test_a_slight_effect_is_given_as_a_percentage():
    assert size_in_words(1.007, 0.998, 1.013) == "change by +0.7% (95% interval -0.2% to +1.3%)"
    assert size_in_words(1.01, 0.5, 2) == "are 1.01 times as long (95% interval 0.500 to 2.00)"


def test_an_infinite_effect_does_not_squeeze_the_figure():
    rows = [("A", "x", 0.0, 0.0, np.inf), ("A", "y", 2.0, 1.5, 3.0)]
    ratios = pd.DataFrame(rows, columns=["type", "change", "ratio", "lower", "upper"])
    (panel,) = ratio_figure(ratios, ("A",)).axes
    assert (panel.get_xscale(), *panel.get_xlim()) == ("log", 1e-3, 1e3)


def test_a_frailty_that_may_be_zero_has_a_ratio_that_may_be_one():
    log, _ = Departure("frailty", 30, 12, frailty=0.05).draw(np.random.default_rng(1))
    fit = carp.fit(log, copula="independence", marginals="spline2", covariates=[], frailty=True)
    loading = fit.parameters["frailty[A]"]
    assert loading.lower == 0 < loading.estimate
    first = time_ratios(fit).iloc[0]
    assert 1 == first["lower"] < first["ratio"] < first["upper"]


def test_a_cycles_interval_comes_from_the_bootstrap_if_there_was_one():
    log, _ = Departure("cycle", 1, 300, cycle=0.4).draw(np.random.default_rng(1))
    fit = carp.fit(log, copula="independence", covariates="cycle(day)")
    plain, resampled = time_ratios(fit), time_ratios(fit.bootstrap(200, rng=1))
    assert resampled["ratio"].tolist() == plain["ratio"].tolist()
    assert (resampled["lower"] != plain["lower"]).all()
    assert resampled["lower"].tolist() == pytest.approx(plain["lower"].tolist(), rel=0.1)
