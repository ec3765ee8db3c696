"""What the opt-in rules found in the reference run, where that bears on another run.

They take too long to repeat in every run. Nothing here enters a simulation or changes a verdict.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from carp.run.manifest import read_manifest

AUDITED = (
    *("replicates", "extras", "truth", "grid"),
    *("covariates", "choices", "explanations", "audit"),
)
CALIBRATED = ("truth", "covariates", "choices", "calibration")

# By the stem of its copy in a run: the file, the settings on which it rests, and its first column.
SOURCES = {
    "seed_counts": ("seeds/counts.csv", AUDITED, "seed"),
    "seed_verdicts": ("seeds/verdicts.csv", AUDITED, "name"),
    "calibration": ("calibration/estimates.csv", CALIBRATED, "value"),
    "calibration_cells": ("calibration/cells.csv", CALIBRATED, "cell"),
    "sensitivity_claims": ("sensitivity/claims.csv", (*AUDITED, "sensitivity"), "design"),
    "sensitivity_cells": ("sensitivity/cells.csv", (*AUDITED, "sensitivity"), "design"),
    "full_grid": ("full-grid/grid.csv", AUDITED, "scenario"),
    "full_grid_claims": ("full-grid/grid_claims.csv", AUDITED, "claim"),
}


def recorded(settings: Mapping[str, Any], reference: Path) -> dict[str, pd.DataFrame]:
    """Read the reference run's results for other seeds, calibration, sensitivity and full grid.

    A table has no rows unless the reference has it, for the same settings as this run's.
    """
    theirs = read_manifest(reference)["config"]
    # Crossing the grid adds scenarios, and changes none of those on which these tables rest.
    settings = {**settings, "grid": settings["grid"] | {"cross": False}}
    return {
        stem: pd.read_csv(reference / name)
        if (reference / name).is_file() and all(settings[key] == theirs.get(key) for key in keys)
        else pd.DataFrame(columns=[first])
        for stem, (name, keys, first) in SOURCES.items()
    }
