import numpy as np
import pytest
from scipy import integrate, stats

import carp
from carp.inference import waits

LEVELS = np.array([0.5, 0.05, 0.95])


def quantiles(forecast, name):
    return forecast.table.loc[name, ["median", "lower", "upper"]].to_numpy(float)


def assert_levels(reached, draws):
    """Within four binomial standard errors of the levels that were asked for."""
    np.testing.assert_array_less(abs(reached - LEVELS), 4 * np.sqrt(LEVELS * (1 - LEVELS) / draws))


@pytest.mark.parametrize("ages", [(0, 3), (2, 1), (9, 12)])
def test_independent_renewal_has_a_closed_form(log, ages):
    fit = carp.fit(log, copula="independence", marginals="weibull,lognormal", covariates="none")
    (mu_a, mu_b), (s_a, s_b) = fit.estimation.process.mu, fit.estimation.process.scale
    a, b = stats.weibull_min(1 / s_a, scale=np.exp(mu_a)), stats.lognorm(s_b, scale=np.exp(mu_b))
    forecast = fit.forecast(ages={"A": ages[0], "B": ages[1]}, plug_in=True)
    for name, law, age in zip("AB", (a, b), ages, strict=True):
        assert_levels(1 - law.sf(age + quantiles(forecast, name)) / law.sf(age), 40_000)

    def a_first_at(t):
        return a.pdf(ages[0] + t) / a.sf(ages[0]) * b.sf(ages[1] + t) / b.sf(ages[1])

    chance = integrate.quad(a_first_at, 0, 20)[0]
    assert forecast.table["probability_next"].tolist() == pytest.approx(
        [chance, 1 - chance], abs=1e-3
    )


def test_dependence_and_covariates_against_rejection_sampling(log, fitted):
    """The model's definition, taken literally: draw both gaps until both exceed their ages."""
    rng, process, paths = np.random.default_rng(7), fitted.estimation.process, 20_000
    covariance = np.outer(process.scale, process.scale) * np.where(np.eye(2), 1, process.theta)
    ages, x = np.tile([1.0, 4.0], (paths, 1)), np.tile([0.3, 0.2], (paths, 1))
    now, arrival, first = np.zeros(paths), np.full((paths, 2), np.inf), None
    while len(going := np.flatnonzero(np.isinf(arrival).any(axis=1))):
        gaps, pending = np.zeros((paths, 2)), going
        while len(pending):
            noise = rng.multivariate_normal([0, 0], covariance, (len(pending), 8))
            tries = np.exp((process.mu + x[pending] @ process.coefficients.T)[:, None] + noise)
            valid = (tries > ages[pending, None]).all(axis=2)
            gaps[pending] = tries[np.arange(len(pending)), valid.argmax(axis=1)]
            pending = pending[~valid.any(axis=1)]
        waits = (gaps - ages)[going]
        kind, wait = waits.argmin(axis=1), waits.min(axis=1)
        first = kind if first is None else first
        now[going] += wait
        ages[going] += wait[:, None]
        ages[going, kind] = 0
        arrival[going, kind] = np.minimum(arrival[going, kind], now[going])
        for j in range(2):
            x[going[kind == j], j] = rng.choice(
                log.covariate("duration")[log.kind == j], (kind == j).sum()
            )

    given = {"duration of A": 0.3, "duration of B": 0.2}
    forecast = fitted.forecast(ages={"A": 1, "B": 4}, covariates=given, plug_in=True)
    chance = forecast.table.loc["B", "probability_next"]
    assert stats.binomtest(first.sum(), paths, chance).pvalue > 0.001
    for j, name in enumerate("AB"):
        reached = (arrival[:, j, None] <= quantiles(forecast, name)).mean(axis=0)
        assert_levels(reached, 1 / (1 / paths + 1 / 40_000))


