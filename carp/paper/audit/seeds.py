"""The audit under several seeds: which verdicts change, and how far the counts move."""

from collections.abc import Mapping

import pandas as pd

from carp.paper.audit.counts import named, tally

Tables = Mapping[str, pd.DataFrame]  # an audit, as `judge` gives it


def verdicts(tables: Tables) -> dict[str, pd.Series]:
    """The verdicts in the tables `audit`, `claims` and `explanations`, as a series for each.

    The series are indexed by names that are unique across all three.
    """
    audit, claims, tried = named(tables["audit"]), tables["claims"], tables["explanations"]
    return {
        "audit": audit.verdict.set_axis(pd.Index(audit.name)),
        "claims": claims.verdict.set_axis([f"claim: {key}" for key in claims.claim]),
        "explanations": tried.outcome.set_axis([f"explanation: {x}" for x in tried.explanation]),
    }


def compare_seeds(audits: Mapping[int, Tables]) -> dict[str, pd.DataFrame]:
    """Compare the audits that were made under different seeds.

    The table `verdicts` has a column for each seed, and `counts` has a row for each.
    """
    columns = {f"seed {seed}": pd.concat(verdicts(x).values()) for seed, x in audits.items()}
    wide = pd.DataFrame(columns).rename_axis("name")
    counts = [{"seed": seed, **tally(x["audit"], x["claims"])} for seed, x in audits.items()]
    return {
        "verdicts": wide.assign(changes=wide.nunique(axis=1) > 1).reset_index(),
        "counts": pd.DataFrame(counts),
    }


def mark_changes(tables: Tables, by_seed: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return the audit's tables, with a verdict marked borderline if another seed changed it."""
    others = by_seed.set_index("name").filter(like="seed ")
    marked = dict(tables)
    for stem, ours in verdicts(tables).items():
        theirs = others.reindex(ours.index)
        changes = (theirs.notna() & theirs.ne(ours, axis=0)).any(axis=1).to_numpy(dtype=bool)
        marked[stem] = tables[stem].assign(borderline=tables[stem].borderline | changes)
    return marked
