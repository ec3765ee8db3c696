import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from carp.errors import InputError
from carp.events import read_events


def events(*times, header="time"):
    return pd.DataFrame({header: times, "type": ["ab"[i % 2] for i in range(len(times))]})


@pytest.mark.parametrize(
    "layout",
    [
        "%Y-%m-%dT%H:%M:%S.%f",
        "%Y-%m-%d %H:%M:%SZ",
        "%Y-%m-%d %H:%M UTC",
        "%Y/%m/%d %H:%M",
        "%d/%m/%Y %H:%M",
        "%m/%d/%y %I:%M:%S %p",
        "%d.%m.%Y %H.%M",
        "%d-%b-%y %H:%M",
        "%A, %B %d, %Y at %I:%M%p",
        "%a %b %d %H:%M:%S %Y",
        "%Y%m%dT%H%M%S",
        "%Y%m%d%H%M",
        "%Y年%m月%d日 %H:%M",
    ],
)
def test_spellings_of_dates(layout, clean, assert_is_clean):
    assert_is_clean(read_events(clean.assign(time=clean["time"].dt.strftime(layout))))


def test_a_format_of_ones_own(clean, assert_is_clean):
    odd = clean.assign(time=clean["time"].dt.strftime("%Y:%j:%H%M"))
    assert_is_clean(read_events(odd, time_format="%Y:%j:%H%M"))
    with pytest.raises(InputError, match="--time-format"):
        read_events(odd)


@pytest.mark.parametrize(
    "layouts",
    [
        {"Date": "%d/%m/%Y", "Time": "%H:%M"},
        {"Date": "%Y-%m-%d", "Time": "%H%M"},
        {"Day": "%Y-%m-%d", "End": "23:59", "Start": "%I:%M %p"},
        {"year": "%Y", "month": "%m", "day": "%d", "hour": "%H", "minute": "%M"},
    ],
)
def test_times_spread_over_columns(layouts, clean, assert_is_clean):
    parts = {name: clean["time"].dt.strftime(layout) for name, layout in layouts.items()}
    assert_is_clean(read_events(clean.drop(columns="time").assign(**parts)))


def test_day_or_month_first_is_asked_not_guessed():
    frame = events("01/02/2024 00:00", "02/02/2024 00:00")
    with pytest.raises(InputError, match=r"row 1 \('01/02/2024'\).*--day-first or --month-first"):
        read_events(frame)
    assert read_events(frame, day_first=True).time[1] == 24
    assert read_events(frame, day_first=False).time[1] == 31 * 24
    with pytest.raises(InputError, match=r"day first in row 1.*month first in row 2"):
        read_events(events("13/02/2024", "02/14/2024"))
    with pytest.raises(InputError, match="year in row 1"):
        read_events(events("21-06-09", "21-06-10"))


@pytest.mark.parametrize("resolution", ["s", "ms", "us", "ns"])
def test_every_resolution_gives_the_very_same_gaps(resolution, clean):
    expected = read_events(clean.astype({"time": "str"})).time
    stamps = clean["time"].dt.as_unit(resolution)
    np.testing.assert_array_equal(read_events(clean.assign(time=stamps)).time, expected)
    unix = clean.drop(columns="time").assign(timestamp=stamps.astype("int64"))
    np.testing.assert_array_equal(read_events(unix).time, expected)


def test_nanoseconds_and_distant_centuries_are_both_exact():
    fine = events("2024-01-01 00:00:00.000000001", "2024-01-01 00:00:00.000000004")
    assert np.diff(read_events(fine, time_unit="ns").time) == pytest.approx(3)
    old = read_events(events("1538-09-29", "1538-10-01"), time_unit="days", timezone="Europe/Rome")
    assert (old.time[1], old.label_time(0)) == (2, "1538-09-29 00:00:00")


@settings(max_examples=15)
@given(st.lists(st.integers(-(10**9), 4 * 10**9), min_size=2, max_size=8, unique=True))
def test_gaps_are_differences_of_seconds(seconds):
    text = pd.to_datetime(seconds, unit="s").strftime("%d %b %Y %I:%M:%S %p")
    log = read_events(events(*text), time_unit="seconds")
    assert log.time.tolist() == sorted(second - min(seconds) for second in seconds)


