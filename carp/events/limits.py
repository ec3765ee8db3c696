"""Limits of size, far above any real log, so that a wrong file fails fast and not out of memory."""

from carp.errors import InputError

LIMITS = {
    "bytes": 512 * 2**20,
    "rows": 10_000_000,
    "columns": 1_000,
    "cells": 100_000_000,
}


def check_size(name: str, **sizes: int) -> None:
    """Refuse an input that has more bytes (once unpacked), rows, columns or cells than allowed."""
    for measure, size in sizes.items():
        if size > LIMITS[measure]:
            raise InputError(
                f"{name} is too large: it holds more than {LIMITS[measure]:,} {measure}. "
                "Export only the columns, types and period that you need."
            )


def check_shape(name: str, rows: int, columns: int) -> None:
    """Refuse a table that has more rows, columns or cells than allowed."""
    check_size(name, rows=rows, columns=columns, cells=rows * columns)
