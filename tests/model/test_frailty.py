"""The frailty's likelihood against its definition, and its derivatives against differences."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

from carp.model import units
from carp.model.frailty import FrailtyLikelihood, conditional, posterior
from carp.model.intervals import CENSORED, Intervals
from carp.model.likelihood import Likelihood
from carp.model.process import Model, Process
from carp.model.stack import Stack
from tests.model.test_likelihood import intervals_of, process_of

MODELS = [
    ("independence", ("weibull",)),
    ("independence", ("spline",)),
    ("gaussian", ("lognormal", "lognormal")),
    ("gumbel", ("weibull", "gamma")),
    ("frank", ("spline", "loglogistic")),
    ("clayton", ("gamma", "weibull")),
    ("survival-gumbel", ("gamma", "spline", "lognormal")),
]
UNIT = np.array([0, 0, 0, 0, 0, 2, 3, 3, 3])  # unit 1 has no intervals, and unit 2 has no event
GRID = np.linspace(-9, 9, 1201)


def frail(copula, marginals):
    plain = process_of(copula, marginals)
    loadings = np.array([0.7, -0.4, 0.9])[: len(marginals)]
    process = replace(plain, model=replace(plain.model, frailty=True), loadings=loadings)
    return process, replace(intervals_of(len(marginals)), unit=UNIT)


def integrands(process, rows):
    """phi(z) L(z) on the grid for each unit, from the likelihood without a frailty."""
    logs = process.given(GRID[:, None]).log_contributions(rows)
    return stats.norm.pdf(GRID) * np.exp([logs[:, u == UNIT].sum(axis=1) for u in range(4)])


@pytest.mark.parametrize(("copula", "marginals"), MODELS)
def test_value_and_posterior_are_integrals_over_the_frailty(copula, marginals):
    process, rows = frail(copula, marginals)
    with np.errstate(all="ignore"):
        density = np.nan_to_num(integrands(process, rows))
    below = integrate.cumulative_simpson(density, x=GRID, initial=0)
    ours = FrailtyLikelihood(process.model, rows)(process)
    assert ours == pytest.approx(np.log(below[:, -1]).sum(), abs=1e-4)
    z = posterior(process, rows, 4)
    assert z.mean() == pytest.approx(density @ GRID / density.sum(axis=1), abs=1e-6)
    for p in (0.025, 0.5, 0.975):
        expected = [np.interp(p, each / each[-1], GRID) for each in below]
        assert z.quantile(p) == pytest.approx(expected, abs=0.005)


def test_complete_lognormal_gaps_are_a_one_way_random_effects_model():
    gaps = np.random.default_rng(1).lognormal(size=(5, 300))
    model = Model.named("independence", ["lognormal"], frailty=True)
    process = Process(model, np.array([0.4]), np.array([0.6]), np.empty((1, 0)), 0.0, loadings=2.0)
    ends, unit = gaps.reshape(-1, 1), np.arange(5).repeat(300)
    rows = Intervals(0 * ends, ends, 0 * unit, ends[:, :0], unit=unit)
    joint = stats.multivariate_normal(np.full(300, 0.4), 0.36 * np.eye(300) + 4)
    exact = joint.logpdf(np.log(gaps)).sum() - np.log(gaps).sum()
    assert FrailtyLikelihood(model, rows)(process) == pytest.approx(exact, abs=1e-6)


@pytest.mark.parametrize("scale", [0.5, 0.1, 1 / 30])
def test_a_unit_without_events_whose_integrand_ends_in_a_cliff(scale):
    """Its lognormal gap is normal in the log, with the frailty's variance added."""
    model = Model.named("independence", ["lognormal"], frailty=True)
    process = Process(model, np.zeros(1), np.array([scale]), np.empty((1, 0)), 0.0, loadings=1.0)
    ends = np.exp(np.linspace(-2, 3, 11))[:, None]
    rows = Intervals(0 * ends, ends, np.full(11, CENSORED), ends[:, :0], unit=np.arange(11))
    exact = stats.norm.logsf(np.log(ends) / np.hypot(1, scale)).sum()
    assert FrailtyLikelihood(model, rows)(process) == pytest.approx(exact, abs=1e-3)


def test_the_mode_is_found_from_far_out_in_a_weibull_tail():
    model = Model.named("independence", ["weibull"], frailty=True)
    process = Process(model, np.zeros(1), np.array([0.02]), np.empty((1, 0)), 0.0, loadings=1.0)
    ends = np.exp([[3.0], [-3.0]])
    rows = Intervals(0 * ends, ends, np.zeros(2, int), ends[:, :0], unit=np.arange(2))
    assert posterior(process, rows, 2).mean() == pytest.approx([3.01, -2.99], abs=0.01)


@pytest.mark.parametrize(("copula", "marginals"), MODELS)
def test_derivatives_match_differences(copula, marginals, monkeypatch):
    monkeypatch.setattr("carp.model.frailty.NODES", (81,))
    process, rows = frail(copula, marginals)
    likelihood = FrailtyLikelihood(process.model, rows)
    point = likelihood.coordinates.points(process)
    direction = np.random.default_rng(0).normal(size=point.shape[1])
    with np.errstate(all="ignore"):
        down, here, up = (likelihood.evaluate(point + h * direction) for h in (-1e-4, 0, 1e-4))
    assert (up.value - down.value) / 2e-4 == pytest.approx(here.gradient @ direction, rel=1e-5)
    change = (up.gradient - down.gradient) / 2e-4
    assert change == pytest.approx(here.hessian @ direction, rel=1e-4, abs=1e-4)


def test_the_coordinates_give_the_parameters_back_with_their_jacobian():
    process, rows = frail("frank", ("spline", "loglogistic"))
    coordinates = FrailtyLikelihood(process.model, rows).coordinates
    point = coordinates.points(process)
    back, (jacobian,) = coordinates.parameters(point)
    assert back.vector()[0] == pytest.approx(process.vector())
    step = 1e-6 * np.random.default_rng(0).normal(size=point.shape[1])
    moved = coordinates.parameters(point + step)[0].vector()[0] - process.vector()
    assert moved == pytest.approx(jacobian @ step, abs=1e-9)


def test_batches_and_stacks_change_nothing(monkeypatch):
    monkeypatch.setattr("carp.model.frailty.NODES", (81,))
    process, rows = frail("gaussian", ("lognormal", "weibull"))
    whole, part = (FrailtyLikelihood(process.model, x)(process) for x in (rows, rows[5:]))
    monkeypatch.setattr(units, "BATCH", 2)
    stacked = FrailtyLikelihood(process.model, Stack.of([rows[5:], rows]))
    assert [len(batches) for batches in stacked.batches] == [2, 2]
    assert stacked(process) == pytest.approx(whole + part, abs=1e-9)


def test_a_known_frailty_is_a_covariate_and_an_unknown_one_is_never_ignored():
    process, rows = frail("gumbel", ("weibull", "gamma"))
    z = np.array([0.3, 9.0, -1.0, 0.8])
    known, with_z = conditional(process, rows, z)
    expected = process.given(z[UNIT]).log_contributions(rows).sum()
    assert Likelihood(known.model, with_z)(known) == pytest.approx(expected)
    with pytest.raises(ValueError, match="has a frailty"):
        process.log_contributions(rows)
    with pytest.raises(ValueError, match="has a frailty"):
        Likelihood(process.model, rows)(process)
    with pytest.raises(ValueError, match="sorted by unit"):
        FrailtyLikelihood(process.model, rows[::-1])
