"""The simulator against the likelihood: each is written without the other."""

import numpy as np
import pytest
from scipy import integrate, stats

from carp.estimation.covariance import interval_scores
from carp.estimation.engine import estimate
from carp.model.copulas import COPULAS, copulas_for, orthant
from carp.model.intensity import increments
from carp.model.intervals import Intervals
from carp.model.marginals import NAMED, Spline
from carp.model.process import Model, Process
from carp.model.simulation import draw_event, next_event, open_uniforms, simulate
from carp.model.waiting import wait_quantile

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
    return histories.stack().intervals


def total_increments(process, rows):
    locations = process.locations(rows.covariates)
    start, end = (process.log_survival(x, locations) for x in (rows.start_age, rows.end_age))
    return start - end


def many_types(copula, types):
    model = Model.named(
        copula, ("lognormal", "weibull", "loglogistic", "lognormal", "weibull")[:types]
    )
    theta = model.copula.from_kendall_tau(0.3)
    if model.n_theta > 1:
        theta = np.linspace(0.5, -0.1, model.n_theta)
    mu, scale = np.linspace(1, 1.3, types), np.linspace(0.4, 0.6, types)
    return Process(model, mu, scale, np.empty((types, 0)), theta)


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


@pytest.mark.parametrize("scale", [0.01, 5.0])
@pytest.mark.parametrize("copula", ["gaussian", "gumbel"])
def test_extreme_scales_are_fitted(copula, scale):
    process, histories = simulated(copula, ("lognormal",) * 2, 0.3, 200, 12, (scale, scale))
    rows = pooled(histories)
    fit = estimate(process.model, rows[rows.end_age.min(axis=1) > 0], thorough=True)
    assert fit.converged
    assert fit.process.scale == pytest.approx(scale, rel=0.1)


MANY = [(copula, types) for types in (1, 3, 5) for copula in copulas_for(types)]


@pytest.mark.parametrize(("copula", "types"), MANY)
def test_with_any_number_of_types_the_score_has_mean_zero_and_estimates_recover_it(
    copula, types, monkeypatch
):
    process, rng = many_types(copula, types), np.random.default_rng(12)
    rows = pooled(simulate(process, rng, np.empty((60, 31, 0, types))))
    scores = interval_scores(process, rows)
    total, size = scores.sum(axis=0), scores.shape[1]
    assert stats.chi2(size).sf(total @ np.linalg.solve(scores.T @ scores, total)) > 1e-3
    fit = estimate(process.model, rows)
    error = fit.process.vector() - process.vector()
    assert stats.chi2(size).sf(error @ np.linalg.solve(fit.covariance, error)) > 1e-3
    rows = rows[:100]
    ours = increments(process, rows).sum(axis=1)
    monkeypatch.setattr(orthant, "POINTS", 1009)
    assert ours == pytest.approx(total_increments(process, rows), abs=0.03)


@pytest.mark.parametrize("ages", [(2.0, 3.0), (1.0, 0.0, 4.0), (9.0, 6.0, 0.0, 12.0)])
def test_rejection_and_inversion_draw_the_same_next_event(ages):
    process, rng = many_types("gaussian", len(ages)), np.random.default_rng(13)
    ages, x = np.tile(ages, (3000, 1)), np.empty((3000, 0))
    wait, kind = draw_event(process, ages, x, rng)
    inverted = next_event(process, ages, x, open_uniforms(rng, ages.shape))
    assert stats.ks_2samp(wait, inverted[0]).pvalue > 1e-3
    table = np.array([np.bincount(k, minlength=ages.shape[1]) for k in (kind, inverted[1])])
    assert stats.chi2_contingency(table[:, table.sum(axis=0) > 0]).pvalue > 1e-3


@pytest.mark.parametrize("copula", copulas_for(3))
def test_wait_quantiles_invert_the_survival_function(copula):
    process, levels = many_types(copula, 3), np.array([1e-6, 0.05, 0.5, 0.999999])
    for ages in np.array([[0.0, 0, 0], [0, 2, 3], [30, 0, 9]]):
        wait = wait_quantile(process, ages, process.mu, levels)
        start, end = (process.log_survival(x, process.mu) for x in (ages, ages + wait[:, None]))
        assert -np.expm1(end - start) == pytest.approx(
            levels, abs=2e-3 if copula == "gaussian" else 1e-6
        )


def test_each_row_may_have_a_process_of_its_own():
    model = Model((Spline(2, (0.0, 1.0, 2.0)), NAMED["gamma"], NAMED["weibull"]), COPULAS["gumbel"])
    vectors = np.array(
        [[1, 1.2, 0.9, 0.4, 0.5, 0.6, 0.7, 1.5], [0.5, 1, 2, 0.3, 0.9, 0.2, 1.2, 1.0]]
    )
    stack, ages, x = (
        Process.from_vector(model, vectors),
        np.array([[0, 1, 2.0]] * 2),
        np.empty((2, 0)),
    )
    uniforms = np.array([[0.3, 0.6, 0.5]] * 2)
    wait, kind = next_event(stack, ages, x, uniforms)
    for i in (0, 1):
        alone = next_event(stack[i], ages[:1], x[:1], uniforms[:1])
        assert (wait[i], kind[i]) == pytest.approx((alone[0][0], alone[1][0]))


@pytest.mark.parametrize("copula", ["independence", "gaussian", "gumbel"])
@pytest.mark.parametrize("types", [2, 3])
def test_a_type_that_is_far_overdue_has_an_exact_wait(copula, types):
    model = Model.named(copula, ["gamma"] * types)
    theta = model.copula.from_kendall_tau(0.2)
    process = Process(model, np.ones(types), np.full(types, 0.2), np.empty((types, 0)), theta)
    ages = np.tile([0, 200, 1.0][:types], (300, 1))
    assert process.scores(ages, process.mu).max() > 50
    wait, _ = draw_event(process, ages, ages[:, :0], np.random.default_rng(14))
    rise = total_increments(process, Intervals(ages, ages + wait[:, None], None, ages[:, :0]))
    assert stats.kstest(rise, "expon").pvalue > 1e-3
