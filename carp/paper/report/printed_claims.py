"""What the report says of the claims as the paper's own tables judge them."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from carp.paper.audit.aic_claims import Aics, aic_claims, row_words
from carp.paper.audit.errata import UPSETS, sound_claims
from carp.paper.audit.own_tables import printed_claims
from carp.paper.audit.rules import FAILING, HOLDING, Claim
from carp.paper.labels import setting
from carp.paper.reproduction import Reproduction
from carp.render.text import Markdown


def own_tables(run: Reproduction, claims: pd.DataFrame, findings: pd.DataFrame) -> dict[str, Any]:
    """How many claims they contradict, and for what reasons. `sizes` is by claim."""
    printed, sound = printed_claims(run.paper, run.limits), sound_claims(run.paper, run.limits)
    whole = {
        x.key: x for x in aic_claims(Aics.theirs(run.paper)._replace(printed=False), run.limits)
    }
    against = [sound[key] for key, claim in printed.items() if claim.verdict in FAILING]
    standing = [claim for claim in against if claim.verdict in FAILING]
    firm = [claim for claim in standing if not claim.on_our_scale]
    upheld = set(claims.claim[claims.verdict.isin(HOLDING)])
    texts = findings.consequence.fillna("")
    return {
        "against": len(against),
        "doubted": len(against) - len(standing),
        "errata": [k for k, text in enumerate(texts, 1) if UPSETS in text],
        "on_our_scale": len(standing) - len(firm),
        "firm": len(firm),
        "suspects": [row for x in firm if x.key in upheld for row in _suspects(run, x)],
        "sizes": {key: _size(x, sound[key], whole.get(key, x)) for key, x in printed.items()},
    }


def _size(printed: Claim, sound: Claim, whole: Claim) -> str:
    """The paper's range, with whatever keeps it from being set beside ours."""
    parts = [printed.size]
    if not sound.comparisons:
        parts.append("all from doubted cells")
    elif sound.size != printed.size:
        parts.append(f"{sound.size} without the doubted cells")
    judged = {c.where for c in printed.comparisons}
    if excepted := tuple(c for c in whole.comparisons if c.where not in judged):
        rows = (c.start or c.row for c in excepted)
        levels = " and ".join(dict.fromkeys(setting(x.factor, x.level) for x in rows if x))
        size = whole._replace(comparisons=excepted).size
        parts.append(f"it excepts {levels}, which would add {size}")
    return "; ".join(parts)


def _suspects(run: Reproduction, claim: Claim) -> Iterator[Mapping[str, Any]]:
    """The true family's lead, printed and ours, in the rows that contradict a claim."""
    theirs, ours = Aics.theirs(run.paper), Aics.ours(run.results)
    ran = {row_words(row): row for row in ours.rows}
    rows = dict.fromkeys(c.row for c in claim.comparisons if c.row and c.outcome == "contradicts")
    for row in rows:
        if (words := row_words(row)) in ran:
            leads = {"printed": theirs.lead(row).value, "ours": ours.lead(ran[words]).value}
            yield {"row": Markdown(words), **leads}
