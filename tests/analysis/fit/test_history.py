"""Covariates from a unit's past: their values, their fits, and their course in a simulation."""

import numpy as np
import pandas as pd
import pytest

import carp
from carp.analysis.log.examples import simulate_example
from carp.errors import InputError
from carp.estimation.regressors import choose_design
from carp.inference.bootstrap import replicas

EVERY = ["previous-gap", "event-number", "elapsed", "recent-gaps", "cycle(8)"]


def by_hand(**details):
    """A unit that is new at time 1, with A at 3, 7 and 8, and B at 5."""
    times, kinds = [3, 5, 7, 8], ["A", "B", "A", "A"]
    return carp.EventLog.from_arrays("AB", times, kinds, end=10, **({"time_zero": 1} | details))


def values(log, name):
    return choose_design(log, name)[0].history(log).covariates.T


def test_values_worked_by_hand():
    log, nan, half = by_hand(), np.nan, np.sqrt(0.5)
    second = 0.8 * np.log(2) + 0.2 * np.log(4)
    expected = {
        "event-number": [[1, 2, 2, 3, 4], [1, 1, 2, 2, 2]],
        "elapsed": [[0, 2, 2, 6, 7], [0, 0, 4, 4, 4]],
        "log(elapsed)": np.log([[nan, 2, 2, 6, 7], [nan, nan, 4, 4, 4]]),
        "previous-gap": [[nan, 2, 2, 4, 1], [nan, nan, 4, 4, 4]],
        "recent-gaps": [
            [nan, np.log(2), np.log(2), second, 0.8 * second],
            [nan, nan, *np.log([4, 4, 4])],
        ],
        "cycle(8)": half
        * np.array(
            [[1, 1, 1, -1, 0], [1, 1, -1, -1, -1], [1, -1, -1, 1, 2 * half], [1, 1, -1, -1, -1]]
        ),
    }
    for name, right in expected.items():
        assert values(log, name) == pytest.approx(np.array(right), nan_ok=True), name
    assert values(by_hand(time_zero=None), "elapsed")[0] == pytest.approx([0, 0, 4, 5])


def test_which_gaps_each_enters():
    design, _ = choose_design(by_hand(), ["Event number", "elapsed"])
    assert design.effects == ((True, True, True, False), (True, True, False, True))


def test_a_column_of_the_same_name_wins():
    log = by_hand(covariates={"Elapsed": [9, 8, 7, 6], "cycle": [1, 2, 3, 4]})
    assert values(log, "elapsed")[0, 1:] == pytest.approx([9, 9, 7, 6])
    assert values(log, "cycle(8)") == pytest.approx(values(by_hand(), "cycle(8)"))


def test_a_daily_cycle_begins_at_local_midnight():
    stamps = ["2024-03-05 06:00", "2024-03-06 12:00", "2024-03-07 18:00", "2024-03-09 01:00"]
    log = carp.read_events(
        pd.DataFrame({"time": stamps}), timezone="America/Denver", time_unit="minutes"
    )
    assert values(log, "cycle(day)") == pytest.approx(np.array([[1, 0, -1], [0, -1, 0]]), abs=1e-9)


@pytest.mark.parametrize(
    "name, message",
    [
        ("cycle(day)", "--time-unit"),
        ("cycle(-1)", "positive number"),
        ("cycle(moon)", "positive number"),
        ("log(recent-gaps)", "no logarithm"),
        ("log(cycle(8))", "no logarithm"),
    ],
)
def test_refusals(name, message):
    with pytest.raises(InputError, match=message):
        choose_design(by_hand(), name)


def test_reference_maxima(shared):
    engine = carp.read_events(shared / "data/halfbeak.csv", time_zero=0, censored=["Start", "End"])
    daisy = carp.read_events(shared / "data/upper_basin_2001.csv", types=["Daisy"])
    columns = {"start_column": "t.start", "time_column": "t.stop", "status": "event"}
    patients = carp.read_events(shared / "data/readmission.csv", **columns)
    for log, marginal, covariates, events, loglik, effect in [
        (engine, "weibull", "elapsed", 71, 35.581, -0.145),
        (daisy, "loglogistic", "recent-gaps", 507, 385.385, 0.906),
        (patients, "weibull", "chemo,sex,dukes,log(event-number)", 458, -3265.312, -1.107),
    ]:
        fit = carp.fit(log, marginals=marginal, covariates=covariates)
        assert (fit.n_events, fit.loglik) == (events, pytest.approx(loglik, abs=0.01))
        assert fit.estimation.process.coefficients[0, -1] == pytest.approx(effect, abs=0.001)


def ageing_fleet(effects, units, rng):
    """One type with lognormal gaps, simulated from the definitions alone."""
    rows = []
    for unit in range(units):
        time, number, recent = 0.0, 1, None
        while True:
            angle = 2 * np.pi * time / 8
            x = [np.log(number), time, recent or 0.0, np.sin(angle), np.cos(angle)]
            log_gap = np.dot(effects, x) + 0.4 * rng.standard_normal()
            recent = log_gap if recent is None else 0.8 * recent + 0.2 * log_gap
            time, number = time + np.exp(log_gap), number + 1
            if time > 20:
                break
            rows.append((unit, time))
    unit, time = np.array(rows).T
    return carp.EventLog.from_arrays(["A"], time, 0 * unit, unit=unit, time_zero=0, end=20)


def test_known_effects_come_back_from_the_log_and_from_a_simulation_of_its_fit(tmp_path):
    truth = np.array([0.15, -0.03, 0.4, 0.2, -0.1])
    names = "log(event-number),elapsed,recent-gaps,cycle(8)"
    fit = carp.fit(ageing_fleet(truth, 150, np.random.default_rng(1)), covariates=names)
    fit.save(tmp_path / "fit.json")
    again = carp.fit(carp.load(tmp_path / "fit.json").simulate(rng=2), covariates=names)
    for fitted in (fit, again):
        estimate, se = np.array([x[:2] for x in fitted.parameters.values()])[2:].T
        assert (np.abs(estimate - truth) < 3 * se).all()
        assert (np.abs(estimate) > 3 * se).all()
        truth = estimate


def test_a_simulation_updates_what_a_fit_would_read_off_its_events():
    log = simulate_example(200, rng=np.random.default_rng(3))
    solution = carp.fit(log, covariates=[*EVERY, "log(elapsed)"], centre=True)._solution
    ((rows,),) = replicas(solution.dynamics, solution.intervals, 1, np.random.default_rng(4))
    kept = log.time <= rows.start[0]
    time, kind = np.append(log.time[kept], rows.stop), np.append(log.kind[kept], rows.kind)
    read = solution.design.intervals(carp.EventLog.from_arrays(log.types, time, kind))
    assert read.covariates == pytest.approx(rows.covariates, abs=1e-9)
