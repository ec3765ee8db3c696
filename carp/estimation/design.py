"""Which covariates a fit uses, and how they turn an event log into intervals."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from carp.errors import InputError
from carp.estimation.histories import find_history, history_values
from carp.events.log import EventLog
from carp.events.options import as_names
from carp.events.terms import Term
from carp.model.history import History
from carp.model.intervals import Intervals, between_events, within_spells
from carp.model.jet import Array, Indices, Mask

MOST_TERMS = 100  # far more suggest a column of names, and would exhaust the memory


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
        terms = [_term(events, regressor) for regressor in self.regressors]
        recorded = [k for k, regressor in enumerate(self.regressors) if not regressor.external]
        marks = np.column_stack(
            [np.empty((len(events), 0)), *(terms[k].by_event for k in recorded)]
        )
        rows, spell = _cut(events, marks)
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
            held = _term(events, regressor)
            if regressor.source == "unit":
                values[..., i] = _external(held, unit, unit)
            elif regressor.source == "spell" and (spells := events.spells):
                spell = _last_row(spells.unit, spells.start, unit, now)
                values[..., i] = np.where(spell < 0, np.nan, _external(held, unit, spell))
            else:
                values[..., i] = np.where(
                    newest[..., j] < 0, values[..., i], held.by_event[newest[..., j]]
                )
        renewed = np.where(newest < 0, events.time_zero[unit, None], events.time[newest])
        return np.expand_dims(now, -1) - renewed, values


def latest_events(events: EventLog, unit: Any, now: Any) -> Indices:
    """The index of each type's latest event in a unit up to `now`, or -1 if it has had none."""
    found = []
    for j in range(len(events.types)):
        own = np.flatnonzero(events.kind == j)
        found.append(np.append(own, -1)[_last_row(events.unit[own], events.time[own], unit, now)])
    return np.stack(found, axis=-1)


def _last_row(units: Indices, times: Array, unit: Any, now: Any) -> Indices:
    """The index of a unit's last row up to `now`, or -1. The rows are sorted by unit and time."""
    # Complex numbers sort by their real part first, which makes one key of unit and time.
    row = np.searchsorted(units + 1j * times, unit + 1j * now, side="right") - 1
    return np.where(np.append(units, -1)[row] == unit, row, -1)


def term(events: EventLog, name: str) -> Term:
    """Look up a covariate's values by name, in the log's columns or computed from units' pasts.

    A cycle, which has a sine and a cosine, gives its sine.
    """
    history = find_history(events, name)
    return _term(events, Regressor(history.terms[0] if history else name, name))


def _term(events: EventLog, regressor: Regressor) -> Term:
    """The values of one regressor, from a column of the log or from the units' past."""
    history = find_history(events, regressor.covariate)
    if history is None:
        return events.term(regressor.name)
    column = history.terms.index(regressor.name)
    return Term(regressor.name, history_values(events, history)[:, column].astype(float))


def is_follow_up(events: EventLog) -> bool:
    """Whether the log gives periods of follow-up, or a time zero at which some unit was new.

    The times at which follow-up ended are not enough.
    """
    return events.spells is not None or bool(np.isfinite(events.time_zero).any())


def choose_design(
    events: EventLog,
    covariates: str | Sequence[str] | None,
    *,
    centre: bool = False,
    effects: str = "all",
) -> tuple[Design, list[str]]:
    """Decide which covariate columns a fit uses, and return that design with a list of warnings.

    `covariates` of None means the events' duration, if the log has one. `centre` subtracts each
    column's mean. With `effects="own"`, what an event records affects only its own type's gap.

    A warning names a covariate that is known for only some types, or is the same for all and so
    enters once. InputError is raised for a covariate that cannot be used, or an unknown `effects`.
    """
    if effects not in ("all", "own"):
        raise InputError(f"--effects {effects!r} should be all or own.")
    types, regressors, columns, centres, warnings = len(events.types), [], [], [], []
    for k, asked in enumerate(_resolve(events, covariates)):
        values = _term(events, asked)
        regressor = _sourced(asked, values, events)
        if regressor.external:
            own = [np.asarray(values.by_spell if values.by_unit is None else values.by_unit)]
        else:
            own = [values.by_event[events.kind == j] for j in range(types)]
        own = [x[np.isfinite(x)] for x in own]
        used = [j for j, x in enumerate(own) if len(x)]
        is_history = find_history(events, asked.covariate) is not None
        if not used:
            raise InputError(f"No value of {asked.name!r} is known. Leave it out of --covariates.")
        if len(used) < len(own):
            known = ", ".join(repr(events.types[j]) for j in used)
            warnings.append(
                f"{asked.name!r} is known only for {known}, and enters for no other type."
            )
        elif len(own) > 1 and not is_history and _same_for_all_types(events, values.by_event):
            used, regressor = used[:1], regressor._replace(source="shared")
            warnings.append(
                f"{asked.name!r} is always the same for every type, as a property of a unit is, so "
                f"it enters once, as that of {events.types[0]!r}."
            )
        if regressor.source == "event":
            used = _able_to_act(events, regressor, used, effects)
        regressors.append(regressor)
        columns += [k * types + j for j in used]
        centres += [own[j].mean() if centre else 0.0 for j in used]
    means, once = np.array(centres, dtype=float), tuple(map(events.types.index, events.once))
    return Design(tuple(regressors), tuple(columns), means, types, effects == "own", once), warnings


