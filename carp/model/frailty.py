"""A frailty: each unit has a standard normal Z, which adds loading_j Z to its log gaps of type j.

A unit's likelihood is the integral over z of phi(z) L(z), where L(z) is its likelihood given
Z = z. The integral is taken by adaptive quadrature: for each unit, the nodes are centred on the
mode of the integrand and scaled by its curvature there. With E the mean over the unit's posterior
distribution of Z, the score is E[score given z], and the Hessian is E[Hessian given z] plus the
posterior variance of the score (Louis, 1982).
"""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from carp.model.intervals import Intervals
from carp.model.jet import Array, Indices, Jet, Values
from carp.model.likelihood import Likelihood
from carp.model.process import Model, Process
from carp.model.stack import Stack
from carp.model.totals import Totals
from carp.model.units import Units, batches

# A batch of units moves on to the next number of nodes while its mean error exceeds the tolerance.
NODES = (7, 11, 17, 27, 45, 81, 161, 321, 641)
TOLERANCE = 1e-4  # the error of a unit's log-likelihood is then about a tenth of this
ROUGH_TOLERANCE = 1e-2  # where the integrand is itself a quasi-Monte Carlo mean
FAR_BELOW = 10.0  # in the log-likelihood
# If no unit has two events of a type, the likelihood may rise all the way to a scale of zero, where
# the frailty explains all of that type's variation. Its loading is held to this many scales.
SINGLE_LIMIT = 5.0
WALL = 50.0  # the curvature beyond that limit
POSTERIOR_NODES = 161
# A step this short, in posterior standard deviations, leaves the mode known well enough.
NEAR_MODE = 0.1
LONGEST_STEP = 2.0  # prior standard deviations
MOST_STEPS = 50
LEAST_CURVATURE = 0.5  # the prior's is 1, and only a late entry or a changed covariate lowers it
NEGLIGIBLE = 1e-15  # a posterior weight
FARTHEST_SCORE = 8.0


class Posterior(NamedTuple):
    """The distribution of each unit's Z given its history, as (units, nodes) values and weights."""

    nodes: Array
    weights: Array

    def mean(self) -> Array:
        """The posterior mean of each unit's frailty."""
        return np.vecdot(self.nodes, self.weights)

    def quantile(self, probability: Values) -> Array:
        """A posterior quantile of each unit's frailty.

        The last axis of `probability`, if it has one, runs over the units.
        """
        # Normal scores are nearly linear in z. With an offset for each unit, one call serves all.
        below = self.weights.cumsum(axis=1) - self.weights / 2
        scores, wanted = (
            ndtri(np.clip(p, 0, 1)).clip(-FARTHEST_SCORE, FARTHEST_SCORE)
            for p in (below, probability)
        )
        offsets = 3 * FARTHEST_SCORE * np.arange(len(below))
        return np.interp(wanted + offsets, (scores + offsets[:, None]).ravel(), self.nodes.ravel())


