"""Simulations and forecasts of units that differ, share a load and die."""

import numpy as np
import pytest
from scipy import integrate, stats

import carp
from carp.analysis.forecast import horizon
from carp.analysis.log.rows import simulated_rows
from carp.inference.bootstrap import replicas, resamples
from carp.inference.mean_count import ghosh_lin
from carp.inference.unit_frailties import frailty_draws
from carp.model.frailty import posterior
from carp.model.process import Process
from tests.analysis.forecast.estimates import with_estimates

LEVELS = np.array([0.5, 0.05, 0.95])


def patients(units, rng, *, frailty=0.0, life=4.0, longest=6.0):
    """Poisson visits at the rate exp(-frailty Z), until an exponential death or censoring."""
    rate, censoring = np.exp(-frailty * rng.standard_normal(units)), rng.uniform(1, longest, units)
    death = life * rng.exponential(size=units) / rate
    end = np.minimum(death, censoring)
    unit, dead = np.arange(units).repeat(rng.poisson(rate * end)), np.flatnonzero(death < censoring)
    time = np.append(rng.uniform(0, end[unit]), death[dead])
    kind = np.repeat([0, 1], [len(unit), len(dead)])
    types = ["visit", "death"] if len(dead) else ["visit"]
    log = carp.EventLog.from_arrays(
        types,
        time,
        kind,
        unit=np.append(unit, dead),
        units=range(units),
        time_zero=0,
        end=end,
        terminal="death" if len(dead) else None,
    )
    return log, rate


def fitted(log, **options):
    return carp.fit(log, copula="independence", marginals="weibull", progress=False, **options)


def exponential(fit, **values):
    """The fit with the values that `patients` uses in place of its estimates."""
    types = len(fit.types)
    return with_estimates(fit, mu=np.log([1, 4])[:types], scale=np.ones(types), **values)


@pytest.fixture(scope="module")
def mortal():
    return fitted(patients(400, np.random.default_rng(1))[0])


@pytest.fixture(scope="module")
def frail():
    return fitted(patients(300, np.random.default_rng(2), frailty=0.7)[0], frailty=True)


@pytest.fixture(scope="module")
def pairs():
    """Two exponential motors. When one fails, the other's remaining life is halved."""
    rng, unit = np.random.default_rng(3), np.arange(300)
    first, kind = rng.exponential(0.5, 300), rng.integers(2, size=300)
    time = np.append(first, first + rng.exponential(0.5, 300))
    details = {"unit": np.tile(unit, 2), "time_zero": 0, "once": ["A", "B"]}
    return carp.EventLog.from_arrays("AB", time, np.append(kind, 1 - kind), **details)


def test_the_mean_count_with_deaths_covers_the_truth(mortal):
    table = mortal.mean_cumulative_count().iloc[20::40]
    dead = 1 - np.exp(-table.time / 4)
    truth = np.where(table.type == "visit", 4 * dead, dead)
    assert ((table.lower < truth) & (truth < table.upper)).all()
    assert ((table.lower < table.observed) & (table.observed < table.upper)).all()


def test_ghosh_and_lins_estimate_of_the_readmissions(shared):
    """Against the values of the R package mets, and against the estimate summed day by day."""
    columns = {"start_column": "t.start", "time_column": "t.stop", "status": "event"}
    for terminal, right in (("death", [0.602, 1.294]), (None, [0.632, 1.534])):
        log = carp.read_events(shared / "data/readmission.csv", terminal=terminal, **columns)
        solution, days = fitted(log)._solution, np.array([365, 1461])
        curve = ghosh_lin(solution.intervals, solution.dynamics.resets, log.time_zero, days)
        assert curve[:, 0] == pytest.approx(right, abs=0.01)

        ends, dead, alive, total = log.end, log.time[log.kind == 1], 1.0, 0.0
        for day in range(1, 1462):
            total += alive * (log.time[log.kind == 0] == day).sum() / (ends >= day).sum()
            alive *= 1 - (dead == day).sum() / (ends >= day).sum()
        assert curve[1, 0] == pytest.approx(total)


def test_a_unit_that_died_is_simulated_with_a_later_censoring_time():
    """With the true parameters, a replica has as many deaths as a real log has on average."""
    solution = exponential(fitted(patients(5000, np.random.default_rng(1))[0]))._solution
    (logs,) = replicas(solution.dynamics, solution.intervals, 5, np.random.default_rng(4))
    deaths = np.mean([(rows.kind == 1).sum() for rows in logs])
    assert deaths / 5000 == pytest.approx(1 - 4 * (np.exp(-1 / 4) - np.exp(-6 / 4)) / 5, abs=0.015)
    assert all((np.diff(rows.unit, append=-1)[rows.kind == 1] != 0).all() for rows in logs)


