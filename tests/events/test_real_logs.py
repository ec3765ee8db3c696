import numpy as np
import pandas as pd
import pytest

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
