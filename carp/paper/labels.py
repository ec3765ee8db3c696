"""The words and badges that mark what a table or figure rests on."""

from carp.paper.audit.mean_aics import is_reduced
from carp.paper.published import Cell, Paper
from carp.render.tables import Badge

MODEL_NAMES = {"mln": "MLN", "copula": "Copula"}
GREEK = {"tau": "\N{GREEK SMALL LETTER TAU}", "sigma": "\N{GREEK SMALL LETTER SIGMA}"}
SIMULATED = Badge("Simulated data", "warning")
TONES = {
    **dict.fromkeys(("agrees", "holds"), "good"),
    **dict.fromkeys(("close", "holds where resolved"), "fair"),
    "mixed": "warning",
    **dict.fromkeys(("differs", "fails"), "bad"),
    **dict.fromkeys(("not checkable", "unresolved"), "neutral"),
}


def reduced_badges(paper: Paper, replicates: int) -> list[Badge]:
    reduced = is_reduced(paper, replicates)
    return [Badge(f"Reduced run: {replicates} replicates", "warning")] if reduced else []


def row_label(cell: Cell) -> str:
    """A cell's row, without mathematics, so that a plot can show it."""
    if cell.factor == "B":
        fitted = "without" if cell.model.endswith("noB") else "with"
        return f"B {'=' if cell.level == 'zero' else '≠'} 0, fit {fitted}"
    return f"{GREEK.get(cell.factor, cell.factor)} = {cell.level}"


def verdict_badge(verdict: str) -> Badge:
    return Badge(verdict, TONES[verdict])
