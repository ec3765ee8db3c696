"""Write the calibration's page: its estimates, their intervals, and how well the cells fit."""

from pathlib import Path
from typing import Any

import pandas as pd
from scipy.special import chdtrc

from carp.paper.calibration import INTERVAL
from carp.paper.exhibits.plots import profile_panels
from carp.paper.labels import cell_words, item_words
from carp.paper.published import aic_cells, load
from carp.render.canvas import save_figure
from carp.render.documents import Figure, write_document
from carp.render.tables import Number, Table, heads
from carp.render.text import Markdown
from carp.run.script import run

LABELS = ("Mean, type 1", "Mean, type 2", "SD, type 1", "SD, type 2")


def main(settings: dict[str, Any], tables: list[Path], figure: Path, html: Path) -> None:
    frames = {path.stem: pd.read_csv(path) for path in tables}
    save_figure(profile_panels(frames["profiles"], LABELS, INTERVAL), figure)
    estimates, design = frames["estimates"], settings["covariates"]
    distance, freedom = estimates.distance[0], estimates.degrees_of_freedom[0]
    context = {
        "settings": settings,
        "distance": distance,
        "trials": len(frames["trials"]),
        "failed": int(frames["trials"].isna().any(axis=1).sum()),
        "freedom": freedom,
        "p": chdtrc(freedom, distance) if freedom else None,
        "estimates": _estimates(estimates, [*design["mean"], *design["sd"]]),
        "cells": _cells(frames["cells"]),
        "profiles": Figure(
            "profiles",
            "Figure 1",
            "The least distance at each value, above its minimum. The dashed line bounds a 95% "
            "interval, and a flat curve means a weakly identified value.",
            str(figure),
            "Four profile curves",
            data="calibration/profiles.csv",
            rule="calibration",
        ),
    }
    write_document("covariates/calibration.md", context, html=html)


def _estimates(frame: pd.DataFrame, configured: list[float]) -> Table:
    """The table of the fitted means and standard deviations, beside those in the config."""
    rows = [
        [
            label,
            *(Number(x, 3) for x in (row.estimate, row.lower, row.upper, value)),
            "reaches the edge of the search"
            if row.lower <= row.searched_from or row.upper >= row.searched_to
            else "",
        ]
        for label, row, value in zip(LABELS, frame.itertuples(), configured, strict=True)
    ]
    header = [heads("Value", "Estimate", "95% lower", "95% upper", "In the config", "Interval")]
    source = "calibration/estimates.csv", "calibrate"
    return Table(
        "estimates", "Table 1", "The fitted design.", header, rows, "lrrrrl", (), (), *source
    )


def _cells(frame: pd.DataFrame) -> Table:
    """The table of the published mean AICs that were used, beside the fitted ones."""
    words = {str(x): f"{item_words(x.item)}, {cell_words(x)}" for x in aic_cells(load())}
    rows = [
        [Markdown(words[x.cell]), Number(x.published), Number(x.fitted, 1, x.se)]
        for x in frame.itertuples()
    ]
    caption = "The cells that were used, with the standard error of each difference."
    header, source = [heads("Cell", "Published", "Fitted")], ("calibration/cells.csv", "calibrate")
    return Table("cells", "Table 2", caption, header, rows, "lrr", (), (), *source)


if __name__ == "__main__":
    run(main)
