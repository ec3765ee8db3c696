"""Wald intervals, from the observed information. For a stack of fits, each number is an array."""

from typing import NamedTuple

import numpy as np

from carp.estimation.result import Z95, Estimation
from carp.model.jet import Array, Jet, Values
from carp.model.process import Process


class Estimate(NamedTuple):
    """An estimate with its standard error and its 95% confidence interval.

    Attributes:
        estimate: The maximum likelihood estimate.
        se: Its standard error.
        lower: The lower end of the interval.
        upper: The upper end of the interval.

    Example:
        >>> estimate, se, lower, upper = fit.parameters["scale[pump]"]
        >>> lower < 0.3 < upper  # the true value
        True
    """

    estimate: float
    se: float
    lower: float
    upper: float


def wald(value: Values, se: Values, bounds: tuple[float, float] = (-np.inf, np.inf)) -> Estimate:
    """The estimate and its standard error, with the 95% Wald interval cut off at `bounds`."""
    lower, upper = np.maximum(value - Z95 * se, bounds[0]), np.minimum(value + Z95 * se, bounds[1])
    return Estimate(*(x if np.ndim(x) else float(x) for x in (value, se, lower, upper)))


def wald_parameters(estimation: Estimation) -> list[Estimate]:
    """Each parameter's estimate, standard error and Wald interval, in the order of `vector()`."""
    values = estimation.process.vector().T
    return list(map(wald, values, _errors(estimation), parameter_bounds(estimation.process)))


def parameter_bounds(process: Process) -> Array:
    """The least and greatest value of each parameter, as (parameters, 2)."""
    layout = process.layout
    bounds = np.tile([-np.inf, np.inf], (layout.theta.stop, 1))
    bounds[layout.scale, 0] = bounds[layout.shape, 0] = 0
    bounds[layout.loadings][:1, 0] = 0  # the first type's loading fixes the sign of the frailty
    bounds[layout.theta] = process.model.copula.bounds
    return bounds


def wald_kendall_taus(estimation: Estimation) -> list[Estimate]:
    """Kendall's tau for each pair of types, with its delta-method error and Wald interval."""
    process, model = estimation.process, estimation.process.model
    if not model.n_theta:
        return [wald(tau, tau) for tau in process.kendall_taus().T]
    tau = model.copula.kendall_tau(Jet.variable(process.theta.T, 0))
    errors = np.abs(tau.gradient[0]) * _errors(estimation)[process.layout.theta]
    bounds = (0.0 if model.copula.includes_lower_bound else -1.0, 1.0)
    each = [wald(value, se, bounds) for value, se in zip(tau.value, errors, strict=True)]
    return each if model.copula.pairwise else each * len(model.pairs)


def wald_cholesky(estimation: Estimation) -> tuple[Estimate, Estimate]:
    """The paper's eta and sigma2 of CARP-MLN, by the delta method.

    They are the second row of the Cholesky factor of Sigma: eta = rho s and
    sigma2 = sqrt(1 - rho^2) s, where s is the marginal scale of type 2.
    """
    s, rho = estimation.process.scale[..., 1], estimation.process.theta[..., 0]
    root, c, layout = np.sqrt(1 - rho**2), estimation.covariance, estimation.process.layout
    i, k = layout.scale.start + 1, layout.theta.start  # the places of s and rho

    def se(by_s: Values, by_rho: Values) -> Values:
        """The delta method's standard error of a function with these derivatives in s and rho."""
        mixed = 2 * by_s * by_rho * c[..., i, k]
        return np.sqrt(by_s**2 * c[..., i, i] + mixed + by_rho**2 * c[..., k, k])

    return wald(rho * s, se(rho, s)), wald(root * s, se(root, -s * rho / root), (0.0, np.inf))


def _errors(estimation: Estimation) -> Values:
    """The standard errors, with a row for each parameter.

    A variance of zero that rounding has made negative counts as zero.
    """
    return np.sqrt(np.maximum(np.diagonal(estimation.covariance, axis1=-2, axis2=-1), 0)).T
