"""Roles from values: what is taken, what is asked, and what is let be."""

import numpy as np
import pandas as pd
import pytest

from carp.analysis.reading import describe_columns
from carp.errors import InputError
from carp.events import read_events
from carp.events.questions import Question


def offered(table, **options):
    with pytest.raises(Question) as raised:
        read_events(table, **options)
    return [reading.options for reading in raised.value.readings]


def guessed(table, **options):
    """The options that were inferred, in a reading that warns of a guess."""
    log = read_events(table, **options)
    assert "it is a guess" in log.warnings[0]
    return log.inferred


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
    assert "status 'status' ('0' means no event" in describe_columns(log)


def test_series_are_noticed_whatever_their_name(machines):
    assert guessed(machines)["unit"] == ["box"]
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
    with pytest.raises(InputError, match="--start-column none --time-column 'stop' and a --time-z"):
        read_events(table)
    assert_is_fleet(read_events(table, start_column="none", time_column="stop", time_zero=0))


def test_a_duration_that_is_the_interval_is_no_covariate(intervals):
    assert read_events(intervals.assign(duration=intervals.eval("stop - start"))).duration is None


def test_counts_are_refused_with_what_would_be_lost():
    counts = np.random.default_rng(1).poisson(0.6, 300)
    table = pd.DataFrame({"date": pd.date_range("2021-01-01", periods=300), "zork": counts})
    lost = f"{counts.sum() - (counts > 0).sum()} of the {counts.sum()} events would be lost"
    with pytest.raises(InputError, match=f"needs a time for each event: {lost}"):
        read_events(table)
    rows = table[counts > 0]
    assert lost in read_events(rows).warnings[0]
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


@pytest.fixture
def pumps():
    """Twelve pumps with eight failures each, and the gaps before them."""
    rng = np.random.default_rng(4)
    gaps = (100 * rng.weibull(3, (12, 8))).round(1)
    table = pd.DataFrame({"pump": np.repeat([f"P-{i:02}" for i in range(12)], 8)})
    return table.assign(
        time=gaps.cumsum(axis=1).ravel().round(1),
        type=rng.choice(["belt", "seal"], 96),
        gap=gaps.ravel(),
    )


@pytest.mark.parametrize(
    "decoy",
    [
        {"unit": np.repeat(["north", "south", "east"], 32)},
        {"unit": "km"},
    ],
)
def test_the_name_of_a_unit_does_not_outrank_the_series_within_it(decoy, pumps):
    assert offered(pumps.assign(**decoy))[0] == {"unit": ["pump"]}


def test_an_identifier_of_something_else_is_not_the_unit(pumps):
    technician = np.random.default_rng(1).integers(1, 9, 96)
    for decoy in ({"site id": np.repeat([1, 2, 3], 32)}, {"technician id": technician}):
        assert guessed(pumps.assign(**decoy))["unit"] == ["pump"]


def test_a_type_that_describes_units_is_warned_of(pumps):
    table = pumps.assign(failure=pumps["type"], type=np.repeat(["Mk1", "Mk2"], 48))
    assert "'type' never changes within a unit" in read_events(table, unit="pump").warnings[0]


def test_a_day_of_purchase_is_not_the_time(pumps):
    bought = pd.Timestamp("2020-01-01") + pd.to_timedelta(np.repeat(range(12), 8), "D")
    table = pumps[["pump", "type"]].assign(date=bought)
    table["broke"] = bought + pd.to_timedelta(pumps["time"], "D")
    assert offered(table)[0] == {"time_column": "broke", "unit": ["pump"]}


def test_rising_numbers_beside_gaps_are_a_guess_that_names_the_gaps(pumps):
    log = read_events(pumps.rename(columns={"time": "zork"}), unit="pump")
    assert log.columns["time"] == "zork"
    assert "undo it with --time-column gap" in log.warnings[0]


def test_a_flag_named_censored_is_offered_both_ways(pumps):
    table = pumps[["gap"]].assign(censored=np.resize([0, 0, 1], 96))
    for options in ({}, {"status": "censored"}):
        readings = offered(table, gaps=True, **options)
        assert list(dict.fromkeys(x["censored"][0] for x in readings if "censored" in x)) == [
            "1",
            "0",
        ]


def test_a_status_in_words_is_not_taken_for_types(pumps):
    table = pumps[["gap"]].assign(status=np.resize(["F", "F", "S"], 96))
    assert offered(table, gaps=True)[0] == {"status": "status", "censored": ["S"], "unit": ["row"]}


def test_censored_values_belong_to_the_column_that_ends_units(fleet, assert_is_fleet):
    table = fleet.assign(type=(fleet["type"] == "valve").astype(int))
    assert_is_fleet(read_events(table, censored=0, time_zero=0))
