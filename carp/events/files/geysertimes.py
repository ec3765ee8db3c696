"""GeyserTimes exports, in which several observers may each report the same eruption."""

from dataclasses import replace

import pandas as pd

from carp.events.cells.durations import BOUND
from carp.events.cells.numbers import is_missing
from carp.events.files.table import Table, as_text
from carp.events.ledger import Ledger, counted
from carp.events.names import find_name
from carp.events.options import Options

_FLAGS = {"ie": "seen already in eruption", "A": "approximate", "q": "doubtful"}


def primary_reports(table: Table, options: Options, ledger: Ledger) -> Table:
    """An export cut down to its primary rows and useful columns; any other table as it is."""
    columns = {column.lower(): column for column in table.cells}
    if not {"eruptionid", "geyser", "eruption_time_epoch", "associated_primaryid"} <= set(columns):
        return table
    own, primary = (table.text(columns[name]) for name in ("eruptionid", "associated_primaryid"))
    kept = table.cells[(own == primary) | is_missing(primary)]
    ledger.drop("not the primary report", len(table.cells) - len(kept))

    def text(name: str) -> pd.Series:
        column = columns.get(name.lower())
        return as_text(kept[column]) if column else pd.Series("", kept.index, "str")

    geyser = text("geyser")
    chosen = geyser.isin([x for x in geyser.unique() if find_name(x, options.types or [x])])
    flagged = {flag: int((chosen & (text(flag) == "1")).sum()) for flag in _FLAGS}
    if notes := [
        f"{counted(n, 'row')} {_FLAGS[flag]} ({flag})" for flag, n in flagged.items() if n
    ]:
        ledger.warn(f"{table.name}: flagged times were kept as reported: {', '.join(notes)}.")

    # The export also turns ">4m" into 240 seconds, so the observer's words have the last say.
    typed, seconds = text("duration"), text("duration_seconds")
    stated = seconds.str.fullmatch(r"0*[1-9]\d*(\.\d+)?") & ~typed.str.lower().str.contains(BOUND)
    sign = text("duration_modifier").str.replace(r"[^<>+~]", "", regex=True)
    duration = typed.mask(stated, sign + seconds + " s").replace("0", "")

    cells = {"eruption_time_epoch": text("eruption_time_epoch"), "geyser": geyser}
    for name in (*(options.covariates or ()), *options.unit):
        if (column := find_name(name, kept)) and not column.lower().startswith("duration"):
            cells[column] = kept[column]
    return replace(table, cells=pd.DataFrame({**cells, "duration": duration}), typed_durations=True)
