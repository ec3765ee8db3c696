"""Checks of Tables 2 to 5, and of the design that Section 5.1 states for them."""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from carp.paper.audit.consistency.finding import Check, Finding, Sure
from carp.paper.labels import cell_words, item_words, row_words, span
from carp.paper.published import COLUMNS, FACTOR_OF, OTHER_FAMILY, Cell, Paper, aic_cells

NAMES = {"mln": "MLN", "copula": "copula"}
STANDARD_ERRORS = 4  # a strict limit, since `_noise` is a little too small
NULL_EFFECTS = 4  # the entries of B


def _noise(paper: Paper, n: float) -> float:
    """The approximate Monte Carlo standard error of a published mean AIC at sample size n.

    It takes one AIC to have variance 2n, as minus twice a normal log-likelihood does.
    """
    return math.sqrt(2 * n / paper["section5"]["replicates"])


def _off_trend(
    paper: Paper, item: str, offset: Callable[[float], float]
) -> Iterator[tuple[Cell, float, float]]:
    """The outlier of each column of a table, if it has one.

    AIC - offset(level) is regressed on the level. The cell with the largest studentised residual is
    an outlier if that exceeds STANDARD_ERRORS. Yields the cell, its value, and the value that the
    other cells predict.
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


def _one_digit_off(value: float) -> Iterator[float]:
    """Every number that differs from this one in a single digit, when printed to one decimal."""
    text = f"{value:.1f}"
    for (i, printed), digit in itertools.product(enumerate(text), "0123456789"):
        if printed not in (".", digit):
            yield float(text[:i] + digit + text[i + 1 :])


def trend_in_n(paper: Paper) -> Iterator[Finding]:
    """Find cells of Table 2 that break the linear trend of the AIC in n.

    The correction offered is the one-digit change that comes nearest to the other model's mean AIC
    on the same data sets.
    """
    for cell, value, expected in _off_trend(paper, "table2", lambda n: 0):
        paired = aic_cells(paper)[cell._replace(model=OTHER_FAMILY[cell.model])]
        meant = min(_one_digit_off(value), key=lambda x: abs(x - paired))
        yield Finding(
            f"Table 2, {cell_words(cell)}",
            "One mean AIC is out of line with its row and column",
            f"{value:.1f}",
            f"{meant:.1f}",
            Sure.CORRECTION_LIKELY,
            f"Mean AIC is linear in $n$, and the rest of the column puts this cell near "
            f"{expected:.0f}. The other model has {paired:.1f} on the same data.",
            "One digit was mistyped. Of all changes to one digit, this comes nearest to the other "
            "model, which suits the text. Any value near those two is plausible.",
            [cell.place],
        )


def trend_in_sigma(paper: Paper) -> Iterator[Finding]:
    """Find cells of Table 4 that do not move with 2n log(sigma), as the AIC must."""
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
            "Were all rows of Table 4 simulated under one design?",
            f"The row for $\\sigma = {level}$",
            f"Rerun $\\sigma = {rows}$",
            Sure.CAUSE_UNKNOWN,
            "Mean AIC should move with $2n \\log \\sigma$, apart from a slight drift. Three rows "
            f"follow that trend. The row for $\\sigma = {level}$ is ${min(gaps):+.0f}$ to "
            f"${max(gaps):+.0f}$ away from it, in {len(found)} of the 4 columns."
            + (f" It repeats the row of Table 2 for $n = {n}$, digit for digit." if copied else ""),
            "The other three rows come from another design." if copied else "",
            [c.place for c in cells if c.item == "table4" and c.level in doubted],
        )


def tie_at_independence(paper: Paper) -> Iterator[Finding]:
    """Yield a finding if Table 3's four mean AICs at tau = 0, where both models are true, differ.

    Differences that chance can explain are allowed.
    """
    cells = {x: aic for x, aic in aic_cells(paper).items() if (x.item, x.level) == ("table3", "0")}
    table = np.array([[cells[Cell("table3", "0", truth, x)] for x in NAMES] for truth in NAMES])
    between_models, between_generators = np.ptp(table, axis=1), np.ptp(table, axis=0).max()
    se = math.sqrt(2) * _noise(paper, paper["section5"]["n"])
    evidence = []
    # Each fit gains a likelihood-ratio statistic on independence, whose mean is at most about 1.
    if between_models.max() > 1.5:
        evidence.append(
            "Without dependence both models are true, so their mean AICs on the same data should "
            "differ by about 1 at most. They differ by {:.1f} and {:.1f}.".format(*between_models)
        )
    if between_generators > STANDARD_ERRORS * se:
        evidence.append(
            "The two true models are then the same process, yet one fit's mean AIC differs "
            f"between them by {between_generators:.1f}. Its standard error is about {se:.0f}."
        )
    if evidence:
        yield Finding(
            "Table 3, $\\tau = 0$",
            "Why do the four mean AICs for independent gaps differ?",
            f"{table.min():.1f} to {table.max():.1f}",
            "Four nearly equal values",
            Sure.CAUSE_UNKNOWN,
            " ".join(evidence),
            numbers=[cell.place for cell in cells],
        )


def _repeats(paper: Paper, truth: str, model: str) -> list[Cell]:
    """The cell for these true and fitted models in each of Tables 2 to 5, at the base scenario.

    That scenario has Section 5.1's default n, tau, sigma and B, so all four tables include it.
    """
    design = paper["section5"]
    levels = design["n"], design["base_tau"], design["sigma"], "nonzero"
    return [Cell(x, str(level), truth, model) for x, level in zip(FACTOR_OF, levels, strict=True)]


def same_process_same_mean(paper: Paper) -> Iterator[Finding]:
    """Yield a finding where the scenario that Tables 2 to 5 share has clearly unequal mean AICs."""
    cells, se = aic_cells(paper), math.sqrt(2) * _noise(paper, paper["section5"]["n"])
    for column in COLUMNS:
        low, *_, high = sorted(_repeats(paper, *column), key=cells.__getitem__)
        if (spread := cells[high] - cells[low]) > STANDARD_ERRORS * se:
            yield Finding(
                f"{item_words(low.item)} and {item_words(high.item)}",
                "Why does one scenario have two different mean AICs?",
                f"{cells[low]:.1f} and {cells[high]:.1f}",
                "",
                Sure.CAUSE_UNKNOWN,
                f"The {NAMES[low.model]} fits at {row_words(low)} and at {row_words(high)} are of "
                f"the same process. They are about {spread / se:.0f} standard errors apart.",
            )


def repeats_are_separate_runs(paper: Paper) -> Iterator[Finding]:
    """Yield a finding if the scenario that Tables 2 to 5 share agrees too well for separate runs.

    It counts how often the mean AICs change between tables while the difference between the two
    models does not. Two separate runs print the same difference about one time in seven.
    """
    cells, gaps, coincidences = aic_cells(paper), [], 0
    for truth in NAMES:
        true, wrong = (_repeats(paper, truth, model) for model in (truth, OTHER_FAMILY[truth]))
        runs = {(cells[a], cells[b]) for a, b in zip(true, wrong, strict=True)}
        differences = {round(other - own, 1) for own, other in runs}
        coincidences += len(runs) - len(differences)
        gaps.append(f"{span(differences)} under {NAMES[truth]} truth")
    if coincidences >= 3:
        yield Finding(
            "Tables 2 to 5",
            "Are the repeats of the base scenario separate runs?",
            "; ".join(gaps),
            "",
            Sure.POSSIBLE,
            "Its mean AICs are not the same in every table, as if it had been run again. But the "
            "difference "
            f"between the two models is always {' and '.join(gaps)}. Separate runs would seldom "
            "agree so exactly, so we count this scenario once.",
        )


def _null_costs(paper: Paper) -> dict[tuple[str, str], float]:
    """The printed rise in mean AIC from fitting B when it is zero, by truth and model."""
    cells = aic_cells(paper)
    return {
        (truth, model): cells[Cell("table5", "zero", truth, model)]
        - cells[Cell("table5", "zero", truth, f"{model}-noB")]
        for truth, model in itertools.product(NAMES, NAMES)
    }


def cost_of_idle_parameters(paper: Paper) -> Iterator[Finding]:
    """Yield a finding where Table 5's mean AIC does not rise by about 4 for four null effects."""
    for (truth, model), cost in _null_costs(paper).items():
        if abs(cost - NULL_EFFECTS) > 1:
            pair = [Cell("table5", "zero", truth, name) for name in (model, f"{model}-noB")]
            fuller, plainer = (aic_cells(paper)[cell] for cell in pair)
            swapped = abs(cost + NULL_EFFECTS) <= 1
            yield Finding(
                f"Table 5, {cell_words(pair[0])} with and without $B$",
                "Covariates with no effect have the wrong cost in one row",
                f"{fuller:.1f} and {plainer:.1f}",
                f"{plainer:.1f} and {fuller:.1f}" if swapped else "The first about 4 higher",
                Sure.CORRECTION_LIKELY if swapped else Sure.CAUSE_UNKNOWN,
                "Four parameters whose true values are zero add 8 to the penalty and take about 4 "
                f"off the deviance, so the mean AIC should rise by 4. It changes by ${cost:+.1f}$.",
                "The two cells are swapped, which also explains their differences from the "
                "other model. The rise would still be a little off."
                if swapped
                else "",
                [cell.place for cell in pair],
            )


