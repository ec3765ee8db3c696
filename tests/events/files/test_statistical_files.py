"""The files of Stata, SAS, SPSS and R, Feather, and the clocks of those programs."""

import datetime as dt
import pickle
import sqlite3

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyreadstat
import pytest
import pytz
import rdata
from dateutil import tz
from rdata.conversion import convert_python_to_r_data, convert_python_to_r_object
from rdata.parser import RObject, RObjectInfo, RObjectType
from rdata.unparser import unparse_file

from carp.errors import InputError
from carp.events import limits, read_events

WRITERS = {
    "dta": pyreadstat.write_dta,
    "sav": pyreadstat.write_sav,
    "xpt": pyreadstat.write_xport,
    "feather": lambda frame, path: frame.to_feather(path),
    "rds": lambda frame, path: rdata.write_rds(path, frame.astype({"type": object})),
    "rda": lambda frame, path: rdata.write_rda(path, {"x": frame.astype({"type": object})}),
}
TOLD = {"status": "status", "time_zero": 0}


@pytest.mark.parametrize("suffix", WRITERS)
def test_each_format_is_read_limited_and_refused_when_cut_short(
    suffix, fleet, assert_is_fleet, tmp_path, monkeypatch
):
    path = tmp_path / f"fleet.{suffix}"
    WRITERS[suffix](fleet, path)
    assert_is_fleet(read_events(path, **TOLD))
    for measure in ("rows", "columns", "cells"):
        with monkeypatch.context() as patch, pytest.raises(InputError, match="too large"):
            patch.setitem(limits.LIMITS, measure, 3)
            read_events(path, **TOLD)
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(InputError, match=r"again|as CSV"):
        read_events(path, **TOLD)


@pytest.mark.parametrize("suffix", ["dta", "sav", "xpt", "feather"])
def test_dates_are_dates(suffix, clean, assert_is_clean, tmp_path):
    WRITERS[suffix](clean, tmp_path / "log")
    assert_is_clean(read_events(tmp_path / "log"))


def test_missing_values_of_stata_and_spss_are_unknown(tmp_path, write):
    frame = pd.DataFrame({"time": [1.0, 2, 3], "age": [40, -99, 90.0]})
    labels = {"variable_value_labels": {"age": {90: "90 or more"}}}
    pyreadstat.write_sav(frame, tmp_path / "a", missing_ranges={"age": [-99]}, **labels)
    frame["age"] = [40, "a", 90]
    pyreadstat.write_dta(frame, tmp_path / "b", missing_user_values={"age": ["a"]})
    for path in (tmp_path / "a", tmp_path / "b", write("time,age\n1,40\n2,.b\n3,90\n")):
        log = read_events(path, covariates="age")
        np.testing.assert_array_equal(log.covariate("age"), [40, np.nan, 90])


def with_attributes(vector, **attributes):
    """Give a vector of rdata the attributes that R would."""
    chain = convert_python_to_r_object(None)
    for name, value in attributes.items():
        symbol = RObject(
            RObjectInfo(RObjectType.SYM, False, False, False, 0, 0),
            convert_python_to_r_object(name.rstrip("_")).value[0],
            None,
        )
        value = value if isinstance(value, RObject) else convert_python_to_r_object(value)
        info = RObjectInfo(RObjectType.LIST, False, False, True, 0, 0)
        chain = RObject(info, (value, chain), None, tag=symbol)
    vector.attributes, vector.info.attributes = chain, True
    vector.info.object = "class_" in attributes
    return vector


@pytest.mark.parametrize(
    ("values", "attributes", "first"),
    [
        ([18000.0, 18001.0], {"class_": "Date"}, "2019-04-14 00:00:00"),
        (
            [1555200000.0, 1555286400.0],
            {"class_": np.array(["POSIXct", "POSIXt"]), "tzone": "Asia/Tokyo"},
            "2019-04-14 09:00:00",
        ),
        ([1.0, 2.0], {"class_": "difftime", "units": "days"}, "24"),
    ],
)
def test_the_times_and_labels_of_r(values, attributes, first, tmp_path):
    data = convert_python_to_r_data(pd.DataFrame({"time": values, "type": [2.0, 1.0]}))
    time, kind = data.object.value
    with_attributes(time, **attributes)
    codes = convert_python_to_r_object(np.array([1.0, 2.0]))
    labels = with_attributes(codes, names=np.array(["belt", "seal"]))
    with_attributes(kind, class_=np.array(["haven_labelled", "vctrs_vctr"]), labels=labels)
    unparse_file(tmp_path / "log.rds", data)
    log = read_events(tmp_path / "log.rds")
    assert (log.label_time(log.time[0]), np.diff(log.time).tolist()) == (first, [24])
    assert (log.types, log.kind.tolist()) == (("belt", "seal"), [1, 0])


