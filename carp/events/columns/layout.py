"""The part that each column of a table plays."""

from collections.abc import Sequence
from dataclasses import dataclass, field


@dataclass
class Layout:
    time: list[str] = field(default_factory=list)  # one column, or a date and its other parts
    gaps: bool = False  # whether the times are gaps since the unit's previous row
    start: str | None = None  # of each row's interval
    unit: list[str] = field(default_factory=list)
    kind: str | None = None
    indicators: dict[str, str] = field(default_factory=dict)  # type: the column that ticks it
    status: str | None = None
    censored: list[str] = field(default_factory=list)  # values of `status`, else of `kind`
    unticked_ends: bool = False  # whether rows that no indicator ticks tell when units ended
    terminal: str | None = None  # a column that marks terminal events
    end: str | None = None  # of each unit
    time_zero: str | None = None
    duration: str | None = None
    event_end: str | None = None  # of each event, which gives its duration
    decimal: str | None = None  # the decimal mark that the table as a whole shows
    pooled: list[str] = field(default_factory=list)  # may tell series apart, but are not used to
    reasons: dict[str, str] = field(default_factory=dict)  # by role, where no option settled it

    @property
    def tells_ends(self) -> bool:
        """Whether a unit's last row is its end, be it an event or not."""
        return bool(self.status or self.censored or self.start or self.gaps or self.unticked_ends)

    @property
    def roles(self) -> dict[str, list[str]]:
        """The columns of each role that has any."""
        roles: dict[str, Sequence[str | None]] = {
            "time": self.time,
            "start": [self.start],
            "type": [*self.indicators.values()] or [self.kind],
            "unit": self.unit,
            "status": [self.status],
            "terminal": [self.terminal],
            "end": [self.end],
            "time_zero": [self.time_zero],
            "duration": [self.duration],
            "event_end": [self.event_end],
        }
        return {role: list(filter(None, found)) for role, found in roles.items() if any(found)}

    @property
    def taken(self) -> set[str]:
        return {column for columns in self.roles.values() for column in columns}
