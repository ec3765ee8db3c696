"""Intervals that cover in a short log, and draws of the parameters that agree with them.

In a short log the likelihood often rises all the way to perfect dependence, or is highest at a
frailty of zero. Its curvature then says little. So the intervals are centred on a penalised fit,
which stays inside those edges, and each is taken on the scale where it is nearest to exact.

A type with n events and k parameters is treated as a normal regression would be. It has Student's t
for mu and B and chi-squared for the scale, with df = n - k + 1/2, and its variances are raised by
n / df. Dependence is normal in Fisher's z of sin(pi tau / 2). Last, an interval is stretched to
hold the maximum-likelihood estimate, and the same interval about any other local maximum that is
nearly as high.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import chdtri, ndtr, stdtrit

from carp.estimation.engine import estimate
from carp.estimation.result import Z95, Estimation
from carp.inference.penalised import penalised_fit
from carp.inference.sandwich import clustered
from carp.inference.wald import (
    Estimate,
    parameter_bounds,
    wald_cholesky,
    wald_kendall_taus,
    wald_parameters,
)
from carp.model.intervals import Intervals
from carp.model.jet import Array, Jet
from carp.model.process import Model, Process

SHORT = 500  # events; with fewer, a second local maximum is looked for
LONG, SHARP = 2000, 0.03  # with so many events and so small an error of tau, no penalty is needed
VAGUE, VAGUE_POSITIVE = 0.7, 0.5  # widths of tau's interval, if it can and cannot be negative
GREATEST_Z = 6.0  # tau = 0.997
MOST_HALVINGS = 30


@dataclass(frozen=True, eq=False)
class Approximation:
    """An approximate distribution of the parameters about one local maximum.

    Attributes:
        process: The parameters at that maximum.
        covariance: Their covariance, with each scale as its logarithm and theta as Fisher's z.
        df: The degrees of freedom of each parameter: of its chi-squared or of its t.
        inflation: n / df for each type, which is the factor by which its squared scale is too low.
    """

    process: Process
    covariance: Array
    df: Array
    inflation: Array

    def limits(self) -> Array:
        """The lower and upper ends of the 95% intervals, as (2, parameters)."""
        signs = np.outer([-1, 1], np.ones(len(self.df)))
        return self._vectors(signs * Z95, signs * stdtrit(self.df, 0.975))

    def draws(self, count: int, rng: np.random.Generator) -> Array:
        """Draw `count` vectors of parameters, one to a row, all inside the parameter space."""
        process, layout = self.process, self.process.layout
        errors = np.sqrt(np.diag(self.covariance)) + 1e-300
        values, vectors = np.linalg.eigh(self.covariance / errors / errors[:, None])
        normals = rng.standard_normal((count, len(errors))) @ (vectors * values.clip(0) ** 0.5).T
        # A type's other errors grow with its scale, which is what makes them Student's.
        students = normals.copy()
        students[:, : layout.theta.start] *= self._scale_ratios(normals)[:, process.owners()]
        draws, centre = self._vectors(normals, students), process.vector()
        # A spline that would fall, or correlations that no matrix has, retreat to the centre.
        for block in (layout.shape, layout.theta):
            trial = np.tile(centre, (count, 1))
            trial[:, block] = draws[:, block]
            for _ in range(MOST_HALVINGS if block.start < block.stop else 0):
                if not (outside := ~Process.from_vector(process.model, trial).valid()).any():
                    break
                trial[outside] = (trial[outside] + centre) / 2
            draws[:, block] = trial[:, block]
        return draws

    def _scale_ratios(self, normals: Array) -> Array:
        """The ratio of each type's true scale to its estimate, at these standard normal quantiles.

        `normals` has a column for every parameter, of which only those of the scales are used.
        """
        scales = self.process.layout.scale
        return np.sqrt(self.inflation) * _sd_ratio(self.df[scales], normals[:, scales])

    def _vectors(self, normals: Array, students: Array) -> Array:
        """Convert standardised errors to vectors of parameters, one for each row.

        The errors are given both as standard normal quantiles and as the matching quantiles of
        Student's t. Scales and frailty loadings use the first, and other parameters the second.
        """
        process, model, layout = self.process, self.process.model, self.process.layout
        errors = np.sqrt(np.diag(self.covariance))
        steps = students * errors
        # A loading is a standard deviation, up to its sign, so its error grows with its true size.
        scores = normals[:, layout.loadings]
        growth = _sd_ratio(self.df[layout.loadings], scores * np.sign(process.loadings))
        steps[:, layout.loadings] = scores * errors[layout.loadings] * growth
        vectors = process.vector() + steps
        vectors[:, layout.scale] = process.scale * self._scale_ratios(normals)
        if model.n_theta:
            z = _fisher(model, process.theta) + steps[:, layout.theta]
            z = z.clip(0 if model.copula.includes_lower_bound else -GREATEST_Z, GREATEST_Z)
            tau = np.arcsin(np.tanh(z)) * 2 / np.pi
            vectors[:, layout.theta] = model.copula.from_kendall_tau(tau)
        return vectors


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """The estimates and standard errors of maximum likelihood, with the adjusted intervals."""

    parameters: list[Estimate]  # in the order of `Process.vector`
    kendall_taus: list[Estimate]  # for each pair
    perfect: bool  # the maximum lay at perfect dependence
    _estimation: Estimation
    _approximation: Approximation

    @property
    def undetermined(self) -> tuple[bool, ...]:
        """For each pair of types, whether Kendall's tau has too wide an interval to be of use."""
        one_sided = self._estimation.process.model.copula.includes_lower_bound
        widest = VAGUE_POSITIVE if one_sided else VAGUE
        return tuple(tau.upper - tau.lower > widest for tau in self.kendall_taus)

    def draws(self, count: int, rng: np.random.Generator) -> Array:
        """Draw `count` rows of parameters that reflect the uncertainty of the estimates."""
        return self._approximation.draws(count, rng)

    @cached_property
    def cholesky(self) -> tuple[Estimate, Estimate] | None:
        """The estimates and intervals of the paper's eta and sigma2, or None if not CARP-MLN.

        They are the second row of the Cholesky factor of the log gaps' covariance matrix.
        """
        process = self._estimation.process
        if not process.model.is_mln:
            return None
        drawn = Process.from_vector(process.model, self.draws(4000, np.random.default_rng(0)))
        limits = np.quantile(drawn.cholesky(), [0.025, 0.975], axis=1)
        if self.perfect:
            largest = self.parameters[process.layout.scale][1].upper
            limits = np.array([[-largest, 0], [largest, largest]])
        eta, sigma2 = _within(list(wald_cholesky(self._estimation)), limits, self.perfect)
        return eta, sigma2


