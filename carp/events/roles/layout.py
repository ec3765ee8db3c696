"""A table with the options that say how to read it. Rules add options, and checks look at them."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from carp.errors import InputError
from carp.events.conventions import NO_EVENT_WORDS
from carp.events.files.table import Table
from carp.events.ledger import quoted
from carp.events.names import folded, logged
from carp.events.options import Options
from carp.events.questions import Reading
from carp.events.roles.survey import Array, Column, Series, Survey
from carp.events.roles.time_names import told_time

NEARLY_ALL = 0.9


class Finding(NamedTuple):
    """The options that a rule found, and why. A guess also has the options that undo it."""

    options: Mapping[str, Any]
    reason: str = "by its name"
    undo: Mapping[str, Any] | None = None


class Setting(NamedTuple):
    """What surrounds a table.

    Attributes:
        alone: It is the only table of events, so it must tell the types apart itself.
        told_follow_up: The user named a status or an end, and so chose to give no time zero.
        unit_times: The columns of dates and numbers in the tables of units.
        on_trial: The options are an answer to a question, which is tried before it is offered.
    """

    alone: bool = False
    told_follow_up: bool = False
    unit_times: Sequence[str] = ()
    on_trial: bool = False


class Layout(Table):
    """A table with the roles that some options give its columns. No other code gives a role.

    Attributes:
        options: The user's options, and those that rules have `found` so far.
        time: One column, or a date and its parts. A table of units has none.
        gaps: Whether the times are gaps since the unit's previous row.
        start: The start of each row's interval.
        unit: The columns that together tell units apart.
        kind: The column of types.
        indicators: The column that ticks each type, by the type's name.
        status: The column that tells events from other rows.
        censored: The values of `status` that mean no event.
        unticked_ends: Whether a row that no indicator ticks is follow-up.
        all_censored: Whether no row is an event, as in a sheet of suspensions.
        terminal: The column that marks terminal events.
        count: The number of like units that a row stands for.
        end: The end of each unit's follow-up.
        time_zero: When each unit was new.
        duration: How long each event lasted.
        event_end: When each event ended, which gives its duration.
        duration_source: The one of those two from which durations are taken.
        unassigned: The columns that have no role and are not to be ignored.
        free: Those of them that are not named as covariates either.
    """

    def __init__(
        self, survey: Survey, options: Options, setting: Setting, found: Mapping[str, Finding]
    ) -> None:
        super().__init__(**vars(survey.table))
        self.survey, self.options, self.setting, self.found = survey, options, setting, found
        self.decimal = survey.decimal
        find, self.alone = survey.find, setting.alone
        self.time, self.gaps = told_time(survey, options), bool(options.gaps)
        self.start = find(options.start_column, "--start-column")
        if self.start in self.time:
            raise InputError("--start-column and --time-column must name different columns.")
        self.unit = tuple(filter(None, (find(name, "--unit") for name in options.unit)))
        self.kind = None if self.labelled else find(options.type_column, "--type-column")
        self.status = find(options.status, "--status")
        self.censored = self.status.matching(options.censored) if self.status else ()
        self.all_censored = not self.alone and folded(self.label) in map(folded, options.censored)
        terminal = find(options.terminal)
        self.terminal = terminal if terminal and terminal.words and not options.wide else None
        self.end, self.time_zero = (
            None if x in setting.unit_times else x
            for x in map(find, (options.end, options.time_zero))
        )
        self.count = find(options.count)
        # Among several tables, one may lack these columns.
        self.duration = find(options.duration_column, "--duration-column" * self.alone)
        self.event_end = find(options.end_column, "--end-column" * self.alone)
        self.duration_source = self.duration or self.event_end

        ticks = {name: x for name in options.types if (x := find(name))}
        ticked = len(ticks) == len(options.types) and not (self.labelled or options.type_column)
        self.indicators = ticks if ticked else {}
        self.unticked_ends = False
        if self.indicators and not self.status:
            unticked = ~np.any([column.ticked for column in ticks.values()], axis=0)
            closing = (unticked & self.series.last).sum() >= max(3, NEARLY_ALL * unticked.sum())
            self.unticked_ends = bool(closing or self.start or options.time_zero is not None)

        barred = self.taken | {find(name, "--ignore" * self.alone) for name in options.ignore}
        self.unassigned = [column for column in survey.columns if column not in barred]
        named = {find(logged(name) or name) for name in options.covariates or ()}
        self.free = [column for column in self.unassigned if column not in named]

    @property
    def marks_censoring(self) -> bool:
        """Whether the table has a way of saying that a row is no event."""
        return bool(self.status or self.unticked_ends or self.all_censored)

    @property
    def tells_ends(self) -> bool:
        """Whether the table records follow-up, so that a unit's last row is the end of it."""
        return bool(self.marks_censoring or self.start or self.gaps)

    @property
    def roles(self) -> dict[str, list[str]]:
        """The columns of each role that has any."""
        roles: dict[str, Sequence[str | None]] = {
            "time": self.time,
            "start": [self.start],
            "type": [*self.indicators.values()] or [self.kind],
            "unit": self.unit,
        }
        for role in ("status", "terminal", "count", "end", "time_zero", "duration", "event_end"):
            roles[role] = [getattr(self, role)]
        return {role: [str(x) for x in found] for role, found in roles.items() if any(found)}

    @property
    def taken(self) -> set[str]:
        """The columns that have any role."""
        return {column for columns in self.roles.values() for column in columns}

    def is_told(self, option: str) -> bool:
        """Whether the user gave an option, as opposed to its being inferred or unset."""
        return not self.options.is_open(option) and option not in self.found

    def is_guessed(self, option: str) -> bool:
        """Whether an option was guessed from the values, and not given or found by convention."""
        return option in self.found and self.found[option].undo is not None

    @property
    def labels(self) -> list[Column]:
        """The columns of words or whole numbers that hold the types or have no role yet."""
        return [x for x in (self.kind, *self.free) if x and x.is_discrete]

    @property
    def measures(self) -> list[Column]:
        """The columns of dates or numbers that hold the time or have no role yet."""
        return [x for x in (*self.time, *self.free) if x.is_measure]

    @property
    def series(self) -> Series:
        """The rows grouped by unit and ordered by time, or as in the file if times are gaps."""
        return self.survey.series(self.unit, () if self.gaps else self.time)

    @cached_property
    def events(self) -> Array:
        """A mask of the rows that are events, that is, not censored by the status column."""
        return ~self.status.rows_with(self.censored) if self.status else self.series.unit >= 0

    @property
    def numeric(self) -> bool:
        """Whether the times are plain numbers, and not dates."""
        return len(self.time) == 1 and self.time[0].is_plain

    def by_type(self, series: Series) -> Series:
        """Divide each group of rows further by type of event, if there is a column of types."""
        return series.within(self.kind.codes) if self.kind else series

    def describes_units(self, column: Column) -> bool:
        """Whether a column is the same in all rows of a unit."""
        return self.series.fixes(column.codes)

    def no_types(self, values: Sequence[str]) -> list[str]:
        """Return the values that `--types`, `--once` and `--terminal` do not name as types."""
        types = [*self.options.types, *self.options.once, self.options.terminal or "\n"]
        return [value for value in values if folded(value) not in map(folded, types)]

    def saying_no(self, column: Column) -> list[str]:
        """The values of a column that are words for "no event"."""
        return self.no_types(column.saying(NO_EVENT_WORDS))


def no_event(column: str, values: Sequence[str]) -> Reading:
    """Return the answer to offer the user in which these values of a column mean no event."""
    options = {"status": column, "censored": values}
    return Reading(f"{quoted(values)} in {column!r} means no event", options)
