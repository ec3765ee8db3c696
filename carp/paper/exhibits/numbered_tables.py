"""Tables 1 to 7 for the page, from the frames that their CSV files hold."""

import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from carp.analysis.fit.parameters import KENDALL_TAU
from carp.analysis.fit.result import Fit
from carp.paper.audit.counts import USED, graded
from carp.paper.exhibits.badges import (
    BORDERLINE_NOTE,
    NO_EVIDENCE,
    SIMULATED,
    reduced_badges,
    verdict_badge,
)
from carp.paper.exhibits.cells import by_seed, cell_card, seed_words
from carp.paper.exhibits.numbers import aic_layout
from carp.paper.labels import MODEL_NAMES, cell_words, setting
from carp.paper.published import FACTOR_OF, TABLE_OF, Cell, symbol
from carp.paper.reproduction import Reproduction
from carp.render.tables import Badge, Head, Number, Table, heads
from carp.render.text import Markdown
from carp.study.geyser import in_papers_terms, title

VARIED = {
    "table2": ("sample size", "$n$"),
    "table3": ("Kendall's tau", "$\\tau$"),
    "table4": ("scale", "$\\sigma_1 = \\sigma_2$"),
    "table5": ("true and fitted covariate effects", "Truth"),
}


def paper_tables(run: Reproduction, frames: Mapping[str, pd.DataFrame]) -> dict[str, Table]:
    """Lay out Tables 1 to 7. `frames` holds their numbers, `audit` and `seed_verdicts`."""
    seeds = by_seed(frames["seed_verdicts"])
    entries = {
        entry["name"]: entry | {"seeds": seeds.get(entry["name"], [])}
        for entry in graded(frames["audit"]).to_dict("records")
    }
    return {
        "table1": _events(run, frames["table1"]),
        **{item: _aics(run, item, frames[item], entries) for item in FACTOR_OF},
        **{item: _estimates(run, model, frames[item]) for model, item in TABLE_OF.items()},
    }


def _table(item: str, caption: str, **parts: object) -> Table:
    """A table under the paper's number, linked to the CSV file of its data."""
    source = {"data": f"tables/{item}.csv", "rule": "audit"}
    return Table(item, f"Table {item[-1]}", Markdown(caption), **(source | parts))  # type: ignore[arg-type]


def _events(run: Reproduction, frame: pd.DataFrame) -> Table:
    """Lay out Table 1, the first events of the log."""
    frame = frame.drop(columns="data")
    numeric = [pd.api.types.is_float_dtype(kind) for kind in frame.dtypes]
    names = [name.capitalize() if name in ("time", "type", "unit") else name for name in frame]
    caption = "The first events of the log."
    if run.simulated:
        names = ["Eruption time", "Duration (hours)", "Geyser"]
        caption = "The ten eruptions that the paper prints: the only observed data in this report."
    rows = [
        [Number(x, 2) if number else x for x, number in zip(row, numeric, strict=True)]
        for row in frame.itertuples(index=False)
    ]
    align = "".join("r" if number else "l" for number in numeric)
    return _table("table1", caption, header=[heads(*names)], rows=rows, align=align)


def _aics(run: Reproduction, item: str, frame: pd.DataFrame, entries: Mapping[str, Any]) -> Table:
    """Lay out one of Tables 2 to 5, with lines for the paper's means, ours and the verdicts."""
    _, names, layout = aic_layout(run.results, item)
    varied, heading = VARIED[item]
    rows: list[list[object] | None] = []
    shown: dict[Cell, Any] = {}
    for cells, record in zip(layout, frame.to_dict("records"), strict=True):
        found, level = [entries.get(str(cell)) for cell in cells], cells[0].level
        truths = [cell.generator for cell in cells]
        ours = _means([record[x] for x in names], [record[f"{x}_mc_se"] for x in names], truths)
        ours = [
            replace(mean, card=cell_card(run.results, cell, entry))
            for mean, cell, entry in zip(ours, cells, found, strict=True)
        ]
        lines: list[list[object]] = [["Ours", *ours]]
        if any(found):
            published = _means([record[f"{x}_published"] for x in names], [None] * 4, truths)
            lines = [["Paper", *published], *lines, ["", *map(_verdict, found)]]
        labels = [MODEL_NAMES[truths[0]], setting("B", level)] if item == "table5" else [level]
        rows += [None] if rows else []
        if len(lines) < len(labels):
            labels = [", ".join(labels)]
        rows += [[Markdown(x), *line] for x, line in zip([*labels, "", ""], lines, strict=False)]
        shown |= {cell: entry for cell, entry in zip(cells, found, strict=True) if entry}
    groups, fits = ("Copula truth", "MLN truth"), ("MLN fit", "Copula fit")
    if item == "table5":
        groups, fits = fits[::-1], ("With $B$", "Without")
    return _table(
        item,
        f"Mean AIC by {varied}: the paper's, and ours over {run.settings['replicates']} "
        "replicates.",
        header=[
            [Head("", 2), *(Head(group, 2) for group in groups)],
            [Head(Markdown(x)) for x in (heading, "", *fits * 2)],
        ],
        rows=rows,
        align="llrrrr",
        notes=_aic_notes(shown, int(frame.failed_fits.sum())),
        badges=reduced_badges(run.paper, run.settings["replicates"]),
    )


