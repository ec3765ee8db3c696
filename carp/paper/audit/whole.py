"""The whole audit of a run, as the tables that it stores."""

from collections.abc import Sequence

import pandas as pd

from carp.paper.audit.claims import Claim, simulation_claims
from carp.paper.audit.consistency import examine
from carp.paper.audit.consistency.finding import Finding
from carp.paper.audit.geysers import audit_geysers
from carp.paper.audit.mean_aics import Entry, SimulationAudit
from carp.paper.reproduction import Reproduction

COMPARISON = ("claim", "where", "value", "se", "should_be", "bound", "outcome")


def judge(run: Reproduction) -> tuple[list[Entry], list[Claim]]:
    """A verdict on every published number and claim."""
    paper, results = run.paper, run.results
    simulations = SimulationAudit(paper, results, run.settings["calibration"]["cells"])
    entries, claims = audit_geysers(paper, run.events, simulated=run.simulated)
    entries = [*simulations.levels(), *simulations.contrasts(), *entries]
    return entries, [*simulation_claims(results), *claims]


def audit_run(run: Reproduction) -> dict[str, pd.DataFrame]:
    """The tables `audit`, `claims`, `comparisons` and `findings`."""
    entries, claims = judge(run)
    findings = [
        (check.key, *finding) for check, found in examine(run.paper).items() for finding in found
    ]
    return {
        "audit": pd.DataFrame(entries, columns=Entry._fields),
        "claims": claims_table(claims),
        "comparisons": pd.DataFrame(
            [
                (claim.key, *c[:3], "above" if c.sign > 0 else "below", c.bound, c.outcome)
                for claim in claims
                for c in claim.comparisons
            ],
            columns=COMPARISON,
        ),
        "findings": pd.DataFrame(findings, columns=["check", *Finding._fields]),
    }


def claims_table(claims: Sequence[Claim]) -> pd.DataFrame:
    rows = [(c.key, c.section, c.statement, c.verdict, c.evidence) for c in claims]
    return pd.DataFrame(rows, columns=["claim", "section", "statement", "verdict", "evidence"])
