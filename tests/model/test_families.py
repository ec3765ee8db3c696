"""Copulas and marginals against closed forms and high precision, far into the tails."""

from functools import reduce
from itertools import combinations

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import logsumexp, ndtri

from carp.model.copulas import COPULAS
from carp.model.jet import Jet
from carp.model.marginals import MARGINALS, Spline

DEPENDENT = [name for name in COPULAS if name != "independence"]
ARCHIMEDEAN = [name for name in DEPENDENT if name != "gaussian"]


def jets(values):
    return [Jet(np.array([x], float)) for x in np.atleast_1d(values)]


def log_survival(name, scores, theta):
    return COPULAS[name].log_survival(jets(scores), jets(theta)).value


def log_conditional(name, scores, theta):
    given, *others = jets(scores)
    return COPULAS[name].log_conditional_survival(given, others, jets(theta)).value


def exact_cdf(name, u, v, theta):
    """The textbook formulas, which need hundreds of digits in the tails."""
    theta = mp.mpf(float(theta))
    if name.startswith("survival-"):
        return u + v - 1 + exact_cdf(name.removeprefix("survival-"), 1 - u, 1 - v, theta)
    if name == "gumbel":
        return mp.exp(-(((-mp.log(u)) ** theta + (-mp.log(v)) ** theta) ** (1 / theta)))
    if name == "clayton":
        return (u**-theta + v**-theta - 1) ** (-1 / theta)
    return -mp.log(1 + mp.expm1(-theta * u) * mp.expm1(-theta * v) / mp.expm1(-theta)) / theta


@pytest.mark.parametrize(
    ("name", "theta", "expected"),
    [
        ("frank", 80, 0.4913356602),
        ("clayton", 10_000, 0.4999653438),
        ("gumbel", 3_000, 0.4999199217),
        ("frank", -80, 0.5 - 0.4913356602),
        ("gaussian", 0.5, 1 / 3),
    ],
)
def test_cdf_at_the_centre_under_strong_dependence(name, theta, expected):
    # At the centre, the survival function equals the CDF.
    assert np.exp(log_survival(name, [0, 0], theta)) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("name", COPULAS)
@pytest.mark.parametrize("offset", [0, 1e-300, 1e-12])
def test_cdf_and_quantile_at_and_near_independence(name, offset):
    copula = COPULAS[name]
    theta = copula.independence + offset
    assert np.exp(log_survival(name, ndtri([0.3, 0.8]), theta)) == pytest.approx(0.14, abs=1e-11)
    quantile = copula.conditional_quantile(np.array([0.7]), np.array([0.2]), theta)
    assert quantile == pytest.approx(ndtri(0.2), abs=1e-9)


@pytest.mark.parametrize("name", ARCHIMEDEAN)
@pytest.mark.parametrize("tau", [0.001, 0.3, 0.8])
@pytest.mark.parametrize(
    "scores", [(0.3, -0.5), (-10, 10), (10, -10), (10, 9.5), (2, 12), (-9, -9)]
)
def test_conditional_and_joint_survival_in_high_precision(name, tau, scores):
    copula = COPULAS[name]
    theta = copula.from_kendall_tau(tau)
    with mp.workdps(700):
        u, v, step = mp.ncdf(scores[0]), mp.ncdf(scores[1]), mp.mpf(10) ** -330
        here = exact_cdf(name, u, v, theta)
        slope = (exact_cdf(name, u + step, v, theta) - here) / step
        conditional, joint = float(mp.log(1 - slope)), float(mp.log(1 - u - v + here))
    assert log_conditional(name, scores, theta) == pytest.approx(conditional, rel=1e-9, abs=1e-12)
    assert log_survival(name, scores, theta) == pytest.approx(joint, rel=1e-7, abs=1e-10)


@pytest.mark.parametrize("name", ["gumbel", "survival-gumbel", "survival-clayton"])
@pytest.mark.parametrize("tau", [0.001, 0.3, 0.8])
@pytest.mark.parametrize(
    "scores",
    [
        (0.3, -0.5, 1),
        (-2, 7, 6),
        (8, -3, 0),
        (9, 8.5, 9.5, 9),
        (-1, 3, 4, 3.5, 5, 2),
        (0, 1, -1, 0.5, 0.2, 1.5),
    ],
)
def test_many_types_in_high_precision(name, tau, scores):
    theta, base = COPULAS[name].from_kendall_tau(tau), name.removeprefix("survival-")

    def cdf(u):
        return reduce(lambda a, b: exact_cdf(base, a, b, theta), u) if u else 1

    def survival(u):
        if base != name:
            return cdf([1 - x for x in u])
        return sum((-1) ** k * cdf(some) for k in range(len(u) + 1) for some in combinations(u, k))

    with mp.workdps(400):
        u, step = [mp.ncdf(z) for z in scores], mp.mpf(10) ** -120
        joint = survival(u)
        conditional = (joint - survival([u[0] + step, *u[1:]])) / step
        expected = [float(mp.log(x)) for x in (conditional, joint)]
    # Only Gumbel's widened steps are approximate, and by more with more types.
    tolerance = 1e-8 if base != name else {3: 1e-6, 4: 1e-4, 6: 3e-3}[len(scores)]
    ours = log_conditional(name, scores, theta)[0], log_survival(name, scores, theta)[0]
    assert ours == pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize("rho", [-0.2, -0.32, -0.333])
