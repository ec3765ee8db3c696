"""The paper's inconsistencies as a list of errata, in the order of their consequence.

A consequence is never asserted. The claims are judged on the printed tables twice, with and without
a finding's numbers, and the finding reports what changes.
"""

from collections.abc import Iterator, Mapping

import pandas as pd

from carp.paper.audit.consistency import examine
from carp.paper.audit.consistency.finding import Finding, Sure
from carp.paper.audit.own_tables import printed_claims
from carp.paper.audit.rules import FAILING, Claim
from carp.paper.labels import plural, span
from carp.paper.published import Paper, Place, without

ROW = 4  # numbers; a finding that touches more than a row of them could mislead
TEXT_KEY, TEXT_RULE = "claims-fit-own-tables", "The tables bear out what the text says of them"
COLUMNS = (
    *("check", "where", "title", "shown", "suspected", "consequence", "matters"),
    *("printed", "should_be", "how_sure", "notation"),
)


def errata(paper: Paper) -> dict[str, pd.DataFrame]:
    """`findings`, the gravest first, and `checks`, which also lists those that the paper passes."""
    examined, claims = examine(paper), printed_claims(paper)
    ranked, doubted = [], list[Place]()
    for check, findings in examined.items():
        for finding in findings:
            doubted += finding.numbers
            upset, text = consequence(claims, printed_claims(without(paper, finding.numbers)))
            reach = finding.reach or len(finding.numbers)
            ranked.append(((upset, reach), check.key, finding, text))
    contradicted = list(_contradicted(printed_claims(without(paper, doubted))))
    # A sentence that fails only on our scale of sizes is the lesser fault.
    ranked += [((int(x.sure != Sure.WORDING), 0), TEXT_KEY, x, "") for x in contradicted]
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


def consequence(printed: Mapping[str, Claim], rest: Mapping[str, Claim]) -> tuple[int, str]:
    """How many claims only the numbers missing from `rest` contradict, and their role in words."""
    users = [x for key, x in printed.items() if len(x.comparisons) > len(rest[key].comparisons)]
    changed = [claim for claim in users if claim.verdict != rest[claim.key].verdict]
    upset = [x for x in changed if x.verdict in FAILING and rest[x.key].verdict not in FAILING]
    sentences = [
        f"As printed, this is all that {'contradicts' if x in upset else 'supports'} the claim of "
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
    """The claims that the tables contradict even without the numbers that other findings doubt."""
    for claim in sound.values():
        if claim.verdict in FAILING:
            against = [c for c in claim.comparisons if c.outcome == "contradicts"]
            worst = min(against, key=lambda c: c.sign * (c.value - c.bound))
            yield Finding(
                f"Section {claim.section}",
                "The text says more than its tables show",
                printed=f"In effect: {_clause(claim)}",
                should_be=f"Qualified. {claim.measure} reaches {worst.value:.1f}",
                sure=Sure.WORDING if worst.bound else Sure.CERTAIN,
                shown=f"Of the {len(claim.comparisons)} printed comparisons that no other erratum "
                f"doubts, the claim fails in {len(against)}, with values of "
                f"{span(c.value for c in against)}. The worst is {worst.where}.",
            )


def _clause(claim: Claim) -> str:
    statement = claim.statement.rstrip(".")
    return statement if statement[1].isupper() else statement[0].lower() + statement[1:]
