"""The log of a normal orthant probability, P(every Z_k > its limit), with its derivatives."""

from collections.abc import Sequence
from functools import cache
from itertools import combinations

import numpy as np
from scipy.special import ndtr, owens_t

from carp.model.copulas.correlations import regressions
from carp.model.jet import Array, Jet, composed
from carp.model.special import LOG_ROOT_TWO_PI, log_normal_tail, normal_quantile
from carp.model.truncated_normal import tilt

POINTS = 89
AT_ONCE = 96  # rows, whose arrays then stay in the cache


def by_owens_t(first: Jet, second: Jet, correlation: Jet) -> Jet:
    """Return log P(Z_1 > first, Z_2 > second) for correlated standard normals, by Owen's T.

    The formula divides by the limits, so a limit of zero is moved by a negligible amount.
    """
    h, k = (np.where(z.value == 0, 1e-150, z.value) for z in (first, second))
    rho = correlation.value
    root = np.sqrt(1 - rho**2)
    k_given, h_given = (k - rho * h) / root, (h - rho * k) / root
    wedges = owens_t(h, k_given / h) + owens_t(k, h_given / k)
    value = np.log((ndtr(-h) + ndtr(-k) - (h * k < 0)) / 2 - wedges)
    if not (first.gradient or second.gradient or correlation.gradient):
        return Jet(value)
    # The derivative of the probability in rho is the joint density (Plackett's identity).
    by_h = -np.exp(-h * h / 2 - LOG_ROOT_TWO_PI - value) * ndtr(-k_given)
    by_k = -np.exp(-k * k / 2 - LOG_ROOT_TWO_PI - value) * ndtr(-h_given)
    density = np.exp(-(h * h + k_given**2) / 2 - 2 * LOG_ROOT_TWO_PI - value) / root
    by_h_rho, by_k_rho = density * h_given / -root, density * k_given / -root
    second_order = [
        [-h * by_h - rho * density, density, by_h_rho],
        [density, -k * by_k - rho * density, by_k_rho],
        [by_h_rho, by_k_rho, density * (rho + h_given * k_given) / root**2],
    ]
    gradient = np.array([by_h, by_k, density])
    hessian = np.array(second_order) - gradient[:, None] * gradient
    return composed(value, gradient, hessian, [first, second, correlation])


def by_quasi_monte_carlo(limits: Sequence[Jet], correlations: Sequence[Jet]) -> Jet:
    """Estimate the log probability that correlated standard normals all exceed their limits.

    `correlations` has an entry for each pair. The method is the simulator of Geweke, Hajivassiliou
    and Keane, on a lattice of quasi-random points.

    Each row takes its largest limit first, and shifts the means of its draws by `tilt`. Each of
    those cuts the error severalfold. The tilt changes only that error, so derivatives hold it
    fixed. Each row shifts the lattice by its own fixed amount, so that errors cancel in a sum over
    rows.
    """
    inputs, size = [*limits, *correlations], len(limits)
    values = np.array(np.broadcast_arrays(*(jet.value for jet in inputs)))
    shape, values = values.shape[1:], values.reshape(len(inputs), -1)
    derivatives = any(jet.gradient for jet in inputs)
    order = np.argsort(-values[:size], axis=0, kind="stable")
    ordered = np.take_along_axis(values, _reordered(order), axis=0)
    jets = [Jet.variable(x, i) if derivatives else Jet(x) for i, x in enumerate(ordered)]

    # With Z = L e, e_k must exceed t_k = a_k - c_k . e. These are (c_k, a_k) for each k in turn.
    recursion = []
    for limit, row, variance in zip(jets[:size], *regressions(jets[size:]), strict=True):
        precision = variance**-0.5
        recursion += [term * precision for term in (*row, limit)]
    table = np.array([jet.value for jet in recursion])
    square = np.zeros((table.shape[1], size, size))
    square[:, *np.tril_indices(size)] = table.T
    means = tilt(np.diagonal(square, axis1=1, axis2=2), np.tril(square, -1))[0].T[..., None]
    place = np.arange(table.shape[1]) % shape[-1]
    shifts = np.random.default_rng(0).random((shape[-1], size - 1)).T
    parts = [
        _recursion(table[:, rows], means[:, rows], _uniforms(shifts[:, place[rows]]), derivatives)
        for rows in (slice(start, start + AT_ONCE) for start in range(0, len(place), AT_ONCE))
    ]
    value, *slopes = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
    if not derivatives:
        return Jet(value.reshape(shape))

    inner, count = composed(value, slopes[0], slopes[1], recursion), range(len(inputs))
    gradient = np.array([inner.gradient[i] for i in count])
    hessian = np.array([[inner.hessian[min(i, j), max(i, j)] for j in count] for i in count])
    back, rows = _reordered(np.argsort(order, axis=0)), np.arange(len(value))
    gradient = gradient[back, rows].reshape(-1, *shape)
    hessian = hessian[back[:, None], back, rows].reshape(len(inputs), -1, *shape)
    return composed(value.reshape(shape), gradient, hessian, inputs)


def _reordered(order: np.ndarray) -> np.ndarray:
    """The indices that put the arguments of a multivariate normal probability in a new `order`.

    The arguments are one vector: each variable's limit of integration, then each pair's
    correlation.
    """
    size = len(order)
    pairs = list(combinations(range(size), 2))
    index = np.zeros((size, size), dtype=np.intp)
    for position, (i, j) in enumerate(pairs, start=size):
        index[i, j] = index[j, i] = position
    return np.array([*order, *(index[order[i], order[j]] for i, j in pairs)])


