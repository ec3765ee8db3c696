"""What report/paper/full_grid.md shows: this run's crossed grid, or else the recorded one."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from carp.paper.audit.rules import FAILING, HOLDING
from carp.paper.exhibits.badges import RECORDED, reduced_badges
from carp.paper.labels import FAMILY_NAMES, setting, span
from carp.paper.reproduction import Reproduction
from carp.render.documents import Figure
from carp.render.text import Markdown
from carp.study.scenarios import FACTORS, MODELS

RELIABLE = 0.9  # the share of data sets in which AIC must pick the true model to be called reliable


def full_grid(run: Reproduction, stored: Mapping[str, pd.DataFrame]) -> dict[str, Any] | None:
    """The figures and facts for the report's section on the full factorial grid of scenarios.

    They come from this run's grid if it has one, and otherwise from the reference run's. The result
    is None if neither has a grid for these settings.
    """
    own = "grid" in run.results.tables
    grid = run.results.tables["grid"] if own else stored["full_grid"]
    verdicts = stored["grid_claims" if own else "full_grid_claims"]
    if grid.empty:
        return None
    true = grid[grid.is_true]
    of_four = true[true.scenario.map(grid.scenario.value_counts()) == len(MODELS)]
    badges = reduced_badges(run.paper, run.settings["replicates"]) if own else [RECORDED]
    place = "tables/grid" if own else "recorded/full_grid"
    sigmas = ", ".join(f"{sigma:g}" for sigma in sorted(set(grid.sigma)))
    return {
        "recorded": not own,
        "scenarios": len(true),
        "fits": int(grid.fits.sum() + grid.failed.sum()),
        "failed": int(grid.failed.sum()),
        "reliable": RELIABLE,
        "error": 100 * true.beats_other_family_mc_se.max(),
        "needs": list(_needs(true[true.tau > 0])),
        "among_four": 100 * of_four[of_four.B == "zero"].chosen.max(),
        "claims": list(_claims(verdicts, stored["claims"])),
        "selection": Figure(
            "grid-selection",
            "",
            Markdown(
                "How often the true model has a lower AIC than the other family. Each step is one "
                f"scenario. Within a sample size, $\\sigma$ takes the values {sigmas} in turn."
            ),
            "figures/grid_selection.svg",
            "A nested-loop plot of how often AIC picks the true model",
            badges,
            f"{place}.csv",
            "summarise",
        ),
        "map": Figure(
            "grid-claims",
            "",
            Markdown(
                "The verdict on each claim in each scenario. From the top, a claim's strips are "
                "copula truth and then MLN truth, each with $B \\ne 0$ and then $B = 0$. White "
                "means that the claim was not tested there."
            ),
            "figures/grid_claims.svg",
            "A map of where each claim holds",
            badges,
            f"{place}_claims.csv",
            "audit",
        ),
    }


def _needs(true: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """Yield, for each Kendall's tau, the sample size from which AIC reliably picks the true model.

    `true` has the true model's row for each scenario. `enough` is the least n from which every
    scenario reaches the share RELIABLE, or None. `ends` has the range of those shares, in percent,
    at the smallest and largest n.
    """
    for tau, own in true.groupby("tau"):
        shares = own.groupby("n").beats_other_family
        # The lowest share at this sample size and at all larger ones.
        lowest = shares.min()[::-1].cummin()
        enough = lowest.index[lowest >= RELIABLE]
        yield {
            "tau": f"{tau:g}",
            "enough": enough.min() if len(enough) else None,
            "ends": {n: span(100 * shares.get_group(n), 0) for n in (own.n.min(), own.n.max())},
        }


def _claims(verdicts: pd.DataFrame, claims: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """For each claim, how many scenarios support it and contradict it, and where the latter lie."""
    statements = claims.set_index("claim").statement
    for key, own in verdicts.groupby("claim", sort=False):
        failing = own[own.verdict.isin(FAILING)]
        yield {
            "statement": statements[key],
            "tested": len(own),
            "holding": int(own.verdict.isin(HOLDING).sum()),
            "failing": len(failing),
            "where": list(_shared_levels(failing, own)),
        }


def _shared_levels(some: pd.DataFrame, tested: pd.DataFrame) -> Iterator[Markdown]:
    """Yield phrases, such as "MLN truth", that say where `some` scenarios lie among those `tested`.

    There is one for each factor at which they take only some of the tested levels.
    """
    for factor in ("generator", *FACTORS):
        levels = sorted(set(some[factor]))
        if not 0 < len(levels) < tested[factor].nunique():
            continue
        if factor == "generator":
            yield Markdown(f"{FAMILY_NAMES[levels[0]]} truth")
        else:
            first, *others = (x if factor == "B" else f"{x:g}" for x in levels)
            yield Markdown(" or ".join([setting(factor, first), *others]))
