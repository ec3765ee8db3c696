"""Tables 1 to 7 for the page, from the frames that their CSV files hold."""

from collections.abc import Mapping

import pandas as pd

from carp.paper.exhibits.numbers import aic_layout
from carp.paper.labels import MODEL_NAMES, SIMULATED, reduced_badges
from carp.paper.published import FACTOR_OF, TABLE_OF, symbol
from carp.paper.reproduction import Reproduction
from carp.render.tables import Head, Number, Table, heads
from carp.render.text import Markdown, escape

VARIED = {
    "table2": ("sample size", "$n$"),
    "table3": ("Kendall's tau", "$\\tau$"),
    "table4": ("scale", "$\\sigma_1 = \\sigma_2$"),
    "table5": ("true and fitted covariate effects", "True $B$"),
}
TRUE_B = {"nonzero": "Non-zero", "zero": "Zero"}


def paper_tables(run: Reproduction, frames: Mapping[str, pd.DataFrame]) -> dict[str, Table]:
    return {
        "table1": _events(run, frames["table1"]),
        **{item: _aics(run, item, frames[item]) for item in FACTOR_OF},
        **{item: _estimates(run, model, frames[item]) for model, item in TABLE_OF.items()},
    }


def _table(item: str, caption: str, **parts: object) -> Table:
    source = {"data": f"tables/{item}.csv", "rule": "tables"}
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


def _aics(run: Reproduction, item: str, frame: pd.DataFrame) -> Table:
    labels, names, layout = aic_layout(run.results, item)
    varied, heading = VARIED[item]
    by_model = item == "table5"
    rows = []
    for cells, record in zip(layout, frame.to_dict("records"), strict=True):
        values = pd.Series([record[name] for name in names], dtype=float)
        least = values.groupby([cell.generator for cell in cells]).transform("min")
        numbers = [
            Number(values[i], 1, float(record[f"{name}_mc_se"]), strong=values[i] == least[i])
            for i, name in enumerate(names)
        ]
        level = cells[0].level
        front = [MODEL_NAMES[cells[0].generator], TRUE_B[level]] if by_model else [level]
        rows.append([*front, *numbers])
    if by_model:
        header = [
            [Head("", 2), Head("Copula fit", 2), Head("MLN fit", 2)],
            [Head(Markdown(x)) for x in ("Truth", heading, *["With $B$", "Without"] * 2)],
        ]
    else:
        header = [
            [Head(""), Head("Copula truth", 2), Head("MLN truth", 2)],
            [Head(Markdown(x)) for x in (heading, *["MLN fit", "Copula fit"] * 2)],
        ]
    failed = int(frame.failed_fits.sum())
    return _table(
        item,
        f"Mean AIC by {varied}, over {run.settings['replicates']} simulated data sets.",
        header=header,
        rows=rows,
        align="l" * len(labels) + "rrrr",
        notes=[
            "Monte Carlo standard errors are in parentheses, and the least mean on the same data "
            f"is bold. Failed fits, which the means leave out: {failed or 'none'}."
        ],
        badges=reduced_badges(run.paper, run.settings["replicates"]),
    )


def _estimates(run: Reproduction, model: str, frame: pd.DataFrame) -> Table:
    fit = run.fits[model]
    columns = fit._design.labels(fit.types)
    meanings = {"eta": "Cholesky entry for dependence", "alpha": "Gumbel parameter"}
    meanings |= {"tau": "Kendall's tau", "rho": "Correlation of log gaps"}
    for j, name in enumerate(fit.types, start=1):
        meanings |= {f"mu{j}": f"Location, {name}", f"sigma{j}": f"Scale, {name}"}
        meanings |= {f"b{j}{k}": f"On {name}: {x}" for k, x in enumerate(columns, start=1)}
    if model == "mln":
        meanings["scale2"] = f"Marginal scale, {fit.types[1]}"
        meanings["sigma2"] = f"Conditional scale, {fit.types[1]}"
    rows: list[list[object] | None] = []
    for row in frame.itertuples():
        rows += [None] if row.parameter == "scale2" else []
        digits = 3 if row.se >= 0.001 else None
        numbers = [Number(x, digits) for x in (row.estimate, row.lower, row.upper)]
        rows.append([Markdown(f"${symbol(row.parameter)}$"), *numbers, meanings[row.parameter]])
    centred = "centred at each type's mean" if run.settings["geyser"]["centre"] else "as recorded"
    notes = [f"AIC {Number(fit.aic)} on {fit.n_events} events."]
    notes += [f"Covariates are {centred}."] if fit.covariates else []
    notes += ["The last two rows are not in the paper's table."] if model == "mln" else []
    if fit.at_boundary:
        notes.append("The estimate of $\\alpha$ is on its boundary, where its interval starts.")
    return _table(
        TABLE_OF[model],
        f"CARP-{'MLN' if model == 'mln' else 'copula'} fitted to "
        + ("the simulated log" if run.simulated else escape(" and ".join(fit.types)))
        + ", with 95% intervals.",
        header=[heads("Parameter", "Estimate", "95% lower", "95% upper", "Meaning")],
        rows=rows,
        align="lrrrp",
        notes=[Markdown(" ".join(notes))],
        badges=[SIMULATED] if run.simulated else [],
    )
