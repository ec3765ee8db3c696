"""The report's figures, with their captions."""

from carp.paper.audit.rules import CLOSE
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
OF_THE_LOG = {
    1: ("Box plots of gaps and covariates", "Gaps, and any other covariate, by type.", "gaps"),
    2: (
        "Scatter plots of gap against covariate",
        "Each completed gap against the covariate of its unit, or of the event that opened it.",
        "gaps",
    ),
    3: ("A timeline of events", "The first events of the log. Any bar is a duration.", "gaps"),
    6: ("Cumulative intensity under the first model", _INTENSITY.format("Table 6"), "intensity"),
    7: ("Cumulative intensity under the second model", _INTENSITY.format("Table 7"), "intensity"),
}


def figures(run: Reproduction) -> dict[str, Figure]:
    reduced = reduced_badges(run.paper, run.settings["replicates"])
    origin = [SIMULATED] if run.simulated else []

    def numbered(number: int, alt: str, caption: str, *source: object) -> Figure:
        key = f"figure{number}"
        return Figure(key, f"Figure {number}", caption, f"figures/{key}", alt, *source)  # type: ignore[arg-type]

    found = [
        numbered(number, alt, caption, origin, f"geyser/{data}.csv", "geyser_figures")
        for number, (alt, caption, data) in OF_THE_LOG.items()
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
    found.append(Figure("mean_count", "Figure M", caption, "figures/mean_count", alt, (), *source))
    caption = Markdown(
        "Each distinct mean AIC of Tables 2 to 5 against the published one. A mark agrees if its "
        f"bar reaches zero. The axis is linear in the grey band of {CLOSE:.1%} and "
        "logarithmic outside."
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
