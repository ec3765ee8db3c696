"""Checks of Tables 6 and 7, and of the numbers in Sections 2 and 6."""

import math
from collections.abc import Iterator

import numpy as np

from carp.estimation.result import Z95
from carp.paper.audit.consistency.finding import Check, Finding, Sure
from carp.paper.labels import item_words, span
from carp.paper.published import TABLE_OF, Paper, implied_sds, standard_error, symbol

ROUNDING = 0.0015  # two values printed to three decimals, and one derived from them
LEAST = {"table6": {"sigma1": 0, "sigma2": 0}, "table7": {"sigma1": 0, "sigma2": 0, "alpha": 1}}


def _effects(table: dict[str, list[float]]) -> list[list[list[float]]]:
    """The matrix B of Table 6 or 7, with each entry as its estimate and interval's ends."""
    return [[table[f"b{j}{k}"] for k in (1, 2)] for j in (1, 2)]


def estimate_within_interval(paper: Paper) -> Iterator[Finding]:
    """Find estimates in Tables 6 and 7 that lie outside their own intervals."""
    for item in TABLE_OF.values():
        for name, (value, lower, upper) in paper[item].items():
            if not lower <= value <= upper:
                middle = (lower + upper) / 2
                slipped = abs(value / 10 - middle) <= ROUNDING
                yield Finding(
                    f"Table {item[-1]}, ${symbol(name)}$",
                    "An estimate lies outside its own interval",
                    f"${value:.3f}$",
                    f"${value / 10:.4f}$" if slipped else f"Near ${middle:.3f}$",
                    Sure.CORRECTION_LIKELY,
                    f"The interval is $({lower:.3f}, {upper:.3f})$, with midpoint ${middle:.4f}$.",
                    "A zero was dropped, here and wherever the estimate is quoted."
                    if slipped
                    else "",
                    [(item, name, 0)],
                )


def interval_within_family(paper: Paper) -> Iterator[Finding]:
    """Find intervals that reach outside the parameter space."""
    for item, limits in LEAST.items():
        for name, least in limits.items():
            if (lower := paper[item][name][1]) < least:
                yield Finding(
                    f"Table {item[-1]}, lower limit of ${symbol(name)}$",
                    "An interval leaves the parameter space",
                    f"${lower:.3f}$",
                    f"At least {least}",
                    Sure.OPINION,
                    f"It reaches down to {lower:.3f}, and the model needs ${symbol(name)} \\ge "
                    f"{least}$. That is what a symmetric Wald interval gives at the boundary, so "
                    "it is no misprint. An interval from the profile likelihood would avoid it.",
                )


def interval_of_tau(paper: Paper) -> Iterator[Finding]:
    """Yield a finding if Table 6's or 7's interval for Kendall's tau has an implausible width.

    The expected width comes from the interval for eta or alpha, by the delta method, and a factor
    of 2 is allowed. Under MLN, sigma2 adds about 1% of the variance and is left out.
    """
    eta, sigma2 = paper["table6"]["eta"], paper["table6"]["sigma2"][0]
    alpha = paper["table7"]["alpha"]
    implied = {
        "table6": 2 / math.pi * sigma2 / (sigma2**2 + eta[0] ** 2) * standard_error(eta),
        "table7": (alpha[2] - alpha[0]) / Z95 / alpha[0] ** 2,
    }
    items, printed, right, evidence, squared = [], [], [], [], True
    for item, se in implied.items():
        value, lower, upper = paper[item]["tau"]
        if not 0.5 < (upper - value) / (Z95 * se) < 2:
            items.append(item)
            printed.append(f"$({lower:.3f}, {upper:.3f})$")
            right.append(f"$({value - Z95 * se:.3f}, {value + Z95 * se:.3f})$")
            evidence.append(
                f"The other intervals of {item_words(item)} give $\\tau$ a standard error of "
                f"{se:.3f}, and its own implies {standard_error(paper[item]['tau']):.4f}."
            )
            squared &= abs(upper - value - Z95 * se**2) <= 0.001
    if items:
        yield Finding(
            " and ".join(map(item_words, items)),
            f"The intervals for Kendall's tau are {'much too short' if squared else 'wrong'}",
            " and ".join(printed),
            f"About {' and '.join(right)}",
            Sure.CORRECTION_LIKELY,
            " ".join(evidence),
            "The variance was used in place of the standard error, which gives the printed widths."
            * squared,
            [(item, "tau", end) for item in items for end in (1, 2)],
        )


