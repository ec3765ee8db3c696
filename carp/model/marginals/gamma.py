"""F(w) = P(k, k w / e^location), with P the regularised incomplete gamma function.

The mean is e^location and the shape is k = 1 / scale^2, so the scale is the coefficient of
variation. For a small scale the family tends to the lognormal one.
"""

import numpy as np
from scipy import special

from carp.model.jet import Array, Jet, Mask, Values, composed
from carp.model.marginals.base import Marginal
from carp.model.special import FAR, exp, normal_quantile

SMALLEST = 1e-280  # a tail below this is about to underflow, and is computed as a logarithm
# Up to this x, SciPy's upper tail takes 50 times as long as usual. So does its lower tail from
# x = 1, where it is computed from the upper one.
SLOW_UP_TO = 1.1
LONG_ROW, NODES_PER_UNIT = 500, 32  # from this many residuals, their scores come from a grid
LEAST_TABULATED = 0.2  # a precision; lower ones arise near perfect dependence, where errors grow
TABULATED_UP_TO = 5.0  # the largest normal score that is taken from that grid
STEP = 1e-4  # relative; rounding and truncation errors of the second difference balance here


class Gamma(Marginal):
    """The gamma family, in which the location is the log of the mean gap."""

    name = "gamma"

    def log_density(self, residual: Jet, precision: Jet) -> Jet:
        """Return the log density of a gamma gap's standardised logarithm.

        The shape is precision^2.
        """
        p = precision.value
        shape, log_shape = p * p, 2 * np.log(p)

        def derivatives() -> tuple[Values, Values]:
            """The first and second derivatives of the log normalising constant in the precision."""
            excess = log_shape + 1 - special.digamma(shape)
            curvature = 2 * excess + 4 - 4 * shape * special.zeta(2, shape)
            return 2 * p * excess - 1 / p, curvature + 1 / shape

        constant = precision.chain((shape - 0.5) * log_shape - special.gammaln(shape), derivatives)
        log_ratio = residual * precision**-1
        return precision**2 * (log_ratio - exp(log_ratio)) + constant

    def to_normal(self, residual: Values, precision: Values) -> Values:
        """Return the normal score of a standardised log gap, from the incomplete gamma function."""
        shape, log_x = np.broadcast_arrays(
            precision**2, 2 * np.log(precision) + residual / precision
        )
        log_tail, below = _log_tail(shape.ravel(), log_x.ravel())
        z = normal_quantile(log_tail)
        return np.where(below, z, -z).reshape(log_x.shape)

    def from_normal(self, z: Values, precision: Values) -> Values:
        """Return the standardised log gap whose normal score is z, from the gamma's quantiles."""
        shape, z = np.broadcast_arrays(precision**2, z)
        tail, below, x = np.asarray(special.ndtr(-np.abs(z))), z < 0, np.empty(z.shape)
        x[below] = special.gammaincinv(shape[below], tail[below])
        x[~below] = special.gammainccinv(shape[~below], tail[~below])
        with np.errstate(divide="ignore"):
            log_x = np.asarray(np.log(x))
        if (far := (z > FAR) & np.isfinite(z)).any():
            log_x[far] = _far_quantile(shape[far], special.log_ndtr(-z[far]))
        return precision * (log_x - np.log(shape))

    def normal_score(self, residual: Jet, precision: Jet) -> Jet:
        """Return the normal score Phi^-1(F(residual)) of a gamma gap's standardised logarithm.

        It carries derivatives in both the residual and `precision`, which is 1 / scale.
        """
        if not precision.gradient:
            return super().normal_score(residual, precision)
        r, p = residual.value, precision.value
        if np.ndim(r) == 2 and np.shape(r)[1] >= LONG_ROW and np.shape(p)[-1:] == (1,):
            rows = zip(np.asarray(r), np.broadcast_to(p, (np.shape(r)[0], 1)), strict=True)
            parts = np.stack([self._tabulated(*row) for row in rows], axis=1)
        else:
            parts = self._with_derivatives(r, p)
        z, z_r, z_p, z_rr, z_rp, z_pp = parts
        hessian = np.array([[z_rr, z_rp], [z_rp, z_pp]])
        return composed(z, np.array([z_r, z_p]), hessian, [residual, precision])

    def _with_derivatives(self, residual: Values, precision: Values) -> Array:
        """The normal score and its derivatives in the residual r and the precision p, as six rows.

        The rows are the score and its derivatives in r, p, rr, rp and pp. The incomplete gamma
        function has no closed-form derivative in its shape, so those in p are central differences.
        """
        step = STEP * precision
        three = Jet(np.array([precision + k * step for k in (-1, 0, 1)]))
        z = super().normal_score(Jet.variable(residual, 0), three)
        (down, here, up), slopes = z.value, z.gradient[0]
        z_p, z_rp = (up - down) / (2 * step), (slopes[2] - slopes[0]) / (2 * step)
        z_pp = (up - 2 * here + down) / step**2
        return np.array([here, slopes[1], z_p, z.hessian[0, 0][1], z_rp, z_pp])

    def _tabulated(self, residual: Array, precision: Array) -> Array:
        """The normal scores of many residuals with their derivatives, interpolated from a grid.

        The residuals r share one precision p. The six rows are the score and its derivatives in r,
        p, rr, rp and pp. They are computed directly where a grid would be slower or inaccurate.

        The incomplete gamma function is slow, and a long log has far more ages than the grid has
        nodes. The error in a score is about 1e-9.
        """
        spacing = min(precision.item(), 1) / NODES_PER_UNIT
        nearest = np.round(residual / spacing)
        if precision.item() < LEAST_TABULATED or not np.ptp(nearest) < len(residual) / 2:
            return self._with_derivatives(residual, precision)
        nodes = np.arange(nearest.min() - 1, nearest.max() + 2)
        table = self._with_derivatives(nodes * spacing, precision)
        table = np.vstack([table, np.gradient(table[3:5], spacing, axis=1)])
        z, z_r, z_p, z_rr, z_rp, z_pp, z_rrr, z_rrp = table.take(
            (nearest - nodes[0]).astype(int), 1
        )
        d = residual - nearest * spacing
        z += d * (z_r + d / 2 * (z_rr + d / 3 * z_rrr))
        z_r += d * (z_rr + d / 2 * z_rrr)
        z_p += d * (z_rp + d / 2 * z_rrp)
        parts = np.array([z, z_r, z_p, z_rr + d * z_rrr, z_rp + d * z_rrp, z_pp])
        # Far out, the likelihood is a difference of huge terms, which needs every digit.
        if (far := ~(np.abs(z) < TABULATED_UP_TO)).any():
            parts[:, far] = self._with_derivatives(residual[far], precision)
        return parts

    def match_moments(self, sd: Array) -> tuple[Values, Array]:
        """The location and scale at which a gamma gap's log has mean 0 and roughly this sd."""
        # var(log W) is trigamma(k), which is close to 1/k + 1/k^2.
        shape = (1 + np.sqrt(1 + 4 * sd**2)) / (2 * sd**2)
        return np.log(shape) - special.digamma(shape), shape**-0.5


