"""The numbers of Tables 1 to 7 and of Figures 4 and 5, in the paper's layout."""

from typing import Any

import pandas as pd

from carp.analysis.log.gaps import shown_covariate
from carp.paper.published import COLUMNS, FACTOR_OF, TABLE5_COLUMNS, TABLE_OF, Cell
from carp.paper.reproduction import Reproduction
from carp.paper.results import Results
from carp.study.geyser import estimates

PLOTTED = ("mu1", "mu2", "sigma1", "scale2", "b11", "b12", "b21", "b22")


def numbers(run: Reproduction, audit: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The data of Tables 1 to 7 and of the MSE figures, by file name.

    `audit` gives the published values and the verdicts.
    """
    return {
        "table1": first_events(run),
        **{item: mean_aics(run.results, item, audit) for item in FACTOR_OF},
        **{item: fitted(run, model) for model, item in TABLE_OF.items()},
        "mse": mse(run.results),
    }


def first_events(run: Reproduction) -> pd.DataFrame:
    """The data of Table 1: the log's first ten events, or the paper's if the log is simulated."""
    if run.simulated:
        rows = [(*row[:2], run.paper["types"][row[2] - 1]) for row in run.paper["table1"]]
        return pd.DataFrame(rows, columns=["time", "duration", "type"]).assign(data="published")
    events, name = run.events, shown_covariate(run.events, run.fits["mln"].covariates)
    columns: dict[str, Any] = {"time": [events.label_time(t) for t in events.time[:10]]}
    for key in dict.fromkeys([events.duration, name]):
        if key and key in events.covariates:
            reserved = key in ("time", "type", "unit", "data")
            values: Any = events.covariates[key][:10]
            if key in events.levels:
                values = pd.Series(values).map(dict(enumerate(events.levels[key])))
            columns[f"{key} (covariate)" if reserved else key] = values
    columns["type"] = [events.types[j] for j in events.kind[:10]]
    if len(events.units) > 1:
        columns["unit"] = [events.units[j] for j in events.unit[:10]]
    return pd.DataFrame(columns).assign(data="supplied log")


def aic_layout(results: Results, item: str) -> tuple[list[str], list[str], list[list[Cell]]]:
    """The layout of one of Tables 2 to 5, which `item` names, such as "table2".

    Return the names of its label columns, the names of its AIC columns, and its cells by row.
    """
    rows = [row for row in results.study.rows if row.factor == FACTOR_OF[item]]
    levels = list(dict.fromkeys(row.level for row in rows))
    if item != "table5":
        names = [f"{generator}_truth_{model}_fit" for generator, model in COLUMNS]
        cells = [[Cell(item, level, *column) for column in COLUMNS] for level in levels]
        return [FACTOR_OF[item]], names, cells
    cells = [
        [Cell(item, level, generator, model) for model in TABLE5_COLUMNS]
        for generator in dict.fromkeys(row.scenario.generator for row in rows)
        for level in levels
    ]
    return ["truth", "B"], [f"{model}_fit" for model in TABLE5_COLUMNS], cells


def mean_aics(results: Results, item: str, audit: pd.DataFrame) -> pd.DataFrame:
    """The data of one of Tables 2 to 5: our mean AICs and their errors, beside the published."""
    entries = {entry["cell"]: entry for entry in audit[audit.item == item].to_dict("records")}
    labels, names, layout = aic_layout(results, item)
    rows = []
    for cells in layout:
        row: dict[str, Any] = {"truth": cells[0].generator, labels[-1]: cells[0].value}
        row |= {"replicates": results.study.replicates, "failed_fits": 0}
        for name, cell in zip(names, cells, strict=True):
            if scenario := results.scenario(cell):
                record = results.record("aic", scenario, cell.model)
                row |= {name: record["aic"], f"{name}_mc_se": record["aic_mc_se"]}
                row["failed_fits"] += record["failed"]
            if entry := entries.get(cell.name):
                row |= {f"{name}_{key}": entry[key] for key in ("published", "verdict")}
        rows.append(row)
    errors = [f"{name}_mc_se" for name in names]
    theirs = [f"{name}_{key}" for key in ("published", "verdict") for name in names]
    columns = [*labels, *names, *errors, "replicates", "failed_fits", *theirs]
    return pd.DataFrame(rows, columns=columns)


def fitted(run: Reproduction, model: str) -> pd.DataFrame:
    """The numbers of Table 6 or 7: one model's estimates, with intervals and standard errors."""
    rows = [
        (name, x.estimate, x.lower, x.upper, x.se) for name, x in estimates(run.fits[model]).items()
    ]
    frame = pd.DataFrame(rows, columns=["parameter", "estimate", "lower", "upper", "se"])
    return frame.assign(data="simulated" if run.simulated else "supplied log")


def mse(results: Results) -> pd.DataFrame:
    """The mean squared errors at each sample size, for Figures 4 and 5.

    `scale2` is type 2's marginal scale, and `sigma2` is each model's own parameter of that name.
    """
    table = results.tables["performance"]
    along_n = [row.scenario.name for row in results.study.rows if row.factor == "n"]
    kept = table.scenario.isin(along_n) & table.parameter.isin([*PLOTTED, "sigma2"])
    kept &= table.model.isin(TABLE_OF)
    columns = [
        "generator",
        "model",
        "parameter",
        "n",
        "truth",
        "mse",
        "mse_mc_se",
        "fits",
        "failed",
    ]
    return table.loc[kept, columns].sort_values(columns[:4]).reset_index(drop=True)