def uncertainty(
    estimation: Estimation, intervals: Intervals, *, robust: bool = False
) -> Uncertainty:
    """Compute the 95% intervals of a fit that converged, corrected for a small sample.

    With `robust`, the standard errors are clustered by unit.
    """
    process, perfect = estimation.process, bool(estimation.perfect)
    model, layout = process.model, process.layout
    fits = _penalised_maxima(estimation, intervals)
    approximations = [_approximate(fit, intervals, robust) for fit in fits]
    each = np.array([approximation.limits() for approximation in approximations])
    limits = np.array([each[:, 0].min(axis=0), each[:, 1].max(axis=0)])
    limits = limits.clip(*parameter_bounds(process).T)
    if model.frailty:
        low, high = limits[:, layout.loadings]
        if low[0] == 0 or not _frailty_is_shown(estimation, intervals):
            # The first loading may be zero. It then fixes no sign, so the others may have either.
            high[:] = np.maximum(-low, high)
            low[0], low[1:] = 0, -high[1:]

    tau_limits = np.zeros((2, len(model.pairs)))
    if model.n_theta:
        tau_limits += model.copula.kendall_tau(Jet(limits[:, layout.theta])).value
    if perfect:
        # The log cannot tell a true limit from a short log's accident, so it rules nothing out.
        limits[:, layout.theta] = np.array(model.copula.bounds)[:, None]
        tau_limits[:] = [[0.0 if model.copula.includes_lower_bound else -1.0], [1.0]]
    elif robust:
        estimation = replace(estimation, covariance=clustered(estimation, intervals).covariance)
    with np.errstate(all="ignore"):
        parameters = _within(wald_parameters(estimation), limits, perfect)
        taus = _within(wald_kendall_taus(estimation), tau_limits, perfect)
    return Uncertainty(parameters, taus, perfect, estimation, approximations[0])


