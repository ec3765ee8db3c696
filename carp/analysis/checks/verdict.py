"""The checks of a fit taken together as one test, and what its result means."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from carp.analysis.cells import listed, stated
from carp.analysis.checks.misfit import FEWEST_EVENTS, LEVEL, misfit
from carp.analysis.checks.remedies import advice
from carp.analysis.solution import Solution
from carp.keywords import for_caller
from carp.model.jet import Mask

TELLING_EVENTS = 100  # with fewer events of a type, a wrong marginal often passes
SLIGHT_DISTANCE = 0.05  # between two distribution functions
RELIABLE_EVENTS = 60  # from this many, the validation finds false alarms within their target


class Verdict(NamedTuple):
    """All the checks of a fit as one test.

    Attributes:
        passed: Whether p is at least 0.05. It is None if the fit cannot be checked.
        p: The smallest p-value of each type's tests of shape and of autocorrelation, corrected for
            their number.
        text: What that means. For a failure it gives the likely cause, and options that were tried.

    Example:
        >>> fit.check.passed, fit.check.p > 0.05
        (True, True)
    """

    passed: bool | None
    p: float
    text: str


def check(solution: Solution) -> Verdict:
    """Test whether a model fits its log, and if it does not, look for the cause."""
    types, counts = solution.types, solution.intervals.event_counts
    if (found := misfit(solution)) is None:
        return Verdict(None, np.nan, _why_unchecked(solution))

    if found.p >= LEVEL:
        sentences = [f"The checks find no misfit ({stated(found.p)})."]
        if (weak := (counts >= FEWEST_EVENTS) & (counts < TELLING_EVENTS)).any():
            sentences.append(
                f"With so few events{_of(types, weak)}, only a large misfit would show."
            )
        if (unchecked := counts < FEWEST_EVENTS).any():
            sentences.append(f"There are too few events{_of(types, unchecked)} to check.")
        return Verdict(True, found.p, " ".join(sentences))

    sentences = [f"The model does not fit ({stated(found.p)}), so its conclusions may mislead."]
    if (shape := found.shape < LEVEL).any():
        failed = np.flatnonzero(shape).tolist()
        distance = max(solution.goodness.kolmogorov_smirnov(j)[0] for j in failed)
        sentences.append(
            f"The gaps{_of(types, shape)} depart from the fitted distribution, by a "
            f"Kolmogorov-Smirnov distance of up to {distance:.2f}."
            + " That is slight, but a long log detects it."
            * (distance < SLIGHT_DISTANCE)
        )
    if (serial := found.serial < LEVEL).any():
        sentences.append(f"Successive gaps{_of(types, serial)} are related.")
    if counts.sum() < RELIABLE_EVENTS:
        sentences.append(
            "This may be a false alarm: in simulated logs of 30 events, the check failed up to "
            "10.9% of correct models, where 5% is intended."
        )
    return Verdict(False, found.p, " ".join([*sentences, for_caller(advice(solution))]))


def _why_unchecked(solution: Solution) -> str:
    """Write a message on why a fit's goodness-of-fit tests could not be made."""
    if not solution.estimation.converged:
        return "The fit did not converge, so it cannot be checked."
    if solution.estimation.perfect:
        return "The fit ran to perfect dependence, so it cannot be checked."
    if solution.intervals.event_counts.max() < FEWEST_EVENTS:
        return "The log is too short to check whether the model fits."
    return "A gap is too far out for the fit to be checked. Is it real?"


def _of(types: Sequence[str], chosen: Mask) -> str:
    """Return words such as " of 'A' and 'B'" for the chosen types, or "" in a log of one type."""
    names = listed([repr(types[j]) for j in np.flatnonzero(chosen).tolist()])
    return f" of {names}" if len(types) > 1 else ""
