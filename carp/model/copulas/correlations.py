"""Correlation matrices, held as one entry for each pair in the order of `combinations`."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from carp.model.jet import Array, Jet


def size_of(pairs: int) -> int:
    """The number of variables in a correlation matrix that has this many pairs."""
    return round((1 + np.sqrt(1 + 8 * pairs)) / 2)


def matrix(correlations: Array) -> Array:
    """Build correlation matrices of shape (..., K, K) from their entries, (..., pairs)."""
    size = size_of(correlations.shape[-1])
    result = np.ones((*correlations.shape[:-1], size, size))
    i, j = np.triu_indices(size, 1)
    result[..., i, j] = result[..., j, i] = correlations
    return result


def regressions(correlations: Sequence[Jet]) -> tuple[list[list[Jet]], list[Jet]]:
    """Return the Cholesky factor of a correlation matrix, as `rows` and `variances`.

    `rows[k]` is row k left of the diagonal, and `variances[k]` is the square of its diagonal entry.
    So variable k is `rows[k] . e + sqrt(variances[k]) e_k`, for independent standard normal e.
    """
    size = size_of(len(correlations))
    rho = dict(zip(combinations(range(size), 2), correlations, strict=True))
    rows: list[list[Jet]] = []
    variances: list[Jet] = []
    precisions: list[Jet] = []
    for k in range(size):
        row: list[Jet] = []
        for j in range(k):
            row.append((rho[j, k] - _dot(row, rows[j])) * precisions[j])
        rows.append(row)
        variances.append(1 - _dot(row, row))
        precisions.append(variances[k] ** -0.5)
    return rows, variances


def _dot(left: Sequence[Jet], right: Sequence[Jet]) -> Jet:
    """The dot product of two vectors whose entries carry their derivatives."""
    return sum((a * b for a, b in zip(left, right, strict=True)), Jet(0.0))
