"""What a cell of Tables 2 to 5 shows when it is opened, and what other seeds said of it."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import pandas as pd

from carp.paper.labels import cell_words, item_words
from carp.paper.published import Cell
from carp.paper.results import Results
from carp.render.cards import Card, Histogram
from carp.render.documents import listed
from carp.render.text import Markdown


def by_seed(recorded: pd.DataFrame) -> dict[str, list[str]]:
    """Map each audited number, claim and explanation to its verdicts under the other seeds.

    `recorded` is the table recorded/seed_verdicts.csv, which has a column for each seed.
    """
    verdicts = recorded.set_index("name").filter(like="seed ")
    return dict(zip(verdicts.index, verdicts.to_numpy().tolist(), strict=True))


def seed_words(verdicts: list[str]) -> str:
    """Say in words how many of the recorded seeds gave each verdict."""
    counts = Counter(verdicts).most_common()
    given = listed(f"{n} give{'s' * (n == 1)} “{verdict}”" for verdict, n in counts)
    return f"Of the {len(verdicts)} recorded seeds, {given}."


def cell_card(results: Results, cell: Cell, entry: Mapping[str, Any] | None) -> Card | None:
    """Build the pop-up for a cell of Tables 2 to 5: a histogram of its AICs and a replay command.

    `entry` is the cell's row of audit.csv, with its verdicts under other `seeds`, or None if the
    paper has no such cell. The result is None if the run has fewer than two fits for the cell.
    """
    scenario = results.scenario(cell)
    if scenario is None or (mean := results.record("aic", scenario, cell.model))["fits"] < 2:
        return None
    spread, marks = results.record("spread", scenario, cell.model), {"Our mean": mean["aic"]}
    paragraphs = [
        f"Our mean is {mean['aic']:.1f}, with a Monte Carlo standard error of "
        f"{mean['aic_mc_se']:.1f}. The middle 95% of its {mean['fits']} replicates lie between "
        f"{spread['lower']:.0f} and {spread['upper']:.0f}."
    ]
    if entry:
        marks["The paper's mean"] = entry["published"]
        paragraphs.append(
            f"The paper has {entry['published']:.1f}, which is {abs(entry['z']):.1f} standard "
            f"errors of the difference from ours. The verdict is “{entry['verdict']}”."
            + (f" {seed_words(entry['seeds'])}" if entry["seeds"] else "")
        )
    paragraphs.append("In the results folder, this simulates and fits replicate 1 again:")
    counts = list(map(int, spread["counts"].split()))
    return Card(
        Markdown(f"{item_words(cell.item)}: {cell_words(cell)}"),
        Histogram(counts, spread["least"], spread["greatest"], marks, "AIC of one replicate"),
        paragraphs,
        f'carp replay . "{cell if entry else scenario.name}" 1',
    )
