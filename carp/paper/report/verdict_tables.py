"""The audit's stored tables, laid out for the page. The report numbers those that it shows."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from carp.paper.audit.counts import distinct
from carp.paper.audit.rules import VERDICTS
from carp.paper.exhibits.badges import BORDERLINE_NOTE, verdict_badge
from carp.paper.labels import item_words, model_words, row_words, sentence, span
from carp.paper.published import FACTOR_OF, Paper, contrast_name, contrasts, symbol
from carp.render.tables import Badge, Number, Table, heads
from carp.render.text import Markdown, escape

OF_THE_LOG = ("table1", "table6", "table7", "section2", "section6")
GRADE_NAMES = {
    "independent": "independent of the covariates",
    "predicted": "predicted from fitted covariates",
    "shared": "shares a scenario with a fitted cell",
    "choice": "used to choose $\\sigma_2$'s meaning",
    "calibration": "used to fit the covariates",
}
EXPLAINS = {"table4": "Table 4", "close": "The close cells"}


def counts(audit: pd.DataFrame, badges: Sequence[Badge]) -> Table:
    once = distinct(audit)
    levels = once[once.item.isin(FACTOR_OF)]

    def row(name: str, entries: pd.DataFrame) -> list[object]:
        tallies = [int((entries.verdict == verdict).sum()) for verdict in VERDICTS]
        return [Markdown(sentence(name)), *tallies, int(entries.borderline.sum())]

    return Table(
        "counts",
        "",
        "Verdicts on the published numbers, each quantity counted once.",
        [heads("", *(verdict_badge(verdict).markdown for verdict in VERDICTS), "Borderline")],
        [
            row("All mean AICs", levels),
            *(row(f"... {name}", levels[levels.grade == x]) for x, name in GRADE_NAMES.items()),
            None,
            row("Differences between models", once[once.item == "contrast"]),
            row("The geyser data and its fits", once[once.item.isin(OF_THE_LOG)]),
        ],
        "prrrrr",
        [
            "The five kinds of mean AIC run from the best evidence to the worst: the last two are "
            "none. A quantity that the paper prints more than once has the worst kind of any of "
            "its places, which is the data file's last column. A verdict is borderline if another "
            "seed could well give another."
        ],
        badges,
        "audit.csv",
        "audit",
    )


def claims(found: pd.DataFrame, printed: Mapping[str, str], badges: Sequence[Badge]) -> Table:
    """Those that could be tested. `printed` has the size of each in the paper's own tables."""
    tested = found[found.verdict != "not checkable"]
    rows = [
        [
            Markdown(f"{quoted(x)} *Our test:* {escape(x['statement'])}"),
            verdict_badge(x["verdict"], x["borderline"]),
            Markdown(sentence(_size(x, printed.get(x["claim"])))),
            None if pd.isna(x["own_tables"]) else verdict_badge(x["own_tables"]),
        ]
        for x in tested.to_dict("records")
    ]
    notes = [
        "The last column judges the claim by the paper's own printed numbers, apart from the cases "
        "that it excepts. Our results are held to the claim there too. The doubted cells are those "
        "that the errata name."
    ]
    return Table(
        "claims",
        "",
        "The paper's claims in its own words, and how we test each.",
        [heads("Claim", "Verdict", "Size of the effect", "Its tables")],
        _spaced(rows),
        "plpl",
        [*notes, *_borderline_note(tested)],
        badges,
        "claims.csv",
        "audit",
    )


