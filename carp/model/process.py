"""A model (which families) and a process (a model with values for its parameters)."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any, TypeVar

import numpy as np

from carp.errors import InputError
from carp.model.copulas import COPULAS, MOST_TYPES, Copula, copulas_for
from carp.model.jet import Array, Jet, Mask, Values
from carp.model.marginals import NAMED, Marginal, Spline

T = TypeVar("T")
Effects = tuple[tuple[bool, ...], ...]

AT_ONCE = 2048  # rows of a survival function, each of which may take a hundred nodes


@dataclass(frozen=True)
class Model:
    """A marginal family for each type, and the copula that joins them."""

    marginals: tuple[Marginal, ...]
    copula: Copula
    effects: Effects | None = None  # (types, covariates): the entries of B that are not held at 0

    def __post_init__(self) -> None:
        if not 1 <= self.types <= MOST_TYPES:
            raise InputError(
                f"The model takes 1 to {MOST_TYPES} types of event, not {self.types}. "
                "Choose some with --types."
            )
        if self.copula.name not in (families := copulas_for(self.types)):
            count = "one type" if self.types == 1 else f"{self.types} types"
            raise InputError(
                f"The {self.copula.name} copula has no form for {count} of event. "
                f"Choose from {', '.join(families)}, as in --copula {families[0]}."
            )

    @classmethod
    def named(
        cls,
        copula: str,
        marginals: Sequence[str] = ("lognormal", "lognormal"),
        effects: Effects | None = None,
    ) -> Model:
        return cls(tuple(NAMED[name] for name in marginals), COPULAS[copula], effects)

    def to_record(self) -> dict[str, Any]:
        """Plain data, from which `from_record` gives this model back."""
        return {
            "copula": self.copula.name,
            "marginals": [marginal.name for marginal in self.marginals],
            "knots": [list(marginal.knots) for marginal in self.marginals],
            "effects": self.effects and [list(row) for row in self.effects],
        }

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> Model:
        names, effects = record["marginals"], record.get("effects")
        marginals = tuple(
            Spline(len(knots) - 1, tuple(knots)) if knots else NAMED[name]
            for name, knots in zip(names, record.get("knots", [()] * len(names)), strict=True)
        )
        mask = tuple(tuple(map(bool, row)) for row in effects) if effects else None
        return cls(marginals, COPULAS[record["copula"]], mask)

    def __reduce__(self) -> tuple[Any, ...]:
        # Families are compared by identity, so another process must look up its own.
        return Model.from_record, (self.to_record(),)

    @property
    def types(self) -> int:
        return len(self.marginals)

    @property
    def pairs(self) -> list[tuple[int, int]]:
        return list(combinations(range(self.types), 2))

    @property
    def n_theta(self) -> int:
        return len(self.pairs) if self.copula.pairwise else int(bool(self.copula.parameter))

    @property
    def n_shape(self) -> int:
        return sum(marginal.n_shape for marginal in self.marginals)

    @property
    def rough(self) -> bool:
        """Whether its survival function can be a quasi-Monte Carlo mean."""
        return self.types > self.copula.exact_up_to

    def free(self, covariates: int) -> Mask:
        """(types, covariates): which entries of B are parameters."""
        if self.effects is None:
            return np.ones((self.types, covariates), dtype=bool)
        return np.array(self.effects, dtype=bool).reshape(self.types, covariates)

    def among(self, theta: Sequence[T], types: Sequence[int]) -> Sequence[T]:
        """The copula's parameters for these types alone, in this order."""
        if not self.copula.pairwise:
            return theta
        return [theta[self.pairs.index((min(p), max(p)))] for p in combinations(types, 2)]


