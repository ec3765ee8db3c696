"""Clustered errors against the formulas of linear regression, and their coverage."""

import numpy as np
import pytest

import carp
from carp.inference.sandwich import clustered


def trial(seed, treated, *, units=20, spread=0.5, sizes=8):
    """Complete lognormal gaps of unlike units, of which the first few get a useless treatment."""
    rng = np.random.default_rng(seed)
    unit = np.arange(units).repeat(sizes)
    gaps = np.exp(spread * rng.normal(size=units)[unit] + 0.5 * rng.normal(size=len(unit)))
    time = np.concatenate([gaps[unit == u].cumsum() for u in range(units)])
    covariates = {"treated": 1.0 * (np.arange(units) < treated)}
    return carp.EventLog.from_arrays(
        "A", time, 0 * unit, unit=unit, time_zero=0, unit_covariates=covariates
    )


def test_it_is_close_to_bell_and_mccaffreys_estimator_for_a_regression():
    """Not equal, since here the scale is a parameter that has its own share of the leverage."""
    log = trial(1, 6, units=60, spread=0.2, sizes=4 + np.arange(60) % 5)
    fit = carp.fit(log, covariates="treated")
    rows = fit.intervals
    x, y = np.column_stack([np.ones(len(rows)), rows.covariates]), np.log(rows.end_age[:, 0])
    solve = np.linalg.pinv(x)
    maker = np.eye(len(x)) - x @ solve
    columns = []
    for unit in range(60):
        own = rows.unit == unit
        values, vectors = np.linalg.eigh(maker[own][:, own])
        columns.append(maker[:, own] @ (vectors / np.sqrt(values)) @ vectors.T @ solve[1, own])
    g = np.column_stack(columns)
    covariance, df = clustered(fit.estimation, rows)
    assert covariance[2, 2] == pytest.approx(((y @ g) ** 2).sum(), rel=0.05)
    assert df[2] == pytest.approx(np.trace(g.T @ g) ** 2 / ((g.T @ g) ** 2).sum(), rel=0.05)


@pytest.mark.parametrize(
    ("log", "covariates", "message"),
    [
        (trial(0, 1), "treated", "effect of 'treated' rests on one unit"),
        (trial(0, 19), "treated", "effect of 'treated' rests on one unit"),
        (trial(0, 1, units=2), "treated", "effect of 'treated' rests on one unit"),
        (trial(0, 0, units=3, sizes=[200, 2, 2]), "none", "the gaps rests on one unit"),
    ],
)
def test_what_rests_on_one_unit_is_refused(log, covariates, message):
    with pytest.raises(carp.InputError, match=message):
        carp.fit(log, covariates=covariates, robust=True)


@pytest.mark.slow
@pytest.mark.parametrize("treated", [2, 3, 10])
def test_intervals_cover_with_few_treated_units(treated):
    fits = (
        carp.fit(trial(seed, treated), covariates="treated", robust=True) for seed in range(200)
    )
    effects = [fit.parameters["B[A, treated]"] for fit in fits]
    assert np.mean([x.lower < 0 < x.upper for x in effects]) >= 0.9
