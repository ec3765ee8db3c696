"""What a fit's dependence and errors rest on, where a reader could trust them too far."""

from collections.abc import Iterator, Sequence

import numpy as np

from carp.analysis.cells import listed, stated
from carp.analysis.checks.outliers import find_outlier
from carp.analysis.families import marginal_names
from carp.analysis.solution import Solution
from carp.estimation.engine import estimate
from carp.estimation.result import Estimation
from carp.inference.uncertainty import Uncertainty
from carp.inference.wald import wald_kendall_taus
from carp.model.process import Model

FEW_UNITS = 15
SHORT_LOG = 100  # events; at 60, the validation finds tau's interval to cover too often
CLEAR_AIC = 2.0  # a smaller difference does not tell two models apart


def cautions(solution: Solution, uncertainty: Uncertainty) -> Iterator[str]:
    """Yield warnings of a short log, doubtful dependence, an outlier, or few units to cluster by.

    Some of them take further fits to find.
    """
    if not uncertainty.perfect:
        yield from _too_short(solution, uncertainty)
    yield from _doubtful_dependence(solution, uncertainty)
    if not uncertainty.perfect and (outlier := find_outlier(solution)) and outlier.effect:
        yield (
            f"One outlier drives an estimate: {outlier.name}. Without it, {outlier.effect}. "
            "Check that part of the log."
        )
    units = len(np.unique(solution.intervals.unit))
    if solution.robust and units < FEW_UNITS:
        yield (
            f"--robust has only {units} units to compare, so its standard errors are rough. The "
            "intervals are widened for that."
        )


def _too_short(solution: Solution, uncertainty: Uncertainty) -> Iterator[str]:
    """Warnings of an interval for Kendall's tau that is uninformative, or wider than it need be."""
    pairs = solution.process.model.pairs
    if len(vague := np.flatnonzero(uncertainty.undetermined)):
        tau = uncertainty.kendall_taus[vague[0]]
        which = f" in {len(vague)} of its {len(pairs)} pairs of types" * (len(vague) < len(pairs))
        yield (
            f"The log is too short to say how strong dependence is{which}: "
            f"{_tau(solution, vague[0])} could be anything from {tau.lower:.2f} to {tau.upper:.2f}."
        )
    if solution.process.model.n_theta and solution.intervals.n_events < SHORT_LOG:
        yield (
            "In a log this short, the default 95% interval for tau can be wider than it need be. "
            "It held the truth in up to 98.5% of simulated logs of 60 events, and 99.5% at 30."
        )


def _doubtful_dependence(solution: Solution, uncertainty: Uncertainty) -> list[str]:
    """Return a warning if the dependence that a fit shows may be spurious, or else an empty list.

    It applies where an interval for Kendall's tau excludes 0, or dependence is almost perfect. The
    doubt comes from a refit with other marginals, or from a score test that finds no dependence.
    """
    taus, model, rows = uncertainty.kendall_taus, solution.process.model, solution.intervals
    claimed = [i for i, tau in enumerate(taus) if uncertainty.perfect or tau.lower * tau.upper > 0]
    if not claimed:
        return []
    screening = solution.screening
    names = screening.marginals
    if names != marginal_names(model):
        other = estimate(Model.named(model.copula.name, names, model.effects, model.frailty), rows)
        if found := _overturned(solution, claimed, other):
            return found
    positive = model.copula.includes_lower_bound
    _, test = screening.submodels.dependence_test(screening.terms, positive=positive)
    if not test.p >= 0.05 or uncertainty.perfect:
        return []
    if causes := listed(
        [x.finding for x in screening.tests if x.term in screening.terms - screening.asked]
    ):
        return [
            f"The dependence may only reflect that {causes}. A test that allows for this finds no "
            f"dependence ({stated(test.p)})."
        ]
    return [
        "The dependence may rest on the marginals, or on chance. A test that relies less on the "
        f"marginals finds none ({stated(test.p)})."
    ]


def _overturned(solution: Solution, claimed: Sequence[int], other: Estimation) -> list[str]:
    """Return a warning if the `other` fit is about as good or better, but has a different tau.

    `other` has different marginals. `claimed` indexes the pairs of types that seem dependent in
    `solution`, and only their Kendall's taus are compared. Otherwise the list is empty.
    """
    gain = solution.estimation.aic - other.aic
    if not other.converged or other.perfect or gain < -CLEAR_AIC:
        return []
    ours, theirs = solution.uncertainty.kendall_taus, wald_kendall_taus(other)
    outside = [i for i in claimed if not ours[i].lower <= theirs[i].estimate <= ours[i].upper]
    if gain > CLEAR_AIC:
        outside += [i for i in claimed if theirs[i].lower <= 0 <= theirs[i].upper]
    if not outside:
        return []
    i = max(outside, key=lambda i: abs(ours[i].estimate - theirs[i].estimate))
    names = ",".join(marginal_names(other.process.model))
    fit = f"an AIC lower by {gain:,.0f}" if gain > CLEAR_AIC else "much the same AIC"
    return [
        f"The dependence rests on the marginals. Here {_tau(solution, i)} is "
        f"{ours[i].estimate:.2f}, but --marginals {names} gives {theirs[i].estimate:.2f} and "
        f"{fit}. A wrong marginal is easily taken for dependence: see carp compare."
    ]


def _tau(solution: Solution, pair: int) -> str:
    """The name of one pair's Kendall's tau in a sentence."""
    model = solution.process.model
    first, second = (solution.types[j] for j in model.pairs[pair])
    return "tau" + f" of {first!r} and {second!r}" * (model.n_theta > 1)