def test_spreadsheet_serial_numbers(clean, assert_is_clean):
    serial = (clean["time"] - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
    assert_is_clean(read_events(clean.assign(time=serial)))
    mileage = read_events(events(39000.5, 39100.0))
    assert mileage.time.tolist() == [39000.5, 39100]
    assert "--time-format excel" in mileage.warnings[0]


def test_numbers_keep_their_values_and_unit():
    log = read_events(events(1.6e9, 1.6e9 + 0.5))
    assert (log.time.tolist(), log.time_unit, log.origin) == ([1.6e9, 1.6e9 + 0.5], None, None)
    assert read_events(events(1, 2, header="Time (days)")).time_unit == "days"
    assert read_events(events(1, 2, header="time_d"), time_unit="h").time.tolist() == [24, 48]
    assert read_events(events(1, 2), time_unit="years").time.tolist() == [1, 2]


def test_a_clock_change():
    autumn = events("2008-11-02 00:30", "2008-11-02 03:30")
    assert read_events(autumn).time[1] == 3
    log = read_events(autumn, timezone="America/Denver")
    assert (log.time[1], log.warnings) == (4, ())


@pytest.mark.parametrize(
    ("times", "hours"),
    [(("2008-11-02 00:30", "2008-11-02 01:30"), 1), (("2008-03-09 00:30", "2008-03-09 02:30"), 2)],
)
def test_a_repeated_or_skipped_hour_is_read_by_the_old_offset(times, hours):
    log = read_events(events(*times), timezone="America/Denver")
    assert log.time[1] == hours
    assert "repeat or skip" in log.warnings[0]
    assert "row 2" in log.warnings[0]


def test_offsets_and_abbreviations_settle_the_repeated_hour():
    assert read_events(events("2008-11-02 01:30-06:00", "2008-11-02 01:30-0700")).time[1] == 1
    frame = events("2008-11-02 01:30 MDT", "2008-11-02 01:30 MST")
    assert read_events(frame, timezone="America/Denver").time[1] == 1
    with pytest.raises(InputError, match="--timezone"):
        read_events(frame)


def test_local_times_meet_utc_only_with_a_zone():
    frame = events("2008-06-09 12:00", "2008-06-09 19:00Z")
    assert read_events(frame, timezone="america/denver").time[1] == 1
    with pytest.raises(InputError, match=r"row 2 has a time zone but .* row 1 has none"):
        read_events(frame)
    with pytest.raises(InputError, match="such as Europe/Berlin"):
        read_events(frame, timezone="Berlin")


@pytest.mark.parametrize("mistake", ["2008-02-30 10:00", "2008-06-09 25:00", "noon", "now", "2008"])
def test_an_unreadable_time_is_an_error_unless_skipped(mistake):
    frame = events("2008-06-09 08:00", "2008-06-09 09:00", mistake)
    with pytest.raises(InputError, match=rf"row 3 \('{mistake}'\).*--skip-unreadable"):
        read_events(frame)
    assert read_events(frame, skip_unreadable=True).accounting["unreadable"] == 1


def test_times_of_day_need_dates():
    with pytest.raises(InputError, match="--date-column"):
        read_events(events("08:00", "09:30"))


def test_the_period_and_the_end(clean):
    first, last = str(clean["time"][3]), str(clean["time"][20])
    log = read_events(clean, start=first, until=last, end=last)
    assert log.accounting == {"rows read": 30, "events": 18, "outside the period": 12}
    assert (log.time[0], log.end[0]) == (0, log.time[-1])
    assert np.isnan(read_events(clean).end).all()
    for options, message in (
        ({"end": last}, "--end is before the event at 2008-06-20"),
        ({"until": last, "end": "2009-01-01"}, "--end is after --until"),
        ({"start": "2009-01-01"}, "The log runs from 2008-06-09"),
        ({"start": "2008"}, "--from '2008' is not a clear date"),
    ):
        with pytest.raises(InputError, match=message):
            read_events(clean, **options)


def test_an_end_for_each_unit():
    frame = events(1, 2, 3, 4).assign(pump=[10, 10, 9, 9])
    log = read_events(frame, unit="pump", end={10: 6})
    assert log.units == ("9", "10")
    np.testing.assert_array_equal(log.end, [np.nan, 6])


@pytest.mark.parametrize("later", ["1 days 03:30:00", "1 day, 3:30:00", "27:30:00"])
def test_elapsed_times(later):
    log = read_events(events("0 days 03:32:24", later), end="2 days 00:00:00")
    assert (log.time.tolist(), log.end[0], log.time_unit) == ([3.54, 27.5], 48, "hours")
