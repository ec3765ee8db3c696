"""The options that choose a model, and the steps from a command's arguments to a fit."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from carp.cli.input_options import Command, command_with, read_log

if TYPE_CHECKING:
    from carp.analysis.fit.result import Fit
    from carp.events import EventLog

# Spelt out because importing the families would import NumPy. A test keeps them in step.
COPULAS = "gaussian, gumbel, frank, clayton, survival-gumbel, survival-clayton, independence"
MARGINALS = "lognormal, weibull, loglogistic, gamma, spline"
# What `covariate_options` adds, as the keywords of `fit` and `compare`.
DESIGN = ("covariates", "centre", "effects", "robust")

seed_option = click.option(
    "--seed",
    type=click.IntRange(min=0),
    default=0,
    metavar="N",
    help="The seed of the random numbers [0].",
)
level_option = click.option(
    "--level", default=0.9, metavar="P", help="The probability of a forecast's interval [0.9]."
)
cores_option = click.option(
    "--cores", type=click.IntRange(min=1), metavar="N", help="The number of cores to use [all]."
)
frailty_option = click.option(
    "--frailty",
    is_flag=True,
    default=None,
    help="Let units differ: each has a random effect that all its gaps share.",
)
bootstrap_option = click.option(
    "--bootstrap",
    "replicates",
    type=click.IntRange(20, 1_000_000),
    metavar="N",
    help="Take errors and intervals from N simulated logs; 1000 is usual.",
)


def family_options(command: Command) -> Command:
    """Add the choice of one copula and of a marginal for each type."""
    marginals = (
        f"The distribution of the gaps, for all types or one for each: {MARGINALS}. A spline "
        "chooses its degrees of freedom by AIC, and spline1 to spline8 fix them [lognormal]."
    )
    command = click.option("--marginals", metavar="NAME[,NAME]", help=marginals)(command)
    copula = f"The dependence between types: {COPULAS}. Frank and Clayton join only two [gaussian]."
    return click.option("--copula", metavar="NAME", help=copula)(command)


def candidate_options(command: Command) -> Command:
    """Add the choice of the families that are compared."""
    marginals = f"The distributions to try for each type's gaps: {MARGINALS} [all]."
    command = click.option("--marginals", metavar="NAME,...", help=marginals)(command)
    copulas = f"The copulas to try: {COPULAS} [all]."
    return click.option("--copula", "copulas", metavar="NAME,...", help=copulas)(command)


def covariate_options(command: Command) -> Command:
    """Add the options --covariates, --centre, --effects and --robust to a command."""
    robust = "Cluster the errors by unit, allowing for the leverage of each."
    command = click.option("--robust", is_flag=True, default=None, help=robust)(command)
    effects = (
        "With own, a type's gap ignores what the other types' events record. Covariates of units "
        "and spells still enter every gap [all]."
    )
    command = click.option("--effects", type=click.Choice(["all", "own"]), help=effects)(command)
    centre = "Subtract from each covariate its mean over the events, units or spells that have it."
    command = click.option("--centre", is_flag=True, default=None, help=centre)(command)
    covariates = (
        "The covariates, or none. Each is a column, log(NAME), or one from a unit's past: "
        "previous-gap, recent-gaps, event-number, elapsed, or cycle(P) where the period P is a "
        "number, day, week or year [the duration, if any]."
    )
    return click.option("--covariates", metavar="NAME,...", help=covariates)(command)


def given(options: dict[str, Any], *keys: str) -> dict[str, Any]:
    """Return those of the named options that the user set."""
    return {key: options[key] for key in keys if options.get(key) is not None}


def refuse_beside_saved_fit(options: dict[str, Any]) -> None:
    """Refuse options for the log or the model, which a saved fit would ignore."""
    parameters = click.get_current_context().command.params
    flags = [x.opts[0] for x in parameters if options.get(x.name or "") is not None]
    if flags:
        raise click.UsageError(
            f"{', '.join(flags)} cannot change a saved fit. Run `carp fit LOG --save FILE` again."
        )


def events_of(options: dict[str, Any]) -> "EventLog":
    """Read the event log that a command was given, with the covariates that it names."""
    from carp.estimation.design import split_names

    names = None if options["covariates"] is None else split_names(options["covariates"])
    if names and [name.casefold() for name in names] == ["none"]:
        names = []
    return read_log(dict(options), names)


def fit_of(options: dict[str, Any]) -> "Fit":
    """Read the log that a command was given, and fit the model that its options choose."""
    from carp.analysis.fit.result import fit

    model = given(options, "copula", "marginals", "frailty", *DESIGN)
    with own_alarm():
        return fit(events_of(options), **model, wald=options.get("wald", False))


@contextmanager
def own_alarm() -> Iterator[None]:
    """Within this context, word warnings and errors for the command line.

    Python's warning that a fit did not converge is silenced, since the command says so itself. An
    error that offers several readings of a log gives each as a whole command.

    It says itself that a fit did not converge, and gives a question's answers as whole commands.
    """
    from carp.analysis.fit.caveats import NOT_CONVERGED
    from carp.events.questions import Question

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", NOT_CONVERGED, RuntimeWarning)
        try:
            yield
        except Question as question:
            question.spell = partial(command_with, click.get_current_context())
            raise