def _log_tail(shape: Array, log_x: Array) -> tuple[Array, Mask]:
    """The log probability of a standard gamma's tail at x, and whether it is the lower tail.

    It is the lower tail if x is below the mean or is small, and otherwise the upper.
    """
    x, tail = np.exp(log_x), np.zeros(len(log_x))
    below = x < np.maximum(shape, SLOW_UP_TO)
    # These rows get a tail of zero for now, which sends them to the series below.
    slow = below & (x > np.maximum(shape, 1))
    tail[below & ~slow] = special.gammainc(shape[below & ~slow], x[below & ~slow])
    tail[~below] = special.gammaincc(shape[~below], x[~below])
    log_tail = np.log(np.maximum(tail, SMALLEST))
    if (far := tail < SMALLEST).any():
        for rows, formula in ((far & below, _far_lower_tail), (far & ~below, _far_upper_tail)):
            k = shape[rows]
            log_tail[rows] = k * log_x[rows] - x[rows] - special.gammaln(k) + formula(k, x[rows])
    return log_tail, below


def _far_quantile(shape: Array, log_tail: Array) -> Array:
    """The log of a gamma quantile so far in the upper tail that its probability would underflow.

    `log_tail` is the log of that probability. It is nearly linear in the quantile, so Newton's
    method converges quickly.
    """
    x = special.gammainccinv(shape, special.ndtr(-FAR))
    for _ in range(8):
        here, log_x = _log_tail(shape, np.log(x))[0], np.log(x)
        x = x + (here - log_tail) * np.exp(here - (shape - 1) * log_x + x + special.gammaln(shape))
    return np.log(x)


def _far_lower_tail(shape: Array, x: Array) -> Array:
    """Return log(g / (x^shape e^-x)), where g is the lower incomplete gamma function at x."""
    return np.log(special.hyp1f1(1, shape + 1, x) / shape)


def _far_upper_tail(shape: Array, x: Array) -> Array:
    """Return log(G / (x^shape e^-x)), with G the upper incomplete gamma function at a large x."""
    fraction = x  # Legendre's continued fraction; this far out, eight terms give every digit
    for k in range(8, 0, -1):
        fraction = x + 2 * k - 1 - shape - k * (k - shape) / fraction
    return -np.log(fraction)
