"""Intervals that cover in a short log, and draws of the parameters that agree with them.

They are taken about the tempered fit, each on the scale where it is nearest to exact. A type with
n events and k parameters has what normal regression would: Student's t for mu and B, chi-squared
for the scale, and variances raised by n / df, where df = n - k + 1/2. Dependence is normal in
Fisher's z of sin(pi tau / 2). Last, an interval is stretched to hold the maximum-likelihood
estimate, and the same interval about any second peak that is nearly as high.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import chdtri, ndtr, stdtrit

from carp.estimation.covariance import clustered_covariance
from carp.estimation.result import Z95, Estimation
from carp.inference.tempered import clustered, event_counts, height, owners, tempered
from carp.inference.wald import (
    Estimate,
    wald_cholesky,
    wald_kendall_taus,
    wald_parameters,
)
from carp.model.intervals import Intervals
from carp.model.jet import Array, Jet
from carp.model.process import Model, Process

SHORT = 500  # events; with fewer, a second peak is looked for
LONG, SHARP = 2000, 0.03  # with so many events and so small an error of tau, tempering is idle
VAGUE, VAGUE_POSITIVE = 0.7, 0.5  # widths of tau's interval, if it can and cannot be negative
GREATEST_Z = 6.0  # tau = 0.997
MOST_HALVINGS = 30


@dataclass(frozen=True, eq=False)
class Peak:
    """A law of the parameters about one peak. Scales enter it as logarithms, and theta as z."""

    process: Process
    covariance: Array
    df: Array  # for each parameter; those of a scale are its chi-squared's
    inflation: Array  # n / df for each type: the factor by which its squared scale is too low

    def limits(self) -> Array:
        """(2, parameters): the 95% intervals."""
        tails = np.array([[0.025], [0.975]])
        errors = np.sqrt(np.diag(self.covariance))
        return self._vectors(stdtrit(self.df, tails) * errors, self._stretch(tails))

    def draws(self, count: int, rng: np.random.Generator) -> Array:
        """(count, parameters), all inside the parameter space."""
        model, errors = self.process.model, np.sqrt(np.diag(self.covariance)) + 1e-300
        values, vectors = np.linalg.eigh(self.covariance / errors / errors[:, None])
        normals = rng.standard_normal((count, len(errors))) @ (vectors * values.clip(0) ** 0.5).T
        stretch = self._stretch(ndtr(normals[:, model.types : 2 * model.types]))
        # A type's other errors grow with its scale, which is what makes them Student's.
        steps, owner = normals * errors, owners(self.process)
        steps[:, : len(owner)] *= stretch[:, owner]
        draws, centre = self._vectors(steps, stretch), self.process.vector()
        # A spline that would fall, or correlations that no matrix has, retreat to the centre.
        for block in np.split(np.arange(len(centre)), [len(owner) - model.n_shape, len(owner)])[1:]:
            trial = np.tile(centre, (count, 1))
            trial[:, block] = draws[:, block]
            for _ in range(MOST_HALVINGS if len(block) else 0):
                if not (outside := ~Process.from_vector(model, trial).valid()).any():
                    break
                trial[outside] = (trial[outside] + centre) / 2
            draws[:, block] = trial[:, block]
        return draws

    def _stretch(self, probabilities: Array) -> Array:
        """Quantiles of each scale over its estimate."""
        scales = slice(self.process.model.types, 2 * self.process.model.types)
        df = self.df[scales]
        return np.sqrt(df * self.inflation / chdtri(df, probabilities))

    def _vectors(self, steps: Array, stretch: Array) -> Array:
        process, model = self.process, self.process.model
        vectors = process.vector() + steps
        vectors[:, model.types : 2 * model.types] = process.scale * stretch
        if count := model.n_theta:
            z = _fisher(model, process.theta) + steps[:, -count:]
            z = z.clip(0 if model.copula.includes_lower_bound else -GREATEST_Z, GREATEST_Z)
            vectors[:, -count:] = model.copula.from_kendall_tau(np.arcsin(np.tanh(z)) * 2 / np.pi)
        return vectors


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """Estimates and standard errors are maximum likelihood's; the intervals are as above."""

    parameters: list[Estimate]  # in the order of `Process.vector`
    kendall_taus: list[Estimate]  # for each pair
    perfect: bool  # the maximum lay at perfect dependence
    _estimation: Estimation
    _peak: Peak

    @property
    def undetermined(self) -> tuple[bool, ...]:
        """For each pair, whether tau's interval is too wide to say anything."""
        one_sided = self._peak.process.model.copula.includes_lower_bound
        widest = VAGUE_POSITIVE if one_sided else VAGUE
        return tuple(tau.upper - tau.lower > widest for tau in self.kendall_taus)

    def draws(self, count: int, rng: np.random.Generator) -> Array:
        """(count, parameters): vectors that the log leaves plausible."""
        return self._peak.draws(count, rng)

    @cached_property
    def cholesky(self) -> tuple[Estimate, Estimate] | None:
        """The paper's eta and sigma2, for CARP-MLN."""
        model = self._estimation.process.model
        if replace(model, effects=None) != Model.named("gaussian"):
            return None
        draws = self.draws(4000, np.random.default_rng(0))
        scale, rho = draws[:, 3], draws[:, -1]
        limits = np.quantile([rho * scale, np.sqrt(1 - rho**2) * scale], [0.025, 0.975], axis=1)
        if self.perfect:
            limits = np.array([[-1, 0], [1, 1]]) * self.parameters[3].upper
        eta, sigma2 = _within(list(wald_cholesky(self._estimation)), limits, self.perfect)
        return eta, sigma2


