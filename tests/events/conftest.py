import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a file, and give its path."""

    def write(content, name="log.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write


@pytest.fixture
def clean():
    """Thirty eruptions from 9 to 20 June 2008, at whole minutes."""
    rng = np.random.default_rng(1)
    minutes = np.cumsum(rng.integers(400, 700, 30))
    return pd.DataFrame(
        {
            "time": pd.Timestamp("2008-06-09") + pd.to_timedelta(minutes, unit="min"),
            "geyser": ["Grotto", "Strokkur í Haukadal"] * 15,
            "duration": rng.uniform(0.2, 3, 30).round(2),
            "height": rng.uniform(900, 2500, 30).round(1),
        }
    )


@pytest.fixture
def assert_is_clean(clean):
    """Check that a log holds the events of `clean`, and that its rows add up."""

    def check(log, covariates=("duration", "height")):
        hours = (clean["time"] - clean["time"][0]) / pd.Timedelta(hours=1)
        np.testing.assert_allclose(log.time, hours, rtol=0, atol=1e-9)
        assert log.label_time(0) == str(clean["time"][0])
        assert [log.types[kind] for kind in log.kind] == list(clean["geyser"])
        for name in covariates:
            np.testing.assert_allclose(log.covariate(name), clean[name], rtol=1e-12)
        assert sum(log.accounting.values()) == 2 * log.accounting["rows read"]

    return check


@pytest.fixture
def fleet():
    """Twelve units from time 0: events of two types, and then a row with status 0 for each.

    The first unit has no events.
    """
    rng = np.random.default_rng(3)
    rows = []
    for unit, end in enumerate([1.25, *rng.uniform(8, 15, 11).round(3)], start=1):
        for kind in ("pump", "valve"):
            times = np.cumsum(rng.lognormal(1.1, 0.3, 9)).round(3)
            rows += [(unit, time, kind, 1) for time in times[times < end]]
        rows.append((unit, end, "none", 0))
    table = pd.DataFrame(rows, columns=["unit", "time", "type", "status"])
    return table.sort_values(["unit", "time"], ignore_index=True)


@pytest.fixture
def intervals(fleet):
    start = fleet.groupby("unit")["time"].shift(fill_value=0)
    return fleet.assign(start=start).rename(columns={"time": "stop"})


@pytest.fixture
def assert_is_fleet(fleet):
    def check(log):
        events = fleet[fleet["status"] == 1]
        np.testing.assert_allclose(log.time - log.time_zero[log.unit], events["time"])
        np.testing.assert_allclose(log.end - log.time_zero, fleet.groupby("unit")["time"].max())
        assert log.unit.tolist() == (events["unit"] - 1).tolist()
        assert log.kind.tolist() == (events["type"] == "valve").tolist()
        assert sum(log.accounting.values()) == 2 * log.accounting["rows read"]

    return check
