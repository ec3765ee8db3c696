"""The part that each column of a table plays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from carp.events.files.table import Table


class Finding(NamedTuple):
    """The options that a rule found, and why. A guess also has the options that undo it."""

    options: Mapping[str, Any]
    reason: str = "by its name"
    undo: Mapping[str, Any] | None = None


@dataclass
class Layout(Table):
    """A table with the roles of its columns."""

    time: tuple[str, ...] = ()  # one column, or a date and its parts; none in a table of units
    gaps: bool = False  # whether the times are gaps since the unit's previous row
    start: str | None = None  # of each row's interval
    unit: tuple[str, ...] = ()
    kind: str | None = None  # the column of types
    indicators: Mapping[str, str] = field(default_factory=dict)  # the column that ticks each type
    status: str | None = None
    censored: Sequence[str] = ()  # the values of `status` that mean no event
    unticked_ends: bool = False  # whether a row that no indicator ticks is follow-up
    all_censored: bool = False  # whether no row is an event, as in a sheet of suspensions
    terminal: str | None = None  # the column that marks terminal events
    count: str | None = None  # of the like units that a row stands for
    end: str | None = None  # of each unit's follow-up
    time_zero: str | None = None
    duration: str | None = None
    event_end: str | None = None  # of each event, which gives its duration
    decimal: str | None = None  # the decimal mark that the table as a whole shows
    found: Mapping[str, Finding] = field(default_factory=dict)  # the options that were not told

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
