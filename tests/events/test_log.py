import pickle

import numpy as np
import pandas as pd
import pytest

from carp.errors import InputError
from carp.events import EventLog, read_events


def test_arrays_are_sorted_by_unit_time_and_type_with_their_covariates():
    log = EventLog.from_arrays(
        "abc", [5, 2, 2, 1], [0, 2, 1, 0], unit=[0, 0, 0, 1], covariates={"x": [1, 2, 3, 4]}
    )
    assert log.time.tolist() == [2, 2, 5, 1]
    assert log.kind.tolist() == [1, 2, 0, 0]
    assert log.covariate("X").tolist() == [3, 2, 1, 4]
    assert (len(log), log.counts(), log.ties) == (4, {"a": 2, "b": 1, "c": 1}, 1)
    assert repr(log) == "<EventLog: 2 a, 1 b, 1 c in 2 units; 1 to 5>"


def test_a_log_is_read_only_and_leaves_its_input_writable():
    time = np.array([1.0, 2.0])
    log = EventLog.from_arrays("ab", time, [0, 1])
    time[0] = 9
    assert log.time[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        log.time[0] = 0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"time": [1, np.nan]}, "finite"),
        ({"kind": [0, 2]}, "index from 0 to 1"),
        ({"kind": [0, 0.7]}, "not 0.7"),
        ({"kind": [0, np.nan]}, "not nan"),
        ({"kind": ["a", "c"]}, "one of 'a', 'b'.*not 'c'"),
        ({"time": [1, "soon"]}, "`time` takes numbers"),
        ({"covariates": {"x": [1]}}, "one value for each"),
        ({"end": 1.5}, "before its last event"),
        ({"duration": "x"}, "not one of the covariates"),
    ],
)
def test_inconsistent_arrays_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        EventLog.from_arrays(**{"types": "ab", "time": [1, 2], "kind": [0, 1], **change})


def test_until_keeps_the_event_at_that_time_and_drops_later_units():
    log = EventLog.from_arrays("ab", [7, 1, 2, 3], [0, 0, 1, 0], unit=[0, 1, 1, 1], end=9)
    early = log.until(2)
    assert (early.time.tolist(), early.unit.tolist()) == ([1, 2], [0, 0])
    assert (early.units, early.end.tolist()) == (("2",), [2])
    assert early.accounting == {"rows read": 4, "events": 2, "outside the period": 2}


def test_times_go_to_and_from_text_in_the_zone_of_the_log(clean):
    log = read_events(clean, timezone="America/Denver")
    last = str(clean["time"].iloc[-1])
    assert log.to_time(last) == log.time[-1]
    assert log.label_time(log.time[-1]) == last
    assert log.to_time(f"{last}Z") == pytest.approx(log.time[-1] - 6)
    assert log.to_time(12.5) == log.to_time("12.5") == 12.5
    assert log.label_time(1e15) == "after the year 9999"
    for unclear in ("soon", "01/02/2008"):
        with pytest.raises(InputError, match="Write it as"):
            log.to_time(unclear)


def test_a_log_survives_a_frame_and_a_pickle(clean, assert_is_clean):
    log = read_events(clean, timezone="Atlantic/Reykjavik")
    assert_is_clean(read_events(log.to_frame()))
    assert_is_clean(pickle.loads(pickle.dumps(log)))


def test_units_survive_a_frame():
    log = EventLog.from_arrays("ab", [1, 2, 1, 2], [0, 1, 0, 1], unit=[0, 0, 1, 1])
    assert read_events(log.to_frame()).unit.tolist() == [0, 0, 1, 1]


def test_covariates_are_found_leniently(clean):
    log = read_events(clean.rename(columns={"duration": "Downtime", "height": "Height (cm)"}))
    np.testing.assert_array_equal(log.covariate("duration"), clean["duration"])
    np.testing.assert_array_equal(log.covariate("height"), clean["height"])
    with pytest.raises(InputError, match=r"'width'.*'Height \(cm\)'"):
        log.covariate("width")
    assert isinstance(log.origin, pd.Timestamp)


@pytest.mark.parametrize("labels", [[1040, 1001, 1040], ["m10", "m9", "m10"], [2.5, 1.0, 2.5]])
def test_any_labels_are_units(labels):
    log = EventLog.from_arrays("a", [1, 2, 3], [0, 0, 0], unit=labels, end={labels[0]: 5})
    assert (log.unit.tolist(), log.units[1], log.end[1]) == ([0, 1, 1], str(labels[0]), 5)


def test_indices_keep_their_meaning_and_units_may_lack_events():
    arrays = {"types": "a", "time": [1, 2], "kind": [0, 0]}
    assert EventLog.from_arrays(**arrays, unit=[0, 2], end=[3, 4, 5]).units == ("1", "2", "3")
    assert EventLog.from_arrays(**arrays, unit=[1, 1], units=["1", "2"]).unit.tolist() == [1, 1]
    ends = pd.Series([3, 4, 5], index=[7, 8, 9])
    log = EventLog.from_arrays(**arrays, unit=[9, 7], end=ends, time_zero=0)
    assert (log.units, log.unit.tolist()) == (("7", "8", "9"), [0, 2])
    assert log.until(1.5).end.tolist() == [1.5] * 3


@pytest.mark.parametrize("holder", [list, np.array, pd.Series, pd.Categorical])
def test_kinds_may_be_names(holder):
    log = EventLog.from_arrays(["seal", "belt"], [1, 2, 3], holder(["belt", "seal", "belt"]))
    assert log.kind.tolist() == [1, 0, 1]
    assert EventLog.from_arrays(["1", "0"], [1, 2], holder(["1", "0"])).kind.tolist() == [0, 1]
