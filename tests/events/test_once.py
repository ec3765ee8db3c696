"""Types that do not recur, and terminal events."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from carp.errors import InputError
from carp.events import EventLog, read_events


def test_a_unit_ends_at_its_terminal_event_or_when_no_type_is_left():
    arrays = {"types": "ab", "time": [1, 2, 3], "kind": [0, 1, 0], "unit": [0, 0, 1], "end": 9}
    assert EventLog.from_arrays(**arrays, once="b").end.tolist() == [9, 9]
    assert EventLog.from_arrays(**arrays, once=["b", "a"]).end.tolist() == [2, 9]
    log = EventLog.from_arrays(**arrays, terminal="b", time_zero=0)
    assert (log.end.tolist(), log.once, log.terminal) == ([2, 9], ("b",), "b")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"once": ["a"]}, "2 events of type 'a'"),
        ({"terminal": "b"}, "an event after its terminal event"),
        ({"terminal": "c"}, "needs a time zero"),
        ({"once": ["d"]}, "not 'd'"),
    ],
)
def test_impossible_histories_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        EventLog.from_arrays("abc", [1, 2, 3, 4], [0, 1, 0, 2], **options)


def test_a_death_on_the_day_of_an_event_comes_after_it(write):
    path = write("id,start,stop,status,death\n1,0,2,1,0\n1,2,5,1,1\n2,0,3,0,1\n3,0,4,0,0\n")
    log = read_events(path, unit="id", start_column="start", status="status", terminal="death")
    assert log.types == ("event", "death")
    assert (log.time.tolist(), log.kind.tolist()) == ([2, 5, 5, 3], [0, 0, 1, 1])
    np.testing.assert_array_equal(log.end, [5, 3, 4])


def survival(dead, alive):
    return pd.DataFrame({"id": range(6), "time": range(1, 7), "death": [dead, alive, alive] * 2})


@pytest.mark.parametrize(("dead", "alive"), [(1, 0), (0, 1), (2, 1), ("F", "S")])
def test_a_terminal_column_that_is_the_status_keeps_its_censored_rows(dead, alive):
    roles = {"status": "death", "censored": [alive], "terminal": "death"}
    log = read_events(survival(dead, alive), unit="id", time_zero=0, **roles)
    assert (log.types, log.time.tolist()) == (("death",), [1, 4])
    assert log.end.tolist() == [1, 2, 3, 4, 5, 6]


def test_a_terminal_column_is_read_by_its_words_or_else_refused(tmp_path):
    labelled = tmp_path / "trial.sav"
    labels = {"death": {1: "Yes", 2: "No"}}
    pyreadstat.write_sav(survival(1, 2), labelled, variable_value_labels=labels)
    roles = {"unit": "id", "time_zero": 0, "status": "none", "terminal": "death"}
    for source in (labelled, survival("dead", "censored")):
        log = read_events(source, **roles)
        assert log.time[log.kind == log.types.index("death")].tolist() == [1, 4]
    with pytest.raises(InputError, match=r"which of row 1 \('2'\), row 2 \('1'\) marks"):
        read_events(survival(2, 1), **roles)


def test_a_censored_row_of_the_terminal_type_is_no_death(real_log):
    table = pd.read_csv(real_log("colon"))[["id", "time", "status", "etype"]]
    log = read_events(table, type_column="etype", terminal="2", time_zero=0)
    assert list(log.counts().values()) == table.groupby("etype")["status"].sum().tolist()


def test_a_death_marked_in_every_row_of_a_patient_is_refused_whatever_the_period(write):
    path = write("id,time,status,death\n1,2,1,1\n1,15,0,1\n2,3,1,0\n2,6,0,0\n")
    with pytest.raises(InputError, match="'death', as its unit does at another time"):
        read_events(path, time_zero=0, terminal="death", until=10)
