"""What the report says of the log: the stand-in, or one that was supplied."""

from typing import Any

import numpy as np

from carp.estimation.design import PREVIOUS_GAP
from carp.paper.exhibits.badges import SIMULATED
from carp.paper.reproduction import Reproduction
from carp.paper.stand_in import first_sd
from carp.render.tables import Head, Number, Table, heads
from carp.render.text import Markdown, escape
from carp.study import geyser


def log_section(run: Reproduction) -> dict[str, Any]:
    mln, events = run.fits["mln"], run.events
    covariate = geyser.shown_covariate(mln)
    summary = geyser.describe(events, covariate)
    return {
        "events": events,
        "fits": run.fits,
        "period": [events.label_time(t) for t in (events.time.min(), events.time.max())],
        "falls_back": run.settings["geyser"]["covariates"] is None and not events.duration,
        "covariates": [x.replace(PREVIOUS_GAP, "previous gap") for x in mln.covariates],
        "shown": covariate.replace(PREVIOUS_GAP, "previous gap"),
        "warnings": mln.warnings,
        "correlations": summary.rank_correlation.dropna(),
        "summary": _summary(run, summary, covariate),
        "first_sd": first_sd(run.paper),
        "estimates": {model: geyser.estimates(fit) for model, fit in run.fits.items()},
        "B": {model: _matrix(x.estimation.process.coefficients) for model, x in run.fits.items()},
        "Sigma": _matrix(geyser.covariance(mln)),
        "misses": {model: geyser.largest_miss(fit) for model, fit in run.fits.items()},
    }


def _summary(run: Reproduction, summary: Any, covariate: str) -> Table:
    """The numbers of Section 2, with the paper's beside the stand-in's."""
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
    unit = run.events.time_unit
    labels = f"Gap ({unit})" if unit else "Gap", geyser.covariate_label(run.events, covariate)
    return Table(
        "log-summary",
        "Table D",
        "The stand-in beside the paper's data." if run.simulated else "The log in brief.",
        [
            [Head("", 2), *(Head(escape(label), 2) for label in labels)],
            heads("Type", "Events", *["Mean", "SD"] * 2),
        ],
        rows[run.simulated :],
        "lrrrrr",
        badges=[SIMULATED] if run.simulated else [],
        data="geyser/gaps.csv",
        rule="geyser_figures",
    )


def _matrix(rows: Any) -> Markdown:
    """To three decimals, or as many as give the largest entry three figures."""
    digits = max(3, 2 - int(np.floor(np.log10(np.abs(rows).max(initial=1e-9)))))
    lines = (" & ".join(f"{x:z.{digits}f}" for x in row) for row in rows)
    return Markdown(r"\begin{pmatrix}" + r" \\ ".join(lines) + r"\end{pmatrix}")
