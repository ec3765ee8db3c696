"""Draw Figures 1, 2, 3, 6 and 7, and write the numbers behind them."""

from pathlib import Path

import pandas as pd

from carp.analysis.fit.result import load
from carp.analysis.log.plots import box_plots, gap_against_covariate, intensity_curves, timeline
from carp.estimation.design import PREVIOUS_GAP
from carp.render.canvas import save_figure, stamp
from carp.render.csv import write_csv
from carp.run.script import run
from carp.study import geyser


def main(
    fits: list[Path], simulated: int, figures: list[Path], gaps: Path, intensity: Path
) -> None:
    fitted = {path.stem: load(path) for path in fits}
    events, covariate = fitted["mln"].events, geyser.shown_covariate(fitted["mln"])
    unit, label = events.time_unit, geyser.covariate_label(events, covariate)
    table = geyser.gaps(events, covariate)
    curves = {model: fit.cumulative_intensity() for model, fit in fitted.items()}

    origin = "simulated" if simulated else "supplied log"
    write_csv(table.assign(data=origin), gaps)
    both = pd.concat([frame.assign(model=model) for model, frame in curves.items()])
    write_csv(both.assign(data=origin), intensity)

    drawn = {
        "figure1": box_plots(table, unit, None if covariate == PREVIOUS_GAP else label),
        "figure2": gap_against_covariate(table, unit, label),
        "figure3": timeline(table, unit, durations=covariate == events.duration),
        "figure6": intensity_curves(curves["mln"], unit),
        "figure7": intensity_curves(curves["copula"], unit),
    }
    for path in figures:
        if simulated:
            stamp(drawn[path.stem], "Simulated data")
        save_figure(drawn[path.stem], path)


if __name__ == "__main__":
    run(main)
