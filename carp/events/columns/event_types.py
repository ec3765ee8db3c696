"""Choosing and ordering the types of event."""

from collections.abc import Sequence
from difflib import get_close_matches

import pandas as pd

from carp.errors import InputError
from carp.events.ledger import Ledger, listed, place_of, quoted
from carp.events.names import alphabetical, folded, type_named_by
from carp.events.options import Options
from carp.events.questions import Question, Reading
from carp.model.copulas import MOST_TYPES


def choose_types(
    events: pd.DataFrame, options: Options, named_by_file: set[str], ledger: Ledger
) -> pd.Series:
    """Return the type of each event that `--types` keeps, as a categorical.

    The categories follow `--types`, or else the alphabet, with any terminal type last. Variant
    spellings are merged with a warning. `named_by_file` are the types that were taken from files'
    names. Raises InputError if `--types` names a type that the log lacks.
    """
    terminal = [options.terminal] if options.terminal else []
    wanted = options.types and list(dict.fromkeys(options.types + terminal))
    counts = events["type"].value_counts()
    spellings = sorted(counts.index, key=lambda name: (-counts[name], name))
    if wanted:
        files = set(map(folded, named_by_file))
        aliases = {key: name for name in wanted if (key := folded(type_named_by(name))) in files}
        aliases |= {folded(name): name for name in wanted}
        meaning = {x: x if x in wanted else aliases.get(folded(x)) for x in spellings}
        if absent := [name for name in wanted if name not in meaning.values()]:
            raise InputError(f"--types names {quoted(absent)}, but the log has {_census(counts)}.")
    else:
        commonest = {folded(name): name for name in reversed(spellings)}
        # The single letters "a" and "A" are two types if the log has no others.
        meaning = {
            x: commonest[folded(x)] if len(commonest) > 1 or len(x) > 1 else x for x in spellings
        }
        wanted = sorted(set(filter(None, meaning.values())), key=alphabetical)

    seen: dict[str, str] = {}
    for spelling, name in meaning.items():
        if name and seen.setdefault(name, spelling) != spelling:
            ledger.warn(f"The type {spelling!r} was taken to be {name!r}.")
    types = events["type"].map(meaning)
    ledger.drop("other type", types.isna().sum())
    order = sorted(wanted, key=terminal.__contains__)
    return types.dropna().astype(pd.CategoricalDtype(order))


def check_types(types: pd.Series, names: Sequence[str], *, one_column: bool) -> None:
    """Raise InputError if a type has no events, or a Question if there are more than six types.

    `names` are the tables, for the message. `one_column` says that the types came from a column, so
    that pooling them can be offered.
    """
    where = names[0] if len(names) == 1 else f"The log in {', '.join(names)}"
    counts = types.value_counts()
    if absent := counts.index[counts == 0].tolist():
        raise InputError(
            f"{where} has no {quoted(absent)} in the period, only {_census(counts)}. Widen --from "
            "and --until, or leave that out of --types."
        )
    if len(counts) > MOST_TYPES:
        commonest = [x for x in types.cat.categories if x in counts.index[:MOST_TYPES]]
        readings = [Reading(f"the {MOST_TYPES} commonest will do", {"types": commonest})]
        if one_column:
            single = {"types": None, "type_column": "none"}
            readings.append(Reading("all events may count as one type", single))
        raise Question(
            f"{where} has {len(counts)} types of event: {_census(counts)}. The model takes at most "
            f"{MOST_TYPES}: choose some, or group them in the file.",
            readings,
        )


def warn_of_slips(events: pd.DataFrame, ledger: Ledger) -> None:
    """Warn of a rare type whose name is so like a commoner one's that it may be a typing error."""
    counts = events["type"].value_counts()
    for name in counts.index[counts <= max(counts.max() / 50, 1)]:
        commoner = [x for x in counts.index[counts > counts[name]] if _digits(x) == _digits(name)]
        for other in get_close_matches(name, commoner, n=1, cutoff=0.75):
            rows = events[events["type"] == name]
            ledger.warn(
                f"{place_of(rows)}: if {name!r} is a slip for {other!r}, correct it. It was read "
                "as a type of its own."
            )


def _digits(name: str) -> str:
    """The digits in a name, which no slip of typing is taken to change."""
    return "".join(filter(str.isdigit, name))


def _census(counts: pd.Series) -> str:
    """List the first ten types that have events, with their counts, for a message."""
    counts = counts[counts > 0]
    return listed((f"{name!r} ({n:,})" for name, n in counts.items()), len(counts), limit=10)
