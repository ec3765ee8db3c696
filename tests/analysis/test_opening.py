"""The summary that opens the report of a log."""

import re

import numpy as np
import pytest

import carp
from carp.analysis.report.contents import analyse, compare_with_needed_terms
from carp.analysis.report.opening import opening


def analysed(log, **choices):
    comparison, added = compare_with_needed_terms(log, cores=1, **choices)
    asked = {"at": None, "unit": None, "level": 0.9, "holdout": 0.01, "replicates": None}
    return analyse(comparison, added, seed=0, **asked)


def series(gaps):
    return carp.EventLog.from_arrays("A", gaps.cumsum(), np.zeros(len(gaps), int))


def test_a_step_is_dated_and_not_passed_off_as_a_slope():
    gaps = np.random.default_rng(1).weibull(4, 100) * np.repeat([1, 0.1], [30, 70])
    summary = opening(analysed(series(gaps), marginals="weibull", covariates="elapsed"))
    (text,) = [x for x in summary.shows if "divides most sharply" in x]
    when, before, after = map(float, re.findall(r"\d+\.?\d*", text))
    truth = (gaps[:30].sum(), gaps[:30].mean(), gaps[30:].mean())
    assert (when, before, after) == pytest.approx(truth, rel=0.1)
    assert any("or in a step" in x for x in summary.cannot_show)


def test_a_slight_trend_is_a_percentage_and_follows_the_clearer_finding():
    noise = np.random.default_rng(1).normal(0, 0.05, 1001)
    gaps = np.exp(noise[1:] + 0.7 * noise[:-1] + np.linspace(0, 0.08, 1000))
    analysis = analysed(series(gaps), marginals="lognormal")
    average, first, *rest = opening(analysis).shows
    assert average.startswith("On average")
    assert first.startswith("Each gap depends on the one before")
    (trend,) = [x for x in rest if "trend" in x]
    assert "the gaps change by +" in trend
    assert "all covariates" not in set(analysis.comparison.tests["tested"])


@pytest.mark.slow
def test_a_check_that_passes_does_not_hide_a_wrong_mean_count(shared):
    log = carp.read_events(shared / "data/readmission.csv")
    summary = opening(analysed(log, covariates="chemo,sex,dukes", marginals="spline4"))
    assert summary.badge.text == "in part"
    assert summary.fits[1].startswith("Do not forecast counts")
    assert summary.added == "--frailty --covariates chemo,sex,dukes,elapsed"
    assert not any("step" in x for x in summary.cannot_show)
    assert sum("--terminal" in x for x in (*summary.cannot_show, *summary.warnings)) == 1


@pytest.mark.slow
def test_one_busy_season_is_not_claimed_as_a_cycle(tmp_path):
    rng = np.random.default_rng(1)
    days = np.append(rng.uniform(0, 1460, 600), rng.uniform(700, 760, 500))
    times = np.datetime64("2020-01-01") + (86_400 * days).astype("timedelta64[s]")
    rows = [f"{time},m{rng.integers(10)}" for time in np.sort(times)]
    (path := tmp_path / "log.csv").write_text("\n".join(["time,machine", *rows]))
    summary = opening(analysed(carp.read_events(path, unit="machine"), marginals="weibull"))
    assert any("busy and quiet periods" in x for x in summary.fits)
    assert any("suggests that the gaps follow the seasons" in x for x in summary.cannot_show)
    assert not any("seasons" in x for x in summary.shows)
