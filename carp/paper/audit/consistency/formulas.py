"""Checks of notation, and of the appendices' formulas against numerical answers at Table 6."""

import math
from collections.abc import Iterator

import numpy as np

from carp.paper.audit.consistency.finding import Check, Finding, Sure
from carp.paper.labels import FAMILY_NAMES
from carp.paper.published import TABLE_OF, Paper, symbol


def conditional_scale(paper: Paper) -> Iterator[Finding]:
    """Check that the conditional scale in Appendix A.1 is a standard deviation."""
    (s11, s12), (_, s22) = covariance = paper["section6"]["mln"]["Sigma"]
    printed = (s11 - s12**2 / s22) ** paper["statements"]["conditional_scale_power"]
    sd = np.linalg.inv(covariance)[0, 0] ** -0.5
    if not math.isclose(printed, sd):
        yield Finding(
            "Appendix A.1",
            "A variance is called a scale",
            "the scale $\\sigma_c$ on the left of a formula",
            "the variance $\\sigma_c^2$",
            Sure.CERTAIN,
            f"For the geysers' $\\Sigma$, the formula for $\\sigma_c$ gives {printed:.3f}. The "
            f"conditional standard deviation is {sd:.3f}.",
            notation=True,
        )


def derivatives_of_tau(paper: Paper) -> Iterator[Finding]:
    """Yield a finding if Appendix A.2's derivatives of Kendall's tau differ from numerical ones."""
    eta, sigma2 = paper["table6"]["eta"][0], paper["table6"]["sigma2"][0]
    multiple, power = paper["statements"]["tau_by_eta_factor"]
    sign = paper["statements"]["tau_by_sigma2_sign"]
    square = eta**2 + sigma2**2
    front = 2 / math.pi / math.sqrt(1 - eta**2 / square)

    def slope(by_eta: float, by_sigma2: float) -> float:
        """The numerical derivative of Kendall's tau in this direction of (eta, sigma2)."""
        up, down = (
            math.asin((eta + h * by_eta) / math.hypot(eta + h * by_eta, sigma2 + h * by_sigma2))
            for h in (1e-6, -1e-6)
        )
        return 2 / math.pi * (up - down) / 2e-6

    slips = {
        "\\eta": (
            f"with the factor ${multiple:g} \\, \\eta^{{{power}}}$".replace("^{1}", ""),
            "the factor $\\eta^2$",
        ),
        "\\sigma_2": ("with two minus signs", "one minus sign"),
    }
    derivatives = {
        "\\eta": (front * (square**-0.5 - multiple * eta**power * square**-1.5), slope(1, 0)),
        "\\sigma_2": (sign * front * -eta * sigma2 * square**-1.5, slope(0, 1)),
    }
    wrong = {name: x for name, x in derivatives.items() if not math.isclose(*x, rel_tol=1e-6)}
    if wrong:
        printed, numerical = zip(
            *([f"${x:.3f}$" for x in pair] for pair in wrong.values()), strict=True
        )
        yield Finding(
            "Appendix A.2",
            "The derivatives for the variance of Kendall's tau are wrong",
            ", and ".join(f"$\\partial \\tau / \\partial {x}$ {slips[x][0]}" for x in wrong),
            ", and ".join(slips[x][1] for x in wrong),
            Sure.CERTAIN,
            f"At Table 6's estimates the printed formulas give {' and '.join(printed)}. Numerical "
            f"differentiation gives {' and '.join(numerical)}.",
        )


def parameters_of_each_model(paper: Paper) -> Iterator[Finding]:
    """Yield a finding if Table 3's caption gives a model the other's dependence parameter."""
    said = paper["statements"]["table3_caption"]
    if any(name not in paper[TABLE_OF[model]] for model, name in said.items()):
        yield Finding(
            "Table 3's caption",
            "A model is given the other's parameter",
            " and ".join(f"${symbol(x)}$ for {FAMILY_NAMES[model]}" for model, x in said.items()),
            "the other way round",
            Sure.CERTAIN,
            "Tables 6 and 7 show which parameter belongs to which model.",
            notation=True,
        )


def one_symbol_for_the_end(paper: Paper) -> Iterator[Finding]:
    """Check that the paper keeps one symbol for the end of the study."""
    (defined, first), *later = paper["statements"]["end_of_study"].items()
    for section, used in later:
        if used != first:
            yield Finding(
                f"Section {section}",
                "The end of the study has two symbols",
                f"${symbol(used)}$ for the end of the study",
                f"${symbol(first)}$",
                Sure.CERTAIN,
                f"Section {defined} calls it ${symbol(first)}$.",
                notation=True,
            )


CHECKS = (
    Check("The end of the study keeps its symbol", one_symbol_for_the_end),
    Check("Captions give each model its own parameter", parameters_of_each_model),
    Check("The conditional scale of Appendix A.1 is a standard deviation", conditional_scale),
    Check("The derivatives of Appendix A.2 are those of $\\tau$", derivatives_of_tau),
)
