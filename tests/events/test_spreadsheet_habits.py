"""What spreadsheets and notebooks do to a log, most of which could be misread in silence."""

import pandas as pd
import pytest

from carp.errors import InputError
from carp.events import read_events


def test_dates_and_times_of_day_that_lost_their_format(clean, write, assert_is_clean):
    days = (clean["time"] - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
    serial = clean.assign(date=days.astype(int), time=days % 1)
    assert_is_clean(read_events(write(serial.to_csv(index=False))))
    stamps = clean["time"].dt
    compact = clean.assign(date=stamps.strftime("%Y%m%d"), time=stamps.strftime("%H%M"))
    assert_is_clean(read_events(compact))


def test_a_date_beside_numbers_that_are_no_times_of_day(write):
    with pytest.raises(InputError, match="dates in 'Date' and numbers in 'Time'"):
        read_events(write("Date,Time,Type\n39608,2.5,a\n39609,0.75,b\n"))


def test_a_date_written_once_a_day_is_carried_down(clean, assert_is_clean):
    date = clean["time"].dt.strftime("%Y-%m-%d")
    frame = clean.assign(time=clean["time"].dt.strftime("%H:%M"))
    log = read_events(frame.assign(date=date.mask(date.duplicated())))
    assert_is_clean(log)
    assert "took the one above" in log.warnings[0]
    assert read_events(frame.assign(date=date.drop(5))).accounting["no time"] == 1


def test_a_date_among_timestamps_is_pointed_out(write):
    log = read_events(write("time,type\n2008-06-09 12:00,a\n2008-06-10,b\n2008-06-11 00:00,a\n"))
    assert "no time of day in row 3 ('2008-06-10'), so midnight" in log.warnings[0]


def test_a_column_of_times_for_each_type(write):
    path = write("Daisy (h),Grotto (h)\n1,2.5\n3,7\n4,9\n6,\n")
    with pytest.raises(InputError, match=r"types=\['Daisy \(h\)', 'Grotto \(h\)'\]"):
        read_events(path)
    log = read_events(path, types=["Daisy", "Grotto"], time_unit="minutes")
    assert log.time[log.kind == 1].tolist() == [150, 420, 540]
    assert log.accounting == {"rows read": 7, "events": 7}
    with pytest.raises(InputError, match="time_column='x'"):
        read_events(write("x,y,a,b\n1,5,1,0\n2,6,0,1\n"), types=["a", "b"])


def test_a_total_below_plain_times_is_no_event(write):
    log = read_events(write("note,time\n,1\n,2\nTotal,3\n", "a.csv"), write("t\n4\n", "b.csv"))
    assert (log.time.tolist(), log.accounting["marker"]) == ([1, 2, 4], 1)
    assert "1 summary line: row 4 ('Total')" in log.warnings[0]
    assert len(read_events(write("type,time\ntotal,1\npartial,2\ntotal,3\n"))) == 3


def test_a_point_that_may_group_thousands_is_asked_not_guessed(write):
    path = write("time;type\n950;a\n1.005;b\n1.020;a\n")
    with pytest.raises(InputError, match=r"point in row 3 \('1.005'\).*--decimal"):
        read_events(path)
    assert read_events(path, decimal=",").time.tolist() == [950, 1005, 1020]
    assert read_events(write("time;type\n9;a\n1.005;b\n1.02;a\n")).time[0] == 1.005


def test_slips_in_typing_make_no_new_type_or_unit(write):
    rows = "time,type,node\n1,a,2\n2,b,2\n3,a.,\uff12\n4,\uff42,2\n5,a,NA\n"
    log = read_events(write(rows), unit="node")
    assert (log.counts(), log.units, log.accounting["no unit"]) == ({"a": 2, "b": 2}, ("2",), 1)
    assert read_events(write("time,type,unit\n1,a,EU\n2,b,NA\n")).units == ("EU", "NA")
    slip = read_events(write("time,type\n1,Daisy\n2,b\n3,Dasiy\n4,Daisy\n5,b\n"))
    assert "row 4: if 'Dasiy' is a slip for 'Daisy'" in slip.warnings[0]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [("gbk", ("硬件故障", "软件故障")), ("cp932", ("ソフトウェア", "ハードウェア"))],
)
def test_east_asian_code_pages(encoding, names, write):
    rows = "".join(f"{i},{names[i % 2]}\n" for i in range(20))
    assert read_events(write("time,type\n" + rows, encoding=encoding)).types == names
