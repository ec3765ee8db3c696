"""A table's columns as arrays in which to look for patterns: as labels, or as points in time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from carp.errors import InputError
from carp.events.cells.number_text import decimal_mark, is_missing
from carp.events.cells.text_type import TEXT, contains
from carp.events.columns.event_times import read_times
from carp.events.columns.layout import Layout
from carp.events.conventions import EVENT_WORDS, NO_EVENT_WORDS
from carp.events.files.table import Table, as_labels, holds
from carp.events.ledger import Ledger
from carp.events.names import folded
from carp.events.options import Options

Array = NDArray[Any]  # with an entry for each row, unless its name says otherwise

MOST_CODES = 12  # a column with more values is no status


@dataclass(frozen=True, eq=False)
class Series:
    """The rows of a table grouped into units, each in the order of a time."""

    unit: Array
    time: Array

    @cached_property
    def several(self) -> Array:
        """The rows of the units that have more than one."""
        return np.bincount(self.unit)[self.unit] > 1

    @cached_property
    def last(self) -> Array:
        return self.time == self.greatest(self.time)

    @cached_property
    def steps(self) -> tuple[Array, Array]:
        """Each row that has a later one in its unit, and that next one."""
        order = np.lexsort((self.time, self.unit))
        order = order[np.isfinite(self.time[order])]
        joined = np.diff(self.unit[order]) == 0
        return order[:-1][joined], order[1:][joined]

    @cached_property
    def gaps(self) -> Array:
        return self.changes(self.time)

    def changes(self, values: Array) -> Array:
        """The known changes in a column from each row to the next of its unit."""
        earlier, later = self.steps
        changes = values[later] - values[earlier]
        return changes[np.isfinite(changes)]

    def greatest(self, values: Array) -> Array:
        """For each row, the greatest value in its unit."""
        found = np.full(len(values), np.nan)
        np.fmax.at(found, self.unit, values * 1.0)
        return found[self.unit]

    def fixes(self, values: Array) -> bool:
        """Whether three or more units have several rows, and the values never change in any."""
        enough = np.count_nonzero(np.bincount(self.unit) > 1) >= 3
        return bool(enough) and not (values < self.greatest(values)).any()

    def within(self, codes: Array) -> "Series":
        """The series that result from dividing each unit further."""
        return Series(pd.factorize(self.unit * (codes.max() + 1) + codes)[0], self.time)


class Survey:
    """Views of a table's columns, each worked out when it is first needed, and once."""

    def __init__(self, table: Table, options: Options) -> None:
        self.table, self._options = table, options
        cells = table.cells
        text = [table.sample(column) for column in cells if cells[column].dtype == TEXT]
        self.decimal = decimal_mark(pd.concat(text, ignore_index=True)) if text else None
        # Markers and repeated headers would pass for rare labels.
        filled = sum(cells[x].ne("").fillna(False).to_numpy(bool) & cells[x].notna() for x in cells)
        header = cells.iloc[:, 0].eq(cells.columns[0]).fillna(False)
        rows = (filled >= min(cells.shape[1], 2)) & ~header
        self._cells = cells[rows] if rows.any() else cells
        self.size = len(self._cells)
        for view in _REMEMBERED:
            setattr(self, view, cache(getattr(self, view)))

    def holds(self, column: str) -> str:
        return holds(self.table, column)

    def is_dated(self, column: str) -> bool:
        return self.holds(column) in ("date", "timestamp")

    def is_measure(self, column: str) -> bool:
        """Whether a column holds dates or numbers."""
        return self.holds(column) not in ("text", "clock")

    def is_plain(self, column: str) -> bool:
        """Whether a column holds plain numbers, and not dates, Unix times or the like."""
        sample = Table("", self.table.sample(column).to_frame(), "")
        options = replace(self._options, decimal=self.decimal or ".")
        try:
            return not read_times(sample, Layout((column,)), options, Ledger()).dated
        except InputError:
            return False

    def is_discrete(self, column: str) -> bool:
        """Whether a column holds words or whole numbers, as labels are."""
        if self.holds(column) == "number":
            return not contains(self.table.sample(column), r"[.,]\d*[1-9]").any()
        return self.holds(column) == "text"

    def labels(self, column: str) -> tuple[Array, pd.Index]:
        """A code for each row, and the value that each code stands for."""
        return pd.factorize(as_labels(self._cells[column]))

    def rows_with(self, column: str, values: Sequence[str]) -> Array:
        codes, names = self.labels(column)
        return names.isin(values)[codes]

    def filled(self, column: str) -> Array:
        codes, names = self.labels(column)
        return ~is_missing(names.to_series()).to_numpy()[codes]

    def among(self, column: str, rows: Array | bool = True) -> list[str]:
        """The values that these rows hold, apart from missing ones."""
        codes, names = self.labels(column)
        return sorted(names[np.unique(codes[self.filled(column) & rows])])

    def levels(self, column: str) -> int:
        return len(np.unique(self.labels(column)[0][self.filled(column)]))

    def recurs(self, column: str) -> bool:
        """Whether a column has several values, and has them twice on average."""
        return 1 < self.levels(column) <= max(self.size / 2, 2)

    def words(self, column: str) -> dict[str, str]:
        """What each value of a column of a few codes says: itself, or the code behind its label."""
        if not self.is_discrete(column) or self.levels(column) > MOST_CODES:
            return {}
        codes, filled = self.table.codes.get(column, {}), self.among(column)
        return {
            value: word if word in EVENT_WORDS | NO_EVENT_WORDS else codes.get(value, word)
            for value in sorted(self.labels(column)[1])
            if (word := folded(value)) == "none" or value in filled
        }

    def matching(self, column: str, wanted: Sequence[str] | None) -> list[str]:
        """The values of a column that an option names."""
        values = self.labels(column)[1] if wanted and self.is_discrete(column) else []
        return self.table.matching(column, values, wanted or ())

    def is_flag(self, column: str) -> bool:
        """Whether a column says yes in some rows and no in others, and nothing else."""
        said = set(self.words(column).values())
        return said - NO_EVENT_WORDS <= EVENT_WORDS and said > said & EVENT_WORDS > set()

    def ticked(self, column: str) -> Array:
        """The rows in which a column is filled in, and does not say no."""
        no = [value for value, word in self.words(column).items() if word in NO_EVENT_WORDS]
        return self.filled(column) & ~self.rows_with(column, no)

    def values(self, *columns: str) -> Array:
        """Numbers, or seconds for dates; NaN where a cell is neither."""
        given, table = self._options, Table("", self._cells[list(columns)].copy(), "")
        layout = given.time_format if "%" in (given.time_format or "") else None
        if self.holds(columns[0]) == "number" and not columns[1:]:
            layout = "number"
        options = replace(given, time_format=layout, decimal=given.decimal or self.decimal or ".")
        # Any reading of a doubtful date will do here; the real one asks later.
        for options.day_first in (given.day_first, False, True):
            try:
                moments = read_times(table, Layout(columns), options, Ledger()).moments
            except InputError:
                continue
            return (moments["whole"] + moments["fraction"]).to_numpy(float)
        return np.full(self.size, np.nan)

    def series(self, unit: tuple[str, ...], time: tuple[str, ...] = ()) -> Series:
        """The rows grouped by some columns, in the order of a time, or else of the file."""
        if unit:
            return self.series(unit[:-1], time).within(self.labels(unit[-1])[0])
        order = self.values(*time) if time else np.arange(self.size, dtype=float)
        return Series(np.zeros(self.size, int), order)


_REMEMBERED = (
    "holds",
    "is_plain",
    "is_discrete",
    "labels",
    "filled",
    "levels",
    "words",
    "values",
    "series",
)
