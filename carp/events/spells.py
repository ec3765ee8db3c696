"""The periods in which the units of a log were followed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from carp.model.jet import Array, Indices, Mask


@dataclass(frozen=True, eq=False)
class Spells:
    """The stretches (start, stop] in which units were followed, sorted by unit and start.

    Each has a positive length, and those of one unit do not overlap.

    Attributes:
        covariates: One value for each spell, which holds throughout it.
    """

    unit: Indices
    start: Array
    stop: Array
    covariates: Mapping[str, Array] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.unit)

    def within(self, first: float, last: float, units: Mask) -> Self:
        """Clip the follow-up intervals to (first, last], keeping the units in the mask `units`.

        The units that are kept are numbered again from 0.
        """
        start, stop = np.maximum(self.start, first), np.minimum(self.stop, last)
        unit = np.cumsum(units)[self.unit] - 1
        kept = (stop > start) & units[self.unit]
        values = {name: x[kept] for name, x in self.covariates.items()}
        return type(self)(unit[kept], start[kept], stop[kept], values)
