"""The audit's results as tables for the page."""

import re
from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from carp.paper.audit.claims import Claim
from carp.paper.audit.consistency.finding import Check, Finding
from carp.paper.audit.mean_aics import SHARED, VERDICTS
from carp.paper.labels import MODEL_NAMES, verdict_badge
from carp.paper.published import FACTOR_OF
from carp.render.tables import Badge, Number, Table, heads
from carp.render.text import Markdown

OF_THE_LOG = ("table1", "table6", "table7", "section2", "section6")
BASIS_NAMES = {
    "independent": "independent of the covariates",
    "predicted": "predicted under the calibrated covariates",
    "shared": "predicted, in a scenario used to calibrate (weak evidence)",
    "calibration": "used to calibrate (no evidence)",
}


def counts(audit: pd.DataFrame, badges: Sequence[Badge]) -> Table:
    levels = audit[audit.item.isin(FACTOR_OF)]
    shared = levels.reason.str.contains(SHARED, regex=False)
    basis = levels.basis.mask(shared, "shared")
    groups = [(f"Mean AIC, {name}", levels[basis == key]) for key, name in BASIS_NAMES.items()]
    groups += [
        ("Differences in AIC between models", audit[audit.item == "contrast"]),
        ("The geyser data and its fits", audit[audit.item.isin(OF_THE_LOG)]),
    ]

    def row(name: str, entries: pd.DataFrame) -> list[object]:
        return [name, *(int((entries.verdict == verdict).sum()) for verdict in VERDICTS)]

    return Table(
        "counts",
        "Table A1",
        "Verdicts on the published numbers.",
        [heads("", *(verdict_badge(verdict).markdown for verdict in VERDICTS))],
        [*(row(*group) for group in groups), None, row("All", audit)],
        "prrrr",
        badges=badges,
        data="audit.csv",
        rule="audit",
    )


def claims(found: Iterable[Claim], badges: Sequence[Badge]) -> Table:
    return Table(
        "claims",
        "Table A2",
        "The paper's claims, with the section that makes each.",
        [heads("Claim", "Verdict", "Evidence")],
        [
            [f"{c.statement} ({c.section})", verdict_badge(c.verdict), _sentence(c.evidence)]
            for c in found
        ],
        "plp",
        ["Each comparison is a row of tables/comparisons.csv."],
        badges,
        "claims.csv",
        "audit",
    )


def contrasts(audit: pd.DataFrame, badges: Sequence[Badge]) -> Table:
    caption = "Differences in mean AIC between two models fitted to the same data."
    entries = audit[audit.item == "contrast"]
    return _entries("contrasts", "Table A3", caption, entries, badges, first="Models")


def cells(audit: pd.DataFrame, badges: Sequence[Badge]) -> Table:
    caption = "Each mean AIC beside the published one."
    return _entries("cells", "Table A4", caption, audit[audit.item.isin(FACTOR_OF)], badges)


def log_cells(audit: pd.DataFrame) -> Table:
    """Beside ours where the paper's log was supplied. Otherwise, just what was printed where."""
    entries = audit[audit.item.isin(OF_THE_LOG)]
    caption = "The published numbers that rest on the paper's log."
    if entries.reproduced.notna().any():
        return _entries("log-cells", "Table A5", caption, entries, [])
    rows = [
        [_item(item), len(own), verdict_badge(own.verdict.iloc[0]), _sentence(own.reason.iloc[0])]
        for item, own in entries.groupby("item", sort=False)
    ]
    header = [heads("Where", "Numbers", "Verdict", "Why")]
    return Table(
        "log-cells", "Table A5", caption, header, rows, "lrlp", (), (), "audit.csv", "audit"
    )


def checks(examined: Mapping[Check, list[Finding]]) -> Table:
    return Table(
        "checks",
        "Table C",
        "The checks of the paper against itself.",
        [heads("Rule that the printed numbers should obey", "Outcome")],
        [
            [
                Markdown(check.rule),
                Badge(f"{len(found)} found", "bad") if found else Badge("passes", "good"),
            ]
            for check, found in sorted(examined.items(), key=lambda pair: bool(pair[1]))
        ],
        "pl",
        data="findings.csv",
        rule="audit",
    )


def _entries(
    key: str,
    label: str,
    caption: str,
    entries: pd.DataFrame,
    badges: Sequence[Badge],
    first: str = "Cell",
) -> Table:
    rows: list[list[object] | None] = []
    previous = None
    for entry in entries.itertuples():
        item, _, name = entry.cell.partition(": ")
        item, name = (item, name) if entry.item == "contrast" else (entry.item, entry.cell)
        rows += [None] if previous not in (None, item) else []
        previous = item
        simulated = item in FACTOR_OF
        digits = 1 if simulated else None
        rows.append(
            [
                Markdown(f"{_item(item)}, {_readable(name)}")
                if simulated
                else f"{_item(item)}, {name}",
                Number(entry.published, digits),
                Number(entry.reproduced, digits, entry.mc_se if simulated else None),
                entry.basis + ("\N{DAGGER}" if SHARED in entry.reason else ""),
                verdict_badge(entry.verdict),
            ]
        )
    notes = ["Monte Carlo standard errors are in parentheses."] if entries.mc_se.max() > 0 else []
    if entries.reason.str.contains(SHARED, regex=False).any():
        notes.append(f"\N{DAGGER} The cell {SHARED}.")
    header = [heads(first, "Published", "Ours", "Basis", "Verdict")]
    return Table(key, label, caption, header, rows, "prrll", notes, badges, "audit.csv", "audit")


def _readable(name: str) -> str:
    """`tau=0, truth=mln, fit=copula-noB` as a reader would say it."""
    name = name.replace("B=nonzero", "$B \\ne 0$").replace("B=zero", "$B = 0$")
    name = re.sub(r"^(tau|sigma)=([\d.]+)", r"$\\\1 = \2$", name)
    name = re.sub(r"^n=(\d+)", r"$n = \1$", name)
    name = re.sub(r"truth=(\w+),", r"\1 truth:", name).replace("fit=", "")
    return name.replace("-noB", " without $B$").replace("mln", MODEL_NAMES["mln"])


def _item(item: str) -> str:
    return f"{item[:-1].capitalize()} {item[-1]}"


def _sentence(text: str) -> str:
    return re.sub(r"-(?=\d)", "\N{MINUS SIGN}", f"{text[0].upper()}{text[1:]}.")
