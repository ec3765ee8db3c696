"""Draw Figures 1, 2, 3, 6 and 7, and write the numbers behind them."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from carp.analysis.fit.result import Fit, load
from carp.analysis.log import plots
from carp.analysis.log.gaps import gaps as completed_gaps
from carp.analysis.log.gaps import shown_covariate
from carp.errors import InputError
from carp.model.history import PREVIOUS_GAP
from carp.paper.exhibits.plots import notation_figure
from carp.render.canvas import blank_figure, save_figure, stamp
from carp.render.csv import write_csv
from carp.run.script import run
from carp.study.geyser import covariate_label, title


def main(fits: list[Path], simulated: int, figures: list[Path], tables: list[Path]) -> None:
    fitted = {path.stem: load(path) for path in fits}
    events = fitted["mln"].events
    covariate = shown_covariate(events, fitted["mln"].covariates)
    unit, label = events.time_unit, covariate_label(events, covariate)
    gaps, levels = completed_gaps(events, covariate), events.levels.get(covariate, ())
    curves = {model: fit.cumulative_intensity() for model, fit in fitted.items()}
    same_model = title("mln", fitted["mln"]) == title("copula", fitted["copula"])
    mln, copula = (None, None) if same_model else (curves["mln"], curves["copula"])
    frames = {
        "gaps": gaps,
        "intensity": pd.concat([frame.assign(model=model) for model, frame in curves.items()]),
    }
    drawn = {
        "figure1": plots.box_plots(
            gaps, unit, None if covariate == PREVIOUS_GAP or levels else label
        ),
        "figure2": plots.gap_against_covariate(gaps, unit, label, levels),
        "figure3": notation_figure(gaps, unit, durations=covariate == events.duration),
        "figure6": plots.intensity_curves(curves["mln"], unit, copula),
        "figure7": plots.intensity_curves(curves["copula"], unit, mln),
    }
    if not simulated:
        frames["mean_count"], drawn["mean_count"] = _mean_count(fitted["copula"])

    for path in tables:
        write_csv(frames[path.stem].assign(data="simulated" if simulated else "supplied log"), path)
    for path in figures:
        if simulated:
            stamp(drawn[path.stem], "Simulated data")
        save_figure(drawn[path.stem], path)


def _mean_count(fit: Fit) -> tuple[pd.DataFrame, Figure]:
    """The rule names its files before the log is read, so they are written whatever it holds."""
    events, why = fit.events, "A log of one series has no mean count."
    if len(events.units) > 1:
        try:
            counts = fit.mean_cumulative_count()
        except InputError as error:
            why = str(error)
        else:
            since = "entry" if np.isnan(events.time_zero).all() else "time zero"
            return counts, plots.mean_count_figure(counts, events.time_unit, since)
    return pd.DataFrame(), blank_figure(why)


if __name__ == "__main__":
    run(main)
