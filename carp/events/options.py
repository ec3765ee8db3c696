"""The reading options, checked once. `read_events` says what each means."""

import csv
import zoneinfo
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from types import SimpleNamespace
from typing import Any, get_args

from carp.choices import MergeRule
from carp.errors import InputError
from carp.events.names import SECONDS, folded, unit_named
from carp.model.history import history_name

MERGE_RULES = get_args(MergeRule)


class Options(SimpleNamespace):
    """The keywords of `read_events` as attributes, with lists of names split and units spelt out.

    `declined` holds "time_zero" and "end" where they were given as "none".
    """

    def __init__(self, declined: frozenset[str] = frozenset(), **keywords: Any) -> None:
        super().__init__(declined=declined, **keywords)
        for key in ("types", "unit", "ignore", "once", "wide", "missing"):
            setattr(self, key, as_names(keywords[key]))
        self.terminal = None if keywords["terminal"] is None else str(keywords["terminal"]).strip()
        self.censored = as_names(keywords["censored"], blanks=True)
        for role in ("time_zero", "end"):
            if isinstance(value := getattr(self, role), str) and value == "none":
                setattr(self, role, None)
                self.declined |= {role}
        if keywords["covariates"] is not None:
            computed = ("previous-gap", "log(previous-gap)")
            names = [x for x in as_names(keywords["covariates"]) if history_name(x) not in computed]
            self.covariates = [name for name in names if name.lower() != "none"]
        self.timezone = _zone(keywords["timezone"])
        self.time_unit = _unit(keywords["time_unit"], "--time-unit")
        self.duration_unit = _unit(keywords["duration_unit"], "--duration-unit")
        if separator := keywords["separator"]:
            self.separator = {"tab": "\t", "\\t": "\t", "space": " "}.get(separator, separator)
            if len(self.separator) > 1 or self.separator in '"\r\n':
                raise InputError("--separator takes one character, or 'tab' or 'space'.")
        self._check()

    def but(self, **changes: Any) -> "Options":
        """A copy with some options changed."""
        return Options(**vars(self) | changes)

    def is_open(self, option: str) -> bool:
        """Whether an option is still unset, and so may be inferred; "none" counts as set."""
        value = getattr(self, option)
        unset = not value if isinstance(value, list) else value is None
        return unset and option not in self.declined

    def _check(self) -> None:
        """Refuse values that no option takes, and options that exclude each other."""
        if self.gaps and self.start_column not in (None, "none"):
            raise InputError("--gaps and --start-column exclude each other. Give one of them.")
        if self.gaps and self.time_zero is not None and folded(str(self.time_zero)) != "0":
            raise InputError("--gaps count from a time zero of 0. Leave out --time-zero.")
        if self.wide and (self.gaps or self.status or self.start_column):
            raise InputError(
                "--wide names the columns that hold the times of events. If those columns hold "
                "gaps, first replace the gaps in each row by their cumulative sums. Leave out "
                "--gaps, --status and --start-column."
            )
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal takes '.' or ',', not {self.decimal!r}.")
        if self.merge not in (None, *MERGE_RULES):
            raise InputError(f"--merge takes {', '.join(MERGE_RULES)}; not {self.merge!r}.")
        if len(set(self.types)) < len(self.types):
            raise InputError(f"--types names a type twice: {', '.join(self.types)}.")
        gaps = self.max_gap.values() if isinstance(self.max_gap, Mapping) else [self.max_gap]
        if not all(gap is None or (isinstance(gap, int | float) and gap > 0) for gap in gaps):
            raise InputError(f"--max-gap takes positive numbers, not {self.max_gap!r}.")


def as_names(value: Any, *, blanks: bool = False) -> list[str]:
    """Convert an option's value (a list, one item, or text with commas) to a list of strings.

    In text, a name that has a comma is in quotes. Empty names are dropped unless `blanks` is true.
    """
    if isinstance(value, str):
        value = next(csv.reader([" ".join(value.splitlines())], skipinitialspace=True)) or [""]
    items = () if value is None else value if isinstance(value, Iterable) else [value]
    return [name for item in items if (name := str(item).strip()) or blanks]


def _unit(word: str | None, flag: str) -> Any:
    """Return the full name of a unit of time, such as "hours" for "h"; None for None.

    Raises an InputError that names the option `flag` if the word is no unit.
    """
    unit = word and unit_named(word)
    if word and not unit:
        raise InputError(f"{flag} takes one of {', '.join(SECONDS)}; not {word!r}.")
    return unit


def _zone(name: str) -> Any:
    """Return the standard spelling of a time zone, if one is given; an unknown one is an error."""
    try:
        return name and zoneinfo.ZoneInfo(name).key
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        zones = {zone.lower(): zone for zone in sorted(zoneinfo.available_timezones())}
    wanted = name.lower().replace(" ", "_")
    if wanted in zones:
        return zones[wanted]
    cities = [zone for zone in zones if zone.endswith(f"/{wanted}")]
    near = cities or get_close_matches(wanted, zones) or ["america/denver"]
    raise InputError(f"--timezone {name!r} is unknown. It takes a name such as {zones[near[0]]}.")
