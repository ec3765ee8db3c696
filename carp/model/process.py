"""A model (which families) and a process (a model with values for its parameters)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from carp.model.copulas import COPULAS, Copula
from carp.model.jet import Array, Jet
from carp.model.marginals import MARGINALS, Marginal


@dataclass(frozen=True)
class Model:
    """A marginal family for each type, and the copula that joins them."""

    marginals: tuple[Marginal, ...]
    copula: Copula

    @classmethod
    def named(cls, copula: str, marginals: Sequence[str] = ("lognormal", "lognormal")) -> Model:
        return cls(tuple(MARGINALS[name] for name in marginals), COPULAS[copula])


@dataclass(frozen=True, eq=False)
class Process:
    """log W_j = mu_j + B[j] . x + scale_j e_j, with the residuals e_j joined by the copula."""

    model: Model
    mu: Array  # (types,)
    scale: Array  # (types,): marginal scales, not the entries of a Cholesky factor
    coefficients: Array  # B: (types, covariates)
    theta: float  # the copula's parameter; 0 where it has none

    def vector(self) -> Array:
        """mu, scale, B by rows, and theta if there is one: the order of every covariance matrix."""
        theta = [self.theta] if self.model.copula.parameter else []
        return np.concatenate([self.mu, self.scale, self.coefficients.ravel(), theta])

    @classmethod
    def from_vector(cls, model: Model, vector: Array) -> Process:
        types = len(model.marginals)
        rest, theta = (vector[:-1], float(vector[-1])) if model.copula.parameter else (vector, 0.0)
        coefficients = rest[2 * types :].reshape(types, len(rest) // types - 2)
        return cls(model, rest[:types], rest[types : 2 * types], coefficients, theta)

    def locations(self, covariates: Array) -> Array:
        """mu + B x, for covariates (..., covariates); the result is (..., types)."""
        # Not a matrix product, whose rounding would depend on how many rows are stacked.
        return self.mu + (covariates[..., None, :] * self.coefficients).sum(axis=-1)

    def scores(self, ages: Array, locations: Array) -> Array:
        """Phi^-1(F_j(age_j)) for arrays (..., types); an age of zero has the score -inf."""
        with np.errstate(divide="ignore"):
            residuals = (np.log(ages) - locations) / self.scale
            scores = [
                marginal.to_normal(residuals[..., j], 1 / self.scale[j])
                for j, marginal in enumerate(self.model.marginals)
            ]
        return np.stack(scores, axis=-1)

    def gaps(self, scores: Array, locations: Array) -> Array:
        """The inverse of `scores`."""
        residuals = [
            marginal.from_normal(scores[..., j], 1 / self.scale[j])
            for j, marginal in enumerate(self.model.marginals)
        ]
        return np.exp(locations + self.scale * np.stack(residuals, axis=-1))

    def log_survival(self, ages: Array, locations: Array) -> Array:
        """log S(ages): the log probability that every gap exceeds its age."""
        scores = self.scores(ages, locations)
        return self.model.copula.log_survival(scores[..., 0], scores[..., 1], self.theta)

    def log_subdensities(self, ages: Array, locations: Array) -> Array:
        """log D_j(ages) = log(-dS/dv_j) for each type j, at ages that are all positive."""
        residuals = (np.log(ages) - locations) / self.scale
        scores = self.scores(ages, locations)
        columns = []
        for j, marginal in enumerate(self.model.marginals):
            density = marginal.log_density(Jet(residuals[..., j]), Jet(1 / self.scale[j]))
            outlasts = self.model.copula.log_conditional_survival(
                Jet(scores[..., j]), Jet(scores[..., 1 - j]), Jet(self.theta)
            )
            columns.append(density.value + outlasts.value)
        return np.stack(columns, axis=-1) - np.log(self.scale * ages)
