"""The paper's claims about the geysers, in words. Only its own log can test them."""

from collections.abc import Iterable

from carp.estimation.result import Z95
from carp.paper.audit.rules import Claim, Comparison

# Section, statement and measure.
STATEMENTS = {
    "stronger-at-grotto": (
        "2",
        "Gap and previous duration are correlated at both geysers, and more so at the second.",
        "Fisher's z of each correlation of logarithms, and their difference",
    ),
    "longer-waits": (
        "6",
        "A longer eruption is followed by a longer gap at the same geyser.",
        "Effect of a geyser's duration on its own log gap",
    ),
    "negative-dependence": ("6", "The two geysers' gaps are negatively correlated.", "Dependence"),
    "mln-fits-better": ("6", "CARP-MLN has the lower AIC on the geysers.", "Difference in AIC"),
    "copula-follows-counts": (
        "6",
        "CARP-copula's cumulative intensity follows the counts more closely.",
        "Largest miss of MLN minus that of the copula model, in events",
    ),
    "lognormal-margins-best": (
        "7",
        "The lognormal margins that the copula model was given have the least AIC on the geysers.",
        "AIC with Weibull or gamma margins minus lognormal",
    ),
}


def worded(key: str, comparisons: Iterable[Comparison]) -> Claim:
    """Build the paper's geyser claim with this key, to be tested by these comparisons.

    It rests on one log, so it is judged by 95% intervals.
    """
    return Claim(key, *STATEMENTS[key], tuple(comparisons), simulated=False).judged_at(Z95)
