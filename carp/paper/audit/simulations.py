"""Everything that the audit can say from a simulation study alone, as tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from carp.paper.audit.claims import simulation_claims
from carp.paper.audit.counts import graded
from carp.paper.audit.explanations import explain
from carp.paper.audit.mean_aics import SimulationAudit
from carp.paper.audit.own_tables import printed_claims
from carp.paper.audit.quotes import QUOTES
from carp.paper.audit.rules import Claim, Entry, Thresholds
from carp.paper.published import Paper
from carp.paper.results import Results

OUTCOMES = ("supports", "contradicts", "unresolved")
CLAIM = (
    *("claim", "section", "statement", "verdict", "evidence"),
    *("borderline", "measure", "size", "on_our_scale", *OUTCOMES, "own_tables", "own_tables_size"),
    "quote",
)
COMPARISON = ("claim", "where", "value", "se", "should_be", "bound", "outcome")


def judge(
    paper: Paper,
    settings: Mapping[str, Any],
    results: Results,
    more: tuple[Sequence[Entry], Sequence[Claim]] = ((), ()),
) -> dict[str, pd.DataFrame]:
    """Give a verdict on each published mean AIC, each claim and each of our explanations.

    The result is the tables `audit`, `claims`, `comparisons`, `explanations` and `explained`.

    `more` holds entries and claims to list after those on the simulations.
    """
    limits = Thresholds.of(settings)
    aics = SimulationAudit(paper, results, settings["calibration"]["cells"], limits)
    levels, claims = list(aics.levels()), [*simulation_claims(paper, results, limits), *more[1]]
    audit = pd.DataFrame([*levels, *aics.contrasts(), *more[0]], columns=Entry._fields)
    audit.insert(len(audit.columns) - 1, "counted_as", graded(audit).grade)
    return {
        "audit": audit,
        **claim_tables(claims, printed_claims(paper, limits)),
        **explain(paper, results, settings.get("explanations", ()), levels, limits.z),
    }


def claim_tables(claims: Sequence[Claim], printed: Mapping[str, Claim]) -> dict[str, pd.DataFrame]:
    """Tabulate the verdict on each of the paper's claims, and the comparisons behind them.

    `claims` are judged on our results. `printed` has those that the paper's own tables can test,
    judged on those tables, and their verdicts are listed beside ours.
    """
    rows = []
    for claim in claims:
        own = printed.get(claim.key)
        judged = claim.verdict, claim.evidence, claim.borderline, claim.measure, claim.size
        tallies = map(claim.tally, OUTCOMES)
        theirs = (own.verdict, own.size) if own else ("", "")
        rows.append((*claim[:3], *judged, claim.on_our_scale, *tallies, *theirs, QUOTES[claim.key]))
    comparisons = [
        (claim.key, *c[:3], "above" if c.sign > 0 else "below", c.bound, c.outcome)
        for claim in claims
        for c in claim.comparisons
    ]
    return {
        "claims": pd.DataFrame(rows, columns=CLAIM),
        "comparisons": pd.DataFrame(comparisons, columns=COMPARISON),
    }
