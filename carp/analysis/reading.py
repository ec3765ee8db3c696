"""How a log was read, in words: the role of each column, and what became of each row."""

from collections.abc import Sequence

from carp.events.ledger import quoted
from carp.events.log import EventLog
from carp.events.names import logged


def column_roles(log: EventLog, terms: Sequence[str]) -> dict[str, str | list[str]]:
    """Return the log's `columns`, with those that `terms` use listed as "covariates"."""
    ignored = list(log.columns.get("ignored", []))
    keys = [x if x in log.covariates else logged(x) or x.partition("=")[0] for x in terms]
    used = list(dict.fromkeys(key for key in keys if key in ignored))
    roles = {role: x for role, x in log.columns.items() if role != "ignored"}
    return {**roles, "covariates": used, "ignored": [x for x in ignored if x not in used]}


def describe_columns(log: EventLog, terms: Sequence[str] = ()) -> str:
    """Return a sentence that says which column of the input took each role, and why.

    `terms` are the covariates of a fit. The text is empty if the log came from no table.
    """
    parts = [
        f"{role.replace('_', ' ')} {quoted([x] if isinstance(x, str) else x)}"
        + (f" ({log.reasons[role]})" if role in log.reasons else "")
        for role, x in column_roles(log, terms).items()
        if x
    ]
    return f"Columns: {'; '.join(parts)}." if log.columns else ""


def describe_rows(log: EventLog) -> str:
    """Return a line that counts the rows read, the events, and other rows by reason."""
    fates = (f"{n:,} {fate}" for fate, n in log.accounting.items() if fate != "rows read")
    return f"{log.accounting.get('rows read', len(log)):,} rows read: {', '.join(fates)}"