@dataclass(frozen=True, eq=False)
class Process:
    """g_j(log W_j) = mu_j + B[j] . x + scale_j e_j, with the residuals e_j joined by the copula.

    The warp g_j is the identity, except for a spline. Leading axes make a stack of processes,
    which broadcasts against the leading axes of the ages and covariates that methods take.
    """

    model: Model
    mu: Array  # (..., types)
    scale: Array  # (..., types): marginal scales, not the entries of a Cholesky factor
    coefficients: Array  # B: (..., types, covariates)
    theta: Values  # (..., n_theta): the copula's parameters. One number stands for all
    shape: Array = field(default_factory=lambda: np.ones(0))  # (..., n_shape): the splines'

    def __post_init__(self) -> None:
        stack = self.mu.shape[:-1]
        for name, size in (("theta", self.model.n_theta), ("shape", self.model.n_shape)):
            given = np.asarray(getattr(self, name), dtype=float)
            if given.shape != (*stack, size):
                given = np.broadcast_to(given if given.size and size else 1.0, (*stack, size))
            vars(self)[name] = given

    def __getitem__(self, rows: Any) -> Process:
        """Some of a stack. A single process is the same in every row."""
        if self.mu.ndim == 1:
            return self
        parts = self.mu, self.scale, self.coefficients, self.theta, self.shape
        return Process(self.model, *(part[rows] for part in parts))

    def vector(self) -> Array:
        """mu, scale, the free entries of B by rows, shape and theta: the order of covariances."""
        effects = self.coefficients[..., self.model.free(self.coefficients.shape[-1])]
        return np.concatenate([self.mu, self.scale, effects, self.shape, self.theta], axis=-1)

    @classmethod
    def from_vector(cls, model: Model, vector: Array) -> Process:
        theta = vector.shape[-1] - model.n_theta
        cuts = [model.types, 2 * model.types, theta - model.n_shape, theta]
        mu, scale, effects, shape, rest = np.split(vector, cuts, axis=-1)
        free = model.free(
            len(model.effects[0]) if model.effects else effects.shape[-1] // model.types
        )
        coefficients = np.zeros((*mu.shape[:-1], *free.shape))
        coefficients[..., free] = effects
        return cls(model, mu, scale, coefficients, rest, shape)

    def valid(self) -> Mask:
        """Whether each process of a stack lies in the parameter space."""
        inside = np.isfinite(self.vector()).all(axis=-1) & (self.scale > 0).all(axis=-1)
        for marginal, shape in self.margins():
            inside &= (marginal.weights(shape) > 0).all(axis=-1)
        return inside & self.model.copula.admits(self.theta)

    def kendall_taus(self) -> Array:
        """(..., pairs)."""
        theta = self.theta if self.model.n_theta else 0.0
        taus = self.model.copula.kendall_tau(Jet(theta)).value
        return np.broadcast_to(taus, (*self.mu.shape[:-1], len(self.model.pairs)))

    def margins(self) -> Iterator[tuple[Marginal, Array]]:
        """Each type's family, with its part of `shape`."""
        first = 0
        for marginal in self.model.marginals:
            yield marginal, self.shape[..., first : (first := first + marginal.n_shape)]

    def locations(self, covariates: Array) -> Array:
        """mu + B x, for covariates (..., covariates); the result is (..., types)."""
        # Not a matrix product, whose rounding would depend on how many rows are stacked.
        zero, columns = np.zeros(covariates.shape[:-1]), range(covariates.shape[-1])
        return self.mu + _by_type(
            sum((covariates[..., k] * self.coefficients[..., j, k] for k in columns), zero)
            for j in range(self.model.types)
        )

    def residuals(self, ages: Array, locations: Array) -> Array:
        """The e_j at which the gaps equal these ages (..., types); -inf for an age of zero."""
        with np.errstate(divide="ignore"):
            warped: Array = np.log(ages)
        if self.model.n_shape:
            warped = _by_type(m.warp(warped[..., j], x) for j, (m, x) in enumerate(self.margins()))
        return (warped - locations) / self.scale

    def scores(self, ages: Array, locations: Array) -> Array:
        """Phi^-1(F_j(age_j)) for arrays (..., types); an age of zero has the score -inf."""
        residuals = self.residuals(ages, locations)
        with np.errstate(divide="ignore"):
            return _by_type(
                marginal.to_normal(residuals[..., j], 1 / self.scale[..., j])
                for j, marginal in enumerate(self.model.marginals)
            )

    def gaps(self, scores: Array, locations: Array) -> Array:
        """The inverse of `scores`."""
        warped: Array = locations + self.scale * _by_type(
            marginal.from_normal(scores[..., j], 1 / self.scale[..., j])
            for j, marginal in enumerate(self.model.marginals)
        )
        if self.model.n_shape:
            warped = _by_type(
                m.unwarp(warped[..., j], x) for j, (m, x) in enumerate(self.margins())
            )
        return np.exp(warped)

    def log_densities(self, ages: Array, locations: Array) -> Array:
        """The log of each type's marginal density, at ages (..., types) that are all positive."""
        residuals, precision = self.residuals(ages, locations), 1 / self.scale
        return np.log(precision / ages) + _by_type(
            marginal.log_density(Jet(residuals[..., j]), Jet(precision[..., j])).value
            + marginal.log_slope(np.log(ages[..., j]), shape)
            for j, (marginal, shape) in enumerate(self.margins())
        )

    def log_survival(self, ages: Array, locations: Array) -> Array:
        """log S(ages): the log probability that every gap exceeds its age."""
        return self._log_outlasting(self.scores(ages, locations))

    def log_subdensities(self, ages: Array, locations: Array) -> Array:
        """log D_j(ages) = log(-dS/dv_j) for each type j, at ages that are all positive."""
        scores = self.scores(ages, locations)
        outlasting = _by_type(self._log_outlasting(scores, j) for j in range(self.model.types))
        return self.log_densities(ages, locations) + outlasting

    def _log_outlasting(self, scores: Array, given: int | None = None) -> Array:
        """log P(every gap exceeds its age), or that of the others when the `given` one ends."""
        model, stack = self.model, scores.shape[:-1]
        scores = scores.reshape(-1, model.types)
        theta = np.broadcast_to(self.theta, (*stack, model.n_theta)).reshape(
            len(scores), model.n_theta
        )
        # Any gap exceeds an age of zero, so rows are grouped by which of their ages are not.
        patterns, result = (
            (scores != -np.inf) @ (1 << np.arange(model.types)),
            np.zeros(len(scores)),
        )
        for pattern in np.flatnonzero(np.bincount(patterns)):
            types = [j for j in range(model.types) if pattern >> j & 1 and j != given]
            group = np.flatnonzero((patterns == pattern) & bool(types))
            for start in range(0, len(group), AT_ONCE):
                rows = group[start : start + AT_ONCE]
                # As columns, so that quasi-Monte Carlo gives every row the same points.
                z, rho = ([Jet(x[:, None]) for x in part[rows].T] for part in (scores, theta))
                others = [z[j] for j in types]
                if given is None:
                    jet = model.copula.log_survival(others, model.among(rho, types))
                else:
                    among = model.among(rho, [given, *types])
                    jet = model.copula.log_conditional_survival(z[given], others, among)
                result[rows] = jet.value[:, 0]
        return result.reshape(stack)


def _by_type(columns: Iterator[Array]) -> Array:
    """(..., types), with each type's values side by side in memory, which NumPy is quicker on."""
    rows = np.array(list(columns))
    return rows.transpose(*range(1, rows.ndim), 0)
