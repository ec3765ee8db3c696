"""The paper's claims, judged on its own printed numbers. No simulation of ours enters."""

import math

from carp.paper.audit.aic_claims import Aics, aic_claims
from carp.paper.audit.geyser_claims import worded
from carp.paper.audit.rules import Claim, Comparison, Thresholds
from carp.paper.labels import item_words
from carp.paper.published import TABLE_OF, Paper, standard_error, symbol


def printed_claims(paper: Paper, limits: Thresholds) -> dict[str, Claim]:
    """The paper's claims that its own printed numbers can test, judged on those numbers, by key.

    A comparison that involves a NaN is left out.
    """

    def estimate(item: str, name: str, sign: int = 1) -> Comparison:
        """A printed estimate with its standard error, as a test of whether it has this sign."""
        row, where = paper[item][name], f"{item_words(item)}, ${symbol(name)}$"
        return Comparison(where, row[0], standard_error(row), sign=sign)

    text = paper["section6"]
    on_the_geysers = {
        "longer-waits": [estimate(item, b) for item in TABLE_OF.values() for b in ("b11", "b22")],
        "negative-dependence": [
            *(estimate("table6", name, -1) for name in ("eta", "tau")),
            Comparison("Section 6, the correlation", text["mln"]["correlation"], 0, sign=-1),
        ],
        "mln-fits-better": [Comparison("Section 6", text["copula"]["aic"] - text["mln"]["aic"], 0)],
    }
    claims = [
        *aic_claims(Aics.theirs(paper), limits),
        *(worded(*x) for x in on_the_geysers.items()),
    ]
    return {
        claim.key: claim._replace(
            comparisons=tuple(c for c in claim.comparisons if not math.isnan(c.value + c.se))
        )
        for claim in claims
    }
