"""The likelihood against other libraries, and its derivatives against finite differences."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import interpolate, stats
from statsmodels.distributions.copula import api as other

from carp.estimation.covariance import interval_scores
from carp.model.copulas import COPULAS, copulas_for, orthant
from carp.model.copulas.correlations import matrix
from carp.model.intervals import CENSORED, Intervals, between_events
from carp.model.likelihood import Likelihood
from carp.model.marginals import NAMED, Spline
from carp.model.process import Model, Process
from carp.model.simulation import simulate

THETA = {"gaussian": -0.4, "gumbel": 1.7, "frank": 3.0, "clayton": 1.2, "independence": 0.0}
PAIRS = [("lognormal",) * 2, ("weibull", "gamma"), ("gamma", "loglogistic"), ("spline", "weibull")]
SIX = ("gamma", "spline", "lognormal", "weibull", "loglogistic", "lognormal")
MODELS = [*product(COPULAS, PAIRS), *((c, SIX[:k]) for k in (1, 3, 4, 6) for c in copulas_for(k))]
SPLINE = Spline(3, (-0.8, 0.1, 0.5, 1.1))


def process_of(copula, marginals, effects=None):
    types, rng = len(marginals), np.random.default_rng(4)
    families = tuple(SPLINE if name == "spline" else NAMED[name] for name in marginals)
    model = Model(families, COPULAS[copula], effects)
    theta = THETA[copula.removeprefix("survival-")]
    if model.n_theta > 1:
        theta = rng.uniform(-0.1, 0.4, model.n_theta)
    mu, scale = rng.uniform(0.2, 0.6, types), rng.uniform(0.7, 0.9, types)
    coefficients = rng.uniform(-0.2, 0.3, (types, 2)) * model.free(2)
    return Process(model, mu, scale, coefficients, theta, np.array([0.6, 1.3])[: model.n_shape])


def fixed_tilt(a, c):
    """The derivatives are exact for a tilt that does not move with the parameters."""
    return np.full(a.shape, 0.2) * (np.arange(a.shape[1]) < a.shape[1] - 1), None


def intervals_of(types):
    """Every kind of row: from a time zero, a late entry, a tie of two types, and censored ends."""
    rng = np.random.default_rng(types)
    start, length = rng.uniform(0.1, 2, (9, types)), rng.uniform(0.2, 1.5, 9)
    start[0], start[np.arange(2, 9), np.arange(2, 9) % types] = 0, 0
    kind = np.array([0, 1, 0, 0, 1, CENSORED, 2, CENSORED, 3]).clip(max=types - 1)
    if types > 1:
        length[4], kind[4] = 0, start[4].argmax()
    return Intervals(start, start + length[:, None], kind, rng.uniform(size=(9, 2)))


def scipy_cdf(name, location, scale, shape, age):
    if name == "spline3":
        knots = np.array(SPLINE.knots)
        padded = np.r_[knots[[0, 0]], knots, knots[[-1, -1]]]

        def rise(weights, y):
            slope, inside = (
                interpolate.BSpline(padded, weights[[0, 0, 1, 2, 2]], 2),
                np.clip(y, *knots[[0, -1]]),
            )
            return slope.integrate(knots[0], inside) + slope(inside) * (y - inside)

        whole = np.array([rise(unit, knots[-1]) for unit in np.eye(3)])
        weights = np.r_[(np.ptp(knots) - whole[1:] @ shape) / whole[0], shape]
        return stats.norm(location, scale).cdf(knots[0] + rise(weights, np.log(age)))
    if name == "gamma":
        return stats.gamma.cdf(age, scale**-2, scale=np.exp(location) * scale**2)
    law = {"lognormal": stats.lognorm, "weibull": stats.weibull_min, "loglogistic": stats.fisk}[
        name
    ]
    return law.cdf(age, scale if name == "lognormal" else 1 / scale, scale=np.exp(location))


def joint_survival(name, theta, u):
    """From statsmodels' CDFs and SciPy's normal law. A type of age zero has u = 0."""
    if name == "gaussian":
        keep = u > 0
        cov = matrix(theta)[keep][:, keep]
        return stats.multivariate_normal(cov=cov).cdf(-stats.norm.ppf(u[keep])) if keep.any() else 1
    u, base = u[u > 0], name.removeprefix("survival-")
    if name == "independence":
        return np.prod(1 - u)
    family = {"gumbel": other.GumbelCopula, "frank": other.FrankCopula}.get(
        base, other.ClaytonCopula
    )

    def cdf(v):
        return family(theta[0], k_dim=len(v)).cdf(v) if len(v) > 1 else np.prod(v)

    if base != name:
        return cdf(1 - u)
    sets = (np.array(chosen, bool) for chosen in product([0, 1], repeat=len(u)))
    return sum((-1) ** chosen.sum() * cdf(u[chosen]) for chosen in sets)


def reference_loglik(process, rows):
    """The paper's L_i = D(a_i^-) / S(a_{i-1}), with D a numerical derivative of S."""
    total, model = 0.0, process.model
    for start, end, kind, x in zip(*list(vars(rows).values())[:4], strict=True):
        laws = list(
            zip(model.marginals, process.mu + process.coefficients @ x, process.scale, strict=True)
        )

        def survival(ages, laws=laws):
            u = [
                scipy_cdf(family.name, location, scale, process.shape, age) if age else 0.0
                for (family, location, scale), age in zip(laws, ages, strict=True)
            ]
            return joint_survival(model.copula.name, process.theta, np.array(u))

        if kind == CENSORED:
            total += np.log(survival(end) / survival(start))
        else:
            step = 1e-5 * np.eye(model.types)[kind]
            total += np.log((survival(end - step) - survival(end + step)) / 2e-5 / survival(start))
    return total


