"""A model (which families) and a process (a model with values for its parameters)."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, combinations, pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np

from carp.errors import InputError
from carp.model import formulas
from carp.model.copulas import COPULAS, MOST_TYPES, Copula, copulas_for
from carp.model.intervals import CENSORED, Intervals
from carp.model.jet import Array, Indices, Jet, Mask, Values
from carp.model.marginals import NAMED, Marginal, Spline

T = TypeVar("T")
Effects = tuple[tuple[bool, ...], ...]

AT_ONCE = 2048  # rows of a survival function, each of which may take a hundred nodes


class Layout(NamedTuple):
    """Where each block of parameters lies in `Process.vector()`, and so in a covariance matrix."""

    mu: slice
    scale: slice
    effects: slice  # the free entries of B, row by row
    shape: slice  # the slopes of each spline in turn
    loadings: slice  # of the frailty
    theta: slice  # the copula's parameters


@dataclass(frozen=True)
class Model:
    """A marginal family for each type, the copula that joins them, and whether units differ."""

    marginals: tuple[Marginal, ...]
    copula: Copula
    effects: Effects | None = None  # (types, covariates): the entries of B that are not held at 0
    frailty: bool = False  # each unit has a standard normal Z, which shifts all its log gaps

    def __post_init__(self) -> None:
        """Raise InputError if the model or its copula cannot take this number of event types."""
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
        frailty: bool = False,
    ) -> Model:
        """Build a model from the name of a copula and the name of each type's marginal family.

        `effects` marks the covariate effects to estimate, by type and covariate. None means all.
        """
        return cls(tuple(NAMED[name] for name in marginals), COPULAS[copula], effects, frailty)

    def to_record(self) -> dict[str, Any]:
        """Describe the model as a dict of plain values, from which `from_record` rebuilds it."""
        return {
            "copula": self.copula.name,
            "marginals": [marginal.name for marginal in self.marginals],
            "knots": [list(marginal.knots) for marginal in self.marginals],
            "effects": self.effects and [list(row) for row in self.effects],
            "frailty": self.frailty,
        }

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> Model:
        """Rebuild a model from the plain data that `to_record` gave."""
        names, effects = record["marginals"], record.get("effects")
        marginals = tuple(
            Spline(len(knots) - 1, tuple(knots)) if knots else NAMED[name]
            for name, knots in zip(names, record.get("knots", [()] * len(names)), strict=True)
        )
        mask = tuple(tuple(map(bool, row)) for row in effects) if effects else None
        return cls(marginals, COPULAS[record["copula"]], mask, bool(record.get("frailty")))

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the model as plain data, from which it is rebuilt."""
        # Families are compared by identity, so another process must look up its own.
        return Model.from_record, (self.to_record(),)

    @property
    def types(self) -> int:
        """The number of types of event."""
        return len(self.marginals)

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """Every pair of types, as indices."""
        return list(combinations(range(self.types), 2))

    @property
    def n_theta(self) -> int:
        """The number of the copula's parameters."""
        return len(self.pairs) if self.copula.pairwise else int(bool(self.copula.parameter))

    @property
    def n_shape(self) -> int:
        """The number of the splines' shape parameters, over all types."""
        return sum(marginal.n_shape for marginal in self.marginals)

    @property
    def n_loadings(self) -> int:
        """The number of the frailty's parameters: one for each type, or none."""
        return self.types if self.frailty else 0

    @property
    def is_mln(self) -> bool:
        """Whether this is the paper's CARP-MLN: two lognormal marginals and a Gaussian copula.

        A frailty, or a restriction on the covariates' effects, does not change the answer.
        """
        return replace(self, effects=None, frailty=False) == Model.named("gaussian")

    @property
    def rough(self) -> bool:
        """Whether the joint survival function may need quasi-Monte Carlo, and so be approximate."""
        return self.types > self.copula.exact_up_to

    def free(self, covariates: int) -> Mask:
        """A mask of the covariate effects that are estimated, by type (rows) and covariate."""
        if self.effects is None:
            return np.ones((self.types, covariates), dtype=bool)
        return np.array(self.effects, dtype=bool).reshape(self.types, covariates)

    def layout(self, n_effects: int) -> Layout:
        """The slice of the parameter vector that each kind of parameter takes up.

        `n_effects` is the number of covariate effects that are estimated.
        """
        sizes = self.types, self.types, n_effects, self.n_shape, self.n_loadings, self.n_theta
        return Layout(*(slice(*ends) for ends in pairwise(accumulate(sizes, initial=0))))

    def among(self, theta: Sequence[T], types: Sequence[int]) -> Sequence[T]:
        """Select from the copula's parameters, `theta`, those that join the given event types.

        The Gaussian copula has one for each pair, in the order of `combinations(types, 2)`. For any
        other family `theta` is returned whole.
        """
        if not self.copula.pairwise:
            return theta
        return [theta[self.pairs.index((min(p), max(p)))] for p in combinations(types, 2)]


