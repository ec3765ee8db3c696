"""Time zeros, ends, units without events, and intervals with holes."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from carp.analysis.reading import column_roles
from carp.errors import InputError
from carp.estimation.terms import term, term_names
from carp.events import read_events


def test_every_layout_gives_one_log(fleet, intervals, assert_is_fleet):
    plain = fleet.drop(columns="status")
    ends = fleet.groupby("unit")["time"].transform("max")
    with_ends = plain.assign(until=ends, time=plain["time"].where(fleet["status"] == 1))
    with_ends = with_ends[(fleet["status"] == 1) | (fleet["unit"] == 1)]
    ticks = pd.get_dummies(plain, columns=["type"], prefix="", prefix_sep="").drop(columns="none")
    for table, options in (
        (fleet, {"status": "status", "time_zero": 0}),
        (plain, {"censored": "none", "time_zero": 0}),
        (plain.replace("none", ""), {"censored": "", "time_zero": 0}),
        (
            fleet.assign(status=1 - fleet["status"]),
            {"status": "status", "censored": 1, "time_zero": 0},
        ),
        (
            plain.rename(columns={"type": "how"}),
            {"status": "how", "censored": "none", "time_zero": 0},
        ),
        (intervals, {"start_column": "start", "status": "status"}),
        (plain.assign(time=intervals["stop"] - intervals["start"]), {"gaps": True}),
        (with_ends, {"end": "until", "time_zero": 0}),
        (ticks, {"types": "pump,valve", "time_zero": 0}),
    ):
        log = read_events(table, **options)
        assert_is_fleet(log)
        assert (log.spells, log.warnings) == (None, ())


def test_polars_and_arrow_tables(intervals, assert_is_fleet):
    assert_is_fleet(read_events(pa.Table.from_pandas(intervals)))
    frame = pl.from_pandas(intervals)
    assert_is_fleet(read_events(frame.cast({"type": pl.Categorical})))
    with pytest.raises(InputError, match=r"not polars\..*LazyFrame"):
        read_events(frame.lazy())


def test_ends_by_unit_may_name_units_without_events(fleet, assert_is_fleet):
    events, ends = fleet.query("status == 1"), fleet.groupby("unit")["time"].max()
    for end in (ends, ends.to_dict()):
        log = read_events(events, end=end, time_zero=0)
        assert_is_fleet(log)
        assert "no events: '1'" in log.warnings[0]
    with pytest.raises(InputError, match="by the units' labels"):
        read_events(events, end=ends.reset_index(drop=True))


def test_dates_with_a_time_zero_for_each_unit(fleet, assert_is_fleet):
    new = pd.Timestamp("2020-03-01") + pd.to_timedelta(fleet["unit"] - 1, "D")
    time = (new + pd.to_timedelta(fleet["time"], "D")).dt.round("ms")
    # No date of installation shows that the day comes first, but later times do.
    table = fleet.assign(
        time=time.dt.strftime("%d/%m/%Y %H:%M:%S.%f"),
        installed=new.dt.strftime("%d/%m/%Y"),
    )
    options = {"status": "status", "time_unit": "days"}
    assert_is_fleet(read_events(table, time_zero="installed", **options))
    assert_is_fleet(read_events(table, time_zero=new.groupby(fleet["unit"]).first(), **options))
    with pytest.raises(InputError, match="is a number, but the log has dates"):
        read_events(table, time_zero=0, **options)


HOLES = "id,start,stop,status,dose\na,2,4,1,10\na,4,5,0,20\na,7,9,1,30\nb,0,3,0,10\nc,0,0,0,10\n"


def test_holes_late_entry_and_covariates_that_hold_during_a_row(write):
    options = {"unit": "id", "start_column": "start", "status": "status"}
    log = read_events(write(HOLES), time_zero=0, **options)
    assert (log.types, log.time.tolist(), log.end.tolist()) == (("event",), [4, 9], [9, 3, 0])
    assert (log.spells.start.tolist(), log.spells.stop.tolist()) == ([2, 4, 7, 0], [4, 5, 9, 3])
    assert term(log, "dose").by_spell.tolist() == [10, 20, 30, 10]
    assert log.until(8).spells.stop.tolist() == [4, 5, 8, 3]

    from_entry = read_events(write(HOLES), **options)
    assert from_entry.time_zero.tolist() == [2, 0, 0]
    assert "--time-zero 0" in from_entry.warnings[0]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (("a,7,9", "a,4.5,9"), {}, "row 4 starts before .*row 3 stops"),
        (("a,7,9", "a,10,9"), {}, "row 4 stops before it starts"),
        (("a,7,9", "a,,9"), {}, "row 4 has no start"),
        (("a,7,9", "a,soon,9"), {}, r"row 4 \('soon'\)"),
        (("", ""), {"time_zero": 1}, "row 5 starts before its unit's --time-zero"),
        (("", ""), {"end": 8}, "--end is before the event at 9"),
        (("", ""), {"end": "dose"}, "row 4 gives its unit another end"),
        (("", ""), {"censored": "nil"}, "--censored can be '0', '1'"),
        (("", ""), {"gaps": True}, "exclude each other"),
    ],
)
def test_contradictions_name_their_row(change, options, message, write):
    roles = {"unit": "id", "start_column": "start", "time_column": "stop", "status": "status"}
    with pytest.raises(InputError, match=message):
        read_events(write(HOLES.replace(*change)), **roles, **options)


def test_a_lost_gap_is_not_skipped(write):
    path = write("time,type\n1,a\nNA,b\n2,a\n")
    with pytest.raises(InputError, match="no gap can be read in row 3"):
        read_events(path, gaps=True, skip_unreadable=True)


def test_rows_of_other_types_still_show_the_watching(intervals, fleet):
    log = read_events(intervals, types=["valve"])
    np.testing.assert_array_equal(log.end, fleet.groupby("unit")["time"].max())
    assert log.spells is None


def test_a_period_cuts_the_watching_and_forgets_an_earlier_time_zero(fleet):
    options = {"status": "status", "time_zero": 0}
    early = read_events(fleet, until=5, **options)
    assert (early.end.tolist(), set(early.time_zero)) == ([1.25] + [5] * 11, {0})
    late = read_events(fleet, start=2, **options)
    assert len(late.units) == 11
    assert np.isnan(late.time_zero).all()


def test_covariates_of_units_are_known_for_units_without_events(fleet):
    unit = fleet["unit"]
    table = fleet.assign(
        coated=unit % 2 == 1, finish=np.array(["none", "Zinc", "brass"])[unit % 3], age=unit * 2.0
    )
    log = read_events(table, status="status", time_zero=0)
    assert term_names(log, term(log, "FINISH").name) == ["finish=none", "finish=Zinc"]
    assert term(log, "finish=Zinc").by_unit[:3].tolist() == [1, 0, 0]
    assert term(log, "coated").by_unit[:2].tolist() == [1, 0]
    np.testing.assert_allclose(term(log, "log(age)").by_unit, np.log(2 * np.arange(1, 13)))
    with pytest.warns(UserWarning, match="events alone"):
        assert log.to_frame()["finish"].iloc[0] == "brass"
    assert column_roles(log, ["finish=Zinc", "log(age)"])["ignored"] == ["coated"]
    for name, message in (("log(coated)", "needs positive values"), ("log(finish)", "holds text")):
        with pytest.raises(InputError, match=message):
            term(log, name)


def test_a_censored_gap_is_said_to_be_added_to_the_next(real_log):
    path = real_log("kidney")
    (warning,) = read_events(path, gaps=True, unit="id").warnings
    assert "censored gap was added to its unit's next gap" in warning
    assert "give --unit row" in warning

    lifetimes, table = read_events(path, gaps=True, unit="row"), pd.read_csv(path)
    assert lifetimes.end.tolist() == table["time"].tolist()
    assert len(lifetimes) == table["status"].sum()


@pytest.mark.parametrize("unit", ["id", None])
def test_an_overlap_names_its_unit_and_advises_only_what_was_not_done(unit, real_log):
    roles = {"start_column": "time1", "time_column": "time2", "status": "status"}
    with pytest.raises(InputError, match="Two intervals of unit '14' overlap") as raised:
        read_events(real_log("rats2"), unit=unit, **roles)
    assert ("--unit" in str(raised.value)) == (unit is None)
