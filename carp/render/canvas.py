"""What all plots share. Decorate a function that draws with `@styled`, and start at `new_figure`.

Neither pyplot nor the user's own Matplotlib settings are touched.
"""

import functools
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from carp.atomic import replacing
from carp.render.text import printable

# Okabe and Ito's colours. A series also has its own dashes or marker, so colour is never alone.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
DASHES = ("-", "--", "-.", ":")
MARKERS = ("o", "s", "^", "D", "v", "P")
INK, GREY, PALE = "#222222", "#777777", "#ececec"
WIDTH = 6.4  # inches: the width of the report's text

STYLE: dict[Any, Any] = {
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Helvetica", "Arial"],
    "font.size": 8.5,
    "text.usetex": False,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "legend.frameon": False,
    "savefig.dpi": 200,
    "svg.fonttype": "none",  # text stays text, and the browser can show any script
    "svg.hashsalt": "carp",  # or each run would write other identifiers
}

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def styled(draw: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Decorate a function that draws, so that it runs under carp's Matplotlib style."""

    @functools.wraps(draw)
    def in_style(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        """Call the drawing function with carp's style in force."""
        with matplotlib.rc_context(STYLE):
            return draw(*args, **kwargs)

    return in_style


def new_figure(
    rows: int = 1, columns: int = 1, *, height: float = 2.6, **options: Any
) -> tuple[Figure, Any]:
    """A figure as wide as the text, and its axes as an array of (rows, columns)."""
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


@styled
def blank_figure(why: str) -> Figure:
    """A small figure that holds only a sentence, saying why there is nothing to plot."""
    figure = Figure(figsize=(WIDTH, 0.6))
    figure.text(0.5, 0.5, plain(why, 300), ha="center", va="center", wrap=True)
    return figure


def log_scale(panel: Axes, which: str) -> None:
    """Make the "x" or "y" axis logarithmic, if its data are positive and span a wide range."""
    low, high = getattr(panel.dataLim, f"interval{which}")
    if not 0 < low < high / 6:
        return
    axis = getattr(panel, f"{which}axis")
    getattr(panel, f"set_{which}scale")("log")
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,), numticks=8))
    axis.set_major_formatter(lambda x, _: f"{x:.6f}".rstrip("0") if 1e-6 <= x < 1 else f"{x:g}")
    axis.set_minor_locator(NullLocator())


def plain(text: object, longest: int = 40) -> str:
    """Make a user's text safe as a label in a plot.

    It is shortened to `longest` characters. Matplotlib will not take it for mathematics, nor hide
    it from a legend for starting with an underscore.
    """
    line = printable(text)
    if len(line) > longest:
        line = f"{line[: longest // 2]}\N{HORIZONTAL ELLIPSIS}{line[1 - longest // 2 :]}"
    return (" " if line.startswith("_") else "") + line.replace("$", r"\$")


def stamp(figure: Figure, text: str) -> None:
    """Write a label, such as "simulated", inside a figure, so that every copy has it."""
    figure.suptitle(text, x=0.995, ha="right", size=8, weight="bold", color="#8a4b00")


@styled
def save_figure(figure: Figure, stem: Path) -> None:
    """Save a figure as `stem`.pdf and `stem`.svg, undated so that a rerun gives the same bytes."""
    undated: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        if engine := figure.get_layout_engine():
            engine.execute(figure)  # once, instead of once for each format
            figure.set_layout_engine(None)
        for kind, metadata in undated.items():
            with replacing(stem.with_suffix(f".{kind}")) as scratch:
                figure.savefig(scratch, format=kind, metadata=metadata)
