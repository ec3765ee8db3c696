"""Which covariates a fit uses, and how they turn an event log into intervals."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from carp.errors import InputError
from carp.events.log import EventLog
from carp.events.names import words
from carp.model.intervals import Intervals, between_events, completed_gaps
from carp.model.jet import Array

PREVIOUS_GAP = "previous-gap"


@dataclass(frozen=True, eq=False)
class Design:
    """Each covariate has one value for each type: that of the type's latest event.

    The value of covariate k for type j is number `k * types + j`, and x holds those in `columns`.
    """

    covariates: tuple[str, ...]
    columns: tuple[int, ...]
    centres: Array  # (columns,): subtracted from the values

    def x(self, values: Array) -> Array:
        """The model's covariates, from all the values (..., covariates * types)."""
        return values[..., list(self.columns)] - self.centres

    def intervals(self, events: EventLog) -> Intervals:
        """The intervals that enter the likelihood."""
        rows = history(events, self.covariates)
        return replace(rows, covariates=self.x(rows.covariates)).known()

    def labels(self, types: Sequence[str]) -> list[str]:
        """A name for each column of x."""
        places = (divmod(column, len(types)) for column in self.columns)
        return [f"{self.covariates[k]} of {types[j]}" for k, j in places]


def marks(events: EventLog, covariates: Sequence[str]) -> Array:
    """(events, covariates): the values that each event records."""
    values = np.empty((len(events), len(covariates)))
    for k, name in enumerate(covariates):
        if name == PREVIOUS_GAP:
            values[:, k] = completed_gaps(events.time, events.kind, events.unit, len(events.types))
        else:
            values[:, k] = events.covariates[name]
    return values


def history(events: EventLog, covariates: Sequence[str]) -> Intervals:
    """Every interval of the log with all the values in force, NaN where they are unknown."""
    values = marks(events, covariates)
    return between_events(
        events.time, events.kind, events.unit, values, events.end, len(events.types)
    )


def choose_design(
    events: EventLog, covariates: str | Sequence[str] | None, *, centre: bool = False
) -> tuple[Design, list[str]]:
    """The design for these covariates, and a warning for each value that it leaves out."""
    names, types = _resolve(events, covariates), len(events.types)
    values, in_force = marks(events, names), history(events, names).covariates
    columns, centres, warnings = [], [], []
    for k, name in enumerate(names):
        own = [values[events.kind == j, k] for j in range(types)]
        used = [j for j in range(types) if np.isfinite(own[j]).any()]
        if not used:
            raise InputError(f"No value of {name!r} is known. Leave it out of --covariates.")
        block = in_force[:, k * types : (k + 1) * types]
        block = block[np.isfinite(block).all(axis=1)]
        if len(used) < types:
            known = ", ".join(repr(events.types[j]) for j in used)
            warnings.append(f"{name!r} is known only for {known}, and enters for no other type.")
        elif len(block) and (block == block[:, :1]).all():
            used = used[:1]
            warnings.append(
                f"{name!r} is always the same for every type, as a property of a unit is, so it "
                f"enters once, as that of {events.types[0]!r}."
            )
        columns += [k * types + j for j in used]
        centres += [np.nanmean(own[j]) if centre else 0.0 for j in used]
    return Design(names, tuple(columns), np.array(centres, dtype=float)), warnings


def split_names(names: str | Sequence[str]) -> list[str]:
    """A list of names, which may come as one string with commas."""
    items = names.split(",") if isinstance(names, str) else names
    return [name for item in items if (name := str(item).strip())]


def is_previous_gap(name: str) -> bool:
    return words(name) == words(PREVIOUS_GAP)


def _resolve(events: EventLog, covariates: str | Sequence[str] | None) -> tuple[str, ...]:
    if covariates is None:
        return (events.duration,) if events.duration else ()
    whole = isinstance(covariates, str) and covariates in events.covariates
    asked = [str(covariates)] if whole else split_names(covariates)
    if [name.casefold() for name in asked] == ["none"]:
        return ()
    names = [PREVIOUS_GAP if is_previous_gap(x) else events.covariate_name(x) for x in asked]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"--covariates names {repeated[0]!r} twice. Give each covariate once.")
    return tuple(names)