def _aic_notes(shown: Mapping[Cell, Any], failed: int) -> list[str]:
    """The notes under one of Tables 2 to 5."""
    notes = [
        "Monte Carlo standard errors are in parentheses. Of the fits to the same data, the one "
        "with the lowest mean is in bold."
    ]
    if not all(map(_is_evidence, shown.values())):
        notes.append(f"{NO_EVIDENCE}\xa0Used to set up our simulation, so it is no evidence.")
    if any(entry["borderline"] for entry in shown.values()):
        notes.append(BORDERLINE_NOTE)
    for cell, entry in shown.items():
        usual = statistics.mode(entry["seeds"] or [entry["verdict"]])
        if (usual == "differs") != (entry["verdict"] == "differs"):
            note = f"This seed's verdict at {cell_words(cell)}, is unusual. "
            notes.append(Markdown(f"{note}{seed_words(entry['seeds'])}"))
    if any(entry["name"] != entry["quantity"] for entry in shown.values()):
        notes.append("The base scenario is also in an earlier table, and is counted there.")
    if failed:
        notes.append(f"The means leave out the fits that failed, which number {failed}.")
    return notes


def _means(values: Sequence[Any], errors: Sequence[Any], truths: Sequence[str]) -> list[Number]:
    """Format a row's mean AICs and their errors, with the least for each true model in bold."""
    means = pd.Series(values, dtype=float)
    least = means.groupby(list(truths)).transform("min")
    return [Number(x, 1, se, x == low) for x, se, low in zip(means, errors, least, strict=True)]


def _verdict(entry: Mapping[str, Any] | None) -> Badge | None:
    """The badge for a row of audit.csv, or None if the paper has no such cell."""
    if entry is None:
        return None
    return verdict_badge(entry["verdict"], entry["borderline"], evidence=_is_evidence(entry))


def _is_evidence(entry: Mapping[str, Any]) -> bool:
    """Whether a row of audit.csv tests the paper, because our simulation was not tuned to it."""
    return entry["grade"] not in USED


def _estimates(run: Reproduction, model: str, frame: pd.DataFrame) -> Table:
    """Lay out Table 6 or 7, beside the published one if the parameters mean the same."""
    fit, item = run.fits[model], TABLE_OF[model]
    meanings = _meanings(model, fit) if in_papers_terms(fit) else {}
    beside = bool(meanings) and _like_the_papers(run, fit)
    rows: list[list[object] | None] = []
    for row in frame.to_dict("records"):
        name, se = row["parameter"], row["se"]
        digits = 3 if se >= 0.001 else -math.floor(math.log10(se)) if se > 1e-7 else None
        ours = [Number(row[end], digits) for end in ("estimate", "lower", "upper")]
        if meanings:
            theirs = [Number(x, 3) for x in run.paper[item].get(name, [math.nan] * 3)]
            cells = [*theirs, *ours] if beside else [*ours, meanings[name]]
            rows += [None] if name == "scale2" else []
            rows.append([Markdown(f"${symbol(name)}$"), *cells])
        elif len(fit.types) == 2 or not name.startswith(KENDALL_TAU):  # else they have a matrix
            rows.append([name, *ours])
    source = "the simulated log" if run.simulated else "the supplied log"
    columns = "Estimate", "Lower", "Upper"
    header = [heads("Parameter", *columns, *["Meaning"] * bool(meanings))]
    align = "lrrrp" if meanings else "prrr"
    caption = f"{title(model, fit)} fitted to {source}, with 95% Wald intervals."
    notes = _estimate_notes(run, fit, extra_rows=bool(meanings) and model == "mln")
    if beside:
        groups = [Head(""), Head("The paper", 3), Head(f"Our fit to {source}", 3)]
        header, align = [groups, heads("", *columns * 2)], "lrrrrrr"
        caption = (
            f"{title(model, fit)}: estimates and 95% intervals, as published and from {source}."
        )
        notes.insert(0, f"The paper's AIC is {run.paper['section6'][model]['aic']}.")
    badges = [SIMULATED] if run.simulated else []
    return _table(item, caption, header=header, rows=rows, align=align, notes=notes, badges=badges)


def _like_the_papers(run: Reproduction, fit: Fit) -> bool:
    """Whether a fit is comparable with the paper's geyser fits.

    Its event types must have the paper's names or counts, in the same order, and its only covariate
    must be the duration.
    """
    same_counts = list(fit.events.counts().values()) == run.paper["section2"]["events"]
    same_types = list(fit.types) == run.paper["types"]
    return (same_counts or same_types) and fit.covariates == (fit.events.duration,)


def _estimate_notes(run: Reproduction, fit: Fit, *, extra_rows: bool) -> list[str]:
    """The notes under Table 6 or 7."""
    centred = "centred at their means" if run.settings["geyser"]["centre"] else "as recorded"
    notes = [f"Our fit has AIC {Number(fit.aic)} on {fit.n_events} events."]
    notes += [f"Its covariates are {centred}."] if fit.covariates else []
    notes += ["Errors are clustered by unit."] if fit.robust else []
    if extra_rows:
        notes.append("The last two rows are type 2's marginal scale and the correlation.")
    if fit.at_boundary:
        notes.append(Markdown("Our $\\alpha$ is on its boundary, where its interval starts."))
    return notes


def _meanings(model: str, fit: Fit) -> dict[str, str]:
    """A few words on what each of the paper's parameters means, by its name."""
    columns = fit._design.labels(fit.types)
    meanings = {"eta": "Cholesky entry for dependence", "alpha": "Gumbel parameter"}
    meanings |= {"tau": "Kendall's tau", "rho": "Correlation of log gaps"}
    for j, name in enumerate(fit.types, start=1):
        meanings |= {f"mu{j}": f"Location, {name}", f"sigma{j}": f"Scale, {name}"}
        meanings |= {f"b{j}{k}": f"On {name}: {x}" for k, x in enumerate(columns, start=1)}
    if model == "mln":
        meanings["scale2"] = f"Marginal scale, {fit.types[1]}"
        meanings["sigma2"] = f"Conditional scale, {fit.types[1]}"
    return meanings
