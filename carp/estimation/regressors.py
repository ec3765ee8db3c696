"""Choosing the regressors of a fit from the covariates that the user named."""

from collections.abc import Sequence

import numpy as np

from carp.errors import InputError
from carp.estimation.cutting import cut_log, is_follow_up
from carp.estimation.design import Design, Regressor
from carp.estimation.histories import find_history
from carp.estimation.terms import Term, term, term_names
from carp.events.log import EventLog
from carp.events.options import as_names
from carp.model.jet import Array

MOST_TERMS = 100  # far more suggest a column of names, and would exhaust the memory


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
        values = asked.values(events)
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
        covariate = term(events, name).name
        terms = term_names(events, covariate)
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
    held = cut_log(events, values[:, None])[0].covariates
    held = held[np.isfinite(held).all(axis=1)]
    return bool(len(held) and (held == held[:, :1]).all())
