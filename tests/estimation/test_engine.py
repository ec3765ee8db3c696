"""Stacks, orders of types and splines, against fits that are made one at a time."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from carp.errors import InputError
from carp.estimation.engine import estimate, estimate_stack
from carp.estimation.penalties import Penalty
from carp.estimation.starts import starts
from carp.model.copulas import copulas_for
from carp.model.intervals import CENSORED, Intervals
from carp.model.likelihood import Likelihood
from carp.model.process import Model, Process
from carp.model.simulation import simulate

MARGINALS = ("lognormal", "weibull", "loglogistic", "lognormal")


def simulated(types, series, events, tau=0.3, seed=1):
    model, rng = Model.named("gaussian", MARGINALS[:types]), np.random.default_rng(seed)
    mu, scale = np.linspace(1, 1.4, types), np.linspace(0.4, 0.6, types)
    process = Process(model, mu, scale, 0.2 * np.eye(types), model.copula.from_kendall_tau(tau))
    return simulate(process, rng, rng.normal(size=(series, events + 1, 1, types)))


def bounds(fit):
    return [(x - 0.1, x + 0.1) for x in fit.process.vector()]


def renewals(gaps):
    gaps = np.asarray(gaps, float)[:, None]
    return Intervals(0 * gaps, gaps, np.zeros(len(gaps), int), gaps[:, :0])


@pytest.mark.parametrize(
    ("copula", "types", "thorough"),
    [("gaussian", 2, False), ("gumbel", 2, False), ("clayton", 2, True), ("gaussian", 3, False)],
)
def test_a_stack_changes_no_digit_of_any_fit(copula, types, thorough):
    histories, model = simulated(types, 6, 200, tau=0.05), Model.named(copula, MARGINALS[:types])
    sets = [histories.intervals(i)[: 200 - 25 * i] for i in range(6)]
    together = estimate_stack(model, sets, thorough=thorough)
    assert together.converged.all()
    assert together.at_boundary.any() == model.copula.includes_lower_bound
    for i, rows in enumerate(sets):
        alone = estimate(model, rows, thorough=thorough)
        assert alone.loglik == together[i].loglik
        assert (alone.process.vector() == together[i].process.vector()).all()
        assert (alone.covariance == together[i].covariance).all()


def test_a_set_that_cannot_be_fitted_leaves_the_others_alone():
    rows, model = simulated(2, 1, 100).intervals(0), Model.named("gaussian")
    broken = replace(rows, end_age=rows.end_age * np.inf)
    with np.errstate(all="ignore"):
        fits = estimate_stack(model, [broken, rows, rows[:0]])
    assert fits.converged.tolist() == [False, True, False]
    assert fits[1].loglik == estimate(model, rows).loglik


def test_under_independence_the_types_are_separate_fits():
    rows = simulated(4, 4, 100).stack().intervals
    joint = estimate(Model.named("independence", MARGINALS), rows, thorough=True)
    total = 0
    for j, name in enumerate(MARGINALS):
        kind = np.where(rows.kind == j, 0, CENSORED)
        own = Intervals(rows.start_age[:, [j]], rows.end_age[:, [j]], kind, rows.covariates)
        alone = estimate(Model.named("independence", [name]), own, thorough=True)
        total += alone.loglik
        assert alone.process.coefficients[0] == pytest.approx(
            joint.process.coefficients[j], abs=1e-6
        )
        assert alone.covariance[0, 0] == pytest.approx(joint.covariance[j, j], rel=2e-3)
    assert joint.loglik == pytest.approx(total, abs=1e-7)


@pytest.mark.parametrize("copula", copulas_for(4))
def test_reordering_the_types_only_reorders_the_answer(copula):
    rows, order = simulated(4, 1, 250).intervals(0).without_covariates(), np.array([2, 0, 3, 1])
    ages = rows.start_age[:, order], rows.end_age[:, order]
    shuffled = Intervals(*ages, np.argsort(order)[rows.kind], rows.covariates)
    first = estimate(Model.named(copula, MARGINALS), rows)
    second = estimate(Model.named(copula, [MARGINALS[j] for j in order]), shuffled)
    assert second.loglik == pytest.approx(first.loglik, abs=1e-7)
    assert second.process.scale == pytest.approx(first.process.scale[order], abs=1e-7)
    taus = dict(zip(first.process.model.pairs, first.process.kendall_taus(), strict=True))
    expected = [taus[tuple(sorted(order[[i, j]]))] for i, j in second.process.model.pairs]
    assert second.process.kendall_taus() == pytest.approx(expected, abs=1e-7)


def test_effects_that_are_held_at_zero_are_no_parameters():
    rows, own = simulated(2, 1, 300).intervals(0), ((True, False), (False, True))
    model = Model.named("gaussian", MARGINALS[:2], own)
    fit, full = estimate(model, rows, thorough=True), Likelihood(replace(model, effects=None), rows)
    assert len(fit.covariance) == 7

    def loss(x):
        return -full(Process(full.model, x[:2], x[2:4], np.diag(x[4:6]), x[6]))

    other = optimize.minimize(loss, fit.process.vector() + 0.01, bounds=bounds(fit), tol=1e-12)
    assert fit.loglik == pytest.approx(-other.fun, abs=1e-6)


def test_a_penalised_fit_maximises_the_likelihood_plus_the_penalty():
    rows, model = simulated(2, 1, 60).intervals(0).without_covariates(), Model.named("gaussian")
    fit, plain = estimate(model, rows, thorough=True, penalty=Penalty(2.0)), Likelihood(model, rows)

    def loss(x):
        return -plain(Process.from_vector(model, x)) - 2 * np.log(1 - x[-1] ** 2)

    other = optimize.minimize(loss, fit.process.vector() + 0.01, bounds=bounds(fit), tol=1e-12)
    assert fit.loglik + fit.penalty == pytest.approx(-other.fun, abs=1e-6)
    assert fit.loglik == pytest.approx(plain(fit.process), abs=1e-6)


def test_a_spline_of_one_degree_of_freedom_is_the_lognormal():
    rows = simulated(2, 1, 200).intervals(0)
    spline, lognormal = (
        estimate(Model.named("frank", [x] * 2), rows) for x in ("spline1", "lognormal")
    )
    assert spline.aic == pytest.approx(lognormal.aic, abs=1e-9)
    assert spline.process.vector() == pytest.approx(lognormal.process.vector())


def test_a_spline_follows_two_modes():
    rng, modes = (
        np.random.default_rng(2),
        (stats.lognorm(0.15, scale=7), stats.lognorm(0.2, scale=18)),
    )
    gaps = np.r_[modes[0].rvs(700, random_state=rng), modes[1].rvs(300, random_state=rng)]
    process = estimate(
        Model.named("independence", ["spline"]), renewals(gaps), thorough=True
    ).process
    grid = np.linspace(2, 45, 2000)[:, None]
    density = np.exp(process.log_densities(grid, process.mu))[:, 0]
    truth = 0.7 * modes[0].pdf(grid[:, 0]) + 0.3 * modes[1].pdf(grid[:, 0])
    assert np.trapezoid(density, grid[:, 0]) == pytest.approx(1, abs=1e-3)
    assert np.trapezoid(np.abs(density - truth), grid[:, 0]) / 2 < 0.1
    low, dip, high = np.interp([7, 11.5, 17.5], grid[:, 0], density)
    assert dip < min(low, high) / 2


def test_a_spline_takes_gaps_with_few_distinct_values():
    gaps = np.random.default_rng(3).choice([1, 2, 3, 7], 200, p=[0.7, 0.1, 0.1, 0.1])
    fit = estimate(Model.named("independence", ["spline6"]), renewals(gaps), thorough=True)
    assert fit.converged
    assert fit.process.model.marginals[0].name == "spline3"


@pytest.mark.parametrize(
    ("copula", "types", "remedy"), [("frank", 3, "--copula gaussian"), ("gaussian", 7, "--types")]
)
def test_a_model_that_does_not_exist_is_refused_with_a_remedy(copula, types, remedy):
    with pytest.raises(InputError, match=remedy):
        Model.named(copula, ["lognormal"] * types)


def test_a_spline_that_chooses_does_not_chase_rounded_gaps():
    gaps = np.random.default_rng(3).geometric(0.5, 300)
    jittered = gaps + np.random.default_rng(4).uniform(0, 1e-5, 300)
    for each in (gaps, jittered):
        fit = estimate(Model.named("independence", ["spline"]), renewals(each))
        assert fit.process.model.marginals[0].name == "spline1"


def test_a_peak_far_below_a_point_that_the_search_reached_is_not_called_the_maximum(monkeypatch):
    rows, model = simulated(2, 1, 300).intervals(0), Model.named("gaussian")
    evaluate = Likelihood.evaluate

    def with_a_spike(self, points, sets):
        """A high point at one start, from which every step leads down."""
        totals = evaluate(self, points, sets)
        totals.value[points[:, -1] == start] += 1e6
        return totals

    start = starts(Likelihood(model, rows), None)[1][0, -1]
    assert estimate(model, rows, thorough=True).converged
    monkeypatch.setattr(Likelihood, "evaluate", with_a_spike)
    assert not estimate(model, rows, thorough=True).converged


@pytest.mark.parametrize("seed", [6, 11])
def test_three_gaussian_types_converge_though_censored_ends_are_rough(seed):
    model = Model.named("gaussian", ["lognormal"] * 3)
    process = Process(model, np.ones(3), np.full(3, 0.5), np.empty((3, 0)), 0.8)
    new = simulate(process, np.random.default_rng(seed), np.empty((100, 26, 0, 3)))
    time, end = new.time, 2.5
    opened = np.c_[np.zeros(100), time[:, :-1]]
    after = np.where(np.isnan(new.ages), time[..., None], new.ages)
    start = np.concatenate([np.zeros((100, 1, 3)), after[:, :-1]], axis=1)[opened < end]
    length = (np.minimum(time, end) - opened)[opened < end]
    kind = np.where(time < end, new.kind, CENSORED)[opened < end]
    rows = Intervals(start, start + length[:, None], kind, start[:, :0])
    assert estimate(model, rows, thorough=True).converged
