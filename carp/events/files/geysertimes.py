"""GeyserTimes exports, in which several observers may each report the same eruption."""

import re
from dataclasses import replace

import pandas as pd

from carp.events.cells.duration_text import BOUND
from carp.events.cells.number_text import looks_numeric
from carp.events.cells.text import TEXT, as_text, contains, is_missing, matches
from carp.events.files.table import Table
from carp.events.ledger import Ledger, counted
from carp.events.names import find_name, logged
from carp.events.options import Options

_FLAGS = {"ie": "seen already in eruption", "A": "approximate", "q": "doubtful"}
_READ = ("eruptionid", "associated_primaryid", "duration_seconds", "duration_modifier")
# The geysertimes R package renames the export's columns.
_EXPORT_NAMES = {
    "eruption_id": "eruptionid",
    "time": "eruption_time_epoch",
    "primary_id": "associated_primaryid",
    "in_eruption": "ie",
    "approximate": "a",
    "questionable": "q",
}


def mend_comments(name: str, text: str, ledger: Ledger) -> str:
    """Replace tabs and line breaks in the unquoted comments of a GeyserTimes export by spaces.

    It warns if there were any. Any other text is returned unchanged.
    """
    if not text.startswith(("eruptionID\t", "eruption_id\t")):
        return text
    header, *rows = re.split(r"\r?\n(?=\d+\t)", text.rstrip("\r\n"))
    names = [_EXPORT_NAMES.get(x.lower(), x.lower()) for x in header.split("\t")]
    comment = next((i for i, x in enumerate(names) if x.endswith("comment")), len(names) - 1)
    # The numbers that follow the observer's comment show where it stops.
    patterns = [
        rf"((?:[^\t]*\t){{{comment}}})(.*?)("
        + "".join(
            rf"\t(?:{number})" if x.startswith(("time_", "assoc")) else r"\t[^\t]*"
            for x in names[comment + 1 :]
        )
        + r")(\t.*|)"
        for number in (r"\d[\d:TZ -]*", r"[\d:TZ -]*|NULL|NA")
    ]
    mended = 0
    for position, row in enumerate(rows):
        widths = {line.count("\t") + 1 for line in row.split("\n") if line.strip()}
        if widths == {len(names)} or ('"' in row and header.startswith("eruption_id")):
            continue  # these are whole rows, or the R package has quoted the comment
        line = re.sub(r"[\r\n]+", " ", row)
        if found := re.fullmatch(patterns[0], line) or re.fullmatch(patterns[1], line):
            before, remark, after, rest = found.groups()
            rows[position] = before + remark.replace("\t", " ") + after + rest.replace("\t", " ")
            mended += 1
    if not mended:
        return text
    ledger.warn(f"{name}: tabs or line breaks in {counted(mended, 'comment')} were read as spaces.")
    return "\n".join([header, *rows, ""])


def primary_reports(table: Table, options: Options, ledger: Ledger) -> Table:
    """Reduce a GeyserTimes export to the primary report of each eruption, and the columns needed.

    Several observers may report one eruption, and the export marks one report as primary. Any other
    table is returned unchanged.
    """
    columns = {_EXPORT_NAMES.get(x.lower(), x.lower()): x for x in table.cells}
    if not {"eruptionid", "geyser", "eruption_time_epoch", "associated_primaryid"} <= set(columns):
        return table
    own, primary = (table.text(columns[name]) for name in ("eruptionid", "associated_primaryid"))
    kept = table.cells[(own == primary) | is_missing(primary)]
    ledger.drop("not the primary report", len(table.cells) - len(kept))

    def text(name: str) -> pd.Series:
        column = columns.get(name.lower())
        return as_text(kept[column]) if column else pd.Series("", kept.index, TEXT)

    geyser = text("geyser")
    chosen = geyser.isin([x for x in geyser.unique() if find_name(x, options.types or [x])])
    flagged = {flag: matches(text(flag)[chosen], "(?i)1|true").sum() for flag in _FLAGS}
    if notes := [f"{counted(n, 'row')} {_FLAGS[x]} ({x})" for x, n in flagged.items() if n]:
        ledger.warn(f"{table.name}: flagged times were kept as reported: {', '.join(notes)}.")

    # The export also turns ">4m" into 240 seconds, so the observer's words have the last say.
    typed, seconds = text("duration"), text("duration_seconds")
    stated = matches(seconds, r"0*[1-9]\d*(\.\d+)?") & ~contains(typed.str.lower(), BOUND)
    sign = text("duration_modifier").str.replace(r"[^<>+~]", "", regex=True)
    duration = typed.mask(stated, sign + seconds + " s").replace("0", "")

    time = columns["eruption_time_epoch"]
    stamps = text("eruption_time_epoch")
    # The package's times are in UTC, which R's write.csv does not say.
    stamps = stamps.str.replace(r"^(\d{4}-\d\d-\d\d)$", r"\1 00:00:00", regex=True)
    stamps = stamps.str.replace(r"^(\d{4}-.{5}[ T][\d:.]+)$", r"\1Z", regex=True)
    numeric = looks_numeric(stamps).mean() > 0.5
    cells = {"eruption_time_epoch" if numeric else time: stamps, columns["geyser"]: geyser}
    for name in (*(options.covariates or ()), *options.unit):
        column = find_name(logged(name) or name, kept)
        if column and not column.lower().startswith("duration"):
            cells[column] = kept[column]
    if "duration" in columns or "duration_seconds" in columns:
        cells["duration"] = duration
    read = {*cells, time, *(columns.get(x) for x in _READ)}
    unread = [column for column in table.cells if column not in read]
    return replace(table, cells=pd.DataFrame(cells), typed_durations=True, unread=unread)
