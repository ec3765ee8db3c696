"""From what the user gave (paths, addresses, DataFrames, or collections of them) to tables."""

import hashlib
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from carp.errors import InputError
from carp.events.conventions import TYPE_NAMES, usual
from carp.events.files.arrow import from_arrow, read_arrow_file
from carp.events.files.decoding import decode
from carp.events.files.delimited import split_text
from carp.events.files.download import download, public_name
from carp.events.files.geysertimes import mend_comments
from carp.events.files.statistical import R_DATA, read_r_data, read_statistical_file
from carp.events.files.summaries import drop_summaries
from carp.events.files.table import Table, from_frame, from_grid, holds
from carp.events.files.unpack import unpack
from carp.events.files.workbook import WORKBOOK, read_sheets
from carp.events.ledger import Ledger, quoted
from carp.events.limits import check_size, read_stream
from carp.events.log import Source
from carp.events.names import type_named_by, unit_in
from carp.events.options import Options
from carp.events.roles.survey import Survey
from carp.events.roles.time_names import named_time, told_time


def load_tables(given: Any, options: Options, ledger: Ledger) -> tuple[list[Table], list[Source]]:
    """Every table in the sources, and the checksum of each source."""
    tables: list[Table] = []
    sources: list[Source] = []
    for label, source in _flatten(given, None):
        if isinstance(source, pd.DataFrame | pd.Series):
            name = f"DataFrame {label or len(sources) + 1}"
            found = _with_rows(name, [from_frame(name, pd.DataFrame(source))])
            content = _fingerprint(found[0].cells)
        else:
            name, content, found = _load(os.fsdecode(source), options, ledger)
        for table in found:
            drop_summaries(table, ledger)
            if label is not None:
                table.label, table.labelled = label, True
        tables += found
        check_size("The log", rows=sum(len(table.cells) for table in tables))
        sources.append(Source(name, hashlib.sha256(content).hexdigest()))
    if not tables:
        raise InputError("No log was given. Give a file, an https address or a DataFrame.")
    return tables, sources


def _flatten(given: Any, label: str | None) -> Iterator[tuple[str | None, Any]]:
    """Yield (type, source) for each path, address or table in nested lists and mappings.

    The type is the key of the enclosing mapping, or else `label`. Raises InputError for any other
    kind of object.
    """
    if isinstance(given, Mapping):
        for name, source in given.items():
            yield from _flatten(source, str(name))
    elif isinstance(given, list | tuple):
        for source in given:
            yield from _flatten(source, label)
    elif isinstance(given, str | os.PathLike | pd.DataFrame | pd.Series):
        yield label, given
    elif hasattr(given, "__arrow_c_stream__"):
        yield label, from_arrow(given)
    else:
        kind = type(given)
        raise InputError(
            "A log is a path, an https address, or a table of pandas, Polars or Arrow, not "
            f"{kind.__module__}.{kind.__name__}. Collect a lazy table first."
        )


def _fingerprint(cells: pd.DataFrame) -> bytes:
    """Bytes that identify a DataFrame's cells, for its checksum."""
    rows = pd.util.hash_pandas_object(cells, index=False)
    return repr(list(cells.columns)).encode() + rows.to_numpy("uint64").tobytes()


def _load(source: str, options: Options, ledger: Ledger) -> tuple[str, bytes, list[Table]]:
    """Read a path or download an address, and return its name, its bytes and its tables."""
    remote = re.match(r"[A-Za-z]{2,}://", source)
    name = public_name(source) if remote else source

    def parse(content: bytes) -> list[Table]:
        """Return the tables in a file's bytes, refusing a download that holds no times."""
        files = unpack(name, content).items()
        tables = _with_rows(name, [x for file in files for x in _parse(*file, options, ledger)])
        timed = (holds(table, column) != "text" for table in tables for column in table.cells)
        if remote and not options.time_format and not any(timed):
            raise InputError(
                f"{name} holds no times: its columns are {quoted(tables[0].cells)[:200]}. "
                "Check the address, or save the file and give its path."
            )
        return tables

    if remote:
        return name, *download(source, parse, ledger, refresh=options.refresh)
    content = _read_file(name)
    return name, content, parse(content)


def _with_rows(name: str, tables: list[Table]) -> list[Table]:
    """Return the tables unchanged, or raise InputError if there is none or one is empty."""
    if not tables:
        raise InputError(f"{name} holds no files. Export it again.")
    for table in tables:
        if table.cells.empty:
            raise InputError(
                f"{table.name} has no events: it has no rows below its header. Export it again."
            )
    return tables


def _read_file(name: str) -> bytes:
    """A file's content, within the limit on size."""
    path = Path(os.path.expanduser(name))  # noqa: PTH111 (Path's own raises on "~$book.xlsx")
    try:
        if path.is_dir():
            raise InputError(f"{name} is a folder. Name the files in it.")
        check_size(name, bytes=path.stat().st_size)
        return read_stream(name, path.open("rb"))  # a pipe has no size to ask for
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}. Check the path.") from error


def _parse(name: str, content: bytes, options: Options, ledger: Ledger) -> list[Table]:
    """The tables in one unpacked file, whose format is known by its first bytes."""
    if content.startswith((b"PAR1", b"ARROW1")):
        return [from_frame(name, read_arrow_file(name, content))]
    if re.match(R_DATA, content):
        return [read_r_data(name, content, options.sheet)]
    if table := read_statistical_file(name, content):
        return [table]
    if content.startswith(WORKBOOK):
        return _choose_sheets(
            name, read_sheets(name, content, options.sheet, ledger), options, ledger
        )
    text = mend_comments(name, decode(name, content, options.encoding, ledger), ledger)
    grid = split_text(name, text, options.separator, ledger)
    return [from_grid(name, grid, options.time_column)]


def _choose_sheets(
    name: str, grids: dict[str, pd.DataFrame], options: Options, ledger: Ledger
) -> list[Table]:
    """Return the sheets of a workbook that are to be read, as tables.

    If several have times and none has a column of types, all of those are read, and each title is a
    type. Otherwise one is read: the first with times and types, else with times, else with any
    cell.
    """
    tables = {
        title: from_grid(f"{name} [{title}]", grid, options.time_column)
        for title, grid in grids.items()
        if grid.ne("").any(axis=None)
    }
    if not tables:
        raise InputError(f"{name} is empty. Export it again.")
    timed = {title: table for title, table in tables.items() if _has_times(table, options)}
    typed = [x for x in timed if options.type_column or usual(timed[x].cells, TYPE_NAMES)]
    if len(timed) > 1 and not typed:
        for title, table in timed.items():
            table.label = title
        return list(timed.values())
    chosen = next(iter(typed or timed or tables))
    if others := [title for title in timed if title != chosen]:
        ledger.warn(f"{name}: read sheet {chosen!r}, not {quoted(others)}. --sheet chooses.")
    tables[chosen].label = type_named_by(name)
    return [tables[chosen]]


def _has_times(table: Table, options: Options) -> bool:
    """Whether a sheet has a column that plainly holds times, unlike a sheet of notes."""
    survey = Survey(table, options)
    try:
        columns = told_time(survey, options) or named_time(survey.columns)
    except InputError:
        return False
    columns = columns or [x for x in survey.columns if not survey.columns[1:] or unit_in(x)]
    return any(column.is_measure for column in columns)
