"""Whether a model fits its log, in a sentence or two."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from carp.analysis.solution import Solution
from carp.inference.goodness import Goodness
from carp.inference.serial import serial_test

LEVEL = 0.05
FEWEST_EVENTS = 8  # of a type, for its residuals to be tested
TELLING_EVENTS = 100  # with fewer of a type, a wrong marginal often passes


class Verdict(NamedTuple):
    """All the checks as one test.

    Attributes:
        passed: Whether p is at least 0.05; None if the fit cannot be checked.
        p: The least p of each type's shape and autocorrelation tests, corrected for their number.
        text: What that means, and what to try.
    """

    passed: bool | None
    p: float
    text: str


def check(solution: Solution, goodness: Goodness | None = None) -> Verdict:
    """`goodness` is the solution's, where the caller has it already."""
    estimation, types = solution.estimation, solution.types
    if not estimation.converged:
        return Verdict(None, np.nan, "The fit did not converge, so it cannot be checked.")
    if estimation.perfect:
        return Verdict(None, np.nan, "The fit ran to perfect dependence, so it cannot be checked.")
    counts = [int((solution.intervals.kind == j).sum()) for j in range(len(types))]
    tested = [j for j, count in enumerate(counts) if count >= FEWEST_EVENTS]
    if not tested:
        return Verdict(None, np.nan, "The log is too short to check whether the model fits.")
    if not np.isfinite(solution.increments).all():
        return Verdict(None, np.nan, "A gap is too far out for the fit to be checked. Is it real?")

    goodness = goodness or Goodness(estimation, solution.intervals, solution.increments)
    each = np.array([(goodness.shape(j)[1], serial_test(goodness.residuals(j)).p) for j in tested])
    with np.errstate(divide="ignore"):
        corrected = -np.expm1(np.isfinite(each).sum() * np.log1p(-each))  # Sidak's
    p = float(np.nanmin(corrected))
    stated = "p < 0.001" if p < 0.001 else f"p = {p:.3f}"
    if p >= LEVEL:
        return Verdict(True, p, f"The checks find no misfit ({stated}).{_limits(types, counts)}")

    shape, serial = ([tested[k] for k in np.flatnonzero(x < LEVEL)] for x in corrected.T)
    faults = []
    if shape:
        remedy = "run carp compare, or try --marginals spline"
        if all(solution.process.model.marginals[j].name.startswith("spline") for j in shape):
            remedy = "look for outages, rounded times and missing covariates"
        faults.append(f"The gaps of {_listed(types, shape)} depart from the fitted law: {remedy}.")
    if serial:
        remedy = "look for drift" + (" or unlike units" if len(solution.events.units) > 1 else "")
        if not any("previous-gap" in name for name in solution.design.covariates):
            remedy += ", or add previous-gap to --covariates"
        faults.append(f"Successive gaps of {_listed(types, serial)} are related: {remedy}.")
    opening = f"The model does not fit ({stated}), so its intervals and forecasts may mislead."
    return Verdict(False, p, " ".join([opening, *faults]))


def _limits(types: Sequence[str], counts: Sequence[int]) -> str:
    unchecked = [j for j, count in enumerate(counts) if count < FEWEST_EVENTS]
    weak = [j for j, count in enumerate(counts) if FEWEST_EVENTS <= count < TELLING_EVENTS]
    text = ""
    if weak:
        text += f" With so few events of {_listed(types, weak)}, only a large misfit would show."
    if unchecked:
        text += f" There are too few of {_listed(types, unchecked)} to check."
    return text


def _listed(types: Sequence[str], chosen: Sequence[int]) -> str:
    *rest, last = (repr(types[j]) for j in chosen)
    return f"{', '.join(rest)} and {last}" if rest else last
