"""The likelihood against other libraries, and its derivatives against finite differences."""

import itertools

import numpy as np
import pytest
from scipy import stats
from statsmodels.distributions.copula import api as other

from carp.model.copulas import COPULAS
from carp.model.intervals import CENSORED, between_events
from carp.model.likelihood import Likelihood
from carp.model.process import Model, Process

THETA = {"gaussian": -0.4, "gumbel": 1.7, "frank": 3.0, "clayton": 1.2, "independence": 0.0}
MARGINAL_PAIRS = [("lognormal",) * 2, ("weibull", "gamma"), ("gamma", "loglogistic")]
MODELS = list(itertools.product(COPULAS, MARGINAL_PAIRS))


def process_of(copula, marginals):
    theta = THETA[copula.removeprefix("survival-")]
    coefficients = np.array([[0.3, -0.1], [0.05, 0.2]])
    mu, scale = np.array([0.2, 0.5]), np.array([0.8, 0.9])
    return Process(Model.named(copula, marginals), mu, scale, coefficients, theta)


@pytest.fixture(scope="module")
def intervals():
    """Two units, with two types at one instant and a censored end for each."""
    time = np.array([0, 0.7, 1.5, 2.1, 3.4, 3.4, 4.0, 5.2, 0, 1.0, 1.8, 2.9, 3.3])
    kind = np.array([0, 1, 0, 0, 0, 1, 1, 0, 1, 0, 1, 1, 0])
    unit = np.repeat([0, 1], [8, 5])
    marks = np.random.default_rng(0).uniform(size=(13, 1))
    return between_events(time, kind, unit, marks, np.array([6.0, 3.9])).known()


def scipy_law(name, location, scale):
    return {
        "lognormal": stats.lognorm(scale, scale=np.exp(location)),
        "weibull": stats.weibull_min(1 / scale, scale=np.exp(location)),
        "loglogistic": stats.fisk(1 / scale, scale=np.exp(location)),
        "gamma": stats.gamma(scale**-2, scale=np.exp(location) * scale**2),
    }[name]


def statsmodels_cdf(name, theta, u, v):
    if min(u, v) == 0:
        return 0.0
    if name.startswith("survival-"):
        return u + v - 1 + statsmodels_cdf(name.removeprefix("survival-"), theta, 1 - u, 1 - v)
    if name == "gaussian":
        return stats.multivariate_normal(cov=[[1, theta], [theta, 1]]).cdf(stats.norm.ppf([u, v]))
    if name == "independence":
        return u * v
    family = {"gumbel": other.GumbelCopula, "frank": other.FrankCopula}
    return family.get(name, other.ClaytonCopula)(theta).cdf(np.array([u, v]))


def reference_loglik(process, intervals):
    """The paper's L_i = D(a_i^-) / S(a_{i-1}), with D a numerical derivative of S."""
    total = 0.0
    for start, end, kind, x in zip(
        intervals.start_age, intervals.end_age, intervals.kind, intervals.covariates, strict=True
    ):
        laws = [
            scipy_law(family.name, process.mu[j] + process.coefficients[j] @ x, process.scale[j])
            for j, family in enumerate(process.model.marginals)
        ]

        def survival(ages, laws=laws):
            u, v = laws[0].cdf(ages[0]), laws[1].cdf(ages[1])
            return 1 - u - v + statsmodels_cdf(process.model.copula.name, process.theta, u, v)

        step = 1e-5 * np.eye(2)[kind]
        derivative = (survival(end - step) - survival(end + step)) / 2e-5
        total += np.log((survival(end) if kind == CENSORED else derivative) / survival(start))
    return total


@pytest.mark.parametrize(("copula", "marginals"), MODELS)
def test_value_is_the_derivative_of_another_librarys_survival_function(
    copula, marginals, intervals
):
    process = process_of(copula, marginals)
    loglik = Likelihood(process.model, intervals)(process)
    assert loglik == pytest.approx(reference_loglik(process, intervals), abs=1e-6)


@pytest.mark.parametrize(("copula", "marginals"), MODELS)
def test_score_and_hessian_match_finite_differences(copula, marginals, intervals):
    process = process_of(copula, marginals)
    likelihood = Likelihood(process.model, intervals)
    point = likelihood.coordinates.point(process)
    here = likelihood.evaluate(point)
    for k, step in enumerate(1e-5 * np.eye(len(point))):
        up, down = likelihood.evaluate(point + step), likelihood.evaluate(point - step)
        assert here.gradient[k] == pytest.approx((up.value - down.value) / 2e-5, abs=1e-5)
        assert here.hessian[k] == pytest.approx((up.gradient - down.gradient) / 2e-5, abs=1e-4)


@pytest.mark.parametrize("copula", [name for name in COPULAS if name != "independence"])
@pytest.mark.parametrize("offset", [0, 1e-12, 1e-7])
def test_every_family_is_right_at_and_near_independence(copula, offset, intervals):
    free = process_of("independence", MARGINAL_PAIRS[0])
    likelihood = Likelihood(Model.named(copula), intervals)
    theta = COPULAS[copula].to_coordinate(COPULAS[copula].independence + offset)
    point = np.append(Likelihood(free.model, intervals).coordinates.point(free), theta)
    here = likelihood.evaluate(point)
    assert here.value == pytest.approx(reference_loglik(free, intervals), abs=1e-5)
    ahead = likelihood.evaluate(point + 1e-6 * np.eye(9)[8])
    assert here.gradient[8] == pytest.approx((ahead.value - here.value) / 1e-6, abs=1e-3)
    assert here.hessian[8] == pytest.approx((ahead.gradient - here.gradient) / 1e-6, abs=1e-2)


def test_coordinates_invert_and_their_jacobian_matches_differences(intervals):
    process = process_of("gumbel", MARGINAL_PAIRS[0])
    coordinates = Likelihood(process.model, intervals).coordinates
    point = coordinates.point(process)
    assert coordinates.process(point).vector() == pytest.approx(process.vector())
    columns = [
        (coordinates.process(point + step).vector() - coordinates.process(point - step).vector())
        for step in 1e-6 * np.eye(9)
    ]
    assert coordinates.jacobian(point) == pytest.approx(np.array(columns).T / 2e-6, abs=1e-7)


def test_blocks_add_up_to_the_whole(intervals, monkeypatch):
    process = process_of("frank", MARGINAL_PAIRS[1])
    whole = Likelihood(process.model, intervals)(process)
    monkeypatch.setattr("carp.model.likelihood.BLOCK", 3)
    assert Likelihood(process.model, intervals)(process) == pytest.approx(whole, abs=1e-10)


def test_intervals_start_once_each_type_is_seen_and_carry_the_latest_marks():
    time, kind = np.array([0.0, 1, 3, 4, 7]), np.array([0, 0, 1, 0, 1])
    marks = np.array([[10.0], [11], [20], [12], [21]])
    rows = between_events(time, kind, np.zeros(5, int), marks, np.array([7.0])).known()
    assert rows.start_age.tolist() == [[2, 0], [0, 1]]
    assert rows.end_age.tolist() == [[3, 1], [3, 4]]
    assert rows.covariates.tolist() == [[11, 20], [12, 20]]
    assert rows.kind.tolist() == [0, 1]
