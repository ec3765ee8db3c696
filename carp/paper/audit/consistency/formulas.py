"""Checks of notation, and of the appendices' formulas against numerical answers at Table 6."""

import math
from collections.abc import Iterator

import numpy as np

from carp.paper.audit.consistency.finding import Check, Finding
from carp.paper.published import TABLE_OF, Paper, symbol


def conditional_scale(paper: Paper) -> Iterator[Finding]:
    (s11, s12), (_, s22) = covariance = paper["section6"]["mln"]["Sigma"]
    printed = (s11 - s12**2 / s22) ** paper["statements"]["conditional_scale_power"]
    sd = np.linalg.inv(covariance)[0, 0] ** -0.5
    if not math.isclose(printed, sd):
        yield Finding(
            "Appendix A.1",
            "A variance is called a scale",
            f"For the geysers' $\\Sigma$, the formula for $\\sigma_c$ gives {printed:.3f}. The "
            f"conditional standard deviation is {sd:.3f}.",
            "Notation only.",
        )


def derivatives_of_tau(paper: Paper) -> Iterator[Finding]:
    eta, sigma2 = paper["table6"]["eta"][0], paper["table6"]["sigma2"][0]
    multiple, power = paper["statements"]["tau_by_eta_factor"]
    sign = paper["statements"]["tau_by_sigma2_sign"]
    square = eta**2 + sigma2**2
    front = 2 / math.pi / math.sqrt(1 - eta**2 / square)

    def slope(by_eta: float, by_sigma2: float) -> float:
        up, down = (
            math.asin((eta + h * by_eta) / math.hypot(eta + h * by_eta, sigma2 + h * by_sigma2))
            for h in (1e-6, -1e-6)
        )
        return 2 / math.pi * (up - down) / 2e-6

    derivatives = {
        "\\eta": (front * (square**-0.5 - multiple * eta**power * square**-1.5), slope(1, 0)),
        "\\sigma_2": (sign * front * -eta * sigma2 * square**-1.5, slope(0, 1)),
    }
    for name, (printed, numerical) in derivatives.items():
        if not math.isclose(printed, numerical, rel_tol=1e-6):
            yield Finding(
                "Appendix A.2",
                f"The derivative of $\\tau$ in ${name}$ is wrong",
                f"At Table 6's estimates the formula gives ${printed:.3f}$, and numerical "
                f"differentiation gives ${numerical:.3f}$.",
                "A sign slipped."
                if math.isclose(printed, -numerical, rel_tol=1e-6)
                else "The last term should have $\\eta^2$.",
            )


def parameters_of_each_model(paper: Paper) -> Iterator[Finding]:
    said = paper["statements"]["table3_caption"]
    if wrong := [name for model, name in said.items() if name not in paper[TABLE_OF[model]]]:
        yield Finding(
            "Table 3's caption",
            "A model is given the other's parameter",
            "The caption pairs "
            + " and ".join(f"${symbol(name)}$" for name in wrong)
            + " with the model whose table of estimates lacks it.",
            "The two are in the wrong order.",
        )


CHECKS = (
    Check("Captions give each model its own parameter", parameters_of_each_model),
    Check("The conditional scale of Appendix A.1 is a standard deviation", conditional_scale),
    Check("The derivatives of Appendix A.2 are those of $\\tau$", derivatives_of_tau),
)