class FrailUnits(Units):
    """A batch of units whose frailties are integrated out.

    It remembers its modes and its number of nodes, as the optimiser's points lie close together.
    """

    modes: Values = 0.0
    level = 0  # in NODES
    error = 0.0  # of the rule at the latest point, as a mean over the units

    def refine(self) -> bool:
        """Add quadrature nodes if the latest error was too large. Return whether any were added."""
        tolerance = ROUGH_TOLERANCE if self.likelihood.model.rough else TOLERANCE
        needed = self.error > tolerance and self.level < len(NODES) - 1
        self.level += needed
        return needed

    def totals(self, point: Array) -> Totals:
        """Each unit's log-likelihood with its frailty integrated out, and its gradient and Hessian.

        The Jacobians from standardised residuals to gaps are left for the caller to add.
        """
        intercepts, loadings = self.coordinates.intercepts, self.coordinates.loadings
        mode, sd = self.locate(point)
        z, weights, value, scores, jets = self.integrate(point, mode, sd, NODES[self.level])

        # Integrating by parts, E[g] = 0 and E[(z - mode) g] = -1 for the slope g of the log
        # integrand. The amounts by which the nodes miss these two values are the derivatives of the
        # computed log integral in the nodes' centre and log spread, which an exact rule would not
        # depend on. They are no bound, but in trials they were about ten times the error.
        slope = weights * (point[loadings] @ scores[:, intercepts] - z)
        misses = sd * slope.sum(axis=1), np.vecdot(z - mode[:, None], slope) + 1
        self.error = float(np.hypot(*misses).mean())

        # A loading's derivatives are z times those of its type's intercept.
        hessian, first, second = self.hessians(
            jets, np.array([weights.T * z.T**k for k in range(3)])
        )
        hessian[:, loadings] = first[:, intercepts]
        hessian[..., loadings] = first[..., intercepts]
        hessian[:, loadings, loadings] = second[:, intercepts][..., intercepts]
        gradient = np.vecdot(scores, weights[:, None])
        scores -= gradient[..., None]
        return Totals(value, gradient, hessian + (scores * weights[:, None]) @ scores.mT)

    def integrate(
        self, point: Array, mode: Array, sd: Array, count: int
    ) -> tuple[Array, Array, Array, Array, list[Jet]]:
        """Integrate each unit's likelihood over its frailty, by quadrature with `count` nodes.

        `point` holds the parameters, and each unit's nodes are centred on `mode` and scaled by
        `sd`. Five things are returned: the nodes and their posterior weights, both of shape (units,
        nodes); the log of each unit's integral; the gradients of the log-likelihood at each node,
        of shape (units, size, nodes); and the terms with their derivatives, which `hessians` takes.
        """
        standard, log_weights = _rule(count)
        z = mode[:, None] + sd[:, None] * standard
        values, scores, jets = self.conditional(point, z.T)
        # A node so far out that both ends of an interval underflow gives NaN, and has no weight.
        terms = np.where(np.isnan(values), -np.inf, values - z**2 / 2 + log_weights)
        largest = terms.max(axis=1)
        weights = np.exp(terms - largest[:, None])
        weights[weights < NEGLIGIBLE] = 0
        total = weights.sum(axis=1)
        scores = np.where(weights[:, None] > 0, scores, 0)
        scores[:, self.coordinates.loadings] = z[:, None] * scores[:, self.coordinates.intercepts]
        return z, weights / total[:, None], largest + np.log(sd * total), scores, jets

    def locate(self, point: Array) -> tuple[Array, Array]:
        """Each unit's posterior mode of the frailty, and the standard deviation from its curvature.

        This is Newton's method, with a step halved whenever it leads downhill. Far out in an
        exponential tail Newton's steps do not shrink, so there they are made ever longer.
        """
        z, step, newton = np.zeros((3, len(self)))
        z += self.modes
        best, curvature = np.full(len(self), -np.inf), np.ones(len(self))
        for _ in range(MOST_STEPS):
            trial = z + step
            value, slope, second = self.along_frailty(point, trial)
            value -= trial**2 / 2
            better = (value >= best) & np.isfinite(slope + second)
            z, best = np.where(better, trial, z), np.where(better, value, best)
            curvature = np.where(better, np.maximum(1 - second, LEAST_CURVATURE), curvature)
            earlier, newton = newton, (slope - z) / curvature
            crawling = np.abs(newton - earlier) < np.abs(earlier) / 10
            onward = np.where(crawling, 2 * step, newton).clip(-LONGEST_STEP, LONGEST_STEP)
            # Where even the start has no finite value, retreat towards the prior's mean.
            retreat = np.where(best > -np.inf, step / 2, -z)
            step = np.where(better, onward, retreat)
            if (step**2 * curvature < NEAR_MODE**2).all():
                break
        self.modes = np.where(np.isfinite(best), z + step, 0)
        return z + step, curvature**-0.5


class FrailtyLikelihood(Likelihood):
    """The marginal log-likelihood of a model with a frailty.

    Args:
        model: A model with a frailty.
        intervals: One set or a stack of them, each sorted by unit.
        searching: Take no further nodes for a value far below the highest so far. A search only
            needs to know that such a point is poor, and wild trial steps would need the most nodes.
            Also hold the loadings of the types that never recur within SINGLE_LIMIT.
    """

    def __init__(self, model: Model, intervals: Intervals | Stack, searching: bool = False) -> None:
        """Divide each data set's units into batches, whose frailties are integrated together."""
        super().__init__(model, intervals)
        sets = range(len(self.stack))
        self.batches = [[FrailUnits(*batch) for batch in batches(self, s)] for s in sets]
        self.highest = np.full(len(sets), -np.inf)
        self.margin = FAR_BELOW if searching else np.inf
        self.limits = np.full((len(sets), model.types), SINGLE_LIMIT if searching else np.inf)
        for limits, own in zip(self.limits, self.batches, strict=True):
            for units in own:
                limits[units.events.max(axis=0) > 1] = np.inf

    def evaluate(
        self, points: Array, sets: Indices | None = None, *, derivatives: bool = True
    ) -> Totals:
        """The marginal log-likelihood of data set `sets[i]` at `points[i]`, with its derivatives.

        It is computed again with more quadrature nodes until the integrals are accurate.
        """
        results = []
        for point, s in zip(points, range(len(points)) if sets is None else sets, strict=True):
            again = True
            while again:
                totals, own = super().evaluate(point[None], np.array([s])), self.batches[s]
                at_most = totals.value[0] + sum(units.error * len(units) for units in own)
                matters = at_most > self.highest[s] - self.margin
                again = matters and sum(units.refine() for units in own) > 0
            self.highest[s] = np.fmax(self.highest[s], totals.value[0])
            results.append(totals)
        return Totals(*map(np.concatenate, zip(*results, strict=True)))

    def sum_terms(self, points: Array, sets: Indices, derivatives: bool) -> Totals:
        """Sum the units' log-likelihoods at each parameter vector, with frailties integrated out.

        `sets` gives each vector's data set, or -1 to skip it. Derivatives are always computed, and
        the Jacobians from residuals to gaps are left out. A frailty loading beyond its entry in
        `limits` incurs a quadratic penalty.
        """
        totals = Totals.zeros(*points.shape)
        for i in np.flatnonzero(sets >= 0):
            for units in self.batches[sets[i]]:
                for total, by_unit in zip(totals, units.totals(points[i]), strict=True):
                    total[i] += by_unit.sum(axis=0)
        # Beyond its limit, a loading meets a steep quadratic wall.
        k = np.arange(self.coordinates.size)[self.coordinates.loadings]
        excess = points[:, k] - points[:, k].clip(-self.limits[sets], self.limits[sets])
        totals.value[:] -= WALL * (excess**2).sum(axis=1) / 2
        totals.gradient[:, k] -= WALL * excess
        totals.hessian[:, k, k] -= WALL * (excess != 0)
        return totals