@pytest.mark.parametrize(
    ("copula", "marginals"), [(c, m) for c, m in MODELS if c != "gaussian" or len(m) == 2]
)
def test_value_is_the_derivative_of_another_librarys_survival_function(copula, marginals):
    process, rows = process_of(copula, marginals), intervals_of(len(marginals))
    loglik = Likelihood(process.model, rows)(process)
    assert loglik == pytest.approx(reference_loglik(process, rows), abs=1e-6)


@pytest.mark.parametrize(("types", "loading"), [(3, 0.8), (4, 0.7), (5, 0.9), (6, 0.75)])
def test_many_gaussian_types_against_quadrature_over_a_common_factor(types, loading):
    """With correlations l_i l_j, the scores are independent given one normal variable."""
    loadings = loading * np.array([1, 0.9, -0.5, 1, 0.7, 0.95])[:types]
    model, rng = Model.named("gaussian", ["lognormal"] * types), np.random.default_rng(8)
    rho = [loadings[i] * loadings[j] for i, j in model.pairs]
    process = Process(
        model, np.linspace(1, 1.3, types), np.full(types, 0.5), np.empty((types, 0)), rho
    )
    rows = simulate(process, rng, np.empty((20, 71, 0, types))).stack().intervals[:1000]
    factor, rest = np.linspace(-8, 8, 201), np.sqrt(1 - loadings**2)

    def log_integral(ages, kind):
        with np.errstate(divide="ignore"):
            given = ((np.log(ages) - process.mu) / 0.5 - factor[:, None, None] * loadings) / rest
            density = stats.norm.pdf(given) / (0.5 * rest * np.where(ages > 0, ages, 1))
        each = np.where(kind[:, None] == np.arange(types), density, stats.norm.sf(given))
        return np.log(0.08 * stats.norm.pdf(factor) @ each.prod(axis=2)).sum()

    exact = log_integral(rows.end_age, rows.kind) - log_integral(rows.start_age, rows.kind * 0 - 1)
    ours = Likelihood(model, rows)(process)
    assert len(rows) == 1000
    assert ours == pytest.approx(exact, abs=0.1 if types > 3 else 1e-7)
    assert ours == Likelihood(model, rows)(process)


@pytest.mark.parametrize(("copula", "marginals"), MODELS)
def test_score_and_hessian_match_finite_differences(copula, marginals, monkeypatch):
    monkeypatch.setattr(orthant, "tilt", fixed_tilt)
    process = process_of(copula, marginals)
    likelihood = Likelihood(process.model, intervals_of(len(marginals)))
    point = likelihood.coordinates.points(process)
    here, steps = likelihood.evaluate(point), 1e-5 * np.eye(point.size)
    up, down = (likelihood.evaluate(point + x, np.zeros(len(x), int)) for x in (steps, -steps))
    assert here.gradient[0] == pytest.approx((up.value - down.value) / 2e-5, abs=1e-5)
    assert here.hessian[0] == pytest.approx(
        (up.gradient - down.gradient) / 2e-5, abs=1e-4, rel=1e-5
    )


