"""The badges that mark a verdict, or what a table or figure rests on."""

from carp.paper.design import is_reduced
from carp.paper.published import Paper
from carp.render.tables import Badge

SIMULATED = Badge("Simulated data", "warning")
RECORDED = Badge("Recorded", "neutral")  # from the reference run, and not computed in this one
BORDERLINE, NO_EVIDENCE = "\N{DAGGER}", "*"
BORDERLINE_NOTE = f"{BORDERLINE} Borderline: another seed could well give another verdict."
TONES = {
    **dict.fromkeys(("agrees", "holds", "survives"), "good"),
    **dict.fromkeys(("close", "holds where resolved"), "fair"),
    "mixed": "warning",
    **dict.fromkeys(("differs", "fails"), "bad"),
    **dict.fromkeys(("not checkable", "unresolved"), "neutral"),
}


def reduced_badges(paper: Paper, replicates: int) -> list[Badge]:
    """List a warning badge if the run has fewer replicates than the paper, or else none."""
    reduced = is_reduced(paper, replicates)
    return [Badge(f"Reduced run: {replicates} replicates", "warning")] if reduced else []


def verdict_badge(verdict: str, borderline: bool = False, *, evidence: bool = True) -> Badge:
    """The coloured label for a verdict, with a dagger if another seed could well change it.

    With `evidence=False` it gets an asterisk, for a number that we used to set up our simulation.
    """
    marks = ("" if evidence else NO_EVIDENCE) + (BORDERLINE if borderline else "")
    return Badge(f"{verdict} {marks}".strip(), TONES[verdict])
