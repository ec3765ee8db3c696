"""Counts over a horizon, against the Poisson process and its predictive distribution."""

import json
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import stats

import carp
from carp.analysis.forecast import horizon
from carp.cli import main
from tests.analysis.forecast.estimates import with_estimates


@pytest.fixture(autouse=True)
def fewer_futures(monkeypatch):
    monkeypatch.setattr(horizon, "MOST_FUTURES", 2000)


@pytest.fixture(scope="module")
def fleet():
    """Twenty Poisson units, of which the first five are followed to day 10 and the rest to 20."""
    rng, ends = np.random.default_rng(1), np.repeat([10.0, 20.0], [5, 15])
    unit = np.arange(20).repeat(rng.poisson(ends / 2))
    time = rng.uniform(0, ends[unit])
    details = {"unit": unit, "time_zero": 0, "end": ends, "time_unit": "days"}
    return carp.fit(
        carp.EventLog.from_arrays(["A"], time, 0 * unit, **details), marginals="weibull"
    )


@pytest.mark.parametrize(
    "request_, units", [({}, 20), ({"unit": "3"}, 1), ({"at": 5}, 20), ({"at": 15}, 15)]
)
def test_exponential_gaps_give_a_poisson_count(fleet, request_, units):
    exact = with_estimates(fleet, mu=np.log([2.0]), scale=np.ones(1))
    result = exact.expected_events(3, plug_in=True, **request_)
    count, (expected, lower, upper, any_event) = stats.poisson(1.5 * units), result.table.loc["A"]
    assert expected == pytest.approx(count.mean(), abs=4 * count.std() / np.sqrt(2000))
    assert [lower, upper] == pytest.approx(count.ppf([0.05, 0.95]), abs=1)
    assert any_event == pytest.approx(count.sf(0), abs=0.04)
    assert (len(result.by_unit), result.by_unit["A"].sum()) == (units, pytest.approx(expected))
    assert any("5 units no longer followed up" in x for x in result.warnings) == (units == 15)


def test_the_interval_allows_for_the_error_of_the_rate(fleet):
    """After n Poisson events, the count over as much time again has the variance 2 n."""
    _, lower, upper, _ = fleet.expected_events(17.5).table.loc["A"]
    assert upper - lower == pytest.approx(2 * 1.645 * np.sqrt(2 * fleet.n_events), rel=0.15)


def test_a_trend_goes_on_through_the_horizon(fleet, monkeypatch):
    """Exponential gaps with the mean 2 / event-number make a Yule process."""
    fit = carp.fit(fleet.events, marginals="weibull", covariates="log(event-number)")
    yule = with_estimates(fit, mu=np.log([2.0]), scale=np.ones(1), coefficients=-np.ones((1, 1)))
    result = yule.expected_events(1, plug_in=True)
    right = (np.bincount(fleet.events.unit) + 1) * np.expm1(0.5)
    assert result.by_unit["A"].to_numpy() == pytest.approx(right, rel=0.08)

    monkeypatch.setattr("carp.inference.horizon.SPARE", 10)
    explosive = with_estimates(yule, coefficients=np.full((1, 1), -3.0))
    with pytest.raises(carp.InputError, match="runs away"):
        explosive.expected_events(1, unit="3", plug_in=True)


def test_a_trend_in_a_column_is_said_to_vanish(fleet):
    log = fleet.events
    noise = np.random.default_rng(2).normal(size=(2, len(log)))
    log = replace(log, covariates={"mileage": log.time + noise[0], "noise": noise[1]})
    fit = carp.fit(log, covariates="mileage,noise,elapsed")
    for result in (fit.expected_events(1), fit.simulate(rng=1)):
        (warning,) = (text for text in result.warnings if "vanishes" in text)
        assert "'mileage'" in warning


def test_a_given_age_moves_the_covariates_that_follow_the_clock(fleet):
    fit = carp.fit(fleet.events, covariates="elapsed,cycle(4)")
    values = fit.forecast(20, unit="7", ages={"A": 3}).covariates
    assert list(values.values()) == pytest.approx([17, 1, 0], abs=1e-9)


@pytest.mark.parametrize(
    "length, options, message",
    [
        (0, {}, "length of time"),
        ("soon", {}, "length of time"),
        ("3 moons", {}, "length of time"),
        (1e9, {}, "too many to simulate"),
        (1, {"ages": {"A": 1}}, "--for-unit"),
        (1, {"at": -1}, "No unit is in service"),
    ],
)
def test_refusals(fleet, length, options, message):
    with pytest.raises(carp.InputError, match=message):
        fleet.expected_events(length, **options)


def test_the_command_takes_a_horizon_in_any_unit(fleet, tmp_path):
    fleet.save(tmp_path / "fit.json")
    arguments = ["forecast", str(tmp_path / "fit.json"), "--horizon", "0.5 weeks"]
    assert "Events in the next 3.5 days" in CliRunner().invoke(main, arguments).stdout
    record = json.loads(CliRunner().invoke(main, [*arguments, "--json"]).stdout)
    assert record["expected_events"] == fleet.expected_events(3.5).table.to_dict("index")
