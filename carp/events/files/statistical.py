"""The data files of Stata, SAS and SPSS, which pyreadstat reads."""

import re
from tempfile import NamedTemporaryFile

import pandas as pd

from carp.errors import InputError
from carp.events.files.table import Table, from_frame
from carp.events.limits import LIMITS, check_shape, check_size
from carp.events.units import unit_name

# How a file begins, the program that wrote it, and the function of pyreadstat that reads it.
_FORMATS = (
    (rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01", "Stata", "read_dta"),
    (rb"\x00{12}\xc2\xea\x81\x60", "SAS", "read_sas7bdat"),
    (rb"HEADER RECORD\*{7}LIB", "SAS transport", "read_xport"),
    (rb"\$FL[23]", "SPSS", "read_sav"),
)


def read_statistical_file(name: str, content: bytes, label: str) -> Table | None:
    """The table in such a file, with its dates and value labels; None for any other file.

    Every kind of missing value, such as Stata's `.a`, becomes an empty cell.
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
            check_shape(name, rows, columns)
            check_size(name, bytes=rows * sum(about.variable_storage_width.values()))
            most = min(LIMITS["rows"], LIMITS["cells"] // max(columns, 1))
            frame, about = read(copy.name, row_limit=most + 1)
    except InputError:
        raise
    except Exception as error:  # pyreadstat's classes of error differ between its versions
        raise InputError(
            f"{name} cannot be read as a {program} file ({error}). Export it again, or save it as "
            "CSV."
        ) from error
    return labelled_table(name, frame, label, about.variable_value_labels)


def labelled_table(
    name: str, frame: pd.DataFrame, label: str, value_labels: dict[str, dict[object, str]]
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
    table = from_frame(name, frame, label)
    table.codes = codes
    return table