def text_follows_from_tables(paper: Paper) -> Iterator[Finding]:
    """Find numbers in Section 6 that Tables 6 and 7 do not give."""
    table, text = paper["table6"], paper["section6"]
    sigma1, sigma2, eta = (table[name][0] for name in ("sigma1", "sigma2", "eta"))
    rho = eta / math.hypot(sigma2, eta)
    covariance = [[sigma1**2, sigma1 * eta], [sigma1 * eta, sigma2**2 + eta**2]]
    tau = {"mln": 2 / math.pi * math.asin(rho), "copula": 1 - 1 / paper["table7"]["alpha"][0]}
    pairs = [
        ("the correlation", ("mln", "correlation"), rho, 0.006),
        ("$\\Sigma$", ("mln", "Sigma"), covariance, ROUNDING),
    ]
    for model, item in TABLE_OF.items():
        effects = [[row[0] for row in rows] for rows in _effects(paper[item])]
        pairs += [
            (f"$B$ of Table {item[-1]}", (model, "B"), effects, 1e-9),
            (f"$\\tau$ of Table {item[-1]}", (model, "tau"), tau[model], 0.006),
        ]
    for name, (model, key), implied, tolerance in pairs:
        printed = text[model][key]
        worst = np.abs(np.subtract(printed, implied)).argmax()
        said, follows = np.ravel(printed)[worst], np.ravel(implied)[worst]
        if abs(said - follows) > tolerance:
            yield Finding(
                "Section 6",
                f"The text's value for {name} does not follow from the table",
                f"${said:g}$",
                f"${follows:.3f}$",
                Sure.CERTAIN,
                "That is what the paper's own formula gives from the estimates in its table.",
                "The text quotes $\\eta$ itself." if abs(said - eta) <= tolerance else "",
                [("section6", model, key, *map(int, np.unravel_index(worst, np.shape(printed))))],
            )


def aic_gap_matches_eta(paper: Paper) -> Iterator[Finding]:
    """Yield a finding if the two geyser AICs do not differ by about the Wald statistic for eta.

    Eta is MLN's dependence parameter. At alpha = 1 the copula model is MLN with eta = 0, so the
    difference is the likelihood-ratio statistic for eta.
    """
    eta, text = paper["table6"]["eta"], paper["section6"]
    gap, wald = text["copula"]["aic"] - text["mln"]["aic"], (eta[0] / standard_error(eta)) ** 2
    if paper["table7"]["alpha"][0] == 1 and abs(gap - wald) > 1 + wald / 4:
        yield Finding(
            "Section 6",
            "Why do the two AICs not match the evidence for $\\eta$?",
            f"They differ by {gap:.1f}",
            f"By about {wald:.0f}",
            Sure.CAUSE_UNKNOWN,
            f"They differ by {gap:.1f}, where the Wald statistic for $\\eta$ is {wald:.1f}.",
            numbers=[("section6", model, "aic") for model in TABLE_OF],
        )


