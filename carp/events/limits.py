"""Limits of size, far above any real log, so that a wrong file fails fast and not out of memory."""

import io
from typing import Any

from carp.errors import InputError

LIMITS = {
    "bytes": 512 * 2**20,
    "rows": 10_000_000,
    "columns": 1_000,
    "cells": 100_000_000,
}


def check_size(name: str, **sizes: int) -> None:
    """Refuse an input that has more bytes (once unpacked), rows, columns or cells than allowed."""
    sizes["cells"] = sizes.get("rows", 0) * sizes.get("columns", 0)
    for measure, size in sizes.items():
        if size > LIMITS[measure]:
            raise InputError(
                f"{name} is too large: it holds more than {LIMITS[measure]:,} {measure}. "
                "Export only the columns, types and period that you need."
            )


def read_stream(name: str, stream: Any) -> bytes:
    """Read a stream to its end and close it, stopping with an error if it exceeds the limit."""
    buffer = io.BytesIO()
    with stream:
        while block := stream.read(2**22):
            buffer.write(block)
            check_size(name, bytes=buffer.tell())
    return buffer.getvalue()
