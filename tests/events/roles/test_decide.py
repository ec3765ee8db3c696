"""Roles from values: what is taken, what is asked, and what is let be."""

import numpy as np
import pandas as pd
import pytest

from carp.errors import InputError
from carp.events import read_events
from carp.events.questions import Question


def offered(table, **options):
    with pytest.raises(Question) as raised:
        read_events(table, **options)
    return [reading.options for reading in raised.value.readings]


@pytest.fixture
def machines():
    """Eight machines whose failures are logged by the day, so that many coincide."""
    rng = np.random.default_rng(2)
    days = np.cumsum(rng.integers(3, 12, (8, 20)), axis=1).ravel()
    table = pd.DataFrame(
        {
            "date": pd.Timestamp("2021-01-01") + pd.to_timedelta(days, "D"),
            "box": np.repeat(range(1, 9), 20),
            "type": rng.choice(["belt", "motor"], 160),
        }
    )
    return table.sort_values("date")


def test_the_layout_of_r_is_taken_and_reported(intervals):
    names = {"unit": "id", "start": "tstart", "stop": "tstop"}
    arm = np.where(intervals["unit"] % 2, "drug", "placebo")
    log = read_events(intervals.rename(columns=names).assign(type=arm))
    assert log.types == ("event",)
    roles = {"time": "tstop", "start": "tstart", "unit": "id", "status": "status"}
    assert log.columns == {**roles, "ignored": ["type"]}
    assert "status 'status' ('0' means no event" in log.describe_columns()


def test_series_are_noticed_whatever_their_name(machines):
    assert offered(machines) == [{"unit": ["box"]}, {"unit": ["none"]}]
    assert len(read_events(machines.rename(columns={"box": "Machine No"})).units) == 8
    pooled = read_events(machines, unit="none").accounting
    assert pooled["simultaneous"] == machines.duplicated(["date", "type"]).sum()
    assert "repeated" not in pooled


def test_units_numbered_within_sites(intervals, assert_is_fleet):
    number = intervals.pop("unit") - 1
    assert_is_fleet(read_events(intervals.assign(site=number // 4, bay=number % 4)))


def test_a_status_the_wrong_way_round_is_questioned(fleet):
    table = fleet.assign(status=1 - fleet["status"])
    assert offered(table, status="status") == [{"status": "status", "censored": ["1"]}]


def test_a_status_that_censors_nothing_is_pointed_out(clean):
    log = read_events(clean.assign(state=["up", "up", "down"] * 10), status="state")
    assert "every row was read as an event" in log.warnings[0]


def test_a_code_for_death_is_no_type(fleet):
    died = (fleet["status"] == 0) & (fleet["unit"] > 5)
    table = fleet.drop(columns="type").assign(status=fleet["status"].mask(died, 2))
    assert offered(table)[0] == {"status": "status", "censored": ["0", "2"], "time_zero": 0}
    assert "add it to --censored" in read_events(table, status="status", censored=0).warnings[0]


def test_intervals_of_each_type_by_itself(fleet, assert_is_fleet):
    parts = [
        fleet[fleet["type"].isin([kind, "none"])].assign(type=kind) for kind in ("pump", "valve")
    ]
    table = pd.concat(x.assign(start=x.groupby("unit")["time"].shift(fill_value=0)) for x in parts)
    table = table.rename(columns={"time": "stop"})
    assert_is_fleet(read_events(table, **offered(table)[0]))


def test_a_duration_that_is_the_interval_is_no_covariate(intervals):
    assert read_events(intervals.assign(duration=intervals.eval("stop - start"))).duration is None


def test_counts_are_refused_with_what_would_be_lost():
    counts = np.random.default_rng(1).poisson(0.6, 300)
    table = pd.DataFrame({"date": pd.date_range("2021-01-01", periods=300), "zork": counts})
    lost = f"{counts.sum() - (counts > 0).sum()} of the {counts.sum()} events would be lost"
    for rows in (table, table[counts > 0]):
        with pytest.raises(InputError, match=f"needs a time for each event: {lost}"):
            read_events(rows)
    assert len(read_events(rows, ignore="zork")) == len(read_events(rows, covariates="zork"))


def test_gaps_are_told_from_shuffled_times():
    rng = np.random.default_rng(1)
    gaps = pd.DataFrame({"time": rng.lognormal(1, 0.4, 60), "type": rng.choice(["a", "b"], 60)})
    assert offered(gaps) == [{"gaps": True}, {"gaps": False}]
    assert (
        len(read_events(gaps.assign(time=gaps["time"].cumsum()).sample(frac=1, random_state=1)))
        == 60
    )


def test_columns_that_only_look_the_part_raise_no_alarm(clean):
    rng = np.random.default_rng(1)
    table = clean.assign(
        id=range(30),
        status=rng.choice(["reviewed", "automatic"], 30),
        observer=rng.choice(list("ABCDEFGH"), 30),
        webcam=rng.integers(0, 2, 30),
        rating=rng.integers(1, 6, 30),
        updated=clean["time"] + pd.Timedelta(minutes=5),
    )
    log = read_events(table)
    assert (len(log), len(log.units), log.warnings) == (30, 1, ())


def test_durations_from_a_start_and_an_end(clean, assert_is_clean):
    end = clean["time"] + pd.to_timedelta((clean["duration"] * 3600).round(), "s")
    table = clean.rename(columns={"time": "start"}).assign(end=end)
    assert_is_clean(read_events(table.drop(columns="duration")))
    # The two also show the unit of durations that state none.
    assert_is_clean(read_events(table.assign(duration=table["duration"] * 60)))


def test_numeric_codes_of_types_are_asked_about(clean):
    table = pd.DataFrame({"time": clean["time"], "zork": [1, 2] * 15})
    assert offered(table) == [{"type_column": "zork"}, {"type_column": "none"}]
