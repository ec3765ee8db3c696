"""The reading options, checked once. `read_events` says what each means."""

import csv
import zoneinfo
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from carp.errors import InputError
from carp.events.names import SECONDS, folded, unit_named
from carp.model.history import history_name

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
    time_column: Any = None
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
    unit_table: Any = None
    wide: Any = None
    count: str | None = None
    missing: Any = None
    newest_first: bool | None = None
    declined: frozenset[str] = frozenset()  # "time_zero" and "end", where they were given as "none"

    def __post_init__(self) -> None:
        self.types, self.unit = as_names(self.types) or None, as_names(self.unit) or None
        self.ignore, self.once = as_names(self.ignore), as_names(self.once)
        self.wide, self.missing = as_names(self.wide), as_names(self.missing)
        self.terminal = None if self.terminal is None else str(self.terminal).strip()
        self.censored = None if self.censored is None else as_names(self.censored, blanks=True)
        for role in ("time_zero", "end"):
            if isinstance(value := getattr(self, role), str) and value == "none":
                setattr(self, role, None)
                self.declined |= {role}
        if self.covariates is not None:
            computed = ("previous-gap", "log(previous-gap)")
            names = [x for x in as_names(self.covariates) if history_name(x) not in computed]
            self.covariates = [name for name in names if name.lower() != "none"]
        self.timezone = self.timezone and _zone(self.timezone)
        self.time_unit = self.time_unit and _unit(self.time_unit, "--time-unit")
        self.duration_unit = self.duration_unit and _unit(self.duration_unit, "--duration-unit")
        if self.separator:
            spelt = {"tab": "\t", "\\t": "\t", "space": " "}
            self.separator = spelt.get(self.separator, self.separator)
            if len(self.separator) > 1 or self.separator in '"\r\n':
                raise InputError("--separator takes one character, or 'tab' or 'space'.")
        self._check()

    def is_open(self, option: str) -> bool:
        """Whether an option has no value, not even "none"."""
        return getattr(self, option) is None and option not in self.declined

    def _check(self) -> None:
        if self.gaps and self.start_column not in (None, "none"):
            raise InputError("--gaps and --start-column exclude each other. Give one of them.")
        if self.gaps and self.time_zero is not None and folded(str(self.time_zero)) != "0":
            raise InputError("--gaps count from a time zero of 0. Leave out --time-zero.")
        if self.wide and (self.gaps or self.status or self.start_column):
            raise InputError(
                "--wide names the columns that hold the times of events. Leave out --gaps, "
                "--status and --start-column."
            )
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal takes '.' or ',', not {self.decimal!r}.")
        if self.merge not in (None, *MERGE_RULES):
            raise InputError(f"--merge takes {', '.join(MERGE_RULES)}; not {self.merge!r}.")
        if self.types and len(set(self.types)) < len(self.types):
            raise InputError(f"--types names a type twice: {', '.join(self.types)}.")
        gaps = self.max_gap.values() if isinstance(self.max_gap, Mapping) else [self.max_gap]
        if not all(gap is None or (isinstance(gap, int | float) and gap > 0) for gap in gaps):
            raise InputError(f"--max-gap takes positive numbers, not {self.max_gap!r}.")


def as_names(value: Any, *, blanks: bool = False) -> list[str]:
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
