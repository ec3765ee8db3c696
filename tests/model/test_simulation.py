"""The simulator against the likelihood: each is written without the other."""

import numpy as np
import pytest
from scipy import integrate, stats

from carp.estimation.engine import estimate
from carp.model.copulas import COPULAS
from carp.model.intensity import increments, total_increments
from carp.model.process import Model, Process
from carp.model.simulation import open_uniforms, simulate

CASES = [
    ("gaussian", ("lognormal", "lognormal"), -0.4),
    ("gumbel", ("lognormal", "lognormal"), 0.5),
    ("frank", ("weibull", "loglogistic"), 0.4),
    ("clayton", ("gamma", "weibull"), 0.3),
    ("survival-gumbel", ("weibull", "weibull"), 0.3),
    ("survival-clayton", ("loglogistic", "lognormal"), 0.4),
    ("independence", ("lognormal", "gamma"), 0.0),
]


def simulated(copula, marginals, tau, series=20, events=300, scale=(0.4, 0.6), **options):
    coefficients = np.array([[0.5, 0.0], [-0.2, 0.3]])
    theta = COPULAS[copula].from_kendall_tau(tau)
    model = Model.named(copula, marginals)
    process = Process(model, np.array([1.0, 1.3]), np.array(scale), coefficients, theta)
    rng = np.random.default_rng(11)
    marks = rng.uniform(size=(series, events + 1, 1, 2))
    return process, simulate(process, open_uniforms(rng, (series, events, 2)), marks, **options)


def pooled(histories):
    parts = [histories.intervals(i) for i in range(len(histories.time))]
    names = ("start_age", "end_age", "kind", "covariates", "opened_by")
    return type(parts[0])(*(np.concatenate([getattr(p, name) for p in parts]) for name in names))


@pytest.mark.parametrize("case", CASES, ids=[case[0] for case in CASES])
def test_parameters_are_recovered_and_rescaled_times_are_exponential(case):
    process, histories = simulated(*case)
    rows = pooled(histories)
    fit = estimate(process.model, rows)
    error = fit.process.vector() - process.vector()
    assert stats.chi2(len(error)).sf(error @ np.linalg.solve(fit.covariance, error)) > 1e-3
    assert stats.kstest(total_increments(process, rows), "expon").pvalue > 1e-3
    compensator = increments(process, rows).cumsum(axis=0)
    for j in (0, 1):
        assert stats.kstest(np.diff(compensator[rows.kind == j, j]), "expon").pvalue > 1e-3


def test_rescaled_times_expose_a_wrong_dependence():
    _, histories = simulated("gumbel", ("lognormal",) * 2, 0.5)
    wrong, _ = simulated("gumbel", ("lognormal",) * 2, 0.0, events=1)
    assert stats.kstest(total_increments(wrong, pooled(histories)), "expon").pvalue < 1e-6


def test_intensity_by_type_is_the_integral_of_the_hazard():
    process, histories = simulated(*CASES[1], series=1, events=8)
    rows = histories.intervals(0)

    def hazard(t, i, j):
        ages, locations = rows.start_age[[i]] + t, process.locations(rows.covariates[[i]])
        log_d, log_s = (
            process.log_subdensities(ages, locations),
            process.log_survival(ages, locations),
        )
        return np.exp(log_d[0, j] - log_s[0])

    expected = [
        [integrate.quad(hazard, 0, length, (i, j))[0] for j in (0, 1)]
        for i, length in enumerate(rows.end_age.min(axis=1))
    ]
    assert increments(process, rows) == pytest.approx(np.array(expected), abs=1e-5)


def test_without_dependence_or_covariates_gaps_follow_their_marginal():
    process = Process(
        Model.named("gaussian"), np.array([1.0, 1.5]), np.array([0.3, 0.5]), np.empty((2, 0)), 0.0
    )
    uniforms = open_uniforms(np.random.default_rng(5), (1, 3000, 2))
    history = simulate(process, uniforms, np.empty((1, 3001, 0, 2)))
    gaps = np.diff(history.time[history.kind == 1])
    assert stats.kstest(gaps, stats.lognorm(0.5, scale=np.exp(1.5)).cdf).pvalue > 1e-3


def test_a_gap_mark_is_the_latest_completed_gap():
    process = Process(
        Model.named("gaussian"), np.ones(2), np.full(2, 0.3), -0.1 * np.eye(2), theta=0.2
    )
    uniforms = open_uniforms(np.random.default_rng(5), (1, 40, 2))
    history = simulate(process, uniforms, np.ones((1, 41, 1, 2)), gap_marks=[0])
    own = history.kind[0] == 1
    assert history.covariates[0, own, 1][1:] == pytest.approx(np.diff(history.time[0, own]))


@pytest.mark.parametrize("scale", [0.01, 5.0])
@pytest.mark.parametrize("copula", ["gaussian", "gumbel"])
def test_extreme_scales_are_fitted(copula, scale):
    process, histories = simulated(copula, ("lognormal",) * 2, 0.3, 200, 12, (scale, scale))
    rows = pooled(histories)
    fit = estimate(process.model, rows[rows.end_age.min(axis=1) > 0], thorough=True)
    assert fit.converged
    assert fit.process.scale == pytest.approx(scale, rel=0.1)
