"""How a published number or a claim gets its verdict. These rules are fixed here and nowhere else.

A claim is a set of comparisons. Each supports it if it lies more than three standard errors on the
claimed side of a bound, and contradicts it if it lies as far on the other.
"""

import math
from typing import NamedTuple

from carp.paper.labels import span
from carp.study.scenarios import Row

STANDARD_ERRORS = 3
CLOSE = 0.005
VERDICTS = ("agrees", "close", "differs", "not checkable")
HOLDING, FAILING = ("holds", "holds where resolved"), ("mixed", "fails")

# A verdict is borderline if moving our value by this many of its Monte Carlo errors changes it.
NUDGE = 2

# The one scale for the paper's words, in AIC. Between the two marks a difference is slight.
ALIKE = 2  # the penalty for one parameter: "similar", "negligible", "extremely small"
SUBSTANTIAL = 10  # the usual mark beyond which a model has no support
LEAST_N = 200  # the paper's smallest sample size, of which it makes a claim apart

# A density has no sample size. This is ALIKE in log-likelihood per event, where it is most lenient.
ALIKE_PER_EVENT = ALIKE / (2 * LEAST_N)

# The variance that printing two means to one decimal adds to their difference.
ROUNDING = 2 * 0.1**2 / 12


class Entry(NamedTuple):
    """A row of audit.csv."""

    item: str
    cell: str
    published: float
    reproduced: float
    mc_se: float
    basis: str
    verdict: str
    reason: str
    tolerance: float  # the largest difference that counts as `agrees`
    same_as: str = ""  # the first row, as "item: cell", with the same simulated quantity
    z: float = math.nan  # ours minus theirs, in standard errors of the difference
    borderline: bool = False


def verdict(published: float, reproduced: float, tolerance: float) -> str:
    difference = abs(reproduced - published)
    if difference <= tolerance:
        return "agrees"
    return "close" if difference <= CLOSE * abs(published) else "differs"


def unchecked(item: str, cell: str, published: float, basis: str, reason: str) -> Entry:
    nothing = math.nan
    return Entry(item, cell, published, nothing, nothing, basis, "not checkable", reason, nothing)


def error_of_difference(se: float, ours: int, theirs: int, *, paired: bool = False) -> float:
    """Their mean is taken to have our spread between replicates, over their number of them."""
    return math.sqrt(se**2 * (1 + ours / theirs) + (ROUNDING if paired else 0))


class Comparison(NamedTuple):
    """A measure that the claim puts above `bound`, or below it if `sign` is -1."""

    where: str
    value: float
    se: float
    bound: float = 0
    sign: int = 1
    standard_errors: float = STANDARD_ERRORS
    row: Row | None = None  # of Tables 2 to 5
    start: Row | None = None  # for a change, the row that it starts from

    @property
    def outcome(self) -> str:
        margin, noise = self.sign * (self.value - self.bound), self.standard_errors * self.se
        return "supports" if margin > noise else "contradicts" if margin < -noise else "unresolved"


class Claim(NamedTuple):
    key: str
    section: str
    statement: str
    measure: str  # what each comparison's value is
    comparisons: tuple[Comparison, ...]
    lacks: str = "this run lacks the scenarios"
    simulated: bool = True  # whether the standard errors are Monte Carlo ones

    def tally(self, outcome: str) -> int:
        return sum(comparison.outcome == outcome for comparison in self.comparisons)

    @property
    def verdict(self) -> str:
        supported, contradicted = self.tally("supports"), self.tally("contradicts")
        if not self.comparisons:
            return "not checkable"
        if contradicted:
            return "mixed" if supported else "fails"
        if supported == len(self.comparisons):
            return "holds"
        return "holds where resolved" if supported else "unresolved"

    @property
    def on_our_scale(self) -> bool:
        return any(comparison.bound for comparison in self.comparisons)

    @property
    def borderline(self) -> bool:
        """Whether nudging any one comparison changes the verdict."""
        nudged = (
            (
                *self.comparisons[:i],
                c._replace(value=c.value + by * c.se),
                *self.comparisons[i + 1 :],
            )
            for i, c in enumerate(self.comparisons)
            for by in (-NUDGE, NUDGE)
        )
        judged = self.verdict
        return self.simulated and any(
            self._replace(comparisons=moved).verdict != judged for moved in nudged
        )

    @property
    def size(self) -> str:
        """The range of the comparisons' values."""
        values = [c.value for c in self.comparisons if not math.isnan(c.value)]
        if not values:
            return ""
        largest = max(map(abs, values))
        return span(values, 1 if largest >= 1.25 else 2 if largest >= 0.05 else 3)

    @property
    def evidence(self) -> str:
        if not self.comparisons:
            return self.lacks
        counts = f"{self.tally('supports')} of {len(self.comparisons)} comparisons support it"
        for outcome, words in (("contradicts", "against"), ("unresolved", "unresolved")):
            counts += f", {self.tally(outcome)} {words}" if self.tally(outcome) else ""
        return f"{self.measure}: {self.size}; {counts}"