def test_the_state_is_that_of_the_events_up_to_the_moment(log, fitted):
    at = (log.time[500] + log.time[501]) / 2
    forecast = fitted.forecast(at)
    latest = [np.flatnonzero(log.kind[:501] == j)[-1] for j in range(2)]
    np.testing.assert_allclose(forecast.table["age"], at - log.time[latest])
    assert list(forecast.covariates.values()) == log.covariate("duration")[latest].tolist()
    assert float(forecast.table["median_at"].iloc[0]) == pytest.approx(
        at + forecast.table["median"].iloc[0]
    )
    assert "later events" in forecast.warnings[-1]


def test_each_unit_has_its_own_forecast(example):
    log = example(400, n_units=2)
    forecast = carp.fit(log).forecast(unit="1")
    assert forecast.unit == "1"
    assert float(forecast.at) == pytest.approx(log.time[log.unit == 0].max())


def test_a_stale_log_and_an_unseen_covariate_are_warned_of(log, fitted):
    assert fitted.forecast().warnings == log.warnings
    assert "nothing has happened for 50 hours" in fitted.forecast(log.time[-1] + 50).warnings[1]
    assert "outside the range" in fitted.forecast(covariates={"duration of A": 2}).warnings[1]


@pytest.mark.parametrize(
    "options, message",
    [
        ({"at": -1}, "no event by"),
        ({"at": "noon"}, "should be a number"),
        ({"ages": {"A": -1}}, "cannot be negative"),
        ({"ages": {"C": 1}}, "--age names 'C'"),
        ({"unit": "7"}, "--for-unit '7'"),
        ({"level": 90}, "--level 90"),
    ],
)
def test_impossible_requests_are_explained(fitted, options, message):
    with pytest.raises(carp.InputError, match=message):
        fitted.forecast(**options)


def test_a_short_log_gets_students_prediction_interval():
    """For lognormal renewal the exact interval is known: mean +/- t s sqrt(1 + 1/n) in the logs."""
    logs = np.random.default_rng(1).normal(0, 0.5, 12)
    log = carp.EventLog.from_arrays(["A"], np.exp(logs).cumsum(), [0] * 12, time_zero=0)
    fit = carp.fit(log)
    law = stats.t(11, logs.mean(), logs.std(ddof=1) * np.sqrt(1 + 1 / 12))
    assert_levels(law.cdf(np.log(quantiles(fit.forecast(), "A"))), 2000)
    _, lower, upper = law.cdf(np.log(quantiles(fit.forecast(plug_in=True), "A")))
    assert upper - lower < 0.86


@pytest.fixture(scope="module")
def lopsided(renewals):
    """B comes once in about 60 events of A."""
    rng = np.random.default_rng(2)
    log = renewals(rng.lognormal(0, 0.3, 1500), rng.lognormal(4, 0.6, 40))
    return carp.fit(log, copula="independence")


def test_thinned_paths_still_give_the_wait_for_a_rare_type(lopsided):
    process = lopsided.estimation.process
    forecast = lopsided.forecast(ages={"A": 0, "B": 0}, plug_in=True)
    law = stats.lognorm(process.scale[1], scale=np.exp(process.mu[1]))
    assert_levels(law.cdf(quantiles(forecast, "B")), 2500)  # the paths left after 128 events
    assert not any("bound" in text for text in forecast.warnings)


def test_a_simulation_that_reaches_its_bound_says_so(lopsided, monkeypatch):
    monkeypatch.setattr(waits, "MOST_EVENTS", 16)
    forecast = lopsided.forecast(ages={"A": 0, "B": 0})
    assert np.isinf(forecast.table.loc["B", "upper"]) and forecast.table.loc["A", "upper"] < 3
    assert "bound of 16 events, with paths still waiting for 'B'" in forecast.warnings[-1]
    assert "at least" in str(forecast)


def test_the_forecast_of_the_earthquake_feed_ends(shared):
    log = carp.read_events(
        shared / "data/usgs_2020_02.csv.xz", types=["earthquake", "quarry blast"]
    )
    table = carp.fit(log).forecast().table
    assert table["probability_next"].idxmax() == "earthquake"
    assert table.loc["earthquake", "median"] < table.loc["quarry blast", "median"]