@pytest.mark.parametrize("limit", [0.0, 1.0, 3.0])
def test_orthants_near_a_singular_matrix(rho, limit):
    """Against importance sampling from the corner, at which the density falls off exponentially."""
    cov = np.full((4, 4), rho) + (1 - rho) * np.eye(4)
    rate = (limit + np.sqrt(1 + 3 * rho)) / (1 + 3 * rho)
    excess = stats.expon.ppf(stats.qmc.Sobol(4, rng=0).random(2**14)) / rate
    terms = stats.multivariate_normal(cov=cov).logpdf(limit + excess) + rate * excess.sum(axis=1)
    expected = logsumexp(terms) - np.log(len(terms)) - 4 * np.log(rate)
    assert log_survival("gaussian", [limit] * 4, [rho] * 6) == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize("rho", [-0.95, -0.3, 0.6, 0.99])
@pytest.mark.parametrize("scores", [(0, 0), (0, -1), (-3, -1), (1, 0.8), (10, 4)])
def test_gaussian_joint_survival_in_high_precision(rho, scores):
    h, k = scores
    with mp.workdps(30):
        root = mp.sqrt(1 - mp.mpf(rho) ** 2)

        def integrand(z):
            return mp.npdf(z) * mp.ncdf((rho * z - k) / root)

        peak = integrand(h) if h > 0 else 1
        cuts = [h + d for d in (0, 0.01, 0.05, 0.2, 1, 2, 3, 4, 6, 15)]
        expected = float(mp.log(peak * mp.quad(lambda z: integrand(z) / peak, cuts)))
    assert log_survival("gaussian", scores, rho) == pytest.approx(expected, rel=1e-8)
    integrated = COPULAS["gaussian"].integrated_log_survival(jets(scores), jets(rho))
    assert integrated.value == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("name", DEPENDENT)
@given(z=st.floats(-7, 7), p=st.floats(1e-6, 1 - 1e-6), tau=st.floats(-0.9, 0.9))
def test_conditional_quantile_inverts_the_conditional_law(name, z, p, tau):
    copula = COPULAS[name]
    theta = copula.from_kendall_tau(abs(tau) if copula.includes_lower_bound else tau)
    other = copula.conditional_quantile(np.array([z]), np.array([p]), theta)
    assert log_conditional(name, [z, *other], theta) == pytest.approx(np.log1p(-p), rel=1e-6)


@pytest.mark.parametrize("name", DEPENDENT)
def test_kendall_tau_is_that_of_a_sample_and_has_the_right_slope(name):
    copula, rng = COPULAS[name], np.random.default_rng(3)
    theta = copula.from_kendall_tau(0.45)
    first = rng.normal(size=20_000)
    second = copula.conditional_quantile(first, rng.uniform(size=20_000), theta)
    assert stats.kendalltau(first, second).statistic == pytest.approx(0.45, abs=0.015)
    up, down = (copula.kendall_tau(Jet(theta + d)).value for d in (1e-5, -1e-5))
    slope = copula.kendall_tau(Jet.variable(theta, 0)).gradient[0]
    assert slope == pytest.approx((up - down) / 2e-5, rel=1e-6)


@pytest.mark.parametrize("name", [name for name in MARGINALS if name != "spline"])
@pytest.mark.parametrize("scale", [0.01, 0.5, 5])
def test_marginal_scores_invert(name, scale):
    z = np.array([-5, -1, 0, 0.4, 3, 10.0])
    family = MARGINALS[name]
    assert family.to_normal(family.from_normal(z, 1 / scale), 1 / scale) == pytest.approx(
        z, abs=1e-8
    )


@pytest.mark.parametrize(("shape", "x"), [(4, 900.0), (0.3, 800.0), (400, 10.0), (1e4, 15_000.0)])
def test_gamma_tails_beyond_underflow(shape, x):
    limits = (x, mp.inf) if x > shape else (0, x)
    expected = float(mp.log(mp.gammainc(shape, *limits, regularized=True)))
    precision = np.sqrt(shape)
    z = MARGINALS["gamma"].to_normal(np.array([precision * np.log(x / shape)]), precision)
    assert stats.norm.logsf(abs(z)) == pytest.approx(expected, rel=1e-9)


@given(
    shape=st.lists(st.floats(0.01, 1.3), min_size=3, max_size=3),
    y=st.lists(st.floats(-9, 9), min_size=2, max_size=2),
)
def test_a_spline_rises_inverts_and_is_straight_beyond_its_knots(shape, y):
    spline, shape, y = Spline(4, (-2.0, -0.5, 0.0, 0.3, 2.0)), np.array(shape), np.array(y)
    assert (np.diff(spline.warp(np.linspace(-4, 4, 200), shape)) > 0).all()
    assert spline.unwarp(spline.warp(y, shape), shape) == pytest.approx(y, abs=1e-8)
    assert spline.warp(np.array([-2.0, 2]), shape) == pytest.approx([-2, 2])
    assert np.diff(spline.warp(np.array([2.0, 5, 8]), shape), 2) == pytest.approx(0, abs=1e-12)
    slope = (spline.warp(y + 1e-6, shape) - spline.warp(y - 1e-6, shape)) / 2e-6
    assert np.exp(spline.log_slope(y, shape)) == pytest.approx(slope, rel=1e-5)


@pytest.mark.parametrize("precision", [0.4, 0.8, 6.0])
def test_the_gamma_scores_of_a_long_row_are_those_of_short_ones(precision):
    residuals = np.random.default_rng(1).uniform(-6, 1.5, (1, 2000))

    def scores(values):
        shape = Jet.variable(np.full((len(values), 1), precision), 1)
        z = MARGINALS["gamma"].normal_score(Jet.variable(values, 0), shape)
        return np.reshape([z.value, z.gradient[0], z.gradient[1], z.hessian[1, 1]], (4, -1))

    for long, short, error in zip(
        scores(residuals), scores(residuals.reshape(20, -1)), (1e-8, 1e-5, 1e-5, 0.03), strict=True
    ):
        np.testing.assert_allclose(long, short, atol=error, rtol=error)