def test_a_forecast_gives_the_chance_of_dying_first(mortal):
    forecast = exponential(mortal).forecast(plug_in=True)
    table = forecast.table
    assert table.probability_next.tolist() == pytest.approx([0.8, 0.2])
    assert "'death' ends the unit before any other event is 20.0%" in forecast.summary().facts[0]
    visit, death = table[["median", "lower", "upper"]].to_numpy()
    assert 0.8 * (1 - np.exp(-1.25 * visit)) == pytest.approx([0.5, 0.05, 0.8], abs=0.01)
    assert 1 - np.exp(-death / 4) == pytest.approx(LEVELS, abs=0.01)
    assert np.isinf(visit[2]) and "never" in str(forecast)
    assert not any("runs away" in text for text in forecast.warnings)


def test_a_horizon_counts_the_living_until_they_die(mortal, monkeypatch):
    monkeypatch.setattr(horizon, "MOST_FUTURES", 1000)
    result = exponential(mortal).expected_events(2, plug_in=True)
    alive = 400 - mortal.events.counts()["death"]
    dead = 1 - np.exp(-2 / 4)
    assert result.table.expected.tolist() == pytest.approx(
        [4 * dead * alive, dead * alive], rel=0.01
    )
    ends = stats.binom.ppf([0.05, 0.95], alive, dead)
    assert result.table.loc["death", ["lower", "upper"]].tolist() == pytest.approx(ends, abs=1)


def test_what_cannot_be_done_for_units_that_end(mortal, pairs):
    log = mortal.events
    event = np.flatnonzero(log.kind == 1)[0]
    name = log.units[log.unit[event]]
    assert mortal.forecast(log.time[event] / 2, unit=name).unit == name
    for refused, message in [
        (lambda: mortal.forecast(unit=name), f"Unit '{name}' ended at"),
        (lambda: mortal.expected_events(1, unit=name), "nothing to forecast"),
        (lambda: mortal.simulate(100), "--units"),
        (lambda: fitted(pairs).forecast(), "Every unit has ended"),
        (lambda: fitted(pairs).simulate(5), "These units end"),
        (lambda: fitted(pairs, covariates="elapsed"), "can affect no gap"),
    ]:
        with pytest.raises(carp.InputError, match=message):
            refused()
    backtest = mortal.backtest()
    assert not backtest.table.forecasts.any() and "does not judge" in backtest.warnings[-1]


def test_the_survivor_of_a_pair_carries_the_load(pairs):
    fit = fitted(pairs, covariates="event-number")
    assert list(fit.parameters)[4:] == ["B[A, event-number of B]", "B[B, event-number of A]"]
    halved = -np.log(2) * (1 - np.eye(2))
    true = with_estimates(fit, mu=np.log([2, 2]), scale=np.ones(2), coefficients=halved)
    forecast = true.forecast(pairs.time[0], unit="1", plug_in=True)
    (survivor,) = forecast.table.index
    assert survivor == pairs.types[pairs.kind[1]]
    waits = forecast.table.loc[survivor, ["median", "lower", "upper"]].to_numpy(float)
    assert stats.expon.cdf(waits, scale=0.5) == pytest.approx(LEVELS, abs=0.002)

    first, second = true.simulate(n_units=2000, rng=5).time.reshape(2000, 2).T
    for gaps in (first, second - first):
        assert stats.kstest(gaps, stats.expon(scale=0.5).cdf).pvalue > 0.001


@pytest.mark.parametrize("copula, marginal", [("gaussian", "spline2"), ("gumbel", "gamma")])
def test_a_type_that_is_over_leaves_the_others_their_marginal(pairs, copula, marginal):
    fit = carp.fit(pairs, copula=copula, marginals=marginal)
    process, now, j = fit.estimation.process, pairs.time[0], pairs.kind[1]
    waits = fit.forecast(now, unit="1", plug_in=True).table[["median", "lower", "upper"]].to_numpy()
    ages = np.append(now, now + waits)[:, None].repeat(2, axis=1)
    survival = stats.norm.sf(process.scores(ages, process.mu)[:, j])
    assert 1 - survival[1:] / survival[0] == pytest.approx(LEVELS, abs=0.002)
    assert fit.simulate(rng=1).counts() == {"A": 300, "B": 300}


