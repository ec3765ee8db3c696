"""One fleet in the layouts that people have, and written and read back."""

from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

import carp
from carp.errors import InputError
from carp.events import EventLog, read_events


def first_answer(source, **options):
    with pytest.raises(InputError) as raised:
        read_events(source, **options)
    return read_events(source, **{**options, **raised.value.readings[0].options})


def dated(days):
    return (pd.Timestamp("2020-01-01") + pd.to_timedelta(days, "D")).dt.round("ms")


@pytest.fixture
def events(fleet):
    return fleet.query("status == 1").drop(columns="status")


@pytest.fixture
def units(fleet):
    ends = fleet.query("status == 0")
    return pd.DataFrame({"unit": ends["unit"], "exit": ends["time"], "arm": ends["unit"] % 2})


def test_a_table_of_units(events, units, assert_is_fleet):
    log = first_answer(events, unit_table=units, covariates="arm")
    assert_is_fleet(log)
    assert (log.unit_covariates["arm"].tolist(), log.warnings) == (units["arm"].tolist(), ())
    assert len(log.sources) == 2
    for wrong, message in ((units[:-1], "no row for the unit"), (units.iloc[[1, 1]], "repeats")):
        with pytest.raises(InputError, match=message):
            read_events(events, unit_table=wrong, time_zero=0)


def test_a_baseline_row_for_each_unit(events, units, assert_is_fleet):
    baseline = units.assign(exit=dated(units["exit"]), enrolled="2020-01-01")
    table = pd.concat([baseline, events.assign(time=dated(events["time"]))])
    log = first_answer(table.sort_values("unit", kind="stable"), time_unit="days")
    assert_is_fleet(log)
    assert (log.unit_covariates["arm"].tolist(), log.warnings) == (units["arm"].tolist(), ())


def test_the_text_of_baseline_rows_marks_no_type(events, units):
    baseline = units.assign(arm=units["arm"].map({0: "placebo", 1: "drug"}))
    table = pd.concat([baseline, events.drop(columns="type").assign(form="falls")])
    log = read_events(table.sort_values("unit", kind="stable"), time_zero=0, end="exit")
    assert (log.types, log.warnings) == (("event",), ())
    assert log.unit_covariates["arm"].tolist() == (1 - units["arm"]).tolist()


@pytest.mark.parametrize("names", [("1", "2", "3"), ("Ann", "b7f", "José"), ("p-1", "p-2", "p-3")])
@pytest.mark.parametrize("note", ["```", "Source: the lab book", "Total,,9", "# by us,,and them"])
def test_a_note_below_the_table_is_no_unit(names, note, write):
    first, second, eventless = names
    long = f"id,time,site\n{first},1\n{first},3\n{second},2\n{eventless}\n{note}\n"
    wide = f"id,t1,site,t2\n{first},1,,3\n{second},2\n{eventless}\n{note}\n"
    for text, options in ((long, {}), (wide, {"wide": "t*"})):
        log = read_events(write(text), unit="id", time_zero=0, end=5, **options)
        assert (log.units, log.time.tolist()) == (names, [1, 3, 2])
        assert "left out 1" in " ".join(log.warnings)


def test_a_row_of_times_for_each_unit(events, units):
    number = events.groupby("unit").cumcount() + 1
    times = events.assign(k=number).pivot(index="unit", columns="k", values="time")
    table = units.join(times.add_prefix("time"), on="unit")
    named = read_events(table.drop(columns="unit"), wide=list(table)[3:], time_zero=0)
    for log in (first_answer(table), named):
        assert log.time.tolist() == events["time"].tolist()
        assert (log.end.tolist(), set(log.time_zero)) == (units["exit"].tolist(), {0})


def test_lifetimes_and_counts_of_like_units():
    table = pd.DataFrame({"time": [3, 9, 5, 2, 8, 4], "status": [1, 0, 1, 1, 1, 0]})
    log = first_answer(table)
    assert (log.end.tolist(), set(log.time_zero)) == (table["time"].tolist(), {0})
    log = first_answer(table.assign(count=[1, 3, 2, 1, 1, 1]), unit="row")
    assert (log.end.tolist(), len(log)) == ([3, 9, 9, 9, 5, 5, 2, 8, 4], 5)
    assert sum(log.accounting.values()) == 2 * log.accounting["rows read"]
    with pytest.raises(InputError, match="row 2: --count is not 1"):
        read_events(table.assign(unit=1, n=[1, 3, 1, 1, 1, 1]), count="n", status="status")


@pytest.mark.parametrize("open_end", [None, "9999-12-31"])
def test_units_still_in_service_are_followed_until_the_data_were_taken(open_end):
    table = pd.DataFrame(
        {
            "unit": [1, 2, 3],
            "new": "2020-01-01",
            "date": ["2020-01-03", "2020-01-04", None],
            "removed": ["2020-01-05", open_end, open_end],
        }
    )
    options = {"time_zero": "new", "end": "removed", "time_unit": "days"}
    log = read_events(table, until="2020-01-11", **options)
    assert (log.end - log.time_zero).tolist() == [4, 10, 10]
    if open_end:
        with pytest.raises(InputError, match=r"far in the future.*--until"):
            read_events(table, **options)
    else:
        assert "--until" in read_events(table, **options).warnings[0]


