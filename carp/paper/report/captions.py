"""The report's figures, with their captions."""

from carp.analysis.log.gaps import shown_covariate
from carp.estimation.design import PREVIOUS_GAP
from carp.paper.exhibits.badges import SIMULATED, reduced_badges
from carp.paper.reproduction import Reproduction
from carp.render.documents import Figure
from carp.render.text import Markdown

_MSE = (
    "Mean squared error against sample size when the truth is {}. Bars span two Monte Carlo errors "
    "each way."
)
_INTENSITY = (
    "Cumulative intensity under the fit of {}, against the count of events, in total and by type. "
    "The lower row shows their difference."
)


def _of_the_log(run: Reproduction) -> dict[int, tuple[str, str, str]]:
    """By number: the text in place of the picture, the caption, and the data file."""
    events, event = run.events, "eruption" if run.simulated else "event"
    covariate = shown_covariate(events, run.fits["mln"].covariates)
    boxes, against = f"Gaps and {covariate}", f"the {covariate} in force when it ended"
    bars = ""
    if covariate == events.duration:
        bars = f" Each bar spans one {event}, from start to end."
        boxes, against = "Gaps and durations", f"the duration of the {event} that opened it"
    elif covariate == PREVIOUS_GAP:
        boxes, against = "Gaps", "the one before it"
    return {
        1: ("Box plots by type", f"{boxes}, by type.", "gaps"),
        2: ("Scatter plots by type", f"Each completed gap against {against}.", "gaps"),
        3: ("A timeline of events", f"The first {event}s of the log.{bars}", "gaps"),
        6: ("Cumulative intensity, first model", _INTENSITY.format("Table 6"), "intensity"),
        7: ("Cumulative intensity, second model", _INTENSITY.format("Table 7"), "intensity"),
    }


def figures(run: Reproduction) -> dict[str, Figure]:
    reduced = reduced_badges(run.paper, run.settings["replicates"])
    origin = [SIMULATED] if run.simulated else []

    def numbered(number: int, alt: str, caption: str, *source: object) -> Figure:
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
    found.append(Figure("mean_count", "Figure B", caption, "figures/mean_count", alt, (), *source))
    caption = Markdown(
        "Each distinct mean AIC of Tables 2 to 5 against the published one. A mark agrees if its "
        f"bar reaches zero. The axis is linear in the grey band of {run.limits.close:.1%} and "
        "logarithmic outside. MLN is the paper's bivariate lognormal model, and the copula "
        "model has Gumbel dependence. $B$ holds the covariates' effects."
    )
    alt = "A dot for each of the distinct mean AICs, at its percentage difference from the paper's"
    found.append(
        Figure(
            "audit",
            "Figure A",
            caption,
            "figures/audit",
            alt,
            reduced,
            "audit.csv",
            "study_figures",
        )
    )
    return {figure.key: figure for figure in found}
