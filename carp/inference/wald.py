"""Wald intervals, from the observed information."""

from typing import NamedTuple

import numpy as np

from carp.estimation.result import Z95, Estimation
from carp.model.jet import Jet


class Estimate(NamedTuple):
    """A value with its standard error and 95% interval."""

    estimate: float
    se: float
    lower: float
    upper: float


def wald(value: float, se: float, bounds: tuple[float, float] = (-np.inf, np.inf)) -> Estimate:
    """The Wald interval, cut off where it would leave the parameter space."""
    lower, upper = max(value - Z95 * se, bounds[0]), min(value + Z95 * se, bounds[1])
    return Estimate(float(value), float(se), float(lower), float(upper))


def wald_parameters(estimation: Estimation) -> list[Estimate]:
    """Every parameter, in the order of `process.vector()`."""
    process, copula = estimation.process, estimation.process.model.copula
    bounds = [(-np.inf, np.inf)] * len(process.mu) + [(0.0, np.inf)] * len(process.scale)
    bounds += [(-np.inf, np.inf)] * process.coefficients.size
    bounds += [copula.bounds] if copula.parameter else []
    errors = np.sqrt(np.diag(estimation.covariance)).tolist()
    return list(map(wald, process.vector().tolist(), errors, bounds))


def wald_kendall_tau(estimation: Estimation) -> Estimate:
    """Kendall's tau, by the delta method."""
    copula = estimation.process.model.copula
    tau = copula.kendall_tau(Jet.variable(np.float64(estimation.process.theta), 0))
    se = abs(tau.gradient[0]) * np.sqrt(estimation.covariance[-1, -1])
    return wald(tau.value, se, (0.0 if copula.includes_lower_bound else -1.0, 1.0))


def wald_cholesky(estimation: Estimation) -> tuple[Estimate, Estimate]:
    """The paper's eta and sigma2 of CARP-MLN, by the delta method.

    They are the second row of the Cholesky factor of Sigma: eta = rho s and
    sigma2 = sqrt(1 - rho^2) s, where s is the marginal scale of type 2.
    """
    s, rho = estimation.process.scale[1], estimation.process.theta
    root, where = np.sqrt(1 - rho**2), [len(estimation.process.mu) + 1, -1]
    jacobian = np.array([[rho, s], [root, -s * rho / root]])
    errors = np.sqrt(np.diag(jacobian @ estimation.covariance[where][:, where] @ jacobian.T))
    return wald(rho * s, errors[0]), wald(root * s, errors[1], (0.0, np.inf))
