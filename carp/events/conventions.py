"""The names and values that have a conventional meaning. docs/input.md prints this table.

A header is compared by its `stem`, that is, without case, punctuation or a unit of time.
"""

import re
from collections.abc import Iterable
from typing import TypeVar

from carp.events.names import stem, words

Name = TypeVar("Name", bound=str)

# Whole headers, the most telling first.
HEADERS = {
    "time": """
        eruptiontime eventtime failuretime starttime datetime timestamp dateandtime startdatetime
        eruptiontimeepoch time start started starts onset onsettime occurredat occurred origintime
        arrivaltime eventdate eruptiondate failuredate startdate date epoch unixtime t when
        elapsedtime elapsed futime times zeit zeitpunkt datum fecha hora heure
    """,
    "unit": """
        unit usubjid subject patient person participant machine device asset vehicle node recordid
        id
    """,
    "status": """
        status event delta failed failure observed isevent eventstatus eventobserved eventindicator
        eventflag ereignis
    """,
    "type": """
        eventtype type geyser geysername failuretype kind cause failuremode failurecause rootcause
        event failure category mode class eventname typ tipo
    """,
    "duration": """
        duration eruptionduration eventduration downtime repairtime timetorepair durations dur
        dauer durée duración
    """,
}
# Words that may stand anywhere in a header.
HEADER_WORDS = {
    "start": "start started begin began onset from entry enter tstart t0",
    "stop": "stop exit tstop t1",
    "end": "end ended stopped finish finished fixed until to resolved tend",
    "gap": "gap gaps gaptime timegap interval waiting wait between interarrival tbf ttf",
}
# The values of cells.
VALUES = {
    "yes": "1 true yes y event failure failed",
    "no": "0 false no n",
    "censored": "censored censor censoring cens none",
    "ended": "end suspended suspension suspensions alive",
}

TIME_NAMES, UNIT_NAMES, STATUS_NAMES, TYPE_NAMES, DURATION_NAMES = map(str.split, HEADERS.values())
_START, _STOP, _END, _GAP = (set(text.split()) for text in HEADER_WORDS.values())
YES_WORDS, NO_WORDS, _CENSORED, _ENDED = (set(text.split()) for text in VALUES.values())
# These mean no event even in a column of types, where a 0 is a code and a suspension can fail.
CENSORED_WORDS = _CENSORED | {"no event"}
NO_EVENT_WORDS = NO_WORDS | CENSORED_WORDS | _ENDED
EVENT_WORDS = YES_WORDS | {"dead", "died", "death"}

_GAP_PHRASE = re.compile(r"(since|after|from)(the)?(last|prev|prior)|to(next|failure)")
_COUNT_NAME = re.compile(
    r"n|freq(uency)?|qty|quantity|anzahl|(event|failure)?counts?"
    r"|(n|num|no|number|count|total)?(of)?(events|failures|cases|occurrences|incidents)"
)


def usual(columns: Iterable[Name], names: list[str]) -> Name | None:
    """Return the column whose header comes earliest in `names`, or None if none is there.

    Headers are compared without their case, punctuation or unit of time.
    """
    known = [column for column in sorted(columns) if stem(column) in names]
    return min(known, key=lambda column: names.index(stem(column)), default=None)


def unit_columns(columns: Iterable[Name]) -> list[Name]:
    """Return the columns named like a unit, such as "Machine No", in the order of UNIT_NAMES."""
    return [x for name in UNIT_NAMES for x in columns if _is_numbered(name, x)]


def _is_numbered(name: str, header: str) -> bool:
    """Whether a header is this name, alone or with an ending such as "id"."""
    # Not by its stem, since "machine hours" is no machine.
    return bool(re.fullmatch(f"({name})(id|no|nr|num|number|name|code)?", "".join(words(header))))


def is_identifier(header: str) -> bool:
    """Whether a header is that of an identifier, such as "patient", "site id" or "serial"."""
    names = "|".join([*UNIT_NAMES, "system|engine|serial|case"])
    return _is_numbered(names, header) or words(header)[-1:] == ["id"]


def is_start_name(header: str) -> bool:
    """Whether a header names a start."""
    return not _START.isdisjoint(words(header))


def is_stop_name(header: str) -> bool:
    """Whether a header names the stop of an interval."""
    return not _STOP.isdisjoint(words(header))


def is_end_name(header: str) -> bool:
    """Whether a header names the end of anything: an event, an interval or a follow-up."""
    parts = words(header)
    # "to" ends a span in "valid to", but not in "time to failure".
    telling = [word for word in parts[:-1] if word != "to"] + parts[-1:]
    return not (_END | _STOP).isdisjoint(telling)


def is_gap_name(header: str) -> bool:
    """Whether a header names the time between two events."""
    return not _GAP.isdisjoint(words(header)) or bool(_GAP_PHRASE.search(stem(header)))


def is_censoring_name(header: str) -> bool:
    """Whether a header is like "censored" or "suspended", so that a "yes" may mean no event."""
    return any(word.startswith(("cens", "cnsr", "suspen", "iscens")) for word in words(header))


def suggests_status(header: str) -> bool:
    """Whether a header, such as "status", "died" or "cens", may be that of an event indicator."""
    other = re.search("stat(us)?$|^(delta|failed|observed|died|dead|death)$", stem(header))
    return bool(other) or is_censoring_name(header)


def is_count_name(header: str) -> bool:
    """Whether a header names a count of events or units."""
    return bool(_COUNT_NAME.fullmatch(stem(header)))
