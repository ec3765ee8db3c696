"""The audit repeated under the alternative to each of our choices: which verdicts survive?"""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from carp.paper.audit.claims import simulation_claims
from carp.paper.audit.counts import distinct
from carp.paper.audit.mean_aics import SimulationAudit
from carp.paper.audit.own_tables import printed_claims
from carp.paper.audit.rules import FAILING, HOLDING, Thresholds
from carp.paper.audit.simulations import claim_tables
from carp.paper.design import CHOICE_WORDS, change_in_words
from carp.paper.exhibits.badges import RECORDED, verdict_badge
from carp.paper.published import Paper
from carp.paper.results import Results
from carp.render.tables import Badge, Head, Table, heads
from carp.render.text import Markdown

PARTLY = "\N{DOUBLE DAGGER}"
COUNTED = {"agrees": "agree with ours", "close": "are close", "differs": "differ"}


def sensitivity(
    paper: Paper, designs: Mapping[str, Results], calibrated: Sequence[str], limits: Thresholds
) -> dict[str, pd.DataFrame]:
    """Judge the paper's claims and mean AICs again under each alternative to our own assumptions.

    `designs` has each alternative's results, and `calibrated` names the published AICs to which the
    covariates were fitted. The tables returned, `claims` and `cells`, have the alternative's name
    in the column `design`.
    """
    claims, cells = {}, {}
    for name, results in designs.items():
        tested = [claim for claim in simulation_claims(paper, results, limits) if claim.comparisons]
        claims[name] = claim_tables(tested, printed_claims(paper, limits))["claims"]
        cells[name] = pd.DataFrame(SimulationAudit(paper, results, calibrated, limits).levels())
    return {
        key: pd.concat(parts, names=["design", None]).reset_index("design")
        for key, parts in (("claims", claims), ("cells", cells))
    }


def choices_section(
    settings: Mapping[str, Any], claims: pd.DataFrame, cells: pd.DataFrame, *, recorded: bool
) -> dict[str, Any] | None:
    """The table and facts for the report's section on sensitivity, or None if there are none."""
    if claims.empty:
        return None
    names = ["default", *sorted(settings["sensitivity"])]
    verdicts = claims.pivot_table("verdict", "statement", "design", "first", sort=False)[names]
    sides = verdicts.replace(dict.fromkeys(HOLDING, "holds") | dict.fromkeys(FAILING, "fails"))
    rows: list[list[Any] | None] = [
        [
            statement,
            _badge(ours),
            *("same" if x == ours else _badge(x) for x in others),
        ]
        for statement, ours, *others in verdicts.itertuples()
    ]
    rows.append(None)
    counts = [distinct(cells[cells.design == name]).verdict.value_counts() for name in names]
    for verdict, words in COUNTED.items():
        rows.append([f"Published mean AICs that {words}", *(x.get(verdict, 0) for x in counts)])
    numbers = [str(k) for k in range(1, len(names))]
    return {
        "recorded": recorded,
        "alternatives": {name: _in_words(settings, name) for name in names[1:]},
        "claims": len(verdicts),
        "dependent": list(sides.index[sides.nunique(axis=1) > 1]),
        "table": Table(
            "survival",
            "",
            "The verdict on each claim under our choices, and under each alternative.",
            [[Head("", 2), Head("Alternative", len(numbers))], heads("Claim", "Ours", *numbers)],
            rows,
            "p" + "c" * len(names),
            notes=[f"{PARTLY} Holds where resolved: some comparisons are too close to call."],
            badges=[RECORDED] if recorded else [],
            data="recorded/sensitivity_claims.csv" if recorded else "sensitivity/claims.csv",
            rule="sensitivity",
        ),
    }


def _badge(verdict: str) -> Badge:
    """A verdict in one word, so that the claims keep most of the table's width."""
    return verdict_badge(verdict)._replace(text=verdict.replace(" where resolved", PARTLY))


def _in_words(settings: Mapping[str, Any], name: str) -> list[Markdown]:
    """A clause for each setting in which the named sensitivity analysis differs from this run."""
    ours, theirs = settings["covariates"] | settings["choices"], settings["sensitivity"][name]
    return [
        Markdown(change_in_words(key, theirs[key]))
        for key in CHOICE_WORDS
        if theirs.get(key, ours[key]) != ours[key]
    ]
