"""Residuals, cumulative intensities and the backtest."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox

import carp


def test_residuals_of_independent_renewal_are_cumulative_hazards(log):
    fit = carp.fit(log, copula="independence", covariates="none")
    table, process = fit.residuals().table, fit.estimation.process
    for j, name in enumerate(log.types):
        law = stats.lognorm(process.scale[j], scale=np.exp(process.mu[j]))
        # The first residual starts where the likelihood does, which may be within a gap.
        found = table["residual"][table["type"] == name].iloc[1:]
        expected = -law.logsf(np.diff(log.time[log.kind == j]))[-len(found) :]
        np.testing.assert_allclose(found, expected, atol=1e-4)


def test_the_statistics_are_those_of_scipy_and_statsmodels(fitted):
    residuals = fitted.residuals()
    for name, own in residuals.table.groupby("type"):
        row = residuals.tests.loc[name]
        ljung_box = acorr_ljungbox(stats.expon.cdf(own["residual"]), lags=[10]).iloc[0]
        plain = stats.kstest(own["residual"], "expon")
        assert row["ks"] == pytest.approx(plain.statistic)
        assert row["ks_p"] < plain.pvalue
        assert row["ljung_box"] == pytest.approx(ljung_box["lb_stat"])


def test_residuals_pass_the_true_model_and_expose_wrong_ones(fitted, renewals):
    assert fitted.residuals().tests[["ks_p", "ljung_box_p"]].min(axis=None) > 0.001
    rng = np.random.default_rng(8)
    drifting = np.exp(np.sin(np.arange(500) / 20) / 3 + rng.normal(0, 0.2, 500))
    bimodal = rng.choice([0.5, 1.5], 500) * rng.lognormal(0, 0.05, 500)
    tests = carp.fit(renewals(drifting, bimodal)).residuals().tests
    assert tests.loc["A", "ljung_box_p"] < 1e-6
    assert tests.loc["B", ["ks_p", "shape_p"]].max() < 1e-6


def test_cumulative_intensity_follows_the_counts(fitted):
    curves = fitted.cumulative_intensity()
    assert curves["observed"].tolist() == list(range(1, fitted.n_events + 1))
    np.testing.assert_allclose(curves["estimated"], curves["estimated[A]"] + curves["estimated[B]"])
    for name in fitted.types:
        count = curves[f"observed[{name}]"]
        assert (count - curves[f"estimated[{name}]"]).abs().max() < 4 * np.sqrt(count.max())


def test_a_backtest_of_the_true_model_covers_and_beats_renewal(example):
    fit = carp.fit(example(2400, n_units=4))
    backtest = fit.backtest(level=0.8)
    assert backtest.n_fitted + backtest.n_held_out == fit.n_events
    assert backtest.n_held_out == pytest.approx(fit.n_events / 4, abs=1)
    assert backtest.gain.lower > 0
    for _, row in backtest.table.xs("model", level="forecaster").iterrows():
        n = int(row["forecasts"])
        assert stats.binomtest(round(row["coverage"] * n), n, 0.8).pvalue > 0.001


def test_the_score_is_the_density_of_later_events_under_the_earlier_fit(example):
    log = example(300)
    backtest = carp.fit(log, copula="independence", covariates="none").backtest()
    split = log.time[np.abs(log.time - float(backtest.split)).argmin()]
    process = carp.fit(
        log.until(split), copula="independence", covariates="none"
    ).estimation.process
    total = 0.0
    for j in range(2):
        law = stats.lognorm(process.scale[j], scale=np.exp(process.mu[j]))
        times = log.time[log.kind == j]
        times = times[np.searchsorted(times, split, "right") - 1 :]
        total += law.logpdf(np.diff(times)).sum()
        total += law.logsf(log.time[-1] - times[-1]) - law.logsf(split - times[0])
    assert backtest.log_score["renewal"] == pytest.approx(total / backtest.n_held_out, abs=1e-5)
    assert backtest.gain.estimate == 0


def test_a_backtest_needs_enough_events_on_each_side(fitted):
    for holdout, message in {0.01: "needs 20", 0.995: "earlier events", 25: "a share"}.items():
        with pytest.raises(carp.InputError, match=message):
            fitted.backtest(holdout)
