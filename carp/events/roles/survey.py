"""A table's columns as arrays in which to look for patterns: as labels, or as points in time."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from carp.errors import InputError
from carp.events.cells.number_text import decimal_mark
from carp.events.cells.text import TEXT, as_labels, contains, is_missing
from carp.events.conventions import EVENT_WORDS, NO_EVENT_WORDS
from carp.events.files.table import Table, holds
from carp.events.ledger import Ledger
from carp.events.names import find_name, folded
from carp.events.options import Options
from carp.events.times.event_times import read_times

Array = NDArray[Any]  # with an entry for each row, unless its name says otherwise

MOST_CODES = 12  # a column with more values is no status


@dataclass(frozen=True, eq=False)
class Series:
    """The rows of a table grouped into units, each in the order of a time."""

    unit: Array
    time: Array

    @cached_property
    def several(self) -> Array:
        """A mask of the rows whose unit has more than one row."""
        return np.bincount(self.unit)[self.unit] > 1

    @cached_property
    def last(self) -> Array:
        """A mask of the rows at the latest time of their unit."""
        return self.time == self.greatest(self.time)

    @cached_property
    def steps(self) -> tuple[Array, Array]:
        """The positions (earlier, later) of each pair of successive rows within a unit."""
        order = np.lexsort((self.time, self.unit))
        order = order[np.isfinite(self.time[order])]
        joined = np.diff(self.unit[order]) == 0
        return order[:-1][joined], order[1:][joined]

    @cached_property
    def gaps(self) -> Array:
        """The times from each row to the next of its unit."""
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
        """Whether the values are constant within units, and three or more have several rows."""
        enough = np.count_nonzero(np.bincount(self.unit) > 1) >= 3
        return bool(enough) and not (values < self.greatest(values)).any()

    def within(self, codes: Array) -> "Series":
        """Return the grouping in which each unit is divided further by the rows' `codes`."""
        return Series(pd.factorize(self.unit * (codes.max() + 1) + codes)[0], self.time)


class Survey:
    """A table's `columns`, prepared for finding patterns, without notes and repeated headers."""

    def __init__(self, table: Table, options: Options) -> None:
        self.table, cells = table, table.cells
        text = [table.sample(column) for column in cells if cells[column].dtype == TEXT]
        self.decimal = decimal_mark(pd.concat(text, ignore_index=True)) if text else None
        self._options = options.but(decimal=options.decimal or self.decimal or ".")
        self.filled = (cells.notna() & cells.ne("")).sum(axis=1)  # the cells of each row
        rows = (self.filled >= min(cells.shape[1], 2)) & cells.iloc[:, 0].ne(cells.columns[0])
        self.cells = cells[rows] if 0 < rows.sum() < len(rows) else cells
        self.size, self.series = len(self.cells), cache(self._series)
        self.columns = [Column(name) for name in cells]
        for column in self.columns:
            column.survey = self

    def find(self, name: object, flag: str = "") -> "Column | None":
        """Return the column that a name matches, or None.

        If `flag`, the option that gave the name, is passed, a name with no match raises InputError.
        "none" gives None unless a column is called that.
        """
        if not isinstance(name, str) or (name == "none" and name not in self.cells):
            return None
        found = self.table.column(name, flag) if flag else find_name(name, self.cells)
        return next((column for column in self.columns if column == found), None)

    def read(self, *columns: str) -> tuple[Array, bool]:
        """Parse the columns of one time, and return a number for each row and whether it is a date.

        Dates become seconds since 1970, and unreadable cells NaN. An ambiguous date is read in the
        first way that works, since the numbers serve only to find patterns.
        """
        table = Table("", self.cells, "")
        for changes in ({}, {"day_first": False}, {"day_first": True}, {"time_format": "unix"}):
            with suppress(InputError):
                times = read_times(table, columns, self._options.but(**changes), Ledger())
                seconds = times.moments["whole"] + times.moments["fraction"]
                return seconds.to_numpy(float), times.dated
        return np.full(self.size, np.nan), True

    def _series(self, unit: tuple["Column", ...], time: tuple["Column", ...] = ()) -> Series:
        """The rows grouped by some columns, in the order of a time, or else of the file."""
        if unit:
            return self.series(unit[:-1], time).within(unit[-1].codes)
        if time[1:]:
            order = self.read(*time)[0]
        else:
            order = time[0].values if time else np.arange(self.size)
        return Series(np.zeros(self.size, int), order)


