"""A remedy works when it is followed: each printed command or call is run as it stands."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import carp
from carp.cli import main
from carp.cli.fit import command
from carp.cli.input_options import command_with


def commands_for(*arguments):
    result = CliRunner().invoke(main, ["fit", *map(str, arguments), "--json"])
    assert result.exit_code == 2
    return [line.strip() for line in result.stderr.splitlines() if line.startswith("  carp ")]


def run(command):
    result = CliRunner().invoke(main, shlex.split(command)[1:])
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def test_commands_keep_the_options_given_and_quote_any_name(fleet, write):
    table = fleet.drop(columns="status").replace("none", "it's over, $HOME")
    path = write(table.to_csv(index=False), "my fleet; 2.csv")
    from_new, conditional = map(run, commands_for(path, "--marginals", "weibull"))
    assert from_new["marginals"] == ["weibull", "weibull"]
    assert conditional["n_events"] < from_new["n_events"] == fleet["status"].sum()


def test_python_is_given_calls(fleet, write, assert_is_fleet):
    with pytest.raises(carp.InputError) as raised:
        carp.read_events(write(fleet.to_csv(index=False)), time_unit="days")
    log = eval(str(raised.value).splitlines()[2])
    assert_is_fleet(log)
    assert log.time_unit == "days"


def test_more_than_six_types(write):
    rng = np.random.default_rng(1)
    names = np.repeat([f"{x}, {x}" for x in "abcdefg"], [30] * 6 + [5])
    table = pd.DataFrame({"time": np.sort(rng.uniform(0, 99, 185)), "type": rng.permutation(names)})
    path = write(table.to_csv(index=False))
    six, one = map(run, commands_for(path, "--copula", "independence"))
    assert (six["types"], one["types"]) == (sorted(set(names))[:6], ["event"])


def test_rows_of_different_patients_are_not_to_be_merged(clean, write):
    twin = clean.head(1).assign(duration=9, who="Bo")
    path = write(pd.concat([clean.assign(who="Al"), twin]).sort_values("time").to_csv(index=False))
    commands = commands_for(path)
    assert "--unit who" in commands[0]
    assert not any("--merge" in command for command in commands)


def test_a_conflict_in_an_unused_column_does_not_stop_the_fit(clean):
    log = carp.read_events(pd.concat([clean, clean.head(1).assign(height=1)]))
    assert (len(log), np.isnan(log.covariate("height")).sum()) == (30, 1)
    assert "differ in 'height'" in log.warnings[0]


def test_a_command_shows_no_password():
    context = command.make_context("fit", ["A=https://me:secret@example.org/a.csv?key=secret"])
    assert (
        command_with(context, {"gaps": False}) == "carp fit A=https://example.org/a.csv --no-gaps"
    )


def test_numbers_that_are_named_as_gaps_but_only_rise_are_asked_about():
    with pytest.raises(carp.InputError, match="rises from row to row") as raised:
        carp.read_events(pd.DataFrame({"gap": np.arange(1, 21) ** 1.5}))
    assert [x.options["gaps"] for x in raised.value.readings] == [True, False]


def test_intervals_that_never_follow_on_may_be_events_that_last():
    start = np.arange(20) ** 1.5 * 10
    rows = pd.DataFrame({"start": start, "stop": start + 2, "status": [1] * 19 + [0]})
    with pytest.raises(carp.InputError, match="either follow-up or events") as raised:
        carp.read_events(rows)
    assert raised.value.readings[0].options["start_column"] == "start"
    assert any(x.options.get("end_column") == "stop" for x in raised.value.readings)


def test_a_blank_cell_does_not_hide_a_column_of_numbered_units():
    rng = np.random.default_rng(0)
    pump = np.r_[np.nan, rng.integers(1, 11, 199)]
    rows = pd.DataFrame({"time": np.sort(rng.uniform(0, 1000, 200)), "pump": pump})
    with pytest.raises(carp.InputError, match="'pump' may tell independent series apart"):
        carp.read_events(rows.assign(load=rng.normal(size=200)))