def equal_margins(paper: Paper) -> Iterator[Finding]:
    """Yield a finding if Section 5.1's two true models lack the equal marginal scales it claims."""
    design = paper["section5"]
    eta, sigma = design["eta"][design["tau"].index(design["base_tau"])], design["sigma"]
    scale = math.hypot(sigma, eta)
    if paper["statements"]["equal_margins"] and scale > 1.01 * sigma:
        yield Finding(
            "Section 5.1",
            "The stated margins, $\\eta$ and $\\tau$ cannot all be right",
            f"“the same location and scale parameters” for both models' margins, with $\\eta = "
            f"{eta}$ and $\\tau = {design['base_tau']}$",
            f"A marginal scale of {scale:.3f} for type 2 under MLN",
            Sure.CORRECTION_LIKELY,
            f"Under MLN, $\\sigma_2$ is an entry of a Cholesky factor. With $\\sigma_2 = {sigma}$ "
            f"and $\\eta = {eta}$, type 2's marginal scale is {scale:.3f}, where the copula model "
            f"has {sigma}. With equal margins, that $\\eta$ would give $\\tau = "
            f"{2 / math.pi * math.asin(min(eta / sigma, 1)):.2f}$, not {design['base_tau']}.",
            "The simulations used the Cholesky entry, so the two true models differ in more than "
            "their dependence.",
        )


def stated_tau(paper: Paper) -> Iterator[Finding]:
    """Check that each stated alpha and eta gives its stated Kendall's tau."""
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
    Check("The base scenario has about the same mean AICs in every table", same_process_same_mean),
    Check(
        "The repeats of the base scenario vary as separate runs would", repeats_are_separate_runs
    ),
    Check("Four parameters with no effect cost about 4 in AIC", cost_of_idle_parameters),
    Check("Each $\\alpha$ and $\\eta$ gives its stated $\\tau$, to within 0.01", stated_tau),
)
