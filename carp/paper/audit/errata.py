"""The paper's inconsistencies as a list of errata, in the order of their consequence.

A consequence is never asserted. The claims are judged on the printed tables twice, with and without
a finding's numbers, and the finding reports what changes.
"""

from collections.abc import Iterator, Mapping

import pandas as pd

from carp.paper.audit.consistency import examine
from carp.paper.audit.consistency.finding import Finding, Sure
from carp.paper.audit.own_tables import printed_claims
from carp.paper.audit.quotes import QUOTES
from carp.paper.audit.rules import FAILING, Claim, Comparison, Thresholds
from carp.paper.labels import item_words, plural, setting, span
from carp.paper.published import FACTOR_OF, Paper, without

ROW = 4  # numbers; a finding that touches more than a row of them could mislead
TEXT_KEY, TEXT_RULE = "claims-fit-own-tables", "The tables bear out what the text says of them"
UPSETS = "this is all that contradicts"
# What the authors could write in place of a claim that all of their numbers contradict.
REWORDED = {
    "idle-cost-nothing": "With no covariate effect, the adjustment raises the mean AIC by {size}",
}
COLUMNS = (
    *("check", "where", "title", "shown", "suspected", "consequence", "matters"),
    *("printed", "should_be", "how_sure", "notation"),
)


def errata(paper: Paper, limits: Thresholds) -> dict[str, pd.DataFrame]:
    """`findings`, the gravest first, and `checks`, which also lists those that the paper passes."""
    examined, claims = examine(paper), printed_claims(paper, limits)
    ranked = []
    for check, findings in examined.items():
        for finding in findings:
            upset, text = consequence(
                claims, printed_claims(without(paper, finding.numbers), limits)
            )
            reach = finding.reach or len(finding.numbers)
            ranked.append(((upset, reach), check.key, finding, text))
    contradicted = list(_contradicted(sound_claims(paper, limits)))
    ranked += [((1, 0), TEXT_KEY, x, "") for x in contradicted]
    ranked.sort(key=lambda entry: (not entry[2].notation, entry[0]), reverse=True)
    rows = [
        (
            *(key, x.where, x.title, x.shown, x.suspected, text, upset > 0 or reach > ROW),
            *(x.printed, x.should_be, str(x.sure), x.notation),
        )
        for (upset, reach), key, x, text in ranked
    ]
    checks = [(check.key, check.rule, len(found)) for check, found in examined.items()]
    checks.append((TEXT_KEY, TEXT_RULE, len(contradicted)))
    return {
        "findings": pd.DataFrame(rows, columns=COLUMNS),
        "checks": pd.DataFrame(checks, columns=["check", "rule", "findings"]),
    }


def sound_claims(paper: Paper, limits: Thresholds) -> dict[str, Claim]:
    """The claims on the printed tables, without the numbers that any finding doubts."""
    findings = (finding for found in examine(paper).values() for finding in found)
    return printed_claims(without(paper, [place for x in findings for place in x.numbers]), limits)


def consequence(printed: Mapping[str, Claim], rest: Mapping[str, Claim]) -> tuple[int, str]:
    """How many claims only the numbers missing from `rest` contradict, and their role in words."""
    users = [x for key, x in printed.items() if len(x.comparisons) > len(rest[key].comparisons)]
    changed = [claim for claim in users if claim.verdict != rest[claim.key].verdict]
    upset = [x for x in changed if x.verdict in FAILING and rest[x.key].verdict not in FAILING]
    sentences = [
        f"As printed, {UPSETS if x in upset else 'this is all that supports'} the claim of "
        f"Section {x.section} that {_clause(x)}."
        for x in changed
    ]
    if others := len(users) - len(changed):
        them = plural(others, "other claim" if changed else "claim")
        sentences.append(
            f"It enters {them}, on which the paper's numbers give the same verdict without it."
        )
    return len(upset), " ".join(sentences)


def _contradicted(sound: Mapping[str, Claim]) -> Iterator[Finding]:
    """The claims that the tables contradict even without the numbers that other findings doubt.

    One that fails only on our scale of sizes is a matter of opinion, and no erratum.
    """
    for claim in sound.values():
        if claim.verdict not in FAILING or claim.on_our_scale:
            continue
        against = [c for c in claim.comparisons if c.outcome == "contradicts"]
        worst = min(against, key=lambda c: c.sign * c.value)
        where, quote = f"Section {claim.section}", f"“{QUOTES[claim.key]}”"
        shown = (
            f"The claim fails in {len(against)} of the {len(claim.comparisons)} printed "
            f"comparisons that no other erratum doubts. {claim.measure} is "
            f"{span(c.value for c in against)} there, and worst at {worst.where}."
        )
        if claim.verdict == "fails" and claim.key in REWORDED:
            reworded = f"“{REWORDED[claim.key].format(size=claim.size)}”"
            title = "The text says more than its tables show"
            yield Finding(where, title, quote, reworded, Sure.CERTAIN, shown)
        else:
            places = " and ".join(dict.fromkeys(map(_place, against)))
            remedy = f"Text and {places}; recheck {'that row' if len(against) == 1 else 'those'}"
            title = "The text and a table disagree"
            yield Finding(where, title, quote, remedy, Sure.CAUSE_UNKNOWN, shown)


def _place(comparison: Comparison) -> str:
    if (row := comparison.row) is None:
        return f"{comparison.where} disagree"
    item = next(item for item, factor in FACTOR_OF.items() if factor == row.factor)
    return f"{item_words(item)} disagree at {setting(row.factor, row.level)}"


def _clause(claim: Claim) -> str:
    statement = claim.statement.rstrip(".")
    return statement if statement[1].isupper() else statement[0].lower() + statement[1:]
