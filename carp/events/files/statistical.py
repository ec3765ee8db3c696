"""The data files of Stata, SAS and SPSS, which pyreadstat reads, and of R, which rdata reads."""

import re
import warnings
from collections.abc import Mapping
from functools import partial
from tempfile import NamedTemporaryFile
from typing import Any

import numpy as np
import pandas as pd

from carp.errors import InputError
from carp.events.files.table import Table, from_frame
from carp.events.ledger import quoted
from carp.events.limits import LIMITS, check_size
from carp.events.names import SECONDS, find_name, unit_named
from carp.events.units import unit_name

# How a file begins, the program that wrote it, and the function of pyreadstat that reads it.
_FORMATS = (
    (rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01", "Stata", "read_dta"),
    (rb"\x00{12}\xc2\xea\x81\x60", "SAS", "read_sas7bdat"),
    (rb"HEADER RECORD\*{7}LIB", "SAS transport", "read_xport"),
    (rb"\$FL[23]", "SPSS", "read_sav"),
)
_EPOCH = np.datetime64(0, "us")
R_DATA = rb"RD[XAB][23]\n|[XB]\n\x00"  # how a file from R's `save` or `saveRDS` begins


def read_statistical_file(name: str, content: bytes) -> Table | None:
    """Read a Stata, SAS or SPSS file with its dates and value labels; None for any other format.

    Every kind of missing value, such as Stata's `.a`, becomes an empty cell. Raises InputError if
    the file is damaged or too large.
    """
    known = [entry for entry in _FORMATS if re.match(entry[0], content)]
    if not known:
        return None
    import pyreadstat

    _, program, function = known[0]
    read = getattr(pyreadstat, function)
    try:
        with NamedTemporaryFile() as copy:  # older versions of pyreadstat take only a path
            copy.write(content)
            copy.flush()
            _, about = read(copy.name, metadataonly=True)
            # A transport file does not state its rows, so no more are read than would be too many.
            rows, columns = about.number_rows or 0, about.number_columns
            size = rows * sum(about.variable_storage_width.values())
            check_size(name, rows=rows, columns=columns, bytes=size)
            most = min(LIMITS["rows"], LIMITS["cells"] // max(columns, 1))
            frame, about = read(copy.name, row_limit=most + 1)
    except InputError:
        raise
    except Exception as error:  # pyreadstat's classes of error differ between its versions
        raise InputError(
            f"{name} cannot be read as a {program} file ({error}). Export it again, or save it as "
            "CSV."
        ) from error
    return _labelled_table(name, frame, about.variable_value_labels)


def _labelled_table(
    name: str, frame: pd.DataFrame, value_labels: dict[str, dict[object, str]]
) -> Table:
    """A table in which a column holds labels in place of codes, if each of its codes has one.

    A column with labels for only some values, such as an age of 90 "or more", keeps its numbers.
    """
    codes = {}
    for column, labels in value_labels.items():
        used = {code: labels.get(code) for code in frame[column].dropna().unique()}
        if all(used.values()) and len(set(used.values())) == len(used):
            frame[column] = frame[column].map(used)
            codes[column] = {str(text).strip(): unit_name(code) for code, text in used.items()}
    table = from_frame(name, frame)
    table.codes = codes
    return table


def read_r_data(name: str, content: bytes, wanted: str | None) -> Table:
    """Read the only data frame in an `.rds` or `.rda` file, or the one called `wanted`.

    Raises InputError if the file is unreadable, has no data frame, or has several and `wanted`
    names none of them.
    """
    try:
        found = _objects(name, content)
    except InputError:
        raise
    except Exception as error:  # rdata has no class of error of its own
        raise InputError(
            f"{name} cannot be read as R data ({type(error).__name__}). Save a plain data frame "
            "with saveRDS, or write it as CSV."
        ) from error
    objects = found if isinstance(found, dict) else {name: found}
    frames = {str(key): x for key, x in objects.items() if isinstance(x, pd.DataFrame)}
    if not frames:
        raise InputError(f"{name} holds no data frame. Save one with saveRDS.")
    chosen = find_name(wanted or "", frames) if len(frames) > 1 else next(iter(frames))
    if chosen is None:
        raise InputError(f"{name} holds the data frames {quoted(frames)}. Choose one with --sheet.")
    frame = frames[chosen]
    return _labelled_table(name, frame, frame.attrs.pop("labels"))


def _objects(name: str, content: bytes) -> Any:
    """The object in an `.rds` file, or those in an `.rda` file by name."""
    from rdata.conversion import DEFAULT_CLASS_MAP, convert
    from rdata.parser import DEFAULT_ALTREP_MAP, parse_data

    def expand(kind: bytes, state: Any) -> Any:
        """Expand one of R's compact sequences, such as 1:n, after checking its size."""
        check_size(name, rows=int(state.value[0]))  # R stores 1:n in a few bytes
        return DEFAULT_ALTREP_MAP[kind](state)

    def data_frame(columns: Mapping[str, Any], attributes: Mapping[str, Any]) -> pd.DataFrame:
        """Convert an R data frame, with its columns' value labels in `attrs["labels"]`."""
        # A matrix, such as a Surv object, is no single column.
        kept = {str(key): x for key, x in columns.items() if getattr(x, "ndim", 0) == 1}
        series = {key: x for key, x in kept.items() if isinstance(x, pd.Series)}
        arrays = kept | {key: x.array for key, x in series.items()}
        frame = DEFAULT_CLASS_MAP["data.frame"](arrays, attributes).reset_index(drop=True)
        frame.attrs["labels"] = {key: x.attrs for key, x in series.items() if x.attrs}
        return frame

    sequences = {kind: partial(expand, kind) for kind in (b"compact_intseq", b"compact_realseq")}
    classes: dict[str | bytes, Any] = {
        "data.frame": data_frame,
        "Date": lambda days, _: _EPOCH + _seconds(days, "days"),
        "POSIXct": _date_times,
        "difftime": lambda values, attributes: _seconds(values, attributes["units"][0]),
        "haven_labelled": _labelled,
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about classes such as tbl_df, which add nothing here
        parsed = parse_data(content, altrep_constructor_dict={**DEFAULT_ALTREP_MAP, **sequences})
        return convert(parsed, {**DEFAULT_CLASS_MAP, **classes}, default_encoding="utf-8")


def _seconds(values: Any, unit: str) -> pd.Series:
    """Numbers in a unit of time, as lengths of time to the microsecond."""
    seconds = np.ma.filled(values.astype(float), np.nan) * SECONDS[unit_named(unit) or unit]
    return pd.Series((seconds * 1e6).round().astype("timedelta64[us]"))


def _date_times(seconds: Any, attributes: Mapping[str, Any]) -> pd.Series:
    """R's POSIXct times, in their own zone or else in UTC."""
    instants = (_EPOCH + _seconds(seconds, "seconds")).dt.tz_localize("UTC")
    return instants.dt.tz_convert(str(attributes.get("tzone", [""])[0]) or "UTC")


def _labelled(values: Any, attributes: Mapping[str, Any]) -> pd.Series:
    """A column of the haven package, with its value labels as `attrs`."""
    column = pd.Series(values)
    if (labels := attributes.get("labels")) is not None:
        column.attrs = {code: str(text) for text, code in labels.to_series().items()}
    return column
