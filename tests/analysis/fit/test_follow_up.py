"""Censored ends, time zeros, holes and late entry, in everything that a fit does."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import carp
from carp.analysis.log.examples import simulate_fleet
from carp.estimation.regressors import choose_design
from carp.events.spells import Spells
from carp.inference.bootstrap import replicas
from carp.model.likelihood import Likelihood

NAN = np.nan


def fleet(units, seed=1, **options):
    return simulate_fleet(units, rng=np.random.default_rng(seed), **options)


@pytest.fixture(scope="module")
def machines():
    return carp.fit(fleet(300), marginals="weibull", covariates="finish")


@pytest.fixture(scope="module")
def watched():
    """Weibull renewal from late entry, built without carp's simulator, and its table for lifelines.

    Each unit is watched in (1, 4] and (5, 9]. Its load changes between them, and its age runs on.
    """
    rng, rows = np.random.default_rng(3), []
    for unit in range(150):
        renewed, group = 0.0, unit % 2
        for time, stop in ((1.0, 4.0), (5.0, 9.0)):
            load = rng.uniform(1, 3)
            scale = np.exp(1.5 + 0.5 * group - 0.6 * np.log(load))
            while time < stop:
                age = time - renewed
                due = renewed + scale * ((age / scale) ** 2 + rng.exponential()) ** 0.5
                then = min(due, stop)
                rows.append((unit, time, then, age, then - renewed, due < stop, group, load))
                time, renewed = then, due if due < stop else renewed
    table = pd.DataFrame(
        rows, columns=["unit", "start", "stop", "entry", "age", "event", "group", "load"]
    )
    events = table[table.event]
    spells = Spells(*(table[x].to_numpy() for x in ("unit", "start", "stop")))
    spells.covariates["load"] = table["load"].to_numpy()
    log = carp.EventLog.from_arrays(
        ["event"],
        events.stop,
        [0] * len(events),
        unit=events.unit,
        units=range(150),
        end=9,
        time_zero=0,
        spells=spells,
        covariates={"load": events["load"]},
        unit_covariates={"group": np.arange(150) % 2},
    )
    return log, table


def test_a_small_case_by_hand():
    """Unit 0 enters late and has a hole, with an event in it. Unit 1 has no events."""
    spells = Spells(np.array([0, 0, 1]), np.array([1.0, 6, 0]), np.array([4.0, 9, 2]))
    log = carp.EventLog.from_arrays(
        "AB",
        [2, 2, 5, 9],
        [0, 1, 0, 1],
        unit=[0] * 4,
        units="uv",
        end=[9, 2],
        time_zero=0,
        spells=spells,
    )
    rows = choose_design(log, None)[0].intervals(log)
    assert rows.kind.tolist() == [0, 1, -1, 1, -1]
    assert rows.start_age.tolist() == [[1, 1], [0, 2], [0, 0], [1, 4], [0, 0]]
    assert rows.end_age.tolist() == [[2, 2], [0, 2], [2, 2], [4, 7], [2, 2]]
    assert rows.unit.tolist() == [0, 0, 0, 0, 1]


def test_a_first_gap_counts_from_time_zero_and_an_event_at_it_only_renews():
    log = carp.EventLog.from_arrays(
        "A", [3, 7, 0, 2], [0] * 4, unit=list("uuvv"), end=8, time_zero=0
    )
    rows = choose_design(log, "previous-gap")[0].history(log)
    assert rows.end_age[:, 0].tolist() == [3, 4, 1, 2, 6]
    np.testing.assert_array_equal(rows.covariates[:, 0], [NAN, 3, 4, NAN, 2])


@pytest.mark.filterwarnings("ignore:::lifelines")
@pytest.mark.parametrize("family", ["Weibull", "LogNormal", "LogLogistic"])
def test_one_type_agrees_with_lifelines(watched, family):
    import lifelines  # slow, and only this test needs it

    log, table = watched
    frame = table[["entry", "age", "event", "group"]].assign(load=np.log(table["load"]))
    theirs = getattr(lifelines, f"{family}AFTFitter")().fit(
        frame, "age", "event", entry_col="entry"
    )
    ours = carp.fit(log, marginals=family, covariates="group,log(load)", wald=True)
    assert ours.loglik == pytest.approx(theirs.log_likelihood_, abs=1e-4)

    location, shape = (theirs.summary.loc[name] for name in theirs.summary.index.unique(0))
    names = {"Intercept": "mu[event]", "group": "B[event, group]", "load": "B[event, log(load)]"}
    for other, name in names.items():
        expected = location.loc[other, ["coef", "se(coef)"]].tolist()
        assert ours.parameters[name][:2] == pytest.approx(expected, abs=2e-3)
    # They estimate the log of the scale, or of its inverse.
    logged, se = shape.loc["Intercept", ["coef", "se(coef)"]]
    scale = np.exp(logged if family == "LogNormal" else -logged)
    assert ours.parameters["scale[event]"][:2] == pytest.approx([scale, scale * se], abs=2e-3)


def test_breaks_in_the_intervals_change_no_likelihood(machines):
    process, rows = machines.estimation.process, machines.intervals.cut(np.arange(1.0, 12))
    assert len(rows) > 2 * len(machines.intervals)
    assert Likelihood(process.model, rows)(process) == pytest.approx(machines.loglik)


def test_the_example_fleet_is_recovered(machines):
    truth = {"mu[pump]": 1, "mu[valve]": 1.2, "scale[pump]": 0.4, "scale[valve]": 0.4}
    truth |= {
        "B[pump, finish=plain]": -0.4,
        "B[valve, finish=plain]": 0,
        "rho": np.sin(0.2 * np.pi),
    }
    assert list(machines.parameters) == list(truth)
    for name, value in truth.items():
        assert abs(machines.parameters[name].estimate - value) < 4 * machines.parameters[name].se
    assert machines.n_events == len(machines.events)
    assert "without events" in str(machines)


def test_clustered_errors_see_through_copied_events():
    """A unit repeats one gap four times, so it holds a quarter of the apparent information."""
    gaps = np.random.default_rng(4).lognormal(size=200)
    time, unit = np.outer(gaps, [1, 2, 3, 4]).ravel(), np.arange(200).repeat(4)
    log = carp.EventLog.from_arrays("A", time, 0 * unit, unit=unit, time_zero=0)
    se = np.log(gaps).std() / np.sqrt(200)
    assert carp.fit(log).parameters["mu[A]"].se == pytest.approx(se / 2)
    for wald in (True, False):
        robust = carp.fit(log, robust=True, wald=wald)
        assert robust.parameters["mu[A]"].se == pytest.approx(se * np.sqrt(200 / 199), rel=0.01)
    resampled = robust.bootstrap(150, rng=1).parameters["mu[A]"]
    assert resampled.se == pytest.approx(se, rel=4 / np.sqrt(300))


def test_replicas_are_watched_as_the_log_was(watched):
    log, table = watched
    solution = carp.fit(log, marginals="weibull", covariates="group,log(load)")._solution
    (logs,) = replicas(solution.dynamics, solution.intervals, 50, np.random.default_rng(1))
    for rows in logs:
        np.testing.assert_allclose(np.bincount(rows.unit, rows.stop - rows.start), 7)
        assert not ((rows.stop > 4) & (rows.start < 5)).any()
        assert set(rows.covariates[:, 1]) == set(np.log(table["load"]))
    counts = [rows.n_events for rows in logs]
    assert abs(np.mean(counts) - len(log)) < 2 * np.std(counts)


def test_a_simulated_log_keeps_the_follow_up_and_gives_back_the_fit(watched):
    model = {"marginals": "weibull", "covariates": "group,log(load)"}
    fit = carp.fit(watched[0], **model)
    log = fit.simulate(n_units=3000, rng=1)
    assert (set(log.end), set(log.time_zero)) == ({9}, {0})
    assert not ((log.time < 1) | ((log.time > 4) & (log.time <= 5))).any()
    again = carp.fit(log, **model).parameters
    for name, truth in fit.parameters.items():
        assert abs(again[name].estimate - truth.estimate) < 4 * again[name].se
    assert len(fit.simulate(40, rng=1)) == 40


def test_bootstrap_errors_of_a_fleet_agree_with_walds(machines):
    for name, value in machines.bootstrap(100, rng=1).parameters.items():
        assert value.se == pytest.approx(machines.parameters[name].se, rel=4 / np.sqrt(200))


def test_a_unit_without_events_is_forecast_from_its_end():
    log = fleet(100, types=["pump"])
    fit = carp.fit(log, marginals="weibull", covariates="finish")
    unit = next(u for u in range(1, 100, 2) if u not in log.unit)
    forecast = fit.forecast(unit=log.units[unit], plug_in=True)
    mu, scale, effect = fit.estimation.process.vector()
    law, age = stats.weibull_min(1 / scale, scale=np.exp(mu + effect)), log.end[unit]
    assert forecast.covariates == {"finish=plain": 1} and forecast.table["age"].item() == age
    assert law.sf(age + forecast.table["median"].item()) / law.sf(age) == pytest.approx(
        0.5, abs=2e-3
    )
    assert forecast.warnings == log.warnings


def test_a_backtest_censors_every_unit_at_its_split():
    """Its scores are those of a fit to the log as it stood then, and its intervals cover."""
    log = fleet(1500, types=["pump"])
    backtest = carp.fit(log, marginals="weibull").backtest(0.6)
    split = float(backtest.split)
    mu, scale = carp.fit(log.until(split + 1e-9), marginals="weibull").estimation.process.vector()
    law = stats.weibull_min(1 / scale, scale=np.exp(mu))
    rows = choose_design(log, None)[0].intervals(log)
    rows = rows[rows.stop > split + 1e-9]
    entry, age = np.maximum(split - rows.start, 0), rows.end_age[:, 0]
    total = (np.where(rows.kind == 0, law.logpdf(age), law.logsf(age)) - law.logsf(entry)).sum()
    assert backtest.log_score["model"] == pytest.approx(total / rows.n_events, abs=1e-4)
    row = backtest.table.loc["pump", "model"]
    assert abs(row["coverage"] - 0.9) < 4 * np.sqrt(0.09 / row["forecasts"])


def test_the_cumulative_intensity_counts_the_intervals_that_are_still_open():
    log = fleet(200, types=["pump"])
    fit = carp.fit(log, marginals="weibull")
    (mu, scale), rows = fit.estimation.process.vector(), fit.intervals
    curves = fit.cumulative_intensity()
    ages = np.clip(curves["time"].to_numpy()[:, None] - rows.start, 0, rows.stop - rows.start)
    exact = ((ages / np.exp(mu)) ** (1 / scale)).sum(axis=1)
    np.testing.assert_allclose(curves["estimated"], exact, atol=0.5)


def test_the_mean_count_is_nelsons_and_lies_in_the_models_band(machines):
    counts, log = machines.mean_cumulative_count(), machines.events
    pumps, time = counts[counts["type"] == "pump"], log.time[log.kind == 0]
    steps = 1 / (log.end >= time[:, None]).sum(axis=1)
    np.testing.assert_allclose(pumps["observed"], (time <= pumps[["time"]].to_numpy()) @ steps)
    assert pumps["watched"].iloc[0] == 300
    assert counts["observed"].between(counts["lower"], counts["upper"]).mean() > 0.8


def test_a_saved_fit_keeps_the_follow_up(watched, tmp_path):
    fit = carp.fit(watched[0], covariates="group,log(load)", robust=True, centre=True)
    fit.save(tmp_path / "fit.json")
    loaded = carp.load(tmp_path / "fit.json")
    assert str(loaded) == str(fit) and "150 entering late" in str(fit)
    np.testing.assert_array_equal(loaded.intervals.start_age, fit.intervals.start_age)
    pd.testing.assert_frame_equal(loaded.forecast().table, fit.forecast().table)


def test_losing_many_events_is_said_with_a_remedy_that_keeps_them(machines):
    log = machines.events
    unknown = carp.EventLog.from_arrays(log.types, log.time, log.kind, unit=log.unit)
    fit = carp.fit(unknown)
    (text,) = (x for x in fit.warnings if "do not enter" in x)
    assert text.startswith(f"{len(log) - fit.n_events:,} of the {len(log):,} events")
    assert "--time-zero" in text
    lagged = carp.fit(log, covariates="finish,previous-gap")
    assert any("('previous-gap'); --covariates finish keeps" in x for x in lagged.warnings)
    assert not any("do not enter" in x for x in machines.warnings)


@pytest.mark.filterwarnings("ignore:THE FIT DID NOT CONVERGE")
def test_a_group_without_events_has_no_finite_effect():
    log = fleet(100, types=["pump"])
    spared = np.bincount(log.unit, minlength=100) == 0
    details = {"units": log.units, "end": log.end, "time_zero": 0, "unit_covariates": {"x": spared}}
    log = carp.EventLog.from_arrays(log.types, log.time, log.kind, unit=log.unit, **details)
    assert any("no finite estimate" in text for text in carp.fit(log, covariates="x").warnings)


def test_a_forecast_at_another_level_leaves_the_units_own():
    with pytest.warns(UserWarning, match="the events alone"):
        frame = fleet(90).to_frame()
    frame["site"] = np.array(["east", "north", "west"])[pd.factorize(frame["unit"])[0] % 3]
    log = carp.read_events(frame[["time", "type", "unit", "site"]], time_zero=0)
    fit, unit = carp.fit(log, covariates="site"), frame["unit"][frame["site"] == "west"].iloc[0]

    def given(**values):
        return list(fit.forecast(unit=unit, covariates=values, plug_in=True).covariates.values())

    assert given(site="north") == given(**{"site=north": 1}) == [1, 0]
    assert given(site="east") == [0, 0]
    for wrong in ({"site": "south"}, {"site=north": 5}):
        with pytest.raises(carp.InputError, match="level"):
            given(**wrong)
