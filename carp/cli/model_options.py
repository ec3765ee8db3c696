"""The options that choose a model, and the steps from a command's arguments to a fit."""

from typing import TYPE_CHECKING, Any

import click

from carp.cli.input_options import Command, read_log

if TYPE_CHECKING:
    from carp.analysis.fit.result import Fit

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
at_option = click.option(
    "--at", metavar="TIME", help="The moment to forecast from [the end of the log]."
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
    """Add the options --copula and --marginals, which choose a single model, to a command."""
    marginals = (
        f"The distribution of the gaps, for all types or one for each: {MARGINALS}. A spline "
        "chooses its degrees of freedom by AIC, and spline1 to spline8 fix them [lognormal]."
    )
    command = click.option("--marginals", metavar="NAME[,NAME]", help=marginals)(command)
    copula = f"The dependence between types: {COPULAS}. Frank and Clayton join only two [gaussian]."
    return click.option("--copula", metavar="NAME", help=copula)(command)


def candidate_options(command: Command) -> Command:
    """Add the options --copula and --marginals, which list families to compare, to a command."""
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
    """Raise a UsageError if any of these options is set, since a saved fit would ignore it."""
    parameters = click.get_current_context().command.params
    flags = [x.opts[0] for x in parameters if options.get(x.name or "") is not None]
    if flags:
        raise click.UsageError(
            f"{', '.join(flags)} cannot change a saved fit. Run `carp fit LOG --save FILE` again."
        )


def candidates(options: dict[str, Any]) -> dict[str, Any]:
    """The keyword arguments for `carp.compare`, from the options that the user set."""
    return given(options, "copulas", "marginals", "cores", "frailty", *DESIGN)


def fit_of(options: dict[str, Any]) -> "Fit":
    """Read the log that a command was given, and fit the model that its options choose."""
    from carp.analysis.fit.result import fit

    model = given(options, "copula", "marginals", "frailty", "wald", *DESIGN)
    return fit(read_log(options), **model)
