import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import carp

# Simulated events. Never regenerate this file: users hold ones like it, which must always load.
FORMAT_1 = Path(__file__).with_name("fit_format_1.json")
FORMAT_2 = FORMAT_1.with_name("fit_format_2.json")
FORMAT_3 = FORMAT_1.with_name("fit_format_3.json")


def test_format_1_loads_and_is_the_maximum_for_its_events():
    fit = carp.load(FORMAT_1)
    assert (fit.types, fit.events.units) == (("Lower", "Strokkur í Haukadal"), ("1", "2"))
    assert (fit.copula, fit.marginals) == ("frank", ("weibull", "lognormal"))
    model = {"copula": fit.copula, "marginals": fit.marginals, "covariates": fit.covariates}
    again = carp.fit(fit.events, **model, centre=True)
    assert again.loglik == pytest.approx(fit.loglik, abs=1e-6)
    for name, value in fit.parameters.items():
        assert again.parameters[name].estimate == pytest.approx(value.estimate, abs=1e-4)
    stored = json.loads(FORMAT_1.read_text(encoding="utf-8"))
    assert fit.parameters["mu[Lower]"].se == pytest.approx(
        np.std(stored["bootstrap"], 0, ddof=1)[0]
    )
    assert fit.forecast().at == "2024-04-02 23:00:00"  # 94 hours on, across a clock change


def test_format_1_keeps_its_intervals_and_warnings_when_saved_again(tmp_path):
    stored = json.loads(FORMAT_1.read_bytes()) | {"bootstrap": None}
    (tmp_path / "old.json").write_text(json.dumps(stored))
    carp.load(tmp_path / "old.json").save(tmp_path / "new.json")
    fit, again = carp.load(tmp_path / "new.json"), json.loads((tmp_path / "new.json").read_bytes())
    reach = 1.959964 * np.sqrt(stored["covariance"][0][0])
    assert fit.parameters["mu[Lower]"].upper == pytest.approx(stored["estimates"][0] + reach)
    assert again["format"] == 3
    assert all(again[key] == stored[key] for key in set(stored) - {"format", "version", "events"})
    assert all(again["events"][key] == value for key, value in stored["events"].items())


def test_format_2_loads_and_is_the_maximum_for_its_events():
    fit = carp.load(FORMAT_2)
    assert (fit.types, fit.marginals) == (
        ("belt", "pump", "valve"),
        ("spline2", "weibull", "gamma"),
    )
    assert (fit.effects, fit.robust, fit.covariates) == (
        "own",
        True,
        ("finish", "log(load)", "wear"),
    )
    assert 0 in np.bincount(fit.events.unit, minlength=len(fit.events.units))
    model = {"marginals": fit.marginals, "covariates": fit.covariates, "effects": "own"}
    again = carp.fit(fit.events, copula="survival-clayton", **model, robust=True, wald=True)
    assert again.loglik == pytest.approx(fit.loglik, abs=1e-5)
    assert list(again.parameters) == json.loads(FORMAT_2.read_bytes())["names"]
    for name, value in fit.parameters.items():
        assert again.parameters[name][:2] == pytest.approx(value[:2], abs=2e-3)
    assert fit.forecast().table["median"].gt(0).all()


def test_format_3_loads_and_is_the_maximum_for_its_events():
    fit = carp.load(FORMAT_3)
    assert (fit.frailty, fit.events.once, fit.events.terminal) == (True, ("B",), "B")
    assert fit.covariates == ("treated", "event-number", "elapsed")
    again = carp.fit(fit.events, copula="frank", covariates=fit.covariates, frailty=True)
    assert again.loglik == pytest.approx(fit.loglik, abs=1e-3)
    assert list(again.parameters) == json.loads(FORMAT_3.read_bytes())["names"]
    for name, value in fit.parameters.items():
        assert again.parameters[name] == pytest.approx(value, abs=0.01)
    pd.testing.assert_frame_equal(fit.frailties(), again.frailties(), atol=0.01)


def test_clustered_errors_that_are_now_refused_open_with_a_warning(tmp_path):
    time, unit = np.random.default_rng(0).lognormal(size=(4, 8)).cumsum(axis=1), np.arange(32) // 8
    details = {"unit": unit, "time_zero": 0, "unit_covariates": {"treated": [1, 0, 0, 0]}}
    log, path = carp.EventLog.from_arrays("A", time.ravel(), 0 * unit, **details), tmp_path / "x"
    carp.fit(log, covariates="treated").save(path)
    path.write_text(json.dumps(json.loads(path.read_bytes()) | {"format": 2, "robust": True}))
    assert "rests on a single unit" in carp.load(path).warnings[0]


def test_a_loaded_fit_does_all_that_the_saved_one_did(example, tmp_path):
    frame = example(200).to_frame()
    hours = pd.to_timedelta(frame["time"], "h")
    frame["time"] = pd.Timestamp("2008-10-20", tz="America/Denver") + hours
    frame.loc[17, "duration"] = np.nan
    log = carp.read_events(frame, timezone="America/Denver")
    fit = carp.fit(log, covariates="duration,previous-gap", centre=True).bootstrap(20, rng=1)
    fit.save(tmp_path / "fit.json")
    loaded = carp.load(tmp_path / "fit.json")
    assert (loaded.parameters, loaded.aic, str(loaded)) == (fit.parameters, fit.aic, str(fit))
    pd.testing.assert_frame_equal(loaded.forecast().table, fit.forecast().table)
    np.testing.assert_array_equal(loaded.simulate(rng=1).time, fit.simulate(rng=1).time)


@pytest.mark.parametrize(
    "change, message",
    [
        ({"format": 4}, "Upgrade carp"),
        ({"content": None}, "not a saved fit"),
        ({"copula": "joe"}, "damaged"),
        ({"estimates": [1, 2]}, "damaged"),
        ({"events": {}}, "damaged"),
    ],
)
def test_a_later_or_damaged_file_is_explained(tmp_path, change, message):
    path = tmp_path / "fit.json"
    path.write_text(json.dumps(json.loads(FORMAT_1.read_bytes()) | change))
    with pytest.raises(carp.InputError, match=message):
        carp.load(path)


def test_a_truncated_or_missing_file_is_explained(tmp_path):
    (tmp_path / "cut.json").write_bytes(FORMAT_1.read_bytes()[:500])
    for name, message in {"cut.json": "cut short", "absent.json": "No such file"}.items():
        with pytest.raises(carp.InputError, match=message):
            carp.load(tmp_path / name)