@cache
def _lattice(dimensions: int, count: int) -> Array:
    """A rank-one lattice of a prime number of points, with shape (dimensions, count).

    Each multiplier in turn minimises the worst error over smooth periodic integrands, in which
    later dimensions matter less (the component-by-component rule of Sloan and Reztsov, 2002).
    """
    candidates = np.outer(np.arange(1, count // 2 + 1), np.arange(count)) % count / count
    bernoulli = 2 * np.pi**2 * (candidates**2 - candidates + 1 / 6)
    product, chosen = np.ones(count), []
    for k in range(dimensions):
        factors = 1 + 0.3 * 0.5**k * bernoulli
        chosen.append((factors @ product).round(9).argmin())
        product *= factors[chosen[-1]]
    return candidates[chosen]


def _uniforms(shifts: Array) -> Array:
    """Quasi-random uniform numbers, with shape (dimensions, rows, points).

    A lattice is moved by each row's `shifts` and folded by the tent map, which makes the integrand
    periodic.
    """
    shifted = _lattice(len(shifts), POINTS)[:, None] + shifts[..., None]
    return np.abs(np.abs(2 * shifted - 2) - 1).clip(1e-15, 1 - 1e-15)


def _recursion(table: Array, means: Array, uniforms: Array, derivatives: bool) -> tuple[Array, ...]:
    """Estimate a log normal orthant probability by drawing each variable in turn above its limit.

    Variable e_k must exceed a_k - c_k . e, and the rows of `table` are c_k and a_k for each k in
    turn. `means` are those of the importance sampler. The result is (value,), or with `derivatives`
    (value, gradient, Hessian), where the derivatives are in the rows of `table`.
    """
    size, log_uniforms = len(uniforms) + 1, np.log(uniforms)
    first = [k * (k + 1) // 2 for k in range(size + 1)]  # where each (c_k, a_k) begins
    c = [table[first[k] : first[k + 1], :, None] for k in range(size)]
    t: list[Array] = []
    log_tails: list[Array] = []
    e: list[Array] = []
    drawn: list[Array] = []  # e, less its mean
    for k in range(size):
        t.append(c[k][k] - means[k] - sum(c[k][j] * e[j] for j in range(k)))
        log_tails.append(log_normal_tail(t[k]))
        if k < size - 1:
            drawn.append(-normal_quantile(log_uniforms[k] + log_tails[k]))
            e.append(means[k] + drawn[k])
    log_weights = log_tails[-1] + sum(
        log_tails[k] + means[k] * (means[k] / 2 - e[k]) for k in range(size - 1)
    )
    top = log_weights.max(axis=1, keepdims=True)
    weights = np.exp(log_weights - top)
    total = weights.sum(axis=1, keepdims=True)
    value = (top + np.log(total / POINTS))[:, 0]
    if not derivatives:
        return (value,)
    weights /= total

    # Backwards: the slope of a point's log weight in each t_k, and the curvature that t_k adds.
    rises = [np.exp(log_uniforms[k] + (drawn[k] ** 2 - t[k] ** 2) / 2) for k in range(size - 1)]
    slope, curvature = {}, {}
    for k in reversed(range(size)):
        hazard = np.exp(-(t[k] ** 2) / 2 - LOG_ROOT_TWO_PI - log_tails[k])
        slope[k], curvature[k] = -hazard, hazard * (t[k] - hazard)
        if k < size - 1:
            onward = -rises[k] * sum((c[m][k] * slope[m] for m in range(k + 1, size)), means[k])
            slope[k] = slope[k] + onward
            curvature[k] = curvature[k] + onward * (drawn[k] * rises[k] - t[k])

    # Forwards: the gradients of t_k and e_k, which carry that curvature to the inputs.
    hessian, by_point = np.zeros((len(value), len(table), len(table))), []
    of_e: list[Array] = []
    for k in range(size):
        of_t = np.zeros((first[k + 1], *weights.shape))
        of_t[-1], weighted = 1, (weights * slope[k])[..., None]
        for j in range(k):
            of_t[: first[j + 1]] -= c[k][j] * of_e[j]
            of_t[first[k] + j] = -e[j]
            mixed = (of_e[j].swapaxes(0, 1) @ weighted)[..., 0]
            hessian[:, first[k] + j, : first[j + 1]] -= mixed
            hessian[:, : first[j + 1], first[k] + j] -= mixed
        hessian[:, : first[k + 1], : first[k + 1]] += _moments(of_t, weights * curvature[k])
        by_point.append(of_t[first[k] :] * slope[k])
        if k < size - 1:
            of_e.append(of_t * rises[k])
    gradients = np.concatenate(by_point)
    gradient = np.vecdot(gradients, weights)
    hessian += _moments(gradients - gradient[..., None], weights)
    return value, gradient, hessian.transpose(1, 2, 0)


def _moments(vectors: Array, weights: Array) -> Array:
    """Weighted sums of outer products: from vectors (n, rows, points) to matrices (rows, n, n)."""
    return (vectors * weights).swapaxes(0, 1) @ vectors.transpose(1, 2, 0)
