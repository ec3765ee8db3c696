"""Where each published geyser quantity falls among the simulated logs."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from carp.errors import InputError
from carp.estimation.result import Z95
from carp.paper.published import TABLE_OF, Paper, standard_error

SUMMARIES = {"events": 0, "gap_mean": 0.05, "gap_sd": 0.05}  # with the rounding of each in print

# The spread of type 1's durations was taken from the widths of these two intervals in Table 6.
USED_WIDTHS = ("b11", "b21")
# These told us that the durations enter the model centred.
USED_MEANS = ("gap_mean, type 1", "gap_mean, type 2")


class Quantity(NamedTuple):
    """A published quantity, and its value in each of some logs."""

    group: str  # summary, aic, table6 width, table7 width, or table7 minus table6
    name: str
    values: pd.Series
    rounding: float  # how far the printed digits may have moved it


def read_logs(paths: Sequence[Path]) -> pd.DataFrame:
    """Read the results for the simulated eruption logs, with a row for each, indexed by its number.

    InputError is raised if a file is missing or unreadable, or the logs are not all there in order.
    """
    last = int(paths[-1].stem.partition("-")[2])
    try:
        logs = pd.concat(pd.read_csv(path, index_col="log") for path in paths)
        if list(logs.index) == list(range(1, last + 1)):
            return logs
    except (OSError, ValueError):
        pass
    raise InputError(
        f"A file in {paths[0].parent.absolute()} is missing or damaged. Delete that folder and "
        "repeat the `carp reproduce` command, which will compute it again."
    )


def geyser_check(paper: Paper, logs: pd.DataFrame) -> pd.DataFrame:
    """Tabulate where each published geyser quantity falls among the simulated logs.

    `lower` to `upper` is the middle 95% of the logs.

    A published value is `inside` if any number that rounds to it lies in that range.
    """
    rows = []
    published = _quantities(paper, _as_a_log(paper))
    for theirs, ours in zip(published, _quantities(paper, logs), strict=True):
        value, values = theirs.values.item(), ours.values.dropna()
        lower, median, upper = values.quantile([0.025, 0.5, 0.975])
        used = USED_WIDTHS if ours.group.endswith("width") else USED_MEANS
        rows.append(
            {
                "quantity": f"{ours.group}: {ours.name}",
                "published": value,
                "lower": lower,
                "median": median,
                "upper": upper,
                "share_below": (values < value).mean(),
                "inside": lower - ours.rounding <= value <= upper + ours.rounding,
                "used_in_design": ours.name in used,
                "logs": len(values),
                "data": "simulated",
            }
        )
    return pd.DataFrame(rows)


def typical_log(paper: Paper, logs: pd.DataFrame) -> int:
    """The number of the log whose CARP-MLN estimates are nearest to their medians over all logs.

    The distance is the sum of squares over the nine parameters, each in its standard deviations.
    """
    fitted = logs.dropna(subset=["mln.aic", "copula.aic"])
    estimates = fitted[[f"mln.{name}" for name in paper["table6"] if name != "tau"]]
    distances = ((estimates - estimates.median()) / estimates.std()).pow(2).sum(axis=1)
    return int(distances.idxmin())


def _quantities(paper: Paper, logs: pd.DataFrame) -> Iterator[Quantity]:
    """Yield each geyser quantity that the paper prints, with its value in every log."""
    for name, rounding in SUMMARIES.items():
        for j in (1, 2):
            yield Quantity("summary", f"{name}, type {j}", logs[f"{name}{j}"], rounding)
    for model in TABLE_OF:
        yield Quantity("aic", model, logs[f"{model}.aic"], 0.05)
    yield Quantity("aic", "copula minus mln", logs["copula.aic"] - logs["mln.aic"], 0.1)
    for model, item in TABLE_OF.items():
        for name in paper[item]:
            yield Quantity(f"{item} width", name, 2 * Z95 * logs[f"{model}.{name}_se"], 0.001)
    for name in filter(paper["table6"].__contains__, paper["table7"]):
        change = logs[f"copula.{name}"] - logs[f"mln.{name}"]
        yield Quantity("table7 minus table6", name, change, 0.001)


def _as_a_log(paper: Paper) -> pd.DataFrame:
    """The published numbers as one row with the columns of the simulated logs."""
    row = {f"{name}{j}": paper["section2"][name][j - 1] for name in SUMMARIES for j in (1, 2)}
    for model, item in TABLE_OF.items():
        row[f"{model}.aic"] = paper["section6"][model]["aic"]
        for name, printed in paper[item].items():
            row[f"{model}.{name}"], row[f"{model}.{name}_se"] = printed[0], standard_error(printed)
    return pd.DataFrame([row])
