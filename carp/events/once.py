"""Types of event that do not recur, and the terminal type, whose event also ends its unit."""

from collections.abc import Sequence

import numpy as np

from carp.errors import InputError
from carp.events.ledger import quoted
from carp.events.terms import Indices, Values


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
    time: Values,
    kind: Indices,
    unit: Indices,
    units: Sequence[str],
    once: Sequence[str],
    terminal: str | None,
) -> Values:
    """When each unit could have no more events: NaN for one that was still at risk at its end.

    That is the time of its terminal event, or of its last event if no type is left after it.
    The events must be sorted by unit and time.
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
