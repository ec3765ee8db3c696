"""What the report says of the log: the stand-in, or one that was supplied."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from carp.analysis.fit.result import Fit
from carp.analysis.fit.tables import dependence_table, log_facts
from carp.analysis.log.gaps import gaps, shown_covariate
from carp.model.history import PREVIOUS_GAP
from carp.paper.exhibits.badges import SIMULATED
from carp.paper.geyser_check.logs import first_sd
from carp.paper.reproduction import Reproduction
from carp.render.tables import Head, Number, Table, heads
from carp.render.text import Markdown, escape
from carp.study import geyser


def log_section(run: Reproduction) -> dict[str, Any]:
    """Gather the facts that the report's section on the event log states."""
    mln, events = run.fits["mln"], run.events
    covariate, pair = shown_covariate(events, mln.covariates), len(events.types) == 2
    summary = geyser.describe(events, covariate)
    completed = gaps(events, events.duration or covariate)
    titles = {model: geyser.title(model, fit) for model, fit in run.fits.items()}
    by_default = run.settings["geyser"]["covariates"] is None
    return {
        "events": events,
        "fits": run.fits,
        "titles": titles,
        "names": {model: title.replace("The ", "the ") for model, title in titles.items()},
        "two_models": titles["mln"] != titles["copula"],
        "period": [events.label_time(t) for t in (events.time.min(), events.time.max())],
        "facts": log_facts(mln._solution),
        "falls_back": by_default and PREVIOUS_GAP in mln.covariates,
        "covariates": [x.replace(PREVIOUS_GAP, "previous gap") for x in mln.covariates],
        "shown": covariate.replace(PREVIOUS_GAP, "previous gap"),
        "warnings": _warnings(run.fits, titles),
        "correlations": summary.rank_correlation.dropna(),
        "first_sd": first_sd(run.paper),
        "overlaps": int((completed.previous_covariate > completed.gap).sum()),
        "rho": np.asarray(mln.estimation.process.theta).item() if pair else None,
        "Sigma": _matrix(geyser.covariance(mln)) if pair else None,
        "B": {
            model: _matrix(fit.estimation.process.coefficients)
            if fit.covariates and geyser.in_papers_terms(fit)
            else None
            for model, fit in run.fits.items()
        },
        "apart": np.abs(
            np.subtract(*(x.cumulative_intensity().estimated for x in run.fits.values()))
        ).max(),
        "misses": {model: geyser.largest_miss(fit) for model, fit in run.fits.items()},
    }


def log_tables(run: Reproduction) -> dict[str, Table | None]:
    """The event log's `summary` table, and its `dependence` table of pairwise Kendall's tau.

    The latter is None with fewer than three types.
    """
    mln, events = run.fits["mln"], run.events
    covariate = shown_covariate(events, mln.covariates)
    return {
        "summary": _summary(run, geyser.describe(events, covariate), covariate),
        "dependence": _dependence(mln) if len(events.types) > 2 else None,
    }


def _warnings(fits: geyser.Fits, titles: Mapping[str, str]) -> list[str]:
    """The warnings that both fits share, and then each fit's own, under its name."""
    common = [text for text in fits["mln"].warnings if text in fits["copula"].warnings]
    own = [(titles[model], text) for model, fit in fits.items() for text in fit.warnings]
    return common + [f"{title}: {text}" for title, text in own if text not in common]


def _dependence(fit: Fit) -> Table:
    """The table of Kendall's tau for each pair of types, under CARP-MLN."""
    table = dependence_table(fit.types, fit.dependence)
    caption = f"CARP-MLN: {table.caption}"
    return replace(table, caption=caption, data="tables/table6.csv", rule="audit")


def _summary(run: Reproduction, summary: Any, covariate: str) -> Table:
    """A table of each event type's count, and the mean and sd of its gaps and covariate.

    If the log is simulated, the values of the paper's Section 2 are shown too.
    """
    data = run.paper["section2"]
    theirs = [data[key] for key in ("gap_mean", "gap_sd", "duration_mean", "duration_sd")]
    rows: list[list[object] | None] = []
    for j, (name, row) in enumerate(summary.iterrows()):
        ours = [
            Number(row.events, 0),
            *(Number(x, 1 if run.simulated else None) for x in row.iloc[1:5]),
        ]
        if run.simulated:
            published = [data["events"][j], *(Number(x[j], 1) for x in theirs)]
            rows += [None, [f"{name}, published", *published], [f"{name}, simulated", *ours]]
        else:
            rows.append([name, *ours])
    unit, censored = run.events.time_unit, bool(np.isfinite(run.events.time_zero).any())
    labels = f"Gap ({unit})" if unit else "Gap", geyser.covariate_label(run.events, covariate)
    return Table(
        "log-summary",
        "",
        "The stand-in beside the paper's data." if run.simulated else "The log in brief.",
        [
            [Head("", 2), *(Head(escape(label), 2) for label in labels)],
            heads("Type", "Events", *["Mean", "SD"] * 2),
        ],
        rows[run.simulated :],
        "lrrrrr",
        ["Only completed gaps count, so these understate gaps that follow-up cuts short."]
        * censored,
        badges=[SIMULATED] if run.simulated else [],
        data="geyser/gaps.csv",
        rule="geyser_figures",
    )


def _matrix(rows: Any) -> Markdown:
    """A matrix in TeX, to three decimals or to three figures of its largest entry."""
    digits = max(3, 2 - int(np.floor(np.log10(np.abs(rows).max(initial=1e-9)))))
    lines = (" & ".join(f"{x:z.{digits}f}" for x in row) for row in rows)
    return Markdown(r"\begin{pmatrix}" + r" \\ ".join(lines) + r"\end{pmatrix}")