def mean_gap_follows_from_fit(paper: Paper) -> Iterator[Finding]:
    """Yield a finding if Table 6 implies a mean gap over 20% longer than Section 2 reports.

    The durations are taken as recorded, not centred. If dependence is ignored, a gap has the mean
    exp(location + variance / 2). That variance includes the part that comes from the spread of the
    durations.
    """
    table, data = paper["table6"], paper["section2"]
    effects = np.array(_effects(table))[..., 0]
    variances = np.array([table["sigma1"][0] ** 2, table["sigma2"][0] ** 2 + table["eta"][0] ** 2])
    variances += effects**2 @ np.square(data["duration_sd"])
    centred = np.exp(np.array([table["mu1"][0], table["mu2"][0]]) + variances / 2)
    raw = centred * np.exp(effects @ data["duration_mean"])
    if (raw > 1.2 * np.array(data["gap_mean"])).any():
        reported = "{} h and {} h".format(*data["gap_mean"])
        yield Finding(
            "Table 6 and Section 2",
            "Were the durations centred?",
            f"Mean gaps of {reported}",
            "",
            Sure.CAUSE_UNKNOWN,
            f"The paper reports mean gaps of {reported}, and does not mention centring. With the "
            f"durations as recorded, Table 6 implies about {raw[0]:.0f} h and {raw[1]:.0f} h. With "
            f"centred ones it implies about {centred[0]:.0f} h and {centred[1]:.0f} h, allowing "
            "for their reported spread.",
        )


def precision_of_effects(paper: Paper) -> Iterator[Finding]:
    """Yield a finding where Table 6's intervals for the effects do not suit a duration's stated sd.

    The sd that the intervals imply may differ from the stated one by a factor of 2.
    """
    for k, sd in enumerate(paper["section2"]["duration_sd"]):
        implied = implied_sds(paper, k)
        ratios = [sd / x for x in implied]
        if min(ratios) > 2 or max(ratios) < 0.5:
            yield Finding(
                "Table 6 and Section 2",
                "Were the durations fitted as they were recorded?",
                f"{sd} h",
                "",
                Sure.POSSIBLE,
                f"The text gives type {k + 1}'s durations a standard deviation of {sd} h. The "
                f"intervals for their effects in Table 6 are {span(ratios)} times as wide as that "
                f"would give, and suit about {np.mean(implied):.1f} h. This calculation is "
                "approximate, and we have not seen the data.",
            )


def longer_eruptions(paper: Paper) -> Iterator[Finding]:
    """Check that the text ranks the two geysers' durations as their means do."""
    means = paper["section2"]["duration_mean"]
    longer = int(np.argmax(means)) + 1
    if any(said != longer for said in paper["statements"]["longer_eruptions"]):
        yield Finding(
            "Section 2",
            "The text names the wrong geyser as erupting for longer",
            f"one sentence in which type {3 - longer}'s eruptions last longer",
            f"type {longer}'s",
            Sure.CERTAIN,
            f"The mean durations are {means[0]} h for type 1 and {means[1]} h for type 2.",
            notation=True,
        )


def counts_and_span(paper: Paper) -> Iterator[Finding]:
    """Check that both geysers' counts and mean gaps imply the same period of observation."""
    data = paper["section2"]
    spans = [n * gap for n, gap in zip(data["events"], data["gap_mean"], strict=True)]
    if sum(data["events"]) != data["total"] or max(spans) > 1.03 * min(spans):
        yield Finding(
            "Section 2",
            "Do the counts and the mean gaps describe one log?",
            f"Counts of {data['events'][0]} and {data['events'][1]}",
            "Counts that add up, and span one period",
            Sure.CAUSE_UNKNOWN,
            f"The counts add to {sum(data['events'])} of {data['total']}, and span "
            f"{spans[0]:.0f} h and {spans[1]:.0f} h.",
        )


CHECKS = (
    Check("Table 6 gives the mean gaps of Section 2", mean_gap_follows_from_fit),
    Check("The intervals for $\\tau$ follow from the other intervals", interval_of_tau),
    Check("Each estimate lies inside its interval", estimate_within_interval),
    Check("Each interval lies inside the parameter space", interval_within_family),
    Check("Section 6 quotes what Tables 6 and 7 imply", text_follows_from_tables),
    Check(
        "The gap between the two geyser AICs is near the Wald statistic for $\\eta = 0$",
        aic_gap_matches_eta,
    ),
    Check("The intervals for $B$ match the spread of the durations", precision_of_effects),
    Check("The text ranks the durations as their means do", longer_eruptions),
    Check("Both geysers' counts and mean gaps span the same period", counts_and_span),
)
