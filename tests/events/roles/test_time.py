"""The column that becomes the time, and whether it holds gaps."""

import numpy as np
import pandas as pd
import pytest

import carp
from carp.events import read_events
from carp.events.questions import Question


def offered(table, **options):
    with pytest.raises(Question) as raised:
        read_events(table, **options)
    return [reading.options for reading in raised.value.readings]


def noise(table):
    return np.random.default_rng(5).lognormal(1, 0.4, len(table)).round(2)


@pytest.fixture
def gaps(fleet):
    gap = fleet["time"] - fleet.groupby("unit")["time"].shift(fill_value=0)
    return fleet[["unit", "type"]].assign(gap=gap.round(3))


@pytest.mark.parametrize("name", ["gap", "TBF", "time between failures (h)"])
def test_a_column_named_as_a_gap_holds_the_gaps(name, gaps, assert_is_fleet):
    table = gaps.rename(columns={"gap": name}).assign(**{"repair (h)": noise(gaps)})
    assert_is_fleet(read_events(table, gaps=True, censored="none"))


def test_gaps_beside_their_sum(fleet, gaps, assert_is_fleet):
    assert_is_fleet(read_events(gaps.assign(time=fleet["time"]), gaps=True, censored="none"))


def test_without_the_option_the_gaps_are_a_guess(gaps):
    log = read_events(pd.DataFrame({"temp": noise(gaps), "gap": gaps["gap"]}))
    assert log.inferred == {"time_column": "gap", "gaps": True}
    assert "undo it with --time-column temp" in log.warnings[0]


def test_what_describes_a_unit_is_not_its_time(gaps, assert_is_fleet):
    table = gaps.rename(columns={"unit": "asset"})
    table["asset"] = table["asset"].map("TRK-{:02}".format)
    assert_is_fleet(read_events(table.assign(load=gaps["unit"] / 7), censored="none"))
    installed = pd.Timestamp("2020-01-01") + pd.to_timedelta(gaps["unit"], "D")
    assert offered(table.assign(date=installed), censored="none")[0] == {"time_column": "gap"}


def test_a_covariate_is_not_the_time(gaps, assert_is_fleet):
    table = gaps.rename(columns={"gap": "zork"}).assign(**{"idle hours": noise(gaps)})
    options = {"gaps": True, "censored": "none"}
    assert_is_fleet(read_events(table, covariates=["log(idle hours)"], **options))
    assert "undo it with --time-column zork" in read_events(table, **options).warnings[0]


def test_a_column_that_rises_outranks_a_vague_name_and_casts_doubt_on_a_plain_one(
    fleet, assert_is_fleet
):
    table = fleet.drop(columns="status").rename(columns={"time": "odometer"})
    assert_is_fleet(read_events(table.assign(**{"labour hours": noise(fleet)}), time_zero=0))
    readings = offered(table.assign(time=noise(fleet)), time_zero=0)
    assert [x["time_column"] for x in readings] == ["time", "odometer"]


def test_a_name_and_rising_values_settle_it(fleet, assert_is_fleet):
    table = fleet.rename(columns={"time": "engine hours"}).assign(cost=noise(fleet))
    assert_is_fleet(read_events(table, status="status", time_zero=0))


def test_a_short_unsorted_list_is_asked_about():
    table = pd.DataFrame({"uptime": (100 * np.random.default_rng(0).weibull(2, 25)).round(1)})
    assert offered(table) == [{"gaps": True}, {"gaps": False}]
    np.testing.assert_allclose(read_events(table, gaps=True).time, table["uptime"].cumsum())
    assert read_events(table, gaps=False).time.tolist() == sorted(table["uptime"])
    assert len(read_events(pd.DataFrame({"timestamp": 1.2e9 + table["uptime"] * 1e6}))) == 25


@pytest.mark.parametrize(("shape", "size"), [(1, 25), (2, 60), (4, 300)])
def test_gaps_are_asked_about_and_shuffled_times_only_warned_of(shape, size):
    gaps = np.random.default_rng(1).weibull(shape, size)
    assert offered(pd.DataFrame({"time": gaps}))[0] == {"gaps": True}
    if size >= 60:
        shuffled = pd.DataFrame({"time": gaps.cumsum()}).sample(frac=1, random_state=1)
        assert "--no-gaps" in read_events(shuffled).warnings[0]


def test_a_log_that_cannot_be_fitted_shows_how_it_was_read():
    table = pd.DataFrame({"time": [1, 2, 2, 4], "type": "a", "note": "x"})
    shown = r"(?s)Too few.*time 'time'.*ignored 'note'.*4 rows read: 3 events, 1 repeated"
    with pytest.raises(carp.InputError, match=shown):
        carp.fit(read_events(table), progress=False)
