"""Today's tables as release 58b94d8 wrote them, so that its results folders can be verified.

The numbers and verdicts are recomputed as for any folder. Only what has changed since is undone.
"""

from collections.abc import Mapping, Sequence

import pandas as pd

from carp.paper.audit.rules import Claim
from carp.paper.audit.simulations import claim_tables

CLAIMS = (
    *("true-model-wins", "grows-with-n", "grows-with-tau", "tie-at-independence"),
    *("mse-falls-with-n", "true-model-more-accurate", "largest-for-scale", "best-of-four"),
    *("covariates-help", "idle-cost-little", "alike-under-mln", "idle-cost-nothing"),
    *("longer-waits", "negative-dependence", "mln-fits-better", "copula-follows-counts"),
)
LITTLE = 6  # in AIC: its bound for the cost of idle covariates
NEW_TABLES = ("extras", "explanations", "explained", "checks", "findings")
NEW_COLUMNS = ("same_as", "z", "borderline", "counted_as")

# Its findings came from the published numbers alone, so every run wrote these same bytes.
FINDINGS = "c7b2252588646f7d972ac909d9b6036f436b648d76a8daa25df48119ce313c39"


def as_format_1(
    tables: Mapping[str, pd.DataFrame], claims: Sequence[Claim]
) -> dict[str, pd.DataFrame]:
    by_key = {claim.key: claim for claim in claims}
    idle = by_key["idle-cost-little"]
    bounded = tuple(comparison._replace(bound=LITTLE) for comparison in idle.comparisons)
    by_key[idle.key] = idle._replace(comparisons=bounded)
    old = {**tables, **claim_tables([by_key[key] for key in CLAIMS], {})}
    old["claims"] = old["claims"].loc[:, :"evidence"]
    old["audit"] = old["audit"].replace({"basis": {"choice": "independent"}})
    return {
        stem: frame[[name for name in frame if not _is_new(str(name))]]
        for stem, frame in old.items()
        if stem not in NEW_TABLES
    }


def _is_new(column: str) -> bool:
    return column in NEW_COLUMNS or column.endswith(("_published", "_verdict"))
