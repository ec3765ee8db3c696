"""The whole audit of a run, as the tables that it stores."""

import pandas as pd

from carp.paper.audit.errata import errata
from carp.paper.audit.geysers import audit_geysers
from carp.paper.audit.grid_claims import grid_claims
from carp.paper.audit.seeds import mark_changes
from carp.paper.audit.simulations import judge
from carp.paper.reproduction import Reproduction

AT_TOP = ("audit", "claims", "explanations", "findings")  # the others lie in tables/


def audit_run(run: Reproduction, by_seed: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Judge the paper's numbers, claims and self-consistency, and return the tables by file stem.

    `by_seed` holds the verdicts under other seeds, if any. A verdict that one of them changes is
    marked borderline.
    """
    geysers = audit_geysers(run.paper, run.events, run.limits.close, simulated=run.simulated)
    tables = judge(run.paper, run.settings, run.results, geysers)
    if run.results.study.crossed:
        tables["grid_claims"] = grid_claims(run.paper, run.results, run.limits)
    return mark_changes(tables, by_seed) | errata(run.paper, run.limits)
