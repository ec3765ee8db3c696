"""Many sets of intervals, laid out so that one pass of NumPy serves them all.

Intervals that need the same formula form the rows of a block, one row for each set. A row is padded
to a length that depends on its own count alone, so no set's sums depend on its neighbours.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from carp.model.intervals import CENSORED, Intervals
from carp.model.jet import Array, Indices, Mask
from carp.model.marginals import Marginal

# The ages at which an event occurred, at which follow-up stopped, or at which an interval began.
Role = Literal["event", "censored", "start"]

LONGEST_ROW = 4096  # a longer one is cut, so that its arrays stay in the cache


@dataclass(frozen=True, eq=False)
class Block:
    """The intervals of every set that need the same formula of the same types."""

    role: Role
    types: tuple[int, ...]  # those whose age is not zero; an event's own comes first
    row_of: Indices  # (sets,): each set's row, or -1 if it has none here
    intervals: Indices  # (rows, length)
    present: Array  # (rows, length): 1, or 0 where the row is padded
    designs: dict[Hashable, Array] = field(default_factory=dict)


class Stack:
    """Several data sets that are fitted together, with what all their models have in common.

    Data set s is `intervals[edges[s]:edges[s + 1]]`.
    """

    def __init__(self, intervals: Intervals, edges: Indices) -> None:
        """Standardise each data set's covariates, and count its events and sum their log gaps."""
        self.intervals, self.counts = intervals, np.diff(edges)
        self.types = intervals.end_age.shape[1]
        self.owner = np.repeat(np.arange(len(self)), self.counts)

        count = np.maximum(self.counts, 1)[:, None]
        covariates = np.array(intervals.covariates.T, order="C")
        self.mean = self._sums(covariates) / count  # (sets, covariates)
        centred = np.repeat(self.mean.T, self.counts, axis=1) - covariates
        self.sd = np.sqrt(self._sums(centred**2) / count)
        self.sd[self.sd == 0] = 1
        self._regressors = centred / np.repeat(self.sd.T, self.counts, axis=1)

        (ended,) = (intervals.kind != CENSORED).nonzero()
        kind = intervals.kind[ended]
        cell, size = self.owner[ended] * self.types + kind, len(self) * self.types
        log_gaps = np.log(intervals.end_age.take(ended * self.types + kind))
        self.events = np.bincount(cell, minlength=size).reshape(-1, self.types)
        self.log_gap_sums = np.bincount(cell, log_gaps, size).reshape(-1, self.types)
        self.log_gap_mean = self.log_gap_sums / np.maximum(self.events, 1)

    @classmethod
    def of(cls, sets: Intervals | Sequence[Intervals] | Stack) -> Stack:
        """Combine one or more data sets of intervals for fitting. A `Stack` is returned as is."""
        if isinstance(sets, Stack):
            return sets
        if isinstance(sets, Intervals):
            return cls(sets, np.array([0, len(sets)]))
        columns = zip(
            *((x.start_age, x.end_age, x.kind, x.covariates, x.unit) for x in sets), strict=True
        )
        start_age, end_age, kind, covariates, unit = map(np.concatenate, columns)
        return cls(
            Intervals(start_age, end_age, kind, covariates, unit=unit),
            np.cumsum([0, *map(len, sets)]),
        )

    def __len__(self) -> int:
        """The number of data sets in the stack."""
        return len(self.counts)

    @cached_property
    def blocks(self) -> list[Block]:
        """Group the intervals so that one vectorised likelihood formula serves each group.

        The intervals' ends come first, grouped by the type of event, or censoring, and by which
        types have a positive age. Their starts follow, grouped by which types have a positive age.
        """
        rows, bits = self.intervals, 1 << np.arange(self.types)
        blocks: list[Block] = []
        for ages, kind in ((rows.end_age, rows.kind + 1), (rows.start_age, 0)):
            # A pattern says which ages are not zero, and above those bits, which event occurred.
            patterns = sum((age > 0) * bit for age, bit in zip(ages.T, bits, strict=True))
            patterns = patterns + (kind << self.types)
            for pattern in np.flatnonzero(np.bincount(patterns)).tolist():
                own = (pattern >> self.types) - 1
                others = tuple(j for j in range(self.types) if pattern >> j & 1 and j != own)
                (chosen,) = (patterns == pattern).nonzero()
                if own >= 0:
                    blocks += self._padded("event", (own, *others), chosen)
                elif others:
                    blocks += self._padded(
                        "start" if np.isscalar(kind) else "censored", others, chosen
                    )
        return blocks

    def design(
        self, block: Block, j: int, marginal: Marginal, free: Mask, *, slope: bool = False
    ) -> Array:
        """The design matrices that turn the optimiser's coordinates into type j's residuals.

        There is one for each data set in the block, of shape (coordinates, intervals).

        With `slope`, they give the derivatives of the residuals in the log of the age.
        """
        key = j, marginal.knots, free.tobytes(), slope
        if key not in block.designs:
            ages = self.intervals.start_age if block.role == "start" else self.intervals.end_age
            basis = marginal.basis(np.log(ages.take(block.intervals * self.types + j)), slope=slope)
            if slope:
                parts = list(basis)
            else:
                centre = self.log_gap_mean[block.row_of >= 0, j, None]
                parts = [
                    x - share * centre for x, share in zip(basis, marginal.shares, strict=True)
                ]
                parts += [
                    -1.0,
                    *(self._regressors[k].take(block.intervals) for k in np.flatnonzero(free)),
                ]
            design = np.empty((len(block.present), len(parts), block.present.shape[1]))
            for k, part in enumerate(parts):
                np.multiply(part, block.present, out=design[:, k])
            block.designs[key] = design
        return block.designs[key]

    def _sums(self, values: Array) -> Array:
        """Sum each row of `values` over the intervals of each data set, with a row for each set."""
        sums, filled = np.zeros((len(self), len(values))), self.counts > 0
        starts = (self.counts.cumsum() - self.counts)[filled]
        sums[filled] = np.add.reduceat(values, starts, axis=1).T
        return sums

    def _padded(self, role: Role, types: tuple[int, ...], chosen: Indices) -> Iterator[Block]:
        """Yield the chosen intervals as rectangular blocks, with at most one row for each data set.

        A row is padded by repeating its last interval, and rows of equal padded length share a
        block. A data set with more than LONGEST_ROW of these intervals is split over several.
        """
        edges = np.searchsorted(chosen, np.cumsum([0, *self.counts]))
        for skipped in range(0, np.diff(edges).max(), LONGEST_ROW):
            count = np.clip(np.diff(edges) - skipped, 0, LONGEST_ROW)
            lengths = _padded_length(count)
            for length in np.unique(lengths[count > 0]):
                here, place = lengths == length, np.arange(length)
                last = count[here, None] - 1
                rows = chosen.take(edges[:-1][here, None] + skipped + np.minimum(place, last))
                row_of = np.where(here, here.cumsum() - 1, -1)
                yield Block(role, types, row_of, rows, (place <= last).astype(float))


def _padded_length(count: Indices) -> Indices:
    """Each count rounded up, so that sets of about the same size can share a block.

    It is rounded to a multiple of 4 up to 4, and of 16 up to 255. Beyond that it is rounded to a
    sixteenth of the next power of two, so the padding is at most an eighth of a long row.
    """
    binary_digits = np.frexp(count)[1]
    multiple = np.maximum(2**binary_digits // 16, np.where(count > 4, 16, 4))
    return (count + multiple - 1) // multiple * multiple