def test_merged_cells_and_their_export(fleet, assert_is_fleet, tmp_path):
    fleet.to_excel(path := tmp_path / "fleet.xlsx", index=False)
    book = openpyxl.load_workbook(path)
    for rows in fleet.groupby("unit").groups.values():
        book.active.merge_cells(f"A{rows[0] + 2}:A{rows[-1] + 2}")
    book.save(path)
    assert_is_fleet(read_events(path, time_zero=0))
    log = read_events(fleet.assign(unit=fleet["unit"].drop_duplicates()), time_zero=0)
    assert_is_fleet(log)
    assert "took the one above" in log.warnings[0]


@pytest.mark.parametrize(("sheet", "censored"), [("Suspensions", None), ("Running", "Running")])
def test_a_sheet_of_suspensions(sheet, censored, events, units, tmp_path):
    with pd.ExcelWriter(path := tmp_path / "fleet.xlsx") as book:
        events[["unit", "time"]].to_excel(book, sheet_name="Failures", index=False)
        ends = units[["unit", "exit"]].set_axis(["unit", "time"], axis=1)
        ends.to_excel(book, sheet_name=sheet, index=False)
    log = read_events(path, time_zero=0, censored=censored)
    assert (log.types, log.end.tolist()) == (("Failures",), units["exit"].tolist())


def test_gaps_listed_backwards_or_on_a_clock_that_restarts(intervals, assert_is_fleet):
    gaps = intervals.assign(stop=intervals.eval("stop - start"), start=0)
    assert_is_fleet(read_events(gaps))
    assert_is_fleet(first_answer(gaps, start_column="start"))
    assert_is_fleet(first_answer(gaps[::-1], gaps=True))


def test_a_tiny_gap_after_a_huge_one():
    log = read_events(pd.DataFrame({"gap": [1e9, 1e-5, 2e-5]}))
    np.testing.assert_allclose(np.diff(log.time), [1e-5, 2e-5], rtol=0.02)
    with pytest.raises(InputError, match=r"row 2 .* too small"):
        read_events(pd.DataFrame({"gap": [1e9, 1e-9]}))


def test_a_code_for_a_missing_value():
    table = pd.DataFrame({"time": [1, 2, 3, 4], "age": [40, -99, 80, 99]})
    (warning,) = read_events(table, covariates="age").warnings
    assert "--missing -99" in warning
    log = read_events(table, covariates="age", missing=-99)
    np.testing.assert_array_equal(log.covariate("age"), [40, np.nan, 80, 99])


@pytest.mark.parametrize("censored", [None, 0, "Running"])
def test_a_labelled_status_is_known_by_its_codes_too(censored, fleet, assert_is_fleet, tmp_path):
    labels = {"status": {0: "Running", 1: "Broken"}}
    pyreadstat.write_dta(fleet, tmp_path / "fleet.dta", variable_value_labels=labels)
    assert_is_fleet(read_events(tmp_path / "fleet.dta", time_zero=0, censored=censored))


def test_a_covariate_from_the_past_needs_no_column(events):
    assert read_events(events.assign(cycle=1), covariates="elapsed,cycle(7)").covariates == {}


def logs(fleet, intervals, clean):
    holes = intervals.assign(dose=np.arange(len(intervals)), arm=np.where(fleet["unit"] % 2, *"ab"))
    yield read_events(fleet, time_zero=0, types=["valve", "pump"])
    yield read_events(holes.drop([3, 9]), time_zero=0)
    yield read_events(clean, timezone="America/Denver", end="2008-07-01", time_unit="days")
    yield read_events(intervals.assign(start=dated(intervals["start"]), stop=dated(fleet["time"])))
    arrays = {"time": [1, 1, 2 / 3], "kind": [0, 1, 0], "unit": [0, 0, 2], "end": [5, 4, 3]}
    tied = EventLog.from_arrays("ab", **arrays, time_zero=0, terminal="b", duration=[1, 2, 3])
    yield replace(tied, time_unit="days")


def test_a_log_is_written_and_read_back_whole(fleet, intervals, clean, tmp_path):
    for log in logs(fleet, intervals, clean):
        again = read_events(tmp_path / "log.csv", **carp.write_events(log, tmp_path / "log.csv"))
        for name in ("types", "units", "once", "terminal", "origin", "time_unit", "levels"):
            assert getattr(again, name) == getattr(log, name)
        for name in ("time", "kind", "unit", "end", "time_zero"):
            np.testing.assert_allclose(getattr(again, name), getattr(log, name), atol=1e-9)
        for name in log.covariates:
            np.testing.assert_allclose(again.covariate(name), log.covariate(name))
        np.testing.assert_equal(*(x.spells and vars(x.spells) for x in (again, log)))


