"""A table's columns as arrays in which to look for patterns: as labels, or as points in time."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from carp.errors import InputError
from carp.events.cells.number_text import decimal_mark, is_missing
from carp.events.cells.text_type import TEXT, contains
from carp.events.columns.event_times import read_times
from carp.events.columns.layout import Layout
from carp.events.files.table import Table, as_labels
from carp.events.ledger import Ledger
from carp.events.options import Options
from carp.events.roles.evidence.time_columns import holds

Rows = NDArray[np.bool_]
Codes = NDArray[np.intp]
Values = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Labels:
    """A column as an index into its distinct `names` for each row."""

    codes: Codes
    names: list[str]
    filled: Rows  # for each name: whether it is no word for a missing value

    def rows(self, names: Sequence[str]) -> Rows:
        return np.isin(self.codes, [i for i, name in enumerate(self.names) if name in names])

    def counts(self, rows: Rows | slice = slice(None)) -> Codes:
        return np.bincount(self.codes[rows], minlength=len(self.names))

    def among(self, rows: Rows | slice = slice(None)) -> list[str]:
        """The values that these rows hold."""
        return [self.names[i] for i in np.flatnonzero((self.counts(rows) > 0) & self.filled)]


@dataclass(frozen=True, eq=False)
class Series:
    """The rows of a table grouped into units, each in the order of a time."""

    unit: Codes
    time: Values

    @cached_property
    def sizes(self) -> Codes:
        return np.bincount(self.unit)

    @cached_property
    def last(self) -> Rows:
        return self.time == self.extreme(np.fmax, self.time)[self.unit]

    @cached_property
    def steps(self) -> tuple[Codes, Codes]:
        """Each row that has a later one in its unit, and that next one."""
        order = np.lexsort((self.time, self.unit))
        order = order[np.isfinite(self.time[order])]
        joined = np.diff(self.unit[order]) == 0
        return order[:-1][joined], order[1:][joined]

    @cached_property
    def gaps(self) -> Values:
        earlier, later = self.steps
        return self.time[later] - self.time[earlier]

    def extreme(self, which: np.ufunc, values: Values) -> Values:
        """Each unit's least (`np.fmin`) or greatest (`np.fmax`) value."""
        found = np.full(len(self.sizes), np.nan)
        which.at(found, self.unit, values)
        return found

    def fixes(self, values: NDArray) -> bool:
        """Whether three or more units have several rows, and the values never change in any."""
        values = values.astype(float)
        varies = self.extreme(np.fmax, values) > self.extreme(np.fmin, values)
        return bool(np.count_nonzero(self.sizes > 1) >= 3 and not varies.any())


def crossed(*codes: NDArray) -> Codes:
    """A number for each combination of values, from 0 in the order of their first rows."""
    joint = np.zeros(len(codes[0]), dtype=np.intp)
    for values in codes:
        own, distinct = pd.factorize(values, use_na_sentinel=False)
        joint = pd.factorize(joint * len(distinct) + own)[0]
    return joint


class Survey:
    """Each view of a column is worked out when it is first needed, and once."""

    def __init__(self, table: Table, options: Options) -> None:
        self.table, self._options = table, options
        cells = table.cells
        text = [table.sample(column) for column in cells if cells[column].dtype == TEXT]
        self.decimal = decimal_mark(pd.concat(text, ignore_index=True)) if text else None
        # Markers and repeated headers would pass for rare labels.
        filled = sum(cells[x].ne("").fillna(False).to_numpy(bool) & cells[x].notna() for x in cells)
        header = cells.iloc[:, 0].eq(cells.columns[0]).fillna(False)
        self._rows = ((filled >= min(cells.shape[1], 2)) & ~header).to_numpy(bool)
        if not self._rows.any():
            self._rows = ~self._rows
        self.size = int(self._rows.sum())
        self.holds = cache(lambda column: holds(table, column))
        self.labels, self.values = cache(self._labels), cache(self._values)
        self.is_discrete, self._units = cache(self._is_discrete), cache(self._crossed)

    def in_file_order(self, unit: Codes) -> Series:
        return Series(unit, np.arange(self.size, dtype=float))

    def units(self, columns: Sequence[str]) -> Codes:
        return self._units(*columns)

    def _crossed(self, *columns: str) -> Codes:
        return crossed(np.zeros(self.size), *(self.labels(x).codes for x in columns))

    def is_dated(self, column: str) -> bool:
        return self.holds(column) in ("date", "timestamp")

    def is_measure(self, column: str) -> bool:
        return self.holds(column) in ("date", "timestamp", "number", "elapsed")

    def _is_discrete(self, column: str) -> bool:
        """Whether a column holds words or whole numbers, as labels are."""
        if self.holds(column) == "number":
            return not contains(self.table.sample(column), r"[.,]\d*[1-9]").any()
        return self.holds(column) == "text"

    def levels(self, column: str) -> int:
        return int(self.labels(column).filled.sum())

    def recurs(self, column: str) -> bool:
        """Whether a column has several values, and has them twice on average."""
        return 1 < self.levels(column) <= max(self.size / 2, 2)

    def _labels(self, column: str) -> Labels:
        codes, names = pd.factorize(as_labels(self.table.cells[column][self._rows]))
        return Labels(codes, names.tolist(), ~is_missing(pd.Series(names)).to_numpy(bool))

    def _values(self, *columns: str) -> Values:
        """Numbers, or seconds for dates; NaN where a cell is neither."""
        given, layout = self._options, Layout(time=list(columns), decimal=self.decimal)
        table = Table("", self.table.cells[list(columns)].copy(), "")
        # Any reading of a doubtful date or comma will do here; the real one asks later.
        for day_first in (given.day_first, False, True):
            options = Options(
                day_first=day_first,
                timezone=given.timezone,
                decimal=given.decimal or self.decimal or ".",
                time_format="number"
                if self.holds(columns[0]) == "number" and not columns[1:]
                else None,
            )
            if given.time_format and "%" in given.time_format and not options.time_format:
                options.time_format = given.time_format
            try:
                moments = read_times(table, layout, options, Ledger()).moments
            except InputError:
                continue
            return (moments["whole"] + moments["fraction"]).to_numpy(float)[self._rows]
        return np.full(self.size, np.nan)
