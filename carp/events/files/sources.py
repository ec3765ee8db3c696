"""From what the user gave (paths, addresses, DataFrames, or collections of them) to tables."""

import hashlib
import io
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from carp.errors import InputError
from carp.events.columns.roles import columns_by_type, has_time_column, usual_type_column
from carp.events.files.decoding import decode
from carp.events.files.delimited import split_text
from carp.events.files.download import download, public_name
from carp.events.files.table import Table, from_frame, from_grid
from carp.events.files.unpack import unpack
from carp.events.files.workbook import is_workbook, read_sheets
from carp.events.ledger import Ledger, quoted
from carp.events.limits import LIMITS, check_size
from carp.events.log import Source
from carp.events.names import find_name, type_named_by, unit_in
from carp.events.options import Options


def load_tables(given: Any, options: Options, ledger: Ledger) -> tuple[list[Table], list[Source]]:
    """Every table in the sources, and the checksum of each source."""
    tables: list[Table] = []
    sources: list[Source] = []
    for label, source in _flatten(given, None):
        if isinstance(source, pd.DataFrame | pd.Series):
            name = f"DataFrame {label or len(sources) + 1}"
            frame = pd.DataFrame(source)
            check_size(name, rows=len(frame), columns=frame.shape[1], cells=frame.size)
            found = [from_frame(name, frame, name)]
            content = _fingerprint(found[0].cells)
        else:
            name, content = _content(source, options, ledger)
            files = unpack(name, content).items()
            found = [table for file in files for table in _parse(*file, options, ledger)]
        if not found:
            raise InputError(f"{name} holds no files. Export it again.")
        if label is None:
            found = [part for table in found for part in _split_by_type(table, options)]
        for table in found:
            if label is not None:
                table.label, table.labelled = label, True
            if table.cells.empty:
                raise InputError(
                    f"{table.name} has no events: it has no rows below its header. Export it again."
                )
            ledger.rows_read += len(table.cells) + sum(table.left_out.values())
            for reason, count in table.left_out.items():
                ledger.drop(reason, count)
        check_size("The log", rows=ledger.rows_read)
        tables += found
        sources.append(Source(name, hashlib.sha256(content).hexdigest()))
    if not tables:
        raise InputError("No log was given. Give a file, an https address or a DataFrame.")
    return tables, sources


def _flatten(given: Any, label: str | None) -> Iterator[tuple[str | None, Any]]:
    if isinstance(given, Mapping):
        for name, source in given.items():
            yield from _flatten(source, str(name))
    elif isinstance(given, list | tuple):
        for source in given:
            yield from _flatten(source, label)
    elif isinstance(given, str | os.PathLike | pd.DataFrame | pd.Series):
        yield label, given
    else:
        raise InputError(
            f"A log is a path, an https address or a DataFrame, not {type(given).__name__}."
        )


def _split_by_type(table: Table, options: Options) -> list[Table]:
    """Columns of times side by side, one for each type, as a table for each."""
    units = [column for name in options.unit if (column := find_name(name, table.cells))]
    parts: list[Table] = []
    for name, column in columns_by_type(table, options).items():
        unit = unit_in(column)
        cells = table.cells.loc[table.text(column) != "", [column, *units]]
        cells = cells.rename(columns={column: f"time ({unit})" if unit else "time"})
        left_out = {} if parts else table.left_out
        parts.append(Table(f"{table.name} [{column}]", cells, name, True, left_out=left_out))
    return parts or [table]


def _fingerprint(cells: pd.DataFrame) -> bytes:
    rows = pd.util.hash_pandas_object(cells, index=False) if cells.size else pd.Series()
    return repr(list(cells.columns)).encode() + rows.to_numpy("uint64").tobytes()


def _content(source: Any, options: Options, ledger: Ledger) -> tuple[str, bytes]:
    name = os.fsdecode(source)
    if re.match(r"[A-Za-z]{2,}://", name):
        return public_name(name), download(name, ledger, refresh=options.refresh)
    path = Path(os.path.expanduser(name))  # noqa: PTH111 (Path's own raises on "~$book.xlsx")
    try:
        if path.is_dir():
            raise InputError(f"{name} is a folder. Name the files in it.")
        check_size(name, bytes=path.stat().st_size)
        with path.open("rb") as file:
            content = file.read(LIMITS["bytes"] + 1)  # a pipe has no size to ask for
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}. Check the path.") from error
    check_size(name, bytes=len(content))
    return name, content


def _parse(name: str, content: bytes, options: Options, ledger: Ledger) -> list[Table]:
    label = type_named_by(unquote(name) if "://" in name else name)
    if content.startswith(b"PAR1"):
        return [from_frame(name, _read_parquet(name, content), label)]
    if is_workbook(content):
        return _choose_sheets(name, read_sheets(name, content, options.sheet), options, ledger)
    text = decode(name, content, options.encoding, ledger)
    grid = split_text(name, text, options.separator, ledger)
    return [from_grid(name, grid, label, options.time_column)]


def _read_parquet(name: str, content: bytes) -> pd.DataFrame:
    try:
        file = pq.ParquetFile(io.BytesIO(content))
        about = file.metadata
        check_size(
            name,
            rows=about.num_rows,
            columns=about.num_columns,
            cells=about.num_rows * about.num_columns,
            bytes=sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups)),
        )
        # A dictionary can repeat one long text in every row, which no size above reveals.
        batches, size = [], 0
        for batch in file.iter_batches(batch_size=1024):
            size += batch.nbytes
            check_size(name, bytes=size)
            batches.append(batch)
        return pa.Table.from_batches(batches, file.schema_arrow).to_pandas()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{name} is a damaged Parquet file ({error}). Export it again.") from error


def _choose_sheets(
    name: str, grids: dict[str, pd.DataFrame], options: Options, ledger: Ledger
) -> list[Table]:
    """The first sheet of events; or all of them, if there is one for each type."""
    tables = {
        title: from_grid(f"{name} [{title}]", grid, type_named_by(name), options.time_column)
        for title, grid in grids.items()
        if grid.ne("").any(axis=None)
    }
    if not tables:
        raise InputError(f"{name} is empty. Export it again.")
    timed = {title: table for title, table in tables.items() if has_time_column(table, options)}
    typed = [x for x in timed if options.type_column or usual_type_column(timed[x])]
    if len(timed) > 1 and not typed:
        for title, table in timed.items():
            table.label = title
        return list(timed.values())
    chosen = next(iter(typed or timed or tables))
    if others := [title for title in timed if title != chosen]:
        ledger.warn(f"{name}: read sheet {chosen!r}, not {quoted(others)}. --sheet chooses.")
    return [tables[chosen]]
