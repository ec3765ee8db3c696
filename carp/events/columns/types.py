"""Choosing and ordering the types of event."""

import unicodedata
from collections.abc import Sequence

import pandas as pd

from carp.errors import InputError
from carp.events.ledger import Ledger, listed, quoted
from carp.events.names import type_named_by


def choose_types(
    events: pd.DataFrame, wanted: Sequence[str] | None, named_by_file: set[str], ledger: Ledger
) -> pd.DataFrame:
    """The events of the wanted types, or all; `type` becomes categorical, in the types' order."""
    counts = events["type"].value_counts()
    spellings = sorted(counts.index, key=lambda name: (-counts[name], name))
    if wanted:
        aliases = {_folded(type_named_by(name)): name for name in wanted}
        aliases = {key: name for key, name in aliases.items() if key in map(_folded, named_by_file)}
        aliases |= {_folded(name): name for name in wanted}
        meaning = {x: x if x in wanted else aliases.get(_folded(x)) for x in spellings}
        if absent := [name for name in wanted if name not in meaning.values()]:
            raise InputError(
                f"--types names {quoted(absent)}, but the log has {_census(events['type'])}."
            )
    else:
        commonest = {_folded(name): name for name in reversed(spellings)}
        # "a" and "A" are two types if the log has no others.
        meaning = {x: commonest[_folded(x)] if len(commonest) > 1 else x for x in spellings}
        wanted = sorted(set(filter(None, meaning.values())), key=_alphabetical)

    seen: dict[str, str] = {}
    for spelling, name in meaning.items():
        if name and seen.setdefault(name, spelling) != spelling:
            ledger.warn(f"The type {spelling!r} was taken to be {name!r}.")
    types = events["type"].map(meaning)
    ledger.drop("other type", types.isna().sum())
    return events.assign(type=pd.Categorical(types, categories=wanted))[types.notna()]


def require_two_types(
    events: pd.DataFrame, names: Sequence[str], *, chosen: bool, remedy: str
) -> None:
    """The one place that knows that the model is for two types."""
    where = names[0] if len(names) == 1 else f"The log in {', '.join(names)}"
    types = events["type"]
    present = types.nunique()
    if present > 2:
        rare = events[types == types.value_counts().index[present - 1]].iloc[0]
        file = f"{names[rare['table']]}, " if len(names) > 1 else ""
        raise InputError(
            f"{where} has {present} types of event: {_census(types)}. The model takes two: "
            f"choose them with --types A,B. If {rare['type']!r} is a slip, it is first in "
            f"{file}row {rare['row']}."
        )
    if present < 2 or len(types.cat.categories) != 2:
        if len(types.cat.categories) > present:
            remedy = "Widen --from and --until, or choose two with --types."
        elif chosen:
            remedy = "Name two in --types A,B."
        number = "only one type" if present == 1 else "too few of the chosen types"
        raise InputError(
            f"{where} has {number} of event: {_census(types)}. The model needs two. {remedy}"
        )


def _census(types: pd.Series) -> str:
    counts = types.value_counts()
    counts = counts[counts > 0]
    return listed((f"{name!r} ({n:,})" for name, n in counts.items()), len(counts), limit=10)


def _folded(name: str) -> str:
    letters = unicodedata.normalize("NFKC", name).casefold().replace("_", " ")
    return " ".join(letters.split()).removesuffix(".")


def _alphabetical(name: str) -> tuple[str, str]:
    return unicodedata.normalize("NFD", name).casefold(), name
