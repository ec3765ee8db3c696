"""The simple explanations of a log: units that differ, a trend, cycles, and related gaps.

Anything that speeds up every type at once looks like dependence between the types, and can pass
for the effect of a covariate. So these are tested first, and the later tests allow for those found.
"""

import shlex
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from carp.analysis.diagnosis import frailty_bias, frailty_obstacle
from carp.analysis.problem import Problem, pose
from carp.errors import InputError
from carp.estimation.histories import find_history
from carp.events.names import SECONDS
from carp.inference.dependence import Significance
from carp.inference.residuals import precision
from carp.inference.submodels import FRAILTY, Marginals, Submodels, Terms
from carp.model.process import Model

DAY = 86_400.0  # seconds
PERIODS = {"cycle(day)": DAY, "cycle(year)": 365.25 * DAY}
FEWEST_PERIODS = 2  # in a shorter log a cycle cannot be told from a trend
FEWEST_KEPT = 0.9  # the share of the events that a term must leave in the likelihood
MOST_JOINED = 3  # more types than this are screened under independence, which is far quicker


class Explanation(NamedTuple):
    """Something that a log may show, with the term of the model that allows for it."""

    tested: str
    term: str
    finding: str
    level: float = 0.05


SIMPLE = (
    Explanation("frailty", FRAILTY, "the units differ"),
    Explanation("trend", "elapsed", "the gaps have a trend"),
    Explanation("daily cycle", "cycle(day)", "the gaps follow the time of day"),
    Explanation("yearly cycle", "cycle(year)", "the gaps follow the seasons"),
)
# These cost each type its first gap, so they are held to a stricter level.
SERIAL = (
    Explanation("drift", "recent-gaps", "the recent gaps predict the next", 0.01),
    Explanation("previous gap", "log(previous-gap)", "each gap depends on the one before", 0.01),
)
EXPLANATIONS = SIMPLE + SERIAL


class Screening(NamedTuple):
    """The tests of some explanations.

    Attributes:
        submodels: The fits behind the tests, which further tests can use.
        copula: The copula of those fits.
        marginals: Their marginals.
        tests: The test of each explanation that could be tested, given the other `terms`.
        asked: The terms of the user's own model.
        terms: Those, and the terms of the explanations that were found.
        unmodelled: If a frailty was found but would give biased estimates, a message that says so.
    """

    submodels: Submodels
    copula: str
    marginals: Marginals
    tests: dict[Explanation, Significance]
    asked: Terms
    terms: Terms
    unmodelled: str

    @property
    def missing(self) -> list[Explanation]:
        """The features found by the tests, such as a trend, that the user's model lacks.

        A frailty is left out if it would bias the estimates.
        """
        refused = {FRAILTY} if self.unmodelled else set()
        return [x for x in self.tests if x.term in self.terms - self.asked - refused]


def screen(
    problem: Problem, frailty: bool, explanations: Sequence[Explanation] = SIMPLE
) -> Screening:
    """Test a log for a frailty, a trend, cycles or other `explanations`, by likelihood ratios.

    Each test allows for the model's own covariates, for a frailty if `frailty` is true, and for the
    other explanations that are significant. There are two passes, so that an explanation which only
    stood in for a later one is dropped. The result holds the tests and the terms that were kept.
    """
    asked = frozenset([*problem.design.covariates, *[FRAILTY] * frailty])
    widest, testable = _widened(problem, explanations)
    design, rows, types = widest.design, widest.intervals, len(problem.events.types)
    copula = "gaussian" if 1 < types <= MOST_JOINED else "independence"
    free = Model.named(copula, ["lognormal"] * types, design.effects).free(len(design.columns))
    submodels = Submodels(rows, free, design.groups(), problem.robust)
    marginals, terms, tests = submodels.marginals(asked), asked, {}
    for x in testable * 2:
        tests[x] = submodels.ratio_test(copula, marginals, terms, [x.term])
        terms = terms | {x.term} if tests[x].p < x.level else (terms - {x.term}) | asked
    unmodelled = ""
    if FRAILTY in terms - asked and (
        bias := frailty_bias(problem.events, problem.design, problem.intervals)
    ):
        unmodelled = f"The tests find that the units differ, which calls for a frailty. But {bias}"
    return Screening(submodels, copula, marginals, tests, asked, terms, unmodelled)


def options_for(covariates: Sequence[str], missing: Sequence[Explanation]) -> str:
    """Return the command-line options that add the `missing` terms, such as a trend, to a model.

    `covariates` are those that the model already has. The text is empty if nothing is missing.
    """
    added = [x.term for x in missing if x.term != FRAILTY]
    options = [FRAILTY] if len(added) < len(missing) else []
    if added:
        options += ["--covariates", ",".join(dict.fromkeys([*covariates, *added]))]
    return shlex.join(options)


def with_terms(problem: Problem, explanations: Sequence[Explanation]) -> Problem:
    """Prepare the log for fitting again, with added covariates for a trend, a cycle or the like.

    A frailty among the `explanations` is ignored. An InputError is raised if the log cannot
    estimate the larger model.
    """
    design = problem.design
    added = [x.term for x in explanations if x.term not in (FRAILTY, *design.covariates)]
    if not added:
        return problem
    return pose(
        problem.events,
        [*design.covariates, *added],
        centre=bool(design.centres.any()),
        effects="own" if design.own_effects else "all",
        robust=problem.robust,
    )


def _widened(
    problem: Problem, explanations: Sequence[Explanation]
) -> tuple[Problem, list[Explanation]]:
    """Add the covariate of each explanation, such as a trend, that this log can test.

    Return the enlarged problem and the testable explanations. One is skipped if it cannot be
    estimated, would bias a fit with a frailty, or would make too many events unusable.
    """
    widest = problem
    testable: list[Explanation] = []
    for explanation in (x for x in explanations if _applies(problem, x.term)):
        try:
            wider = with_terms(widest, [explanation])
        except InputError:  # too few events, or a term that does not vary
            continue
        beside_frailty = explanation in SERIAL and any(x.term == FRAILTY for x in testable)
        if beside_frailty and frailty_bias(wider.events, wider.design, wider.intervals):
            continue
        if wider.intervals.n_events >= FEWEST_KEPT * problem.intervals.n_events:
            widest = wider
            testable.append(explanation)
    return widest, testable


def _applies(problem: Problem, term: str) -> bool:
    """Whether the log has the data to test this term, which is a frailty or a covariate of time.

    A frailty must be identifiable. A cycle needs dates that span two periods and are precise to a
    quarter of one. A covariate must be one that can be computed from a unit's past.
    """
    events, rows = problem.events, problem.intervals
    if term == FRAILTY:
        return not frailty_obstacle(events, rows)
    if term in PERIODS:
        if events.origin is None or events.time_unit is None:
            return False
        period = PERIODS[term] / SECONDS[events.time_unit]
        if np.ptp(events.time) < FEWEST_PERIODS * period or precision(events.time) > period / 4:
            return False
    return find_history(events, term) is not None
