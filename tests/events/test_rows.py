"""Types, units, repeats and markers: every row is an event or is counted as something else."""

import numpy as np
import pandas as pd
import pytest

from carp.errors import InputError
from carp.events import read_events


def test_no_row_vanishes_uncounted(write):
    lines = [
        "Survey",
        "time,type",
        "1,a",
        "",
        "2,b",
        "NEW CARD 2",
        "NA,a",
        "3,",
        "4,c",
        "2,b",
        "9,a",
    ]
    log = read_events(write("\n".join(lines)), types=["b", "a"], until=5)
    reasons = "title,blank,marker,no time,no type,other type,outside the period,repeated"
    assert log.accounting == {"rows read": 10, "events": 2, **dict.fromkeys(reasons.split(","), 1)}
    assert log.kind.tolist() == [1, 0]
    for mention in ("row 6 ('NEW CARD 2')", "no time: row 7", "no type: row 8", "rows 5, 10"):
        assert mention in " ".join(log.warnings)


@pytest.mark.parametrize(
    "name", ["A_1 & 5% <b>", "=1+1", "$x$", "Strokkur í Haukadal", "NA", "007"]
)
def test_odd_names_stay_text(name, write):
    assert read_events(write(f"time,type\n1,{name}\n2,zz\n")).types == (name, "zz")


def test_types_are_alphabetical_and_ties_follow_them(write):
    path = write("time,type\n1,Zeta\n1,alpha\n2, ALPHA \n3,alpha\n")
    log = read_events(path)
    assert (log.types, log.kind.tolist(), log.ties) == (("alpha", "Zeta"), [0, 1, 0, 0], 1)
    assert log.warnings == ("The type 'ALPHA' was taken to be 'alpha'.",)
    assert read_events(write("time,type\n1,a\n2,A\n")).types == ("A", "a")
    assert read_events(write("time,type\n1,fall\n2,Fall\n3,fall\n")).counts() == {"fall": 3}


@pytest.mark.parametrize(
    ("kinds", "options", "message"),
    [
        ("abc", {"types": ["a", "d"]}, "--types names 'd', but the log has 'a'"),
        ("aab", {"until": 2, "types": "a,b"}, "no 'b' in the period.*--until"),
        ("aab", {"types": ["a", "a"]}, "twice"),
        ("aab", {"unit": "pump"}, "no column 'pump'. --unit can be"),
    ],
)
def test_each_trouble_with_types_has_its_diagnosis(kinds, options, message):
    with pytest.raises(InputError, match=message):
        read_events(pd.DataFrame({"time": [1, 2, 3], "type": list(kinds)}), **options)


def test_a_column_for_each_type_and_two_for_the_unit(write):
    path = write("time,site,pump,Seal,Motor\n1,x,1,leak,\n2,x,2,,1\n3,y,1,0,yes\n4,y,1,,\n")
    log = read_events(path, types=["Seal", "Motor"], unit=["site", "pump"])
    assert (log.kind.tolist(), log.units) == ([0, 1, 1], ("x/1", "x/2", "y/1"))
    assert log.accounting["other type"] == 1


def test_a_likely_unit_column_is_pointed_out(write):
    log = read_events(write("time,type,Machine\n1,a,m1\n2,b,m2\n"))
    assert len(log.units) == 1
    assert "--unit 'Machine'" in log.warnings[0]


@pytest.mark.parametrize(("rule", "value"), [("mean", 3), ("min", 2), ("max", 4), ("sum", 6)])
def test_conflicting_rows_are_an_error_until_merged(rule, value, write):
    path = write("time,type,x\n1,a,2\n2,b,7\n1,a,4\n1,a,4\n")
    with pytest.raises(InputError, match=r"(?s)'x': .*log\.csv, rows 2, 4, 5\..*merge='mean'"):
        read_events(path, covariates=["x"])
    log = read_events(path, merge=rule)
    assert (log.covariate("x").tolist(), log.accounting["merged"]) == ([value, 7], 2)


def test_a_serial_number_or_a_missing_value_is_no_conflict(write):
    log = read_events(write("id,time,type,x\n1,1,a,\n2,1,a,5\n3,2,b,6\n"))
    np.testing.assert_array_equal(log.covariate("x"), [5, 6])
    assert log.accounting["repeated"] == 1


def test_a_spreadsheets_formula_guard_is_no_part_of_a_name(tmp_path):
    (tmp_path / "log.csv").write_text("time,type\n1,'=1+1\n2,'tis\n3,'=1+1\n4,'tis\n")
    assert set(read_events(tmp_path / "log.csv").types) == {"=1+1", "'tis"}


@pytest.mark.parametrize(
    "text",
    [
        "time,type\n1,a\nsoon,b\n3,a\n",
        "time,load\n1,5.5\nsoon,2.5\n3,7.5\n",
        "unit,time\nA,1\nA,soon\nA,3\n",
    ],
)
def test_a_word_for_the_time_of_a_real_row_is_an_error(text, write):
    with pytest.raises(InputError, match=r"row 3 \('soon'\)"):
        read_events(write(text))
    assert read_events(write(text), skip_unreadable=True).accounting["unreadable"] == 1


def test_a_marker_that_spaces_split_is_still_a_marker(write):
    log = read_events(write("time type\n1 a\nNEXT SEGMENT\n3 a\n4 b\n"))
    assert log.accounting["marker"] == 1
