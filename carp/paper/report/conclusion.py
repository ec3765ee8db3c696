"""The report's three opening sentences.

Where the reference run has the same design under other seeds, each figure is the range over them
all, and a claim is said to hold only if it does under every one.
"""

from collections.abc import Mapping

import pandas as pd
from scipy.special import chdtrc

from carp.paper.audit.counts import tally
from carp.paper.audit.rules import CLOSE, HOLDING
from carp.paper.labels import span
from carp.render.documents import listed
from carp.render.text import Markdown

MAIN = {
    "true-model-wins": "the true model fits best",
    "grows-with-n": "its lead grows with the data",
    "grows-with-tau": "its lead grows with the dependence",
    "covariates-help": "covariates help where they matter",
}
# The cells of a row share their data, so the tables hold about 16 independent values of z. Chance
# takes the root mean square of so many above this once in twenty times.
LOOSE = 1.3


def conclusion(stored: Mapping[str, pd.DataFrame]) -> list[Markdown]:
    """From the audit's tables, and those of `carp.paper.recorded`."""
    ours = pd.DataFrame([tally(stored["audit"], stored["claims"])])
    by_seed = stored["seed_counts"]
    counts = pd.concat([ours, by_seed]) if len(by_seed) else ours
    sentences = (
        _on_claims(stored["claims"], stored["seed_verdicts"], counts),
        _on_numbers(counts, len(by_seed)),
        _on_misfit(counts, stored["calibration"]),
    )
    return [Markdown(text) for text in sentences if text]


def _on_claims(claims: pd.DataFrame, by_seed: pd.DataFrame, counts: pd.DataFrame) -> str:
    if not counts.claims.max():
        return "This run can test none of the paper's claims."
    ours, others = claims.set_index("claim").verdict, by_seed.set_index("name").filter(like="seed ")
    held = [
        words
        for key, words in MAIN.items()
        if ours[key] in HOLDING
        and others[others.index == f"claim: {key}"].isin(HOLDING).all(axis=None)
    ]
    if len(held) == len(MAIN):
        main = (
            "**The paper's main conclusions hold in our simulations** (the true model fits best, "
            "by more with more data or dependence, and covariates help where they matter)"
        )
    else:
        main = f"**This run bears out {len(held)} of the paper's {len(MAIN)} main conclusions**"
        main += f" ({listed(held)})" if held else ""
    tested = f"the {span(counts.claims, 0)} claims that we can test"
    if not counts.claims_fail.max():
        return f"{main}, and it contradicts none of {tested}."
    text = f"{main}, but **{span(counts.claims_fail, 0)} of {tested} do not hold as worded**"
    if counts.claims_fail_on_our_scale.max():
        text += f", {span(counts.claims_fail_on_our_scale, 0)} of them by a scale of our choosing"
    return f"{text}."


def _on_numbers(counts: pd.DataFrame, seeds: int) -> str:
    if not counts.cells.max():
        return "It has none of the paper's mean AICs."
    return (
        f"{f'Under each of {seeds} seeds, ' if seeds else 'With this seed, '}"
        f"**{span(counts.near, 0)} of {span(counts.cells, 0)} distinct mean AICs are within "
        f"{CLOSE:.1%} or Monte Carlo error of ours and {span(counts.differs, 0)} differ**, and "
        f"{span(counts.contrasts_agree, 0)} of {span(counts.contrasts, 0)} differences between "
        "models have the published size."
    )


def _on_misfit(counts: pd.DataFrame, calibration: pd.DataFrame) -> str:
    if counts.rms_z.isna().any():
        return ""
    size = f"their $z$-scores have a root mean square of {span(counts.rms_z)} where 1 is expected"
    if counts.rms_z.min() > LOOSE:
        text = f"**Even the near ones are no exact match**: {size}"
    else:
        text = f"The near ones show no clear misfit at this run's precision: {size}"
    if len(calibration) and (freedom := int(calibration.degrees_of_freedom.iloc[0])):
        distance = calibration.distance.iloc[0]
        fits = "misses" if chdtrc(freedom, distance) < 0.05 else "fits"
        text += (
            f", and the covariates' law, which the paper omits and we had to fit, {fits} the "
            f"cells it was fitted to ($\\chi^2 = {distance:.1f}$ on {freedom} degrees of "
            "freedom)"
        )
    return f"{text}."