@dataclass(frozen=True, eq=False)
class Process:
    """g_j(log W_j) = mu_j + B[j] . x + loading_j Z + scale_j e_j, with the e_j joined by a copula.

    The transformation g_j is the identity, except for a spline. Z is a unit's frailty, if the model
    has one. Leading axes make a stack of processes, which broadcasts against the leading axes of
    the ages and covariates that the methods take.
    """

    model: Model
    mu: Array  # (..., types)
    scale: Array  # (..., types): marginal scales, not the entries of a Cholesky factor
    coefficients: Array  # B: (..., types, covariates)
    theta: Values  # (..., n_theta): the copula's parameters. One number stands for all
    shape: Array = field(default_factory=lambda: np.ones(0))  # (..., n_shape): the splines'
    loadings: Values = 0.0  # (..., n_loadings): the frailty's. One number stands for all

    def __post_init__(self) -> None:
        """Broadcast the copula's, splines' and frailty's parameters to their full shapes."""
        stack, model = self.mu.shape[:-1], self.model
        sizes = {"theta": model.n_theta, "shape": model.n_shape, "loadings": model.n_loadings}
        for name, size in sizes.items():
            given = np.asarray(getattr(self, name), dtype=float)
            if given.shape != (*stack, size):
                given = np.broadcast_to(given if given.size and size else 1.0, (*stack, size))
            vars(self)[name] = given

    def __getitem__(self, rows: Any) -> Process:
        """Index a batch of parameter sets along its leading axes. A single set returns itself."""
        if self.mu.ndim == 1:
            return self
        parts = self.mu, self.scale, self.coefficients, self.theta, self.shape, self.loadings
        return Process(self.model, *(part[rows] for part in parts))

    @property
    def layout(self) -> Layout:
        """Where each block of parameters lies in `vector()`."""
        return self.model.layout(int(self._free.sum()))

    @property
    def _free(self) -> Mask:
        """A mask of the covariate effects that are parameters, and are not held at zero."""
        return self.model.free(self.coefficients.shape[-1])

    def vector(self) -> Array:
        """Return all the parameters as one vector, along the last axis.

        The order is intercepts, scales, estimated covariate effects, spline shapes, frailty
        loadings and copula parameters.
        """
        effects = self.coefficients[..., self._free]
        blocks = self.mu, self.scale, effects, self.shape, self.loadings, self.theta
        return np.concatenate(blocks, axis=-1)

    @classmethod
    def from_vector(cls, model: Model, vector: Array) -> Process:
        """Build a process from its parameters, given in the order of `vector()`."""
        n_effects = vector.shape[-1] - model.layout(0).theta.stop
        mu, scale, effects, shape, loadings, theta = (
            vector[..., block] for block in model.layout(n_effects)
        )
        free = model.free(len(model.effects[0]) if model.effects else n_effects // model.types)
        coefficients = np.zeros((*mu.shape[:-1], *free.shape))
        coefficients[..., free] = effects
        return cls(model, mu, scale, coefficients, theta, shape, loadings)

    def owners(self) -> Indices:
        """The type to which each parameter belongs, for all of `vector()` before the copula's."""
        model, types = self.model, np.arange(self.model.types)
        shapes = types.repeat([marginal.n_shape for marginal in model.marginals])
        effects = np.nonzero(self._free)[0]
        return np.concatenate([types, types, effects, shapes, types[: model.n_loadings]])

    def given(self, z: Values) -> Process:
        """Return the process conditional on the frailty being z, with one for each z in an array.

        The result has no frailty. A process without a frailty is returned as it is.
        """
        if not self.model.frailty:
            return self
        mu = self.mu + self.loadings * np.expand_dims(z, -1)
        coefficients = np.broadcast_to(self.coefficients, (*mu.shape, self.coefficients.shape[-1]))
        scale, model = np.broadcast_to(self.scale, mu.shape), replace(self.model, frailty=False)
        return Process(model, mu, scale, coefficients, self.theta, self.shape)

    def valid(self) -> Mask:
        """Whether the parameters are finite and in their allowed ranges, for each set of them."""
        inside = np.isfinite(self.vector()).all(axis=-1) & (self.scale > 0).all(axis=-1)
        for marginal, shape in self.margins():
            inside &= (marginal.weights(shape) > 0).all(axis=-1)
        return inside & self.model.copula.admits(self.theta)

    def kendall_taus(self) -> Array:
        """Kendall's tau of each pair of types, as (..., pairs)."""
        theta = self.theta if self.model.n_theta else 0.0
        taus = self.model.copula.kendall_tau(Jet(theta)).value
        return np.broadcast_to(taus, (*self.mu.shape[:-1], len(self.model.pairs)))

    def cholesky(self) -> tuple[Array, Array]:
        """Return the paper's (eta, sigma2) for two lognormal gaps with a Gaussian copula.

        They are the second row of the Cholesky factor of the log gaps' covariance matrix.
        """
        scale, rho = self.scale[..., 1], self.theta[..., 0]
        return rho * scale, np.sqrt(1 - rho**2) * scale

    def margins(self) -> Iterator[tuple[Marginal, Array]]:
        """Yield each type's marginal family and its spline shape parameters, which may be empty."""
        first = 0
        for marginal in self.model.marginals:
            yield marginal, self.shape[..., first : (first := first + marginal.n_shape)]

    def locations(self, covariates: Array) -> Array:
        """The location of each type's log gap, mu + B x, for each row x of covariates.

        It raises ValueError if the process has a frailty, which `given` must fix first.
        """
        if self.model.frailty:
            raise ValueError("This process has a frailty. Fix its value with `given(z)` first.")
        # Not a matrix product, whose rounding would depend on how many rows are stacked.
        zero, columns = np.zeros(covariates.shape[:-1]), range(covariates.shape[-1])
        return self.mu + _by_type(
            sum((covariates[..., k] * self.coefficients[..., j, k] for k in columns), zero)
            for j in range(self.model.types)
        )

    def residuals(self, ages: Array, locations: Array) -> Array:
        """Standardise each type's age as (log age - location) / scale. An age of zero gives -inf.

        Under a spline, the log age is first transformed by that spline.
        """
        with np.errstate(divide="ignore"):
            warped: Array = np.log(ages)
        if self.model.n_shape:
            each = (m.warp(warped[..., j], x) for j, (m, x) in enumerate(self.margins()))
            warped = _by_type(np.broadcast_arrays(*each))
        return (warped - locations) / self.scale

    def scores(self, ages: Array, locations: Array) -> Array:
        """The normal score Phi^-1(F_j(age_j)) of each type's age. An age of zero gives -inf."""
        residuals = self.residuals(ages, locations)
        with np.errstate(divide="ignore"):
            return _by_type(
                marginal.to_normal(residuals[..., j], 1 / self.scale[..., j])
                for j, marginal in enumerate(self.model.marginals)
            )

    def gaps(self, scores: Array, locations: Array) -> Array:
        """Convert normal scores z to gap lengths, F_j^-1(Phi(z_j)), with F_j type j's CDF."""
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
        return self._log_jacobians(ages) + _by_type(
            marginal.log_density(Jet(residuals[..., j]), Jet(precision[..., j])).value
            for j, marginal in enumerate(self.model.marginals)
        )

    def log_survival(self, ages: Array, locations: Array) -> Array:
        """The log probability that every type's gap exceeds its age, the time since it began."""
        return self._evaluate(formulas.log_survival, ages, locations, [0])[..., 0]

    def log_subdensities(self, ages: Array, locations: Array) -> Array:
        """For each type j, the log density that its gap ends at its age while the others go on.

        This is log D_j = log(-dS/da_j). It is -inf for a type of age zero.
        """
        every_type = range(self.model.types)
        terms = self._evaluate(formulas.log_subdensity, ages, locations, every_type)
        return terms + self._log_jacobians(np.where(ages == 0, 1, ages))

    def log_contributions(self, intervals: Intervals) -> Array:
        """Each interval's contribution to the log-likelihood.

        It is the log subdensity of the event at its end, or if it is censored the log survival
        probability there, less the log survival probability at its start.

        A stack of processes with `mu` of shape (k, 1, types) gives (k, intervals).
        """
        locations = self.locations(intervals.covariates)
        by_type = self.log_subdensities(intervals.end_age, locations)
        event = by_type[..., np.arange(len(intervals)), intervals.kind]
        censored = intervals.kind == CENSORED
        end = self.log_survival(intervals.end_age * censored[:, None], locations)
        return np.where(censored, end, event) - self.log_survival(intervals.start_age, locations)

    def _log_jacobians(self, ages: Array) -> Array:
        """The log derivative of each standardised log age with respect to the age itself.

        Adding it turns the log density of a standardised log gap into that of the gap.
        """
        log_ages = np.log(ages)
        result = -np.log(self.scale) - log_ages
        for j, (marginal, shape) in enumerate(self.margins()):
            result[..., j] += marginal.log_slope(log_ages[..., j], shape)
        return result

    def _evaluate(
        self, formula: Callable[..., Jet], ages: Array, locations: Array, leading: Sequence[int]
    ) -> Array:
        """Evaluate `formulas.log_survival` or `formulas.log_subdensity` at each row of ages.

        The last axis of the result has an entry for each type in `leading`. For the subdensity that
        is the type whose gap ends, and the Jacobian from residuals to gaps is left out.
        """
        model, residuals = self.model, self.residuals(ages, locations)
        stack = residuals.shape[:-1]
        residuals, precisions, theta = (
            np.broadcast_to(x, (*stack, x.shape[-1])).reshape(residuals[..., 0].size, x.shape[-1])
            for x in (residuals, 1 / self.scale, self.theta)
        )
        result = np.zeros((len(residuals), len(leading)))
        for rows, types in _alike(residuals != -np.inf):
            # As columns, so that quasi-Monte Carlo gives every row the same points.
            r, p, rho = (
                [Jet(x[:, None]) for x in part[rows].T] for part in (residuals, precisions, theta)
            )
            waiting = {j: formulas.Age(model.marginals[j], r[j], p[j]) for j in types}
            for k, first in enumerate(leading):
                if formula is formulas.log_subdensity and first not in types:
                    result[rows, k] = -np.inf
                    continue
                order = [first] * (first in types) + [j for j in types if j != first]
                jet = formula(model.copula, model.among(rho, order), *(waiting[j] for j in order))
                result[rows, k] = np.ravel(jet.value)
        return result.reshape(*stack, len(leading))


def _alike(positive: Mask) -> Iterator[tuple[Indices, list[int]]]:
    """Group the rows of a mask by which types have a positive age, in batches of limited size.

    Each item yielded holds the indices of a batch's rows and the list of those types.
    """
    patterns = positive @ (1 << np.arange(positive.shape[1]))
    for pattern in np.flatnonzero(np.bincount(patterns)):
        group = np.flatnonzero(patterns == pattern)
        types = np.flatnonzero(positive[group[0]]).tolist()
        for start in range(0, len(group), AT_ONCE):
            yield group[start : start + AT_ONCE], types


def _by_type(columns: Iterable[Array]) -> Array:
    """Stack one array for each event type along a new last axis, keeping each one contiguous."""
    rows = np.array(list(columns))
    return rows.transpose(*range(1, rows.ndim), 0)
