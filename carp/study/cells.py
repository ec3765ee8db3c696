"""From a number in a run's audit.csv to the scenario that it was simulated in."""

import difflib
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from carp.errors import InputError
from carp.render.csv import read_csv
from carp.study.scenarios import Study

# How a cell of Tables 2 to 5 names its place, as in "n=200, truth=copula, fit=mln".
PLACE = re.compile(r"(\w+)=([^,]+), truth=(\w+)")


def scenario_of_cell(folder: Path, settings: Mapping[str, Any], name: str) -> str:
    """Return the name of the scenario that was simulated for one row of a run's audit.csv.

    `name` is the row's item and cell, such as "table2: n=200, truth=copula, fit=mln". InputError is
    raised if the file cannot be read, has no such row, or no scenario was simulated for it.

    The scenario is worked out from the cell's name, since the audit.csv of releases 0.1.0 and 0.2.0
    has no column for it.
    """
    path = folder / "audit.csv"
    try:
        audit = read_csv(path)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path}: {error}. Name the scenario instead.") from None
    names = list(audit.item + ": " + audit.cell)
    if name not in names:
        nearest = "\n  ".join(difflib.get_close_matches(name, names, cutoff=0))
        raise InputError(f"{path} has no cell {name!r}. The most similar are:\n  {nearest}")
    place = PLACE.search(name)
    if place is None:
        raise InputError(
            f"{name!r} belongs to the geyser analysis, so it has no replicates. Name a cell of "
            "table2 to table5, or a contrast."
        )
    for row in Study(settings).rows:
        if (row.factor, row.level, row.scenario.generator) == place.groups():
            return row.scenario.name
    raise InputError(
        f"This run did not simulate {name!r}. Name a cell that has a reproduced value in {path}."
    )
