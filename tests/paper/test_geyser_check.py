"""The logs simulated from Table 6, the published values among them, and the stand-in."""

import numpy as np
import pandas as pd
import pytest

import carp
from carp.errors import InputError
from carp.paper.geyser_check.logs import own_durations, simulate_logs
from carp.paper.geyser_check.plan import batch_paths
from carp.paper.geyser_check.quantities import geyser_check, read_logs, typical_log
from carp.paper.published import load
from carp.study.geyser import estimates

PAPER = load()
PARAMETERS = [name for name in PAPER["table6"] if name != "tau"]


@pytest.fixture(scope="module")
def logs(checked):
    return read_logs(checked)


def test_the_fits_recover_table_6(logs):
    for name in PARAMETERS:
        fitted = logs[f"mln.{name}"]
        assert abs(fitted.mean() - PAPER["table6"][name][0]) < 4 * fitted.sem()


def test_the_durations_have_the_stated_moments():
    drawn = simulate_logs(PAPER, 1, range(20))
    for j, (mean, sd) in enumerate([(0.7, 0.21), (3.5, 5.2)]):
        own = own_durations(drawn)[drawn.kind == j]
        assert (own.mean(), own.std()) == pytest.approx((mean, sd), rel=0.07)


def test_the_stand_in_is_the_typical_log_and_a_plain_fit_of_it_gives_its_row(logs, stand_in_fits):
    row = logs.loc[typical_log(PAPER, logs)]
    for path in stand_in_fits:
        fit = carp.load(path)
        assert fit.aic == pytest.approx(row[f"{path.stem}.aic"], abs=1e-2)
        for name in PAPER["table6" if path.stem == "mln" else "table7"]:
            stored = row[f"{path.stem}.{name}"], row[f"{path.stem}.{name}_se"]
            assert estimates(fit)[name][:2] == pytest.approx(stored, abs=1e-4)
    assert list(fit.events.counts().values()) == [row.events1, row.events2]
    assert np.diff(fit.events.time[fit.events.kind == 1]).std(ddof=1) == pytest.approx(row.gap_sd2)
    for name in PARAMETERS:
        assert 0.05 < (logs[f"mln.{name}"] < row[f"mln.{name}"]).mean() < 0.95


def test_each_published_value_is_placed_among_the_logs(logs):
    check = geyser_check(PAPER, logs).set_index("quantity")
    gap = check.loc["aic: copula minus mln"]
    expected = np.quantile(logs["copula.aic"] - logs["mln.aic"], [0.025, 0.5, 0.975])
    assert list(gap[["published", "lower", "median", "upper"]]) == pytest.approx([7.4, *expected])
    assert check.published["table6 width: eta"] == pytest.approx(0.093 - 0.014)
    assert check.inside[["summary: events, type 1", "aic: mln", "table6 width: mu1"]].all()
    assert not check.inside[["table6 width: tau", "table7 minus table6: b12"]].any()


def test_a_failed_fit_is_left_out_and_counted(logs):
    usual = typical_log(PAPER, logs)
    failed = logs.copy()
    failed.loc[usual, failed.filter(like="copula.").columns] = np.nan
    counts = geyser_check(PAPER, failed).set_index("quantity").logs
    assert (counts["aic: mln"], counts["aic: copula"]) == (len(logs), len(logs) - 1)
    assert typical_log(PAPER, failed) != usual


def test_a_file_that_lacks_logs_is_refused(checked, tmp_path):
    short = tmp_path / checked[0].name
    pd.read_csv(checked[0]).head(50).to_csv(short, index=False)
    with pytest.raises(InputError, match="missing or damaged"):
        read_logs([short])


def test_the_default_run_has_500_logs_and_a_larger_one_more_jobs():
    assert batch_paths(1000) == ["geyser/check/1-500.csv"]
    assert batch_paths(1200) == ["geyser/check/1-500.csv", "geyser/check/501-600.csv"]
