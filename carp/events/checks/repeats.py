"""Rows that record the same event: the same type, in the same unit, at the same instant."""

from collections.abc import Sequence

import pandas as pd

from carp.errors import InputError
from carp.events.ledger import Ledger, counted, listed, quoted

_IDENTITY = ["unit", "time", "type"]


def drop_repeats(
    events: pd.DataFrame,
    values: pd.DataFrame,
    names: Sequence[str],
    merge: str | None,
    ledger: Ledger,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One row for each event. Rows whose known values differ need a rule to `merge` by."""
    shared = events.duplicated(_IDENTITY, keep=False)
    if not shared.any():
        return events, values
    twins = events[shared]
    event = twins.groupby(_IDENTITY, observed=True, sort=False).ngroup()
    later = event.duplicated()
    differing = values[shared].groupby(event).nunique() > 1
    conflicting = event.isin(differing.index[differing.any(axis=1)])

    def cite(chosen: pd.Series) -> str:
        numbers = event[chosen].unique()
        tables = twins["table"][chosen].unique()
        prefixes = [f"{name}, " if len(tables) > 1 else "" for name in names]
        places = (_place(twins[event == number], prefixes) for number in numbers)
        file = f"{names[tables[0]]}, " if len(tables) == 1 else ""
        return file + listed(places, len(numbers), separator="; ")

    if conflicting.any() and merge is None:
        disputed = quoted(differing.columns[differing.any()])
        raise InputError(
            f"Rows give one event different values of {disputed}: "
            f"{cite(conflicting)}. Correct them, or combine them with --merge mean (or min, max, "
            "sum). If they belong to different series, give --unit."
        )
    # A copy of a row must not count twice in a sum or a mean.
    distinct = ~pd.concat([event, values[shared]], axis=1, ignore_index=True).duplicated()
    groups = values[shared][distinct].groupby(event[distinct])
    combined = groups.first().mask(differing, groups.agg(merge or "first"))
    values = values.copy()
    values.loc[event.index[~later]] = combined.loc[event[~later]].to_numpy()

    if count := (later & ~conflicting).sum():
        ledger.drop("repeated", count)
        ledger.warn(f"Dropped {counted(count, 'repeated row')}: {cite(~conflicting)}.")
    if count := (later & conflicting).sum():
        ledger.drop("merged", count)
        ledger.warn(
            f"Merged {counted(count, 'conflicting row')} by the {merge}: {cite(conflicting)}."
        )
    dropped = event.index[later]
    return events.drop(dropped), values.drop(dropped)


def _place(rows: pd.DataFrame, prefixes: Sequence[str]) -> str:
    return " and ".join(
        f"{prefixes[table]}row{'s' * (len(numbers) > 1)} {listed(numbers, len(numbers))}"
        for table, numbers in rows.groupby("table")["row"]
    )
