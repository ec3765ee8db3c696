"""Rows that record the same event: the same type, in the same unit, at the same instant."""

from collections.abc import Sequence

import pandas as pd

from carp.events.columns.covariates import Covariates
from carp.events.columns.layout import Tables
from carp.events.conventions import is_identifier
from carp.events.files.table import holds
from carp.events.ledger import Ledger, counted, listed, quoted
from carp.events.options import Options
from carp.events.questions import Question, Reading

_IDENTITY = ["unit", "time", "type"]


def drop_repeats(
    events: pd.DataFrame,
    covariates: Covariates,
    tables: Tables,
    options: Options,
    ledger: Ledger,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One row for each event, and its covariates.

    Rows that differ in a covariate of the fit need a rule to merge by. Any other value in which
    they differ becomes unknown.
    """
    values, merge = covariates.values.loc[events.index], options.merge
    shared = events.duplicated(_IDENTITY, keep=False)
    if not shared.any():
        return events, values
    twins = events[shared]
    event = twins.groupby(_IDENTITY, observed=True, sort=False).ngroup()
    later = event.duplicated()

    def differences(columns: pd.DataFrame) -> pd.DataFrame:
        return columns.groupby(event).nunique() > 1

    def rows_of(differing: pd.DataFrame) -> pd.Series:
        return event.isin(differing.index[differing.any(axis=1)])

    def cite(chosen: pd.Series) -> str:
        numbers, files = event[chosen].unique(), twins["table"][chosen].unique()
        prefixes = [f"{table.name}, " if len(files) > 1 else "" for table, _ in tables]
        places = (_place(twins[event == number], prefixes) for number in numbers)
        file = f"{tables[files[0]][0].name}, " if len(files) == 1 else ""
        return file + listed(places, len(numbers), separator="; ")

    pooled = options.unit == ["none"]
    differing = differences(values[shared])
    apart = differences(_pooled_labels(twins, tables, pooled=pooled))
    series = apart.columns[apart.any()].tolist()
    disputed = differing[covariates.used]
    if disputed.any(axis=None) and merge is None:
        raise Question(
            f"Rows give one event different values of {quoted(disputed.columns[disputed.any()])}: "
            f"{cite(rows_of(disputed))}. Correct them, or say what they mean.",
            _ways_out([] if pooled else series[:2], tables[0][1].unit, options),
        )
    # A copy of a row must not count twice in a sum or a mean.
    distinct = ~pd.concat([event, values[shared]], axis=1, ignore_index=True).duplicated()
    groups = values[shared][distinct].groupby(event[distinct])
    combined = groups.first().mask(differing)
    if merge and (numeric := [x for x in values if x not in covariates.levels]):
        combined[numeric] = combined[numeric].fillna(groups[numeric].agg(merge).where(differing))
    values.loc[event.index[~later]] = combined.loc[event[~later]].to_numpy()

    merged = rows_of(differing) & bool(merge)
    coinciding = rows_of(apart) & ~merged & pooled
    repeated = ~merged & ~coinciding
    if count := (later & repeated).sum():
        unknown = differing.columns[differing.any() & (not merge)].tolist()
        note = f" Some differ in {quoted(dict.fromkeys(series + unknown))}" * bool(series + unknown)
        ledger.drop("repeated", count)
        ledger.warn(
            f"Dropped {counted(count, 'repeated row')}: {cite(repeated)}."
            + (note and f"{note}, which the event then has no value of.")
        )
    if count := (later & coinciding).sum():
        ledger.drop("simultaneous", count)
        ledger.warn(
            f"Left out {counted(count, 'event')} at the instant of another of their type, which "
            f"one series cannot have: {cite(coinciding)}. They differ in {quoted(series)}, by "
            "which --unit would keep them."
        )
    if count := (later & merged).sum():
        ledger.drop("merged", count)
        ledger.warn(f"Merged {counted(count, 'conflicting row')} by the {merge}: {cite(merged)}.")
    dropped = event.index[later]
    return events.drop(dropped), values.drop(dropped)


def _ways_out(series: Sequence[str], unit: Sequence[str], options: Options) -> list[Reading]:
    """The readings under which conflicting rows no longer conflict."""
    readings = [Reading(f"each {x!r} is a series of its own", {"unit": [*unit, x]}) for x in series]
    if not readings:
        readings = [Reading("they report one event (or: min, max, sum)", {"merge": "mean"})]
    if not options.covariates:
        readings.append(Reading("the fit needs no covariate", {"covariates": ["none"]}))
    return readings


def _pooled_labels(rows: pd.DataFrame, tables: Tables, *, pooled: bool) -> pd.DataFrame:
    """The rows' cells in the columns of recurring names, or if `pooled` of any recurring values."""
    parts = []
    for number, own in rows.groupby("table")["row"]:
        table, layout = tables[number]
        cells = table.cells.drop(columns=list(layout.taken))
        named = [x for x in cells if pooled or is_identifier(x) or holds(table, x) == "text"]
        recurring = [x for x in named if cells[x].nunique() <= max(len(cells) / 2, 2)]
        parts.append(cells.loc[own, recurring].set_axis(own.index))
    return pd.concat(parts).reindex(rows.index)


def _place(rows: pd.DataFrame, prefixes: Sequence[str]) -> str:
    """The numbers of some rows, each table's after its prefix."""
    return " and ".join(
        f"{prefixes[table]}row{'s' * (len(numbers) > 1)} {listed(numbers, len(numbers))}"
        for table, numbers in rows.groupby("table")["row"]
    )