class Column(str):
    """A column's name, with views of its values that are worked out once, when first needed."""

    survey: Survey

    @cached_property
    def holds(self) -> str:
        """What most cells hold, such as "date", "number" or "text"."""
        return holds(self.survey.table, self)

    @cached_property
    def _times(self) -> tuple[Array, bool]:
        return self.survey.read(self)

    @property
    def values(self) -> Array:
        """The column's numbers, or seconds since 1970 for dates; NaN where a cell is neither."""
        return self._times[0]

    @property
    def is_measure(self) -> bool:
        """Whether it holds dates or numbers."""
        return self.holds not in ("text", "clock")

    @property
    def is_plain(self) -> bool:
        """Whether it holds plain numbers, and not dates, Unix times or the like."""
        return self.is_measure and not self._times[1]

    @cached_property
    def is_discrete(self) -> bool:
        """Whether it holds words or whole numbers, as labels are."""
        fractions = contains(self.survey.table.sample(self), r"[.,]\d*[1-9]").any()
        return self.holds == "text" or (self.holds == "number" and not fractions)

    @cached_property
    def _labels(self) -> tuple[Array, pd.Index]:
        return pd.factorize(as_labels(self.survey.cells[self]))

    @property
    def codes(self) -> Array:
        """For each row, the position of its value among the column's distinct values, `names`."""
        return self._labels[0]

    @property
    def names(self) -> pd.Index:
        """Its distinct values."""
        return self._labels[1]

    @cached_property
    def filled(self) -> Array:
        """The rows in which it has a value."""
        return ~is_missing(self.names.to_series()).to_numpy()[self.codes]

    @cached_property
    def levels(self) -> int:
        """The number of its distinct values, apart from missing ones."""
        return int(np.count_nonzero(np.bincount(self.codes, self.filled)))

    @property
    def recurs(self) -> bool:
        """Whether the column has several values, which occur at least twice on average.

        Two distinct values are always enough.
        """
        return 1 < self.levels <= max(self.survey.size / 2, 2)

    def rows_with(self, values: Sequence[str]) -> Array:
        """The rows in which it has one of these values."""
        return self.names.isin(values)[self.codes]

    def among(self, rows: Array | bool = True) -> list[str]:
        """Return the distinct values, apart from missing ones, in the rows of a mask or in all."""
        return sorted(self.names[np.unique(self.codes[self.filled & rows])])

    def matching(self, wanted: Sequence[str]) -> list[str]:
        """Return the column's values that are in `wanted`, ignoring case, or whose codes are."""
        keys = set(map(folded, wanted))
        return [x for x in self.names if folded(x) in keys or self._code(x) in keys] if keys else []

    def _code(self, value: str) -> str:
        """The number behind a value label of a Stata, SPSS or R file, or else the folded value."""
        return self.survey.table.codes.get(self, {}).get(value, folded(value))

    @cached_property
    def words(self) -> dict[str, str]:
        """A map from each value to the form in which it is compared with words such as "yes".

        That is its normalised text, or the numeric code behind a Stata, SPSS or R label that is no
        such word. The map is empty unless the column holds at most MOST_CODES words or whole
        numbers.
        """
        if not self.is_discrete or self.levels > MOST_CODES:
            return {}
        return {
            value: word if word in EVENT_WORDS | NO_EVENT_WORDS else self._code(value)
            for value in sorted(self.names)
            if (word := folded(value)) == "none" or value in self.among()
        }

    def saying(self, words: set[str]) -> list[str]:
        """Return the column's values that match these lower-case words, such as "no" and "0".

        The list is empty if the column has too many values to be a status.
        """
        return [value for value, word in self.words.items() if word in words]

    @property
    def is_flag(self) -> bool:
        """Whether it says yes in some rows and no in others, and nothing else."""
        yes, no = self.saying(EVENT_WORDS), self.saying(NO_EVENT_WORDS)
        return bool(yes and no) and len(yes + no) == len(self.words)

    @property
    def ticked(self) -> Array:
        """The rows in which it is filled in, and does not say no."""
        return self.filled & ~self.rows_with(self.saying(NO_EVENT_WORDS))

    def numbers_rows(self, series: Series) -> bool:
        """Whether it counts the rows of each unit, upwards or downwards."""
        if self.holds != "number" or not self.is_discrete or self.levels < 3:
            return False
        changes = series.changes(self.values)
        return max(np.sum(changes == 1), np.sum(changes == -1)) >= max(3, 0.95 * len(changes))
