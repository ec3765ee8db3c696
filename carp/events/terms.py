"""What a log knows besides its events: when units were followed, and the values of covariates."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from carp.errors import InputError

Values: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Spells:
    """The stretches (start, stop] in which units were followed, sorted by unit and start.

    Each has a positive length, and those of one unit do not overlap.

    Attributes:
        covariates: One value for each spell, which holds throughout it.
    """

    unit: Indices
    start: Values
    stop: Values
    covariates: Mapping[str, Values] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.unit)

    def within(self, first: float, last: float, units: NDArray[np.bool_]) -> Self:
        """Clip the follow-up intervals to (first, last], keeping the units in the mask `units`.

        The units that are kept are numbered again from 0.
        """
        start, stop = np.maximum(self.start, first), np.minimum(self.stop, last)
        unit = np.cumsum(units)[self.unit] - 1
        kept = (stop > start) & units[self.unit]
        values = {name: x[kept] for name, x in self.covariates.items()}
        return type(self)(unit[kept], start[kept], stop[kept], values)


class Term(NamedTuple):
    """The numbers that one effect multiplies, NaN where they are unknown.

    Attributes:
        name: Such as "age", "log(age)" or "stage=D".
        by_event: The value recorded with each event.
        by_unit: The value of each unit, if it is constant within units; it then always holds.
        by_spell: Else the value that holds during each spell, if the spells give one.
    """

    name: str
    by_event: Values
    by_unit: Values | None = None
    by_spell: Values | None = None

    def indicator(self, name: str, code: int) -> "Term":
        """Return the dummy variable that is 1 where this term equals `code`; NaN stays NaN."""
        return self._mapped(name, lambda x: np.where(np.isnan(x), np.nan, x == code))

    def logarithm(self) -> "Term":
        """Return the term's natural logarithm, or raise InputError if a value is 0 or less."""
        if any(x is not None and (x <= 0).any() for x in self[1:]):
            raise InputError(
                f"log({self.name}) needs positive values, but some are 0 or less. Give "
                f"{self.name!r} itself in --covariates."
            )
        return self._mapped(f"log({self.name})", np.log)

    def _mapped(self, name: str, function: Callable[[Values], Values]) -> "Term":
        by_unit, by_spell = (None if x is None else function(x) for x in self[2:])
        return Term(name, function(self.by_event), by_unit, by_spell)


def logged(name: str) -> str | None:
    """Return the NAME in "log(NAME)", or None for text of any other form."""
    match = re.fullmatch(r"(?is)\s*log\s*\((.+)\)\s*", name)
    return match[1].strip() if match else None
