"""The audit's stored tables, laid out for the page."""

from collections.abc import Sequence

import pandas as pd

from carp.paper.audit.counts import USED, distinct, graded
from carp.paper.audit.rules import VERDICTS
from carp.paper.exhibits.badges import BORDERLINE_NOTE, verdict_badge
from carp.paper.labels import item_words, model_words, row_words, sentence, span
from carp.paper.published import FACTOR_OF, Paper, contrast_name, contrasts, symbol
from carp.paper.report.abstract import MAIN
from carp.render.tables import Badge, Number, Table, heads
from carp.render.text import Markdown, escape

OF_THE_LOG = ("table1", "table6", "table7", "section2", "section6")
GRADE_NAMES = {
    "independent": "not affected by the covariates",
    "predicted": "predicted from fitted covariates",
    "shared": "from a scenario used for that fit",
    "choice": "used to settle what $\\sigma_2$ means",
    "calibration": "used to fit the covariates",
}
EXPLAINS = {"table4": "Table 4", "close": "The close values"}


def counts(audit: pd.DataFrame, badges: Sequence[Badge]) -> Table:
    """A table of how many published numbers got each verdict."""
    once = distinct(audit)
    levels = once[once.item.isin(FACTOR_OF)]

    def row(name: str, entries: pd.DataFrame) -> list[object]:
        """One row of the table: how many of these entries got each verdict, or are borderline."""
        tallies = [int((entries.verdict == verdict).sum()) for verdict in VERDICTS]
        return [Markdown(sentence(name)), *tallies, int(entries.borderline.sum())]

    return Table(
        "counts",
        "",
        "Verdicts on the published numbers, each quantity counted once.",
        [heads("", "Agree", "Close", "Differ", "Unchecked", "Borderline")],
        [
            row("All mean AICs", levels),
            *(row(f"… {name}", levels[levels.grade == x]) for x, name in GRADE_NAMES.items()),
            None,
            row("Differences between models", once[once.item == "contrast"]),
            row("Printed numbers about the geysers", once[once.item.isin(OF_THE_LOG)]),
        ],
        "prrrrr",
        [
            "The five kinds of mean AIC run from the best evidence to the worst, and the last two "
            "are no evidence at all. A verdict is borderline if another seed could well change it."
        ],
        badges,
        "audit.csv",
        "audit",
    )


def claims(found: pd.DataFrame, badges: Sequence[Badge]) -> Table:
    """A table of the verdict on each claim that this run could test."""
    tested = found[found.verdict != "not checkable"]
    rows = []
    for number, claim in enumerate(tested.to_dict("records"), start=1):
        text = claim["statement"]
        statement = Markdown(f"**{escape(text)}**") if claim["claim"] in MAIN else text
        verdict = verdict_badge(claim["verdict"], claim["borderline"])
        rows.append([number, statement, claim["section"], verdict])
    caption = "The paper's claims, as we test them, with the section that makes each."
    header, notes = [heads("", "Claim", "Section", "Verdict")], _borderline_note(tested)
    return Table("claims", "", caption, header, rows, "rpll", notes, badges, "claims.csv", "audit")


def differences(paper: Paper, audit: pd.DataFrame, badges: Sequence[Badge]) -> Table:
    """A table of the paper's differences in AIC between models, beside ours."""
    once, pairs = distinct(audit), {contrast_name(*pair): pair for pair in contrasts(paper)}
    entries = once[(once.item == "contrast") & (once.verdict != "not checkable")]
    grades = graded(audit)
    used = set(grades.name[grades.grade.isin(USED)])
    rows: list[list[object] | None] = []
    previous = None
    for entry in entries.to_dict("records"):
        first, second = pairs[entry["cell"]]
        rows += [None] if previous not in (None, first.item) else []
        models = f"{model_words(first.model)} minus {model_words(second.model)}"
        evidence = not used.issuperset({str(first), str(second)})
        rows.append(
            [
                "" if previous == first.item else first.item[-1],
                Markdown(f"{row_words(first)}: {models}"),
                Number(entry["published"]),
                Number(entry["reproduced"], 1, entry["mc_se"]),
                verdict_badge(entry["verdict"], entry["borderline"], evidence=evidence),
            ]
        )
        previous = first.item
    return Table(
        "contrasts",
        "",
        "Differences in mean AIC between two models fitted to the same data.",
        [heads("Table", "Models", "Paper", "Ours", "Verdict")],
        rows,
        "lprrl",
        [
            "Monte Carlo standard errors are in parentheses.",
            "*\xa0We used both means to set up our simulation.",
            *_borderline_note(entries),
        ],
        badges,
        "audit.csv",
        "audit",
    )


