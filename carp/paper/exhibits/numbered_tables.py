"""Tables 1 to 7 for the page, from the frames that their CSV files hold."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from carp.analysis.fit.parameters import KENDALL_TAU
from carp.analysis.fit.result import Fit
from carp.paper.audit.counts import graded
from carp.paper.exhibits.badges import (
    BORDERLINE_NOTE,
    NO_EVIDENCE,
    SIMULATED,
    reduced_badges,
    verdict_badge,
)
from carp.paper.exhibits.numbers import aic_layout
from carp.paper.labels import MODEL_NAMES, setting
from carp.paper.published import FACTOR_OF, TABLE_OF, symbol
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
    """`frames` holds each table's numbers, and `audit`."""
    entries = {entry["name"]: entry for entry in graded(frames["audit"]).to_dict("records")}
    return {
        "table1": _events(run, frames["table1"]),
        **{item: _aics(run, item, frames[item], entries) for item in FACTOR_OF},
        **{item: _estimates(run, model, frames[item]) for model, item in TABLE_OF.items()},
    }


def _table(item: str, caption: str, **parts: object) -> Table:
    source = {"data": f"tables/{item}.csv", "rule": "audit"}
    return Table(item, f"Table {item[-1]}", Markdown(caption), **(source | parts))  # type: ignore[arg-type]


def _events(run: Reproduction, frame: pd.DataFrame) -> Table:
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
    """Three lines to a row of the paper's: its means, ours, and the verdicts."""
    _, names, layout = aic_layout(run.results, item)
    varied, heading = VARIED[item]
    rows: list[list[object] | None] = []
    shown: list[Any] = []
    for cells, record in zip(layout, frame.to_dict("records"), strict=True):
        found, level = [entries.get(str(cell)) for cell in cells], cells[0].level
        truths = [cell.generator for cell in cells]
        ours = _means([record[x] for x in names], [record[f"{x}_mc_se"] for x in names], truths)
        lines: list[list[object]] = [["Ours", *ours]]
        if any(found):
            published = _means([record[f"{x}_published"] for x in names], [None] * 4, truths)
            lines = [["Paper", *published], *lines, ["", *map(_verdict, found)]]
        label = f"{MODEL_NAMES[truths[0]]}, {setting('B', level)}" if item == "table5" else level
        rows += [None] if rows else []
        rows += [[Markdown("" if i else label), *line] for i, line in enumerate(lines)]
        shown += filter(None, found)
    groups, fits = ("Copula truth", "MLN truth"), ("MLN fit", "Copula fit")
    if item == "table5":
        groups, fits = fits[::-1], ("With $B$", "Without")
    notes = [
        "Monte Carlo standard errors are in parentheses. The least mean on one set of data is bold."
    ]
    if any(not _is_evidence(entry) for entry in shown):
        notes.append(f"{NO_EVIDENCE} Used to fit or choose part of the design, so no evidence.")
    notes += [BORDERLINE_NOTE] if any(entry["borderline"] for entry in shown) else []
    if any(entry["name"] != entry["quantity"] for entry in shown):
        notes.append("The base scenario is in an earlier table too, and is counted there.")
    if failed := int(frame.failed_fits.sum()):
        notes.append(f"Failed fits, which the means leave out: {failed}.")
    return _table(
        item,
        f"Mean AIC by {varied}: the paper's, and ours over {run.settings['replicates']} "
        "simulated data sets.",
        header=[
            [Head("", 2), *(Head(group, 2) for group in groups)],
            [Head(Markdown(x)) for x in (heading, "", *fits * 2)],
        ],
        rows=rows,
        align="llrrrr",
        notes=notes,
        badges=reduced_badges(run.paper, run.settings["replicates"]),
    )


def _means(values: Sequence[Any], errors: Sequence[Any], truths: Sequence[str]) -> list[Number]:
    means = pd.Series(values, dtype=float)
    least = means.groupby(list(truths)).transform("min")
    return [Number(x, 1, se, x == low) for x, se, low in zip(means, errors, least, strict=True)]


def _verdict(entry: Mapping[str, Any] | None) -> Badge | None:
    if entry is None:
        return None
    return verdict_badge(entry["verdict"], entry["borderline"], evidence=_is_evidence(entry))


def _is_evidence(entry: Mapping[str, Any]) -> bool:
    return entry["grade"] not in ("calibration", "choice")


def _estimates(run: Reproduction, model: str, frame: pd.DataFrame) -> Table:
    fit, rows = run.fits[model], list[list[object] | None]()
    meanings = _meanings(model, fit) if in_papers_terms(fit) else {}
    for row in frame.to_dict("records"):
        name, se = row["parameter"], row["se"]
        digits = 3 if se >= 0.001 else -math.floor(math.log10(se)) if se > 1e-7 else None
        numbers = [Number(row[end], digits) for end in ("estimate", "lower", "upper")]
        if meanings:
            rows += [None] if name == "scale2" else []
            rows.append([Markdown(f"${symbol(name)}$"), *numbers, meanings[name]])
        elif len(fit.types) == 2 or not name.startswith(KENDALL_TAU):  # else they have a matrix
            rows.append([name, *numbers])
    centred = "centred at their means" if run.settings["geyser"]["centre"] else "as recorded"
    notes = [f"AIC {Number(fit.aic)} on {fit.n_events} events."]
    notes += [f"Covariates are {centred}."] if fit.covariates else []
    notes += ["Errors are clustered by unit."] if fit.robust else []
    if meanings and model == "mln":
        notes.append("The last two rows are not in the paper's table.")
    if fit.at_boundary:
        notes.append("The estimate of $\\alpha$ is on its boundary, where its interval starts.")
    columns = ("Parameter", "Estimate", "95% lower", "95% upper", *["Meaning"] * bool(meanings))
    return _table(
        TABLE_OF[model],
        f"{title(model, fit)} fitted to "
        + ("the simulated log" if run.simulated else "the supplied log")
        + ", with 95% Wald intervals.",
        header=[heads(*columns)],
        rows=rows,
        align="lrrrp" if meanings else "prrr",
        notes=[Markdown(" ".join(notes))],
        badges=[SIMULATED] if run.simulated else [],
    )


def _meanings(model: str, fit: Fit) -> dict[str, str]:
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
