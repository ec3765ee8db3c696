"""The design matrix of a fit: its columns, and their values in each interval of a log."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from carp.errors import InputError
from carp.estimation.cutting import cut_log, last_row, latest_events
from carp.estimation.histories import find_history
from carp.estimation.terms import Term, term
from carp.events.log import EventLog
from carp.model.history import History
from carp.model.intervals import Intervals
from carp.model.jet import Array, Indices, Mask


class Regressor(NamedTuple):
    """One term of a covariate: the covariate itself, a level of text, or the sine of a cycle.

    Attributes:
        name: The name of the term.
        covariate: The covariate that it belongs to.
        source: Where its values come from. With "event", each type has a value, that of its latest
            event. With "shared" those values are always equal, so only one enters. With "unit" or
            "spell" there is a single value, which events do not change.
        own_only: Whether a type's value enters only its own gap, whatever `--effects` says.
    """

    name: str
    covariate: str
    source: Literal["event", "shared", "unit", "spell"] = "event"
    own_only: bool = False

    @property
    def external(self) -> bool:
        """Whether the value belongs to a unit or a period of its follow-up, and not to events."""
        return self.source in ("unit", "spell")

    def values(self, events: EventLog) -> Term:
        """Look up this term's values in a log, or compute them from its units' pasts."""
        return term(events, self.covariate, self.name)


@dataclass(frozen=True, eq=False)
class Design:
    """The covariates x of a fit.

    The value of regressor k for type j has the number `k * types + j`. The columns of x are the
    values whose numbers are in `columns`.
    """

    regressors: tuple[Regressor, ...]
    columns: tuple[int, ...]
    centres: Array  # (columns,): subtracted from the values
    types: int
    own_effects: bool = False  # a type's gap ignores what the other types' events record
    once: tuple[int, ...] = ()  # the types that do not recur

    @property
    def covariates(self) -> tuple[str, ...]:
        """The names of the covariates, each once however many terms it has."""
        return tuple(dict.fromkeys(regressor.covariate for regressor in self.regressors))

    @property
    def terms(self) -> list[str]:
        """The names of the regressors. A categorical covariate, or a cycle, may have several."""
        return [regressor.name for regressor in self.regressors]

    @property
    def places(self) -> list[tuple[Regressor, int]]:
        """For each column of the covariate matrix, its regressor and the event type it belongs to.

        The type is 0 for a regressor whose value does not differ by type.
        """
        return [(self.regressors[c // self.types], c % self.types) for c in self.columns]

    @property
    def external(self) -> Mask:
        """A mask of the covariate columns that belong to a unit or a period of its follow-up."""
        return np.array([regressor.external for regressor, _ in self.places], dtype=bool)

    @property
    def effects(self) -> tuple[tuple[bool, ...], ...] | None:
        """A mask of the estimated covariate effects, by type and column, or None if all are."""
        free = tuple(
            tuple(self._enters(regressor, owner, j) for regressor, owner in self.places)
            for j in range(self.types)
        )
        return None if np.all(free) else free

    def _enters(self, regressor: Regressor, owner: int, j: int) -> bool:
        """Whether the regressor's value at type `owner`'s latest event may affect type j's gap.

        A regressor whose value does not differ by type affects every gap.
        """
        if regressor.source == "event" and owner == j and j in self.once:
            # The value changes only when the type's one gap is over. The phase of a cycle still
            # differs between units, and no other own-only covariate has a column for such a type.
            return regressor.own_only
        restricted = regressor.source == "event" and (self.own_effects or regressor.own_only)
        return owner == j or not restricted

    def groups(self) -> dict[str, list[int]]:
        """Map each covariate's name to the indices of its columns in the covariate matrix."""
        names = [regressor.covariate for regressor, _ in self.places]
        return {x: [i for i, name in enumerate(names) if name == x] for x in self.covariates}

    def labels(self, types: Sequence[str]) -> list[str]:
        """A label for each covariate column, such as "age", or "duration of A" for event type A."""
        return [x.name if x.external else f"{x.name} of {types[j]}" for x, j in self.places]

    def history(self, events: EventLog) -> Intervals:
        """Cut an event log into all its intervals of follow-up, with this design's covariates.

        The covariates have `centres` subtracted. Unknown ages and covariates are NaN.
        """
        terms = [regressor.values(events) for regressor in self.regressors]
        recorded = [k for k, regressor in enumerate(self.regressors) if not regressor.external]
        marks = np.column_stack(
            [np.empty((len(events), 0)), *(terms[k].by_event for k in recorded)]
        )
        rows, spell = cut_log(events, marks)
        x = np.empty((len(rows), len(self.columns)))
        for i, (k, j) in enumerate(divmod(column, self.types) for column in self.columns):
            if k in recorded:
                x[:, i] = rows.covariates[:, recorded.index(k) * self.types + j]
            else:
                x[:, i] = _external(terms[k], rows.unit, spell)
        x = np.where(np.isnan(x), self.initial(events, events.time_zero)[rows.unit], x)
        return replace(rows, covariates=np.where(np.isinf(x), np.nan, x - self.centres))

    def histories(self, events: EventLog) -> list[tuple[History, int, list[int]]]:
        """List the covariates that are computed from a unit's past, such as the previous gap.

        Each entry holds the covariate, an event type, and the indices of that type's columns for it
        in the covariate matrix.
        """
        columns: dict[tuple[str, int], list[int]] = {}
        for i, (regressor, j) in enumerate(self.places):
            columns.setdefault((regressor.covariate, j), []).append(i)
        found = ((find_history(events, name), j, own) for (name, j), own in columns.items())
        return [(history, j, own) for history, j, own in found if history]

    def initial(self, events: EventLog, time_zero: Array) -> Array:
        """The uncentred covariates of units that are new at these times, with a row for each.

        Only covariates from a unit's past have a starting value. The others are NaN.
        """
        x = np.full((len(time_zero), len(self.columns)), np.nan)
        for history, _, columns in self.histories(events):
            x[:, columns] = history.initial(time_zero)
        return x

    def intervals(self, events: EventLog) -> Intervals:
        """The log's intervals that enter the likelihood: those with known ages and covariates."""
        return self.history(events).known()

    def state(self, events: EventLog, unit: Any, now: Any) -> tuple[Array, Array]:
        """Return a unit's ages and uncentred covariates just after the time `now`.

        An age is the time since a type's latest event. Unknown values are NaN, and the logarithm of
        a zero elapsed time is -inf. Arrays of units and of times give a row for each.
        """
        newest = latest_events(events, unit, now)
        values = self.initial(events, events.time_zero)[unit]
        for i, (regressor, j) in enumerate(self.places):
            held = regressor.values(events)
            if regressor.source == "unit":
                values[..., i] = _external(held, unit, unit)
            elif regressor.source == "spell" and (spells := events.spells):
                spell = last_row(spells.unit, spells.start, unit, now)
                values[..., i] = np.where(spell < 0, np.nan, _external(held, unit, spell))
            else:
                values[..., i] = np.where(
                    newest[..., j] < 0, values[..., i], held.by_event[newest[..., j]]
                )
        renewed = np.where(newest < 0, events.time_zero[unit, None], events.time[newest])
        return np.expand_dims(now, -1) - renewed, values


def _external(values: Term, unit: Indices, spell: Indices) -> Array:
    """Look up a covariate that events do not record, for each of the given units or periods.

    A covariate with one value for each unit is indexed by `unit`. One with a value for each period
    of follow-up is indexed by `spell`. InputError is raised if `values` holds neither kind.
    """
    if values.by_unit is not None:
        return values.by_unit[unit]
    if values.by_spell is None:
        raise InputError(f"The log gives {values.name!r} neither for its units nor for its spells.")
    return values.by_spell[spell]