def explanations(tried: pd.DataFrame, badges: Sequence[Badge]) -> Table:
    """A table of our explanations for cells that differ, and how each fared."""
    rows: list[list[object] | None] = []
    for x in tried.to_dict("records"):
        off = sentence(span([x["least_off"], x["most_off"]], 0)) if x["cells"] else None
        met, outcome = (
            f"{x['within_error']} of {x['cells']}",
            verdict_badge(x["outcome"], x["borderline"]),
        )
        rows += [None, [Markdown(f"*{x['supposes']}.*")]]
        rows.append([EXPLAINS[x["explains"]], x["values_fitted"], met, off, outcome])
    return Table(
        "explanations",
        "",
        "Explanations of the values that do not agree.",
        [heads("To explain", "Constants fitted", "Values met", "Off by", "Outcome")],
        rows[1:],
        "prrrl",
        ["“Off by” is our mean AIC minus the published one.", *_borderline_note(tried)],
        [Badge("Fitted after the fact", "warning"), *badges],
        "explanations.csv",
        "audit",
    )


def seeds(by_seed: pd.DataFrame) -> Table:
    """A table of the counts of verdicts under each recorded seed."""
    columns = {
        "agrees": "Agree",
        "close": "Close",
        "differs": "Differ",
        "rms_z": Markdown("RMS of $z$"),
        "contrasts_agree": "Differences agreeing",
        "claims_hold": "Claims holding",
    }
    rows = [
        [row["seed"], *(Number(row[key], 2 if key == "rms_z" else 0) for key in columns)]
        for row in by_seed.to_dict("records")
    ]
    caption = "The counts under each seed, as recorded with the reference run."
    header, source = [heads("Seed", *columns.values())], ("recorded/seed_counts.csv", "seeds")
    return Table("seeds", "", caption, header, rows, "lrrrrrr", (), (), *source)


def log_cells(audit: pd.DataFrame) -> Table | None:
    """A table of the paper's geyser numbers beside ours, or None if its log was not supplied."""
    entries = audit[audit.item.isin(OF_THE_LOG)]
    if entries.reproduced.isna().all():
        return None
    rows = [
        [
            Markdown(f"{item_words(x['item'])}, {_log_cell_words(x['cell'])}"),
            Number(x["published"], None),
            Number(x["reproduced"], None),
            verdict_badge(x["verdict"]),
        ]
        for x in entries.to_dict("records")
    ]
    caption = "The published numbers that rest on the paper's log."
    header = [heads("Number", "Paper", "Ours", "Verdict")]
    return Table("log-cells", "", caption, header, rows, "prrl", (), (), "audit.csv", "audit")


def _log_cell_words(cell: str) -> str:
    """The name of a published geyser number, as Markdown with its symbol."""
    name, comma, rest = cell.partition(",")
    if name.rstrip("12") in ("mu", "b", "sigma", "eta", "alpha", "tau"):
        return f"${symbol(name)}${comma}{rest}"
    return escape(cell.replace("_", " ").replace("mln", "MLN").replace("aic", "AIC"))


def _borderline_note(rows: pd.DataFrame) -> list[str]:
    """The footnote that explains a borderline verdict, if any of these rows has one."""
    return [BORDERLINE_NOTE] if rows.borderline.any() else []