def uncertainty(
    estimation: Estimation, intervals: Intervals, *, robust: bool = False
) -> Uncertainty:
    """Of a maximum that converged. With `robust`, errors are clustered by unit."""
    model, perfect = estimation.process.model, bool(estimation.perfect)
    peaks = [_peak(fit, intervals, robust) for fit in _summits(estimation, intervals)]
    each = np.array([peak.limits() for peak in peaks])
    limits = np.array([each[:, 0].min(axis=0), each[:, 1].max(axis=0)])
    count = len(limits[0]) - model.n_theta
    limits[0, count - model.n_shape : count].clip(0, out=limits[0, count - model.n_shape : count])

    tau_limits = np.zeros((2, len(model.pairs)))
    if model.n_theta:
        tau_limits += model.copula.kendall_tau(Jet(limits[:, count:])).value
    if perfect:
        # The log cannot tell a true limit from a short log's accident, so it rules nothing out.
        limits[:, count:] = np.array(model.copula.bounds)[:, None]
        tau_limits[:] = [[0.0 if model.copula.includes_lower_bound else -1.0], [1.0]]
    if robust:
        estimation = replace(estimation, covariance=clustered_covariance(estimation, intervals))
    with np.errstate(all="ignore"):
        parameters = _within(wald_parameters(estimation), limits, perfect)
        taus = _within(wald_kendall_taus(estimation), tau_limits, perfect)
    return Uncertainty(parameters, taus, perfect, estimation, peaks[0])


def _summits(estimation: Estimation, intervals: Intervals) -> list[Estimation]:
    """Tempered fits from the maximum and from afresh, the highest first."""
    process = estimation.process
    if not process.model.n_theta:
        return [estimation]
    long = estimation.n_events >= LONG and not estimation.perfect
    if long and max(tau.se for tau in wald_kendall_taus(estimation)) < SHARP:
        return [estimation]
    starts: list[Process | None] = [] if estimation.perfect else [process]
    starts += [None] * (estimation.perfect or estimation.n_events < SHORT)
    fits = [x for near in starts if (x := tempered(process.model, intervals, near)).converged]
    fits.sort(key=lambda fit: -round(height(fit), 3))
    return [x for x in fits if height(x) > height(fits[0]) - Z95**2 / 2] or [estimation]


def _peak(fit: Estimation, intervals: Intervals, robust: bool) -> Peak:
    process, model, owner = fit.process, fit.process.model, owners(fit.process)
    events, scales = event_counts(intervals), slice(model.types, 2 * model.types)
    spare = np.maximum(events - np.bincount(owner) + 0.5, 1)
    covariance, df = fit.covariance, np.append(spare[owner], np.full(model.n_theta, np.inf))
    if robust:
        covariance, between = clustered(fit, intervals)
        df = np.minimum(df, between)

    inflation = events / spare
    factor = np.append(np.sqrt(inflation)[owner], np.ones(model.n_theta))
    factor[scales] /= process.scale
    if model.n_theta:
        tau = model.copula.kendall_tau(Jet.variable(process.theta, 0))
        factor[len(owner) :] = tau.gradient[0] * np.pi / 2 / np.cos(tau.value * np.pi / 2)
    covariance = covariance * factor * factor[:, None]
    # The chi-squared that has this variance of the log scale; wider if that is itself uncertain.
    widening = (stdtrit(df[scales], 0.975) / Z95) ** 2 if robust else 1.0
    df[scales] = np.maximum(0.5 / (np.diag(covariance)[scales] * widening), 1)
    return Peak(process, covariance, df, inflation)


def _fisher(model: Model, theta: Array) -> Array:
    tau = model.copula.kendall_tau(Jet(theta)).value
    return np.arctanh(np.sin(tau * np.pi / 2).clip(-1 + 1e-15, 1 - 1e-15))


def _within(estimates: list[Estimate], limits: Array, perfect: bool) -> list[Estimate]:
    """At perfect dependence the curvature means nothing, so the interval gives the error."""
    result = []
    for (value, se, _, _), (low, high) in zip(estimates, limits.T.tolist(), strict=True):
        low, high = min(low, value), max(high, value)
        result.append(Estimate(value, (high - low) / (2 * Z95) if perfect else se, low, high))
    return result
