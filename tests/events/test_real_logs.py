import json
import shlex

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from carp.cli import main
from carp.events import read_events


def test_upper_basin(shared):
    log = read_events(shared / "data/upper_basin_2001.csv")
    assert (log.counts(), log.warnings) == ({"Daisy": 509, "Old Faithful": 724}, ())


def test_failures_by_node_and_the_same_from_the_raw_file(shared):
    log = read_events(shared / "data/lanl_system2.csv", unit="node")
    assert (len(log), len(log.units), log.duration, log.warnings) == (5709, 49, "downtime", ())
    raw = read_events(
        shared / "data/lanl_failures_raw.csv.xz",
        types=["Hardware", "Software"],
        unit=["System", "nodenum"],
        duration_unit="minutes",
        merge="max",
    )
    assert raw.accounting["rows read"] == 23_739
    system = raw.to_frame().query("unit.str.startswith('2/')")
    assert system["time"].tolist() == log.to_frame()["time"].tolist()
    np.testing.assert_allclose(system["Down Time"], log.covariate("downtime"), atol=1e-4)


def test_a_local_logger_and_a_utc_file_together(shared):
    log = read_events(
        shared / "data/old_faithful_logger.txt",
        shared / "data/daisy_utc.csv",
        timezone="America/Denver",
        split_outages=True,
    )
    assert log.types == ("daisy", "old faithful")
    assert sum(log.accounting.values()) == 2 * log.accounting["rows read"] == 2 * 110_323
    assert len(log) > 60_000
    frame = log.to_frame()
    gaps = frame.groupby(["unit", "type"])["time"].diff() / pd.Timedelta(hours=1)
    ratios = (gaps / gaps.groupby(frame["type"]).transform("median")).dropna()
    assert ratios.max() < 2.5
    assert (ratios > 1.75).mean() < 0.001

    unbroken = pd.read_csv(shared / "data/upper_basin_2001.csv", parse_dates=["time"])["time"]
    local = frame["time"].dt.tz_localize(None)
    assert local[local.between(unbroken.min(), unbroken.max())].tolist() == unbroken.tolist()


def test_every_typed_duration_is_a_value_or_a_bound(shared):
    typed = pd.read_csv(shared / "data/duration_spellings.csv")
    frame = typed.assign(time=range(55), type=np.resize(["a", "b"], 55))
    seconds = read_events(frame, covariates=["duration"], time_unit="s").covariate("duration")
    bounds = typed["duration"].str.contains(r"[<>+]|plus|less|\d~")
    np.testing.assert_array_equal(np.isnan(seconds), bounds)
    assert seconds[:3] == pytest.approx([196, 240, 210])
    assert np.nanmax(seconds) < 300


def fit(*arguments):
    """The fit of a command, or else of the first command that it offers."""
    result = CliRunner().invoke(main, ["fit", *map(str, arguments), "--json"])
    if result.exit_code == 2:
        offered = next(x for x in result.stderr.splitlines() if x.startswith("  carp "))
        result = CliRunner().invoke(main, shlex.split(offered)[1:])
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


# The values are from a separate implementation: see the README beside each file.
@pytest.mark.parametrize(
    ("command", "loglik"),
    [
        ("cases/fleet_status.csv", -182.872),
        ("cases/fleet_status.csv --status status --time-zero 0 --covariates coated", -174.233),
        ("cases/fleet_status.csv --covariates finish", -174.233),
        ("cases/fleet_codes.csv", -182.872),
        ("cases/fleet_intervals.csv", -182.872),
        ("cases/fleet_gaps.csv", -182.872),
        ("cases/fleet_ends.csv", -182.872),
        ("cases/machines.csv", -1742.080),
        ("cases/durations_start_end.csv", -133.898),
        ("cases/elapsed_times.csv", -133.898),
        ("data/readmission.csv --marginals weibull --covariates chemo,sex,dukes", -3305.558),
        ("data/two_recurrences.csv --marginals weibull --covariates v1", -1893.502),
    ],
)
def test_a_bare_file_or_the_first_command_offered_gives_the_right_fit(command, loglik, shared):
    name, *options = command.split()
    assert fit(shared / name, *options)["loglik"] == pytest.approx(loglik, abs=0.01)


@pytest.mark.parametrize(
    "name, covariates, loglik", [("cgd", "treat", -537.466), ("valveSeat", "none", -336.244)]
)
def test_the_tables_of_the_survival_package(name, covariates, loglik, real_log):
    found = fit(real_log(name), "--marginals", "weibull", "--covariates", covariates)
    assert found["loglik"] == pytest.approx(loglik, abs=0.01)


def test_an_id_and_a_status_that_mean_something_else(shared):
    log = read_events(shared / "data/usgs_2020_02.csv.xz", covariates=[])
    assert (len(log.types), len(log.units), log.duration) == (5, 1, None)
    assert {"id", "status", "updated"} <= set(log.columns["ignored"])
