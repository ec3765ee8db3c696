"""Exact draws of correlated normal scores, given that each exceeds its limit (Botev, 2017).

With Z = L e, each e_k in turn must exceed t_k = a_k - c_k . e. It is proposed from a normal law
with mean m_k, cut off there, and the log of the ratio of densities is then

    psi(e) = sum over k of m_k^2 / 2 - m_k e_k + log(1 - Phi(t_k - m_k)),

which is concave. For any point, there are means that make it the peak of psi, and so give a bound
for rejection. A few iterations move that point to where few proposals are rejected.
"""

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from carp.model.jet import Array
from carp.model.special import LOG_ROOT_TWO_PI, log_normal_tail

ITERATIONS = 3
ROUNDS = 30
LOWEST = -40.0  # as a limit, no different from -inf


def draw_above(limits: Array, correlations: Array, rng: np.random.Generator) -> Array:
    """(rows, K) from limits (rows, K) and matrices (rows, K, K); NaN if all were rejected."""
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
    """The means (rows, K), and the most that psi - |m|^2 / 2 then reaches, for c (rows, K, K)."""
    rows, size = a.shape
    mean, peak, t = np.zeros((3, rows, size))
    for _ in range(ITERATIONS):
        for k in range(size):
            t[:, k] = a[:, k] - np.vecdot(c[:, k], peak)
            peak[:, k] = mean[:, k] + _hazard(t[:, k] - mean[:, k])
        mean = np.zeros((rows, size))
        for k in range(size - 1, 0, -1):
            mean += c[:, k] * _hazard(t[:, k] - mean[:, k])[:, None]
    return mean, (log_ndtr(mean - t) - mean * peak).sum(axis=1)


def _hazard(z: Array) -> Array:
    return np.exp(-z * z / 2 - LOG_ROOT_TWO_PI - log_normal_tail(z))
