"""Types that do not recur, and terminal events."""

import numpy as np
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
