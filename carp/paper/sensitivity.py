"""The audit repeated under other covariate designs: which verdicts rest on the calibration?"""

from collections.abc import Mapping, Sequence

import pandas as pd

from carp.paper.audit.claims import simulation_claims
from carp.paper.audit.counts import distinct
from carp.paper.audit.mean_aics import SimulationAudit
from carp.paper.audit.own_tables import printed_claims
from carp.paper.audit.rules import VERDICTS, Thresholds
from carp.paper.audit.simulations import claim_tables
from carp.paper.exhibits.badges import verdict_badge
from carp.paper.published import Paper
from carp.paper.results import Results
from carp.render.tables import Number, Table, heads


def sensitivity(
    paper: Paper, designs: Mapping[str, Results], calibrated: Sequence[str], limits: Thresholds
) -> dict[str, pd.DataFrame]:
    """The tables `claims` and `cells`, with the design in their first column."""
    claims, cells = {}, {}
    for name, results in designs.items():
        tested = [claim for claim in simulation_claims(paper, results, limits) if claim.comparisons]
        claims[name] = claim_tables(tested, printed_claims(paper, limits))["claims"]
        cells[name] = pd.DataFrame(SimulationAudit(paper, results, calibrated, limits).levels())
    return {
        key: pd.concat(parts, names=["design", None]).reset_index("design")
        for key, parts in (("claims", claims), ("cells", cells))
    }


def dependent_claims(claims: pd.DataFrame) -> list[str]:
    """Those that hold under one design and not under another."""
    holds = claims.verdict.str.startswith("holds").groupby(claims.statement, sort=False)
    return [str(statement) for statement, own in holds if own.nunique() > 1]


def claims_by_design(claims: pd.DataFrame) -> Table:
    designs = list(dict.fromkeys(claims.design))
    return Table(
        "claims",
        "Table 1",
        "The verdict on each claim under each design.",
        [heads("Claim", *designs)],
        [
            [statement, *map(verdict_badge, own.verdict)]
            for statement, own in claims.groupby("statement", sort=False)
        ],
        "p" + "l" * len(designs),
        data="sensitivity/claims.csv",
        rule="sensitivity",
    )


def cells_by_design(cells: pd.DataFrame) -> Table:
    rows = []
    for design, every in cells.groupby("design", sort=False):
        own = distinct(every)
        off = 100 * (own.reproduced / own.published - 1).abs()
        counts = [int((own.verdict == verdict).sum()) for verdict in VERDICTS]
        rows.append([design, *counts, Number(off.median(), 2)])
    return Table(
        "cells",
        "Table 2",
        "Verdicts on the distinct mean AICs under each design.",
        [heads("Design", *VERDICTS, "Median difference (%)")],
        rows,
        "lrrrrr",
        data="sensitivity/cells.csv",
        rule="sensitivity",
    )
