"""The verdict of the checks, and the cautions about dependence."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import carp
from carp.inference.gap_density import gap_density


def test_a_wrong_marginal_fails_and_the_right_one_passes(example):
    log = example(600, marginals="weibull,lognormal")
    wrong = carp.fit(log)
    assert wrong.check.passed is False
    assert "The gaps of 'A' depart" in wrong.check.text
    assert wrong.check.text in wrong.warnings
    assert carp.fit(log, marginals="weibull,lognormal").check.passed


def test_a_short_log_says_what_it_cannot_show(example):
    fit = carp.fit(example(24, kendall_tau=0.0), covariates="none")
    assert "only a large misfit would show" in fit.check.text
    assert any("too short to say" in text for text in fit.warnings)
    assert carp.fit(example(7, types=["A"]), covariates="none").check.passed is None


def test_true_dependence_draws_no_caution(fitted):
    assert not any("dependence" in text for text in fitted.warnings)


@pytest.mark.slow
def test_dependence_that_rests_on_the_marginal_is_named(shared):
    log = carp.read_events(
        shared / "data/usgs_2020_02.csv.xz", types=["earthquake", "quarry blast"]
    )
    (text,) = [x for x in carp.fit(log).warnings if "rests on the marginals" in x]
    assert "tau is -0.84" in text
    assert "gives 0.02" in text


def test_the_fitted_density_is_that_of_the_gaps_under_strong_dependence(example):
    fit = carp.fit(example(3000, kendall_tau=0.7))
    for j in range(2):
        edges, heights, gaps, fitted = gap_density(fit.estimation.process, fit.intervals, j)
        middles = np.log(edges[1:] * edges[:-1]) / 2
        seen = np.average(middles, weights=heights)
        assert np.average(np.log(gaps), weights=fitted) == pytest.approx(seen, abs=0.015)


@pytest.mark.parametrize("types, marginals, panels", [("A", "spline2", 4), ("ABCD", "weibull", 12)])
def test_the_plot_has_panels_for_every_type(example, types, marginals, panels):
    log = example(120, types=list(types))
    fit = carp.fit(log, copula="independence", marginals=marginals, covariates="none")
    assert len(fit.plot().axes) == panels


def test_a_splines_density_matches_gaps_that_a_strong_covariate_has_moved():
    """The covariate shifts a normal score, which a curved function then turns into the log gap."""
    rng = np.random.default_rng(2)
    x = rng.normal(size=3001)
    score = x[:-1] + rng.normal(size=3000)
    time = np.exp(np.tanh(score) + 0.2 * score).cumsum()
    log = carp.EventLog.from_arrays("A", time, np.zeros(3000, int), covariates={"x": x[1:]})
    fit = carp.fit(log, marginals="spline6", covariates="x")
    edges, heights, gaps, fitted = gap_density(fit.estimation.process, fit.intervals, 0)
    seen = np.cumsum(heights * np.diff(np.log(edges)))
    expected = np.interp(edges[1:], gaps, np.cumsum(fitted) * np.log(gaps[1] / gaps[0]))
    assert np.abs(seen - expected).max() < 0.03


def worst_rate(measure, events):
    """The highest rate that the reference validation found in logs of this length, as text."""
    rates = pd.read_csv(Path(__file__).parents[3] / "results/reference/validation/rates.csv")
    chosen = rates["case"].str.startswith(f"n{events}-") & (rates["measure"] == measure)
    return f"{rates['rate'][chosen].max():.1%}"


def test_a_short_log_quotes_the_coverage_that_missed_its_target(example, fitted):
    log = example(60)
    (text,) = [x for x in carp.fit(log).warnings if "wider than it need be" in x]
    assert f"{worst_rate('95% intervals: tau', 60)} of simulated logs of 60 events" in text
    assert f"{worst_rate('95% intervals: tau', 30)} at 30" in text
    for other in (fitted, carp.fit(log, copula="independence")):
        assert not any("wider than it need be" in x for x in other.warnings)


@pytest.mark.parametrize("events, quoted", [(40, True), (200, False)])
def test_a_short_logs_failure_quotes_the_false_alarms_that_missed_their_target(events, quoted):
    gaps = np.random.default_rng(1).lognormal(3 * (np.arange(events) % 2), 0.1)
    check = carp.fit(carp.EventLog.from_arrays("A", gaps.cumsum(), np.zeros(events, int))).check
    assert check.passed is False
    assert (worst_rate("False alarms of the check at 5%", 30) in check.text) == quoted


def test_a_failure_gives_its_size(example):
    fit = carp.fit(example(600, marginals="weibull,lognormal"))
    assert f"distance of up to {fit.residuals().tests['ks']['A']:.2f}." in fit.check.text
