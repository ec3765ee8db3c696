"""Tables that the paper does not have: model choice, accuracy, failures, and the log in brief."""

import pandas as pd

from carp.paper.audit.claims import COMPARABLE
from carp.paper.labels import GREEK, MODEL_NAMES, SIMULATED, reduced_badges
from carp.paper.published import symbol
from carp.paper.reproduction import Reproduction
from carp.render.tables import Head, Number, Table, heads
from carp.render.text import Markdown, escape
from carp.study import geyser
from carp.study.scenarios import GENERATORS, Scenario

MC_NOTE = "Monte Carlo standard errors are in parentheses."


def selection(run: Reproduction) -> Table:
    """How often, and by how much, AIC prefers the true family."""
    results = run.results
    rows: list[list[object] | None] = []
    places = {(row.factor, row.level, row.scenario.generator): row for row in results.study.rows}
    previous = None
    for factor, level in dict.fromkeys(place[:2] for place in places):
        rows += [None] if previous not in (None, factor) else []
        cells: list[object] = [Markdown(_setting(factor, level))]
        for generator in GENERATORS:
            if (row := places.get((factor, level, generator))) is None:
                cells += [None, None]
                continue
            scenario = row.scenario
            right, wrong = scenario.true_model, scenario.rival_model
            lead, se = results.measure("contrasts", "difference", scenario, wrong, right)
            share, error = results.measure("aic", "beats_other_family", scenario, right)
            cells += [Number(lead, 1, se), Number(100 * share, 0, 100 * error)]
        rows.append(cells)
        previous = factor
    return Table(
        "selection",
        "Table S1",
        "The true family's lead in mean AIC, and how often it has the lower AIC.",
        [
            [Head(""), Head("Copula truth", 2), Head("MLN truth", 2)],
            heads("Scenario", *["Lead", "Chosen (%)"] * 2),
        ],
        rows,
        "lrrrr",
        [Markdown(f"{MC_NOTE} At $\\tau = 0$ both families are true.")],
        reduced_badges(run.paper, run.settings["replicates"]),
        "tables/aic.csv",
        "summarise",
    )


def accuracy(run: Reproduction, scenarios: list[Scenario]) -> Table:
    """Bias, coverage and efficiency in one scenario of each generator."""
    results = run.results
    rows: list[list[object] | None] = []
    for scenario in scenarios:
        rows += [None] if rows else []
        for name in (*COMPARABLE, "tau"):
            first = name == COMPARABLE[0]
            cells: list[object] = [MODEL_NAMES[scenario.generator] if first else ""]
            cells.append(Markdown(f"${symbol(name)}$"))
            for model in MODEL_NAMES:
                bias, se = results.measure("performance", "bias", scenario, model, name)
                share, error = results.measure("performance", "coverage", scenario, model, name)
                cells += [Number(1000 * bias, 1, 1000 * se), Number(100 * share, 1, 100 * error)]
            rows.append(cells)
    return Table(
        "accuracy",
        "Table S2",
        Markdown(f"Bias, and the coverage of 95% intervals, at $n = {scenarios[0].n}$."),
        [
            [Head("", 2), *(Head(f"{name} fit", 2) for name in MODEL_NAMES.values())],
            heads("Truth", "", *[Markdown("Bias $\\times 1000$"), "Coverage (%)"] * 2),
        ],
        rows,
        "llrrrr",
        [f"{MC_NOTE} The data file has every scenario."],
        reduced_badges(run.paper, run.settings["replicates"]),
        "tables/performance.csv",
        "summarise",
    )


def failures(failed: pd.DataFrame) -> Table:
    counts = failed.groupby(["scenario", "model", "failure"]).size().reset_index()
    return Table(
        "failures",
        "Table S3",
        "Fits that failed. They were not redrawn.",
        [heads("Scenario", "Model", "Cause", "Fits")],
        counts.to_numpy().tolist(),
        "lllr",
        data="tables/failures.csv",
        rule="summarise",
    )


def log_summary(run: Reproduction) -> Table:
    """The numbers of Section 2, with the paper's beside the stand-in's."""
    covariate = geyser.shown_covariate(run.fits["mln"])
    summary = geyser.describe(run.events, covariate)
    rows: list[list[object] | None] = [
        [name, Number(row.events, 0), *(Number(x, None) for x in row.iloc[1:5])]
        for name, row in summary.iterrows()
    ]
    if run.simulated:
        data = run.paper["section2"]
        columns = [data[key] for key in ("gap_mean", "gap_sd", "duration_mean", "duration_sd")]
        rows = [[f"{row[0]}, simulated", *row[1:]] for row in rows if row]
        rows += [None] + [
            [f"{name}, published", data["events"][j], *(Number(x[j], 1) for x in columns)]
            for j, name in enumerate(run.paper["types"])
        ]
    unit = run.events.time_unit
    labels = f"Gap ({unit})" if unit else "Gap", geyser.covariate_label(run.events, covariate)
    return Table(
        "log-summary",
        "Table D",
        "The log in brief.",
        [
            [Head("", 2), *(Head(escape(label), 2) for label in labels)],
            heads("Type", "Events", *["Mean", "SD"] * 2),
        ],
        rows,
        "lrrrrr",
        badges=[SIMULATED] if run.simulated else [],
        data="geyser/gaps.csv",
        rule="geyser_figures",
    )


def _setting(factor: str, level: str) -> str:
    if factor == "B":
        return "$B = 0$" if level == "zero" else "$B \\ne 0$"
    return f"${symbol(factor) if factor in GREEK else factor} = {level}$"
