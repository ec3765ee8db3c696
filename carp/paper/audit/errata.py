"""The paper's inconsistencies, as errors, questions for the authors, remarks and slips.

The consequence of a finding is computed: the claims are judged on the printed tables twice, with
and without the numbers that it doubts.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path

import pandas as pd
import yaml

from carp.paper.audit.aic_claims import Aics, row_words
from carp.paper.audit.consistency import examine
from carp.paper.audit.consistency.finding import KINDS, Finding, Sure
from carp.paper.audit.own_tables import printed_claims
from carp.paper.audit.quotes import QUOTES
from carp.paper.audit.rules import FAILING, Claim, Comparison, Thresholds
from carp.paper.labels import item_words, setting
from carp.paper.published import FACTOR_OF, Paper, without

TEXT_KEY, TEXT_RULE = "claims-fit-own-tables", "The tables bear out what the text says of them"
# How to mend a claim that is only loosely worded.
REWORDED = {
    "idle-cost-nothing": "weaker, since the AIC does rise a little",
}
COLUMNS = (
    *("check", "where", "title", "shown", "suspected", "consequence", "matters"),
    *("printed", "should_be", "how_sure", "notation", "kind"),
)


def errata(paper: Paper, limits: Thresholds) -> dict[str, pd.DataFrame]:
    """Tabulate the paper's inconsistencies as `findings`, and the rules applied as `checks`.

    The findings are sorted by kind, and then by importance.

    A finding `matters` if it is an error or a question.
    """
    notes = yaml.safe_load(Path(__file__).with_suffix(".yaml").read_text(encoding="utf-8"))
    examined, claims = examine(paper), printed_claims(paper, limits)
    doubted = [place for found in examined.values() for x in found for place in x.numbers]
    found = {check.key: findings for check, findings in examined.items()}
    found[TEXT_KEY] = list(_contradicted(paper, printed_claims(without(paper, doubted), limits)))
    rules = [*(check.rule for check in examined), TEXT_RULE]
    checks = {"check": list(found), "rule": rules, "findings": list(map(len, found.values()))}
    found["read"] = [Finding(**fields) for fields in notes["read"]]

    rows = []
    for key in dict.fromkeys([*notes["order"], *found]):
        for finding in found[key]:
            rest = (
                printed_claims(without(paper, finding.numbers), limits)
                if finding.numbers
                else claims
            )
            computed = {"check": key, "consequence": consequence(claims, rest)}
            judged = {"how_sure": str(finding.sure), "kind": finding.kind}
            matters = finding.kind in ("error", "question")
            rows.append(finding._asdict() | computed | judged | {"matters": matters})
    rows.sort(key=lambda row: KINDS.index(row["kind"]))
    return {"findings": pd.DataFrame(rows, columns=COLUMNS), "checks": pd.DataFrame(checks)}


def consequence(printed: Mapping[str, Claim], rest: Mapping[str, Claim]) -> str:
    """Say in words which of the paper's claims depend on some numbers that are in doubt.

    `printed` has the claims judged on all its printed numbers, and `rest` has them judged without
    the doubted ones. The text is empty if no claim uses those numbers.
    """
    users = [x for key, x in printed.items() if len(x.comparisons) > len(rest[key].comparisons)]
    sentences = []
    for claim in users:
        if claim.verdict != (otherwise := rest[claim.key].verdict):
            side = "against" if claim.verdict in FAILING and otherwise not in FAILING else "for"
            sentences.append(
                f"These numbers are the paper's only evidence {side} its claim that "
                f"{_clause(claim)}."
            )
    if users and not sentences:
        return "Setting these numbers aside changes none of the paper's conclusions."
    return " ".join(sentences)


def _contradicted(paper: Paper, sound: Mapping[str, Claim]) -> Iterator[Finding]:
    """Yield a finding for each claim that the paper's own tables contradict.

    `sound` has the claims judged without the numbers that other findings doubt. A claim that rests
    on a threshold of ours is a matter of opinion, and is left out.
    """
    for claim in sound.values():
        if claim.verdict not in FAILING or claim.on_our_scale:
            continue
        against = [c for c in claim.comparisons if c.outcome == "contradicts"]
        where, quote = f"Section {claim.section}", f"“{QUOTES[claim.key]}”"
        if claim.verdict == "fails" and claim.key in REWORDED:
            title, mended = "A claim is worded too strongly", REWORDED[claim.key]
            shown = f"Apart from the values doubted above, its tables put the rise at {claim.size}."
            yield Finding(where, title, quote, mended, Sure.CERTAIN, shown, notation=True)
        else:
            places = " and ".join(dict.fromkeys(map(_place, against)))
            evidence = " ".join(_evidence(paper, comparison) for comparison in against)
            shown = f"The text reports {quote}. {evidence}"
            yield Finding(where, f"Is {places} right?", quote, "", Sure.CAUSE_UNKNOWN, shown)


def _evidence(paper: Paper, against: Comparison) -> str:
    """A printed comparison that contradicts a claim, in a sentence."""
    if not (against.start and against.row):
        return f"But at {against.where}, the paper has {against.value:.1f}."
    before, after = (Aics.theirs(paper).lead(row).value for row in (against.start, against.row))
    return (
        f"But the true model's advantage falls from {before:.1f} at {row_words(against.start)}, to "
        f"{after:.1f} at {setting(against.row.factor, against.row.level)}."
    )


def _place(comparison: Comparison) -> str:
    """Where in the paper a comparison stands, in words."""
    if (row := comparison.row) is None:
        return comparison.where
    item = next(item for item, factor in FACTOR_OF.items() if factor == row.factor)
    return f"the row of {item_words(item)} for {setting(row.factor, row.level)}"


def _clause(claim: Claim) -> str:
    """A claim's statement as a clause within a sentence."""
    text = claim.statement.rstrip(".")
    return text if text[1].isupper() else text[0].lower() + text[1:]
