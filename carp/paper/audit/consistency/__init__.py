"""The paper against itself. Checks read only the published numbers, never a run's results."""

from carp.paper.audit.consistency import estimates, formulas, simulations
from carp.paper.audit.consistency.finding import Check, Finding
from carp.paper.published import Paper

CHECKS = (*simulations.CHECKS, *estimates.CHECKS, *formulas.CHECKS)


def examine(paper: Paper) -> dict[Check, list[Finding]]:
    """Check the paper's numbers against each other, and return each check's list of findings.

    The list is empty where the paper passes.
    """
    return {check: list(check.search(paper)) for check in CHECKS}
