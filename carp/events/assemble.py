"""From checked rows to the log: its units, the period kept, and where each covariate holds."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from carp.errors import InputError
from carp.events.axis import Axis
from carp.events.columns.layout import Layout
from carp.events.files.table import Table
from carp.events.follow_up import FollowUp
from carp.events.log import EventLog, constant_in_units
from carp.events.options import Options
from carp.events.terms import Spells, Values


def assemble(
    events: pd.DataFrame,
    marks: pd.DataFrame,
    rows: pd.DataFrame,
    values: pd.DataFrame,
    watch: FollowUp,
    axis: Axis,
    options: Options,
    **details: Any,
) -> EventLog:
    """`marks` are the covariates of the `events`, and `values` those of all `rows`."""
    first, last = (
        default if value is None else axis.locate(value, flag, options.day_first)
        for value, flag, default in (
            (options.start, "--from", -np.inf),
            (options.until, "--until", np.inf),
        )
    )
    if options.end is not None and "end" not in rows and (watch.end > last).any():
        raise InputError(
            "--end is after --until, which would claim that nothing happened in between. Give "
            "both the same time."
        )
    # Once earlier events are left out, ages since the time zero are no longer known.
    zero = np.where(watch.time_zero >= first, watch.time_zero, np.nan)
    end = np.minimum(watch.end, last)
    unit = watch.number.loc[events.index].to_numpy()

    def units_of(chosen: pd.Series) -> np.ndarray:
        return np.bincount(watch.number[chosen], minlength=len(end)) > 0

    watched = units_of(rows["closes"] & rows["time"].between(first, last))
    only_ended = ~units_of(rows["time"].notna()) & (end >= first)
    kept = (np.isfinite(zero) | watched | only_ended) & ~(zero > end) & np.isfinite(end)
    kept[unit] = True
    number = np.where(kept, np.cumsum(kept) - 1, -1)

    duration = details.get("duration")
    arrays = {name: x.to_numpy() for name, x in values.items() if name != duration}
    constant = constant_in_units(
        arrays, watch.number.to_numpy(), len(kept), ~rows["event"].to_numpy()
    )
    log = EventLog.from_arrays(
        events["type"].cat.categories.tolist(),
        events["time"],
        events["type"].cat.codes,
        unit=number[unit],
        units=[name or "1" for name in watch.units[kept].tolist()],
        end=end[kept],
        time_zero=zero[kept],
        covariates=dict(marks.items()),
        unit_covariates={name: x[kept] for name, x in constant.items()},
        origin=axis.origin,
        timezone=axis.timezone,
        time_unit=axis.unit,
        **details,
    )
    # The rows without events may show that a covariate varies where the events do not.
    log = replace(log, unit_covariates={name: log.unit_covariates[name] for name in constant})
    if watch.spells is None:
        return log
    spells = watch.spells.within(first, last, number)
    varying = {x: held for x, held in spells.covariates.items() if x in arrays.keys() - constant}
    needed = varying or not _are_unbroken(spells, log.time_zero)
    return replace(log, spells=replace(spells, covariates=varying) if needed else None)


def _are_unbroken(spells: Spells, time_zero: Values) -> bool:
    opens = np.diff(spells.unit, prepend=-1) != 0
    previous = np.where(opens, time_zero[spells.unit], np.roll(spells.stop, 1))
    return bool((spells.start == previous).all())


def columns_read(layouts: Sequence[tuple[Table, Layout]]) -> Mapping[str, Any]:
    """The `columns` and `reasons` of a log."""
    roles: dict[str, dict[str, None]] = {}
    for table, layout in layouts:
        ignored = [column for column in table.cells if column not in layout.taken]
        for role, columns in {**layout.roles, "ignored": ignored + table.unread}.items():
            roles.setdefault(role, {}).update(dict.fromkeys(columns))
    ignored = list(roles.pop("ignored"))
    found = {role: list(x) if len(x) > 1 else next(iter(x)) for role, x in roles.items()}
    reasons = {role: why for _, x in layouts for role, why in x.reasons.items() if role in found}
    return {"columns": {**found, "ignored": ignored}, "reasons": reasons}
