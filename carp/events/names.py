"""Matching names as people write them: in any case, with or without a unit."""

import re
import unicodedata
from collections.abc import Iterable
from urllib.parse import unquote

SECONDS = {
    "nanoseconds": 1e-9,
    "microseconds": 1e-6,
    "milliseconds": 1e-3,
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3600.0,
    "days": 86400.0,
    "weeks": 7 * 86400.0,
    "months": 365.25 / 12 * 86400.0,
    "years": 365.25 * 86400.0,
}
_ABBREVIATIONS = {
    "nanoseconds": "ns",
    "microseconds": "us μs",
    "milliseconds": "ms msec millis",
    "seconds": "s sec secs",
    "minutes": "m min mins",
    "hours": "h hr hrs",
    "days": "d",
    "weeks": "w wk wks",
    "months": "mo",
    "years": "y yr yrs",
}
_UNITS = {
    spelling: unit
    for unit, short in _ABBREVIATIONS.items()
    for spelling in (unit, unit.removesuffix("s"), *short.split())
}
_BRACKETS = re.compile(r"[(\uff08][^()\uff09]*[)\uff09]|\[[^\[\]]*\]")
_FILE_WORDS = re.compile(
    r"(?i)log(s|ger)?|eruptions?|events?|times?|data|export|raw|utc|local|(19|20)\d\d(-\d\d)*"
)


def words(name: str) -> list[str]:
    """The lower-case words of a name, whether spaced, in snake_case or in camelCase."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return re.findall(r"[^\W_]+", spaced.casefold())


def unit_named(word: str) -> str | None:
    """The unit of time that a word stands for: "hrs" is "hours"."""
    return _UNITS.get(word.strip().casefold())


def unit_in(header: str) -> str | None:
    """The unit of time in a header such as "Duration (min)" or "time_s"."""
    bracketed = [words(text) for text in _BRACKETS.findall(header)]
    if bracketed:
        # The first word, as in "(days since launch)"; "(h:mm)" is a layout, not a unit.
        first = [word for word in bracketed[0] if word not in ("in", "decimal")][:1]
        return unit_named(first[0]) if first and ":" not in header else None
    *rest, last = words(header) or [""]
    return unit_named(last) if rest or len(last) > 3 else None


def stem(header: str) -> str:
    """A header without its case, punctuation and unit: "Down Time (h)" is "downtime"."""
    parts = words(_BRACKETS.sub(" ", header))
    if len(parts) > 1 and (unit_named(parts[-1]) or parts[-1] in ("utc", "gmt", "local")):
        parts = parts[:-2] if len(parts) > 2 and parts[-2] == "in" else parts[:-1]
    return "".join(parts)


def find_name(wanted: str, names: Iterable[str]) -> str | None:
    """Return the one of `names` that `wanted` matches, or None if none or several do.

    An exact match is tried first. Then case, punctuation and a unit of time are ignored in turn.
    """
    names = list(names)
    for simplify in (str, str.casefold, lambda name: "".join(words(name)), stem):
        key = simplify(wanted.strip())
        matches = [name for name in names if key and simplify(name) == key]
        if matches:
            return matches[0] if len(matches) == 1 else None
    return None


def logged(name: str) -> str | None:
    """Return the NAME in "log(NAME)", or None for text of any other form."""
    match = re.fullmatch(r"(?is)\s*log\s*\((.+)\)\s*", name)
    return match[1].strip() if match else None


def folded(label: str) -> str:
    """Normalise a label for comparison, ignoring case, spacing and a final "." or ".0"."""
    letters = unicodedata.normalize("NFKC", label).casefold().replace("_", " ")
    return re.sub(r"(?<=\d)\.0+$", "", " ".join(letters.split())).removesuffix(".")


def alphabetical(label: str) -> tuple[str, str]:
    """Return a sort key that puts labels in alphabetical order, whatever their case."""
    return unicodedata.normalize("NFD", label).casefold(), label


def without_unit(header: str) -> str:
    """A header as written, less its unit: "Duration (min)" is "Duration"."""
    bare = _BRACKETS.sub("", header).strip()
    if len(words(bare)) > 1 and unit_in(bare):
        bare = re.sub(r"([\W_]+in)?[\W_]+[^\W_]+$", "", bare)
    return bare or header


def tidy(name: str) -> str:
    """Remove control codes from a name, and normalise its spaces and Unicode accents."""
    visible = re.sub(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b]", "", name)
    return " ".join(unicodedata.normalize("NFC", visible).split())


def type_named_by(file: str) -> str:
    """The type that a file is named after: "data/old_faithful_log.csv.gz" holds "old faithful"."""
    name = re.split(r"[/\\]", unquote(file) if "://" in file else file)[-1]
    name = re.sub(r"(\.[A-Za-z][A-Za-z0-9]{1,6})?(\.(gz|bz2|xz|zst|zip))?$", "", name, count=1)
    parts = tidy(name.replace("_", " ")).split()
    return " ".join(part for part in parts if not _FILE_WORDS.fullmatch(part)) or name
