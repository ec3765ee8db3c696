"""Two plots of the full grid: how often AIC picks the true model, and where each claim holds.

They share a horizontal axis, which lists the scenarios sorted by tau, then by n, then by sigma.
"""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from carp.paper.labels import GREEK, MODEL_NAMES
from carp.render.canvas import COLOURS, DASHES, GREY, INK, blank_figure, new_figure, styled

LOOPS = ["tau", "n", "sigma"]  # from the outermost to the innermost
EFFECTS = {"nonzero": "B ≠ 0", "zero": "B = 0"}

# These get darker from first to last, so that they can be told apart without colour.
SHADES = {
    "unresolved": "#dddddd",
    "holds where resolved": "#a6d3f0",
    "holds": "#3d9bd5",
    "mixed": "#b34a00",
    "fails": INK,
}
NO_GRID = "No full grid has been run with these settings."


@styled
def selection_plot(grid: pd.DataFrame) -> Figure:
    """A nested-loop plot of how often the true model has a lower AIC than the other family."""
    if grid.empty:
        return blank_figure(NO_GRID)
    shares = grid[grid.is_true].pivot_table(
        "beats_other_family", LOOPS, ["generator", "B"], dropna=False
    )
    generators = shares.columns.unique("generator")
    figure, panels = new_figure(len(generators), height=0.7 + 1.5 * len(generators), sharex=True)
    edges = np.arange(len(shares) + 1)
    for panel, generator in zip(panels[:, 0], generators, strict=True):
        for k, (effects, share) in enumerate(shares[generator].items()):
            look = {"color": COLOURS[k], "linestyle": DASHES[k], "linewidth": 1.3}
            panel.stairs(100 * share, edges, baseline=None, label=EFFECTS[effects], **look)
        panel.axhline(50, color=GREY, linewidth=0.5, linestyle=":")
        panel.set(ylim=(0, 104), ylabel="Data sets (%)", title=f"{MODEL_NAMES[generator]} truth")
        _divide(panel, shares.index)
    panels[0, 0].legend(loc="lower right", ncols=2)
    _label_loops(panels[-1, 0], shares.index)
    return figure


@styled
def claims_map(verdicts: pd.DataFrame, claims: pd.DataFrame) -> Figure:
    """Draw the verdict on each claim in each scenario of the grid, as shaded strips.

    Each claim has a band, with a strip in it for each true model, with and without covariate
    effects.
    """
    if verdicts.empty:
        return blank_figure(NO_GRID)
    codes = verdicts.assign(code=verdicts.verdict.map(list(SHADES).index))
    wide = codes.pivot_table("code", LOOPS, ["claim", "generator", "B"], dropna=False)
    shown = claims[claims.claim.isin(verdicts.claim)]
    gap = np.full((1, len(wide)), np.nan)
    bands = [np.vstack([wide[key].to_numpy().T, gap]) for key in shown.claim]
    figure, ((panel,),) = new_figure(height=1.1 + 0.42 * len(bands))
    panel.imshow(
        np.vstack(bands),
        cmap=ListedColormap(list(SHADES.values())).with_extremes(bad="white"),
        clim=(-0.5, len(SHADES) - 0.5),
        extent=(0, len(wide), len(bands), 0),
        aspect="auto",
        interpolation="nearest",
    )
    statements = [textwrap.fill(statement, 36) for statement in shown.statement]
    panel.set_yticks(np.arange(len(bands)) + 0.4, statements, size=7)
    panel.tick_params(left=False)
    panel.spines[:].set_visible(False)
    _divide(panel, wide.index)
    _label_loops(panel, wide.index)
    key = [Patch(color=shade, label=verdict) for verdict, shade in SHADES.items()]
    figure.legend(handles=key, loc="outside lower center", ncols=len(key), fontsize=8)
    return figure


def _divide(panel: Axes, scenarios: pd.Index) -> None:
    """Draw a vertical line wherever Kendall's tau changes along the horizontal axis."""
    taus = len(scenarios.unique("tau"))
    for k in range(1, taus):
        panel.axvline(k * len(scenarios) / taus, color=GREY, linewidth=0.6)


def _label_loops(panel: Axes, scenarios: pd.Index) -> None:
    """Label the horizontal axis in two rows: the sample sizes, and below them Kendall's tau."""
    taus, sizes = scenarios.unique("tau"), scenarios.unique("n")

    def middles(count: int) -> np.ndarray:
        """The midpoints of `count` equal parts of the horizontal axis."""
        return (np.arange(count) + 0.5) * len(scenarios) / count

    labels = [str(n) for _ in taus for n in sizes]
    panel.set_xticks(middles(len(labels)), labels, size=7, rotation=90)
    panel.set_xlim(0, len(scenarios))
    panel.tick_params(bottom=False)
    below = panel.secondary_xaxis("bottom")
    below.set_xticks(middles(len(taus)), [f"{GREEK['tau']} = {tau:g}" for tau in taus])
    below.tick_params(length=0, pad=30)
    below.set_xlabel("Events in a data set, within Kendall's tau")
