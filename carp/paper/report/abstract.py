"""The facts that the abstract states.

Where the reference run has the same design under other seeds, the abstract says only what is true
under all of them, and gives a count as its range.
"""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd

from carp.paper.audit.consistency import examine
from carp.paper.audit.counts import distinct, tally
from carp.paper.audit.rules import FAILING, HOLDING
from carp.paper.exhibits.cells import by_seed
from carp.paper.published import FACTOR_OF, aic_cells
from carp.paper.reproduction import Reproduction

# The choice of these four as the main findings is ours, as the report says.
MAIN = {
    "true-model-wins": "the version that generated the data has the lower average AIC",
    "grows-with-n": "the true version's advantage grows with the sample size",
    "grows-with-tau": "the true version's advantage grows with the dependence",
    "covariates-help": "covariates improve the fit where they have an effect",
}
# The cells of a row share their data, so the tables hold about 16 independent values of z. Chance
# takes the root mean square of so many above this once in twenty times.
LOOSE = 1.3


def abstract(run: Reproduction, stored: Mapping[str, pd.DataFrame]) -> dict[str, Any]:
    """Gather the facts that the report's abstract states, by the names that its template uses.

    `counts` has the least and greatest of each count of verdicts over the seeds. `holding` and
    `failing` have the claims that hold or fail under every seed. `doubted` counts, for each check
    of the paper against itself, the mean AICs that it doubts and that differ from ours.
    """
    audit, claims, seeds = stored["audit"], stored["claims"], by_seed(stored["seed_verdicts"])
    counts = pd.DataFrame([tally(audit, claims), *stored["seed_counts"].to_dict("records")])
    counts["near"] = counts.unused - counts.unused_differs

    def always(name: str, verdict: str, among: Collection[str]) -> bool:
        """Whether a verdict is one of `among`, in this run and under every recorded seed."""
        return all(x in among for x in (verdict, *seeds.get(name, ())))

    def claims_that(among: Collection[str]) -> dict[str, Any]:
        """The claims whose verdict is one of `among` under every seed, by key."""
        rows = claims.to_dict("records")
        return {x["claim"]: x for x in rows if always(f"claim: {x['claim']}", x["verdict"], among)}

    cells = distinct(audit[audit.item.isin(FACTOR_OF)])
    judged = zip(cells.name, cells.verdict, strict=True)
    differing = {name for name, verdict in judged if always(name, verdict, ["differs"])}
    places = [cell.place for cell in aic_cells(run.paper) if str(cell) in differing]
    return {
        "main": MAIN,
        "seeds": len(stored["seed_counts"]),
        "counts": {name: (own.min(), own.max()) for name, own in counts.items()},
        "holding": claims_that(HOLDING),
        "failing": claims_that(FAILING),
        "doubted": Counter(
            check.key
            for check, findings in examine(run.paper).items()
            for finding in findings
            for place in finding.numbers
            if place in places
        ),
        "inexact": counts.rms_z.min() > LOOSE,
        # In a short run, a cell can agree within its wide error and still be further off than this.
        "near_is_close": not (cells.tolerance > run.limits.close * cells.published).any(),
    }
