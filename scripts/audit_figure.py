"""Draw the 64 mean AICs against the published ones."""

from pathlib import Path

import pandas as pd

from carp.paper.audit.mean_aics import CLOSE
from carp.paper.exhibits.plots import audit_panels
from carp.paper.labels import MODEL_NAMES, reduced_badges, row_label
from carp.paper.published import COLUMNS, aic_cells, load
from carp.render.canvas import save_figure, stamp
from carp.run.script import run


def main(audit: Path, replicates: int, figure: Path) -> None:
    paper, entries = load(), pd.read_csv(audit).set_index(["item", "cell"])
    titles = {pair: "{} truth\n{} fit".format(*map(MODEL_NAMES.get, pair)) for pair in COLUMNS}
    marks = []
    for cell in aic_cells(paper):
        entry = entries.loc[cell.item, cell.name]
        marks.append(
            {
                "panel": titles[cell.generator, cell.model.removesuffix("-noB")],
                "group": f"Table {cell.item[-1]}",
                "row": row_label(cell),
                "off": 100 * (entry.reproduced / entry.published - 1),
                "reach": 100 * entry.tolerance / entry.published,
                "verdict": entry.verdict,
                "hollow": entry.basis == "calibration",
            }
        )
    drawn = audit_panels(pd.DataFrame(marks), 100 * CLOSE)
    for badge in reduced_badges(paper, replicates):
        stamp(drawn, badge.text)
    save_figure(drawn, figure)


if __name__ == "__main__":
    run(main)
