"""Durations as observers type them: "3m 16s", "~3 1/2 minutes", "1:30:00", ">4m"."""

import math
import re
import unicodedata
from itertools import pairwise
from typing import Literal, NamedTuple

from carp.events.names import SECONDS, unit_named

Status = Literal["exact", "approximate", "bound", "unitless", "unreadable"]

BOUND = (
    r"[<>≤≥+]|\b(?:plus|less|more|over|under|least|most|up to|longer|shorter)\b"
    r"|[\da-z] ?(?:-|~|\bto\b|\bor\b|" + "\N{EN DASH}" + r") ?\d"
)
_APPROXIMATE = re.compile(
    r"[~≈?]|ish\b|\b(about|around|approx(imately)?|nearly|almost|roughly|circa|ca|est)\b\.?"
)
_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d))?(\.\d+)?")
_PART = re.compile(
    r"(\d+/[1-9]\d*|\d*[.,]?\d+)(?: (\d+/[1-9]\d*))? ?([a-zμ]+|\"|')?\.?,? ?(?:and )?"
)
_LADDER = ("days", "hours", "minutes", "seconds")


class Duration(NamedTuple):
    """What a cell says of a duration, with its seconds if it states a value."""

    status: Status
    seconds: float = math.nan


def read_duration(text: str, unit: str | None) -> Duration:
    """Parse a duration such as "3m 16s" or "1:30:00" into a status and a number of seconds.

    The seconds are NaN unless the status is "exact" or "approximate". `unit` is that of a bare
    number, and of the first field in "3:30"; with None, these are "unitless".
    """
    text = re.sub("(?=[¼½¾])", " ", text.lower())
    text = unicodedata.normalize("NFKC", text).replace("\u2044", "/")
    if re.search(r"\d", text) and re.search(BOUND, text):
        return Duration("bound")
    text, hedges = _APPROXIMATE.subn(" ", text)
    text = " ".join(text.split())
    clock = _CLOCK.fullmatch(text)
    duration = _from_clock(clock, unit) if clock else _from_parts(text, unit)
    if hedges and duration.status == "exact":
        return Duration("approximate", duration.seconds)
    return duration


def _from_clock(clock: re.Match[str], unit: str | None) -> Duration:
    """A duration such as "1:30:00" or "3:30"."""
    days, first, second, third, fraction = (float(field or 0) for field in clock.groups())
    if clock[4] is not None:
        return Duration("exact", ((days * 24 + first) * 60 + second) * 60 + third + fraction)
    if unit not in ("hours", "minutes"):
        return Duration("unitless")
    return Duration("exact", days * 86400 + (first * 60 + second + fraction) * SECONDS[unit] / 60)


def _from_parts(text: str, unit: str | None) -> Duration:
    """A duration such as "3m 16s" or "3 1/2 minutes"."""
    parts = list(_PART.finditer(text)) if len(text) < 100 else []
    if not parts or "".join(part[0] for part in parts) != text:
        return Duration("unreadable")
    amounts = [_amount(part[1]) + _amount(part[2] or "0") for part in parts]
    words = [{"'": "minutes", '"': "seconds"}.get(part[3], part[3]) for part in parts]
    if words == [None]:
        return Duration("exact", amounts[0] * SECONDS[unit]) if unit else Duration("unitless")

    units = [unit_named(word or "") for word in words]
    # In "4 30s" and "1h30" the bare number has the neighbouring unit.
    for larger, smaller in pairwise(_LADDER):
        if None in words and units in ([None, smaller], [larger, None]):
            units = [larger, smaller]
    sizes = [SECONDS[name] for name in units if name]
    if len(sizes) < len(parts) or sizes != sorted(set(sizes), reverse=True):
        return Duration("unreadable")
    return Duration("exact", sum(x * size for x, size in zip(amounts, sizes, strict=True)))


def _amount(text: str) -> float:
    """The value of a decimal number or a fraction."""
    numerator, _, denominator = text.partition("/")
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", numerator):
        numerator = numerator.replace(",", "")
    return float(numerator.replace(",", ".")) / float(denominator or 1)
