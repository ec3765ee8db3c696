"""The paper's design as settings, and where a run departs from it."""

from collections.abc import Iterator, Mapping
from typing import Any

from carp.paper.published import FACTOR_OF, Paper
from carp.study.scenarios import Study

TRUTH_WORDS = {
    "n": "the base sample size",
    "tau": "the base $\\tau$",
    "sigma": "the base $\\sigma$",
    "mu": "$\\mu$",
    "B": "$B$",
}
# For each key of `covariates` and `choices`, the opening of a clause that ends in its value.
# The report's Method gives our grounds for these.
USUAL_CHOICES = {"start": "conditional", "sigma2": "cholesky", "eta": "scaled"}
CHOICE_WORDS = {
    "law": "the covariates' distribution is",
    "redraw": "each event redraws",
    "mean": "the covariates' mean is",
    "sd": "the covariates' standard deviation is",
    "start": "the likelihood starts",
    "sigma2": "$\\sigma_2$ under MLN is",
    "eta": "$\\eta$ is",
}
VALUE_WORDS = {
    "own": "its own type's covariate",
    "all": "both covariates",
    "conditional": "after each type's first event",
    "time-zero": "at time zero",
    "cholesky": "the Cholesky entry",
    "marginal": "the marginal scale",
    "scaled": "scaled with $\\sigma$",
    "fixed": "the same at every $\\sigma$",
}


def is_reduced(paper: Paper, replicates: int) -> bool:
    """Whether a run has fewer replicates than the paper used."""
    return replicates < paper["section5"]["replicates"]


def stated_truth(paper: Paper) -> dict[str, Any]:
    """The true parameters that the paper's Section 5.1 states, laid out as a config's `truth`."""
    stated = paper["section5"]
    levels = zip(stated["tau"], stated["alpha"], stated["eta"], strict=True)
    return {
        **{name: stated[name] for name in ("n", "sigma", "mu", "B")},
        "tau": stated["base_tau"],
        "dependence": [{"tau": tau, "alpha": alpha, "eta": eta} for tau, alpha, eta in levels],
    }


def printed_study(paper: Paper) -> Study:
    """The simulation study with the scenarios of the paper's Tables 2 to 5.

    It serves only to list them. The paper states no covariates, so they cannot be simulated.
    """
    grid: dict[str, Any] = {"B": list(paper["table5"]["mln"])}
    grid |= {x: list(map(float, paper[item])) for item, x in FACTOR_OF.items() if x != "B"}
    unstated = {"law": "", "redraw": "", "mean": (), "sd": ()}
    sizes = dict.fromkeys(("replicates", "batch_size"), paper["section5"]["replicates"])
    design = {"truth": stated_truth(paper), "grid": grid, "covariates": unstated}
    return Study({"seed": 0, **sizes, **design})


def departures(
    paper: Paper, settings: Mapping[str, Any], calibrated: Mapping[str, Any]
) -> Iterator[str]:
    """Yield a clause in Markdown for each simulation setting that departs from the paper's design.

    The parameters are compared with Section 5.1. The covariates' distribution, which the paper
    omits, is compared with our estimate of it, `calibrated`.
    """
    stated, truth = stated_truth(paper), settings["truth"]
    for name, words in TRUTH_WORDS.items():
        if truth[name] != stated[name]:
            yield f"{words} is {_shown(truth[name])}, not {_shown(stated[name])}"
    for entry in stated["dependence"]:
        used: dict[str, float] = next(
            (x for x in truth["dependence"] if x["tau"] == entry["tau"]), {}
        )
        for name in ("alpha", "eta"):
            if used.get(name) != entry[name]:
                value = used.get(name, "left to follow from $\\tau$")
                yield f"$\\{name}$ at $\\tau = {entry['tau']}$ is {value}, not {entry[name]}"
    for name, value in settings["covariates"].items():
        if value != (fitted := calibrated[name]):
            yield f"{change_in_words(name, value)}, where the calibration has {_shown(fitted)}"


def unusual_choices(settings: Mapping[str, Any]) -> list[str]:
    """A clause in Markdown for each key of `choices` that does not have our usual value."""
    chosen = settings["choices"].items()
    return [change_in_words(key, value) for key, value in chosen if value != USUAL_CHOICES[key]]


def change_in_words(key: str, value: Any) -> str:
    """A clause in Markdown that gives a key of `covariates` or `choices` this value."""
    return f"{CHOICE_WORDS[key]} {_shown(value)}"


def _shown(value: Any) -> str:
    """A setting's value in words."""
    if isinstance(value, list):
        return f"({', '.join(map(_shown, value))})"
    return VALUE_WORDS.get(value, str(value))