def test_one_of_several_data_frames_is_chosen_by_name(tmp_path):
    frames = {name: pd.DataFrame({"time": [1.0, last]}) for name, last in (("a", 2), ("b", 3))}
    rdata.write_rda(tmp_path / "two.rda", frames)
    with pytest.raises(InputError, match=r"'a', 'b'\. Choose one with --sheet"):
        read_events(tmp_path / "two.rda")
    assert read_events(tmp_path / "two.rda", sheet="b").time.tolist() == [1, 3]


@pytest.mark.parametrize(
    ("program", "epoch", "tick"),
    [
        ("sas", "1960-01-01", "s"),
        ("sas", "1960-01-01", "D"),
        ("spss", "1582-10-14", "s"),
        ("stata", "1960-01-01", "ms"),
        ("stata", "1960-01-01", "D"),
    ],
)
def test_the_clocks_of_other_programs(program, epoch, tick):
    days = np.datetime64(dt.date.today()) - np.array([30, 20, 5])
    table = pd.DataFrame({"date": (days - np.datetime64(epoch)) / np.timedelta64(1, tick)})
    log = read_events(table, time_format=program)
    assert (log.label_time(0), log.time.tolist()) == (f"{days[0]} 00:00:00", [0, 240, 600])
    if tick != "D":
        with pytest.raises(InputError, match=f"last time is on {days[-1]}") as raised:
            read_events(table)
        assert raised.value.readings[0].options == {"time_format": program}


@pytest.mark.parametrize("layout", ["%d%b%Y:%H:%M:%S", "%Y%m%dT%H%M"])
def test_the_timestamps_of_sas_and_compact_ones(layout, clean, assert_is_clean):
    text = clean.pop("time").dt.strftime(layout).str.upper()
    table = clean.assign(timestamp_start=text)
    clean["time"] = pd.to_datetime(text, format=layout)
    assert_is_clean(read_events(table))


@pytest.mark.parametrize(
    "zone",
    [
        pytz.timezone("Asia/Kolkata"),
        pytz.timezone("CET"),
        pytz.FixedOffset(330),
        dt.timezone(dt.timedelta(hours=-7)),
        tz.gettz("Etc/GMT-2"),
    ],
)
def test_a_period_is_cut_on_the_clock_of_any_kind_of_zone(zone):
    hours = pd.date_range("2024-03-05", periods=24, freq="h").tz_localize(zone)
    log = read_events(pd.DataFrame({"time": hours}), start="2024-03-05 12:00")
    assert (len(log), log.label_time(0)) == (12, "2024-03-05 12:00:00")


def test_columns_of_bytes_lists_and_huge_integers_do_no_harm(tmp_path):
    columns = {"time": [1, 2], "blob": [b"\xff\x00", b"\xfe"], "tags": [["a"], ["b", "c"]]}
    frame = pl.DataFrame(columns).with_columns(big=pl.Series([2**100] * 2, dtype=pl.Int128))
    frame.write_parquet(tmp_path / "log.parquet")
    arrow = pa.table(columns)
    backed = arrow.to_pandas(types_mapper=pd.ArrowDtype)
    for source in (frame, tmp_path / "log.parquet", arrow, pd.DataFrame(columns), backed):
        assert read_events(source).time.tolist() == [1, 2]


def test_other_binary_files_are_named_and_never_shown(tmp_path, write):
    with sqlite3.connect(tmp_path / "log.db") as database:
        database.execute("create table events (time)")
    database.close()
    for path, kind in (
        (tmp_path / "log.db", "an SQLite database"),
        (write(pickle.dumps(list(range(99))), "log.pkl"), "a Python pickle"),
        (write(np.random.default_rng(1).bytes(999), "log.bin"), "a binary file"),
    ):
        with pytest.raises(InputError, match=f"it is {kind}") as raised:
            read_events(path)
        assert "\\x" not in str(raised.value)
