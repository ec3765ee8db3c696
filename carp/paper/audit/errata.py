"""The paper's inconsistencies, as errors, questions for the authors, remarks and slips.

The consequence of a finding is computed: the claims are judged on the printed tables twice, with
and without the numbers that it doubts.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path

import pandas as pd
import yaml

from carp.paper.audit.consistency import examine
from carp.paper.audit.consistency.finding import KINDS, Finding, Sure
from carp.paper.audit.own_tables import printed_claims
from carp.paper.audit.quotes import QUOTES
from carp.paper.audit.rules import FAILING, Claim, Comparison, Thresholds
from carp.paper.labels import item_words, setting, span
from carp.paper.published import FACTOR_OF, Paper, without

TEXT_KEY, TEXT_RULE = "claims-fit-own-tables", "The tables bear out what the text says of them"
# What the authors could write in place of a claim that all of their numbers contradict.
REWORDED = {
    "idle-cost-nothing": "With no covariate effect, the adjustment raises the mean AIC by {size}",
}
COLUMNS = (
    *("check", "where", "title", "shown", "suspected", "consequence", "matters"),
    *("printed", "should_be", "how_sure", "notation", "kind"),
)


def errata(paper: Paper, limits: Thresholds) -> dict[str, pd.DataFrame]:
    """The tables `findings`, by kind and then by importance, and `checks`, which lists each rule.

    A finding `matters` if it is an error or a question.
    """
    notes = yaml.safe_load(Path(__file__).with_suffix(".yaml").read_text(encoding="utf-8"))
    examined, claims = examine(paper), printed_claims(paper, limits)
    doubted = [place for found in examined.values() for x in found for place in x.numbers]
    found = {check.key: findings for check, findings in examined.items()}
    found[TEXT_KEY] = list(_contradicted(printed_claims(without(paper, doubted), limits)))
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
    """In words, which claims get another verdict without the numbers that `rest` lacks."""
    users = [x for key, x in printed.items() if len(x.comparisons) > len(rest[key].comparisons)]
    sentences = []
    for claim in users:
        if claim.verdict != (otherwise := rest[claim.key].verdict):
            alone_against = claim.verdict in FAILING and otherwise not in FAILING
            sentences.append(
                f"Nothing else in the paper {'contradicts' if alone_against else 'supports'} its "
                f"claim that {_clause(claim)}."
            )
    return " ".join(sentences) or "No claim of the paper depends on this." * bool(users)


def _contradicted(sound: Mapping[str, Claim]) -> Iterator[Finding]:
    """The claims that the tables contradict even without the numbers that other findings doubt.

    A claim that fails only by a threshold of ours is a matter of opinion, and is left out.
    """
    for claim in sound.values():
        if claim.verdict not in FAILING or claim.on_our_scale:
            continue
        against = [c for c in claim.comparisons if c.outcome == "contradicts"]
        where, quote = f"Section {claim.section}", f"“{QUOTES[claim.key]}”"
        shown = (
            f"The paper's own tables contradict this in {len(against)} of the "
            f"{len(claim.comparisons)} comparisons that we have no other reason to doubt. The "
            f"{_lower(claim.measure)} is {span(c.value for c in against)} there."
        )
        if claim.verdict == "fails" and claim.key in REWORDED:
            reworded = f"“{REWORDED[claim.key].format(size=claim.size)}”"
            title = "The text says more than the tables show"
            yield Finding(where, title, quote, reworded, Sure.CERTAIN, shown)
        else:
            places = " and ".join(dict.fromkeys(map(_place, against)))
            title, shown = f"Is {places} right?", f"The text reports {quote}. {shown}"
            yield Finding(where, title, quote, "", Sure.CAUSE_UNKNOWN, shown)


def _place(comparison: Comparison) -> str:
    if (row := comparison.row) is None:
        return comparison.where
    item = next(item for item, factor in FACTOR_OF.items() if factor == row.factor)
    return f"the row of {item_words(item)} for {setting(row.factor, row.level)}"


def _clause(claim: Claim) -> str:
    return _lower(claim.statement.rstrip("."))


def _lower(text: str) -> str:
    """For use inside a sentence. An abbreviation keeps its capital."""
    return text if text[1].isupper() else text[0].lower() + text[1:]
