"""Rows that record the same event: the same type, in the same unit, at the same instant."""

from collections.abc import Sequence

import pandas as pd

from carp.events.columns.covariates import Covariates
from carp.events.conventions import is_identifier
from carp.events.ledger import Ledger, counted, listed, quoted
from carp.events.options import Options
from carp.events.questions import Question, Reading
from carp.events.roles.layout import Layout

_IDENTITY = ["unit", "time", "type"]


def drop_repeats(
    events: pd.DataFrame,
    covariates: Covariates,
    tables: list[Layout],
    options: Options,
    ledger: Ledger,
) -> pd.DataFrame:
    """Combine rows with the same unit, time and type, and return each event's covariates.

    The frame is indexed by the first row that records the event. Numbers that differ are combined
    by `--merge`, and other values that differ become unknown. Without `--merge`, rows that differ
    in a covariate of the fit raise a Question.
    """
    values, merge = covariates.values.loc[events.index], options.merge
    shared = events.duplicated(_IDENTITY, keep=False)
    if not shared.any():
        return values
    twins = events[shared]
    event = twins.groupby(_IDENTITY, observed=True, sort=False).ngroup()
    later = event.duplicated()

    def cite(chosen: pd.Series) -> str:
        """Return the files and row numbers of the `chosen` repeats, for a message."""
        numbers, files = event[chosen].unique(), twins["file"][chosen]
        alone = twins["table"][chosen].nunique() == 1
        places = (_place(twins[event == number], alone=alone) for number in numbers)
        return f"{files.iloc[0]}, " * alone + listed(places, len(numbers), separator="; ")

    pooled = options.unit == ["none"]
    differing, apart = (
        columns.groupby(event).transform("nunique") > 1
        for columns in (values[shared], _pooled_labels(twins, tables, pooled=pooled))
    )
    series = apart.columns[apart.any()].tolist()
    disputed = differing[covariates.used]
    if disputed.any(axis=None) and merge is None:
        raise Question(
            f"Rows give one event different values of {quoted(disputed.columns[disputed.any()])}: "
            f"{cite(disputed.any(axis=1))}. Correct them, or say what they mean.",
            _ways_out([] if pooled else series[:2], tables[0]),
        )
    combined = values[shared].groupby(event).transform("first").mask(differing)
    if merge and (numeric := [x for x in values if x not in covariates.levels]):
        # A copy of a row must not count twice in a sum or a mean.
        copies = pd.concat([event, values[shared]], axis=1, ignore_index=True).duplicated()
        groups = values.loc[shared, numeric].mask(copies, axis=0).groupby(event)
        combined = combined.fillna(groups.transform(merge).where(differing))
    values[shared] = combined

    merged = differing.any(axis=1) & bool(merge)
    coinciding = apart.any(axis=1) & ~merged & pooled
    repeated = ~merged & ~coinciding
    if count := (later & repeated).sum():
        unknown = dict.fromkeys([*series, *differing.columns[differing.any() & (not merge)]])
        note = f" Some differ in {quoted(unknown)}, which the event then has no value of."
        ledger.drop("repeated", count)
        ledger.warn(
            f"Dropped {counted(count, 'repeated row')}: {cite(repeated)}."
            + (note if unknown else "")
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
    return values.drop(event.index[later])


def _ways_out(series: Sequence[str], table: Layout) -> list[Reading]:
    """Return the answers to offer when rows give one event different covariate values.

    They add one of the columns in `series` to the unit, merge the rows, or use no covariates.
    """
    readings = [
        Reading(f"each {x!r} is a series of its own", {"unit": [*table.unit, x]}) for x in series
    ]
    if not readings:
        readings = [Reading("they report one event (or: min, max, sum)", {"merge": "mean"})]
    if not table.options.covariates:
        readings.append(Reading("the fit needs no covariate", {"covariates": ["none"]}))
    return readings


def _pooled_labels(rows: pd.DataFrame, tables: list[Layout], *, pooled: bool) -> pd.DataFrame:
    """Return the rows' cells in the unused columns that might tell units apart.

    These are columns of text or identifiers whose values recur. If `pooled` (`--unit none`), any
    column whose values recur counts.
    """
    parts = []
    for number, own in rows.groupby("table")["row"]:
        table = tables[number]
        cells, unused = table.cells, [x for x in table.survey.columns if x not in table.taken]
        named = [x for x in unused if pooled or is_identifier(x) or x.holds == "text"]
        recurring = [x for x in named if cells[x].nunique() <= max(len(cells) / 2, 2)]
        parts.append(cells.loc[own, recurring].set_axis(own.index))
    return pd.concat(parts).reindex(rows.index)


def _place(rows: pd.DataFrame, *, alone: bool) -> str:
    """Cite rows by file and row number for a message; with `alone`, by row number only."""
    return " and ".join(
        f"{file}, " * (not alone) + f"row{'s' * (len(numbers) > 1)} {listed(numbers, len(numbers))}"
        for (_, file), numbers in rows.groupby(["table", "file"], observed=True)["row"]
    )