def test_a_frame_says_that_it_leaves_the_follow_up_out(fleet):
    with pytest.warns(UserWarning, match="write_events"):
        assert len(read_events(fleet, time_zero=0).to_frame()) == fleet["status"].sum()


WIDE = {"fu": [9, 8, 7], "n": [1, 1, 20], "seal1": [2, 3, None], "seal2": [4, None, None]}
BOUNDS = {"end": "fu", "time_zero": 0}


def test_counts_of_like_units_in_a_row_of_times_and_in_a_table_of_units():
    table = pd.DataFrame(WIDE).assign(id=[1, 2, 3])
    events = pd.DataFrame({"id": [1, 1, 2], "time": [2, 4, 3]})
    wide = read_events(table, wide="seal*", count="n", **BOUNDS)
    joined = read_events(events, unit_table=table[["id", "fu", "n"]], count="n", **BOUNDS)
    for log in (wide, joined):
        assert (log.time.tolist(), log.end.tolist()) == ([2, 4, 3], [9, 8] + [7] * 20)
    with pytest.raises(InputError, match="column 'number'"):
        read_events(table, wide="seal*", count="number", **BOUNDS)


def test_counts_have_the_decimal_mark_of_their_table(write):
    path = write("hours;status;n\n100,5;1;1\n200,5;1;2\n1.300,5;0;1.000\n")
    assert len(read_events(path, unit="row", count="n").units) == 1003


def test_a_row_of_times_can_hold_several_types_and_a_death():
    table = pd.DataFrame(WIDE).assign(death=[None, 8, None])
    options = {"wide": "seal*,death", **BOUNDS}
    log = read_events(table, types="seal,death", terminal="death", **options)
    assert (log.counts(), log.terminal, log.warnings) == ({"seal": 3, "death": 1}, "death", ())
    assert "one type of event" in read_events(table, **options).warnings[0]


def test_a_row_of_times_leaves_out_its_end_and_doubts_gaps():
    table = pd.DataFrame({"time": [19, 18], "time1": [5, 6], "time2": [7, 9]})
    options = {"wide": "time*", "end": "time", "time_zero": 0}
    log = read_events(table, **options)
    assert (log.time.tolist(), log.warnings) == ([5, 7, 6, 9], ())
    assert "If they hold gaps" in read_events(table.assign(time2=[7, 2]), **options).warnings[0]


@pytest.mark.parametrize("survivor", ["Suspended", "0"])
def test_lifetimes_whose_cause_may_mean_no_failure_are_asked_about(survivor):
    table = pd.DataFrame({"hours": range(1, 13), "cause": ["seal", "shaft", survivor] * 4})
    assert first_answer(table, unit="row").counts() == {"seal": 4, "shaft": 4}


def test_an_event_with_no_time_is_mentioned_though_it_is_the_only_row_of_its_unit(write):
    log = read_events(write("id,time,status,fu\n1,2,1,9\n2,3,1,8\n3,,1,7\n4,,0,6\n"), **BOUNDS)
    assert log.end.tolist() == [9, 8, 7, 6]
    assert "an event with no time was left out in row 4 ('1')." in log.warnings[0]


@pytest.mark.parametrize("label", ["Mean", "Total person-years", "Overall", "Median", "MTTF"])
def test_a_summary_line_changes_no_role_and_adds_no_unit(label, fleet, assert_is_fleet, write):
    table = fleet[["unit", "time", "status", "type"]]
    log = read_events(write(f"{table.to_csv(index=False)}{label},4.2,0.54,\n"), time_zero=0)
    assert_is_fleet(log)
    assert "1 summary line" in log.warnings[0]
    units = write(f"id,fu\n1,9\n2,8\n3,7\n{label},24\n")
    log = read_events(pd.DataFrame({"id": [1, 2], "time": [2, 3]}), unit_table=units, **BOUNDS)
    assert log.end.tolist() == [9, 8, 7]


def test_subtotals_between_the_units_are_left_out(write):
    rows = "".join(f"{unit},2\n{unit},3\n{unit} Total,5\n" for unit in range(6))
    assert read_events(write(f"unit,gap\n{rows}")).time.tolist() == [2, 5] * 6


def test_a_missing_value_is_known_by_the_code_behind_its_label(tmp_path):
    table = pd.DataFrame({"time": range(1, 10), "smoker": [0, 1, -99] * 3})
    labels = {"smoker": {0: "No", 1: "Yes", -99: "Refused"}}
    pyreadstat.write_dta(table, tmp_path / "a.dta", variable_value_labels=labels)
    log = read_events(tmp_path / "a.dta", missing=-99, covariates="smoker")
    np.testing.assert_array_equal(log.covariate("smoker"), [0, 1, np.nan] * 3)


@pytest.mark.parametrize("header", ["status", "delta"])
def test_an_event_with_no_time_is_mentioned_though_no_row_is_censored(header, write):
    path = write(f"id,time,{header},fu\n1,2,1,9\n2,3,1,8\n3,,1,7\n")
    log = read_events(path, unit="id", **BOUNDS)
    assert "an event with no time was left out in row 4 ('1')." in log.warnings[0]
