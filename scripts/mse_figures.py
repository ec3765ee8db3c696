"""Draw Figures 4 and 5."""

from pathlib import Path

import pandas as pd

from carp.paper.exhibits.plots import mse_panels
from carp.paper.labels import MODEL_NAMES, reduced_badges
from carp.paper.published import load
from carp.render.canvas import save_figure, stamp
from carp.run.script import run

TRUTH = {"figure4": "copula", "figure5": "mln"}
TITLES = {
    **{"mu1": "μ₁", "mu2": "μ₂", "sigma1": "\u03c3₁"},
    **{"scale2": "s₂, type 2's scale", "sigma2": "\u03c3₂, each model's own"},
    **{"b11": "b₁₁", "b12": "b₁₂", "b21": "b₂₁", "b22": "b₂₂"},
}


def main(mse: Path, replicates: int, figures: list[Path]) -> None:
    table = pd.read_csv(mse, dtype={"mse": float, "mse_mc_se": float})
    names = {model: f"{name} fit" for model, name in MODEL_NAMES.items()}
    for path in figures:
        figure = mse_panels(table[table.generator == TRUTH[path.stem]], TITLES, names)
        for badge in reduced_badges(load(), replicates):
            stamp(figure, badge.text)
        save_figure(figure, path)


if __name__ == "__main__":
    run(main)
