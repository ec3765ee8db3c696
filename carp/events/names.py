"""Matching names as people write them: in any case, with or without a unit."""

import re
import unicodedata
from collections.abc import Iterable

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


def _ranked(names: str) -> list[str]:
    return names.split()


# The usual names of columns, as `stem` gives them, the most telling first.
TIME_NAMES = _ranked("""
    eruptiontime eventtime failuretime starttime datetime timestamp dateandtime startdatetime
    eruptiontimeepoch time start started starts onset onsettime occurredat occurred origintime
    arrivaltime eventdate eruptiondate failuredate startdate date epoch unixtime t when
    elapsedtime elapsed times zeit zeitpunkt datum fecha hora heure
""")
TYPE_NAMES = _ranked("""
    eventtype type geyser geysername failuretype kind cause failuremode failurecause rootcause
    event category mode class eventname typ tipo
""")
DURATION_NAMES = _ranked("""
    duration eruptionduration eventduration downtime repairtime timetorepair durations dur
    dauer durée duración
""")
STATUS_NAMES = _ranked("""
    status event censored censor censoring cens delta failed failure observed isevent eventstatus
    eventobserved eventindicator eventflag iscensored ereignis
""")
NO_WORDS = frozenset({"0", "false", "no", "n"})
YES_WORDS = frozenset({"1", "true", "yes", "y", "event", "failure", "failed"})
CENSOR_WORDS = NO_WORDS | {
    *_ranked("censored censor censoring cens none end suspended suspension"),
    "no event",
}
_START_WORDS = {"start", "started", "begin", "began", "onset", "from", "entry", "tstart", "t0"}
_END_WORDS = set(
    _ranked("end ended stop stopped finish finished fixed until to exit resolved tstop tend t1")
)
_GAP_WORDS = set(
    _ranked("gap gaps gaptime timegap interval waiting wait between interarrival tbf ttf")
)
_GAP_PHRASE = re.compile(r"(since|after|from)(the)?(last|prev|prior)|to(next|failure)")
_UNIT_NAME = re.compile(
    r"(node|machine|system|subject|patient|device|asset|unit|vehicle|engine|person|serial|case|)"
    r"(id|no|nr|num|number|name|code|)"
)
_COUNT_NAME = re.compile(
    r"n|freq(uency)?|qty|quantity|anzahl|(event|failure)?counts?"
    r"|(n|num|no|number|count|total)?(of)?(events|failures|cases|occurrences|incidents)"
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
    """The one name that `wanted` stands for, by the strictest comparison that finds any."""
    names = list(names)
    for simplify in (str, str.casefold, lambda name: "".join(words(name)), stem):
        key = simplify(wanted.strip())
        matches = [name for name in names if key and simplify(name) == key]
        if matches:
            return matches[0] if len(matches) == 1 else None
    return None


def usual(columns: Iterable[str], names: list[str]) -> str | None:
    """The column with the most telling of these names."""
    known = [column for column in sorted(columns) if stem(column) in names]
    return min(known, key=lambda column: names.index(stem(column)), default=None)


def is_start_name(header: str) -> bool:
    return not _START_WORDS.isdisjoint(words(header))


def is_end_name(header: str) -> bool:
    parts = words(header)
    # "to" ends a span in "valid to", but not in "time to failure".
    return not _END_WORDS.isdisjoint([x for x in parts[:-1] if x != "to"] + parts[-1:])


def is_gap_name(header: str) -> bool:
    return not _GAP_WORDS.isdisjoint(words(header)) or bool(_GAP_PHRASE.search(stem(header)))


def is_unit_name(header: str) -> bool:
    match = _UNIT_NAME.fullmatch(stem(header))
    return bool(match and match[1]) or words(header)[-1:] == ["id"]


def is_censoring_name(header: str) -> bool:
    """Whether a "yes" under this header may say that there was no event."""
    return any(word.startswith(("cens", "suspen")) for word in words(header))


def is_count_name(header: str) -> bool:
    return bool(_COUNT_NAME.fullmatch(stem(header)))


def folded(label: str) -> str:
    """A label without the differences of case, spacing and a final full stop that typing makes."""
    letters = unicodedata.normalize("NFKC", label).casefold().replace("_", " ")
    return re.sub(r"(?<=\d)\.0+$", "", " ".join(letters.split())).removesuffix(".")


def alphabetical(label: str) -> tuple[str, str]:
    """A key to sort by."""
    return unicodedata.normalize("NFD", label).casefold(), label


def without_unit(header: str) -> str:
    """A header as written, less its unit: "Duration (min)" is "Duration"."""
    bare = _BRACKETS.sub("", header).strip()
    if len(words(bare)) > 1 and unit_in(bare):
        bare = re.sub(r"([\W_]+in)?[\W_]+[^\W_]+$", "", bare)
    return bare or header


def tidy(name: str) -> str:
    """A name without what cannot be seen: control codes, odd spaces, separately stored accents."""
    visible = re.sub(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b]", "", name)
    return " ".join(unicodedata.normalize("NFC", visible).split())


def type_named_by(file: str) -> str:
    """The type that a file is named after: "data/old_faithful_log.csv.gz" holds "old faithful"."""
    name = re.split(r"[/\\]", file)[-1]
    name = re.sub(r"(\.[A-Za-z][A-Za-z0-9]{1,6})?(\.(gz|bz2|xz|zst|zip))?$", "", name, count=1)
    parts = tidy(name.replace("_", " ")).split()
    return " ".join(part for part in parts if not _FILE_WORDS.fullmatch(part)) or name
