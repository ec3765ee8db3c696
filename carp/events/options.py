"""The reading options, checked once. `read_events` says what each means."""

import csv
import zoneinfo
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from carp.errors import InputError
from carp.events.names import SECONDS, folded, unit_named

MERGE_RULES = ("mean", "min", "max", "sum")


@dataclass
class Options:
    types: Any = None
    unit: Any = None
    covariates: Any = None
    timezone: str | None = None
    start: Any = None
    until: Any = None
    end: Any = None
    time_column: str | None = None
    date_column: str | None = None
    type_column: str | None = None
    duration_column: str | None = None
    day_first: bool | None = None
    time_format: str | None = None
    time_unit: str | None = None
    duration_unit: str | None = None
    decimal: str | None = None
    separator: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    merge: str | None = None
    skip_unreadable: bool = False
    split_outages: bool = False
    max_gap: float | Mapping[str, float] | None = None
    refresh: bool = False
    status: str | None = None
    censored: Any = None
    time_zero: Any = None
    start_column: str | None = None
    gaps: bool | None = None
    end_column: str | None = None
    ignore: Any = None
    once: Any = None
    terminal: str | None = None

    def __post_init__(self) -> None:
        self.types = _names(self.types) or None
        self.unit = _names(self.unit) or None
        self.ignore, self.once = _names(self.ignore), _names(self.once)
        self.terminal = None if self.terminal is None else str(self.terminal).strip()
        self.censored = None if self.censored is None else _names(self.censored, blanks=True)
        if self.gaps and self.start_column:
            raise InputError("--gaps and --start-column exclude each other. Give one of them.")
        if self.gaps and self.time_zero is not None and folded(str(self.time_zero)) != "0":
            raise InputError("--gaps count from a time zero of 0. Leave out --time-zero.")
        if self.covariates is not None:
            computed = ("previous-gap", "log(previous-gap)", "none")
            self.covariates = [x for x in _names(self.covariates) if x.lower() not in computed]
        self.timezone = self.timezone and _zone(self.timezone)
        self.time_unit = self.time_unit and _unit(self.time_unit, "--time-unit")
        self.duration_unit = self.duration_unit and _unit(self.duration_unit, "--duration-unit")
        if self.separator:
            spelt = {"tab": "\t", "\\t": "\t", "space": " "}
            self.separator = spelt.get(self.separator, self.separator)
            if len(self.separator) > 1 or self.separator in '"\r\n':
                raise InputError("--separator takes one character, or 'tab' or 'space'.")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal takes '.' or ',', not {self.decimal!r}.")
        if self.merge not in (None, *MERGE_RULES):
            raise InputError(f"--merge takes {', '.join(MERGE_RULES)}; not {self.merge!r}.")
        if self.types and len(set(self.types)) < len(self.types):
            raise InputError(f"--types names a type twice: {', '.join(self.types)}.")
        gaps = self.max_gap.values() if isinstance(self.max_gap, Mapping) else [self.max_gap]
        if not all(gap is None or (isinstance(gap, int | float) and gap > 0) for gap in gaps):
            raise InputError(f"--max-gap takes positive numbers, not {self.max_gap!r}.")


def _names(value: Any, *, blanks: bool = False) -> list[str]:
    """A list, one value, or text with commas, in which a name that has a comma is in quotes."""
    if isinstance(value, str):
        value = next(csv.reader([" ".join(value.splitlines())], skipinitialspace=True)) or [""]
    items = () if value is None else value if isinstance(value, Iterable) else [value]
    return [name for item in items if (name := str(item).strip()) or blanks]


def _unit(word: str, flag: str) -> str:
    unit = unit_named(word)
    if unit is None:
        raise InputError(f"{flag} takes one of {', '.join(SECONDS)}; not {word!r}.")
    return unit


def _zone(name: str) -> str:
    try:
        return zoneinfo.ZoneInfo(name).key
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        zones = {zone.lower(): zone for zone in sorted(zoneinfo.available_timezones())}
    wanted = name.lower().replace(" ", "_")
    if wanted in zones:
        return zones[wanted]
    cities = [zone for zone in zones if zone.endswith(f"/{wanted}")]
    near = cities or get_close_matches(wanted, zones) or ["america/denver"]
    raise InputError(f"--timezone {name!r} is unknown. It takes a name such as {zones[near[0]]}.")
