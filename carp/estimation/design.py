"""Which covariates a fit uses, and how they turn an event log into intervals."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from carp.errors import InputError
from carp.events.log import EventLog
from carp.events.names import words
from carp.events.terms import Term, logged
from carp.model.intervals import Intervals, between_events, completed_gaps, latest, within_spells
from carp.model.jet import Array, Indices

PREVIOUS_GAP = "previous-gap"
LOG_PREVIOUS_GAP = f"log({PREVIOUS_GAP})"
MOST_TERMS = 100  # far more suggest a column of names, and would exhaust the memory


class Regressor(NamedTuple):
    """A covariate, or one level of a covariate of text.

    Attributes:
        name: That of its `Term`.
        covariate: The covariate that brings it.
        source: "event" has a value for each type, that of its latest event. "shared" has too, but
            they are always equal, so one enters. "unit" and "spell" have a single value, which
            events do not change.
    """

    name: str
    covariate: str
    source: Literal["event", "shared", "unit", "spell"] = "event"

    @property
    def external(self) -> bool:
        return self.source in ("unit", "spell")


@dataclass(frozen=True, eq=False)
class Design:
    """The value of regressor k for type j is number `k * types + j`; x holds those in `columns`."""

    regressors: tuple[Regressor, ...]
    columns: tuple[int, ...]
    centres: Array  # (columns,): subtracted from the values
    types: int
    own_effects: bool = False  # a type's gap ignores what the other types' events record

    @property
    def covariates(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(regressor.covariate for regressor in self.regressors))

    @property
    def terms(self) -> list[str]:
        return [regressor.name for regressor in self.regressors]

    @property
    def places(self) -> list[tuple[Regressor, int]]:
        """The regressor and the type of each column of x."""
        return [(self.regressors[c // self.types], c % self.types) for c in self.columns]

    @property
    def external(self) -> NDArray[np.bool_]:
        """Which columns of x belong to a unit or a spell."""
        return np.array([regressor.external for regressor, _ in self.places], dtype=bool)

    @property
    def effects(self) -> tuple[tuple[bool, ...], ...] | None:
        """(types, columns): the free entries of B; None if all are."""
        free = tuple(
            tuple(regressor.source != "event" or owner == j for regressor, owner in self.places)
            for j in range(self.types)
        )
        return free if self.own_effects and not np.all(free) else None

    def groups(self) -> dict[str, list[int]]:
        """The columns of x that each covariate brings."""
        names = [regressor.covariate for regressor, _ in self.places]
        return {x: [i for i, name in enumerate(names) if name == x] for x in self.covariates}

    def labels(self, types: Sequence[str]) -> list[str]:
        """A name for each column of x."""
        return [x.name if x.external else f"{x.name} of {types[j]}" for x, j in self.places]

    def history(self, events: EventLog) -> Intervals:
        """Every interval in which a unit was watched. Unknown ages and covariates are NaN."""
        terms = [term(events, name) for name in self.terms]
        recorded = [k for k, regressor in enumerate(self.regressors) if not regressor.external]
        rows, spell = _cut(events, marks(events, [self.terms[k] for k in recorded]))
        x = np.empty((len(rows), len(self.columns)))
        for i, (k, j) in enumerate(divmod(column, self.types) for column in self.columns):
            if k in recorded:
                x[:, i] = rows.covariates[:, recorded.index(k) * self.types + j]
            else:
                x[:, i] = _external(terms[k], rows.unit, spell)
        return replace(rows, covariates=x - self.centres)

    def intervals(self, events: EventLog) -> Intervals:
        """The intervals that enter the likelihood."""
        return self.history(events).known()

    def state(self, events: EventLog, unit: int, now: float) -> tuple[Array, Array]:
        """A unit's ages and uncentred covariates just after `now`, NaN where they are unknown."""
        past = np.flatnonzero((events.unit == unit) & (events.time <= now))

        def newest(values: Array) -> Array:
            held = latest(values[past], events.kind[past], events.unit[past], self.types)
            return held[-1] if len(past) else np.full(self.types, np.nan)

        spell = np.empty(0, dtype=np.intp)
        if events.spells is not None:
            spell = np.flatnonzero((events.spells.unit == unit) & (events.spells.start <= now))
        values = np.full(len(self.columns), np.nan)
        for i, (regressor, j) in enumerate(self.places):
            held = term(events, regressor.name)
            if not regressor.external:
                values[i] = newest(held.by_event)[j]
            elif regressor.source == "unit" or len(spell):
                values[i] = _external(held, np.array([unit]), spell[-1:])[0]
        return now - np.fmax(newest(events.time), events.time_zero[unit]), values


def term(events: EventLog, name: str) -> Term:
    """As `EventLog.term`, which does not know the gaps."""
    if name not in (PREVIOUS_GAP, LOG_PREVIOUS_GAP):
        return events.term(name)
    history = (events.time, events.kind, events.unit, len(events.types), events.time_zero)
    gaps = Term(PREVIOUS_GAP, completed_gaps(*history).astype(float, copy=False))
    return gaps if name == PREVIOUS_GAP else gaps.logarithm()


def marks(events: EventLog, terms: Sequence[str]) -> Array:
    """(events, terms): the values that each event records."""
    return np.column_stack([np.empty((len(events), 0)), *(term(events, x).by_event for x in terms)])


