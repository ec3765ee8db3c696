"""The report's three opening sentences.

Where the reference run has the same design under other seeds, each figure is the range over them
all, and a claim is said to hold only if it does under every one.
"""

from collections.abc import Mapping

import pandas as pd

from carp.paper.audit.counts import tally
from carp.paper.audit.geyser_claims import STATEMENTS
from carp.paper.audit.rules import HOLDING
from carp.paper.labels import span
from carp.paper.report.covariate_law import lack_of_fit
from carp.render.documents import listed
from carp.render.text import Markdown

# This choice of four is ours, as the report says.
MAIN = {
    "true-model-wins": "the true model fits best",
    "grows-with-n": "its lead grows with the data",
    "grows-with-tau": "its lead grows with the dependence",
    "covariates-help": "covariates help where they matter",
}
# The cells of a row share their data, so the tables hold about 16 independent values of z. Chance
# takes the root mean square of so many above this once in twenty times.
LOOSE = 1.3


def conclusion(stored: Mapping[str, pd.DataFrame], close: float) -> list[Markdown]:
    """From the audit's tables, and those of `carp.paper.recorded`."""
    ours = pd.DataFrame([tally(stored["audit"], stored["claims"])])
    by_seed = stored["seed_counts"]
    counts = pd.concat([ours, by_seed]) if len(by_seed) else ours
    sentences = (
        _on_claims(stored["claims"], stored["seed_verdicts"], counts),
        _on_numbers(counts, len(by_seed), close),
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
            "**The simulation study's four main findings hold** (the true model fits best, by more "
            "with more data and more dependence, and covariates help)"
        )
    else:
        main = f"**This run bears out {len(held)} of the simulation study's four main findings**"
        main += f" ({listed(held)})" if held else ""
    if (ours[list(STATEMENTS)] == "not checkable").all():
        main += " and **the geyser analysis is unchecked**"
    scaled = counts.claims_fail_on_our_scale
    firm = counts.claims_fail - scaled
    text = f"{main}; of {span(counts.claims, 0)} claims tested, we contradict "
    text += f"{span(firm, 0) if firm.max() else 'none'} as worded"
    if scaled.max():
        text += f" and {span(scaled, 0)} on a scale of our choosing"
    return f"{text}."


def _on_numbers(counts: pd.DataFrame, seeds: int, close: float) -> str:
    if not counts.cells.max():
        return "It has none of the paper's mean AICs."

    def part(column: str, words: str) -> str:
        return f", {span(counts[column], 0)} {words}" if counts[column].max() else ""

    return (
        f"{f'Over {seeds} seeds' if seeds else 'With this seed'}, of {span(counts.unused, 0)} mean "
        f"AICs not used in our design, **{span(counts.unused_agrees, 0)} agree, "
        f"{span(counts.unused_close, 0)} are only within {close:.1%} and "
        f"{span(counts.unused_differs, 0)} differ**{part('unused_differs_table4', 'in Table 4')}; "
        f"of {span(counts.contrasts, 0)} differences between models, "
        f"**{span(counts.contrasts_differ, 0)} differ**"
        f"{part('contrasts_differ_in_sign', 'in sign')}."
    )


def _on_misfit(counts: pd.DataFrame, calibration: pd.DataFrame) -> str:
    if counts.rms_z.isna().any():
        return ""
    cells = f"the {span(counts.compared, 0)} printed means that do not differ"
    size = f"their root mean square $z$ is {span(counts.rms_z)}"
    if counts.rms_z.min() > LOOSE:
        text = f"**Even {cells} are no exact match**: {size}, not 1"
    else:
        text = f"At this run's precision, {cells} show no clear misfit: {size}"
    if fit := lack_of_fit(calibration):
        text += (
            f", and the covariate law that we had to fit {'misses' if fit['misses'] else 'meets'} "
            f"its targets ($\\chi^2 = {fit['distance']:.1f}$ on {fit['freedom']} degrees of "
            "freedom)"
        )
    return f"{text}."