def _able_to_act(
    events: EventLog, regressor: Regressor, owners: list[int], effects: str
) -> list[int]:
    """Return the event types in `owners` whose value of this regressor can affect some gap.

    It raises InputError if there is none.

    A type that occurs once has a single gap, throughout which its own values are constant or
    unknown. Only its event number tells the other types something, and only if the unit goes on.
    A cycle does affect that gap if the units' time zeros fall at different phases of it.
    """
    history = find_history(events, regressor.covariate)
    if history is not None and len(history.terms) > 1:
        phases = np.nan_to_num(history.initial(events.time_zero))
        if np.linalg.matrix_rank(phases - phases.mean(axis=0), tol=1e-6) == len(history.terms):
            return owners
    is_count = history is not None and "event-number" in history.name
    tells_others = is_count and effects == "all" and len(events.types) > 1
    unable = (events.terminal,) if tells_others else events.once
    if able := [j for j in owners if events.types[j] not in unable]:
        return able
    raise InputError(
        f"{regressor.covariate!r} changes only at events of types that occur once, so here it can "
        "affect no gap. Leave it out of --covariates."
    )


def _resolve(events: EventLog, covariates: str | Sequence[str] | None) -> list[Regressor]:
    """Expand the covariates that the user named into regressors, one for each of their terms.

    None means the events' duration, if the log has one, and "none" means no covariate. InputError
    is raised for a name that is unknown or repeated, or a covariate with too many categories.
    """
    if covariates is None:
        return [Regressor(events.duration, events.duration)] if events.duration else []
    whole = isinstance(covariates, str) and covariates in events.covariates
    asked = [str(covariates)] if whole else as_names(covariates)
    if [name.casefold() for name in asked] == ["none"]:
        return []
    regressors = []
    for name in asked:
        if history := find_history(events, name):
            regressors += [
                Regressor(x, history.name, "event", history.own_only) for x in history.terms
            ]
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
    """Return the regressor with its source set to "unit" or "spell", if its values are given so.

    A spell is a period of a unit's follow-up. A column that is constant within units keeps its
    source if the log has two types and gives no time zero or spells.
    """
    if values.by_unit is None:
        return regressor if values.by_spell is None else regressor._replace(source="spell")
    # Release 0.1.0 read such a column as "shared", and programs rely on the name that gave it.
    plain = len(events.types) == 2 and values.name in events.covariates and not is_follow_up(events)
    return regressor if plain else regressor._replace(source="unit")


def _same_for_all_types(events: EventLog, values: Array) -> bool:
    """Whether the value recorded at each type's latest event is always equal across the types.

    Only intervals in which every type's value is known count. With none, the answer is False.
    """
    held = _cut(events, values[:, None])[0].covariates
    held = held[np.isfinite(held).all(axis=1)]
    return bool(len(held) and (held == held[:, :1]).all())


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


def _cut(events: EventLog, recorded: Array) -> tuple[Intervals, Indices]:
    """Cut a log into intervals that carry each type's latest `recorded` values as covariates.

    The second result is the index of each interval's period of follow-up. It is empty if the log
    gives no such periods and no time zero.

    After its event, a type that occurs once keeps the age of zero.
    """
    if not events.once:
        return _cut_as_recurrent(events, recorded)
    # One more mark, which is known from the event of such a type onwards.
    final = np.where(np.isin(events.types, events.once), 1.0, np.nan)[events.kind]
    rows, spell = _cut_as_recurrent(events, np.column_stack([recorded, final]))
    marks, finals = np.hsplit(rows.covariates, [-len(events.types)])
    start_age, end_age = (np.where(finals == 1, 0, x) for x in (rows.start_age, rows.end_age))
    return replace(rows, start_age=start_age, end_age=end_age, covariates=marks), spell


def _cut_as_recurrent(events: EventLog, recorded: Array) -> tuple[Intervals, Indices]:
    """Cut a log into intervals at its events, treating every type as one that can recur.

    Each type's latest `recorded` values are the covariates. The second result is the index of each
    interval's period of follow-up. It is empty if the log gives no such periods and no time zero.
    """
    history, types = (events.time, events.kind, events.unit, recorded), len(events.types)
    if not is_follow_up(events):
        return between_events(*history, events.end, types), np.empty(0, dtype=np.intp)
    if events.spells is not None:
        spells = events.spells.unit, events.spells.start, events.spells.stop
    else:
        start = np.where(np.isnan(events.time_zero), -np.inf, events.time_zero)
        stop = events.end.copy()
        np.fmax.at(stop, events.unit, events.time)
        followed = np.flatnonzero(stop > start)
        spells = followed, start[followed], stop[followed]
    return within_spells(*history, events.time_zero, spells, types)
