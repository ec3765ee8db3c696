"""Draw Figures 4 and 5, the mean AICs against the published ones, and the maps of the full grid."""

from pathlib import Path

import pandas as pd

from carp.paper.audit.counts import distinct
from carp.paper.exhibits.badges import reduced_badges
from carp.paper.exhibits.plots import audit_panels, mse_panels
from carp.paper.grid.plots import claims_map, selection_plot
from carp.paper.labels import MODEL_NAMES, item_words, row_label
from carp.paper.published import COLUMNS, Paper, aic_cells, load
from carp.render.canvas import save_figure, stamp
from carp.run.script import run

TRUTH = {"figure4": "copula", "figure5": "mln"}
TITLES = {
    **{"mu1": "μ₁", "mu2": "μ₂", "sigma1": "\u03c3₁"},
    **{"scale2": "s₂, type 2's scale", "sigma2": "\u03c3₂, each model's own"},
    **{"b11": "b₁₁", "b12": "b₁₂", "b21": "b₂₁", "b22": "b₂₂"},
}


def main(
    mse: Path, audit: Path, grid: list[Path], replicates: int, close: float, figures: list[Path]
) -> None:
    """`grid` names the full grid's mean AICs and verdicts, and then the table of claims."""
    aics, verdicts, claims = map(pd.read_csv, grid)
    paper, table = load(), pd.read_csv(mse, dtype={"mse": float, "mse_mc_se": float})
    names = {model: f"{name} fit" for model, name in MODEL_NAMES.items()}
    for path in figures:
        if path.stem in TRUTH:
            figure = mse_panels(table[table.generator == TRUTH[path.stem]], TITLES, names)
        elif path.stem == "grid_selection":
            figure = selection_plot(aics)
        elif path.stem == "grid_claims":
            figure = claims_map(verdicts, claims)
        else:
            figure = audit_panels(_marks(paper, pd.read_csv(audit)), 100 * close)
        for badge in reduced_badges(paper, replicates):
            stamp(figure, badge.text)
        if path.stem.startswith("grid") and len(aics) and grid[0].parent.name == "recorded":
            stamp(figure, "Recorded from the reference run")
        save_figure(figure, path)


def _marks(paper: Paper, audit: pd.DataFrame) -> pd.DataFrame:
    entries = {entry["name"]: entry for entry in distinct(audit).to_dict("records")}
    titles = {pair: "{} data\n{} fit".format(*map(MODEL_NAMES.get, pair)) for pair in COLUMNS}
    return pd.DataFrame(
        {
            "panel": titles[cell.generator, cell.model.removesuffix("-noB")],
            "group": item_words(cell.item),
            "row": row_label(cell),
            "off": 100 * (entry["reproduced"] / entry["published"] - 1),
            "reach": 100 * entry["tolerance"] / entry["published"],
            "verdict": entry["verdict"],
            "hollow": entry["grade"] in ("calibration", "choice"),
        }
        for cell in aic_cells(paper)
        if (entry := entries.get(str(cell)))
    )


if __name__ == "__main__":
    run(main)
