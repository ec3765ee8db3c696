"""The words and badges that mark what a table or figure rests on."""

from carp.paper.audit import is_reduced
from carp.paper.published import Paper
from carp.render.tables import Badge

MODEL_NAMES = {"mln": "MLN", "copula": "Copula"}
SIMULATED = Badge("Simulated data", "warning")
TONES = {
    **dict.fromkeys(("agrees", "holds"), "good"),
    **dict.fromkeys(("close", "holds where resolved", "mixed"), "fair"),
    **dict.fromkeys(("differs", "fails"), "bad"),
    **dict.fromkeys(("not checkable", "unresolved"), "neutral"),
}


def reduced_badges(paper: Paper, replicates: int) -> list[Badge]:
    reduced = is_reduced(paper, replicates)
    return [Badge(f"Reduced run: {replicates} replicates", "warning")] if reduced else []


def verdict_badge(verdict: str) -> Badge:
    return Badge(verdict, TONES[verdict])
