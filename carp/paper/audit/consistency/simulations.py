"""Checks of Tables 2 to 5, and of the design that Section 5.1 states for them."""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from carp.paper.audit.consistency.finding import Check, Finding, Sure
from carp.paper.labels import cell_words, item_words, row_words, setting
from carp.paper.published import COLUMNS, Cell, Paper, aic_cells

NAMES = {"mln": "MLN", "copula": "copula"}
STANDARD_ERRORS = 4  # one more than in the audit, since `_noise` is a little too small
IDLE_PARAMETERS = 4


def _noise(paper: Paper, n: float) -> float:
    """The standard error of a mean AIC. Minus twice a normal log-likelihood has variance 2n."""
    return math.sqrt(2 * n / paper["section5"]["replicates"])


def _off_trend(
    paper: Paper, item: str, offset: Callable[[float], float]
) -> Iterator[tuple[Cell, float, float]]:
    """In each column, the cell whose removal straightens it most, if far from the others' line.

    The line is of AIC - offset(level) against the level. Yields the cell, its value and the line's.
    """
    cells, labels = aic_cells(paper), list(paper[item])
    levels = np.array(labels, dtype=float)
    sizes = levels if item == "table2" else np.full(len(levels), paper["section5"]["n"])
    noise = np.array([_noise(paper, n) for n in sizes])
    design = np.column_stack([np.ones(len(levels)), levels]) / noise[:, None]
    hat = design @ np.linalg.pinv(design)
    free = 1 - np.diag(hat)
    for column in COLUMNS:
        values = np.array([cells[Cell(item, label, *column)] for label in labels])
        scaled = (values - np.array([offset(level) for level in levels])) / noise
        residuals = scaled - hat @ scaled
        studentised = np.abs(residuals) / np.sqrt(free)
        worst = int(studentised.argmax())
        if studentised[worst] > STANDARD_ERRORS:
            expected = values[worst] - noise[worst] * residuals[worst] / free[worst]
            yield Cell(item, labels[worst], *column), values[worst], expected


def trend_in_n(paper: Paper) -> Iterator[Finding]:
    for cell, value, expected in _off_trend(paper, "table2", lambda n: 0):
        yield Finding(
            f"Table 2, {cell_words(cell)}",
            "A cell is off its column's trend",
            f"{value:.1f}",
            f"About {expected:.0f}",
            Sure.LIKELY,
            f"Mean AIC is linear in $n$. For {NAMES[cell.generator]} truth and the "
            f"{NAMES[cell.model]} fit, the other three rows put it at {expected:.1f}; the table "
            f"has {value:.1f}.",
            "A typing error.",
            [cell.place],
        )


def trend_in_sigma(paper: Paper) -> Iterator[Finding]:
    n, cells = paper["section5"]["n"], aic_cells(paper)
    breaks = _off_trend(paper, "table4", lambda sigma: 2 * n * math.log(sigma))
    for level, group in itertools.groupby(sorted(breaks), lambda found: found[0].level):
        found = list(group)
        gaps = [value - expected for _, value, expected in found]
        copied = all(
            value == cells[cell._replace(item="table2", level=str(n))] for cell, value, _ in found
        )
        # A row that another table confirms is not the one to run again.
        doubted = [x for x in paper["table4"] if (x != level) == copied]
        rows = ", ".join(f"{float(x):.2f}" for x in doubted)
        yield Finding(
            "Table 4",
            f"The row for $\\sigma = {level}$ does not belong with the other three",
            f"A row for $\\sigma = {level}$ that is ${min(gaps):+.0f}$ to ${max(gaps):+.0f}$ off "
            "the line of the others" + (", and is also in Table 2" if copied else ""),
            f"Rerun $\\sigma = {rows}$",
            Sure.CAUSE_UNKNOWN,
            "Mean AIC moves with $2n \\log \\sigma$, plus a slight drift. The other rows follow "
            f"that, and this one is ${min(gaps):+.0f}$ to ${max(gaps):+.0f}$ off their line in "
            f"{len(found)} of 4 columns."
            + (f" Those cells repeat Table 2 at $n = {n}$ digit for digit." if copied else ""),
            "The other three rows were simulated under another design." if copied else "",
            [c.place for c in cells if c.item == "table4" and c.level in doubted],
        )


def tie_at_independence(paper: Paper) -> Iterator[Finding]:
    cells = aic_cells(paper)
    gaps = {
        truth: cells[Cell("table3", "0", truth, "mln")]
        - cells[Cell("table3", "0", truth, "copula")]
        for truth in NAMES
    }
    # Each fit gains a likelihood-ratio statistic on independence, whose mean is at most about 1.
    if wide := {truth: gap for truth, gap in gaps.items() if abs(gap) > 1.5}:
        listed = " and ".join(
            f"{abs(gap):.1f} ({NAMES[truth]} truth)" for truth, gap in wide.items()
        )
        yield Finding(
            "Table 3, $\\tau = 0$",
            "The two models should tie without dependence",
            f"The two fits differ by {listed}",
            "By about 1 at most",
            Sure.CAUSE_UNKNOWN,
            "Both contain independence and spend one parameter beyond it, so their mean AICs can "
            f"differ by about 1 at most. They differ by {listed}.",
            numbers=[Cell("table3", "0", truth, model).place for truth in wide for model in NAMES],
        )