def test_a_simulated_file_reads_back_and_gives_the_parameters_again(frail):
    log = frail.simulate(n_units=900, rng=6)
    rows, options = simulated_rows(log)
    assert options[-2:] == ["--terminal", "death"]
    read = carp.read_events(rows, status="status", time_zero=0, terminal="death")
    assert read.counts() == log.counts()
    for name, (estimate, se, *_) in fitted(read, frailty=True).parameters.items():
        assert estimate == pytest.approx(frail.parameters[name].estimate, abs=3.5 * se), name


def test_a_forecast_learns_the_frailty_from_the_units_own_history(frail):
    """Given Z the unit is a Poisson process, so its posterior is a one-dimensional integral."""
    true, log = exponential(frail, loadings=0.7), frail.events
    unit = np.bincount(log.unit[(log.time <= 2) & (log.end[log.unit] > 2)]).argmax()
    now, seen = 2.0, ((log.unit == unit) & (log.time <= 2)).sum()

    def mean_of(function):
        def weight(z):
            return stats.norm.pdf(z) * np.exp(-0.7 * z * seen - 1.25 * np.exp(-0.7 * z) * now)

        total = integrate.quad(lambda z: weight(z) * function(np.exp(-0.7 * z)), -8, 8)[0]
        return total / integrate.quad(weight, -8, 8)[0]

    request = {"at": now, "unit": log.units[unit], "plug_in": True}
    median = true.forecast(**request).table.loc["death", "median"]
    assert mean_of(lambda rate: np.exp(-rate * median / 4)) == pytest.approx(0.5, abs=0.015)
    visits = true.expected_events(1, **request).table.loc["visit", "expected"]
    assert visits == pytest.approx(mean_of(lambda rate: 4 - 4 * np.exp(-rate / 4)), rel=0.04)


def test_frailties_follow_the_parameters_as_exact_posteriors_do():
    """The fleet's total rate is known far better than mu is, if Z is drawn given each mu."""
    rng = np.random.default_rng(11)
    log, _ = patients(15, rng, frailty=0.8, life=np.inf, longest=30)
    solution = fitted(log, frailty=True)._solution
    draws, rows = solution.uncertainty.draws(200, rng), solution.intervals
    drawn = Process.from_vector(solution.process.model, draws)
    exact = np.array(
        [posterior(drawn[k], rows, 15, 41).quantile(rng.random(15)) for k in range(200)]
    )
    ours = frailty_draws(solution.process, draws, rows, 15, rng).T
    right, rate = (np.exp(-drawn.mu - drawn.loadings * z).sum(axis=1) for z in (exact, ours))
    assert rate.mean() == pytest.approx(right.mean(), rel=0.03)
    assert rate.std() == pytest.approx(right.std(), rel=0.25)


@pytest.mark.slow
def test_both_bootstraps_give_each_unit_a_frailty_of_its_own(frail):
    ((rows,),) = resamples(frail.intervals, 1, np.random.default_rng(7))
    assert np.array_equal(rows.unit[rows.start == 0], np.arange(300))
    for name, (estimate, se, lower, upper) in frail.bootstrap(40, rng=8).parameters.items():
        assert lower < estimate < upper and se == pytest.approx(frail.parameters[name].se, rel=0.4)


@pytest.mark.slow
def test_the_backtest_credits_a_frailty():
    log, _ = patients(60, np.random.default_rng(9), frailty=0.8, life=np.inf, longest=40)
    backtest = fitted(log, frailty=True).backtest()
    assert backtest.gain.estimate > 0.1
    assert backtest.table.loc[("visit", "model"), "coverage"] == pytest.approx(0.9, abs=0.06)


@pytest.mark.slow
def test_a_fleets_interval_covers_its_future(monkeypatch):
    """The true future count of Poisson units is Poisson, so each log's coverage is exact."""
    monkeypatch.setattr(horizon, "MOST_FUTURES", 400)
    rng, coverage = np.random.default_rng(10), []
    for _ in range(150):
        log, rate = patients(15, rng, frailty=0.8, life=np.inf, longest=30)
        counts = fitted(log, frailty=True).expected_events(10, rng=rng)
        _, lower, upper, _ = counts.table.loc["visit"]
        coverage.append(np.diff(stats.poisson.cdf([lower - 1, upper], 10 * rate.sum())))
    assert np.mean(coverage) == pytest.approx(0.9, abs=0.03)


def test_a_forecast_says_why_it_took_a_unit_that_was_not_named(mortal):
    taken = mortal.forecast()
    assert "the latest event" in str(taken)
    assert "the latest event" not in str(mortal.forecast(unit=taken.unit))
