"""The data frames in R's own files, `.rds` and `.rda`, which rdata reads without running R."""

import re
import warnings
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from carp.errors import InputError
from carp.events.files.statistical import labelled_table
from carp.events.files.table import Table
from carp.events.ledger import quoted
from carp.events.limits import check_size
from carp.events.names import SECONDS, find_name, unit_named

_EPOCH = np.datetime64(0, "us")


def is_r_data(content: bytes) -> bool:
    """Whether unpacked content is what R's `save` or `saveRDS` writes."""
    return bool(re.match(rb"RD[XAB][23]\n|[XB]\n\x00", content))


def read_r_data(name: str, content: bytes, label: str, wanted: str | None) -> Table:
    """The only data frame in a file, or the one called `wanted`."""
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
    return labelled_table(name, frame, label, frame.attrs.pop("labels"))


def _objects(name: str, content: bytes) -> Any:
    """The object in an `.rds` file, or those in an `.rda` file by name."""
    from rdata.conversion import DEFAULT_CLASS_MAP, convert
    from rdata.parser import DEFAULT_ALTREP_MAP, parse_data

    def expand(kind: bytes, state: Any) -> Any:
        check_size(name, rows=int(state.value[0]))  # R stores 1:n in a few bytes
        return DEFAULT_ALTREP_MAP[kind](state)

    def data_frame(columns: Mapping[str, Any], attributes: Mapping[str, Any]) -> pd.DataFrame:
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
