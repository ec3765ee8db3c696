import numpy as np
import pandas as pd
import pytest

from carp.errors import InputError
from carp.events import read_events


def with_column(header, *cells):
    times = pd.date_range("2008-06-09", periods=len(cells), freq="D")
    return pd.DataFrame({"time": times, "type": np.resize(["a", "b"], len(cells)), header: cells})


def test_typed_durations():
    seconds = {
        "5m 7s": 307,
        "1:30:00": 5400,
        "26:00:00.5": 93600.5,
        "2 days 01:00:00": 176400,
        "1h30": 5400,
        "1 hour and 5 mins": 3900,
        "roughly 6 MINUTES?": 360,
        "~2 1/4 min": 135,
        "1½ h": 5400,
        "0,5 h": 1800,
        "6' 20\"": 380,
        "~7 15s": 435,
    }
    log = read_events(with_column("Duration", *seconds), time_unit="seconds")
    assert log.covariate("duration").tolist() == list(seconds.values())
    assert "approximate durations were taken at face value: row 7" in log.warnings[0]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        (">7m", "bound"),
        ("at least 7 min", "bound"),
        ("7+ min", "bound"),
        ("6-7 min", "range"),
        ("n/a", "missing"),
        ("", "missing"),
        ("7", "without a unit"),
        ("long", "unreadable"),
        ("-999", "unreadable"),
        ("7s 3m", "unreadable"),
    ],
)
def test_a_duration_that_states_no_value_is_unknown_and_named(cell, cause):
    log = read_events(with_column("duration", "6m", "12m", cell))
    np.testing.assert_array_equal(log.covariate("duration"), [0.1, 0.2, np.nan])
    assert cause in log.warnings[0]
    assert "row 3" in log.warnings[0]


@pytest.mark.parametrize(
    ("header", "cell", "options", "expected"),
    [
        ("Duration", 3, {}, 3),
        ("Duration (min)", 90, {}, 1.5),
        ("duration_s", 5400, {}, 1.5),
        ("Down Time", 90, {"duration_unit": "min"}, 1.5),
        ("Duration", 36, {"time_unit": "days"}, 1.5),
        ("Duration (h:mm)", "1:30", {}, 1.5),
        ("Duration (mm:ss)", "1:30", {}, 0.025),
        ("Length [min]", 90, {"duration_column": "length"}, 1.5),
    ],
)
def test_durations_come_in_the_unit_of_time(header, cell, options, expected):
    log = read_events(with_column(header, cell, cell), **options)
    assert log.covariates[log.duration][0] == pytest.approx(expected)
    assert "min" not in log.duration


def test_a_row_of_units_counts(write):
    log = read_events(write("time,type,duration\nh,,min\n1,a,30\n2,b,90\n"))
    assert (log.time_unit, log.covariate("duration").tolist()) == ("hours", [0.5, 1.5])


def test_hours_or_minutes_is_asked_not_guessed():
    frame = with_column("duration", "3:30", "4:10")
    with pytest.raises(InputError, match="--duration-unit"):
        read_events(frame)
    assert read_events(frame, covariates=[]).duration is None


def test_durations_that_outlast_their_gaps_suggest_another_unit():
    log = read_events(with_column("duration", *[200, 240] * 4))
    assert "--duration-unit" in log.warnings[0]


def test_durations_of_one_type_only_are_not_the_default():
    log = read_events(with_column("duration", 1, None, 2, None))
    assert log.duration is None
    assert "No duration is known for 'b'" in log.warnings[-1]


@pytest.mark.parametrize(
    "cells",
    [
        ("1,234.5", "0.5"),
        ("1.234,5", "0,5"),
        ("1\u00a0234,5", ",5"),
        ("1'234.5", "5e-1"),
        ("+1234.5", "\uff10.\uff15"),
    ],
)
def test_spellings_of_numbers(cells):
    assert read_events(with_column("x", *cells)).covariate("x").tolist() == [1234.5, 0.5]


def test_a_doubtful_comma_is_asked_not_guessed():
    frame = with_column("x", "1,234", "2,500")
    with pytest.raises(InputError, match="--decimal"):
        read_events(frame, covariates=["x"])
    assert read_events(frame, decimal=",").covariate("x")[0] == 1.234
    assert read_events(frame, decimal=".").covariate("x")[0] == 1234
    assert read_events(frame.assign(y=["0,5", "1"])).covariate("x")[0] == 1.234


def test_a_named_covariate_must_be_numbers():
    frame = with_column("Load (kN)", "1", "heavy", "inf", "NA")
    assert read_events(frame).covariates == {}
    with pytest.raises(InputError, match=r"row 2 \('heavy'\), row 3 \('inf'\)\."):
        read_events(frame, covariates=["load"])
    with pytest.raises(InputError, match=r"no column is named 'lode'.*'Load \(kN\)'"):
        read_events(frame, covariates=["lode", "previous-gap"])


def test_missing_values_and_bounds_of_a_covariate_are_unknown_and_named():
    log = read_events(with_column("x", "1", "NA", "<0.5"), covariates=["X"])
    np.testing.assert_array_equal(log.covariate("x"), [1, np.nan, np.nan])
    assert "row 2 ('NA'), row 3 ('<0.5')" in log.warnings[0]