def is_follow_up(events: EventLog) -> bool:
    """Whether the log says when units were new or watched, beyond when they ended."""
    return events.spells is not None or bool(np.isfinite(events.time_zero).any())


def choose_design(
    events: EventLog,
    covariates: str | Sequence[str] | None,
    *,
    centre: bool = False,
    effects: str = "all",
) -> tuple[Design, list[str]]:
    """The design for these covariates, and a warning for each value that it leaves out."""
    if effects not in ("all", "own"):
        raise InputError(f"--effects {effects!r} should be all or own.")
    types, regressors, columns, centres, warnings = len(events.types), [], [], [], []
    for k, asked in enumerate(_resolve(events, covariates)):
        values = term(events, asked.name)
        regressor = _sourced(asked, values, events)
        if regressor.external:
            own = [np.asarray(values.by_spell if values.by_unit is None else values.by_unit)]
        else:
            own = [values.by_event[events.kind == j] for j in range(types)]
        used = [j for j, x in enumerate(own) if np.isfinite(x).any()]
        if not used:
            raise InputError(f"No value of {asked.name!r} is known. Leave it out of --covariates.")
        if len(used) < len(own):
            known = ", ".join(repr(events.types[j]) for j in used)
            warnings.append(
                f"{asked.name!r} is known only for {known}, and enters for no other type."
            )
        elif len(own) > 1 and _same_for_all_types(events, values.by_event):
            used, regressor = used[:1], regressor._replace(source="shared")
            warnings.append(
                f"{asked.name!r} is always the same for every type, as a property of a unit is, so "
                f"it enters once, as that of {events.types[0]!r}."
            )
        regressors.append(regressor)
        columns += [k * types + j for j in used]
        centres += [np.nanmean(own[j]) if centre else 0.0 for j in used]
    means = np.array(centres, dtype=float)
    return Design(tuple(regressors), tuple(columns), means, types, effects == "own"), warnings


def split_names(names: str | Sequence[str]) -> list[str]:
    """A list of names, which may come as one string with commas."""
    items = names.split(",") if isinstance(names, str) else names
    return [name for item in items if (name := str(item).strip())]


def is_previous_gap(name: str) -> bool:
    """Whether this names the previous gap or its logarithm, which no column holds."""
    return words(logged(name) or name) == words(PREVIOUS_GAP)


def _resolve(events: EventLog, covariates: str | Sequence[str] | None) -> list[Regressor]:
    if covariates is None:
        return [Regressor(events.duration, events.duration)] if events.duration else []
    whole = isinstance(covariates, str) and covariates in events.covariates
    asked = [str(covariates)] if whole else split_names(covariates)
    if [name.casefold() for name in asked] == ["none"]:
        return []
    regressors = []
    for name in asked:
        if is_previous_gap(name):
            gap = LOG_PREVIOUS_GAP if logged(name) else PREVIOUS_GAP
            regressors.append(Regressor(gap, gap))
            continue
        covariate, terms = events.term(name).name, events.effect_names(name)
        if len(terms) > MOST_TERMS:
            raise InputError(
                f"{covariate!r} holds {len(terms) + 1:,} different texts, too many for an effect "
                "each. Leave it out of --covariates."
            )
        regressors += [Regressor(x, covariate) for x in terms]
    names = [regressor.name for regressor in regressors]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"--covariates names {repeated[0]!r} twice. Give each covariate once.")
    return regressors


def _sourced(regressor: Regressor, values: Term, events: EventLog) -> Regressor:
    if values.by_unit is None:
        return regressor if values.by_spell is None else regressor._replace(source="spell")
    # Release 0.1.0 read such a column as "shared", and programs rely on the name that gave it.
    plain = len(events.types) == 2 and values.name in events.covariates and not is_follow_up(events)
    return regressor if plain else regressor._replace(source="unit")


def _same_for_all_types(events: EventLog, values: Array) -> bool:
    held = _cut(events, values[:, None])[0].covariates
    held = held[np.isfinite(held).all(axis=1)]
    return bool(len(held) and (held == held[:, :1]).all())


def _external(values: Term, unit: Indices, spell: Indices) -> Array:
    if values.by_unit is not None:
        return values.by_unit[unit]
    if values.by_spell is None:
        raise InputError(f"The log gives {values.name!r} neither for its units nor for its spells.")
    return values.by_spell[spell]


def _cut(events: EventLog, recorded: Array) -> tuple[Intervals, Indices]:
    """The intervals with every mark of every type, and the spell of each if the log has spells."""
    history, types = (events.time, events.kind, events.unit, recorded), len(events.types)
    if not is_follow_up(events):
        return between_events(*history, events.end, types), np.empty(0, dtype=np.intp)
    if events.spells is not None:
        spells = events.spells.unit, events.spells.start, events.spells.stop
    else:
        start = np.where(np.isnan(events.time_zero), -np.inf, events.time_zero)
        stop = events.end.copy()
        np.fmax.at(stop, events.unit, events.time)
        watched = np.flatnonzero(stop > start)
        spells = watched, start[watched], stop[watched]
    return within_spells(*history, events.time_zero, spells, types)