@pytest.mark.parametrize(("copula", "marginals"), MODELS)
def test_a_process_gives_the_likelihoods_own_terms(copula, marginals):
    process, rows = process_of(copula, marginals), intervals_of(len(marginals))
    rows = rows[rows.end_age.min(axis=1) > 0]
    locations, ended = process.locations(rows.covariates), rows.kind != CENSORED
    events = process.log_subdensities(rows.end_age, locations)[np.arange(len(rows)), rows.kind]
    ends = np.where(ended, events, process.log_survival(rows.end_age, locations))
    total = (ends - process.log_survival(rows.start_age, locations)).sum()
    rough = copula == "gaussian" and len(marginals) > 2  # the points are shifted differently
    assert total == pytest.approx(
        Likelihood(process.model, rows)(process), abs=0.03 if rough else 1e-9
    )


@pytest.mark.parametrize(
    ("copula", "types"), [(c, k) for k in (2, 4) for c in copulas_for(k) if c != "independence"]
)
@pytest.mark.parametrize("offset", [0, 1e-12, 1e-7])
def test_every_family_is_right_at_and_near_independence(copula, types, offset, monkeypatch):
    monkeypatch.setattr(orthant, "tilt", lambda a, c: (0 * a, None))
    free, rows = process_of("independence", SIX[2 : 2 + types]), intervals_of(types)
    family = COPULAS[copula]
    process = replace(
        free, model=replace(free.model, copula=family), theta=family.independence + offset
    )
    likelihood = Likelihood(process.model, rows)
    point = likelihood.coordinates.points(process)
    here = likelihood.evaluate(point)
    assert here.value == pytest.approx(reference_loglik(free, rows), abs=1e-5)
    ahead = likelihood.evaluate(point + 1e-7 * np.eye(point.size)[-1])
    assert here.gradient[0, -1] == pytest.approx(
        (ahead.value - here.value) / 1e-7, abs=1e-3, rel=1e-3
    )
    curvature = (ahead.gradient - here.gradient) / 1e-7
    assert here.hessian[:, -1] == pytest.approx(curvature, abs=1e-2, rel=1e-3)


@pytest.mark.parametrize("effects", [None, ((True, False), (False, True), (False, False))])
def test_coordinates_invert_and_their_jacobian_matches_differences(effects):
    process = process_of("gaussian", SIX[:3], effects)
    coordinates = Likelihood(process.model, intervals_of(3)).coordinates
    point = coordinates.points(process)
    back, (jacobian,) = coordinates.parameters(point)
    assert back.vector()[0] == pytest.approx(process.vector())
    assert back.coefficients[0] == pytest.approx(process.coefficients)
    columns = [
        coordinates.parameters(point + step)[0].vector()[0]
        - coordinates.parameters(point - step)[0].vector()[0]
        for step in 1e-6 * np.eye(point.size)
    ]
    assert jacobian == pytest.approx(np.array(columns).T / 2e-6, abs=1e-7)


def test_interval_scores_are_each_intervals_own_derivatives():
    process, rows = process_of("survival-clayton", SIX[:3]), intervals_of(3)
    scores, vector = interval_scores(process, rows), process.vector()
    for i in (0, 4, 5):
        one = Likelihood(process.model, rows[i : i + 1])
        steps = 1e-6 * np.eye(len(vector))
        up, down = (
            np.array([one(Process.from_vector(process.model, v)) for v in vector + x])
            for x in (steps, -steps)
        )
        assert scores[i] == pytest.approx((up - down) / 2e-6, abs=1e-6)


def test_cut_rows_add_up_to_the_whole(monkeypatch):
    process, rows = process_of("frank", PAIRS[1]), intervals_of(2)
    whole = Likelihood(process.model, rows)(process)
    monkeypatch.setattr("carp.model.stack.LONGEST_ROW", 2)
    assert Likelihood(process.model, rows)(process) == pytest.approx(whole, abs=1e-10)


def test_intervals_start_once_each_type_is_seen_and_carry_the_latest_marks():
    time, kind = np.array([0.0, 1, 3, 4, 7]), np.array([0, 0, 1, 0, 1])
    marks = np.array([[10.0], [11], [20], [12], [21]])
    rows = between_events(time, kind, np.zeros(5, int), marks, np.array([7.0])).known()
    assert rows.start_age.tolist() == [[2, 0], [0, 1]]
    assert rows.end_age.tolist() == [[3, 1], [3, 4]]
    assert rows.covariates.tolist() == [[11, 20], [12, 20]]
    assert rows.kind.tolist() == [0, 1]
