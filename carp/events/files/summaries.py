"""The totals and averages that people put below a table, which would pass for rows of data."""

import pandas as pd

from carp.events.cells.number_text import looks_numeric
from carp.events.cells.text import TEXT, as_text, contains, matches
from carp.events.files.table import Table
from carp.events.ledger import Ledger, cited, counted

SUMMARY = r"(?i)((grand |sub-?)?totals?|sum|mean|average)"
# These could also be a type or a level, so they count only where they open a row.
_OPENING = rf"(.+ )?{SUMMARY}( .+)?|overall|all .+|n|sd|median|m(in|ax)(imum)?|mt[bt]f"
_LAST_ROWS = 8


def drop_summaries(table: Table, ledger: Ledger) -> None:
    """Remove from `table` the rows with a label such as "Total" or "Mean", and warn.

    They are sought among the last rows, and among the subtotals that a spreadsheet inserts.
    """
    rows = table.cells
    sought = rows.index.isin(rows.index[1:][-_LAST_ROWS:])
    if rows.iloc[:, 0].dtype == TEXT:
        sought |= contains(rows.iloc[:, 0], " Total$")
    cells = rows[sought].apply(as_text).stack().astype(TEXT)
    cells = cells[cells != ""]
    opening, label = (x.groupby(level=0).head(1) for x in (cells, cells[~looks_numeric(cells)]))
    found = [opening[matches(opening, f"({_OPENING}):?")], label[matches(label, f"{SUMMARY}:?")]]
    for column, labels in pd.concat(found).drop_duplicates().groupby(level=1):
        # A word that recurs is a kind of event, such as a total failure.
        labels = labels[labels.isin(table.text(column).drop_duplicates(keep=False))].droplevel(1)
        if len(labels):
            table.cells = table.cells.drop(labels.index)
            table.left_out["marker"] = len(rows) - len(table.cells)
            ledger.warn(
                f"{table.name}: left out {counted(len(labels), 'summary line')}: {cited(labels)}. "
                "If that is data, give it another label."
            )
