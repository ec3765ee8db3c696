"""From checked rows to the log: its units, the period kept, and where each covariate holds."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from carp.errors import InputError
from carp.events.axis import Axis
from carp.events.columns.covariates import Covariates
from carp.events.follow_up import FollowUp
from carp.events.log import EventLog, constant_in_units
from carp.events.options import Options
from carp.events.roles.layout import Layout
from carp.events.spells import Spells
from carp.model.jet import Array

# The role that an option is about, where their names differ.
_ROLES = {"censored": "status", "end_column": "event_end", "gaps": "time", "types": "type"}


def assemble(
    events: pd.DataFrame,
    marks: pd.DataFrame,
    rows: pd.DataFrame,
    covariates: Covariates,
    followed: FollowUp,
    axis: Axis,
    options: Options,
    tables: list[Layout],
) -> EventLog:
    """Build the EventLog from checked rows, with the units seen between --from and --until.

    `marks` are the covariate values of the `events`, and `covariates` those of all `rows`. Raises
    InputError if `--end` gives a time after `--until`.
    """
    first = -np.inf if options.start is None else axis.locate(options.start, "--from")
    last = np.inf if options.until is None else axis.locate(options.until, "--until")
    if (
        "end" not in rows
        and options.end is not None
        and (followed.end[np.isfinite(followed.end)] > last).any()
    ):
        raise InputError(
            "--end is after --until, which would claim that nothing happened in between. Give "
            "both the same time."
        )
    # Once earlier events are left out, ages since the time zero are no longer known.
    zero = np.where(followed.time_zero >= first, followed.time_zero, np.nan)
    end = np.minimum(followed.end, last)
    unit = followed.number.loc[events.index].to_numpy()

    def units_of(chosen: pd.Series) -> np.ndarray:
        """Return a mask of the units that have any of the `chosen` rows."""
        return np.bincount(followed.number[chosen], minlength=len(end)) > 0

    seen = units_of(rows["closes"] & rows["time"].between(first, last))
    only_ended = ~units_of(rows["time"].notna()) & (end >= first)
    kept = (np.isfinite(zero) | seen | only_ended) & ~(zero > end) & np.isfinite(end)
    kept[unit] = True

    types, duration = events["type"].cat.categories.tolist(), covariates.duration
    arrays = {name: x.to_numpy() for name, x in covariates.values.items() if name != duration}
    constant = constant_in_units(
        arrays, followed.number.to_numpy(), len(kept), ~rows["event"].to_numpy()
    )
    log = EventLog.from_arrays(
        types,
        events["time"],
        events["type"].cat.codes,
        unit=np.cumsum(kept)[unit] - 1,
        units=[name or "1" for name in followed.units[kept].tolist()],
        end=end[kept],
        time_zero=zero[kept],
        covariates=dict(marks.items()),
        unit_covariates={name: x[kept] for name, x in constant.items()},
        origin=axis.origin,
        timezone=axis.timezone,
        time_unit=axis.unit,
        duration=duration,
        levels=covariates.levels,
        once=options.once,
        terminal=options.terminal if options.terminal in types else None,
        **_columns_read(tables),
    )
    # The rows without events may show that a covariate varies where the events do not.
    log = replace(log, unit_covariates={name: log.unit_covariates[name] for name in constant})
    if followed.spells is None:
        return log
    spells = followed.spells.within(first, last, kept)
    varying = {x: held for x, held in spells.covariates.items() if x in arrays.keys() - constant}
    needed = varying or not _are_unbroken(spells, log.time_zero)
    return replace(log, spells=replace(spells, covariates=varying) if needed else None)


def _are_unbroken(spells: Spells, time_zero: Array) -> bool:
    """Whether each unit's intervals of follow-up run from its time zero without a break."""
    opens = np.diff(spells.unit, prepend=-1) != 0
    previous = np.where(opens, time_zero[spells.unit], np.roll(spells.stop, 1))
    return bool((spells.start == previous).all())


def _columns_read(tables: list[Layout]) -> dict[str, Any]:
    """Return the `columns`, `reasons` and `inferred` attributes of an EventLog, as a dict.

    They record which column took each role, why, and which options carp inferred.
    """
    roles: dict[str, dict[str, None]] = {}
    for table in tables:
        ignored = [column for column in table.cells if column not in table.taken]
        for role, columns in {**table.roles, "ignored": ignored + table.unread}.items():
            roles.setdefault(role, {}).update(dict.fromkeys(columns))
    ignored = list(roles.pop("ignored"))
    found = {role: list(x) if len(x) > 1 else next(iter(x)) for role, x in roles.items()}
    findings = [table.found for table in tables if table.time]
    reasons = {
        _ROLES.get(option, option.removesuffix("_column")): "a guess" if x.undo else x.reason
        for option, x in findings[0].items()
    }
    # An option holds for all tables, so it can say only what they have in common.
    inferred = {
        key: x.options[key]
        for key, x in findings[0].items()
        if all(y.get(key) == x for y in findings)
    }
    return {"columns": {**found, "ignored": ignored}, "reasons": reasons, "inferred": inferred}