def likelihood_of(
    model: Model, intervals: Intervals | Stack, searching: bool = False
) -> Likelihood:
    """Build the model's log-likelihood for these intervals, with any frailty integrated out.

    `searching` is for an optimiser, and matters only with a frailty. It skips refining the
    quadrature at poor parameter values, and penalises large loadings of types that never recur.
    """
    if model.frailty:
        return FrailtyLikelihood(model, intervals, searching)
    return Likelihood(model, intervals)


def posterior(
    process: Process,
    intervals: Intervals,
    n_units: int,
    n_nodes: int = POSTERIOR_NODES,
    covariance: Array | None = None,
) -> Posterior:
    """The posterior distribution of each unit's frailty Z, given these intervals.

    Row u is that of unit number u. A unit without intervals keeps the standard normal prior.

    The parameters are taken as known, unless their `covariance` is given. Each distribution is then
    widened by the variance that their errors give its mean (Kass and Steffey, 1989), though not
    beyond the prior.
    """
    standard, log_weights = _rule(n_nodes)
    prior = standard, np.exp(log_weights - standard**2 / 2)
    result = Posterior(*(np.tile(x, (n_units, 1)) for x in prior))
    if not (process.model.frailty and len(intervals)):
        return result
    likelihood = FrailtyLikelihood(process.model, intervals)
    points = likelihood.coordinates.points(process)
    for units in likelihood.batches[0]:
        with np.errstate(all="ignore"):
            mode, sd = units.locate(points[0])
            z, weights, _, scores, _ = units.integrate(points[0], mode, sd, n_nodes)
        if covariance is not None:
            centred = z - np.vecdot(z, weights)[:, None]
            variance = np.vecdot(centred**2, weights)
            # The gradient of a posterior mean is the posterior covariance of z with the score.
            _, (jacobian,) = likelihood.coordinates.parameters(points)
            slopes = np.vecdot(scores, (centred * weights)[:, None]) @ np.linalg.inv(jacobian)
            widened = np.minimum(variance + np.vecdot(slopes @ covariance, slopes), 1)
            z = z + centred * (np.sqrt(np.maximum(widened / variance, 1)) - 1)[:, None]
        result.nodes[units.numbers], result.weights[units.numbers] = z, weights
    return result


def conditional(process: Process, intervals: Intervals, z: Array) -> tuple[Process, Intervals]:
    """Return a process and intervals in which each unit's frailty is fixed at its entry in `z`.

    The frailty becomes a last covariate, whose coefficients are the loadings. If the model has no
    frailty, both are returned unchanged.
    """
    model = process.model
    if not model.frailty:
        return process, intervals
    effects = model.effects and tuple((*row, True) for row in model.effects)
    known = replace(
        process,
        model=replace(model, effects=effects, frailty=False),
        coefficients=np.concatenate([process.coefficients, process.loadings[..., None]], axis=-1),
    )
    covariates = np.column_stack([intervals.covariates, z[intervals.unit]])
    return known, replace(intervals, covariates=covariates)


@cache
def _rule(count: int) -> tuple[Array, Array]:
    """The nodes t and log weights of a quadrature rule for the integral of f(t) / sqrt(2 pi).

    It is the trapezoidal rule after the substitution t = 4 sinh(u / 4), which spreads the outer
    nodes to reach a long tail. More nodes are both closer together and reach further. Gauss-Hermite
    nodes close up too slowly for a unit without events, whose integrand can end in a steep cliff.
    The rule is scaled so that it gives the standard normal's mass and variance exactly.
    """
    # The reach is 3.4 with 7 nodes and 9.5 with 321, which balanced the errors in trials.
    reach = 2 * count**0.27
    u = np.linspace(-reach, reach, count)
    nodes, weights = 4 * np.sinh(u / 4), np.cosh(u / 4)
    for _ in range(3):
        normal = weights * np.exp(-(nodes**2) / 2)
        nodes /= np.sqrt(normal @ nodes**2 / normal.sum())
    return nodes, np.log(weights / (weights @ np.exp(-(nodes**2) / 2)))
