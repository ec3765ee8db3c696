"""Logs as they come: units that differ, trends, cycles, rounded times and outliers."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import carp
from carp.inference.rescaling import overdispersion
from carp.inference.residuals import Rescaled, precision
from carp.study.validation.departures import Departure

ONE_MODEL = {"copulas": "gaussian", "marginals": "lognormal"}
FLEET = Departure("fleet", units=20, hours=15, frailty=0.6)


def drawn(case, seed=1):
    return case.draw(np.random.default_rng(seed))[0]


def series(gaps):
    return carp.EventLog.from_arrays(["A"], np.cumsum(gaps), [0] * len(gaps))


def advised(text):
    """The options that a failed check offers, as keywords of `fit`."""
    words = shlex.split(re.search(r"With (--.*) the check passes", text)[1])
    named = [word for word in words if word != "--frailty"]
    keywords = {flag[2:]: value for flag, value in zip(named[::2], named[1::2], strict=True)}
    return keywords | ({"frailty": True} if "--frailty" in words else {})


@pytest.mark.parametrize(
    "case, tested, option",
    [
        (FLEET, "frailty", "--frailty"),
        (Departure("trend", 1, 500, trend=0.4), "trend", "x,elapsed"),
        (Departure("cycle", 1, 600, cycle=0.5), "daily cycle", "cycle(day)"),
    ],
)
def test_a_common_cause_is_named_and_not_taken_for_dependence(case, tested, option):
    comparison = carp.compare(drawn(case), covariates="x", **ONE_MODEL)
    p = comparison.tests.set_index("tested")["p"]
    assert p[tested] < 0.001 < 0.01 < p["dependence"]
    assert any("ranked models do not" in x and option in x for x in comparison.warnings)
    assert (comparison.best.covariates, comparison.best.frailty) == (("x",), False)


@pytest.mark.slow
def test_a_fit_warns_that_its_dependence_may_be_a_frailty():
    fit = carp.fit(drawn(FLEET))
    assert fit.kendall_tau.lower > 0
    assert any("may only reflect that the units differ" in text for text in fit.warnings)


def test_the_test_of_a_frailty_is_the_likelihood_ratio_of_two_fits():
    log = drawn(FLEET)
    one = log.kind == 0
    log = carp.EventLog.from_arrays(["A"], log.time[one], log.kind[one], unit=log.unit[one])
    test = carp.compare(log, marginals="weibull").tests.set_index("tested").loc["frailty"]
    plain, frail = (carp.fit(log, marginals=test["marginals"], frailty=x) for x in (False, True))
    assert test["statistic"] == pytest.approx(2 * (frail.loglik - plain.loglik), abs=0.01)
    assert test["p"] == pytest.approx(stats.chi2.sf(test["statistic"], 1) / 2)


def test_a_frailty_cannot_be_asked_of_one_unit(log):
    with pytest.raises(carp.InputError, match="--frailty"):
        carp.compare(log, frailty=True)


@pytest.mark.parametrize(
    "log, cause",
    [
        (drawn(Departure("fleet", 20, 30, frailty=0.6)), "the units differ"),
        (drawn(Departure("trend", 1, 500, trend=0.25)), "the gaps have a trend"),
        (series(np.random.default_rng(1).weibull(2, 400)), "the gaps need other marginals"),
    ],
)
@pytest.mark.slow
def test_the_remedy_of_a_failed_check_works(log, cause):
    check = carp.fit(log, copula="independence").check
    assert check.passed is False
    assert f"The likely cause is that {cause}." in check.text
    assert carp.fit(log, copula="independence", **advised(check.text)).check.passed


@pytest.mark.slow
def test_what_the_user_has_done_is_not_advised():
    text = carp.fit(drawn(Departure("fleet", 20, 60, frailty=0.3)), covariates="elapsed").check.text
    assert advised(text) == {"frailty": True}


def test_an_outage_is_named():
    gaps = np.random.default_rng(1).lognormal(0, 0.2, 200)
    gaps[120] = 500
    log = series(gaps)
    fit, where = carp.fit(log), log.label_time(log.time[120])
    assert "one outlier" in fit.check.text and where in fit.check.text
    assert any("One outlier drives" in text and where in text for text in fit.warnings)


@pytest.mark.parametrize("frailty", [False, True])
def test_the_check_ignores_the_names_and_order_of_units(frailty):
    log = drawn(Departure("fleet", 20, 15, frailty=0.3, step=0.25))
    order = np.random.default_rng(2).permutation(20)
    renamed = carp.EventLog.from_arrays(
        log.types,
        log.time,
        log.kind,
        unit=np.argsort(order)[log.unit],
        units=range(20),
        time_zero=0,
        end=log.end[order],
    )
    fits = (carp.fit(x, copula="independence", frailty=frailty) for x in (log, renamed))
    pd.testing.assert_frame_equal(*(x.residuals().tests for x in fits), rtol=1e-3)


def test_rounded_times_do_not_fail_the_true_model(monkeypatch):
    gaps = np.random.default_rng(1).lognormal(np.log(12), 0.25, (20, 1000))
    logs = [series(np.diff(np.cumsum(x).round(), prepend=0) / 60) for x in gaps]
    assert sum(not carp.fit(log).check.passed for log in logs) <= 3
    monkeypatch.setattr("carp.inference.residuals.precision", lambda gaps: 0)
    assert not any(carp.fit(log).check.passed for log in logs[:2])


def test_the_precision_is_the_step_of_the_gaps():
    gaps = np.random.default_rng(1).lognormal(3, 0.3, 500)
    assert precision(gaps) == 0
    assert precision(gaps.round() / 60) == pytest.approx(1 / 60)


def test_censored_residuals_are_ranked_by_kaplan_and_meier():
    rng = np.random.default_rng(1)
    values, complete = rng.exponential(size=50), rng.random(50) < 0.6
    curve = stats.ecdf(stats.CensoredData.right_censored(values, ~complete)).sf
    halfway = (curve.evaluate(values) + curve.evaluate(values - 1e-9)) / 2
    np.testing.assert_allclose(Rescaled(values, complete, np.arange(50)).survival(), halfway)


def test_chemotherapy_is_not_found_once_patients_may_differ(shared):
    log = carp.read_events(shared / "data/readmission.csv", unit="id", status="event")
    tests = carp.compare(log, covariates="chemo,sex,dukes", marginals="weibull").tests
    p = tests.set_index("tested")["p"]
    assert p["frailty"] < 1e-10 and p["covariate dukes"] < 0.001 and p["covariate chemo"] > 0.1


def test_events_that_strike_all_units_at_once_are_overdispersed():
    rng = np.random.default_rng(1)
    unit, time = rng.integers(30, size=900), rng.uniform(0, 100, 900)
    struck = np.where(rng.random(900) < 0.3, time.round(-1) + rng.uniform(0, 1, 900), time)
    p = []
    for times in (time, struck):
        log = carp.EventLog.from_arrays(["A"], times, [0] * 900, unit=unit, time_zero=0, end=101)
        p.append(overdispersion(carp.fit(log, marginals="weibull").cumulative_intensity())[1])
    assert p[1] < 1e-6 < 0.01 < p[0]


@pytest.mark.slow
def test_a_frailty_that_would_be_refused_is_not_simply_advised():
    log = drawn(Departure("fleet", units=30, hours=24, frailty=0.6))
    comparison = carp.compare(log, covariates="previous-gap", **ONE_MODEL)
    (text,) = [x for x in comparison.warnings if "--frailty" in x]
    assert "the units differ" in text and "leave 'previous-gap' out" in text


@pytest.mark.slow
def test_deaths_on_the_day_after_a_readmission_are_named(shared):
    path = shared / "data/readmission.csv"
    count = len(pd.read_csv(path).query("death == 1 and time == 1 and enum > 1"))
    fit = carp.fit(
        carp.read_events(path, terminal="death"),
        copula="survival-gumbel",
        marginals="spline4,lognormal",
        covariates="dukes,elapsed",
        frailty=True,
    )
    assert f"'death' came within 1 time units of the previous event {count} times" in fit.check.text


def test_a_misfit_is_not_blamed_on_bursts_that_the_log_lacks():
    rng = np.random.default_rng(1)
    check = carp.fit(series(rng.uniform(1, 2, 3000) + (rng.random(3000) < 0.5) * 2)).check
    assert check.passed is False
    assert "at once" not in check.text
