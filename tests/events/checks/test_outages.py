import numpy as np
import pandas as pd
import pytest

from carp.errors import InputError
from carp.events import EventLog, read_events
from carp.events.checks.outages import find_outages


def regular(a_down=(0, 0), b_down=(0, 0)):
    """Type a at 0, 2, ... 198 and type b at 1, 4, ... 199, except strictly within their outages."""
    a, b = np.arange(0, 200, 2), np.arange(1, 200, 3)
    return {
        name: pd.DataFrame({"time": times[(times <= down[0]) | (times >= down[1])]})
        for name, times, down in (("a", a, a_down), ("b", b, b_down))
    }


def test_an_outage_is_named_and_nothing_is_dropped_unasked():
    log = read_events(regular(a_down=(50, 80)))
    (warning,) = log.warnings
    assert "'a' has 1 suspect gap (the median gap is 2): 30 from 50 to 80." in warning
    assert "--split-outages" in warning
    assert len(log) == log.accounting["rows read"]


def test_splitting_keeps_the_stretches_in_which_both_were_recorded():
    log = read_events(regular((50, 80), (70, 100)), split_outages=True, end=200)
    spans = [(log.time[log.unit == i].min(), log.time[log.unit == i].max()) for i in (0, 1)]
    assert (log.units, spans) == (("part 1", "part 2"), [(0, 50), (100, 199)])
    np.testing.assert_array_equal(log.end, [np.nan, 200])
    assert log.accounting["during an outage"] == 10 + 7
    assert sum(log.accounting.values()) == 2 * log.accounting["rows read"]


def test_a_late_start_and_an_early_stop_are_outages_too():
    log = read_events(regular((-1, 40), (151, 999)), split_outages=True, end=200)
    assert (log.time[0], log.time[-1]) == (40, 151)
    assert np.isnan(log.end).all()


def test_types_that_were_never_recorded_together():
    with pytest.raises(InputError, match="no stretch"):
        read_events(regular((-1, 120), (61, 999)), split_outages=True)


def test_a_limit_of_ones_own():
    assert read_events(regular((50, 80)), max_gap=31).warnings == ()
    assert "'b' has 66 suspect" in read_events(regular(), max_gap={"B": 2.5}).warnings[0]


LAWS = {
    "lognormal with mean 9 and sd 8.6": lambda rng, n: rng.lognormal(1.873, 0.805, n),
    "exponential": lambda rng, n: rng.exponential(9, n),
    "weibull": lambda rng, n: rng.weibull(0.6, n),
}


def alarm_rate(law, size, trials=40):
    """The share of simulated logs in which an outage is suspected."""
    rng = np.random.default_rng(3)
    times = (law(rng, size).cumsum() for _ in range(trials))
    logs = (EventLog.from_arrays(["a"], time, np.zeros(len(time))) for time in times)
    return np.mean([len(find_outages(log, None)) > 0 for log in logs])


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("size", [30, 100, 2000])
def test_heavy_tails_seldom_raise_an_alarm(law, size):
    assert alarm_rate(LAWS[law], size) <= 0.05


@pytest.mark.parametrize(("size", "rate"), [(30, 0.6), (100, 0.05), (2000, 0)])
def test_a_second_mode_is_told_from_outages_as_the_log_grows(size, rate):
    def marathons(rng, n):
        usual, long = rng.lognormal(1.7, 0.25, n), rng.lognormal(3.1, 0.4, n)
        return np.where(rng.random(n) < 0.8, usual, long)

    assert alarm_rate(marathons, size) <= rate


@pytest.mark.parametrize("size", [30, 100, 2000])
def test_two_missed_events_of_a_regular_series_are_noticed(size):
    def interrupted(rng, n):
        gaps = rng.lognormal(0.4, 0.1, n)
        return np.r_[gaps[:-3], gaps[-3:].sum()]

    assert alarm_rate(interrupted, size) >= 0.95


def test_nightly_outages_do_not_vouch_for_one_another():
    time = np.random.default_rng(4).lognormal(0.8, 0.08, 2000).cumsum()
    seen = time[time % 24 < 12]
    log = read_events({"a": pd.DataFrame({"t": seen}), "b": pd.DataFrame({"t": time})})
    assert f"'a' has {(np.diff(seen) > 12).sum()} suspect gaps" in log.warnings[0]
