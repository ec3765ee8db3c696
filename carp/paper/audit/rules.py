"""How a published number or a claim gets its verdict.

A claim is a set of comparisons. One supports the claim if it lies more than `z` standard errors on
the claimed side of a bound, and contradicts it if it lies as far on the other side.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from carp.paper.labels import span
from carp.study.scenarios import Row

VERDICTS = ("agrees", "close", "differs", "not checkable")
HOLDING, FAILING = ("holds", "holds where resolved"), ("mixed", "fails")

# A verdict is borderline if moving our value by this many of its Monte Carlo errors changes it.
NUDGE = 2

LEAST_N = 200  # the paper's smallest sample size, about which it makes a separate claim

# The variance that printing two means to one decimal adds to their difference.
ROUNDING = 2 * 0.1**2 / 12


class Thresholds(NamedTuple):
    """The config's `audit` section, which turns the paper's words into numbers."""

    alike: float  # two models fit alike if their mean AICs are within this
    substantial: float  # a difference in mean AIC beyond this is substantial
    close: float  # a number is close if it is within this share of the published one
    z: float  # a difference beyond this many standard errors is not simulation error
    similar: float  # the most that covariates with no effect may add to a "similar" mean AIC

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "Thresholds":
        """Read the audit's thresholds from a run's settings.

        `similar`, the most that covariates with no effect may add to a mean AIC, defaults to
        `substantial`, because the paper uses the two words as opposites. Only the settings of an
        earlier release give it a value of its own.
        """
        chosen = settings["audit"]
        return cls(**{"similar": chosen["substantial"], **chosen})

    @property
    def alike_per_event(self) -> float:
        """The difference in log-likelihood per event within which two models fit alike.

        It is the AIC threshold `alike` at the paper's smallest sample size, where it is most
        lenient.
        """
        return self.alike / (2 * LEAST_N)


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
    scenario: str = ""  # the name of the scenario that was simulated for it


def verdict(published: float, reproduced: float, tolerance: float, close: float) -> str:
    """Judge a reproduced number as "agrees", "close" or "differs".

    `tolerance` is the largest difference that agrees. `close` is a share of the published value.
    """
    difference = abs(reproduced - published)
    if difference <= tolerance:
        return "agrees"
    return "close" if difference <= close * abs(published) else "differs"


def unchecked(item: str, cell: str, published: float, basis: str, reason: str) -> Entry:
    """A row of audit.csv for a published number that this run cannot check."""
    nothing = math.nan
    return Entry(item, cell, published, nothing, nothing, basis, "not checkable", reason, nothing)


def error_of_difference(se: float, ours: int, theirs: int, *, paired: bool = False) -> float:
    """The standard error of our mean minus the paper's.

    The paper gives no errors, so its replicates are assumed to vary as much as ours do. `ours` and
    `theirs` are the numbers of replicates. A `paired` value is a difference of two printed means.
    """
    return math.sqrt(se**2 * (1 + ours / theirs) + (ROUNDING if paired else 0))


class Comparison(NamedTuple):
    """A measure that the claim puts above `bound`, or below it if `sign` is -1."""

    where: str
    value: float
    se: float
    bound: float = 0
    sign: int = 1
    standard_errors: float = math.nan  # how far from the bound it must lie: see Claim.judged_at
    row: Row | None = None  # of Tables 2 to 5
    start: Row | None = None  # for a change, the row that it starts from

    @property
    def outcome(self) -> str:
        """Whether this comparison "supports" or "contradicts" its claim, or is "unresolved".

        It is unresolved if its value is NaN, or within the allowed standard errors of its bound.
        """
        margin, noise = self.sign * (self.value - self.bound), self.standard_errors * self.se
        return "supports" if margin > noise else "contradicts" if margin < -noise else "unresolved"


class Claim(NamedTuple):
    """A statement of the paper, with the comparisons that test it."""

    key: str
    section: str
    statement: str
    measure: str  # what each comparison's value is
    comparisons: tuple[Comparison, ...]
    lacks: str = "this run lacks the scenarios"
    simulated: bool = True  # whether the standard errors are Monte Carlo ones

    def judged_at(self, z: float) -> "Claim":
        """The same claim, with each comparison decided at `z` standard errors."""
        judged = (comparison._replace(standard_errors=z) for comparison in self.comparisons)
        return self._replace(comparisons=tuple(judged))

    def tally(self, outcome: str) -> int:
        """The number of its comparisons that have this outcome."""
        return sum(comparison.outcome == outcome for comparison in self.comparisons)

    @property
    def verdict(self) -> str:
        """The claim's verdict, from how many comparisons support it and contradict it.

        It "holds" if all support it, and "holds where resolved" if some do and none contradicts it.
        It is "mixed" if there are some of each, and "fails" if some contradict it and none supports
        it. It is "unresolved" if none does either, and "not checkable" if there are no comparisons.
        """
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
        """Whether the verdict rests on a threshold of ours, and not on a sign alone."""
        return any(comparison.bound for comparison in self.comparisons)

    @property
    def borderline(self) -> bool:
        """Whether moving any one comparison by two Monte Carlo errors would change the verdict."""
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
        """The range of the comparisons' values, as text such as "1.2 to 3.4"."""
        values = [c.value for c in self.comparisons if not math.isnan(c.value)]
        if not values:
            return ""
        largest = max(map(abs, values))
        return span(values, 1 if largest >= 1.25 else 2 if largest >= 0.05 else 3)

    @property
    def evidence(self) -> str:
        """The counts behind the verdict in words, or what is lacking to reach one."""
        if not self.comparisons:
            return self.lacks
        counts = f"{self.tally('supports')} of {len(self.comparisons)} comparisons support it"
        for outcome, words in (("contradicts", "against"), ("unresolved", "unresolved")):
            counts += f", {self.tally(outcome)} {words}" if self.tally(outcome) else ""
        return f"{self.measure}: {self.size}; {counts}"
