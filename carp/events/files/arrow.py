"""Parquet and Feather files, and the tables of Arrow and Polars."""

import io
from collections.abc import Iterable
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from carp.errors import InputError
from carp.events.limits import check_size

_ROWS_AT_ONCE = 1024


def read_arrow_file(name: str, content: bytes) -> pd.DataFrame:
    """The table in a Parquet or Feather file, whose stated size is checked before it is read."""
    is_parquet = content.startswith(b"PAR1")
    try:
        if is_parquet:
            file = _open_parquet(content)
            about, schema = file.metadata, file.schema_arrow
            groups = map(about.row_group, range(about.num_row_groups))
            check_size(name, bytes=sum(group.total_byte_size for group in groups))
            rows, batches = about.num_rows, file.iter_batches(batch_size=_ROWS_AT_ONCE)
        else:
            from pyarrow.dataset import IpcFileFormat

            file = IpcFileFormat().make_fragment(pa.py_buffer(content))
            schema = file.physical_schema
            rows, batches = file.count_rows(), file.to_batches(batch_size=_ROWS_AT_ONCE)
        check_size(name, rows=rows, columns=len(schema))
        return _to_pandas(name, batches, schema)
    except (pa.ArrowException, OSError) as error:
        kind = "Parquet" if is_parquet else "Feather"
        raise InputError(
            f"{name} is a damaged {kind} file, or has a column that Arrow cannot hold ({error}). "
            "Export it again, with only the columns that you need."
        ) from error


def _open_parquet(content: bytes) -> pq.ParquetFile:
    """Open a Parquet file without reading its rows."""
    try:
        return pq.ParquetFile(io.BytesIO(content))
    except pa.ArrowNotImplementedError:
        # Polars notes types, such as Int128, that Arrow lacks. Parquet's own types still serve.
        return pq.ParquetFile(io.BytesIO(content.replace(b"ARROW:schema", b"ARROW:unused")))


def from_arrow(given: Any) -> pd.DataFrame:
    """Convert a table of Arrow, Polars or any library that exports to Arrow into a DataFrame."""
    if hasattr(given, "cast") and isinstance(given.schema, dict):
        # Polars has integers of 128 bits, which Arrow cannot take.
        given = given.cast({x: str for x, kind in given.schema.items() if "128" in str(kind)[:7]})
    table = pa.table(given)
    return _to_pandas("The table", table.to_batches(100 * _ROWS_AT_ONCE), table.schema)


def _to_pandas(name: str, batches: Iterable[pa.RecordBatch], schema: pa.Schema) -> pd.DataFrame:
    """Batches as one DataFrame, within the limit on size."""
    # A dictionary can repeat one long text in every row, which only its decoding reveals.
    decoded, size = [], 0
    for batch in batches:
        decoded.append(pa.table(list(map(_plain, batch.columns)), schema.names))
        size += decoded[-1].nbytes
        check_size(name, bytes=size)
    if not decoded:
        return pd.DataFrame()
    return pa.concat_tables(decoded).replace_schema_metadata(schema.metadata).to_pandas()


def _plain(column: pa.Array) -> pa.Array:
    """A column in a type that pandas takes. Lists and bytes can play no role, and are emptied."""
    if pa.types.is_dictionary(column.type):
        return _plain(column.dictionary).take(column.indices)
    if pa.types.is_string_view(column.type):
        return column.cast(pa.large_string())
    if pa.types.is_nested(column.type) or "binary" in str(column.type):
        return pa.nulls(len(column))
    return column
