"""The units of a log: their names and order, values given unit by unit, and their last events."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from carp.errors import InputError
from carp.events.ledger import quoted
from carp.model.jet import Array, Indices

_DIGITS = re.compile(r"[0-9]{1,18}")


def unit_name(label: Any) -> str:
    """A label as text, in which 251.0 is "251"."""
    whole = isinstance(label, float | np.floating) and float(label).is_integer()
    return str(int(label)) if whole else str(label)


def in_natural_order(names: Iterable[str]) -> list[str]:
    """Names sorted so that "node 2" comes before "node 10"."""

    def key(name: str) -> tuple[str, str]:
        """Pad each number with zeros, after a character that sorts before any letter."""
        return _DIGITS.sub(lambda number: f"\0{number[0]:0>18}", name.casefold()), name

    return sorted(names, key=key)


def number_units(
    unit: Any, units: Sequence[Any] | None, per_unit: Sequence[Any]
) -> tuple[Indices, list[str]]:
    """Return each event's unit as an index, and the list of the units' names.

    `unit` holds an index or a label for each event, and `units` any names that were given.
    `per_unit` are the arguments given by unit, such as the ends; a mapping among them may name
    further units. Raises InputError if a unit is missing or is not among `units`.
    """
    codes, labels = pd.factorize(pd.Series(unit).infer_objects())
    if (codes < 0).any():
        raise InputError("Every event needs a unit, but some are missing.")
    present = [unit_name(label) for label in labels.tolist()]
    numbers = (
        labels.to_numpy(float) if labels.dtype.kind in "biuf" or labels.empty else np.array([-1])
    )
    whole = bool((numbers >= 0).all() and (numbers % 1 == 0).all())
    size = int(numbers.max(initial=0)) + 1

    if units is None:
        keyed = [x for x in per_unit if _is_keyed(x, present)]
        sizes = {len(x) for x in per_unit if np.ndim(x)}
        if whole and not keyed and (size <= max(len(labels), 1) or size in sizes):
            return np.asarray(unit, dtype=np.intp), [str(i + 1) for i in range(size)]
        named = (unit_name(label) for x in keyed for label, _ in x.items())
        names = in_natural_order({*present, *named})
    else:
        names = [unit_name(label) for label in units]
        known = set(present) <= set(names)
        numbered = not any(isinstance(label, str) for label in units)
        if whole and size <= len(names) and not (known and numbered):
            return np.asarray(unit, dtype=np.intp), names
        if not known:
            raise InputError(
                f"Every unit must be one of `units`, or an index from 0 to {len(names) - 1}."
            )
    position = {name: i for i, name in enumerate(names)}
    return np.array([position[name] for name in present], dtype=np.intp)[codes], names


def for_each_unit(value: Any, names: Sequence[str], what: str) -> Array:
    """Expand an argument to an array with a number for each unit, NaN where none is given.

    `value` is None, one number for all units, one for each in order, or a mapping or Series by
    their labels. Anything else raises an InputError that calls the argument `what`.
    """
    if _is_keyed(value, names):
        given = {unit_name(label): x for label, x in value.items()}
        if unknown := sorted(given.keys() - set(names)):
            raise InputError(f"`{what}` names {quoted(unknown)}; the units are {quoted(names)}.")
        value = [given.get(name, np.nan) for name in names]
    try:
        return np.full(len(names), np.nan if value is None else value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            f"`{what}` takes one number, one for each of the {len(names)} units, or a mapping "
            "from units to numbers."
        ) from None


def _is_keyed(value: Any, names: Sequence[str]) -> bool:
    """Whether a value is looked up by the units' names, and not by position.

    A mapping is. So is a Series whose index has some of the `names` and is not just 0, 1, 2...
    """
    if not isinstance(value, pd.Series):
        return isinstance(value, Mapping)
    counts = value.index.equals(pd.RangeIndex(len(value)))
    return not counts and not set(names).isdisjoint(map(unit_name, value.index))


def once_types(types: Sequence[str], once: Sequence[str], terminal: str | None) -> tuple[str, ...]:
    """All types that do not recur, the terminal one included, in the order of `types`."""
    named = {*([once] if isinstance(once, str) else once), *filter(None, [terminal])}
    if unknown := sorted(named - set(types)):
        raise InputError(
            f"--once and --terminal take types of the log, which are {quoted(types)}; not "
            f"{quoted(unknown)}."
        )
    return tuple(name for name in types if name in named)


def final_times(
    types: Sequence[str],
    time: Array,
    kind: Indices,
    unit: Indices,
    units: Sequence[str],
    once: Sequence[str],
    terminal: str | None,
) -> Array:
    """Return the time at which each unit ceased to be at risk of any event; NaN if it never did.

    That is the time of its terminal event, or of its last event if no type is left after it. The
    events must be sorted by unit and time. Raises InputError if a type in `once` recurs, or if an
    event follows a terminal one.
    """
    final = np.full(len(units), np.nan)
    types_left = np.full(len(units), len(types))
    for name in once:
        counts = np.bincount(unit[kind == types.index(name)], minlength=len(units))
        if counts.max(initial=0) > 1:
            raise InputError(
                f"Unit {units[int(counts.argmax())]!r} has {counts.max()} events of type {name!r}, "
                "which --once or --terminal says cannot recur. Correct the rows, or name the "
                "column that tells units apart with --unit."
            )
        types_left -= counts
    is_last = np.diff(unit, append=-1) != 0
    is_terminal = kind == (types.index(terminal) if terminal else -1)
    if (followed := is_terminal & ~is_last).any():
        raise InputError(
            f"Unit {units[unit[followed][0]]!r} has an event after its terminal event, "
            f"{terminal!r}. Correct the rows. If that type does not end a unit, name it in --once "
            "instead of --terminal."
        )
    ending = is_terminal | (is_last & (types_left[unit] == 0))
    final[unit[ending]] = time[ending]
    return final