def same_process_same_mean(paper: Paper) -> Iterator[Finding]:
    """The base scenario recurs in every table, and at tau = 0 the generators coincide."""
    cells, design = aic_cells(paper), paper["section5"]
    base = {"table2": design["n"], "table3": design["base_tau"], "table4": design["sigma"]}
    places = [*((item, str(level)) for item, level in base.items()), ("table5", "nonzero")]
    groups = [[Cell(*place, *column) for place in places] for column in COLUMNS]
    groups += [[Cell("table3", "0", truth, model) for truth in NAMES] for model in NAMES]
    se = math.sqrt(2) * _noise(paper, design["n"])
    for group in groups:
        low, high = min(group, key=cells.__getitem__), max(group, key=cells.__getitem__)
        if (spread := cells[high] - cells[low]) > STANDARD_ERRORS * se:
            yield Finding(
                " and ".join(sorted({item_words(cell.item) for cell in (low, high)}))
                + f", the {NAMES[low.model]} fit at {setting(low.factor, low.level)}",
                "One process has two different mean AICs",
                f"{cells[low]:.1f} and {cells[high]:.1f}",
                f"Within about {2 * se:.0f} of each other",
                Sure.CAUSE_UNKNOWN,
                f"The cells at {row_words(low)} and at {row_words(high)} describe the same "
                f"process and the same fit. They are {spread / se:.0f} standard errors apart. "
                f"We take that error to be {se:.1f}: minus twice a normal log-likelihood has "
                f"variance $2n$, and each cell is a mean of {design['replicates']}. The true "
                "error is a little larger.",
                reach=2,
            )


def _idle_costs(paper: Paper) -> dict[tuple[str, str], float]:
    cells = aic_cells(paper)
    return {
        (truth, model): cells[Cell("table5", "zero", truth, model)]
        - cells[Cell("table5", "zero", truth, f"{model}-noB")]
        for truth, model in itertools.product(NAMES, NAMES)
    }


def cost_of_idle_parameters(paper: Paper) -> Iterator[Finding]:
    for (truth, model), cost in _idle_costs(paper).items():
        if abs(cost - IDLE_PARAMETERS) > 1:
            pair = [Cell("table5", "zero", truth, name) for name in (model, f"{model}-noB")]
            fuller, plainer = (aic_cells(paper)[cell] for cell in pair)
            swapped = abs(cost + IDLE_PARAMETERS) <= 1
            yield Finding(
                f"Table 5, {cell_words(pair[0])} with and without $B$",
                "Idle covariates have the wrong cost in one row",
                f"{fuller:.1f} and {plainer:.1f}",
                f"{plainer:.1f} and {fuller:.1f}" if swapped else "The first about 4 higher",
                Sure.LIKELY if swapped else Sure.CAUSE_UNKNOWN,
                "Four idle parameters add 8 in penalty and win back 4 on average. For "
                f"{NAMES[truth]} truth with zero $B$, the {NAMES[model]} fit shows ${cost:+.1f}$.",
                "The two cells are swapped." if swapped else "",
                [cell.place for cell in pair],
            )


def equal_margins(paper: Paper) -> Iterator[Finding]:
    design = paper["section5"]
    eta, sigma = design["eta"][design["tau"].index(design["base_tau"])], design["sigma"]
    scale = math.hypot(sigma, eta)
    if paper["statements"]["equal_margins"] and scale > 1.01 * sigma:
        yield Finding(
            "Section 5.1",
            "The two generators do not have the same margins",
            "Both generators have the same margins",
            f"Under MLN, type 2's scale is {scale:.3f}, not {sigma}",
            Sure.CORRECTION_LIKELY,
            f"Under MLN, $\\sigma_2$ is an entry of a Cholesky factor. With $\\sigma_2 = {sigma}$ "
            f"and $\\eta = {eta}$, type 2's marginal scale is {scale:.3f}, where the copula model "
            f"has {sigma}. With equal margins, that $\\eta$ would give $\\tau = "
            f"{2 / math.pi * math.asin(min(eta / sigma, 1)):.2f}$, not {design['base_tau']}.",
            "The simulations used the Cholesky entry.",
            reach=sum(x.generator == "mln" and x.level != "0" for x in aic_cells(paper)),
        )


def stated_tau(paper: Paper) -> Iterator[Finding]:
    design = paper["section5"]
    for tau, alpha, eta in zip(design["tau"], design["alpha"], design["eta"], strict=True):
        implied = {
            f"\\alpha = {alpha}": 1 - 1 / alpha,
            f"\\eta = {eta}": 2 / math.pi * math.atan(eta / design["sigma"]),
        }
        for stated, value in implied.items():
            if abs(value - tau) > 0.01:  # two decimals, rounded or cut off
                yield Finding(
                    "Section 5.1",
                    "A setting does not give its stated $\\tau$",
                    f"$\\tau = {tau}$ for ${stated}$",
                    f"$\\tau = {value:.2f}$",
                    Sure.CERTAIN,
                    f"${stated}$ gives $\\tau = {value:.3f}$, which is labelled {tau}.",
                )


CHECKS = (
    Check("Each column of Table 2 is linear in $n$", trend_in_n),
    Check("Each column of Table 4 moves with $2n \\log \\sigma$", trend_in_sigma),
    Check("Both generators have the margins that the text states", equal_margins),
    Check("The models tie when both are true", tie_at_independence),
    Check("Cells for the same process and fit agree", same_process_same_mean),
    Check("Four idle parameters cost about 4 in AIC", cost_of_idle_parameters),
    Check("Each $\\alpha$ and $\\eta$ gives its stated $\\tau$, to within 0.01", stated_tau),
)
