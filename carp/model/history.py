"""Covariates that come from a unit's own past.

Each has a value for every type of event. The value is taken at the type's latest event, or at the
unit's time zero before the type has had one. A fit reads the values off the log with `values` and
`initial`. A simulation starts from those, and calls `update` at each event that it draws.
"""

import re
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from carp.model.jet import Array, Indices

PREVIOUS_GAP = "previous-gap"
MEMORY = 0.8  # the weight that `recent-gaps` keeps at each event


class Past(NamedTuple):
    """The events of a log, sorted by unit and time. Each array has an entry for each event."""

    time: Array
    series: Indices  # a number that the events of one type in one unit share
    gap: Array  # the gap that the event completes; NaN if its start is unknown
    elapsed: Array  # the time since the unit's time zero, or else since its first event


class History(ABC):
    """A covariate from a unit's past. Its values have a column for each of its `terms`.

    A value that is not finite is unknown.
    """

    name: str
    own_only = True  # whether a type's value enters no other type's gap
    is_clock = False  # whether the value depends only on the time of the type's latest event

    @property
    def terms(self) -> list[str]:
        """The names of this covariate's columns, each of which gets an effect of its own."""
        return [self.name]

    def initial(self, time_zero: Array) -> Array:
        """The covariate's values before a type's first event, for units that start at `time_zero`.

        There is a row for each unit and a column for each term. By default all are NaN (unknown).
        """
        return np.full((len(time_zero), 1), np.nan)

    @abstractmethod
    def values(self, past: Past) -> Array:
        """The covariate's values just after each event of a log, for the type of that event.

        There is a row for each event and a column for each term.
        """

    @abstractmethod
    def update(self, before: Array, gap: Array) -> Array:
        """The covariate's values just after simulated events, from its values just before them.

        `gap` is one column, which holds the gap that each event completes.
        """


class PreviousGap(History):
    """The type's latest completed gap."""

    name, own_only = PREVIOUS_GAP, False

    def values(self, past: Past) -> Array:
        """The gap that each event of the log completes."""
        return past.gap[:, None]

    def update(self, before: Array, gap: Array) -> Array:
        """Return `gap`: after a simulated event, the previous gap is the one that it ended."""
        return gap


class EventNumber(History):
    """One more than the number of events that the type has had in this unit."""

    name, own_only = "event-number", False

    def initial(self, time_zero: Array) -> Array:
        """An event number of 1 for each new unit, which awaits its first event."""
        return np.ones((len(time_zero), 1))

    def values(self, past: Past) -> Array:
        """After each event of the log, the number of the next event of its type in its unit."""
        order = np.argsort(past.series, kind="stable")
        series = past.series[order]
        earlier = np.arange(len(series)) - np.searchsorted(series, series)
        return earlier[np.argsort(order), None] + 2.0

    def update(self, before: Array, gap: Array) -> Array:
        """Return the event numbers after a simulated event, which are `before` plus one."""
        return before + 1


class Elapsed(History):
    """The time from the unit's time zero, or else its first event, to the type's latest event."""

    name, is_clock = "elapsed", True

    def initial(self, time_zero: Array) -> Array:
        """An elapsed time of zero for each new unit."""
        return np.zeros((len(time_zero), 1))

    def values(self, past: Past) -> Array:
        """Each event's time since its unit was new or, failing that, since its first event."""
        return past.elapsed[:, None]

    def update(self, before: Array, gap: Array) -> Array:
        """Return the elapsed times after a simulated event: `before` plus the gap that it ended."""
        return before + gap


class RecentGaps(History):
    """An exponentially weighted mean of the type's log gaps, which starts at the first of them."""

    name = "recent-gaps"

    def values(self, past: Past) -> Array:
        """After each event of the log, the exponentially weighted mean of its type's log gaps."""
        means, latest = [], dict[int, float]()
        for series, new in zip(past.series.tolist(), np.log(past.gap).tolist(), strict=True):
            old = latest.get(series, np.nan)
            latest[series] = MEMORY * old + (1 - MEMORY) * new if old > -np.inf else new
            means.append(latest[series])
        return np.array(means)[:, None]

    def update(self, before: Array, gap: Array) -> Array:
        """Update `before`, an exponentially weighted mean of log gaps, with a newly ended `gap`.

        Where `before` is NaN there was no earlier gap, and the result is log(gap).
        """
        new = np.log(gap)
        return np.where(np.isnan(before), new, MEMORY * before + (1 - MEMORY) * new)


@dataclass
class Cycle(History):
    """The sine and cosine of the time of the type's latest event."""

    name: str
    period: float
    start: float = 0.0  # a time at which a cycle begins
    is_clock = True

    @property
    def terms(self) -> list[str]:
        """The names of the cycle's two columns, its sine and its cosine."""
        return [f"sin {self.name}", f"cos {self.name}"]

    def initial(self, time_zero: Array) -> Array:
        """The sine and cosine of the cycle's phase at these times."""
        angle = 2 * np.pi * (time_zero - self.start) / self.period
        return np.column_stack([np.sin(angle), np.cos(angle)])

    def values(self, past: Past) -> Array:
        """The sine and cosine of the cycle's phase at each event of the log."""
        return self.initial(past.time)

    def update(self, before: Array, gap: Array) -> Array:
        """Advance the phase by the time `gap`, and return its sine and cosine as two columns.

        `before` holds the sine and cosine at the previous event.
        """
        turns = np.arctan2(before[:, 0], before[:, 1]) / (2 * np.pi)
        return self.initial(self.start + turns * self.period + gap[:, 0])


class Logarithm(History):
    """The logarithm of another covariate. It counts as unknown where that covariate is zero."""

    def __init__(self, inner: History) -> None:
        """Make a covariate whose values are the logarithms of those of the covariate `inner`."""
        self.inner, self.name = inner, f"log({inner.name})"
        self.own_only, self.is_clock = inner.own_only, inner.is_clock

    def initial(self, time_zero: Array) -> Array:
        """Return log(x) for each unit before a type's first event, x being the covariate `inner`.

        It is -inf where x starts at zero, and NaN where x has no starting value.
        """
        with np.errstate(divide="ignore"):
            return np.log(self.inner.initial(time_zero))

    def values(self, past: Past) -> Array:
        """Return log(x) just after each event in `past`, x being the covariate `inner`."""
        return np.log(self.inner.values(past))

    def update(self, before: Array, gap: Array) -> Array:
        """Return log(x) just after a simulated event, given log(x) just before it as `before`.

        x is a covariate from the unit's past, such as the elapsed time, and `gap` is the gap that
        the event ends. x is updated by its own rule on its original scale, and then logged again.
        """
        return np.log(self.inner.update(np.exp(before), gap))


HISTORIES = {x.name: x for x in (PreviousGap(), EventNumber(), Elapsed(), RecentGaps())}
HISTORY_NAMES = (*HISTORIES, "cycle(P)")


def history_name(typed: str) -> str | None:
    """The standard spelling of a covariate from a unit's past, or None if this names none.

    For example, "Event number" gives "event-number", and "log( elapsed )" gives "log(elapsed)".
    The period of a cycle is not checked here.
    """
    text = typed.strip().casefold()
    if call := re.fullmatch(r"(log|cycle)\s*\((.+)\)", text):
        inner = history_name(call[2]) if call[1] == "log" else call[2].strip()
        return inner and f"{call[1]}({inner})"
    letters = re.sub(r"[\W_]", "", text)
    return next((name for name in HISTORIES if name.replace("-", "") == letters), None)
