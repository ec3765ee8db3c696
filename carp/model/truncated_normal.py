"""Exact draws of correlated normal scores, given that each exceeds its limit (Botev, 2017).

With Z = L e, each e_k in turn must exceed t_k = a_k - c_k . e. It is proposed from a normal
distribution with mean m_k, truncated there. The log of the ratio of densities is then

    psi(e) = sum over k of m_k^2 / 2 - m_k e_k + log(1 - Phi(t_k - m_k)),

which is concave. For any point, there are means that make it the maximum of psi, and so give a
bound for rejection. Newton's method finds the point whose bound is lowest, a saddle of psi.
"""

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from carp.model.jet import Array
from carp.model.special import normal_hazard

MOST_STEPS = 50
TOLERANCE = 1e-3
ROUNDS = 30
LOWEST = -40.0  # as a limit, no different from -inf


def draw_above(limits: Array, correlations: Array, rng: np.random.Generator) -> Array:
    """Draw one normal vector for each row, given that every entry exceeds its limit.

    `limits` has shape (rows, K), and `correlations` (rows, K, K). A row is NaN if every proposal
    for it was rejected.
    """
    rows, size = limits.shape
    order, each = np.argsort(-limits, axis=1), np.arange(rows)[:, None]
    factor = np.linalg.cholesky(correlations[each[..., None], order[..., None], order[:, None]])
    diagonal = np.diagonal(factor, axis1=1, axis2=2)
    a = np.maximum(limits[each, order], LOWEST) / diagonal
    c = np.tril(factor / diagonal[..., None], -1)

    mean, bound = tilt(a, c)
    result, left = np.full((rows, size), np.nan), np.arange(rows)
    for _ in range(ROUNDS):
        e, psi, logs = np.zeros((len(left), size)), 0, -rng.exponential(size=(size + 1, len(left)))
        for k in range(size):
            log_tail = log_ndtr(mean[left, k] - a[left, k] + np.vecdot(c[left, k], e))
            e[:, k] = mean[left, k] - ndtri_exp(log_tail + logs[k])
            psi = psi + log_tail - mean[left, k] * e[:, k]
        accepted = logs[-1] < psi - bound[left]
        done, left = left[accepted], left[~accepted]
        result[done[:, None], order[done]] = np.vecdot(factor[done], e[accepted, None])
        if not len(left):
            break
    return result


def tilt(a: Array, c: Array) -> tuple[Array, Array]:
    """Find the proposal for rejection sampling of a truncated multivariate normal (Botev, 2017).

    The target is independent standard normals e, given that each e_k exceeds a_k - c_k . e. `a` has
    shape (rows, K), and `c` is strictly lower triangular, with shape (rows, K, K).

    The results are the proposal's means m, as (rows, K), and a bound for each row. The bound is the
    maximum log ratio of the target's unnormalised density to the proposal's, less |m|^2 / 2.
    """
    size = a.shape[1]
    factor = c + np.eye(size)
    coupling = factor @ factor.mT - np.eye(size)
    # At the saddle, s = t - m solves s + coupling . hazard(s) = a. Each row stops by its own rule.
    s, rows = np.array(a), np.flatnonzero(np.isfinite(a.sum(axis=1) + coupling.sum(axis=(1, 2))))
    for _ in range(MOST_STEPS):
        here, matrix = s[rows], coupling[rows]
        hazard = normal_hazard(here)
        excess = here + np.vecdot(matrix, hazard[:, None]) - a[rows]
        slope = np.clip(hazard * (hazard - here), 0, 1 - 1e-9)
        step = np.linalg.solve(np.eye(size) + matrix * slope[:, None], excess[..., None])[..., 0]
        s[rows] = here - step
        if not len(rows := rows[np.abs(step * slope).max(axis=1) > TOLERANCE]):
            break
    mode = np.vecdot(factor.mT, normal_hazard(s)[:, None])
    t, mean = a - np.vecdot(c, mode[:, None]), np.zeros(a.shape)
    for k in range(size - 1, 0, -1):
        mean += c[:, k] * normal_hazard(t[:, k] - mean[:, k])[:, None]
    return mean, (log_ndtr(mean - t) - mean * mode).sum(axis=1)