def differences(paper: Paper, audit: pd.DataFrame, badges: Sequence[Badge]) -> Table:
    once, pairs = distinct(audit), {contrast_name(*pair): pair for pair in contrasts(paper)}
    entries = once[(once.item == "contrast") & (once.verdict != "not checkable")]
    rows: list[list[object] | None] = []
    previous = None
    for entry in entries.to_dict("records"):
        first, second = pairs[entry["cell"]]
        rows += [None] if previous not in (None, first.item) else []
        models = f"{model_words(first.model)} minus {model_words(second.model)}"
        rows.append(
            [
                "" if previous == first.item else first.item[-1],
                Markdown(f"{row_words(first)}: {models}"),
                Number(entry["published"]),
                Number(entry["reproduced"], 1, entry["mc_se"]),
                verdict_badge(entry["verdict"], entry["borderline"]),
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
        ["Monte Carlo standard errors are in parentheses.", *_borderline_note(entries)],
        badges,
        "audit.csv",
        "audit",
    )


def explanations(tried: pd.DataFrame, badges: Sequence[Badge]) -> Table:
    rows = [
        [
            Markdown(f"{EXPLAINS[x['explains']]}: {x['supposes'][0].lower()}{x['supposes'][1:]}."),
            x["values_fitted"],
            f"{x['within_error']} of {x['cells']}",
            sentence(span([x["least_off"], x["most_off"]], 0)) if x["cells"] else None,
            verdict_badge(x["outcome"], x["borderline"]),
        ]
        for x in tried.to_dict("records")
    ]
    return Table(
        "explanations",
        "",
        "Explanations of the cells that do not agree.",
        [heads("Explanation", "Values fitted", "Cells met", "Off by", "Outcome")],
        _spaced(rows),
        "prrrl",
        ["The offset is our mean AIC minus the published one.", *_borderline_note(tried)],
        [Badge("Fitted after the fact", "warning"), *badges],
        "explanations.csv",
        "audit",
    )


def errata(findings: pd.DataFrame) -> Table:
    listed = findings[~findings.notation].to_dict("records")
    texts = ("where", "printed", "should_be", "how_sure")
    return Table(
        "errata-list",
        "",
        "Errata to arXiv 2103.15611v1, in order of consequence.",
        [heads("", "Place", "Printed", "Should be", "How sure")],
        _spaced(
            [k, *(Markdown(sentence(x[key])) for key in texts)] for k, x in enumerate(listed, 1)
        ),
        "rpppp",
        data="findings.csv",
        rule="audit",
    )


def seeds(by_seed: pd.DataFrame) -> Table:
    columns = {
        "agrees": "Agree",
        "close": "Close",
        "differs": "Differ",
        "rms_z": Markdown("RMS of $z$"),
        "contrasts_agree": "Differences that agree",
        "claims_hold": "Claims that hold",
    }
    rows = [
        [row["seed"], *(Number(row[key], 2 if key == "rms_z" else 0) for key in columns)]
        for row in by_seed.to_dict("records")
    ]
    caption = "The counts under each seed, as recorded with the reference run."
    header, source = [heads("Seed", *columns.values())], ("recorded/seed_counts.csv", "seeds")
    return Table("seeds", "", caption, header, rows, "lrrrrrr", (), (), *source)


def log_cells(audit: pd.DataFrame) -> Table | None:
    """The published numbers that rest on the paper's log, if that was supplied."""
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
    name, comma, rest = cell.partition(",")
    if name.rstrip("12") in ("mu", "b", "sigma", "eta", "alpha", "tau"):
        return f"${symbol(name)}${comma}{rest}"
    return escape(cell.replace("_", " ").replace("mln", "MLN").replace("aic", "AIC"))


def quoted(claim: Any) -> Markdown:
    sections = f"Section{'s' if ',' in claim['section'] else ''} {claim['section']}"
    return Markdown(f"“{claim['quote']}” ({sections}).")


def _size(claim: Any, printed: str | None) -> str:
    text = f"{claim['measure']}: {claim['size']}"
    if printed:
        text += f" (the paper's: {printed})"
    tallies = {"for": "supports", "against": "contradicts", "unresolved": "unresolved"}
    counted = [f"{claim[key]} {word}" for word, key in tallies.items() if claim[key]]
    return f"{text}. Comparisons: {', '.join(counted)}." if len(counted) > 1 else f"{text}."


def _spaced(rows: Iterable[Sequence[Any]]) -> list[Sequence[Any] | None]:
    """With a gap between rows, which would run together where their text wraps."""
    return [line for row in rows for line in (None, row)][1:]


def _borderline_note(rows: pd.DataFrame) -> list[str]:
    return [BORDERLINE_NOTE] if rows.borderline.any() else []
