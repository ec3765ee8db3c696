"""A table with the options that say how to read it. Rules add options, and checks look at them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from carp.errors import InputError
from carp.events.columns.layout import Layout
from carp.events.conventions import NO_EVENT_WORDS
from carp.events.ledger import quoted
from carp.events.names import find_name, folded
from carp.events.options import Options
from carp.events.questions import Reading
from carp.events.roles.survey import Array, Series, Survey
from carp.events.roles.time_names import told_time
from carp.events.terms import logged

NEARLY_ALL = 0.9


class Finding(NamedTuple):
    """The options that a rule found, and why. A guess also has the options that undo it."""

    options: Mapping[str, Any]
    reason: str = "by its name"
    undo: Mapping[str, Any] | None = None


@dataclass(frozen=True)
class Case:
    """A reading of one table.

    Attributes:
        survey: The table's values.
        options: The user's options, and those that rules have found so far.
        alone: This is the only table of events, so it must tell the types apart itself.
        told_follow_up: The user named a status or an end, and so chose to give no time zero.
        unit_times: The columns of dates and numbers in the tables of units.
        found: For each option that the user did not give, the finding that did.
    """

    survey: Survey
    options: Options
    alone: bool
    told_follow_up: bool
    unit_times: Sequence[str]
    found: Mapping[str, Finding] = field(default_factory=dict)

    def is_open(self, option: str) -> bool:
        return self.options.is_open(option)

    def is_told(self, option: str) -> bool:
        return not self.is_open(option) and option not in self.found

    def is_guessed(self, option: str) -> bool:
        return option in self.found and self.found[option].undo is not None

    def _column(self, option: str, *, needed: bool = True) -> str | None:
        """The column that an option names. "none" settles a role without giving it a column."""
        name, table = getattr(self.options, option), self.survey.table
        if not isinstance(name, str) or (name == "none" and name not in table.cells):
            return None
        flag = f"--{option.replace('_', '-')}"
        return table.column(name, flag) if needed else find_name(name, table.cells)

    @cached_property
    def layout(self) -> Layout:
        """The roles that the options give. This is the only place where a column gets one."""
        survey, options, table, column = self.survey, self.options, self.survey.table, self._column
        time, start = told_time(survey, options), column("start_column")
        if start in time:
            raise InputError("--start-column and --time-column must name different columns.")
        names = [x for x in options.unit or () if x != "none" or x in table.cells]
        unit = tuple(table.column(name, "--unit") for name in names)
        kind, status = None if table.labelled else column("type_column"), column("status")
        ticks = {name: find_name(name, table.cells) or "" for name in options.types or ()}
        if table.labelled or options.type_column or not all(ticks.values()):
            ticks = {}
        terminal = column("terminal", needed=False)
        end, time_zero = (
            None if (x := column(role, needed=False)) in self.unit_times else x
            for role in ("end", "time_zero")
        )
        followed = start or options.time_zero is not None
        if ticks and not followed:
            unticked = ~np.any([survey.ticked(x) for x in ticks.values()], axis=0)
            closing = unticked & survey.series(unit, time).last
            followed = closing.sum() >= max(3, NEARLY_ALL * unticked.sum())
        return Layout(
            time=time,
            gaps=bool(options.gaps),
            start=start,
            unit=unit,
            kind=kind,
            indicators=ticks,
            status=status,
            censored=survey.matching(status, options.censored) if status else (),
            unticked_ends=bool(ticks and followed and not status),
            all_censored=not self.alone
            and folded(table.label) in map(folded, options.censored or ()),
            terminal=terminal if terminal and survey.words(terminal) else None,
            count=column("count", needed=self.alone),
            end=end,
            time_zero=time_zero,
            duration=column("duration_column", needed=self.alone),
            event_end=column("end_column", needed=self.alone),
            decimal=survey.decimal,
        )

    @cached_property
    def unassigned(self) -> list[str]:
        """The columns that have no role and are not to be ignored."""
        table = self.survey.table
        ignored = {
            table.column(name, "--ignore") if self.alone else find_name(name, table.cells)
            for name in self.options.ignore
        }
        return [column for column in table.cells if column not in self.layout.taken | ignored]

    @cached_property
    def free(self) -> list[str]:
        """The unassigned columns that are not named as covariates either."""
        columns = self.survey.table.cells
        named = {find_name(logged(x) or x, columns) for x in self.options.covariates or ()}
        return [column for column in self.unassigned if column not in named]

    @cached_property
    def labels(self) -> list[str]:
        """The column of types and the free columns, where they hold words or whole numbers."""
        return [x for x in (self.layout.kind, *self.free) if x and self.survey.is_discrete(x)]

    @cached_property
    def series(self) -> Series:
        """The rows by unit, in the order of their events."""
        return self.survey.series(self.layout.unit, () if self.layout.gaps else self.layout.time)

    @cached_property
    def events(self) -> Array:
        """The rows that the status does not mark as having no event."""
        status = self.layout.status
        return (
            ~self.survey.rows_with(status, self.layout.censored)
            if status
            else self.series.unit >= 0
        )

    @cached_property
    def numeric(self) -> bool:
        """Whether the times are plain numbers, and not dates."""
        return len(self.layout.time) == 1 and self.survey.is_plain(*self.layout.time)

    def by_type(self, series: Series) -> Series:
        """Each type of each unit as a series of its own."""
        kind = self.layout.kind
        return series.within(self.survey.labels(kind)[0]) if kind else series

    def describes_units(self, column: str) -> bool:
        """Whether a column is the same in all rows of a unit."""
        return self.series.fixes(self.survey.labels(column)[0])

    def no_types(self, values: Sequence[str]) -> list[str]:
        """Those of these values that no option names as a type."""
        types = [*(self.options.types or ()), *self.options.once, self.options.terminal or "\n"]
        return [value for value in values if folded(value) not in map(folded, types)]

    def saying_no(self, column: str, words: set[str] = NO_EVENT_WORDS) -> list[str]:
        """The values of a column that are words for "no event"."""
        return self.no_types([x for x, word in self.survey.words(column).items() if word in words])


def no_event(column: str, values: Sequence[str]) -> Reading:
    """The reading in which these values of a column mean no event."""
    options = {"status": column, "censored": list(values)}
    return Reading(f"{quoted(values)} in {column!r} means no event", options)