def _penalised_maxima(estimation: Estimation, intervals: Intervals) -> list[Estimation]:
    """The fits at the penalised likelihood's local maxima that are nearly the highest, best first.

    One search starts from `estimation`, unless that is at perfect dependence. In that case or in a
    short log, a search starts afresh. The list holds only `estimation` itself if no penalty is
    needed, or if no search converges.
    """
    process, model = estimation.process, estimation.process.model
    long = estimation.n_events >= LONG and not estimation.perfect
    sharp = long and all(tau.se < SHARP for tau in wald_kendall_taus(estimation))
    if not model.frailty and (sharp or not model.n_theta):
        return [estimation]
    starts: list[Process | None] = [] if estimation.perfect else [process]
    if estimation.perfect or (model.n_theta and estimation.n_events < SHORT):
        starts.append(None)
    tried = (penalised_fit(model, intervals, near, frailty=model.frailty) for near in starts)
    fits = sorted((x for x in tried if x.converged), key=lambda fit: -round(fit.objective, 3))
    close = [fit for fit in fits if fit.objective > fits[0].objective - Z95**2 / 2]
    # Each takes the sign of the frailty that brings its loadings nearer to the estimate's.
    return [x.mirrored(x.process.loadings @ process.loadings < 0) for x in close] or [estimation]


def _frailty_is_shown(estimation: Estimation, intervals: Intervals) -> bool:
    """Whether a likelihood-ratio test rejects the model without a frailty at the 5% level."""
    process = estimation.process
    without = process.given(0.0)
    gain = estimation.loglik - estimate(without.model, intervals, near=without).loglik
    return not estimation.zero_frailty and 2 * gain > chdtri(process.model.types, 0.05)


def _approximate(fit: Estimation, intervals: Intervals, robust: bool) -> Approximation:
    """Approximate the parameters' distribution about this fit, with small-sample corrections."""
    process, model, layout = fit.process, fit.process.model, fit.process.layout
    events, owner, scales = intervals.event_counts, process.owners(), layout.scale
    spare = np.maximum(events - np.bincount(owner) + 0.5, 1)
    covariance, df = fit.covariance, np.append(spare[owner], np.full(model.n_theta, np.inf))
    if robust:
        covariance, between = clustered(fit, intervals)
        df = np.minimum(df, between)
    if model.frailty:  # a frailty is seen once in each unit, however many events that has
        for block in (layout.mu, layout.effects, layout.loadings):
            df[block] = np.minimum(df[block], max(spare_units(intervals), 1))

    inflation = events / spare
    factor = np.append(np.sqrt(inflation)[owner], np.ones(model.n_theta))
    factor[scales] /= process.scale
    if model.n_theta:
        tau = model.copula.kendall_tau(Jet.variable(process.theta, 0))
        factor[layout.theta] = tau.gradient[0] * np.pi / 2 / np.cos(tau.value * np.pi / 2)
    covariance = covariance * factor * factor[:, None]
    # The chi-squared that has this variance of the log scale; wider if that is itself uncertain.
    widening = (stdtrit(df[scales], 0.975) / Z95) ** 2 if robust else 1.0
    df[scales] = np.maximum(0.5 / (np.diag(covariance)[scales] * widening), 1)
    return Approximation(process, covariance, df, inflation)


def spare_units(intervals: Intervals) -> int:
    """The degrees of freedom between units.

    This is the number of units, less one for the intercept and one for each covariate that is
    constant within units.
    """
    return int(np.count_nonzero(np.diff(intervals.unit)) - (~intervals.varying()).sum())


def _sd_ratio(df: Array, scores: Array) -> Array:
    """Quantiles of a true standard deviation over its estimate, at these normal scores."""
    return np.sqrt(df / chdtri(df, ndtr(scores)))


def _fisher(model: Model, theta: Array) -> Array:
    """Fisher's z of sin(pi tau / 2), where tau is Kendall's tau at the copula parameter `theta`."""
    tau = model.copula.kendall_tau(Jet(theta)).value
    return np.arctanh(np.sin(tau * np.pi / 2).clip(-1 + 1e-15, 1 - 1e-15))


def _within(estimates: list[Estimate], limits: Array, perfect: bool) -> list[Estimate]:
    """The estimates with `limits` as their intervals, each widened if need be to hold its estimate.

    If the fit is at `perfect` dependence, the information matrix means nothing. Each standard error
    is then worked out from the width of its interval.
    """
    result = []
    for (value, se, _, _), (low, high) in zip(estimates, limits.T.tolist(), strict=True):
        low, high = min(low, value), max(high, value)
        result.append(Estimate(value, (high - low) / (2 * Z95) if perfect else se, low, high))
    return result
