"""The report's figures, with their captions."""

from carp.analysis.log.gaps import shown_covariate
from carp.model.history import PREVIOUS_GAP
from carp.paper.exhibits.badges import SIMULATED, reduced_badges
from carp.paper.reproduction import Reproduction
from carp.render.documents import Figure
from carp.render.text import Markdown
from carp.study.geyser import title

_MSE = (
    "Mean squared error against sample size, for data simulated from {}. Both axes are "
    "logarithmic. Bars of two Monte Carlo standard errors each way are mostly hidden by the marks."
)
_INTENSITY = (
    "Cumulative intensity under the fit of {}, and the observed count of events, in total and by "
    "type. The second row is the count minus the intensity."
)


def _of_the_log(run: Reproduction) -> dict[int, tuple[str, str, str]]:
    """Map each figure of the event log, by number, to (alt text, caption, data file's stem)."""
    events, event = run.events, "eruption" if run.simulated else "event"
    covariate = shown_covariate(events, run.fits["mln"].covariates)
    boxes, against = f"Gaps and {covariate}", f"the {covariate} in force when it ended"
    bars = ""
    if covariate == events.duration:
        bars = f" The bar $x_i$ is the duration of {event} $i$, counted over all types."
        boxes, against = "Gaps and durations", f"the duration of the {event} that opened it"
    elif covariate == PREVIOUS_GAP:
        boxes, against = "Gaps", "the one before it"
    notation = (
        f"The first {event}s of the log, in the paper's notation. The gap $W_{{kj}}$ runs from "
        f"{event} $k - 1$ of type $j$ to {event} $k$."
    )
    sixth, seventh = _INTENSITY.format("Table 6"), _INTENSITY.format("Table 7")
    if title("mln", run.fits["mln"]) != title("copula", run.fits["copula"]):
        sixth += " The third is this intensity minus that of Table 7's fit."
        seventh += " The third is this intensity minus that of Table 6's fit."
    return {
        1: ("Box plots by type", f"{boxes}, by type.", "gaps"),
        2: ("Scatter plots by type", f"Each completed gap against {against}.", "gaps"),
        3: ("A timeline of events", Markdown(notation + bars), "gaps"),
        6: ("Cumulative intensity, first model", sixth, "intensity"),
        7: ("Cumulative intensity, second model", seventh, "intensity"),
    }


def figures(run: Reproduction) -> dict[str, Figure]:
    """Each of the report's figures, with its caption and alternative text."""
    reduced = reduced_badges(run.paper, run.settings["replicates"])
    origin = [SIMULATED] if run.simulated else []

    def numbered(number: int, alt: str, caption: str, *source: object) -> Figure:
        """A figure under the number that it has in the paper."""
        key = f"figure{number}"
        return Figure(key, f"Figure {number}", caption, f"figures/{key}", alt, *source)  # type: ignore[arg-type]

    found = [
        numbered(number, alt, caption, origin, f"geyser/{data}.csv", "geyser_figures")
        for number, (alt, caption, data) in _of_the_log(run).items()
    ]
    found += [
        numbered(
            n, "MSE by sample size", _MSE.format(x), reduced, "tables/mse.csv", "study_figures"
        )
        for n, x in ((4, "CARP-copula"), (5, "CARP-MLN"))
    ]
    caption = (
        "The mean cumulative count of events in a unit, observed and under the last model fitted. "
        "The grey band holds 95% of the logs simulated with the same follow-up."
    )
    alt, source = "Mean cumulative counts", ("geyser/mean_count.csv", "geyser_figures")
    found.append(Figure("mean_count", "", caption, "figures/mean_count", alt, (), *source))
    caption = Markdown(
        "Our average AICs against those in the paper's Tables 2 to 5, for one seed. MLN is the "
        "bivariate lognormal version. "
        "The rows vary the number of events $n$, Kendall's tau $\\tau$, the standard deviation "
        "$\\sigma$ of the log waiting times, and the covariates' effects $B$. A value is marked "
        "“agrees” if its bar of simulation error reaches zero. If not, it is “close” inside the "
        "grey band and “differs” outside it, where the axis is logarithmic."
    )
    alt = "A dot for each of the distinct mean AICs, at its percentage difference from the paper's"
    found.append(
        Figure(
            "audit",
            "",
            caption,
            "figures/audit",
            alt,
            reduced,
            "audit.csv",
            "study_figures",
        )
    )
    return {figure.key: figure for figure in found}
