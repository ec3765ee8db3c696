"""A message names a keyword in Python, and a flag in a command."""

import inspect
import re

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import carp
from carp.cli import main
from carp.keywords import for_caller
from carp.resources import PACKAGE


@pytest.mark.parametrize(
    "written, in_python",
    [
        ("Give --time-zero 0.", "Give time_zero=0."),
        ("--time-zero is after the row.", "`time_zero` is after the row."),
        ("Check --from and --until.", "Check `start` and `until`."),
        ("--for-unit 'a b' is unknown.", "unit='a b' is unknown."),
        ("Give --day-first or --month-first.", "Give day_first=True or day_first=False."),
        ("With --frailty --covariates elapsed it", "With frailty=True, covariates='elapsed' it"),
        ("Try --marginals gamma,spline4.", "Try marginals=['gamma', 'spline4']."),
        ("Try --covariates cycle(day).", "Try covariates='cycle(day)'."),
        ("Give --decimal , or --decimal .", "Give decimal=',' or decimal='.'"),
        ("A unit's --end, or the log's (see --unit)", "A unit's `end`, or the log's (see `unit`)"),
    ],
)
def test_flags_become_keywords(written, in_python):
    assert for_caller(written) == in_python
    assert for_caller(in_python) == in_python


@pytest.mark.parametrize(
    "text",
    [
        "No column is called '--status', or \"it's --end\".",
        "Cannot read old--end.csv or --end.csv.",
        "Make one with `carp fit LOG --marginals spline --save FILE`.",
        "Choose another folder with --out.",
    ],
)
def test_the_users_text_and_whole_commands_stay(text):
    assert for_caller(text) == text


def test_every_flag_in_the_librarys_messages_becomes_a_real_keyword():
    methods = [value for name, value in vars(carp.Fit).items() if inspect.isfunction(value)]
    functions = [carp.read_events, carp.fit, carp.compare, *methods]
    keywords = {name for function in functions for name in inspect.signature(function).parameters}
    flags = {
        flag
        for package in ("events", "estimation", "inference", "analysis")
        for path in (PACKAGE / package).rglob("*.py")
        for flag in re.findall(r"--[a-z][a-z-]*[a-z](?![\w-])", path.read_text(encoding="utf-8"))
    }
    only_in_commands = {"--as-given", "--json", "--save", "--tau"}
    spelt = {for_caller(flag).strip("`").partition("=")[0] for flag in flags - only_in_commands}
    assert len(flags) > 30 and spelt <= keywords


def test_one_mistake_is_named_in_each_callers_terms():
    pd.DataFrame({"time": [1.0, 2.5, 4.0]}).to_csv("log.csv", index=False)
    said = CliRunner().invoke(main, ["fit", "log.csv", "--time-unit", "ages"]).stderr
    assert "--time-unit" in said
    with pytest.raises(carp.InputError, match=r"^`time_unit`"):
        carp.read_events("log.csv", time_unit="ages")


def test_the_remedy_of_a_failed_check_runs_as_python():
    gaps = np.random.default_rng(0).lognormal(np.linspace(1, 0, 150), 0.1)
    events = carp.read_events(pd.DataFrame({"time": gaps.cumsum()}))
    fit = carp.fit(events)
    remedy = re.search("With (.*) the check passes", fit.warnings[0])[1]
    assert eval(f"carp.fit(events, {remedy})").check.passed
    for result in (fit, fit.residuals(), carp.compare(events, marginals="lognormal")):
        assert not re.search("--[a-z]", str(result))
